//! The output of SchXslt 1.

use std::fmt::Write;

use crate::format::svrl::schxslt_location;
use crate::{Checked, escape, normalize_space};

/// The verdict, and if `is_verbose` the failed asserts and then the successful reports.
pub fn lines(report: &Checked, is_verbose: bool) -> String {
    let mut findings: Vec<_> = report.findings_as_found().collect();
    findings.sort_by_key(|finding| finding.kind);
    let word = if findings.is_empty() { "valid" } else { "invalid" };
    let verdict = format!("[{word}] {}", super::absolute(&report.name));
    let mut out = format!("{verdict}\n");
    for finding in if is_verbose { findings } else { Vec::new() } {
        let location = schxslt_location(&finding.subject.path);
        let text = format!("{location} {}", normalize_space(&finding.own_message()));
        let _ = writeln!(out, "{verdict} {} {}", finding.kind.as_str(), escape::line(&text));
    }
    out
}
