//! For scripts: one object, with a line for each document.

use obelus_xml::Location;
use serde::Serialize;

use super::Printer;
use crate::{Fault, Finding, Options, Piece, Report, escape};

pub(super) struct Json;

#[derive(Serialize)]
struct FileEntry<'a> {
    path: &'a str,
    status: &'static str,
    errors: Vec<ProblemEntry<'a>>,
    warnings: Vec<ProblemEntry<'a>>,
    findings: Vec<FindingEntry<'a>>,
}

#[derive(Serialize)]
struct FindingEntry<'a> {
    kind: &'static str,
    id: Option<&'a str>,
    name: Option<&'a str>,
    severity: &'static str,
    message: String,
    help: Vec<String>,
    file: &'a str,
    line: u32,
    column: u32,
    location: &'a str,
    test: &'a str,
    role: Option<&'a str>,
    flag: Option<&'a str>,
    see: Option<&'a str>,
}

#[derive(Serialize)]
struct ProblemEntry<'a> {
    code: Option<&'a str>,
    message: String,
    hint: Option<&'a str>,
    name: Option<&'a str>,
    file: Option<&'a str>,
    line: Option<u32>,
    column: Option<u32>,
    location: Option<&'a str>,
}

fn finding_entry(finding: Finding<'_>) -> FindingEntry<'_> {
    let (wording, position) = (finding.wording(), finding.position());
    FindingEntry {
        kind: finding.kind(),
        id: finding.assertion.labels.id.as_deref(),
        name: finding.name(),
        severity: finding.severity().as_str(),
        message: wording.message,
        help: wording.help,
        file: finding.file,
        line: position.line,
        column: position.column,
        location: &finding.found.subject.path,
        test: &finding.assertion.test.text,
        role: finding.found.labels.role.as_deref(),
        flag: finding.found.labels.flag.as_deref(),
        see: finding.see(),
    }
}

fn problem_entry(fault: Fault<'_>) -> ProblemEntry<'_> {
    let position = fault.location().map(Location::position);
    ProblemEntry {
        code: fault.problem.code.as_deref(),
        message: fault.message(),
        hint: fault.problem.hint.as_deref(),
        name: fault.assertion,
        file: fault.location().map(|location| location.source.name()),
        line: position.map(|position| position.line),
        column: position.map(|position| position.column),
        location: fault.subject.map(|subject| subject.path.as_str()),
    }
}

impl Printer for Json {
    fn opening(&self, _: &Options) -> String {
        "{\"version\":1,\"files\":[\n".into()
    }

    fn document(&self, report: &Report, options: &Options, piece: &mut Piece) {
        let entry = FileEntry {
            path: &report.name,
            status: report.status(options.threshold).as_str(),
            errors: report.faults().map(problem_entry).collect(),
            warnings: report.all_warnings().map(|warning| problem_entry(warning.into())).collect(),
            findings: report.findings().into_iter().map(finding_entry).collect(),
        };
        escape::json(&mut piece.body, &entry, false);
    }

    fn separator(&self) -> &'static str {
        ",\n"
    }

    fn closing(&self, _: &Piece, _: &Options) -> String {
        "\n]}\n".into()
    }
}
