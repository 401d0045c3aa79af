//! JUnit XML for CI servers: a suite for each document, a case for each finding.

use std::fmt::Write;

use obelus_xml::Position;

use super::Printer;
use crate::escape::{attribute, xml_text};
use crate::{Options, Piece, Report};

pub(super) struct Junit;

impl Printer for Junit {
    fn opening(&self, _: &Options) -> String {
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"obelus\">\n".into()
    }

    fn document(&self, report: &Report, options: &Options, Piece { body: out, .. }: &mut Piece) {
        let findings = report.findings();
        let failures =
            findings.iter().filter(|finding| finding.severity() >= options.threshold).count();
        let errors = report.faults().count();
        let tests = (findings.len() + errors).max(1);
        out.push_str("  <testsuite");
        attribute(out, "name", &report.name);
        let _ = writeln!(out, " tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\">");

        for fault in report.faults() {
            let place =
                fault.location().map(|location| format!("{location}: ")).unwrap_or_default();
            let message = fault.full_message();
            start_case(out, report, &format!("{place}not checked"));
            out.push('>');
            let kind = fault.problem.code.as_deref().unwrap_or("error");
            end_case(out, "error", &[("type", kind), ("message", &message)], &(place + &message));
        }
        for finding in &findings {
            let (wording, Position { line, column }) =
                (finding.readable_wording(), finding.position());
            let severity = finding.severity().as_str();
            start_case(out, report, &format!("{} at {line}:{column}", finding.key()));
            attribute(out, "file", finding.file);
            let _ = write!(out, " line=\"{line}\">");
            let mut text =
                format!("{}:{line}:{column}: {severity}: {}", finding.file, wording.message);
            wording.help.iter().for_each(|help| text.extend(["\nhelp: ", help]));
            if finding.severity() >= options.threshold {
                end_case(
                    out,
                    "failure",
                    &[("type", severity), ("message", &wording.message)],
                    &text,
                );
            } else {
                end_case(out, "system-out", &[], &text);
            }
        }
        if findings.len() + errors == 0 {
            start_case(out, report, "valid");
            out.push_str("/>\n");
        }
        out.push_str("  </testsuite>\n");
    }

    fn closing(&self, _: &Piece, _: &Options) -> String {
        "</testsuites>\n".into()
    }
}

fn start_case(out: &mut String, report: &Report, name: &str) {
    out.push_str("    <testcase");
    attribute(out, "classname", &report.name);
    attribute(out, "name", name);
}

fn end_case(out: &mut String, element: &str, attributes: &[(&str, &str)], text: &str) {
    out.extend(["\n      <", element]);
    attributes.iter().for_each(|(name, value)| attribute(out, name, value));
    out.push('>');
    xml_text(out, text);
    out.extend(["</", element, ">\n    </testcase>\n"]);
}
