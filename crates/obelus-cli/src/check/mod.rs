//! `obelus check`. Workers check and render each document; what they share is touched in the documents' order.

mod destination;
mod timings;

use std::fs::File;
use std::io::Read;
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use obelus::internal::adjust::IdGlobs;
use obelus::internal::baseline::{Baseline, Entry};
use obelus::internal::choose::{Checked, Chooser, Spread};
use obelus::internal::engine::{Engine, Settings};
use obelus::internal::walk::{Target, Walk};
use obelus::internal::{Problems, batch, problem};
use obelus_report::{Piece, Status, Terminal, count};
use obelus_schematron::Severity;

use self::destination::{Layout, Sink};
use self::timings::Timings;
use crate::args::{Check, Format, Level};
use crate::console::{Console, Failed};
use crate::{FINDINGS, NOT_CHECKED, VALID, output};

/// More threads than this are a slip of the finger.
const MOST_THREADS: usize = 1024;

/// What the workers share.
struct Workers<'a> {
    args: &'a Check,
    engine: &'a Engine,
    chooser: &'a Chooser<'a>,
    layout: &'a Layout,
    baseline: Option<Baseline>,
    spread: Spread,
    terminal: Terminal,
}

/// What is left of a document once it is checked and rendered.
struct Done {
    piece: Result<Piece>,
    notes: Problems,
    warnings: Problems,
    errors: Vec<String>,
    entries: Vec<Entry>,
    /// How many of the baseline's findings no longer occur.
    gone: usize,
    timings: Timings,
}

#[derive(Default)]
struct Totals {
    done: usize,
    /// How many warnings were not shown because an earlier document drew them too.
    repeats: usize,
    entries: Vec<Entry>,
    gone: usize,
    timings: Timings,
}

impl Level {
    fn severity(self) -> Option<Severity> {
        match self {
            Self::Info => Some(Severity::Info),
            Self::Warning => Some(Severity::Warning),
            Self::Error => Some(Severity::Error),
            Self::Fatal => Some(Severity::Fatal),
            Self::Never => None,
        }
    }
}

pub fn run(args: &Check, console: &mut Console) -> Result<u8> {
    console.terminal.concise = args.format == Format::Concise;
    let threads = args.threads.map_or_else(batch::all_cores, usize::from).min(MOST_THREADS);
    crate::use_threads(threads);
    // The process ends with this command, and freeing large rules would take a good share of a short run.
    let engine = ManuallyDrop::new(args.engine.engine(settings(args)?)?);
    let chooser = ManuallyDrop::new(chooser(args, &engine)?);
    let targets = targets(args, &engine, console)?;
    let baseline = match (&args.baseline, &args.write_baseline) {
        (Some(path), _) => Some(Baseline::read(path, &engine.access)?),
        (None, path) => path.as_ref().map(|path| Baseline::new(path, &engine.access)),
    };
    let layout = Layout::new(args, &engine.access, targets.len(), console);
    let mut sink = Sink::open(args, &layout)?;
    chooser.opening_notes().iter().for_each(|note| console.note(note));

    let spread = match (threads, targets.len()) {
        (1, _) => Spread::Never,
        (_, 1) => Spread::Always,
        _ => Spread::IfLarge,
    };
    let workers = Workers {
        args,
        engine: &engine,
        chooser: &chooser,
        layout: &layout,
        baseline,
        spread,
        terminal: console.terminal,
    };
    let (mut totals, mut outcome) = (Totals::default(), Ok(()));
    batch::for_each_in_order(
        &targets,
        threads,
        |target| workers.check(target),
        |done| {
            outcome = totals.take(done, &mut sink, console);
            console.progress(totals.done, targets.len());
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    outcome?;
    console.end_progress();

    let (errors, warnings) = chooser.closing(&targets);
    if !errors.is_empty() {
        return Err(Failed(errors).into());
    }
    sink.flush()?;
    warnings.iter().for_each(|warning| console.warn(warning));
    totals.close(args, workers.baseline, console)?;
    Ok(match sink.finish(console)?.status(args.fail_on.severity()) {
        Status::Valid => VALID,
        Status::Invalid => FINDINGS,
        Status::Error => NOT_CHECKED,
    })
}

fn settings(args: &Check) -> Result<Settings> {
    Ok(Settings {
        phase: args.phase.clone(),
        parameters: args.param.clone(),
        select: IdGlobs::new(&args.select)?,
        ignore: IdGlobs::new(&args.ignore)?,
        language: args.lang.clone(),
        record_firings: args.format == Format::Svrl,
        timings: args.timings,
        ..Settings::default()
    })
}

fn chooser<'a>(args: &Check, engine: &'a Engine) -> Result<Chooser<'a>, Failed> {
    let (mut given, mut problems) = (Vec::new(), Vec::new());
    for source in &args.rules {
        match engine.load(source) {
            Ok(program) => given.push(program),
            Err(more) => problems.extend(more),
        }
    }
    if problems.is_empty() && !given.is_empty() {
        problems = engine.unmatched_settings(&given);
    }
    if problems.is_empty() { Ok(Chooser::new(engine, given)) } else { Err(Failed(problems)) }
}

