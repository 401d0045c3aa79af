//! The command line of SchXslt 1.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use obelus::compat::{self, Peer};
use obelus::{Format, Severity};

use crate::args::EngineArgs;
use crate::console::Console;
use crate::output;

const USAGE: u8 = 64;
/// What a Java program gives when an exception ends it.
const EXCEPTION: u8 = 1;

/// Validate one document, as SchXslt's command line does
#[derive(Parser)]
#[command(no_binary_name = true, bin_name = "obelus compat schxslt")]
struct Args {
    /// The schema
    #[arg(short, long, value_name = "FILE")]
    schematron: PathBuf,
    /// The document
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    document: PathBuf,
    /// The phase
    #[arg(short, long, value_name = "NAME", default_value = "#ALL")]
    phase: String,
    /// Write SVRL to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the findings
    #[arg(short, long)]
    verbose: bool,
    /// The exit status for an invalid document
    #[arg(short, long, value_name = "N", default_value = "0")]
    exitcode: u8,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(arguments: Vec<OsString>, console: &mut Console) -> Result<u8> {
    let args: Args = match super::parse(arguments, USAGE) {
        Ok(args) => args,
        Err(status) => return Ok(status),
    };
    let builder = args.engine.builder().like(Peer::Schxslt).source(&args.schematron);
    let rules = match builder.phase(args.phase).full_svrl(args.output.is_some()).build() {
        Ok(rules) => rules,
        Err(error) => {
            console.tell(Severity::Error, error.problems());
            return Ok(EXCEPTION);
        }
    };
    let report = super::check(&rules, &args.document);
    console.remarks(report.remarks());
    console.close();
    if !report.errors().is_empty() {
        return Ok(EXCEPTION);
    }
    output::print(compat::schxslt(&report, args.verbose))?;
    if let Some(path) = &args.output {
        let is_output = |input: &PathBuf| {
            input
                .canonicalize()
                .is_ok_and(|input| path.canonicalize().is_ok_and(|path| path == input))
        };
        if [&args.schematron, &args.document].into_iter().any(is_output) {
            anyhow::bail!("{} is one of the inputs, and would be overwritten", path.display());
        }
        let mut svrl = Vec::new();
        report.write(Format::Svrl, &mut svrl)?;
        output::write(Some(path), svrl)?;
    }
    Ok(if report.findings().is_empty() { 0 } else { args.exitcode })
}
