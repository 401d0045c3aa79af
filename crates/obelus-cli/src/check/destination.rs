//! Where the reports of `check` go: into one stream, or into a file for each document.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail};
use obelus::{Format, Layout, Project, Rendered, Report, ReportWriter, Summary};

use crate::args::{self, Check};
use crate::console::Console;
use crate::output::{Draft, Output, cannot_write};
use crate::unnamed;

const BUFFER: usize = 64 << 10;

/// The workers' side: how a report is rendered, and under `--output-dir` where it is written.
pub struct Plan<'a> {
    layout: Layout,
    project: &'a Project,
    /// The folder for reports, and the inputs' common folder.
    folders: Option<(PathBuf, PathBuf)>,
    /// The named files that have the ending of the reports.
    at_risk: Vec<PathBuf>,
}

/// The side that is touched in order.
pub struct Sink<'a> {
    path: Option<&'a Path>,
    /// None under `--output-dir`.
    writer: Option<ReportWriter<BufWriter<Output>>>,
    is_terminal: bool,
    has_summary: bool,
}

fn format(args: &Check) -> Format {
    match (args.format, args.svrl_dialect) {
        (args::Format::Text, _) => Format::Text,
        (args::Format::Concise, _) => Format::Concise,
        (args::Format::Json, _) => Format::Json,
        (args::Format::Svrl, args::Dialect::Schxslt) => Format::Svrl,
        (args::Format::Svrl, args::Dialect::Skeleton) => Format::SkeletonSvrl,
        (args::Format::Sarif, _) => Format::Sarif,
        (args::Format::Junit, _) => Format::Junit,
        (args::Format::Github, _) => Format::Github,
        (args::Format::Html, _) => Format::Html,
    }
}

fn common_folder(paths: &[PathBuf], project: &Project) -> PathBuf {
    let mut common: Option<PathBuf> = None;
    for path in paths.iter().filter(|path| *path != "-") {
        let absolute = project.absolute(path);
        let folder = common.get_or_insert_with(|| {
            if path.is_dir() { absolute.clone() } else { absolute.with_file_name("") }
        });
        while !absolute.starts_with(&*folder) && folder.pop() {}
    }
    common.unwrap_or_default()
}

impl<'a> Plan<'a> {
    pub fn new(args: &Check, project: &'a Project, documents: usize, console: &Console) -> Self {
        let to_stdout = args.output.is_none() && args.output_dir.is_none();
        let mut layout = Layout::new(format(args));
        layout.colour = to_stdout && console.stdout().colour;
        layout.many = args.output_dir.is_none() && documents != 1;
        layout.has_log = to_stdout;
        layout.svrl_positions = args.svrl_positions;
        let folders = args
            .output_dir
            .clone()
            .map(|folder| (folder, common_folder(&args.choice.paths, project)));
        let named = args.choice.paths.iter().chain(&args.choice.rules).chain(&args.baseline);
        let at_risk = named
            .filter(|path| path.extension().is_some_and(|ending| ending == layout.format.name()));
        Self {
            layout,
            project,
            folders,
            at_risk: at_risk.map(|path| project.absolute(path)).collect(),
        }
    }

    /// Gives nothing if the report has a file of its own.
    pub fn render(&self, report: &Report) -> Result<Option<Rendered>> {
        let Some((folder, common)) = &self.folders else {
            return Ok(Some(self.layout.render(report)));
        };
        let below = report
            .path()
            .map_or(Path::new("stdin"), |path| path.strip_prefix(common).unwrap_or(path));
        // An empty folder is no document, and on Windows a path on another drive has no place below the others.
        if below.as_os_str().is_empty() {
            return Ok(None);
        }
        let mut path = folder.clone();
        path.extend(below.components().filter(|step| matches!(step, Component::Normal(_))));
        path.add_extension(self.layout.format.name());
        if !self.at_risk.is_empty() && self.at_risk.contains(&self.project.absolute(&path)) {
            bail!("{} is one of the inputs, and would be overwritten", path.display());
        }
        let fill = |out: &mut dyn Write| {
            let mut writer = ReportWriter::with_layout(self.layout, out)?;
            writer.add(report)?;
            writer.finish().map(drop)
        };
        if unnamed::write(&path, |mut file| fill(&mut file)) {
            return Ok(None);
        }
        let write = || {
            let mut draft = Output::Draft(Draft::create(path.clone())?);
            fill(&mut draft)?;
            draft.commit()
        };
        write().with_context(|| cannot_write(Some(&path))).map(|()| None)
    }
}

impl<'a> Sink<'a> {
    pub fn open(args: &'a Check, plan: &Plan) -> Result<Self> {
        let path = args.output.as_deref();
        let open = || {
            ReportWriter::with_layout(
                plan.layout,
                BufWriter::with_capacity(BUFFER, Output::open(path)?),
            )
        };
        let writer =
            plan.folders.is_none().then(open).transpose().with_context(|| cannot_write(path))?;
        let to_stdout = plan.layout.has_log;
        let is_terminal = to_stdout && io::stdout().is_terminal();
        Ok(Self {
            path,
            writer,
            is_terminal,
            has_summary: to_stdout && args.format == args::Format::Text,
        })
    }

    pub fn push(&mut self, rendered: Rendered, console: &Console) -> Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        let written = if self.is_terminal && !rendered.is_empty() {
            console.suspend(|| writer.push(rendered).and_then(|()| writer.flush()))
        } else {
            writer.push(rendered)
        };
        written.with_context(|| cannot_write(self.path))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer
            .as_mut()
            .map_or(Ok(()), ReportWriter::flush)
            .with_context(|| cannot_write(self.path))
    }

    /// Ends the report, and tells the totals if the user has not just read them in it.
    pub fn finish(self, summary: &Summary, console: &Console) -> Result<()> {
        let finish =
            |writer: ReportWriter<BufWriter<Output>>| writer.finish()?.into_inner()?.commit();
        self.writer.map_or(Ok(()), finish).with_context(|| cannot_write(self.path))?;
        if !self.has_summary {
            console.remark(&summary.to_string());
        }
        Ok(())
    }
}
