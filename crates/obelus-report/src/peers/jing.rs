//! The output of jing.

use std::fmt::Write;

use obelus_xml::{Document, Location, NodeKind, Position};

use crate::{Checked, Fault, Kind, Violation, escape, normalize_space};

/// A document's errors and findings.
pub fn lines(report: &Checked, with_diagnostics: bool) -> String {
    let mut out: String = report.faults().map(fatal).collect();
    out += &violations(report);
    for finding in report.findings() {
        let Some((_, found)) = finding.of_rules() else { continue };
        let place =
            finding.location().map(|at| place(at.source.name(), at.position())).unwrap_or_default();
        let kind = if finding.kind == Kind::FailedAssert { "assertion failed" } else { "report" };
        let _ = writeln!(out, "{place}error: {kind}:");
        let diagnostics = if with_diagnostics { found.diagnostics.as_slice() } else { &[] };
        for content in
            std::iter::once(&found.message).chain(diagnostics.iter().map(|(_, text)| text))
        {
            let text = normalize_space(&content.text());
            if !text.is_empty() {
                let _ = writeln!(out, "  {}", escape::line_start(&text));
            }
        }
    }
    out
}

/// The findings of a grammar, in the order in which a reader of the file meets them. References come last.
fn violations(report: &Checked) -> String {
    let mut placed: Vec<_> = report
        .violations
        .iter()
        .map(|one| (one, noticed_at(one, report.document.as_ref())))
        .collect();
    placed.sort_by_key(|(one, at)| {
        (one.id == "unknown-id", at.as_ref().map(|at| (at.source.name() != report.name, at.offset)))
    });
    let mut out = String::new();
    for (Violation { wording, .. }, at) in placed {
        let place = at.map(|at| place(at.source.name(), at.position())).unwrap_or_default();
        let help: String = wording.help.iter().map(|help| format!("; {help}")).collect();
        let _ = writeln!(out, "{place}error: {}", escape::line(&(wording.message.clone() + &help)));
    }
    out
}

/// jing points just past the tag at which a fault shows: the end tag for content, and otherwise the start tag.
fn noticed_at(violation: &Violation, document: Option<&Document>) -> Option<Location> {
    let Some(document) = document else { return violation.subject.location.clone() };
    let node = document.node(violation.subject.node);
    let element = node.ancestors_or_self().find(|node| node.is_element())?;
    let region = match violation.id {
        "text-not-allowed" => return node.mark().map(|mark| mark.location()),
        "element-incomplete" | "invalid-value" if node.kind() != NodeKind::Attribute => {
            element.extent()
        }
        _ => element.start_tag(),
    }?;
    Some(Location { offset: region.end, source: region.source })
}

/// The start of a line.
pub fn place(file: &str, Position { line, column }: Position) -> String {
    format!("{}:{line}:{column}: ", super::absolute(file))
}

fn fatal(fault: Fault) -> String {
    let place =
        fault.location().map(|at| place(at.source.name(), at.position())).unwrap_or_default();
    format!("{place}fatal: {}\n", escape::line(&fault.full_message()))
}
