//! For editors and `grep`: one line a finding.

use super::Printer;
use crate::{Checked, Options, Piece, Terminal};

pub(super) struct Concise;

impl Printer for Concise {
    fn document(&self, report: &Checked, options: &Options, piece: &mut Piece) {
        let terminal = Terminal { colour: options.colour, concise: true };
        piece.body.extend(report.findings().iter().map(|finding| terminal.finding(finding)));
    }
}
