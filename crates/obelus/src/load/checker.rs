//! One source of rules, compiled.

use std::path::PathBuf;
use std::sync::Arc;

use obelus_report::Presentation;
use obelus_schematron::gaps::UNUSED_GRAMMAR;
use obelus_schematron::model::{Pattern, Schema};
use obelus_schematron::{ChosenPhase, CompileOptions, DormantIds, ReadOptions, Validator};
use obelus_xml::{Gap, Loader, Url};

use super::grammar::LoadedGrammar;
use super::locate::{fetch, folder_of};
use super::odd::{self, Odds};
use super::pack::name_the_rule;
use super::recorder::Recorder;
use super::source::{self, Changes, Part};
use super::unmatched::{has_phase, require_phase};
use super::{Given, Naming, adjust, select};
use crate::access::{Access, Trail, files};
use crate::compat::{self, Peer};
use crate::gaps;
use crate::settings::Settings;
use crate::support::{Problems, problem};

pub struct Checker {
    pub name: String,
    pub schemas: Vec<Compiled>,
    pub grammars: Vec<LoadedGrammar>,
    /// Why the rules in a grammar cannot run. No document is fully checked then, but each gets the grammar's findings.
    pub rule_errors: Problems,
    /// What the user should be told once.
    pub notes: Problems,
    /// They affect every document.
    gaps: Vec<Gap>,
    ids: Vec<String>,
    dormant_ids: DormantIds,
    /// Below these, the rules may read what they compute.
    pub folders: Vec<PathBuf>,
    /// Whether the user chose it, and not a document.
    pub is_chosen: bool,
    /// The files that were read, if they were to be recorded.
    pub files: Vec<(Url, Vec<u8>)>,
}

pub struct Compiled {
    pub schema: Arc<Schema>,
    pub is_inherited: bool,
    /// Whether it is embedded in a grammar that is checked too.
    pub is_beside_grammar: bool,
    /// Whether it is embedded in a grammar that this source does not check.
    lacks_its_grammar: bool,
    pub validator: Validator,
    pub presentation: Arc<Presentation>,
    is_yaml: bool,
    file: Option<Url>,
    changes: Changes,
    phase: Option<String>,
}

/// What all schemas of one source are compiled with.
struct Compiler<'a> {
    settings: &'a Settings,
    naming: Naming<'a>,
    language: Option<&'a str>,
    loader: &'a dyn Loader,
}

impl Checker {
    /// Reads and compiles a source. `trail` gets the files that it asked for, whether or not it succeeds.
    pub fn load(
        access: &Access,
        settings: &Settings,
        given: Given,
        naming: Naming,
        trail: &Trail,
    ) -> Result<Arc<Self>, Problems> {
        let load = || Self::load_here(access, settings, given, naming, trail).map(Arc::new);
        if !settings.survives_fork {
            return load();
        }
        let pool = rayon::ThreadPoolBuilder::new().stack_size(obelus_xpath::STACK_SIZE).build();
        pool.map_err(|error| vec![problem(format!("cannot start threads: {error}"))])?.install(load)
    }

