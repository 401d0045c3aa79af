//! For scripts: one object, with a line for each document.

use obelus_xml::{ColumnUnit, Gap};
use serde::Serialize;

use super::Printer;
use crate::{Checked, Fault, FindingView, Options, Piece, escape};

pub(super) struct Json;

#[derive(Serialize)]
struct FileEntry<'a> {
    path: &'a str,
    status: &'static str,
    errors: Vec<ProblemEntry<'a>>,
    warnings: Vec<ProblemEntry<'a>>,
    gaps: Vec<GapEntry<'a>>,
    findings: Vec<FindingEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    omitted: Option<usize>,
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
    end_line: u32,
    end_column: u32,
    location: &'a str,
    test: &'a str,
    role: Option<&'a str>,
    flag: Option<&'a str>,
    see: Option<&'a str>,
    fixes: Vec<FixEntry<'a>>,
}

#[derive(Serialize)]
pub(super) struct FixEntry<'a> {
    id: &'a str,
    title: &'a str,
}

pub(super) fn fix_entries<'a>(finding: &FindingView<'a>) -> Vec<FixEntry<'a>> {
    finding
        .offers()
        .iter()
        .map(|offer| FixEntry { id: &offer.id, title: finding.title(&offer.description) })
        .collect()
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
    end_line: Option<u32>,
    end_column: Option<u32>,
    location: Option<&'a str>,
}

#[derive(Serialize)]
struct GapEntry<'a> {
    kind: &'static str,
    #[serde(flatten)]
    problem: ProblemEntry<'a>,
}

fn finding_entry(finding: FindingView<'_>) -> FindingEntry<'_> {
    let (wording, start, end) = (finding.wording(), finding.position(), finding.end());
    FindingEntry {
        kind: finding.kind.as_str(),
        id: finding.id(),
        name: finding.name(),
        severity: finding.severity.as_str(),
        message: wording.message,
        help: wording.help,
        file: finding.file,
        line: start.line,
        column: start.column,
        end_line: end.line,
        end_column: end.column,
        location: &finding.subject.path,
        test: finding.test(),
        role: finding.role(),
        flag: finding.flag(),
        see: finding.see(),
        fixes: fix_entries(&finding),
    }
}

fn problem_entry(fault: Fault<'_>) -> ProblemEntry<'_> {
    let range = fault.region().map(|region| region.positions(ColumnUnit::Characters));
    let (start, end) = range.map(|range| (range.start, range.end)).unzip();
    ProblemEntry {
        code: fault.problem.code.as_deref(),
        message: fault.message(),
        hint: fault.problem.hint.as_deref(),
        name: fault.assertion,
        file: fault.location().map(|location| location.source.name()),
        line: start.map(|start| start.line),
        column: start.map(|start| start.column),
        end_line: end.map(|end| end.line),
        end_column: end.map(|end| end.column),
        location: fault.subject.map(|subject| subject.path.as_str()),
    }
}

fn gap_entry(gap: &Gap) -> GapEntry<'_> {
    GapEntry { kind: gap.kind, problem: problem_entry((&gap.problem).into()) }
}

impl Printer for Json {
    fn opening(&self, _: &Options) -> String {
        "{\"version\":1,\"files\":[\n".into()
    }

    fn document(&self, report: &Checked, _: &Options, piece: &mut Piece) {
        let entry = FileEntry {
            path: &report.name,
            status: report.status().as_str(),
            errors: report.faults().map(problem_entry).collect(),
            warnings: report.all_warnings().map(|warning| problem_entry(warning.into())).collect(),
            gaps: report.gaps().map(gap_entry).collect(),
            findings: report.findings().into_iter().map(finding_entry).collect(),
            omitted: Some(report.omitted.len()).filter(|&count| count > 0),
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
