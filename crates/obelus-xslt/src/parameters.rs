//! The parameters of an abstract pattern, which are put into expressions as text.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use obelus_xml::chars::is_name_char;

/// No expression grows beyond this by substitution.
pub const MAX_EXPRESSION_BYTES: usize = 16 << 20;

/// The values that an instance gives.
#[derive(Debug)]
pub struct Parameters {
    values: HashMap<String, String>,
    /// The lengths of the names, longest first.
    lengths: Vec<usize>,
    /// The variables of the schema, whose names are not taken for a parameter with more text after it.
    variables: Arc<HashSet<String>>,
}

impl Parameters {
    /// Takes names and values; of two with one name, the first counts. `None` if a value grows too long.
    pub fn new(mut given: Vec<(&str, &str)>, variables: Arc<HashSet<String>>) -> Option<Self> {
        let mut seen = HashSet::with_capacity_and_hasher(given.len(), Default::default());
        given.retain(|(name, _)| !name.is_empty() && seen.insert(*name));
        given.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
        let mut lengths: Vec<_> = given.iter().map(|(name, _)| name.len()).collect();
        lengths.dedup();
        let values = HashMap::with_capacity_and_hasher(given.len(), Default::default());
        let mut parameters = Self { values, lengths, variables };
        let mut total = 0;
        // SchXslt replaces one name after another, longest first, so a value may use those after it.
        for (name, written) in given.into_iter().rev() {
            let value = parameters.substitute(written)?;
            if matches!(value, Cow::Owned(_)) {
                total += value.len();
            }
            parameters.values.insert(name.to_owned(), value.into_owned());
            if total > MAX_EXPRESSION_BYTES {
                return None;
            }
        }
        Some(parameters)
    }

    /// The text with values in place of references. `None` if it grows too long.
    pub fn substitute<'t>(&self, text: &'t str) -> Option<Cow<'t, str>> {
        let mut result = String::new();
        let mut copied = 0;
        let bound = OnceCell::new();
        for at in memchr::memchr_iter(b'$', text.as_bytes()) {
            let name = name_at(&text[at + 1..]);
            let is_variable = || {
                self.variables.contains(name)
                    || bound.get_or_init(|| bound_names(text)).contains(name)
            };
            // `$count-1` and `'$name.'` run on into what is a name to XPath, but a variable of that name stays.
            let found = self.values.get_key_value(name).or_else(|| {
                let mut starts = self.lengths.iter().filter_map(|&length| name.get(..length));
                starts.find_map(|start| self.values.get_key_value(start)).filter(|_| !is_variable())
            });
            if let Some((name, value)) = found {
                result.reserve(text.len() - copied + value.len());
                result.extend([&text[copied..at], value]);
                copied = at + 1 + name.len();
                if result.len() > MAX_EXPRESSION_BYTES {
                    return None;
                }
            }
        }
        Some(if copied == 0 { text.into() } else { (result + &text[copied..]).into() })
    }
}

fn name_at(text: &str) -> &str {
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

/// The variables that an expression binds itself: `$name in`, `$name :=` and `$name as`.
fn bound_names(text: &str) -> HashSet<&str> {
    let declarations = text.split('$').skip(1).filter(|rest| {
        let after = rest[name_at(rest).len()..].trim_ascii_start();
        after.starts_with(":=") || matches!(name_at(after), "in" | "as")
    });
    declarations.map(name_at).collect()
}
