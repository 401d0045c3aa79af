//! `--grammar auto`: the grammars that a document's `xml-model` instructions name.

use obelus_xml::{Document, Gap, Problem, Url};

use super::choose::unusable;
use super::shelf::Shelf;
use super::xml_model::{Kind, Model, models};
use crate::access::Reader;
use crate::gaps;
use crate::load::{Naming, Role, Surroundings};
use crate::run::Engine;
use crate::run::document::Chosen;
use crate::support::problem;

/// The search for one document's grammars.
pub struct AutoGrammar<'a> {
    pub engine: &'a Engine,
    pub shelf: &'a Shelf,
    pub surroundings: Option<&'a Surroundings>,
    pub document: &'a Document,
    pub reader: &'a Reader<'a>,
}

impl AutoGrammar<'_> {
    /// Adds the grammars with their rules, and a gap for each that cannot be checked. Gives the addresses that were
    /// taken as grammars.
    pub fn choose(&self, chosen: &mut Chosen) -> Vec<Url> {
        let mut taken = Vec::new();
        let mut named =
            models(self.document).filter(|model| model.kind != Kind::Schematron).peekable();
        if named.peek().is_none() {
            let message = "no grammar is checked where a document has no xml-model instruction that names one";
            chosen.gaps.push(Gap::new(
                gaps::NO_GRAMMAR,
                problem(message).with_hint("name the grammar in place of `auto`"),
            ));
        }
        for model in named {
            match self.take(&model, chosen) {
                Ok(url) => taken.extend(url),
                Err(cause) => chosen.gaps.push(model.unused(&model.href, &cause)),
            }
        }
        taken
    }

    /// The error says why the instruction is skipped.
    fn take(&self, model: &Model, chosen: &mut Chosen) -> Result<Option<Url>, String> {
        const OTHER_LANGUAGE: &str = "Obelus checks RELAX NG and ODD, not XSD, DTD or NVDL";
        if let Some(group) = &model.group {
            return Err(format!("it belongs to the group `{group}`"));
        }
        if !model.may_be_relax_ng {
            return Err(OTHER_LANGUAGE.into());
        }
        let url = match model.address(self.document) {
            Ok(url) => url,
            Err(unreadable) => {
                chosen.errors.push(unreadable);
                return Ok(None);
            }
        };
        // The instruction that names the same file for its rules may choose their phase.
        let mut namesakes = models(self.document).filter(|other| other.href == model.href);
        let phase = namesakes.find_map(|other| other.phase);
        let naming = Naming {
            phase: phase.as_deref(),
            surroundings: self.surroundings,
            by_document: true,
            role: Role::Grammar,
            ..Naming::default()
        };
        let loaded = Model::permit(&url, self.reader)
            .and_then(|()| self.shelf.load(self.engine, &url, naming));
        let is_this_file = |problem: &Problem| {
            problem.location.as_ref().is_some_and(|at| at.source.url() == Some(&url))
        };
        if let Err([only]) = loaded.as_ref().map_err(Vec::as_slice)
            && obelus_relaxng::is_other_language(only)
            && is_this_file(only)
        {
            return Err(OTHER_LANGUAGE.into());
        }
        chosen.add(loaded.map_err(|problems| unusable("a grammar", problems)));
        Ok(Some(url))
    }
}