    fn load_here(
        access: &Access,
        settings: &Settings,
        given: Given,
        naming: Naming,
        trail: &Trail,
    ) -> Result<Self, Problems> {
        let (own_folder, is_text) = match &given {
            Given::Address(url) => (folder_of(url), false),
            Given::Text(_) => (None, true),
        };
        let surroundings = naming.surroundings;
        // The user vouches for this one file, even if it is a document that names the ODD.
        let odd_source =
            odd::given_source(settings, access).ok().flatten().and_then(|url| files::path(&url));
        let mut reader = access.reader();
        reader.rule_folders.extend(own_folder.as_deref());
        reader.rule_folders.extend(surroundings.map(|around| around.folder.as_path()));
        reader.rule_folders.extend(odd_source.as_deref());
        reader.rules_are_chosen = !naming.by_document;
        reader.project_catalogs = surroundings.and_then(|around| around.catalogs.as_ref());
        (reader.deadline, reader.trail) = (settings.deadline(), Some(trail));
        let recorder = Recorder::new(&reader, settings.record_files);

        let input = match given {
            Given::Address(url) => fetch(&url, &recorder).map_err(|problem| vec![problem])?,
            Given::Text(input) => input,
        };
        let own_url = input.url.clone();
        let role = settings
            .peer
            .map_or(Ok(naming.role), |peer| compat::role(peer, naming.role, &input))?;
        let language = settings.language.as_deref().or_else(|| surroundings?.language.as_deref());
        let odds = Odds::new(settings, access, naming, &reader).map_err(|problem| vec![problem])?;
        let phase = match settings.phase.as_deref().or(naming.phase) {
            None | Some("#DEFAULT") => ChosenPhase::Default,
            Some(id) => ChosenPhase::Named(id),
        };
        let options = ReadOptions { loader: &recorder, phase: naming.is_only_run.then_some(phase) };
        let mut contents = source::read(input, role, &odds, access, options)?;
        for part in contents.parts.iter_mut().filter(|part| is_text && part.file == own_url) {
            part.file = None;
        }
        for grammar in
            contents.grammars.iter_mut().filter(|grammar| is_text && grammar.file == own_url)
        {
            grammar.file = None;
        }
        // A document could widen what it may read by naming rules that include a file from higher up.
        let folders = if naming.by_document {
            Vec::from_iter(own_folder.clone())
        } else {
            recorder.folders()
        };
        if let Some(phase) = naming.phase {
            require_phase(phase, contents.parts.iter().map(|part| &part.schema))?;
        }

        let mut gaps = contents.gaps();
        let (mut notes, mut rule_errors) = (contents.notes, contents.rule_errors);
        let mut grammars = Vec::new();
        for mut part in contents.grammars {
            surroundings.inspect(|around| part.adjust(&around.overrides));
            grammars.push(part.compile(settings)?);
        }
        notes.extend(grammars.iter().flat_map(|loaded| loaded.grammar.warnings()).cloned());
        let compiler = Compiler { settings, naming, language, loader: &recorder };
        let schemas = compiler.all(contents.parts, &mut rule_errors)?;
        for Compiled { validator, .. } in &schemas {
            notes.extend(validator.notes().iter().cloned());
            gaps.extend(validator.gaps().iter().cloned());
            if settings.record_files {
                // What cannot be read is an error only if a rule comes to need it.
                validator
                    .literal_resources()
                    .into_iter()
                    .for_each(|url| _ = fetch(&url, &recorder));
            }
        }
        for (name, problem) in contents.passed_on {
            if !schemas.iter().any(|compiled| compiled.takes_from_outside(&name)) {
                gaps.push(Gap::new(gaps::UNMATCHED_SETTING, problem));
            }
        }
        let (name, ids, files) = (contents.name, contents.ids, recorder.into_files());
        Ok(Self {
            name,
            schemas,
            grammars,
            rule_errors,
            notes,
            gaps,
            ids,
            dormant_ids: contents.dormant_ids,
            folders,
            is_chosen: !naming.by_document,
            files,
        })
    }

    /// Its gaps in a run with all of these checkers, of which another may check the grammar around its rules.
    pub fn gaps_among(&self, all: &[Arc<Self>]) -> impl Iterator<Item = &Gap> {
        let is_checked = |compiled: &Compiled| {
            let mut grammars = all.iter().flat_map(|checker| &checker.grammars);
            compiled.file.is_some() && grammars.any(|grammar| grammar.file == compiled.file)
        };
        let are_all_checked =
            self.schemas.iter().filter(|compiled| compiled.lacks_its_grammar).all(is_checked);
        self.gaps.iter().filter(move |gap| gap.kind != UNUSED_GRAMMAR || !are_all_checked)
    }

    /// The names that `--param` can give values to.
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        self.schemas.iter().flat_map(|compiled| compiled.validator.parameter_names())
    }

    /// The ids in the source, with those that were turned off or not selected.
    pub fn ids(&self) -> impl Iterator<Item = &str> + Clone {
        self.ids.iter().map(String::as_str).chain(self.dormant_ids.iter())
    }

    /// The ids in the patterns that may be active.
    pub fn active_ids(&self) -> Vec<String> {
        let mut ids = select::ids(self.schemas.iter().flat_map(Compiled::active_patterns));
        ids.extend(self.grammars.iter().flat_map(LoadedGrammar::active_ids));
        ids
    }
}

