//! The command line of jing.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use obelus::Builder;
use obelus::compat::{self, Peer};

use crate::args::EngineArgs;
use crate::console::Console;
use crate::output;

const FAILURE: u8 = 1;
const USAGE: u8 = 2;

/// Validate documents against a RELAX NG grammar or a Schematron schema, as jing does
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
    /// The grammar is in the compact syntax
    #[arg(short)]
    compact: bool,
    /// Do not check IDs and references to them
    #[arg(short = 'i')]
    no_id_checks: bool,
    /// Print the simplified grammar
    #[arg(short)]
    simplified: bool,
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
    let builder = args.engine.builder().like(Peer::Jing).id_checks(!args.no_id_checks);
    let builder = if args.compact {
        builder.grammar(super::as_file(&args.schema))
    } else {
        builder.source(&args.schema)
    };
    let rules = match args.phase.iter().fold(builder, Builder::phase).build() {
        Ok(rules) => rules,
        Err(error) => return output::print(compat::jing_error(&error)).map(|()| FAILURE),
    };
    console.tell(obelus::Severity::Warning, &rules.warnings());
    if args.simplified {
        match compat::jing_simplified(&rules) {
            Ok(grammar) => output::print(grammar)?,
            Err(error) => return output::print(compat::jing_error(&error)).map(|()| FAILURE),
        }
    }
    let mut status = 0;
    for document in &args.documents {
        let report = super::check(&rules, document);
        super::warn(&report, console);
        let out = compat::jing(&report, args.diagnostics);
        if !out.is_empty() {
            status = FAILURE;
        }
        output::print(out)?;
    }
    Ok(status)
}
