//! `obelus fix`: lists the fixes on offer, or applies some and writes the files.

mod dialogue;
mod tally;

use std::ops::ControlFlow;

use anyhow::{Result, bail};
use clap::Args;
use obelus::{Builder, FixSelection, Revision, Severity};

use self::dialogue::Dialogue;
use self::tally::Tally;
use crate::args::{Choice, EngineArgs, pair};
use crate::console::Console;
use crate::{NOT_CHECKED, VALID, output};

pub const EXAMPLES: &str = "\
Without --apply or --interactive it lists the fixes and writes nothing. A document on standard input goes to \
standard output.

Examples:
  obelus fix letters/
  obelus fix letters/ --apply team-pointers --diff
  obelus fix letters/ --apply add-who --entry who=team:AB
  obelus fix -i letter.xml

Exit status: 0 done, 2 a file could not be checked or a fix could not be applied.";

#[derive(Args)]
pub struct Fixing {
    #[command(flatten)]
    choice: Choice,
    /// Apply the fixes whose id matches; repeatable, or separated by commas
    #[arg(long, value_name = "GLOB", value_delimiter = ',', help_heading = "Fixes")]
    apply: Vec<String>,
    /// Answer what a fix asks for; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair, help_heading = "Fixes")]
    entry: Vec<(String, String)>,
    /// Print a unified diff and write nothing
    #[arg(long, help_heading = "Fixes")]
    diff: bool,
    /// Ask, finding by finding
    #[arg(short, long, help_heading = "Fixes")]
    interactive: bool,
    /// Prefer messages and titles in this language, such as de or zh-TW
    #[arg(long, value_name = "TAG", help_heading = "Fixes")]
    lang: Option<String>,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Fixing {
    fn only_lists(&self) -> bool {
        self.apply.is_empty() && !self.interactive
    }

    fn selection(&self) -> Result<FixSelection> {
        let selection = FixSelection::new(&self.apply)?;
        Ok(self
            .entry
            .iter()
            .fold(selection, |selection, (name, value)| selection.answer(name, value)))
    }
}

pub fn run(args: &Fixing, console: &mut Console) -> Result<u8> {
    if args.diff && args.only_lists() {
        bail!("--diff needs --apply or --interactive to choose the fixes; --apply '*' chooses all");
    } else if args.interactive && args.choice.paths.iter().any(|path| path == "-") {
        bail!(
            "--interactive reads its answers from standard input, so the document cannot come from there"
        );
    }
    let builder = args.choice.apply(args.engine.builder());
    let project = args.lang.iter().fold(builder, Builder::language).project(".")?;
    let batch = project.batch(&args.choice.paths)?.threads(usize::from(args.interactive));
    let (total, mut done) = (batch.len(), 0);
    let mut dialogue = args.interactive.then(|| Dialogue::new(args)).transpose()?;
    let unasked = if args.interactive { FixSelection::default() } else { args.selection()? };

    let (mut tally, mut outcome) = (Tally::default(), Ok(()));
    let ended = batch.fix(&unasked, |mut revision| {
        let flow = dialogue
            .as_mut()
            .map_or(ControlFlow::Continue(()), |dialogue| dialogue.hold(&mut revision, console));
        outcome = conclude(&revision, args, &mut tally, console);
        done += usize::from(!args.interactive);
        console.progress(done, if args.interactive { 0 } else { total });
        if outcome.is_ok() { flow } else { ControlFlow::Break(()) }
    });
    outcome?;
    console.end_progress();
    console.close();
    if args.only_lists() {
        output::print(tally.offered())?;
    } else if ended.is_ok() || tally.has_changes() {
        console.remark(&tally.applied(args.diff));
    }
    ended?;
    Ok(if tally.has_failed { NOT_CHECKED } else { VALID })
}

/// Tells what there is to tell of a document, and writes it or its diff.
fn conclude(
    revision: &Revision,
    args: &Fixing,
    tally: &mut Tally,
    console: &mut Console,
) -> Result<()> {
    let report = revision.report();
    console.remarks(report.remarks());
    console.tell(Severity::Warning, &revision.faults());
    console.tell(Severity::Error, revision.problems());
    tally.has_failed |= !report.errors().is_empty() || !revision.problems().is_empty();
    if args.diff {
        console.suspend(|| output::print(revision.diff()))?;
    } else if report.path().is_none() && !args.only_lists() {
        output::print(revision.bytes())?;
    } else if let Err(error) = revision.save() {
        console.tell(Severity::Error, error.problems());
        tally.has_failed = true;
        return Ok(());
    }
    tally.add(revision);
    Ok(())
}