impl Compiler<'_> {
    /// The errors of rules beside a grammar go to `rule_errors`.
    fn all(&self, parts: Vec<Part>, rule_errors: &mut Problems) -> Result<Vec<Compiled>, Problems> {
        let (mut schemas, mut problems) = (Vec::new(), Problems::new());
        for part in parts {
            let is_beside_grammar = part.is_beside_grammar;
            match self.one(part) {
                Ok(compiled) => schemas.push(compiled),
                Err(more) if is_beside_grammar => rule_errors.extend(more),
                Err(more) => problems.extend(more),
            }
        }
        if problems.is_empty() { Ok(schemas) } else { Err(problems) }
    }

    fn one(&self, mut part: Part) -> Result<Compiled, Problems> {
        let Self { settings, naming, language, loader } = *self;
        if let Some(surroundings) = naming.surroundings {
            surroundings.overrides.apply(&mut part);
        }
        let mut parameters = adjust::parameters_to_supply(&mut part);
        parameters.extend(settings.parameters.iter().cloned());
        let lacks_its_grammar = part.gaps.iter().any(|gap| gap.kind == UNUSED_GRAMMAR);
        let Part { mut schema, file, changes, is_yaml, is_inherited, is_beside_grammar, .. } = part;
        select::select(&mut schema, &settings.select, &settings.ignore);
        if let Some(Peer::Xmllint { .. }) = settings.peer {
            // libxml2 fires every rule of a pattern that matches a node.
            schema.patterns.iter_mut().for_each(|pattern| pattern.is_group = true);
        }
        let schema = Arc::new(schema);

        let mut phases = [settings.phase.as_deref(), naming.phase].into_iter().flatten();
        let options = CompileOptions {
            phase: phases.find(|phase| has_phase(&schema, phase)).map(str::to_owned),
            parameters,
            extensions: settings.extensions.clone(),
            no_rewrites: settings.no_rewrites,
            xpath_1_numbers: matches!(settings.peer, Some(Peer::Xmllint { .. } | Peer::Lxml)),
        };
        let explain = |problem| if is_yaml { name_the_rule(&schema, problem) } else { problem };
        let validator = Validator::compile(schema.clone(), &options, loader)
            .map_err(|problems| problems.into_iter().map(explain).collect::<Problems>())?;
        let presentation = Presentation::new(&schema, language.map(str::to_owned));
        Ok(Compiled {
            schema,
            is_inherited,
            is_beside_grammar,
            lacks_its_grammar,
            validator,
            presentation,
            is_yaml,
            file,
            changes,
            phase: options.phase,
        })
    }
}

impl Compiled {
    /// Whether both come from one file, as when two packs include it.
    pub fn shares_file_with(&self, other: &Self) -> bool {
        self.file.is_some() && self.file == other.file
    }

    pub fn is_built_in(&self) -> bool {
        self.file.as_ref().is_some_and(crate::access::is_built_in)
    }

    /// Whether both would find the same.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.shares_file_with(other) && self.phase == other.phase && self.changes == other.changes
    }

    /// Whether it has a parameter that is not just the entry in `params` of the pack that it is.
    fn takes_from_outside(&self, name: &str) -> bool {
        let is_unread = || {
            self.schema.location.as_ref().is_some_and(|at| !source::is_read(name, at.source.text()))
        };
        self.validator.parameter_names().any(|own| own == name) && !(self.is_yaml && is_unread())
    }

    fn active_patterns(&self) -> impl Iterator<Item = &Pattern> {
        let chosen = self.phase.as_ref().filter(|phase| *phase != "#DEFAULT");
        let name = chosen.or(self.schema.default_phase.as_ref());
        let phase = self.schema.phases.iter().find(|phase| Some(&phase.id) == name);
        self.schema.patterns.iter().filter(move |pattern| {
            phase.is_none_or(|phase| {
                phase.active.iter().any(|id| Some(&id.text) == pattern.id.as_ref())
            })
        })
    }
}
