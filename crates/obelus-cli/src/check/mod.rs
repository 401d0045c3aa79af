//! `obelus check`. Workers check and render each document; what they share is touched in the documents' order.

mod destination;
mod watch;

use std::mem::ManuallyDrop;
use std::ops::ControlFlow;

use anyhow::Result;
use obelus::{Batch, Builder, Project, Remarks, Rendered, Report, Severity, Status};

use self::destination::{Plan, Sink};
use crate::args::{Check, Format};
use crate::console::Console;
use crate::{FINDINGS, NOT_CHECKED, VALID, output, threads};

pub fn run(args: &Check, console: &mut Console) -> Result<u8> {
    threads::start_pool(args.threads.map(usize::from));
    console.set_concise(args.format == Format::Concise);
    // The process ends with this command, and freeing large rules would take a good share of a short run.
    let mut project = ManuallyDrop::new(builder(args).project(".")?);
    if args.watch {
        return watch::run(&mut project, args, console);
    }
    check(&project, project.batch(&args.choice.paths)?, args, console)
}

fn builder(args: &Check) -> Builder {
    let mut builder = args.choice.apply(args.engine.builder());
    builder = args.lang.iter().fold(builder, Builder::language);
    builder = args.baseline.iter().fold(builder, Builder::baseline);
    builder =
        args.fail_on.map(|level| level.severity()).into_iter().fold(builder, Builder::fail_on);
    builder = args.max_findings.into_iter().fold(builder, Builder::max_findings);
    builder
        .strict(args.strict)
        .timings(args.timings)
        .fix_edits(args.format == Format::Sarif)
        .full_svrl(args.format == Format::Svrl)
}

/// Runs a batch, writes the report, and gives the exit status.
fn check(project: &Project, batch: Batch, args: &Check, console: &mut Console) -> Result<u8> {
    let mut batch = batch.threads(args.threads.map_or(0, usize::from));
    if let Some(path) = &args.write_baseline {
        batch = batch.record_baseline(path);
    }
    for path in
        args.output.iter().chain(&args.write_baseline).filter(|path| output::is_replaced(path))
    {
        batch.will_write(path)?;
    }
    let total = batch.len();
    let plan = Plan::new(args, project, total, console);
    let mut sink = Sink::open(args, &plan)?;

    let (mut done, mut outcome) = (0, Ok(()));
    let render = |report: Report| (plan.render(&report), report.remarks());
    let summary = batch.run(render, |(rendered, remarks)| {
        outcome = take(rendered, remarks, &mut sink, console);
        done += 1;
        console.progress(done, total);
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome?;
    let summary = summary?;
    console.end_progress();

    sink.flush()?;
    console.close();
    console.tell(Severity::Warning, summary.warnings());
    if args.timings {
        console.say(&summary.timings());
    }
    if let Some(text) = summary.baseline() {
        output::write(args.write_baseline.as_deref(), text)?;
    }
    console.tell(Severity::Info, summary.notes());
    sink.finish(&summary, console)?;
    Ok(match summary.status() {
        Status::Valid => VALID,
        Status::Invalid => FINDINGS,
        _ => NOT_CHECKED,
    })
}

fn take(
    rendered: Result<Option<Rendered>>,
    remarks: Remarks,
    sink: &mut Sink,
    console: &mut Console,
) -> Result<()> {
    let text = console.digest(remarks);
    if !text.is_empty() {
        // Where both streams go to one log, this stands after the findings of earlier files.
        sink.flush()?;
        console.say(&text);
    }
    rendered?.map_or(Ok(()), |rendered| sink.push(rendered, console))
}
