//! The command line of jing.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use obelus::internal::engine::Settings;
use obelus_report::{Fault, escape, normalize_space};
use obelus_schematron::model::AssertionKind;
use obelus_xml::{Location, Position};

use super::Validator;
use crate::args::EngineArgs;
use crate::console::Console;
use crate::output;

const FAILURE: u8 = 1;
const USAGE: u8 = 2;

/// Validate documents against a Schematron schema, as jing does
#[derive(Parser)]
#[command(no_binary_name = true, bin_name = "obelus compat jing")]
struct Args {
    /// The phase
    #[arg(short, value_name = "NAME")]
    phase: Option<String>,
    /// Print diagnostics
    #[arg(short)]
    diagnostics: bool,
    /// An OASIS XML catalog
    #[arg(short = 'C', value_name = "FILE")]
    catalogs: Vec<PathBuf>,
    /// Has no effect on Schematron
    #[arg(short = 'i')]
    _no_id_checks: bool,
    /// The schema
    schema: PathBuf,
    /// The documents
    documents: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(arguments: Vec<OsString>, console: &mut Console) -> Result<u8> {
    let mut args: Args = match super::parse(arguments, USAGE) {
        Ok(args) => args,
        Err(status) => return Ok(status),
    };
    args.engine.reading.catalog.append(&mut args.catalogs);
    let validator = match Validator::load(
        &args.schema,
        &args.engine,
        Settings { phase: args.phase, ..Settings::default() },
        console,
    ) {
        Ok(validator) => validator,
        Err(problems) => {
            let lines: String =
                problems.iter().map(|problem| fault("error", problem.into())).collect();
            return output::print(lines).map(|()| FAILURE);
        }
    };
    let mut status = 0;
    for document in &args.documents {
        let report = validator.check(document, console);
        let mut out: String = report.faults().map(|one| fault("fatal", one)).collect();
        for finding in report.findings() {
            let kind = if finding.assertion.kind == AssertionKind::Assert {
                "assertion failed"
            } else {
                "report"
            };
            let _ = writeln!(out, "{}error: {kind}:", place(finding.location()));
            let diagnostics = finding
                .found
                .diagnostics
                .iter()
                .map(|(_, content)| content)
                .filter(|_| args.diagnostics);
            let texts = std::iter::once(&finding.found.message)
                .chain(diagnostics)
                .map(|content| normalize_space(&content.text()));
            texts
                .filter(|text| !text.is_empty())
                .for_each(|text| _ = writeln!(out, "  {}", escape::line_start(&text)));
        }
        if !out.is_empty() {
            status = FAILURE;
        }
        output::print(out)?;
    }
    Ok(status)
}

fn place(location: Option<&Location>) -> String {
    let spell = |location: &Location| {
        let Position { line, column } = location.position();
        format!("{}:{line}:{column}: ", super::absolute(location.source.name()))
    };
    location.map(spell).unwrap_or_default()
}

fn fault(level: &str, fault: Fault) -> String {
    format!("{}{level}: {}\n", place(fault.location()), escape::line(&fault.full_message()))
}
