//! One schema may run twice on a document, with other severities, parameters or phases. What both runs find is
//! reported once, with the graver severity, so that the order of the rules decides nothing.

use foldhash::HashMap;
use obelus_schematron::Severity;
use obelus_schematron::model::Schema;
use obelus_schematron::outcome::{Finding, Outcome};

/// Where the assertion is written, the node's path, and the message.
type Key = (Option<(String, usize)>, String, String);

fn key(schema: &Schema, finding: &Finding) -> Key {
    let written = schema.assertion(finding.assertion).2.location.as_ref();
    let written = written.map(|place| (place.source.name().to_owned(), place.offset));
    (written, finding.subject.path.clone(), finding.message.text())
}

/// Takes out of `outcome` the findings that `other` has too, where `gives_way` holds for the two severities.
fn give_way(outcome: &mut Outcome, other: &Outcome, gives_way: fn(&Severity, &Severity) -> bool) {
    let firings = other.patterns.iter().flat_map(|pattern| &pattern.firings);
    let findings = firings.flat_map(|firing| &firing.findings);
    let others: HashMap<_, _> =
        findings.map(|found| (key(&other.schema, found), found.severity)).collect();
    for firing in outcome.patterns.iter_mut().flat_map(|pattern| &mut pattern.firings) {
        firing.findings.retain(|found| {
            others
                .get(&key(&outcome.schema, found))
                .is_none_or(|other| !gives_way(&found.severity, other))
        });
    }
}

pub fn remove(earlier: &mut Outcome, later: &mut Outcome) {
    give_way(later, earlier, Severity::le);
    give_way(earlier, later, Severity::lt);
}
