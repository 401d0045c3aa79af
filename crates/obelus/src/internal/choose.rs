//! Which rules apply to a document. The first answer wins: those that the user gave, the nearest `obelus.yaml`,
//! the document's `xml-model` instructions, and for TEI the built-in packs.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use obelus_report::Report;
use obelus_schematron::Problem;
use obelus_xml::{Document, Loader, NamedBy, Request, Url};

use super::access::{Reader, built_in};
use super::config::{Config, FILE_NAME};
use super::engine::{Chosen, Engine, Job, ids};
use super::pack::MANIFEST;
use super::program::{Naming, Origin, Program};
use super::walk::Target;
use super::xml_model::{Kind, Model, models};
use super::{Problems, lock, problem, source};

const TEI: &str = "http://www.tei-c.org/ns/1.0";
const TEI_PACKS: [&str; 2] = ["tei-change", "tei-revisions"];
const WAYS_OUT: &str = "to use other rules, give --rules or write an obelus.yaml";

/// From this size a document is worth all threads, even in a batch.
const LARGE: usize = 16 << 20;

type Loaded = Result<Arc<Program>, Problems>;

/// An address, a phase, the name of the configuration, and whether a document named it.
type Key = (Url, Option<String>, Option<String>, bool);

pub struct Chooser<'a> {
    engine: &'a Engine,
    given: Vec<Arc<Program>>,
    /// Each source is compiled once, by the first thread that needs it.
    loaded: Mutex<BTreeMap<Key, Arc<OnceLock<Loaded>>>>,
}

pub struct Checked {
    pub report: Report,
    /// Which rules applied and why, and what else is worth saying once.
    pub notes: Problems,
}

/// How many threads a document may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    Never,
    IfLarge,
    Always,
}

fn announce(programs: &[Arc<Program>], reason: &str, notes: &mut Problems) {
    if !programs.is_empty() {
        let names: Vec<_> = programs.iter().map(|program| program.name.as_str()).collect();
        notes.push(problem(format!("using {} ({reason})", names.join(", "))));
        notes.extend(programs.iter().flat_map(|program| &program.notes).cloned());
    }
}

impl<'a> Chooser<'a> {
    pub fn new(engine: &'a Engine, given: Vec<Arc<Program>>) -> Self {
        Self { engine, given, loaded: Mutex::default() }
    }

    /// What there is to say before the first document.
    pub fn opening_notes(&self) -> Problems {
        let mut notes = Vec::new();
        announce(&self.given, "from --rules", &mut notes);
        notes
    }

    pub fn check(&self, target: &Target, spread: Spread) -> Checked {
        let mut notes = Vec::new();
        let report = self.engine.job(target, spread != Spread::Never).map(|job| {
            let parallel = spread == Spread::Always
                || (spread == Spread::IfLarge && job.input.bytes.len() >= LARGE);
            let job = Job {
                config_folder: target.config.as_deref().map(Config::folder),
                parallel,
                ..job
            };
            self.engine
                .check(job, |document, reader| self.choose(target, document, reader, &mut notes))
        });
        Checked { report: report.unwrap_or_else(|report| *report), notes }
    }

    fn choose(
        &self,
        target: &Target,
        document: &Document,
        reader: &Reader,
        notes: &mut Problems,
    ) -> Chosen {
        if !self.given.is_empty() {
            return Chosen { programs: self.given.clone(), errors: Vec::new() };
        }
        let config = target.config.as_deref();
        let (mut chosen, mut reason) = (Chosen::default(), String::new());
        if let Some(config) = config {
            self.by_config(config, target.path.as_deref(), &mut chosen);
            reason = format!("from {}", config.name);
        }
        if chosen.is_empty() {
            models(document).for_each(|model| {
                self.by_model(&model, document, reader, config, &mut chosen, notes)
            });
            reason = "from xml-model".into();
        }
        if chosen.is_empty() && document.root_element().is_some_and(|root| root.name().uri() == TEI)
        {
            let naming = Naming { config, ..Naming::default() };
            TEI_PACKS.iter().for_each(|pack| {
                chosen.add(self.load(&built_in(&format!("{pack}/{MANIFEST}")), naming))
            });
            reason = "the default for TEI".into();
        }
        if chosen.is_empty() {
            let hint = format!(
                "give --rules, name rules for it in an {FILE_NAME}, or add an xml-model instruction"
            );
            chosen
                .errors
                .push(problem(format!("no rules apply to {}", target.name())).with_hint(hint));
        }
        announce(&chosen.programs, &reason, notes);
        chosen
    }

