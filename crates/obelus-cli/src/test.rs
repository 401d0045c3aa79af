//! `obelus test`.

use anyhow::Result;
use obelus::Severity;

use crate::args::Test;
use crate::console::Console;
use crate::{FINDINGS, NOT_CHECKED, VALID, output};

pub fn run(args: &Test, console: &mut Console) -> Result<u8> {
    let project = args.engine.builder().project(".")?;
    let mut status = VALID;
    for pack in &args.packs {
        let trial = match project.test(pack) {
            Ok(trial) => trial,
            Err(error) => {
                console.tell(Severity::Error, error.problems());
                status = NOT_CHECKED;
                continue;
            }
        };
        console.tell(Severity::Warning, &trial.warnings);
        for example in &trial.examples {
            console.remarks(example.report.remarks());
            if !example.report.errors().is_empty() {
                status = NOT_CHECKED;
            }
        }
        console.close();
        status = status.max(if trial.passes(args.strict) { VALID } else { FINDINGS });
        output::print(trial.show(args.strict, console.stdout()))?;
    }
    Ok(status)
}
