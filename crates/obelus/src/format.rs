//! Reports as text, in the formats of the command line.

use std::io::{self, Write};

use obelus_report::{Dialect, Options, Piece, Writer};

use crate::Report;

/// A way to write reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Each finding with its line of source, then totals.
    Text,
    /// `path:line:column: severity[id]: message`
    Concise,
    /// One JSON object.
    Json,
    /// SVRL as SchXslt writes it. See [`Builder::full_svrl`](crate::Builder::full_svrl).
    Svrl,
    /// SVRL as the ISO skeleton, and so lxml, writes it. See [`Builder::full_svrl`](crate::Builder::full_svrl).
    SkeletonSvrl,
    /// SARIF 2.1.0.
    Sarif,
    /// JUnit XML.
    Junit,
    /// Annotations for GitHub Actions.
    Github,
    /// One self-contained page.
    Html,
}

/// Writes one report on many documents, each as it is added.
///
/// ```
/// use obelus::{Format, ReportWriter, Rules};
///
/// let rules = Rules::load("tei-revisions")?;
/// let mut writer = ReportWriter::new(Format::Text, Vec::new())?;
/// for name in ["a.xml", "b.xml"] {
///     writer.add(&rules.validate_bytes(name, "<TEI/>"))?;
/// }
/// assert_eq!(writer.finish()?, b"Checked 2 files: no findings.\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "the report is not whole until `finish` is called"]
pub struct ReportWriter<W> {
    inner: Writer<W>,
    options: Options,
}

impl<W: Write> ReportWriter<W> {
    /// Starts a report. In SVRL, the documents' reports stand inside one `reports` element.
    pub fn new(format: Format, out: W) -> io::Result<Self> {
        Self::start(format, out, true)
    }

    pub(crate) fn start(format: Format, out: W, is_batch: bool) -> io::Result<Self> {
        let format = match format {
            Format::Text => obelus_report::Format::Text,
            Format::Concise => obelus_report::Format::Concise,
            Format::Json => obelus_report::Format::Json,
            Format::Svrl => obelus_report::Format::Svrl(Dialect::Schxslt),
            Format::SkeletonSvrl => obelus_report::Format::Svrl(Dialect::Skeleton),
            Format::Sarif => obelus_report::Format::Sarif,
            Format::Junit => obelus_report::Format::Junit,
            Format::Github => obelus_report::Format::Github,
            Format::Html => obelus_report::Format::Html,
        };
        let options = Options { is_batch, ..Options::new(format) };
        Ok(Self { inner: Writer::new(out, options)?, options })
    }

    /// Writes one document's part.
    pub fn add(&mut self, report: &Report) -> io::Result<()> {
        self.inner.push(Piece::render(&report.inner, &self.options))
    }

    /// Ends the report, flushes it, and gives the output back.
    pub fn finish(self) -> io::Result<W> {
        Ok(self.inner.finish()?.0)
    }
}
