//! `obelus compat`: the arguments, output and exit statuses of other validators.
//!
//! In all of them any finding makes a document invalid, whatever its severity.

mod jing;
mod schxslt;
mod xmllint;

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use obelus::internal::engine::{Engine, Settings};
use obelus::internal::program::Program;
use obelus::internal::walk::STANDARD_INPUT;
use obelus::internal::{Problems, batch, problem};
use obelus_report::{Report, escape};

use crate::args::{EngineArgs, Tool};
use crate::console::Console;

pub fn run(tool: Tool, arguments: Vec<OsString>, console: &mut Console) -> Result<u8> {
    console.terminal.concise = true;
    crate::use_threads(batch::all_cores());
    match tool {
        Tool::Schxslt => schxslt::run(arguments, console),
        Tool::Jing => jing::run(arguments, console),
        Tool::Xmllint => xmllint::run(arguments, console),
    }
}

/// Parses a tool's arguments. If that ends the command, gives the exit status: `usage` for a mistake.
fn parse<T: clap::Parser>(
    arguments: impl IntoIterator<Item = OsString>,
    usage: u8,
) -> Result<T, u8> {
    T::try_parse_from(arguments)
        .map_err(|error| if error.print().is_ok() && !error.use_stderr() { 0 } else { usage })
}

struct Validator {
    engine: Engine,
    programs: [Arc<Program>; 1],
}

impl Validator {
    fn load(
        schema: &Path,
        args: &EngineArgs,
        settings: Settings,
        console: &mut Console,
    ) -> Result<Self, Problems> {
        // The script meant the grammar to be checked, and must not go on without that.
        let ending = schema.extension().unwrap_or_default().to_ascii_lowercase();
        if ["rng", "rnc", "xsd", "nvdl"].iter().any(|grammar| ending == *grammar) {
            let refusal = problem(format!(
                "{} is a grammar, and Obelus checks only Schematron",
                schema.display()
            ));
            return Err(vec![refusal.with_hint(
                "keep the old tool for it; `obelus check --rules` runs the rules in it",
            )]);
        }
        let engine = args.engine(settings).map_err(|problem| vec![problem])?;
        let programs = [engine.load(schema)?];
        programs[0].notes.iter().for_each(|note| console.note(note));
        let unmatched = engine.unmatched_settings(&programs);
        if unmatched.is_empty() { Ok(Self { engine, programs }) } else { Err(unmatched) }
    }

    /// Checks a file, or standard input for `-`.
    fn check(&self, path: &Path, console: &mut Console) -> Report {
        let job = if path == "-" {
            self.engine.job_for_standard_input()
        } else {
            self.engine.job_for_file(path)
        };
        let report = self.engine.check_against(job, &self.programs);
        report.all_warnings().for_each(|warning| console.warn(warning));
        report
    }
}

/// A path as the Java tools print it.
fn absolute(name: &str) -> String {
    let path = std::path::absolute(name).ok().filter(|_| name != STANDARD_INPUT);
    path.map_or_else(|| name.into(), |path| escape::line(&path.to_string_lossy()).into_owned())
}
