//! JUnit XML for CI servers: a suite for each document, a case for each finding.

use std::fmt::Write;

use foldhash::HashMap;
use obelus_xml::Position;

use super::Printer;
use crate::escape::{attribute, xml_text};
use crate::{Checked, Fault, FindingView, Options, Piece};

pub(super) struct Junit;

/// The cases of one document.
struct Suite<'a> {
    out: &'a mut String,
    report: &'a Checked,
    /// How often each name has been given. Servers keep only one case of a name.
    names: HashMap<String, usize>,
}

impl Printer for Junit {
    fn opening(&self, _: &Options) -> String {
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"obelus\">\n".into()
    }

    fn document(&self, report: &Checked, _: &Options, Piece { body: out, .. }: &mut Piece) {
        let findings = report.findings();
        let failures = findings.iter().filter(|it| it.severity >= report.threshold()).count();
        let (errors, gaps) = (report.faults().count(), report.gaps().count());
        // What --max-findings leaves out must still fail the suite.
        let hides_failure = failures == 0
            && report.omitted.iter().any(|(_, severity)| *severity >= report.threshold());
        let tests = (findings.len() + errors).max(1) + gaps;
        out.push_str("  <testsuite");
        attribute(out, "name", &report.name);
        let failures = failures + usize::from(hides_failure);
        let _ = write!(out, " tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\"");
        out.extend((gaps > 0).then(|| format!(" skipped=\"{gaps}\"")));
        out.push_str(">\n");

        let mut suite = Suite { out, report, names: HashMap::default() };
        for fault in report.faults() {
            suite.fault(
                fault,
                "not checked",
                "error",
                fault.problem.code.as_deref().unwrap_or("error"),
            );
        }
        for gap in report.gaps() {
            suite.fault((&gap.problem).into(), gap.kind, "skipped", gap.kind);
        }
        findings.iter().for_each(|finding| suite.finding(finding));
        if hides_failure {
            suite.start("findings that are left out".into());
            suite.end("failure", &[], "");
        } else if findings.len() + errors == 0 {
            suite.start("valid".into());
            suite.out.push_str("/>\n");
        }
        out.push_str("  </testsuite>\n");
    }

    fn closing(&self, _: &Piece, _: &Options) -> String {
        "</testsuites>\n".into()
    }
}

impl Suite<'_> {
    fn fault(&mut self, fault: Fault, name: &str, element: &str, kind: &str) {
        let place = fault.location().map(|location| format!("{location}: ")).unwrap_or_default();
        let message = fault.full_message();
        self.start(format!("{place}{name}"));
        self.end(element, &[("type", kind), ("message", &message)], &(place + &message));
    }

    fn finding(&mut self, finding: &FindingView) {
        let (wording, Position { line, column }) = (finding.readable_wording(), finding.position());
        let severity = finding.severity.as_str();
        self.start(format!("{} at {line}:{column}", finding.key()));
        attribute(self.out, "file", finding.file);
        let _ = write!(self.out, " line=\"{line}\"");
        let mut text = format!("{}:{line}:{column}: {severity}: {}", finding.file, wording.message);
        wording.help.iter().for_each(|help| text.extend(["\nhelp: ", help]));
        if finding.severity >= self.report.threshold() {
            self.end("failure", &[("type", severity), ("message", &wording.message)], &text);
        } else {
            self.end("system-out", &[], &text);
        }
    }

    /// The start tag of a case, left open.
    fn start(&mut self, mut name: String) {
        let times = *self.names.entry(name.clone()).and_modify(|times| *times += 1).or_insert(1);
        name.extend((times > 1).then(|| format!(" ({times})")));
        self.out.push_str("    <testcase");
        attribute(self.out, "classname", &self.report.name);
        attribute(self.out, "name", &name);
    }

    fn end(&mut self, element: &str, attributes: &[(&str, &str)], text: &str) {
        self.out.extend([">\n      <", element]);
        attributes.iter().for_each(|(name, value)| attribute(self.out, name, value));
        self.out.push('>');
        xml_text(self.out, text);
        self.out.extend(["</", element, ">\n    </testcase>\n"]);
    }
}
