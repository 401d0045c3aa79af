//! The ids of assertions, and the choice among them by `--select` and `--ignore`.

use globset::{Glob, GlobSet};
use obelus_schematron::model::{Assertion, Pattern, Schema};
use obelus_xml::Problem;

use super::suggest::suggest;
use crate::support::problem;

/// The ids of some patterns, and of their rules and assertions.
pub fn ids<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<String> {
    let mut ids = Vec::new();
    for pattern in patterns {
        ids.extend(pattern.id.clone());
        for rule in &pattern.rules {
            ids.extend(rule.labels.id.clone());
            ids.extend(rule.assertions.iter().filter_map(|assertion| assertion.labels.id.clone()));
        }
    }
    ids
}

/// Keeps the assertions that `keep` wants. It gets their own, their rule's and their pattern's id, as far as there
/// are any. Rules stay even when empty, because they hide later ones.
pub(super) fn retain(schema: &mut Schema, mut keep: impl FnMut(&[&str], &mut Assertion) -> bool) {
    for pattern in &mut schema.patterns {
        for rule in &mut pattern.rules {
            rule.assertions.retain_mut(|assertion| {
                let own = assertion.labels.id.clone();
                let ids: Vec<_> = [&own, &rule.labels.id, &pattern.id]
                    .into_iter()
                    .filter_map(Option::as_deref)
                    .collect();
                keep(&ids, assertion)
            });
        }
    }
}

/// The globs of `--select` or of `--ignore`.
#[derive(Debug, Default)]
pub struct IdGlobs {
    written: Vec<String>,
    set: GlobSet,
}

impl IdGlobs {
    pub fn new(written: &[String]) -> Result<Self, Problem> {
        let globs: Result<Vec<_>, _> = written.iter().map(|glob| Glob::new(glob.trim())).collect();
        let set = globs.and_then(GlobSet::new).map_err(|error| problem(error.to_string()))?;
        Ok(Self { written: written.to_vec(), set })
    }

    pub fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    /// Each glob as it was written, and whether it matches one of the ids.
    pub fn each<'a>(
        &self,
        ids: impl IntoIterator<Item = &'a str>,
    ) -> impl Iterator<Item = (&str, bool)> {
        let matched: foldhash::HashSet<_> =
            ids.into_iter().flat_map(|id| self.set.matches(id)).collect();
        self.written
            .iter()
            .enumerate()
            .map(move |(index, glob)| (glob.as_str(), matched.contains(&index)))
    }

    pub fn matches(&self, ids: &[&str]) -> bool {
        ids.iter().any(|id| self.set.is_match(id))
    }

    /// A problem for each glob that matches none of the known ids.
    pub fn unmatched(&self, option: &str, known: &[&str]) -> Vec<Problem> {
        let complain = |(glob, _): (&str, bool)| {
            let message = format!("no rule has an id that matches `{glob}`, given to {option}");
            suggest(problem(message), glob, known.iter().copied())
        };
        self.each(known.iter().copied()).filter(|(_, matches)| !matches).map(complain).collect()
    }
}

pub fn select(schema: &mut Schema, select: &IdGlobs, ignore: &IdGlobs) {
    if !select.is_empty() || !ignore.is_empty() {
        retain(schema, |ids, _| (select.is_empty() || select.matches(ids)) && !ignore.matches(ids));
    }
}
