//! What was found in one document.

use std::path::Path;
use std::sync::OnceLock;
use std::{fmt, io};

use obelus_report::Checked;

use crate::{Finding, Format, Gap, Layout, Problem, Remarks, ReportWriter};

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

impl Status {
    pub(crate) fn of(inner: obelus_report::Status) -> Self {
        match inner {
            obelus_report::Status::Valid => Self::Valid,
            obelus_report::Status::Invalid => Self::Invalid,
            obelus_report::Status::Error => Self::Error,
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
    pub(crate) checked: Checked,
    findings: OnceLock<Vec<Finding>>,
    errors: OnceLock<Vec<Problem>>,
    warnings: OnceLock<Vec<Problem>>,
    gaps: OnceLock<Vec<Gap>>,
}

impl Report {
    pub(crate) fn new(checked: Checked) -> Self {
        let (findings, errors, warnings, gaps) = Default::default();
        Self { checked, findings, errors, warnings, gaps }
    }

    /// The document's path, or the name that came with its bytes.
    pub fn name(&self) -> &str {
        &self.checked.name
    }

    /// The document's absolute path, if it is a file.
    pub fn path(&self) -> Option<&Path> {
        self.checked.path.as_deref()
    }

    /// The verdict.
    pub fn status(&self) -> Status {
        Status::of(self.checked.status())
    }

    /// Whether the status is [`Status::Valid`].
    pub fn is_valid(&self) -> bool {
        self.status() == Status::Valid
    }

    /// The findings, in the order of their places in the document.
    pub fn findings(&self) -> &[Finding] {
        self.findings
            .get_or_init(|| self.checked.findings().into_iter().map(Finding::new).collect())
    }

    /// What left the document, or a part of it, unchecked.
    pub fn errors(&self) -> &[Problem] {
        self.errors.get_or_init(|| self.checked.faults().map(Problem::of).collect())
    }

    /// What is worth knowing about the document, such as an absent DTD. Those that are gaps are in both lists.
    pub fn warnings(&self) -> &[Problem] {
        self.warnings.get_or_init(|| Problem::all(self.checked.all_warnings()))
    }

    /// What was skipped in the document, in its rules or in their choice. Under [`strict`](crate::Builder::strict)
    /// any of them makes the status an error.
    pub fn gaps(&self) -> &[Gap] {
        self.gaps.get_or_init(|| self.checked.gaps().map(Gap::new).collect())
    }

    /// All but the findings, for a [`Log`](crate::Log).
    pub fn remarks(&self) -> Remarks {
        Remarks(obelus_report::Remarks::of(&self.checked))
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
        let mut writer = ReportWriter::with_layout(Layout::new(format), out)?;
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
            .field("errors", &self.errors())
            .finish()
    }
}
