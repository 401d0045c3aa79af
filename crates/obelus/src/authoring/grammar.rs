//! The faults of RELAX NG grammars.

use std::path::Path;

use obelus_relaxng::{CompiledGrammar, GrammarOptions};

use super::lint::{Flaw, flaws_of_rules};
use crate::load::Role;
use crate::load::grammar::{GrammarPart, is_relax_ng};
use crate::load::locate::{fetch, locate};
use crate::run::Engine;

/// The kind of a mistake that makes a grammar unusable.
pub const BAD_GRAMMAR: &str = "bad-grammar";

/// The kind of a grammar that leaves it unclear which attributes are IDs.
pub const UNCLEAR_ID: &str = "unclear-id";

/// The faults of a grammar and of the rules in it. `None` if the source is no grammar.
pub(super) fn flaws(engine: &Engine, source: &Path) -> Option<Vec<Flaw>> {
    let url = locate(source, None, &engine.access).ok()?;
    if !is_relax_ng(&fetch(&url, &engine.access.reader()).ok()?) {
        return None;
    }
    Some(match engine.read_as(source, Role::Grammar) {
        Ok(contents) => flaws_of_rules(engine, contents),
        Err(mistakes) => {
            mistakes.into_iter().map(|mistake| Flaw::new(BAD_GRAMMAR, mistake)).collect()
        }
    })
}

pub(super) fn flaws_of(part: &GrammarPart) -> Vec<Flaw> {
    let (kind, problems) = match CompiledGrammar::new(&part.model, GrammarOptions::default()) {
        Ok(grammar) => (UNCLEAR_ID, grammar.warnings().to_vec()),
        Err(mistakes) => (BAD_GRAMMAR, mistakes),
    };
    problems.into_iter().map(|problem| Flaw::new(kind, problem)).collect()
}