fn targets(args: &Check, engine: &Engine, console: &mut Console) -> Result<Vec<Target>> {
    let mut walk = Walk::new(&engine.access, args.rules.is_empty());
    walk.excludes_named_files = args.force_exclude;
    args.paths.iter().try_for_each(|path| walk.add(path))?;
    walk.warnings.iter().for_each(|warning| console.warn(warning));

    for output in args.output.iter().chain(&args.write_baseline) {
        let Ok(real) = output.canonicalize() else { continue };
        let is_output = |input: &PathBuf| {
            input.file_name() == real.file_name()
                && input.canonicalize().is_ok_and(|input| input == real)
        };
        let before = walk.targets.len();
        walk.targets.retain(|target| !target.path.as_ref().is_some_and(is_output));
        // A walk may meet the report of the last run.
        let is_document =
            walk.targets.len() < before && (walk.targets.is_empty() || !is_old_report(&real));
        if is_document || args.paths.iter().chain(&args.rules).chain(&args.baseline).any(is_output)
        {
            bail!("{} is one of the inputs, and would be overwritten", output.display());
        }
    }
    Ok(walk.targets)
}

fn is_old_report(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(128).read_to_end(&mut start));
    let roots =
        ["<testsuites name=\"obelus\"", "<svrl:schematron-output", "<reports>\n<report path="];
    read.is_ok() && roots.iter().any(|root| String::from_utf8_lossy(&start).contains(root))
}

impl Workers<'_> {
    fn check(&self, target: &Target) -> Done {
        let Checked { mut report, notes } = self.chooser.check(target, self.spread);
        let (mut entries, mut gone) = (Vec::new(), 0);
        match &self.baseline {
            Some(baseline) if self.args.write_baseline.is_some() => {
                entries = baseline.entries(&report, &self.engine.access);
                report.retain(|| false);
            }
            Some(baseline) => gone = baseline.hide(&mut report, &self.engine.access),
            None => {}
        }
        Done {
            piece: self.layout.render(&report, target, &self.engine.access),
            notes,
            warnings: report.all_warnings().cloned().collect(),
            errors: self.terminal.faults(&report),
            entries,
            gone,
            timings: Timings::of(&report),
        }
    }
}

impl Totals {
    fn take(&mut self, done: Done, sink: &mut Sink, console: &mut Console) -> Result<()> {
        done.notes.iter().for_each(|note| console.note(note));
        if !done.errors.is_empty() {
            // Where both streams go to one log, an error stands after the findings of earlier files.
            sink.flush()?;
        }
        self.repeats += done.warnings.iter().filter(|warning| !console.warn_once(warning)).count();
        done.errors.iter().for_each(|error| console.say_once(error));
        self.done += 1;
        self.entries.extend(done.entries);
        self.gone += done.gone;
        self.timings.add(done.timings);
        sink.push(done.piece?, console)
    }

    fn close(self, args: &Check, baseline: Option<Baseline>, console: &mut Console) -> Result<()> {
        if args.timings {
            console.say(&self.timings.table());
        }
        if let (Some(path), Some(mut baseline)) = (&args.write_baseline, baseline) {
            baseline.extend(self.entries);
            let note =
                format!("recorded {} in {}", count(baseline.total(), "finding"), path.display());
            output::write(Some(path), baseline.into_text())?;
            console.note(&problem(note));
        }
        if self.repeats > 0 {
            let note = problem(format!(
                "left out {} that earlier files drew too",
                count(self.repeats, "warning")
            ));
            console.note(&note.with_hint("--format json lists those of each file"));
        }
        if self.gone > 0 {
            let note = problem(format!(
                "the documents no longer have {} that the baseline records",
                count(self.gone, "finding")
            ));
            console.note(&note.with_hint("renew it with --write-baseline"));
        }
        Ok(())
    }
}
