//! The commonest trap: rules that never fire, most often because their names are in the wrong namespace.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use obelus_schematron::Problem;
use obelus_schematron::model::{Code, Schema};
use obelus_schematron::outcome::Outcome;
use obelus_xml::chars::{is_name_char, is_name_start_char};
use obelus_xml::{Document, Name};

use super::program::Compiled;
use super::{Problems, problem};

/// How many documents are searched for the cause. Some rules rightly never fire, and should cost nothing.
const SEARCHED: usize = 16;

/// Whether a schema has fired yet.
#[derive(Default)]
pub struct Silence {
    has_fired: AtomicBool,
    silent_documents: AtomicUsize,
    mismatch: OnceLock<Problem>,
}

impl Silence {
    pub fn note(&self, outcome: &Outcome, document: &Document) {
        if self.has_fired.load(Relaxed) {
            return;
        }
        if outcome.rules_fired > 0 {
            self.has_fired.store(true, Relaxed);
        } else if self.silent_documents.fetch_add(1, Relaxed) < SEARCHED
            && let Some(mismatch) = mismatch(&outcome.schema, document)
        {
            let _ = self.mismatch.set(mismatch);
        }
    }
}

pub fn warnings<'a>(schemas: impl Iterator<Item = &'a Compiled> + Clone) -> Problems {
    let states = schemas.map(|compiled| &compiled.silence);
    let silent = states.clone().filter(|state| !state.has_fired.load(Relaxed));
    let mismatches = silent.clone().filter_map(|state| state.mismatch.get().cloned());
    let has_run = silent.clone().any(|state| state.silent_documents.load(Relaxed) > 0);
    let is_all_silent = has_run && silent.count() == states.count();
    let in_general =
        || problem("no rule fired: no context matched any node, so nothing was tested");
    is_all_silent.then(in_general).into_iter().chain(mismatches).collect()
}

/// A context that names an element which the document has, but only in another namespace.
fn mismatch(schema: &Schema, document: &Document) -> Option<Problem> {
    let mut present: Vec<Name> = document
        .root()
        .descendants()
        .filter(|node| node.is_element())
        .map(|node| node.name())
        .collect();
    present.sort_unstable();
    present.dedup();
    let mut contexts =
        schema.patterns.iter().flat_map(|pattern| &pattern.rules).map(|rule| &rule.context);
    contexts.find_map(|context| {
        element_names(&context.text).into_iter().find_map(|written| {
            let (prefix, local) = written.split_once(':').unwrap_or(("", written));
            let uri = schema
                .namespaces
                .iter()
                .find(|(known, _)| known == prefix)
                .map_or("", |(_, uri)| uri);
            let mut namesakes = present.iter().filter(|name| name.local() == local);
            let other =
                namesakes.clone().next().filter(|_| namesakes.all(|name| name.uri() != uri))?;
            Some(explain(schema, context, written, uri, *other))
        })
    })
}

fn explain(schema: &Schema, context: &Code, written: &str, uri: &str, found: Name) -> Problem {
    let spell = |uri: &str| {
        if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace {uri}") }
    };
    let (local, wanted, actual) = (found.local(), spell(uri), spell(found.uri()));
    let message = format!(
        "this looks like a namespace mismatch: `{written}` is in {wanted}, but the documents have `{local}` in {actual}"
    );
    let hint = match schema.namespaces.iter().find(|(_, uri)| uri == found.uri()) {
        _ if found.uri().is_empty() => {
            "leave out the prefix, or give the documents their xmlns".to_owned()
        }
        Some((prefix, _)) => format!("write `{prefix}:{local}`"),
        None => format!(
            "declare a prefix for {} and write it before the names of elements",
            found.uri()
        ),
    };
    Problem {
        length: context.text.len(),
        ..Problem::new(message, context.location.clone()).with_hint(hint)
    }
}

/// The names of elements in a match pattern, outside its predicates.
fn element_names(pattern: &str) -> Vec<&str> {
    let (mut names, mut depth, mut rest) = (Vec::new(), 0_usize, pattern);
    while let Some(first) = rest.chars().next() {
        let before = pattern[..pattern.len() - rest.len()].trim_end();
        let length = match first {
            '\'' | '"' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
            ':' => 1,
            _ if is_name_start_char(first) => {
                let word =
                    rest.split(|next| !is_name_char(next) && next != ':').next().unwrap_or(rest);
                let word = word.split("::").next().unwrap_or(word);
                let is_other = before.ends_with(['@', '$', '}'])
                    || before.ends_with("attribute::")
                    || before.ends_with("*:");
                if depth == 0
                    && !is_other
                    && !rest[word.len()..].trim_start().starts_with(['(', ':', '*'])
                {
                    names.push(word);
                }
                word.len()
            }
            _ => first.len_utf8(),
        };
        match first {
            '[' | '{' => depth += 1,
            ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        rest = &rest[length..];
    }
    names
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_steps_of_a_pattern_count() {
        let pattern = "child::a/t:b[c = ']d']/@e | t:* | *:f | id('g')/text() | $h//i";
        assert_eq!(super::element_names(pattern), ["a", "t:b", "i"]);
    }
}
