//! Quick fixes: what findings offer, and documents to which fixes are applied.
//!
//! A `revision` holds a document in memory. `rounds` applies fixes to it, `difference` tells what has changed, and
//! `save` replaces the file.

mod difference;
mod revision;
mod rounds;
mod save;

use std::collections::BTreeSet;

use obelus_report::FindingView;
use obelus_schematron::fix::Offer;

pub use self::difference::TextEdit;
pub use self::revision::Revision;
use crate::Error;
use crate::load::select::IdGlobs;
use crate::load::suggest::suggest;
use crate::support::{Problems, problem};

/// A fix that a finding offers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// Its id in the rules. A fix that lets the user choose among values is offered once for each, under one id.
    pub id: String,
    /// What it does, in the chosen language.
    pub title: String,
    /// More about it, in paragraphs.
    pub help: Vec<String>,
    /// Whether the rules name it as the one to prefer.
    pub is_default: bool,
    /// What the user must supply.
    pub entries: Vec<UserEntry>,
}

/// A value that a fix asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UserEntry {
    /// The name under which it is answered.
    pub name: String,
    /// The question, in the chosen language.
    pub title: String,
    /// The type that the answer must have, such as `xs:date`.
    pub declared_type: Option<String>,
    /// What to suggest. It is not used unless it is given as the answer.
    pub default: Option<String>,
}

impl Fix {
    pub(crate) fn new(offer: &Offer, finding: &FindingView) -> Self {
        let entries = offer.entries.iter().map(|entry| UserEntry {
            name: entry.name.clone(),
            title: finding.title(&entry.description).to_owned(),
            declared_type: entry.declared_type.clone(),
            default: entry.default.clone(),
        });
        Self {
            id: offer.id.clone(),
            title: finding.title(&offer.description).to_owned(),
            help: offer.description.paragraphs.clone(),
            is_default: offer.is_default,
            entries: entries.collect(),
        }
    }
}

/// The fixes to apply wherever they are on offer, and the answers to their entries. The default selects none.
#[derive(Debug, Default)]
pub struct FixSelection {
    ids: IdGlobs,
    answers: Vec<(String, String)>,
}

impl FixSelection {
    /// Selects the fixes whose id matches one of the globs. Fails if one of those is malformed.
    pub fn new(globs: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let globs: Vec<_> = globs.into_iter().map(Into::into).collect();
        let ids = IdGlobs::new(&globs).map_err(|problem| Error::new(vec![problem]))?;
        Ok(Self { ids, answers: Vec::new() })
    }

    /// Answers the user entries of this name.
    pub fn answer(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        let name = name.into();
        self.answers.retain(|(earlier, _)| *earlier != name);
        self.answers.push((name, value.into()));
        self
    }

    /// Whether it selects the fixes with this id.
    pub fn matches(&self, id: &str) -> bool {
        self.ids.matches(&[id])
    }

    /// A problem for each glob that matches none of the known ids.
    pub(crate) fn unmatched(&self, known: &BTreeSet<String>) -> Problems {
        let known = || known.iter().map(String::as_str);
        let complain = |(glob, _)| {
            suggest(problem(format!("no fix has an id that matches `{glob}`")), glob, known())
        };
        self.ids.each(known()).filter(|(_, matches)| !matches).map(complain).collect()
    }
}
