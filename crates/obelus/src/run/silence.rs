//! The commonest trap: rules that never fire, most often because their names are in the wrong namespace.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use obelus_report::Checked;
use obelus_schematron::model::{Code, Schema};
use obelus_schematron::outcome::Outcome;
use obelus_xml::chars::{is_name_char, is_name_start_char};
use obelus_xml::{Document, Gap, Name, Problem};

use crate::gaps;
use crate::support::{Problems, lock};

/// How many documents are searched for the cause. Some rules rightly never fire, and should cost nothing.
const SEARCHED: usize = 16;

/// Which schemas of a run have fired so far.
#[derive(Default)]
pub struct Silence {
    is_broken: AtomicBool,
    schemas: Mutex<Vec<Record>>,
}

struct Record {
    schema: Arc<Schema>,
    has_fired: bool,
    silent_documents: usize,
    mismatch: Option<Problem>,
}

impl Silence {
    /// Whether any rule has fired.
    pub fn is_broken(&self) -> bool {
        self.is_broken.load(Relaxed)
    }

    /// Takes note of a document, and tells whether rules ran on it to their end and none fired.
    pub fn note(&self, checked: &Checked) -> bool {
        let Some(document) = &checked.document else { return false };
        let mut runs = checked.runs.iter().filter(|run| !run.is_beside_grammar);
        runs.clone().for_each(|run| self.note_run(&run.outcome, document));
        if runs.clone().any(|run| run.outcome.rules_fired > 0) {
            self.is_broken.store(true, Relaxed);
            return false;
        }
        runs.next().is_some() && checked.faults().next().is_none()
    }

    fn note_run(&self, outcome: &Outcome, document: &Document) {
        let mut schemas = lock(&self.schemas);
        let known = schemas.iter().position(|record| Arc::ptr_eq(&record.schema, &outcome.schema));
        let index = known.unwrap_or_else(|| {
            let schema = outcome.schema.clone();
            schemas.push(Record { schema, has_fired: false, silent_documents: 0, mismatch: None });
            schemas.len() - 1
        });
        let record = &mut schemas[index];
        record.has_fired |= outcome.rules_fired > 0;
        if !record.has_fired && record.mismatch.is_none() && record.silent_documents < SEARCHED {
            record.silent_documents += 1;
            record.mismatch = mismatch(&outcome.schema, document);
        }
    }

    fn mismatches(&self) -> Problems {
        let schemas = lock(&self.schemas);
        let silent = schemas.iter().filter(|record| !record.has_fired);
        let mut mismatches: Problems =
            silent.filter_map(|record| record.mismatch.clone()).collect();
        mismatches.sort_by_key(Problem::to_string);
        mismatches
    }

    /// The gap of a document in a run in which nothing fired.
    pub fn gap(&self, checked: &Checked) -> Gap {
        let message = "no rule fired: no context matched any node, so nothing was tested";
        let problem = match self.mismatches().into_iter().next() {
            Some(cause) => Problem { message: format!("{message}; {}", cause.message), ..cause },
            None => Problem::new(
                message,
                checked.runs.first().and_then(|run| run.outcome.schema.location.clone()),
            ),
        };
        Gap::new(gaps::NO_RULE_FIRED, problem)
    }

    /// The schemas that stayed silent for an evident reason, while others fired.
    pub fn warnings(&self) -> Problems {
        if self.is_broken() { self.mismatches() } else { Problems::new() }
    }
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
