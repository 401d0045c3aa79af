//! Where the reports of `check` go: into one stream, or into a file for each document.

use std::io::{self, BufWriter, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use obelus::internal::access::Access;
use obelus::internal::walk::Target;
use obelus_report::{Dialect, Format, Options, Piece, Report, Summary, Writer};
use obelus_schematron::Severity;

use crate::args::{self, Check};
use crate::console::Console;
use crate::output::{Draft, Output, cannot_write};

const BUFFER: usize = 64 << 10;

/// The workers' side: how a report is rendered, and under `--output-dir` where it is written.
pub struct Layout {
    options: Options,
    /// The folder for reports, and the inputs' common folder.
    folders: Option<(PathBuf, PathBuf)>,
}

/// The side that is touched in order.
pub struct Sink<'a> {
    path: Option<&'a Path>,
    /// None under `--output-dir`.
    writer: Option<Writer<BufWriter<Output>>>,
    summary: Summary,
    is_terminal: bool,
    has_summary: bool,
}

fn format(args: &Check) -> Format {
    match (args.format, args.svrl_dialect) {
        (args::Format::Text, _) => Format::Text,
        (args::Format::Concise, _) => Format::Concise,
        (args::Format::Json, _) => Format::Json,
        (args::Format::Svrl, args::Dialect::Schxslt) => Format::Svrl(Dialect::Schxslt),
        (args::Format::Svrl, args::Dialect::Skeleton) => Format::Svrl(Dialect::Skeleton),
        (args::Format::Sarif, _) => Format::Sarif,
        (args::Format::Junit, _) => Format::Junit,
        (args::Format::Github, _) => Format::Github,
        (args::Format::Html, _) => Format::Html,
    }
}

fn common_folder(paths: &[PathBuf], access: &Access) -> PathBuf {
    let mut common: Option<PathBuf> = None;
    for path in paths.iter().filter(|path| *path != "-") {
        let absolute = access.absolute(path);
        let folder = common.get_or_insert_with(|| {
            if path.is_dir() { absolute.clone() } else { absolute.with_file_name("") }
        });
        while !absolute.starts_with(&*folder) && folder.pop() {}
    }
    common.unwrap_or_default()
}

impl Layout {
    pub fn new(args: &Check, access: &Access, documents: usize, console: &Console) -> Self {
        let to_stdout = args.output.is_none() && args.output_dir.is_none();
        let options = Options {
            format: format(args),
            colour: to_stdout && console.stdout().colour,
            // A document with errors is invalid even if that is not to fail the run.
            threshold: args
                .fail_on
                .severity()
                .map_or(Severity::Error, |level| level.min(Severity::Error)),
            is_batch: args.output_dir.is_none() && documents != 1,
            errors_are_shown: to_stdout,
        };
        Self {
            options,
            folders: args
                .output_dir
                .clone()
                .map(|folder| (folder, common_folder(&args.paths, access))),
        }
    }

    /// If the report has a file of its own, the piece that is left holds only its totals.
    pub fn render(&self, report: &Report, target: &Target, access: &Access) -> Result<Piece> {
        let piece = Piece::render(report, &self.options);
        let Some((folder, common)) = &self.folders else { return Ok(piece) };
        let absolute = target.path.as_ref().map(|path| access.absolute(path));
        let below = absolute
            .as_ref()
            .map_or(Path::new("stdin"), |path| path.strip_prefix(common).unwrap_or(path));
        // An empty folder is no document, and on Windows a path on another drive has no place below the others.
        if below.as_os_str().is_empty() {
            return Ok(piece);
        }
        let mut path = folder.clone();
        path.extend(
            below.components().filter(|step| matches!(step, std::path::Component::Normal(_))),
        );
        path.add_extension(self.options.format.name());
        let write = || {
            let mut writer =
                Writer::new(Output::Draft(Draft::create(path.clone())?), self.options)?;
            writer.push(piece)?;
            let (output, summary) = writer.finish()?;
            output.commit().map(|()| Piece::from(summary))
        };
        write().with_context(|| cannot_write(Some(&path)))
    }
}

impl<'a> Sink<'a> {
    pub fn open(args: &'a Check, layout: &Layout) -> Result<Self> {
        let path = args.output.as_deref();
        let open =
            || Writer::new(BufWriter::with_capacity(BUFFER, Output::open(path)?), layout.options);
        let writer =
            layout.folders.is_none().then(open).transpose().with_context(|| cannot_write(path))?;
        let to_stdout = layout.options.errors_are_shown;
        let (is_terminal, has_summary) = (
            to_stdout && io::stdout().is_terminal(),
            to_stdout && args.format == args::Format::Text,
        );
        Ok(Self { path, writer, summary: Summary::default(), is_terminal, has_summary })
    }

    pub fn push(&mut self, piece: Piece, console: &Console) -> Result<()> {
        let written = match &mut self.writer {
            Some(writer) if self.is_terminal && !piece.is_empty() => {
                console.suspend(|| writer.push(piece).and_then(|()| writer.flush()))
            }
            Some(writer) => writer.push(piece),
            None => {
                self.summary.add(piece.summary);
                Ok(())
            }
        };
        written.with_context(|| cannot_write(self.path))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.as_mut().map_or(Ok(()), Writer::flush).with_context(|| cannot_write(self.path))
    }

    /// Ends the report, and tells the totals if the user has not just read them in it.
    pub fn finish(self, console: &Console) -> Result<Summary> {
        let finish = |writer: Writer<BufWriter<Output>>| {
            let (buffer, summary) = writer.finish()?;
            buffer.into_inner()?.commit().map(|()| summary)
        };
        let summary = self
            .writer
            .map_or(Ok(self.summary), finish)
            .with_context(|| cannot_write(self.path))?;
        if !self.has_summary {
            console.remark(&summary.sentence());
        }
        Ok(summary)
    }
}
