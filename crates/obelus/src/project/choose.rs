//! Which rules apply to a document. The first answer wins: those that the user gave, the nearest `obelus.yaml`,
//! the document's `xml-model` instructions, and for TEI the built-in packs. The grammars of
//! `--grammar auto` come on top of that.

use std::path::Path;
use std::sync::Arc;

use obelus_xml::{Document, Problem, Url};

use super::Project;
use super::auto_grammar::AutoGrammar;
use super::config::{Config, FILE_NAME, Listed};
use super::shelf::Loaded;
use super::xml_model::{Kind, Model, models};
use crate::access::{Reader, built_in};
use crate::load::locate::place;
use crate::load::pack::MANIFEST;
use crate::load::source::is_lack_of_rules;
use crate::load::{Checker, Naming, Role};
use crate::run::document::Chosen;
use crate::support::{Problems, problem};

pub const TEI: &str = "http://www.tei-c.org/ns/1.0";
const TEI_PACKS: [&str; 2] = ["tei-change", "tei-revisions"];
pub const WAYS_OUT: &str = "to use other rules, give --rules or write an obelus.yaml";

/// The choice of rules for one document.
pub struct Choice<'a> {
    pub project: &'a Project,
    pub config: Option<&'a Config>,
    /// The document's absolute path.
    pub path: Option<&'a Path>,
    pub document: &'a Document,
    pub reader: &'a Reader<'a>,
}

impl Project {
    /// Loads a source that a configuration lists.
    pub(super) fn load_listed(&self, config: &Config, listed: &Listed) -> Loaded {
        let surroundings = Some(&config.surroundings);
        let naming = Naming {
            phase: listed.phase.as_deref(),
            surroundings,
            by_document: false,
            role: listed.role,
            ..Naming::default()
        };
        let loaded = self.shelf.load(&self.engine, &listed.url, naming);
        loaded.map_err(|problems| place(problems, &listed.location, listed.written.len()))
    }
}

