//! Runs the testSet files of Peppol and EN 16931, in which each test has some expectations and one inline document.

use obelus_report::count;
use obelus_schematron::Severity;
use obelus_xml::{Builder, Document, Node, Problem};

use super::ledger::{Judgement, Ledger, Miss};
use super::rig::{Found, Rig};
use super::{at, attribute, number, root};

pub const NAMESPACE: &str = "http://difi.no/xsd/vefa/validator/1.0";

pub fn run(file: &Document, rig: Rig, ledger: &mut Ledger) -> Result<(), Problem> {
    let set = root(file, NAMESPACE, "testSet")?;
    if let Some(other) = elements(set).find(|child| !["assert", "test"].contains(&own_name(*child)))
    {
        return Err(unknown(other));
    }
    if named(set, "test").next().is_none() {
        return Err(at(set, "this testSet has no test"));
    }
    for (index, test) in named(set, "test").enumerate() {
        let mut label =
            format!("test {}", attribute(test, "id").unwrap_or(&(index + 1).to_string()));
        for description in statements(test).filter(|one| own_name(*one) == "description") {
            label = format!("{label}: {}", description.string_value());
        }
        if let Err(error) = run_test(set, test, &label, rig, ledger) {
            ledger.enter(test, &label, Err(error));
        }
    }
    Ok(())
}

fn run_test(
    set: Node,
    test: Node,
    label: &str,
    rig: Rig,
    ledger: &mut Ledger,
) -> Result<(), Problem> {
    let (mut scopes, mut expectations) = (Vec::new(), Vec::new());
    for statement in statements(set).chain(statements(test)) {
        match own_name(statement) {
            "description" => {}
            "scope" => scopes.push(id_in(statement)),
            "success" | "warning" | "error" | "fatal" => expectations.push(statement),
            _ => return Err(unknown(statement)),
        }
    }
    let validation = rig.validate(&document_of(test)?)?;
    let findings = validation.findings();
    let ids: Vec<_> = expectations.iter().map(|expectation| id_in(*expectation)).collect();
    let is_among = |found: &Found, ids: &[String]| ids.iter().any(|id| found.id() == Some(id));
    let is_in_scope = |found: &Found| scopes.is_empty() || is_among(found, &scopes);
    ledger.note(&validation, |found| is_in_scope(found) || is_among(found, &ids));

    for (&expectation, id) in expectations.iter().zip(&ids) {
        ledger.require_id(id, expectation);
        let same_id: Vec<_> = findings.iter().filter(|found| found.id() == Some(id)).collect();
        let label = format!("{label} / {} {id}", own_name(expectation));
        ledger.enter(expectation, &label, judge(expectation, id, &same_id));
    }
    let others: Vec<_> =
        findings.iter().filter(|found| is_in_scope(found) && !is_among(found, &ids)).collect();
    if !others.is_empty() {
        let message =
            format!("this test does not expect {} in its scope", count(others.len(), "finding"));
        ledger.enter(test, label, Ok(Some(Miss::listing(message, &others))));
    } else if expectations.is_empty() {
        ledger.enter(test, label, Ok(None));
    }
    Ok(())
}

fn judge(expectation: Node, id: &str, findings: &[&Found]) -> Judgement {
    let level = own_name(expectation);
    // These rule sets flag as `fatal` what their tests call an error.
    let severities: &[Severity] = match level {
        "warning" => &[Severity::Warning],
        "error" => &[Severity::Error, Severity::Fatal],
        "fatal" => &[Severity::Fatal],
        _ => {
            let message = format!("expected no `{id}`, but found {}", findings.len());
            return Ok((!findings.is_empty()).then(|| Miss::listing(message, findings)));
        }
    };
    let wanted = number(expectation, "number")?.unwrap_or(1);
    let seen = findings.iter().filter(|found| severities.contains(&found.finding.severity)).count();
    let message = format!("expected {wanted} of `{id}` at the level {level}, but found {seen}");
    Ok((seen != wanted).then(|| Miss::listing(message, findings)))
}

fn document_of(test: Node) -> Result<Document, Problem> {
    let roots: Vec<_> = elements(test).filter(|child| own_name(*child) != "assert").collect();
    let [root] = roots[..] else { return Err(at(test, "a test must hold one document")) };
    let mut tree = Builder::new(test.document().source().clone());
    tree.start_document();
    tree.copy(root).map_err(|cause| at(test, cause.to_string()))?;
    Ok(tree.finish())
}

fn elements(parent: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    parent.children().filter(|child| child.is_element())
}

/// The local name of an element of this vocabulary, and nothing for any other.
fn own_name(element: Node) -> &'static str {
    if element.name().uri() == NAMESPACE { element.name().local() } else { "" }
}

fn named<'a>(parent: Node<'a>, name: &'static str) -> impl Iterator<Item = Node<'a>> {
    elements(parent).filter(move |child| own_name(*child) == name)
}

/// What the `assert` of a set or a test holds.
fn statements(parent: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    named(parent, "assert").flat_map(elements)
}

fn id_in(statement: Node) -> String {
    statement.string_value().trim().to_owned()
}

fn unknown(element: Node) -> Problem {
    at(element, format!("Obelus does not support `{}` here", element.qualified_name()))
}
