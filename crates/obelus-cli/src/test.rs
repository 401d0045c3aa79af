//! `obelus test`.

use anyhow::Result;
use obelus::{Severity, TestStatus, Trial};

use crate::args::Test;
use crate::console::Console;
use crate::{FINDINGS, NOT_CHECKED, VALID, output};

pub fn run(args: &Test, console: &mut Console) -> Result<u8> {
    let trials = args.engine.builder().project(".")?.test_all(&args.paths, &args.rules);
    let mut status = VALID;
    for trial in &trials {
        console.tell(Severity::Error, &trial.errors);
        console.tell(Severity::Warning, &trial.warnings);
        for example in &trial.examples {
            console.remarks(example.report.remarks());
        }
        console.close();
        if trial.count(TestStatus::Error) > 0 {
            status = NOT_CHECKED;
        }
        status = status.max(if trial.passes(args.strict) { VALID } else { FINDINGS });
        if args.format == "text" {
            output::print(trial.show(args.strict, console.stdout()))?;
        }
    }
    match args.format.as_str() {
        "json" => output::print(Trial::json(&trials))?,
        "junit" => output::print(Trial::junit(&trials, args.strict))?,
        _ => {}
    }
    Ok(status)
}