impl Choice<'_> {
    pub fn make(&self, given: &[Arc<Checker>]) -> Chosen {
        let (engine, shelf, mut grammars) =
            (&self.project.engine, &self.project.shelf, Chosen::default());
        let is_auto = engine.settings.auto_grammar
            || self.config.is_some_and(|config| config.has_auto(Role::Grammar, self.path));
        let taken = is_auto.then(|| {
            let surroundings = self.config.map(|config| &config.surroundings);
            AutoGrammar {
                engine,
                shelf,
                surroundings,
                document: self.document,
                reader: self.reader,
            }
            .choose(&mut grammars)
        });
        let mut chosen = self.rules(given, taken.as_deref(), &grammars);
        let Chosen { checkers, errors, gaps, notes } = grammars.because("from xml-model");
        checkers.into_iter().map(Ok).chain([Err(errors)]).for_each(|loaded| chosen.add(loaded));
        chosen.gaps.extend(gaps);
        chosen.notes.extend(notes);
        chosen
    }

    /// Under `auto`, `taken` has the addresses of the `grammars` that the document names.
    fn rules(&self, given: &[Arc<Checker>], taken: Option<&[Url]>, grammars: &Chosen) -> Chosen {
        let mut chosen = Chosen::from(given);
        if !chosen.is_empty() {
            let has_grammar = given.iter().any(|checker| !checker.grammars.is_empty());
            return chosen.because(if has_grammar { "as given" } else { "from --rules" });
        }
        let add_named = |chosen: &mut Chosen| {
            models(self.document).for_each(|model| self.by_model(&model, taken, chosen))
        };
        if let Some(config) = self.config {
            for listed in config.sources_for(self.path) {
                chosen.add(self.project.load_listed(config, listed));
            }
            if !chosen.is_empty() {
                if config.has_auto(Role::Rules, self.path) {
                    add_named(&mut chosen);
                }
                return chosen.because(&format!("from {}", config.name));
            }
        }
        add_named(&mut chosen);
        if !chosen.is_empty() || grammars.checkers.iter().any(|checker| !checker.schemas.is_empty())
        {
            return chosen.because("from xml-model");
        }
        if self.document.root_element().is_some_and(|root| root.name().uri() == TEI) {
            for pack in TEI_PACKS {
                chosen.add(self.load(&built_in(&format!("{pack}/{MANIFEST}")), None));
            }
            return chosen.because("the default for TEI");
        }
        if !grammars.is_empty() {
            return chosen;
        }
        let hint = format!(
            "give --rules, name rules for it in an {FILE_NAME}, or add an xml-model instruction"
        );
        let name = self.document.source().name();
        chosen.errors.push(problem(format!("no rules apply to {name}")).with_hint(hint));
        chosen
    }

    fn load(&self, url: &Url, model: Option<&Model>) -> Loaded {
        let naming = Naming {
            phase: model.and_then(|model| model.phase.as_deref()),
            surroundings: self.config.map(|config| &config.surroundings),
            by_document: model.is_some(),
            role: Role::Rules,
            ..Naming::default()
        };
        self.project.shelf.load(&self.project.engine, url, naming)
    }

    fn by_model(&self, model: &Model, taken: Option<&[Url]>, chosen: &mut Chosen) {
        // Under `auto`, the search for grammars has said what it skips.
        let is_told = taken.is_some() && model.kind != Kind::Schematron;
        let mut skip = |name: &str, cause: &str| {
            let mut gap = model.unused(name, cause);
            if model.group.is_none() && model.may_be_relax_ng {
                gap.problem.hint = Some("--grammar auto checks it".into());
            }
            chosen.gaps.extend((!is_told).then_some(gap));
        };
        if let Some(group) = &model.group {
            return skip(&model.href, &format!("it belongs to the group `{group}`"));
        }
        if model.kind == Kind::Other {
            return skip(&model.href, "it is not a schema in XML that can hold rules");
        }
        let url = match model.address(self.document) {
            Ok(url) if taken.is_some_and(|taken| taken.contains(&url)) => return,
            Ok(url) => url,
            Err(unreadable) => return chosen.add(Err(vec![unreadable])),
        };
        match Model::permit(&url, self.reader).and_then(|()| self.load(&url, Some(model))) {
            Err(problems)
                if model.kind == Kind::Grammar && problems.iter().all(is_lack_of_rules) =>
            {
                skip(&self.project.engine.access.name(&url), "it holds no Schematron rules");
            }
            loaded => chosen.add(loaded.map_err(|problems| unusable("rules", problems))),
        }
    }
}

/// The messages have no place in the document, so that they are the same for all that name the schema.
pub fn unusable(what: &str, mut problems: Problems) -> Problems {
    for problem in problems.iter_mut().filter(|problem| problem.location.is_none()) {
        problem.message =
            format!("xml-model names {what} that cannot be used: {}", problem.message);
        problem.hint.get_or_insert_with(|| WAYS_OUT.into());
    }
    problems
}

impl Chosen {
    pub fn is_empty(&self) -> bool {
        self.checkers.is_empty() && self.errors.is_empty()
    }

    /// A schema is often named twice, once as a grammar and once for its rules.
    pub fn add(&mut self, loaded: Loaded) {
        let is_known =
            |new: &Problem| self.errors.iter().any(|old| old.to_string() == new.to_string());
        match loaded {
            Ok(checker) if self.checkers.iter().any(|known| Arc::ptr_eq(known, &checker)) => {}
            Ok(checker) => self.checkers.push(checker),
            Err(problems) if problems.iter().all(is_known) => {}
            Err(problems) => self.errors.extend(problems),
        }
    }

    /// Notes which rules apply, and why.
    fn because(mut self, reason: &str) -> Self {
        if !self.checkers.is_empty() {
            let names: Vec<_> = self.checkers.iter().map(|checker| checker.name.as_str()).collect();
            self.notes.push(problem(format!("using {} ({reason})", names.join(", "))));
            self.notes.extend(self.checkers.iter().flat_map(|checker| &checker.notes).cloned());
        }
        self
    }
}
