//! Which rules apply to a document. The first answer wins: those that the user gave, the nearest `obelus.yaml`,
//! the document's `xml-model` instructions, and for TEI the built-in packs.

use std::path::Path;
use std::sync::Arc;

use obelus_xml::{Document, Gap, Loader, NamedBy, Problem, Request, Url};

use super::Project;
use super::config::{Config, FILE_NAME, Listed};
use super::shelf::Loaded;
use super::xml_model::{Kind, Model, models};
use crate::access::{Reader, built_in};
use crate::gaps;
use crate::load::locate::place;
use crate::load::pack::MANIFEST;
use crate::load::source::is_lack_of_rules;
use crate::load::{Checker, Naming};
use crate::run::document::Chosen;
use crate::support::problem;

pub const TEI: &str = "http://www.tei-c.org/ns/1.0";
const TEI_PACKS: [&str; 2] = ["tei-change", "tei-revisions"];
const WAYS_OUT: &str = "to use other rules, give --rules or write an obelus.yaml";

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
        let naming = Naming { phase: listed.phase.as_deref(), surroundings, by_document: false };
        let loaded = self.shelf.load(&self.engine, &listed.url, naming);
        loaded.map_err(|problems| place(problems, &listed.location, listed.written.len()))
    }
}

impl Choice<'_> {
    pub fn make(&self, given: &[Arc<Checker>]) -> Chosen {
        let mut chosen = Chosen::from(given);
        if !chosen.is_empty() {
            return chosen.because("from --rules");
        }
        if let Some(config) = self.config {
            for listed in config.sources_for(self.path) {
                chosen.add(self.project.load_listed(config, listed));
            }
            if !chosen.is_empty() {
                return chosen.because(&format!("from {}", config.name));
            }
        }
        models(self.document).for_each(|model| self.by_model(&model, &mut chosen));
        if !chosen.is_empty() {
            return chosen.because("from xml-model");
        }
        if self.document.root_element().is_some_and(|root| root.name().uri() == TEI) {
            for pack in TEI_PACKS {
                chosen.add(self.load(&built_in(&format!("{pack}/{MANIFEST}")), None));
            }
            return chosen.because("the default for TEI");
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
        };
        self.project.shelf.load(&self.project.engine, url, naming)
    }

    fn by_model(&self, model: &Model, chosen: &mut Chosen) {
        let href = &model.href;
        if let Some(group) = &model.group {
            let cause = format!("it belongs to the group `{group}`");
            return chosen.gaps.push(unused(model, href, &cause));
        }
        if model.kind == Kind::Other {
            let cause = "it is not a schema in XML that can hold rules";
            return chosen.gaps.push(unused(model, href, cause));
        }
        let url = Url::options().base_url(self.document.url()).parse(href).ok();
        let Some(mut url) = url.filter(|_| !href.is_empty()) else {
            let message = "this xml-model has no `href` that can be read";
            return chosen
                .errors
                .push(Problem::marking(message, model.region.clone()).with_hint(WAYS_OUT));
        };
        url.set_fragment(None);
        let request = Request { url: &url, public_id: None, named_by: NamedBy::Document };
        let loaded = match self.reader.permit(&request) {
            Ok(()) => self.load(&url, Some(model)),
            Err(refusal) => Err(vec![problem(refusal.to_string())]),
        };
        match loaded {
            Err(problems)
                if model.kind == Kind::Grammar && problems.iter().all(is_lack_of_rules) =>
            {
                let name = self.project.engine.access.name(&url);
                chosen.gaps.push(unused(model, &name, "it holds no Schematron rules"));
            }
            _ => {
                chosen.add(loaded.map_err(|problems| problems.into_iter().map(unusable).collect()))
            }
        }
    }
}

fn unused(model: &Model, name: &str, cause: &str) -> Gap {
    let message = format!("xml-model names {name}, which is skipped: {cause}");
    Gap::new(gaps::UNUSED_MODEL, Problem::marking(message, model.region.clone()))
}

/// The message has no place in the document, so that it is one and the same for all that name the schema.
fn unusable(problem: Problem) -> Problem {
    if problem.location.is_some() {
        return problem;
    }
    let message = format!("xml-model names rules that cannot be used: {}", problem.message);
    Problem { message, hint: problem.hint.or(Some(WAYS_OUT.into())), ..problem }
}

impl Chosen {
    fn is_empty(&self) -> bool {
        self.checkers.is_empty() && self.errors.is_empty()
    }

    /// A schema is often named twice, once as a grammar and once for its rules.
    fn add(&mut self, loaded: Loaded) {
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
