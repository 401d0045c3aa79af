//! For people: each finding with its line of source, then totals.

use std::cmp::Reverse;
use std::fmt::Write;

use obelus_schematron::Severity;

use super::Printer;
use crate::{Checked, Options, Piece, Terminal, escape};

pub(super) struct Text;

impl Printer for Text {
    fn document(&self, report: &Checked, options: &Options, piece: &mut Piece) {
        let terminal = Terminal { colour: options.colour, concise: false };
        for finding in report.findings() {
            piece.body.push_str(&terminal.finding(&finding));
            piece.summary.count_by_rule(&finding);
        }
        for key in &report.omitted {
            piece.summary.rules.entry(key.clone()).or_default().count += 1;
        }
    }

    fn closing(&self, Piece { summary, .. }: &Piece, options: &Options) -> String {
        let terminal = Terminal { colour: options.colour, concise: false };
        let mut rows: Vec<_> = summary.rules.iter().collect();
        rows.sort_by_key(|((_, severity), total)| Reverse((total.count, *severity)));
        let width = rows.first().map_or(0, |(_, total)| total.count.to_string().len());
        let mut out = String::new();
        for ((name, severity), total) in &rows {
            let severity = terminal.paint(Some(*severity), &format!("{:7}", severity.as_str()));
            let _ = writeln!(out, "  {:width$}  {severity}  {}", total.count, escape::line(name));
        }
        let mood = if summary.unchecked > 0 { Some(Severity::Error) } else { summary.gravest() };
        out.extend([
            if rows.is_empty() { "" } else { "\n" },
            &terminal.paint(mood, &summary.sentence()),
            "\n",
        ]);
        out
    }
}
