//! Findings, errors and warnings as a terminal shows them: with an excerpt, or on one line.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use foldhash::HashMap;
use obelus_schematron::{Problem, Severity};
use obelus_xml::{Location, Position};
use unicode_width::UnicodeWidthStr;

use crate::excerpt::Excerpt;
use crate::{Fault, Finding, Report, count, escape};

/// How often one expression's error is shown for one document.
const REPEATS: usize = 3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Terminal {
    pub colour: bool,
    /// One line an item, as `path:line:column: severity[id]: message`.
    pub concise: bool,
}

/// What findings and problems have in common.
struct Item<'a> {
    severity: Severity,
    id: Option<&'a str>,
    message: String,
    places: Vec<(&'a Location, Excerpt, Option<String>)>,
    help: Vec<String>,
}

impl Terminal {
    pub fn finding(self, finding: &Finding) -> String {
        let wording = finding.readable_wording();
        if self.concise {
            let place = place(finding.file, finding.position());
            return self.line(&place, finding.severity(), finding.name(), &wording.message);
        }
        let (mut help, mut message) = (wording.help, wording.message);
        help.extend(finding.see().map(|address| format!("see {address}")));
        if finding.location().is_none() {
            message = format!("{}: {message}", finding.file);
        }
        let places =
            finding.location().map(|location| (location, Excerpt::of_node(location), None));
        let places = places.into_iter().collect();
        self.block(&Item {
            severity: finding.severity(),
            id: finding.name(),
            message,
            places,
            help,
        })
    }

    /// A finding that an example did not announce.
    pub fn unexpected(self, finding: &Finding) -> String {
        let (name, said) = (finding.key(), finding.readable_wording().message);
        let places =
            finding.location().map(|location| (location, Excerpt::of_node(location), None));
        let (message, places) =
            (format!("unexpected `{name}`: {said}"), places.into_iter().collect());
        let help = vec![format!(
            "if the finding is right, put <!-- expect: {name} --> before the element"
        )];
        self.block(&Item { severity: Severity::Error, id: None, message, places, help })
    }

    pub fn problem(self, severity: Severity, problem: &Problem) -> String {
        self.fault(severity, problem.into())
    }

    pub fn fault(self, severity: Severity, fault: Fault) -> String {
        let Problem { code, message, location, length, hint } = fault.problem;
        if self.concise {
            let place =
                fault.location().map(|location| place(location.source.name(), location.position()));
            let hint = hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
            return self.line(
                &place.unwrap_or_default(),
                severity,
                code.as_deref(),
                &(fault.message() + &hint),
            );
        }
        let mut places = Vec::new();
        if let Some(node) = fault.subject.and_then(|subject| subject.location.as_ref()) {
            places.push((node, Excerpt::of_node(node), Some("not fully checked".to_owned())));
        }
        if let Some(location) = location {
            let label = fault.assertion.map(|name| format!("in `{name}`"));
            places.push((location, Excerpt::of_span(location, *length), label));
        }
        let message = if location.is_some() { message.clone() } else { fault.message() };
        self.block(&Item {
            severity,
            id: code.as_deref(),
            message,
            places,
            help: hint.iter().cloned().collect(),
        })
    }

    /// A document's errors, one an item. An expression that fails on many nodes is shown for the first few.
    pub fn faults(self, report: &Report) -> Vec<String> {
        let mut seen = HashMap::default();
        let (mut shown, mut left_out) = (Vec::new(), 0);
        for fault in report.faults() {
            let expression =
                fault.problem.location.as_ref().map(|place| (place.source.name(), place.offset));
            let times: &mut usize = seen.entry((expression, &fault.problem.code)).or_default();
            *times += 1;
            if fault.subject.is_some() && *times > REPEATS {
                left_out += 1;
            } else {
                shown.push(self.fault(Severity::Error, fault));
            }
        }
        if left_out > 0 {
            let message =
                format!("{} has {} of the same kind", report.name, count(left_out, "more error"));
            shown.push(self.problem(Severity::Error, &Problem::new(message, None)));
        }
        shown
    }

    /// Text in the colour of a severity, or in green for none.
    pub fn paint(self, severity: Option<Severity>, text: &str) -> String {
        let colour = match severity {
            None => AnsiColor::Green,
            Some(Severity::Info) => AnsiColor::BrightBlue,
            Some(Severity::Warning) => AnsiColor::Yellow,
            Some(Severity::Error | Severity::Fatal) => AnsiColor::BrightRed,
        };
        let style = if self.colour { colour.on_default().bold() } else { Style::new() };
        format!("{style}{text}{style:#}")
    }

    fn label(self, severity: Severity, id: Option<&str>) -> String {
        let id = id.map(|id| format!("[{}]", escape::line(id))).unwrap_or_default();
        self.paint(Some(severity), &format!("{}{id}", severity.as_str()))
    }

    fn line(self, place: &str, severity: Severity, id: Option<&str>, message: &str) -> String {
        format!("{place}{}: {}\n", self.label(severity, id), escape::line(message))
    }

    /// The layout is rustc's. It is drawn here because an excerpt may be cut, and then no longer tells the column.
    fn block(self, item: &Item) -> String {
        let style = |style: Style| if self.colour { style.bold() } else { Style::new() };
        let (bold, frame) = (style(Style::new()), style(AnsiColor::BrightBlue.on_default()));
        let mut out = format!(
            "{}: {bold}{}{bold:#}\n",
            self.label(item.severity, item.id),
            escape::line(&item.message)
        );
        let digits = item
            .places
            .iter()
            .map(|(location, ..)| location.position().line.ilog10() as usize + 1)
            .max();
        let gutter = " ".repeat(digits.unwrap_or(1));
        for (location, Excerpt { before, marked, after }, label) in &item.places {
            let Position { line, column } = location.position();
            let (name, source) =
                (escape::line(location.source.name()), [before.as_str(), marked, after].concat());
            let indent = " ".repeat(escape::line(before).width());
            let label =
                label.as_ref().map(|label| format!(" {}", escape::line(label))).unwrap_or_default();
            let mark = self.paint(
                Some(item.severity),
                &("^".repeat(escape::line(marked).width().max(1)) + &label),
            );
            let _ = writeln!(
                out,
                "{gutter}{frame}-->{frame:#} {name}:{line}:{column}\n{gutter} {frame}|{frame:#}"
            );
            let _ = writeln!(
                out,
                "{frame}{line:0$} |{frame:#} {1}",
                gutter.len(),
                escape::line(source.trim_end())
            );
            let _ = writeln!(out, "{gutter} {frame}|{frame:#} {indent}{mark}");
        }
        for help in &item.help {
            let _ = writeln!(
                out,
                "{gutter} {frame}={frame:#} {bold}help{bold:#}: {}",
                escape::line(help)
            );
        }
        out + if item.places.is_empty() { "" } else { "\n" }
    }
}

fn place(file: &str, Position { line, column }: Position) -> String {
    format!("{}:{line}:{column}: ", escape::line_start(file))
}
