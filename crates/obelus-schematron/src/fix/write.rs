//! The ids under which fixes are written, where a rule has taken in two with the same id from abstract rules.

use super::lookup::token;
use crate::model::{FixReferences, Rule};

/// The id of each fix of a rule as its author wrote it, and as it is written out.
pub(crate) struct FixNames(Vec<(String, String)>);

impl FixNames {
    pub fn of(rule: &Rule) -> Self {
        let mut names = Vec::<(String, String)>::new();
        for id in rule.fixes.iter().map(|fix| token(fix, "id").unwrap_or_default()) {
            let unique = match names.iter().filter(|(earlier, _)| *earlier == id).count() {
                0 => id.clone(),
                earlier => format!("{id}.{}", earlier + 1),
            };
            names.push((id, unique));
        }
        Self(names)
    }

    /// The text of the fix with this index, with its new id.
    pub fn renamed(&self, index: usize, text: &str) -> String {
        let (old, new) = &self.0[index];
        text.replacen(&format!(" id=\"{old}\""), &format!(" id=\"{new}\""), 1)
    }

    /// A list of ids that an assertion gives, with the new ids.
    pub fn translated(&self, ids: &str, references: &FixReferences) -> String {
        let nearest = self.0.get(references.nearest.clone()).unwrap_or_default();
        let new =
            |id| nearest.iter().find(|(old, _)| old == id).map_or(id, |(_, new)| new.as_str());
        ids.split_ascii_whitespace().map(new).collect::<Vec<_>>().join(" ")
    }
}
