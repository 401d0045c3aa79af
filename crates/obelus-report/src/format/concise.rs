//! For editors and `grep`: one line a finding.

use super::Printer;
use crate::{Options, Piece, Report, Terminal};

pub(super) struct Concise;

impl Printer for Concise {
    fn document(&self, report: &Report, options: &Options, piece: &mut Piece) {
        let terminal = Terminal { colour: options.colour, concise: true };
        if !options.errors_are_shown {
            piece.body.extend(terminal.faults(report));
        }
        piece.body.extend(report.findings().iter().map(|finding| terminal.finding(finding)));
    }
}
