//! Workflow commands that GitHub Actions shows as annotations.

use std::fmt::Write;
use std::ops::Range;

use obelus_schematron::Severity;
use obelus_xml::{ColumnUnit, Position};

use super::Printer;
use crate::{Checked, Fault, Options, Piece, escape};

pub(super) struct Github;

struct Annotation<'a> {
    severity: Severity,
    file: Option<&'a str>,
    range: Option<Range<Position>>,
    title: &'a str,
    lines: Vec<String>,
}

impl Printer for Github {
    fn document(&self, report: &Checked, _: &Options, piece: &mut Piece) {
        for gap in report.gaps() {
            let annotation =
                Annotation::of_fault((&gap.problem).into(), Severity::Warning, gap.kind);
            piece.shared.push(annotation.command());
        }
        for fault in report.faults() {
            let mut annotation = Annotation::of_fault(fault, Severity::Error, "Not checked");
            annotation.file.get_or_insert(&report.name);
            piece.body += &annotation.command();
        }
        for finding in report.findings() {
            let wording = finding.readable_wording();
            let annotation = Annotation {
                severity: finding.severity,
                file: Some(finding.file),
                range: Some(finding.position()..finding.end()),
                title: &finding.key(),
                lines: [vec![wording.message], wording.help].concat(),
            };
            piece.body += &annotation.command();
        }
    }
}

impl<'a> Annotation<'a> {
    fn of_fault(fault: Fault<'a>, severity: Severity, title: &'a str) -> Self {
        let file = fault.location().map(|location| location.source.name());
        let range = fault.region().map(|region| region.positions(ColumnUnit::Characters));
        Self { severity, file, range, title, lines: vec![fault.full_message()] }
    }

    fn command(&self) -> String {
        let data = |text: &str| escape::line(text).replace('%', "%25");
        let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
        let mut out = String::from(match self.severity {
            Severity::Info => "::notice ",
            Severity::Warning => "::warning ",
            Severity::Error | Severity::Fatal => "::error ",
        });
        out.extend(self.file.map(|file| format!("file={},", property(file))));
        if let Some(Range { start, end }) = self.range {
            let _ = write!(out, "line={},col={},", start.line, start.column);
            // GitHub takes columns only within one line, and counts the last one in.
            if end.line > start.line {
                let _ = write!(out, "endLine={},", end.line);
            } else if end.column > start.column {
                let _ = write!(out, "endLine={},endColumn={},", end.line, end.column - 1);
            }
        }
        let message: Vec<_> = self.lines.iter().map(|line| data(line)).collect();
        let _ = writeln!(out, "title={}::{}", property(self.title), message.join("%0A"));
        out
    }
}
