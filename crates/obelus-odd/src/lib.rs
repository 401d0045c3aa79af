//! A TEI customisation (ODD) and its source to a grammar and a Schematron model.
//!
//! An ODD is a list of edits to a library of specifications, its source. `merge` selects from the source and
//! applies the edits, which gives a `Library` again. `grammar` and `rules` read their results off that.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

mod files;
pub mod gaps;
mod grammar;
mod library;
pub mod lint;
mod merge;
mod remarks;
mod rules;
mod spec;
mod tei;

use obelus_relaxng::model::Grammar;
use obelus_schematron::Reading;
use obelus_xml::{Gap, Input, Loader, NoLoader, Problem, Url};

pub use files::is_odd;

use files::Store;
use merge::{Merger, Purpose};

/// How an ODD is read.
#[derive(Clone, Copy)]
pub struct OddOptions<'a> {
    pub loader: &'a dyn Loader,
    /// The `ident` of the `schemaSpec` to take in place of the first.
    pub schema_spec: Option<&'a str>,
    /// The `p5subset.xml` that stands in for every release of TEI.
    pub source: Option<&'a Url>,
    /// The language of constraints and descriptions.
    pub language: &'a str,
}

impl Default for OddOptions<'_> {
    fn default() -> Self {
        Self { loader: &NoLoader, schema_spec: None, source: None, language: "en" }
    }
}

/// The grammar that an ODD defines.
#[derive(Debug)]
pub struct OddGrammar {
    pub grammar: Grammar,
    /// What the user should be told once.
    pub notes: Vec<Problem>,
    pub gaps: Vec<Gap>,
}

/// Translates an ODD into a grammar. That needs its source.
pub fn grammar(input: Input, options: &OddOptions) -> Result<OddGrammar, Vec<Problem>> {
    let store = Store::default();
    let mut merger = Merger::new(&store, options, Purpose::Grammar);
    let merged = merger.entry(input).map_err(|problem| vec![problem])?;
    let mut remarks = merger.remarks;
    if !remarks.lacks.is_empty() {
        return Err(remarks.lacks);
    }
    let translation = grammar::translate(&merged, options, &mut remarks);
    if !remarks.errors.is_empty() {
        return Err(remarks.errors);
    }
    Ok(OddGrammar { grammar: translation.grammar, notes: remarks.notes, gaps: remarks.gaps })
}

/// Gathers the rules of an ODD, of which there may be none. Without its source, the inherited ones are a gap.
pub fn rules(input: Input, options: &OddOptions) -> Result<Reading, Vec<Problem>> {
    let store = Store::default();
    let mut merger = Merger::new(&store, options, Purpose::Rules);
    let merged = merger.entry(input).map_err(|problem| vec![problem])?;
    merger.note_rules_in_imports(&merged);
    rules::gather(&merged, &merger.files, options, merger.remarks)
}
