//! `obelus lint`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::Result;
use obelus::internal::engine::{Engine, Settings};
use obelus::internal::lint::lint;
use obelus_report::count;
use obelus_schematron::{Problem, Severity};

use crate::args::Lint;
use crate::console::{Console, Failed};
use crate::{FINDINGS, VALID, output};

pub fn run(args: &Lint, console: &mut Console) -> Result<u8> {
    console.terminal.concise = args.format == "concise";
    let engine = Engine::new(Settings::default(), args.reading.access())?;
    let mut lints = lint(&engine, &args.source).map_err(Failed)?;
    lints.retain(|lint| !args.ignore.iter().any(|kind| kind == lint.code));

    let (terminal, total) = (console.stdout(), lints.len());
    let gravest = lints.iter().map(|lint| lint.severity).max();
    let (mut out, mut totals) = (String::new(), BTreeMap::<_, usize>::new());
    for lint in lints {
        *totals.entry((Reverse(lint.severity), lint.code)).or_default() += 1;
        let standard =
            lint.problem.code.as_ref().map(|code| format!("{code}: ")).unwrap_or_default();
        let problem = Problem {
            code: Some(lint.code.into()),
            message: standard + &lint.problem.message,
            ..lint.problem
        };
        out.push_str(&terminal.problem(lint.severity, &problem));
    }
    let sentence = if total == 0 {
        "Found no faults.".into()
    } else {
        format!("Found {}.", count(total, "fault"))
    };
    if terminal.concise {
        output::print(out)?;
        console.remark(&sentence);
    } else {
        let width = totals.values().max().map_or(0, |most| most.to_string().len());
        for ((Reverse(severity), code), number) in &totals {
            let _ = writeln!(
                out,
                "  {number:width$}  {}  {code}",
                terminal.paint(Some(*severity), &format!("{:7}", severity.as_str()))
            );
        }
        output::print(
            [
                out.as_str(),
                if total == 0 { "" } else { "\n" },
                &terminal.paint(gravest, &sentence),
                "\n",
            ]
            .concat(),
        )?;
    }
    Ok(if gravest > Some(Severity::Info) { FINDINGS } else { VALID })
}
