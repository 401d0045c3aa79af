//! What was found in one document.

use std::sync::OnceLock;
use std::{fmt, io};

use obelus_schematron::model::AssertionKind;

use crate::{Format, Problem, ReportWriter};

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

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
            Self::Fatal => "fatal",
        })
    }
}

/// The verdict on a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It was fully checked, and no finding is graver than a warning.
    Valid,
    /// It was fully checked, and a finding is an error or fatal.
    Invalid,
    /// It could not be checked, or not fully: see [`Report::errors`].
    Error,
}

/// What sort of assertion drew a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An `assert` whose test was false.
    FailedAssert,
    /// A `report` whose test was true.
    SuccessfulReport,
}

/// One assertion's verdict on one node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Whether it comes from an `assert` or a `report`.
    pub kind: Kind,
    /// The assertion's id.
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
    /// The node's path, as `fn:path()` gives it.
    pub location: String,
    /// The assertion's test.
    pub test: String,
    /// The assertion's `role`.
    pub role: Option<String>,
    /// The assertion's `flag`.
    pub flag: Option<String>,
    /// The address of the assertion's documentation.
    pub see: Option<String>,
}

impl Finding {
    fn new(finding: obelus_report::Finding) -> Self {
        let (wording, position) = (finding.wording(), finding.position());
        Self {
            kind: match finding.assertion.kind {
                AssertionKind::Assert => Kind::FailedAssert,
                AssertionKind::Report => Kind::SuccessfulReport,
            },
            id: finding.assertion.labels.id.clone(),
            name: finding.name().map(str::to_owned),
            severity: match finding.severity() {
                obelus_schematron::Severity::Info => Severity::Info,
                obelus_schematron::Severity::Warning => Severity::Warning,
                obelus_schematron::Severity::Error => Severity::Error,
                obelus_schematron::Severity::Fatal => Severity::Fatal,
            },
            message: wording.message,
            help: wording.help,
            file: finding.file.to_owned(),
            line: position.line,
            column: position.column,
            location: finding.found.subject.path.clone(),
            test: finding.assertion.test.text.clone(),
            role: finding.found.labels.role.clone(),
            flag: finding.found.labels.flag.clone(),
            see: finding.see().map(str::to_owned),
        }
    }
}

/// The result of checking one document. If it has findings, it keeps the document's text in memory for excerpts.
///
/// ```
/// let report = obelus::Rules::load("tei-change")?.validate_bytes("cut.xml", "<TEI>\n<text></TEI>");
/// assert_eq!(report.status(), obelus::Status::Error);
/// assert_eq!(report.errors()[0].line, Some(2));
/// # Ok::<(), obelus::Error>(())
/// ```
pub struct Report {
    pub(crate) inner: obelus_report::Report,
    findings: OnceLock<Vec<Finding>>,
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl Report {
    pub(crate) fn new(inner: obelus_report::Report) -> Self {
        let errors = inner.faults().map(Problem::new).collect();
        let warnings = inner.all_warnings().map(|warning| Problem::new(warning.into())).collect();
        Self { inner, findings: OnceLock::new(), errors, warnings }
    }

    /// The document's path, or the name that came with its bytes.
    pub fn name(&self) -> &str {
        &self.inner.name
    }

    /// The verdict.
    pub fn status(&self) -> Status {
        match self.inner.status(obelus_schematron::Severity::Error) {
            obelus_report::Status::Valid => Status::Valid,
            obelus_report::Status::Invalid => Status::Invalid,
            obelus_report::Status::Error => Status::Error,
        }
    }

    /// Whether the status is [`Status::Valid`].
    pub fn is_valid(&self) -> bool {
        self.status() == Status::Valid
    }

    /// The findings, in the order of their places in the document.
    pub fn findings(&self) -> &[Finding] {
        self.findings.get_or_init(|| self.inner.findings().into_iter().map(Finding::new).collect())
    }

    /// What left the document, or a part of it, unchecked.
    pub fn errors(&self) -> &[Problem] {
        &self.errors
    }

    /// What is worth knowing but left nothing unchecked, such as an absent DTD.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Writes a report on this document alone. [`ReportWriter`] writes one on many.
    ///
    /// ```
    /// let report = obelus::Rules::load("tei-change")?.validate_bytes("a.xml", "<a/>");
    /// let mut json = Vec::new();
    /// report.write(obelus::Format::Json, &mut json)?;
    /// assert!(String::from_utf8(json)?.contains(r#""status":"valid""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, format: Format, out: impl io::Write) -> io::Result<()> {
        let mut writer = ReportWriter::start(format, out, false)?;
        writer.add(self)?;
        writer.finish().map(drop)
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = f.debug_struct("Report");
        fields
            .field("name", &self.name())
            .field("findings", &self.findings())
            .field("errors", &self.errors)
            .finish()
    }
}
