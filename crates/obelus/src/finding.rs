//! What rules and grammars find.

use std::fmt;

use obelus_report::FindingView;

use crate::{Fix, Position, Range};

/// How grave a finding is. The variants are in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The rules say `info`, `information`, `note` or `hint`.
    Info,
    /// The rules say `warning`, `warn`, `nonfatal` or `caution`.
    Warning,
    /// The rules say `error`, or nothing that Obelus knows.
    Error,
    /// The rules say `fatal` or `critical`.
    Fatal,
}

impl Severity {
    pub(crate) fn of(inner: obelus_schematron::Severity) -> Self {
        match inner {
            obelus_schematron::Severity::Info => Self::Info,
            obelus_schematron::Severity::Warning => Self::Warning,
            obelus_schematron::Severity::Error => Self::Error,
            obelus_schematron::Severity::Fatal => Self::Fatal,
        }
    }

    pub(crate) fn inner(self) -> obelus_schematron::Severity {
        match self {
            Self::Info => obelus_schematron::Severity::Info,
            Self::Warning => obelus_schematron::Severity::Warning,
            Self::Error => obelus_schematron::Severity::Error,
            Self::Fatal => obelus_schematron::Severity::Fatal,
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.inner().as_str())
    }
}

/// What made a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An `assert` whose test was false.
    FailedAssert,
    /// A `report` whose test was true.
    SuccessfulReport,
    /// A grammar that the document does not follow.
    Grammar,
}

impl Kind {
    /// Its name in JSON, such as `failed-assert`.
    pub fn as_str(self) -> &'static str {
        let inner = match self {
            Self::FailedAssert => obelus_report::Kind::FailedAssert,
            Self::SuccessfulReport => obelus_report::Kind::SuccessfulReport,
            Self::Grammar => obelus_report::Kind::Grammar,
        };
        inner.as_str()
    }
}

/// Where something is written in the rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// What messages call the file.
    pub file: String,
    /// Its absolute address. Those of the built-in packs start with `obelus:`.
    pub url: Option<String>,
    /// The position in it.
    pub position: Position,
}

/// One fault at one node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What made it.
    pub kind: Kind,
    /// The assertion's id, or the name of a grammar's sort of fault.
    pub id: Option<String>,
    /// What the assertion goes by: its id, or else its rule's or its pattern's.
    pub name: Option<String>,
    /// How grave it is.
    pub severity: Severity,
    /// The message in the chosen language, with its white space normalised.
    pub message: String,
    /// The diagnostics, apart from translations of the message.
    pub help: Vec<String>,
    /// The file that holds the node: the document, or something that it includes.
    pub file: String,
    /// The line on which the node starts, from 1.
    pub line: u32,
    /// The column in which the node starts, from 1, in characters.
    pub column: u32,
    /// What to underline in `file`: an element's start tag, a whole attribute, or a text.
    pub range: Range,
    /// The node's path, as `fn:path()` gives it.
    pub location: String,
    /// The assertion's test; empty for a grammar's finding.
    pub test: String,
    /// The assertion's `role`.
    pub role: Option<String>,
    /// The assertion's `flag`.
    pub flag: Option<String>,
    /// The address of the assertion's documentation.
    pub see: Option<String>,
    /// Where the demand that is not met is written.
    pub rule: Option<Place>,
    /// The fixes on offer, which a [`Revision`](crate::Revision) can apply.
    pub fixes: Vec<Fix>,
}

impl Place {
    /// The text of its file, if that belongs to a built-in pack and so is on no disk.
    pub fn built_in_text(&self) -> Option<&'static str> {
        let path = self.url.as_ref()?.strip_prefix("obelus:///")?;
        obelus_rules::FILES.iter().find(|(known, _)| *known == path).map(|(_, text)| *text)
    }
}

impl Finding {
    pub(crate) fn new(finding: FindingView) -> Self {
        let wording = finding.wording();
        let range = finding.region().map_or(Range::START, |region| Range::of(&region));
        let rule = finding.demand().map(|place| Place {
            file: place.source.name().to_owned(),
            url: place.source.url().map(ToString::to_string),
            position: Range::of(&place.clone().up_to(place.offset)).start,
        });
        Self {
            kind: match finding.kind {
                obelus_report::Kind::FailedAssert => Kind::FailedAssert,
                obelus_report::Kind::SuccessfulReport => Kind::SuccessfulReport,
                obelus_report::Kind::Grammar => Kind::Grammar,
            },
            id: finding.id().map(str::to_owned),
            name: finding.name().map(str::to_owned),
            severity: Severity::of(finding.severity),
            message: wording.message,
            help: wording.help,
            file: finding.file.to_owned(),
            line: range.start.line,
            column: range.start.column,
            range,
            location: finding.subject.path.clone(),
            test: finding.test().to_owned(),
            role: finding.role().map(str::to_owned),
            flag: finding.flag().map(str::to_owned),
            see: finding.see().map(str::to_owned),
            fixes: finding.offers().iter().map(|offer| Fix::new(offer, &finding)).collect(),
            rule,
        }
    }
}
