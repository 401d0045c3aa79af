//! The `obelus` command: arguments, the terminal and the exit status.
//!
//! It is a library only so that other packages can offer the same command. To validate, use the `obelus` crate.

mod args;
mod check;
mod compat;
mod console;
mod fix;
mod interrupt;
mod lint;
mod new;
mod output;
mod rules;
mod server;
mod setup;
mod test;
mod threads;
mod unnamed;
mod xpath;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::console::Console;

/// The exit statuses.
const VALID: u8 = 0;
const FINDINGS: u8 = 1;
const NOT_CHECKED: u8 = 2;

/// Runs a command line, whose first item is the program's name, and gives the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            return if usage.print().is_ok() && !usage.use_stderr() { VALID } else { NOT_CHECKED };
        }
    };
    let work = || {
        let mut console = Console::new(cli.color, cli.quiet);
        dispatch(cli.command, &mut console).unwrap_or_else(|error| {
            console.failure(&error);
            NOT_CHECKED
        })
    };
    // The main thread's stack may be too small. Another thread's heap would grow page by page under glibc.
    catch_unwind(AssertUnwindSafe(|| stacker::grow(obelus::STACK_SIZE, work)))
        .unwrap_or(NOT_CHECKED)
}

fn dispatch(command: Command, console: &mut Console) -> Result<u8> {
    match command {
        Command::Check(args) => check::run(&args, console),
        Command::Fix(args) => fix::run(&args, console),
        Command::Xpath(args) => xpath::run(args, console),
        Command::Test(args) => test::run(&args, console),
        Command::Lint(args) => lint::run(&args, console),
        Command::Rules(args) => rules::run(&args, console),
        Command::Server(args) => server::run(&args),
        Command::Init => setup::init(console),
        Command::Vendor(args) => setup::vendor(&args, console),
        Command::New { folder } => new::run(&folder, console),
        Command::Compat { tool, arguments } => compat::run(tool, arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "obelus", &mut script);
            output::print(script).map(|()| VALID)
        }
    }
}
