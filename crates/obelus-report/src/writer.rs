//! Joins the documents' pieces into one report as they come, holding none of them back.

use std::io::{self, Write};

use crate::{Options, Report, Summary};

/// One document's share of a report.
#[derive(Debug, Default)]
pub struct Piece {
    pub(crate) body: String,
    /// Items that the format lists at its end.
    pub(crate) appendix: Vec<String>,
    pub summary: Summary,
}

impl Piece {
    pub fn render(report: &Report, options: &Options) -> Self {
        let mut piece = Self { summary: Summary::of(report), ..Self::default() };
        options.format.printer().document(report, options, &mut piece);
        piece
    }

    pub fn is_empty(&self) -> bool {
        self.body.is_empty()
    }
}

pub struct Writer<W> {
    out: W,
    options: Options,
    /// The appendices and the totals so far.
    rest: Piece,
    is_empty: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(mut out: W, options: Options) -> io::Result<Self> {
        out.write_all(options.format.printer().opening(&options).as_bytes())?;
        Ok(Self { out, options, rest: Piece::default(), is_empty: true })
    }

    pub fn push(&mut self, piece: Piece) -> io::Result<()> {
        self.rest.appendix.extend(piece.appendix);
        self.rest.summary.add(piece.summary);
        if !piece.body.is_empty() && !std::mem::take(&mut self.is_empty) {
            self.out.write_all(self.options.format.printer().separator().as_bytes())?;
        }
        self.out.write_all(piece.body.as_bytes())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<(W, Summary)> {
        self.out.write_all(
            self.options.format.printer().closing(&self.rest, &self.options).as_bytes(),
        )?;
        self.out.flush()?;
        Ok((self.out, self.rest.summary))
    }
}

impl From<Summary> for Piece {
    fn from(summary: Summary) -> Self {
        Self { summary, ..Self::default() }
    }
}
