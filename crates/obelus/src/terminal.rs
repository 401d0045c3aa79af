//! Problems as the command shows them.

use obelus_report::{Digest, Terminal};

use crate::{Problem, Severity};

/// How text for people looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// Whether to use the colours of a terminal.
    pub colour: bool,
    /// One line an item, without its line of source.
    pub concise: bool,
}

impl Style {
    pub(crate) fn terminal(self) -> Terminal {
        Terminal { colour: self.colour, concise: self.concise }
    }

    /// Text in the colour of a severity, or in green for none.
    pub fn paint(self, severity: Option<Severity>, text: &str) -> String {
        self.terminal().paint(severity.map(Severity::inner), text)
    }

    /// Text from a document or a file's name, made to stay on one line and to do nothing to a terminal or a CI log.
    pub fn escape(text: &str) -> String {
        obelus_report::escape::line_start(text).into_owned()
    }
}

/// The notes, warnings, gaps and errors of one [report](crate::Report::remarks), which keep little else in memory.
#[derive(Clone, Debug)]
pub struct Remarks(pub(crate) obelus_report::Remarks);

/// What the command writes to standard error. Each method gives the text that is new, so what many documents share
/// is told once.
///
/// ```
/// let rules = obelus::Rules::load("tei-change")?;
/// let mut log = obelus::Log::new(obelus::Style { colour: false, concise: true }, false);
/// let [first, second] = ["a.xml", "b.xml"].map(|name| rules.validate_bytes(name, "<a/>"));
/// assert!(log.add(first.remarks()).contains("warning[no-rule-fired]"));
/// assert_eq!(log.add(second.remarks()), "");
/// # Ok::<(), obelus::Error>(())
/// ```
#[derive(Debug)]
pub struct Log(Digest);

impl Log {
    /// A quiet log leaves out notes.
    pub fn new(style: Style, is_quiet: bool) -> Self {
        Self(Digest::new(style.terminal(), is_quiet))
    }

    /// One problem. At the severity `Info` it is a note.
    pub fn problem(&mut self, severity: Severity, problem: &Problem) -> String {
        self.0.block(severity.inner(), &problem.block)
    }

    /// What there is to say of a document. Expressions that failed wait for [`close`](Self::close).
    pub fn add(&mut self, remarks: Remarks) -> String {
        self.0.add(remarks.0)
    }

    /// Each expression that failed, with how often it did.
    pub fn close(&mut self) -> String {
        self.0.close()
    }
}
