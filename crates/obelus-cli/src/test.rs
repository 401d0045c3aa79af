//! `obelus test`.

use anyhow::Result;
use obelus::internal::engine::Settings;
use obelus::internal::examples::{self, Example, Trial};
use obelus_report::{Terminal, count, escape};
use obelus_schematron::Severity;

use crate::args::Test;
use crate::console::Console;
use crate::{FINDINGS, NOT_CHECKED, VALID, output};

pub fn run(args: &Test, console: &mut Console) -> Result<u8> {
    let engine = args.engine.engine(Settings::default())?;
    let mut status = VALID;
    for pack in &args.packs {
        let trial = match examples::run(&engine, pack) {
            Ok(trial) => trial,
            Err(problems) => {
                problems.iter().for_each(|problem| console.error(problem));
                status = NOT_CHECKED;
                continue;
            }
        };
        trial.warnings.iter().for_each(|warning| console.warn(warning));
        for Example { report, .. } in &trial.examples {
            report.all_warnings().for_each(|warning| console.warn(warning));
            for fault in console.terminal.faults(report) {
                console.say_once(&fault);
                status = NOT_CHECKED;
            }
        }
        let fails = trial.examples.iter().any(|example| !example.passes())
            || (args.strict && !trial.unexercised.is_empty());
        status = status.max(if fails { FINDINGS } else { VALID });
        output::print(describe(&trial, fails, console.stdout()))?;
    }
    Ok(status)
}

fn describe(trial: &Trial, fails: bool, terminal: Terminal) -> String {
    let mut out = String::new();
    for example in &trial.examples {
        out.extend(
            example.missing.iter().map(|problem| terminal.problem(Severity::Error, problem)),
        );
        out.extend(example.report.findings().iter().map(|finding| terminal.unexpected(finding)));
    }
    out.extend(
        trial.unexercised.iter().map(|problem| {
            Terminal { concise: true, ..terminal }.problem(Severity::Warning, problem)
        }),
    );
    let passed = trial.examples.iter().filter(|example| example.passes()).count();
    let coverage = match trial.unexercised.len() {
        0 => "every assertion is exercised".to_owned(),
        left => format!("no example exercises {}", count(left, "assertion")),
    };
    let totals = format!(
        "{}: {passed} of {} passed; {coverage}.",
        escape::line(&trial.name),
        count(trial.examples.len(), "example")
    );
    let mood = if fails {
        Some(Severity::Error)
    } else {
        trial.unexercised.first().map(|_| Severity::Warning)
    };
    out + &terminal.paint(mood, &totals) + "\n"
}
