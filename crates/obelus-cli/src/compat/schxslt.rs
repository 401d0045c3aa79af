//! The command line of SchXslt 1.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use obelus::internal::engine::Settings;
use obelus_report::{
    Dialect, Format, Options, Piece, Writer, escape, normalize_space, schxslt_location,
};

use super::Validator;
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
    let settings = Settings {
        phase: Some(args.phase),
        record_firings: args.output.is_some(),
        ..Settings::default()
    };
    let validator = match Validator::load(&args.schematron, &args.engine, settings, console) {
        Ok(validator) => validator,
        Err(problems) => {
            problems.iter().for_each(|problem| console.error(problem));
            return Ok(EXCEPTION);
        }
    };
    let report = validator.check(&args.document, console);
    let faults = console.terminal.faults(&report);
    if !faults.is_empty() {
        console.say(&faults.concat());
        return Ok(EXCEPTION);
    }

    let mut findings: Vec<_> = report.findings_by_pattern().collect();
    findings.sort_by_key(|finding| finding.kind());
    let verdict = format!(
        "[{}] {}",
        if findings.is_empty() { "valid" } else { "invalid" },
        super::absolute(&report.name)
    );
    let mut out = format!("{verdict}\n");
    for finding in findings.iter().filter(|_| args.verbose) {
        let (location, text) = (
            schxslt_location(&finding.found.subject.path),
            normalize_space(&finding.found.message.text()),
        );
        let _ = writeln!(
            out,
            "{verdict} {} {}",
            finding.kind(),
            escape::line(&format!("{location} {text}"))
        );
    }
    output::print(out)?;
    if let Some(path) = &args.output {
        let options = Options::new(Format::Svrl(Dialect::Schxslt));
        let mut writer = Writer::new(Vec::new(), options)?;
        writer.push(Piece::render(&report, &options))?;
        output::write(Some(path), writer.finish()?.0)?;
    }
    Ok(if findings.is_empty() { 0 } else { args.exitcode })
}
