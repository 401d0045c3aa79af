//! Checks a document against the grammars that were chosen for it.

use std::sync::Arc;

use obelus_report::{Checked, Kind, Violation, Wording};
use obelus_schematron::outcome::Subject;
use obelus_xml::{Deadline, Document, NodeId, Problem};

use crate::load::Checker;
use crate::load::grammar::LoadedGrammar;

/// What the paths of one document's findings may take. In a deep document they grow with the square of its size.
const PATH_BYTES: usize = 256 << 20;

/// Adds the findings of all grammars. One that is named twice runs once, with the graver severities.
pub fn check(
    checkers: &[Arc<Checker>],
    document: &Document,
    deadline: Deadline,
    checked: &mut Checked,
) {
    let all: Vec<_> = checkers.iter().flat_map(|checker| &checker.grammars).collect();
    for (index, loaded) in all.iter().enumerate() {
        if !all[..index].iter().any(|earlier| earlier.shares_file_with(loaded)) {
            let twins: Vec<_> =
                all.iter().copied().filter(|other| other.shares_file_with(loaded)).collect();
            let outcome = check_one(loaded, &twins, document, deadline, &mut checked.violations);
            checked.errors.extend(outcome.err());
        }
    }
}

fn check_one(
    loaded: &LoadedGrammar,
    twins: &[&LoadedGrammar],
    document: &Document,
    deadline: Deadline,
    violations: &mut Vec<Violation>,
) -> Result<(), Problem> {
    let mut path_bytes = 0;
    for found in loaded.grammar.validate(document, deadline)? {
        let severities = twins.iter().chain([&loaded]).filter_map(|one| one.severity(found.kind));
        let Some(severity) = severities.max() else { continue };
        let subject = Subject::of(document.node(found.node));
        path_bytes += subject.path.len();
        if path_bytes > PATH_BYTES {
            let message = format!(
                "the limit of {} MiB for the paths of a grammar's findings is exceeded",
                PATH_BYTES >> 20
            );
            return Err(Problem::marking(message, subject.mark));
        }
        let help = found
            .related
            .and_then(|first| first_use(document, first, &subject))
            .into_iter()
            .collect();
        let wording = Wording { message: found.message, help };
        violations.push(Violation {
            kind: Kind::Grammar,
            id: found.kind.id(),
            severity,
            wording,
            subject,
            demand: None,
        });
    }
    Ok(())
}

/// Says where a duplicate ID stands first. That is no part of the message, which baselines record.
fn first_use(document: &Document, first: NodeId, subject: &Subject) -> Option<String> {
    let first = document.node(first).location()?;
    let is_same_file =
        subject.location.as_ref().is_some_and(|own| Arc::ptr_eq(&own.source, &first.source));
    let place = if is_same_file {
        format!("on line {}", first.position().line)
    } else {
        format!("at {first}")
    };
    Some(format!("the first is {place}"))
}
