//! Workflow commands that GitHub Actions shows as annotations.

use std::fmt::Write;

use obelus_schematron::Severity;
use obelus_xml::Position;

use super::Printer;
use crate::{Options, Piece, Report, escape};

pub(super) struct Github;

impl Printer for Github {
    fn document(&self, report: &Report, _: &Options, piece: &mut Piece) {
        for fault in report.faults() {
            let file =
                fault.location().map_or(report.name.as_str(), |location| location.source.name());
            let position = fault.location().map(|location| location.position());
            annotate(
                &mut piece.body,
                Severity::Error,
                (file, position),
                "Not checked",
                &[fault.full_message()],
            );
        }
        for finding in report.findings() {
            let wording = finding.readable_wording();
            let lines = [vec![wording.message], wording.help].concat();
            let place = (finding.file, Some(finding.position()));
            annotate(&mut piece.body, finding.severity(), place, &finding.key(), &lines);
        }
    }
}

fn annotate(
    out: &mut String,
    severity: Severity,
    (file, position): (&str, Option<Position>),
    title: &str,
    lines: &[String],
) {
    let data = |text: &str| escape::line(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let command = match severity {
        Severity::Info => "notice",
        Severity::Warning => "warning",
        Severity::Error | Severity::Fatal => "error",
    };
    let _ = write!(out, "::{command} file={}", property(file));
    if let Some(Position { line, column }) = position {
        let _ = write!(out, ",line={line},col={column}");
    }
    let message: Vec<_> = lines.iter().map(|line| data(line)).collect();
    let _ = writeln!(out, ",title={}::{}", property(title), message.join("%0A"));
}
