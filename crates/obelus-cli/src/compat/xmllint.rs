//! The command line of `xmllint --schematron` and `xmllint --relaxng`.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use obelus::compat::{self, Peer};
use obelus::{Severity, Style};

use crate::args::EngineArgs;
use crate::console::Console;
use crate::output;

/// Also the status of a mistake in the arguments.
const ILL_FORMED: u8 = 1;
const INVALID: u8 = 3;
const BAD_SCHEMA: u8 = 5;

/// Validate documents against a Schematron schema or a RELAX NG grammar, as xmllint does
#[derive(Parser)]
#[command(no_binary_name = true, bin_name = "obelus compat xmllint")]
struct Args {
    /// The schema
    #[arg(long, value_name = "FILE", required_unless_present = "relaxng")]
    schematron: Option<PathBuf>,
    /// The grammar
    #[arg(long, value_name = "FILE", conflicts_with = "schematron")]
    relaxng: Option<PathBuf>,
    /// Do not print the documents
    #[arg(long)]
    noout: bool,
    /// Do not say that a document validates
    #[arg(long)]
    quiet: bool,
    /// Apply the attribute defaults of a DTD
    #[arg(long, action = clap::ArgAction::Count)]
    dtdattr: u8,
    /// This, --noent and --loaddtd ask for what Obelus does anyway
    #[arg(long = "nonet", aliases = ["noent", "loaddtd"], action = clap::ArgAction::Count)]
    _defaults: u8,
    /// The documents, or - for standard input
    #[arg(required = true)]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(arguments: Vec<OsString>, console: &mut Console) -> Result<u8> {
    // xmllint takes each option with one dash too.
    let arguments = arguments.into_iter().map(|argument| match argument.to_str() {
        Some(option)
            if option.len() > 2 && option.starts_with('-') && !option.starts_with("--") =>
        {
            format!("-{option}").into()
        }
        _ => argument,
    });
    let args: Args = match super::parse(arguments, ILL_FORMED) {
        Ok(args) => args,
        Err(status) => return Ok(status),
    };
    let builder = args.engine.builder().like(Peer::Xmllint { dtd_attributes: args.dtdattr > 0 });
    let schema = args.relaxng.clone().or(args.schematron).unwrap_or_default();
    let (language, builder) = match args.relaxng {
        Some(_) => ("Relax-NG", builder.grammar(super::as_file(&schema))),
        None => ("Schematron", builder.source(&schema).phase("#ALL")),
    };
    let rules = match builder.build() {
        Ok(rules) => rules,
        Err(error) => {
            console.tell(Severity::Error, error.problems());
            console.say(&format!("{language} schema {} failed to compile\n", schema.display()));
            return Ok(BAD_SCHEMA);
        }
    };
    let mut status = 0;
    for path in &args.documents {
        let report = super::check(&rules, path);
        let errors = console.digest(report.remarks());
        let Some(document) = compat::xmllint_document(&report, args.noout) else {
            console.say(&errors);
            status = ILL_FORMED;
            continue;
        };
        output::print(document)?;
        console.say(&(compat::xmllint(&report, args.noout) + &errors));
        console.close();
        let verdict = match (report.errors(), report.findings()) {
            ([], []) => None,
            ([], _) => Some("fails to validate"),
            _ => Some("validation generated an internal error"),
        };
        if verdict.is_some() || !args.quiet {
            console.say(&format!(
                "{} {}\n",
                Style::escape(report.name()),
                verdict.unwrap_or("validates")
            ));
        }
        status = verdict.map_or(status, |_| INVALID);
    }
    Ok(status)
}
