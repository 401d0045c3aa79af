//! The output of jing.

use std::fmt::Write;

use obelus_xml::Position;

use crate::{Checked, Fault, Kind, escape, normalize_space};

/// A document's errors and findings.
pub fn lines(report: &Checked, with_diagnostics: bool) -> String {
    let mut out: String = report.faults().map(fatal).collect();
    for finding in report.findings() {
        let place =
            finding.location().map(|at| place(at.source.name(), at.position())).unwrap_or_default();
        let Some((_, found)) = finding.of_rules() else {
            let _ = writeln!(out, "{place}error: {}", escape::line(&finding.own_message()));
            continue;
        };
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

/// The start of a line.
pub fn place(file: &str, Position { line, column }: Position) -> String {
    format!("{}:{line}:{column}: ", super::absolute(file))
}

fn fatal(fault: Fault) -> String {
    let place =
        fault.location().map(|at| place(at.source.name(), at.position())).unwrap_or_default();
    format!("{place}fatal: {}\n", escape::line(&fault.full_message()))
}
