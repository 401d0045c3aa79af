//! `obelus lint`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::Result;
use obelus::Severity;

use crate::args::Lint;
use crate::console::Console;
use crate::{FINDINGS, VALID, output};

pub fn run(args: &Lint, console: &mut Console) -> Result<u8> {
    console.set_concise(args.format == "concise");
    let mut lints = args.reading.builder().project(".")?.lint(&args.source)?;
    lints.retain(|lint| !args.ignore.iter().any(|kind| kind == lint.kind));

    let (terminal, total) = (console.stdout(), lints.len());
    let gravest = lints.iter().map(|lint| lint.severity).max();
    let (mut out, mut totals) = (String::new(), BTreeMap::<_, usize>::new());
    for lint in lints {
        *totals.entry((Reverse(lint.severity), lint.kind)).or_default() += 1;
        out.push_str(&lint.show(terminal));
    }
    let sentence = match total {
        0 => "Found no faults.".into(),
        1 => "Found 1 fault.".into(),
        _ => format!("Found {total} faults."),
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
                terminal.paint(Some(*severity), &format!("{severity:7}"))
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
