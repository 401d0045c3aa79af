//! `obelus compat`: the arguments, output and exit statuses of other validators.
//!
//! In all of them any finding makes a document invalid, whatever its severity.

mod jing;
mod schxslt;
mod xmllint;

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use obelus::{Report, Rules};

use crate::args::Tool;
use crate::console::Console;

pub fn run(tool: Tool, arguments: Vec<OsString>, console: &mut Console) -> Result<u8> {
    console.set_concise(true);
    crate::threads::start_pool(None);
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

/// The peers know no `auto`, so a grammar of that name is a file.
fn as_file(grammar: &Path) -> &Path {
    if grammar == "auto" { Path::new("./auto") } else { grammar }
}

/// Checks a file, or standard input for `-`.
fn check(rules: &Rules, path: &Path) -> Report {
    if path == "-" { rules.validate_standard_input() } else { rules.validate_path(path) }
}

/// Shows a report's warnings and gaps. Its errors are for the stand-in to show in its own way.
fn warn(report: &Report, console: &mut Console) {
    let gaps: Vec<_> = report.gaps().iter().map(|gap| gap.problem.clone()).collect();
    console.tell(obelus::Severity::Warning, &gaps);
    console.tell(obelus::Severity::Warning, report.warnings());
}
