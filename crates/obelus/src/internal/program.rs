//! One source of rules, compiled.

use std::path::PathBuf;
use std::sync::Arc;

use obelus_report::RuleSet;
use obelus_schematron::model::Schema;
use obelus_schematron::{CompileOptions, Validator};
use obelus_xml::{Input, Loader, Url};

use super::config::Config;
use super::engine::Engine;
use super::pack::name_the_rule;
use super::silence::Silence;
use super::source::{self, Part, Recorder};
use super::suggest::suggest;
use super::{Problems, adjust, problem};

pub struct Program {
    pub name: String,
    pub schemas: Vec<Compiled>,
    /// What the user should be told once.
    pub notes: Problems,
    /// The ids in the source, with those that were turned off or not selected.
    pub ids: Vec<String>,
    /// Below these, the rules may read what they compute.
    pub(super) folders: Vec<PathBuf>,
    pub(super) is_chosen: bool,
    /// The files that were read, if they were to be recorded.
    pub files: Vec<(Url, Vec<u8>)>,
}

pub struct Compiled {
    pub schema: Arc<Schema>,
    pub is_inherited: bool,
    /// Two texts may share a name, so their addresses do not identify them.
    is_from_file: bool,
    phase: Option<String>,
    pub(super) validator: Validator,
    pub(super) for_reports: Arc<RuleSet>,
    pub(super) silence: Silence,
}

pub enum Origin {
    Address(Url),
    Text(Input),
}

/// How a source came to be named.
#[derive(Clone, Copy, Default)]
pub struct Naming<'a> {
    /// The phase that stands beside its name. The user's own wins over it.
    pub phase: Option<&'a str>,
    pub config: Option<&'a Config>,
    pub by_document: bool,
}

/// Whether a name is a phase that every schema has, such as `#ALL`.
fn is_keyword(phase: &str) -> bool {
    matches!(phase, "#ALL" | "#DEFAULT" | "#ANY")
}

pub fn has_phase(schema: &Schema, name: &str) -> bool {
    is_keyword(name) || schema.phases.iter().any(|phase| phase.id == name)
}

/// Fails unless one of the schemas has the phase.
pub fn require_phase<'a>(
    name: &str,
    schemas: impl Iterator<Item = &'a Schema> + Clone,
) -> Result<(), Problems> {
    if schemas.clone().any(|schema| has_phase(schema, name)) {
        return Ok(());
    }
    let known = schemas.flat_map(|schema| &schema.phases).map(|phase| phase.id.as_str());
    Err(vec![suggest(
        problem(format!("the rules have no phase `{name}`")),
        name,
        known.chain(["#ALL", "#DEFAULT", "#ANY"]),
    )])
}

impl Program {
    pub fn load(engine: &Engine, origin: Origin, naming: Naming) -> Result<Self, Problems> {
        let (access, settings) = (&engine.access, &engine.settings);
        let own_folder = match &origin {
            Origin::Address(url) => source::folder_of(url),
            Origin::Text(_) => None,
        };
        let is_from_file = matches!(origin, Origin::Address(_));
        let mut reader = access.reader();
        reader
            .rule_folders
            .extend(own_folder.as_deref().into_iter().chain(naming.config.map(Config::folder)));
        reader.rules_are_chosen = !naming.by_document;
        let recorder = Recorder::new(&reader, settings.record_files);
        let input = match origin {
            Origin::Address(url) => {
                source::fetch(&url, &recorder).map_err(|problem| vec![problem])?
            }
            Origin::Text(input) => input,
        };
        let language = settings.language.as_deref().or_else(|| naming.config?.language.as_deref());
        let contents = source::read(input, language, access, &recorder)?;
        // A document could widen what it may read by naming rules that include a file from higher up.
        let folders = if naming.by_document {
            own_folder.iter().cloned().collect()
        } else {
            recorder.folders()
        };

        if let Some(phase) = naming.phase {
            require_phase(phase, contents.parts.iter().map(|part| &part.schema))?;
        }
        let (mut schemas, mut problems) = (Vec::new(), Problems::new());
        for part in contents.parts {
            match Compiled::new(engine, part, naming, language, &recorder) {
                Ok(compiled) => schemas.push(Compiled { is_from_file, ..compiled }),
                Err(more) => problems.extend(more),
            }
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        let validators = schemas.iter().map(|compiled| &compiled.validator);
        for url in validators
            .clone()
            .filter(|_| settings.record_files)
            .flat_map(Validator::literal_resources)
        {
            // What cannot be read is an error only if a rule comes to need it.
            let _ = source::fetch(&url, &recorder);
        }
        let notes = contents
            .notes
            .into_iter()
            .chain(validators.clone().flat_map(Validator::notes).cloned())
            .chain(validators.flat_map(Validator::gaps).map(|gap| gap.problem.clone()))
            .collect();
        let (name, ids, files) = (contents.name, contents.ids, recorder.into_files());
        Ok(Self { name, schemas, notes, ids, folders, is_chosen: !naming.by_document, files })
    }
}

impl Compiled {
    fn new(
        engine: &Engine,
        part: Part,
        naming: Naming,
        language: Option<&str>,
        loader: &dyn Loader,
    ) -> Result<Self, Problems> {
        let Part { mut schema, is_yaml, is_inherited, .. } = part;
        let settings = &engine.settings;
        if let Some(config) = naming.config {
            config.overrides.apply(&mut schema);
        }
        adjust::select(&mut schema, &settings.select, &settings.ignore);
        let schema = Arc::new(schema);

        let phases = [settings.phase.as_deref(), naming.phase];
        let options = CompileOptions {
            phase: phases
                .into_iter()
                .flatten()
                .find(|phase| has_phase(&schema, phase))
                .map(str::to_owned),
            parameters: settings.parameters.clone(),
            extensions: settings.extensions.clone(),
            no_rewrites: settings.no_rewrites,
            xpath_1_numbers: false,
        };
        let explain = |problem| if is_yaml { name_the_rule(&schema, problem) } else { problem };
        let validator = Validator::compile(schema.clone(), &options, loader)
            .map_err(|problems| problems.into_iter().map(explain).collect::<Problems>())?;
        let for_reports = RuleSet::new(&schema, language.map(str::to_owned));
        Ok(Self {
            schema,
            is_inherited,
            is_from_file: false,
            phase: options.phase,
            validator,
            for_reports,
            silence: Silence::default(),
        })
    }

    /// Whether both are the same file in the same phase, as when two packs include it.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.is_from_file
            && other.is_from_file
            && self.schema.base == other.schema.base
            && self.phase == other.phase
    }
}
