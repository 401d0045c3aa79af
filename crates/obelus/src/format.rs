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

impl Format {
    /// Its name on the command line, which is also the ending of its files.
    pub fn name(self) -> &'static str {
        Layout::new(self).options().format.name()
    }
}

/// A format with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// The format.
    pub format: Format,
    /// Whether `Text` and `Concise` use the colours of a terminal.
    pub colour: bool,
    /// Whether the report is about many documents. In SVRL, theirs then stand inside one `reports` element.
    pub many: bool,
    /// Whether the reader sees a [`Log`](crate::Log) too, so that `Text` and `Concise` need not repeat errors and gaps.
    pub has_log: bool,
    /// Whether SVRL gives the file, the line and the column of each finding, in the namespace `urn:obelus:svrl`.
    pub svrl_positions: bool,
}

/// One document's part of a report, which keeps nothing else in memory.
#[derive(Debug)]
pub struct Rendered(Piece);

impl Rendered {
    /// Whether it adds nothing to the report at its own place.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Layout {
    /// The format with all options off.
    pub fn new(format: Format) -> Self {
        Self { format, colour: false, many: false, has_log: false, svrl_positions: false }
    }

    /// Does the costly part of [`ReportWriter::add`], on any thread.
    pub fn render(&self, report: &Report) -> Rendered {
        Rendered(Piece::render(&report.checked, &self.options()))
    }

    fn options(&self) -> Options {
        let format = match self.format {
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
        let Self { colour, many, has_log, svrl_positions, .. } = *self;
        Options { format, colour, is_batch: many, errors_are_shown: has_log, svrl_positions }
    }
}

/// Writes one report on many documents, each as it is added.
///
/// ```
/// use obelus::{Format, ReportWriter, Rules};
///
/// let rules = Rules::load("tei-revisions")?;
/// let tei = "<revisionDesc xmlns='http://www.tei-c.org/ns/1.0'><change when='2024'/></revisionDesc>";
/// let mut writer = ReportWriter::new(Format::Text, Vec::new())?;
/// for name in ["a.xml", "b.xml"] {
///     writer.add(&rules.validate_bytes(name, tei))?;
/// }
/// assert_eq!(writer.finish()?, b"Checked 2 files: no findings.\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "the report is not whole until `finish` is called"]
pub struct ReportWriter<W> {
    inner: Writer<W>,
    layout: Layout,
}

impl<W: Write> ReportWriter<W> {
    /// Starts a report. In SVRL, the documents' reports stand inside one `reports` element.
    pub fn new(format: Format, out: W) -> io::Result<Self> {
        Self::with_layout(Layout { many: true, ..Layout::new(format) }, out)
    }

    /// Starts a report with options.
    pub fn with_layout(layout: Layout, out: W) -> io::Result<Self> {
        Ok(Self { inner: Writer::new(out, layout.options())?, layout })
    }

    /// Writes one document's part.
    pub fn add(&mut self, report: &Report) -> io::Result<()> {
        self.push(self.layout.render(report))
    }

    /// Writes a part that was [rendered](Layout::render) with the same layout.
    pub fn push(&mut self, rendered: Rendered) -> io::Result<()> {
        self.inner.push(rendered.0)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }

    /// Ends the report, flushes it, and gives the output back.
    pub fn finish(self) -> io::Result<W> {
        self.inner.finish()
    }
}
