//! Findings, errors and warnings as a terminal shows them: with an excerpt, or on one line.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use foldhash::HashMap;
use obelus_schematron::{Problem, Severity};
use obelus_xml::{Location, Position};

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
        let places = finding.location().map(|location| (location, Excerpt::of_node(location), None));
        let places = places.into_iter().collect();
        self.block(&Item { severity: finding.severity(), id: finding.name(), message, places, help })
    }

    pub fn problem(self, severity: Severity, problem: &Problem) -> String {
        self.fault(severity, problem.into())
    }

    pub fn fault(self, severity: Severity, fault: Fault) -> String {
        let Problem { code, message, location, length, hint } = fault.problem;
        if self.concise {
            let place = fault.location().map(|location| place(location.source.name(), location.position()));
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
            let expression = fault.problem.location.as_ref().map(|place| (place.source.name(), place.offset));
            let times: &mut usize = seen.entry((expression, &fault.problem.code)).or_default();
            *times += 1;
            if fault.subject.is_some() && *times > REPEATS {
                left_out += 1;
            } else {
                shown.push(self.fault(Severity::Error, fault));
            }
        }
        if left_out > 0 {
            let message = format!("{} has {} of the same kind", report.name, count(left_out, "more error"));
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

    fn line(self, place: &str, severity: Severity, id: Option<&str>, message: &str) -> String {
        let mut label = severity.as_str().to_owned();
        if let Some(id) = id {
            let _ = write!(label, "[{}]", escape::line(id));
        }
        format!("{place}{}: {}\n", self.paint(Some(severity), &label), escape::line(message))
    }

    fn block(self, item: &Item) -> String {
        let level = match item.severity {
            Severity::Info => Level::INFO,
            Severity::Warning => Level::WARNING,
            Severity::Error => Level::ERROR,
            Severity::Fatal => Level::ERROR.with_name("fatal"),
        };
        let mut title = level.primary_title(escape::line(&item.message));
        if let Some(id) = item.id {
            title = title.id(escape::line(id));
        }
        let mut group = Group::with_title(title);
        for (location, excerpt, label) in &item.places {
            let Position { line, column } = location.position();
            let [before, marked, after] =
                [&excerpt.before, &excerpt.marked, &excerpt.after].map(|part| escape::line(part));
            let mark = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
            let mark = mark.label(label.as_deref().map(escape::line));
            // The excerpt may be cut, so the column is given and not left to the renderer.
            let origin = Origin::path(escape::line(location.source.name()));
            group = group.element(origin.line(line as usize).char_column(column as usize));
            let source = Snippet::source(escape::line(&[before, marked, after].concat()).into_owned());
            group = group.element(source.line_start(line as usize).annotation(mark));
        }
        let group = group.elements(item.help.iter().map(|help| Level::HELP.message(escape::line(help))));
        let renderer = if self.colour { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are already as short as they should be.
        renderer.term_width(4096).render(&[group]) + if item.places.is_empty() { "\n" } else { "\n\n" }
    }
}

fn place(file: &str, Position { line, column }: Position) -> String {
    format!("{}:{line}:{column}: ", escape::path(file))
}