    fn by_config(&self, config: &Config, path: Option<&Path>, chosen: &mut Chosen) {
        let absolute = path.map(|path| self.engine.access.absolute(path));
        for listed in config.sources_for(absolute.as_deref()) {
            let naming =
                Naming { phase: listed.phase.as_deref(), config: Some(config), by_document: false };
            chosen.add(self.load(&listed.url, naming).map_err(|problems| {
                source::place(problems, &listed.location, listed.written.len())
            }));
        }
    }

    fn by_model(
        &self,
        model: &Model,
        document: &Document,
        reader: &Reader,
        config: Option<&Config>,
        chosen: &mut Chosen,
        notes: &mut Problems,
    ) {
        let href = &model.href;
        if model.kind == Kind::Other {
            return notes.push(problem(format!(
                "xml-model names {href}, which is passed over: it is not a schema in XML that can hold rules"
            )));
        }
        let url =
            Url::options().base_url(document.url()).parse(href).ok().filter(|_| !href.is_empty());
        let Some(mut url) = url else {
            let unreadable = Problem::new(
                "this xml-model has no `href` that can be read",
                model.location.clone(),
            );
            return chosen.errors.push(unreadable.with_hint(WAYS_OUT));
        };
        url.set_fragment(None);
        // The message has no place in the document, so that it is one and the same for all that name the schema.
        let explain = |problem: Problem| match problem.location {
            Some(_) => problem,
            None => {
                let message =
                    format!("xml-model names rules that cannot be used: {}", problem.message);
                Problem { message, hint: problem.hint.or(Some(WAYS_OUT.into())), ..problem }
            }
        };
        let naming = Naming { phase: model.phase.as_deref(), config, by_document: true };
        let permission =
            reader.permit(&Request { url: &url, public_id: None, named_by: NamedBy::Document });
        let loaded = permission
            .map_err(|refusal| vec![problem(refusal.to_string())])
            .and_then(|()| self.load(&url, naming));
        match loaded {
            Err(problems)
                if model.kind == Kind::Grammar && problems.iter().all(source::is_lack_of_rules) =>
            {
                let name = self.engine.access.name(&url);
                notes.push(problem(format!(
                    "xml-model names {name}, which is passed over: it holds no Schematron rules"
                )));
            }
            _ => chosen.add(loaded.map_err(|problems| problems.into_iter().map(explain).collect())),
        }
    }

    fn load(&self, url: &Url, naming: Naming) -> Loaded {
        let key = (
            url.clone(),
            naming.phase.map(str::to_owned),
            naming.config.map(|config| config.name.clone()),
            naming.by_document,
        );
        let cell = lock(&self.loaded).entry(key).or_default().clone();
        cell.get_or_init(|| {
            Program::load(self.engine, Origin::Address(url.clone()), naming).map(Arc::new)
        })
        .clone()
    }

    fn programs(&self, wanted: impl Fn(&Key) -> bool) -> Vec<Arc<Program>> {
        let loaded = lock(&self.loaded);
        loaded
            .iter()
            .filter(|(key, _)| wanted(key))
            .filter_map(|(_, cell)| cell.get()?.clone().ok())
            .collect()
    }

    /// What can be known only when all documents have chosen their rules: the errors, then the warnings.
    pub fn closing(&self, targets: &[Target]) -> (Problems, Problems) {
        if !self.given.is_empty() {
            return (Vec::new(), self.engine.closing_warnings(&self.given));
        }
        let programs = self.programs(|_| true);
        if programs.is_empty() {
            return Default::default();
        }
        let mut warnings = self.engine.closing_warnings(&programs);
        let configs: BTreeMap<_, _> = targets
            .iter()
            .flat_map(|target| &target.config)
            .map(|config| (&config.name, config))
            .collect();
        for (name, config) in configs {
            let is_of_config = |key: &Key| key.2.as_ref() == Some(name);
            let was_loaded =
                |url: &Url| !self.programs(|key| is_of_config(key) && key.0 == *url).is_empty();
            // An id may belong to rules that none of these documents needed.
            if config.sources.iter().all(|listed| was_loaded(&listed.url)) {
                warnings.extend(config.overrides.unmatched(&ids(&self.programs(is_of_config))));
            }
        }
        (self.engine.unmatched_settings(&programs), warnings)
    }
}

impl Chosen {
    fn is_empty(&self) -> bool {
        self.programs.is_empty() && self.errors.is_empty()
    }

    /// A schema is often named twice, once as a grammar and once for its rules.
    fn add(&mut self, loaded: Loaded) {
        match loaded {
            Ok(program) if self.programs.iter().any(|known| Arc::ptr_eq(known, &program)) => {}
            Ok(program) => self.programs.push(program),
            Err(problems)
                if problems.iter().all(|new| {
                    self.errors.iter().any(|old| old.to_string() == new.to_string())
                }) => {}
            Err(problems) => self.errors.extend(problems),
        }
    }
}
