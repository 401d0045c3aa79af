//! Findings, errors and warnings as a terminal shows them: with an excerpt, or on one line.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use obelus_schematron::Severity;
use obelus_xml::{Position, Problem, Region};
use unicode_width::UnicodeWidthStr;

use crate::excerpt::Excerpt;
use crate::{Fault, FindingView, escape};

#[derive(Clone, Copy, Debug, Default)]
pub struct Terminal {
    pub colour: bool,
    /// One line an item, as `path:line:column: severity[id]: message`.
    pub concise: bool,
}

/// A finding or a problem, ready to be shown. It keeps no file in memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub id: Option<String>,
    pub message: String,
    pub help: Vec<String>,
    /// What follows the message when all must fit in one line.
    tail: String,
    places: Vec<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    file: String,
    position: Position,
    excerpt: Excerpt,
    label: Option<String>,
}

impl Place {
    fn new(region: &Region, label: Option<String>) -> Self {
        let (file, position) = (region.source.name().to_owned(), region.location().position());
        Self { file, position, excerpt: Excerpt::new(region), label }
    }
}

impl Block {
    pub fn of_finding(finding: &FindingView) -> Self {
        let wording = finding.readable_wording();
        let (mut message, mut help) = (wording.message, wording.help);
        help.extend(finding.see().map(|address| format!("see {address}")));
        help.extend(finding.offers_in_words());
        let places: Vec<_> = finding.region().iter().map(|node| Place::new(node, None)).collect();
        if places.is_empty() {
            message = format!("{}: {message}", finding.file);
        }
        Self { id: finding.name().map(str::to_owned), message, help, tail: String::new(), places }
    }

    pub fn of_fault(fault: Fault) -> Self {
        let Problem { code, message, location, hint, .. } = fault.problem;
        let node = fault.subject.and_then(crate::fault::region_of);
        let node = node.map(|node| Place::new(&node, Some("not fully checked".into())));
        let label = fault.assertion.map(|name| format!("in `{name}`"));
        let cause = Fault::from(fault.problem).region().map(|cause| Place::new(&cause, label));
        let whole = fault.message();
        let message = if location.is_some() { message.clone() } else { whole.clone() };
        let tail = whole[message.len()..].to_owned()
            + &hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
        let places = node.into_iter().chain(cause).collect();
        Self { id: code.clone(), message, help: hint.iter().cloned().collect(), tail, places }
    }

    /// Adds something that both layouts show.
    pub fn remark(&mut self, text: String) {
        self.tail.extend(["; ", &text]);
        self.help.push(text);
    }
}

impl Terminal {
    pub fn finding(self, finding: &FindingView) -> String {
        if self.concise {
            let (place, wording) =
                (place(finding.file, finding.position()), finding.readable_wording());
            return self.line(&place, finding.severity, finding.name(), &wording.message);
        }
        self.excerpts(finding.severity, &Block::of_finding(finding))
    }

    pub fn problem(self, severity: Severity, problem: &Problem) -> String {
        self.block(severity, &Block::of_fault(problem.into()))
    }

    pub fn block(self, severity: Severity, block: &Block) -> String {
        if !self.concise {
            return self.excerpts(severity, block);
        }
        let first = block.places.first().map(|first| place(&first.file, first.position));
        let message = [block.message.as_str(), &block.tail].concat();
        self.line(&first.unwrap_or_default(), severity, block.id.as_deref(), &message)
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

    /// The layout is rustc's. `annotate-snippets` takes the column from the line that it is given, and an excerpt of
    /// a long line is cut, since it would otherwise cost time in proportion to that line for each finding.
    fn excerpts(self, severity: Severity, block: &Block) -> String {
        let style = |style: Style| if self.colour { style.bold() } else { Style::new() };
        let (bold, frame) = (style(Style::new()), style(AnsiColor::BrightBlue.on_default()));
        let label = self.label(severity, block.id.as_deref());
        let mut out = format!("{label}: {bold}{}{bold:#}\n", escape::line(&block.message));
        let digits =
            block.places.iter().map(|place| place.position.line.ilog10() as usize + 1).max();
        let gutter = " ".repeat(digits.unwrap_or(1));
        let margin = format!("{gutter} {frame}|{frame:#}");
        for Place { file, position: Position { line, column }, excerpt, label } in &block.places {
            let Excerpt { before, marked, after } = excerpt;
            let source = [before.as_str(), marked, after].concat();
            let indent = " ".repeat(escape::line(before).width());
            let mut mark = "^".repeat(escape::line(marked).width().max(1));
            mark.extend(label.iter().map(|label| format!(" {}", escape::line(label))));
            let (file, source) = (escape::line(file), escape::line(source.trim_end()));
            let _ = writeln!(out, "{gutter}{frame}-->{frame:#} {file}:{line}:{column}\n{margin}");
            let _ = writeln!(out, "{frame}{line:0$} |{frame:#} {source}", gutter.len());
            let _ = writeln!(out, "{margin} {indent}{}", self.paint(Some(severity), &mark));
        }
        for help in &block.help {
            let help = escape::line(help);
            let _ = writeln!(out, "{gutter} {frame}={frame:#} {bold}help{bold:#}: {help}");
        }
        out + if block.places.is_empty() { "" } else { "\n" }
    }
}

fn place(file: &str, Position { line, column }: Position) -> String {
    format!("{}:{line}:{column}: ", escape::line_start(file))
}
