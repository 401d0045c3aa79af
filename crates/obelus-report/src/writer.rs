//! Joins the documents' pieces into one report as they come, holding none of them back.

use std::io::{self, Write};

use foldhash::HashSet;

use crate::{Checked, Digest, Format, Options, Remarks, Summary, Terminal};

/// One document's share of a report.
#[derive(Debug, Default)]
pub struct Piece {
    /// Lines that go before the body, unless an earlier piece had them.
    pub(crate) shared: Vec<String>,
    pub(crate) body: String,
    /// Items that the format lists at its end, each once.
    pub(crate) appendix: Vec<String>,
    /// For the formats that are read like a terminal.
    remarks: Option<Remarks>,
    pub summary: Summary,
}

impl Piece {
    pub fn render(report: &Checked, options: &Options) -> Self {
        let mut piece = Self { summary: Summary::of(report), ..Self::default() };
        if matches!(options.format, Format::Text | Format::Concise) && !options.errors_are_shown {
            piece.remarks = Some(Remarks::of(report).essentials());
        }
        options.format.printer().document(report, options, &mut piece);
        piece
    }

    pub fn is_empty(&self) -> bool {
        self.body.is_empty() && self.shared.is_empty() && self.remarks.is_none()
    }
}

pub struct Writer<W> {
    out: W,
    options: Options,
    /// The appendices and the totals so far.
    rest: Piece,
    /// The shared lines and the items of the appendix so far.
    seen: HashSet<String>,
    digest: Digest,
    is_empty: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(mut out: W, options: Options) -> io::Result<Self> {
        out.write_all(options.format.printer().opening(&options).as_bytes())?;
        let terminal =
            Terminal { colour: options.colour, concise: options.format == Format::Concise };
        let (rest, seen) = Default::default();
        Ok(Self { out, options, rest, seen, digest: Digest::new(terminal, true), is_empty: true })
    }

    pub fn push(&mut self, piece: Piece) -> io::Result<()> {
        let mut is_new = |item: &String| self.seen.insert(item.clone());
        self.rest.appendix.extend(piece.appendix.into_iter().filter(&mut is_new));
        self.rest.summary.add(piece.summary);
        let mut lead: String = piece.shared.into_iter().filter(is_new).collect();
        lead.extend(piece.remarks.map(|remarks| self.digest.add(remarks)));
        if !piece.body.is_empty() && !std::mem::take(&mut self.is_empty) {
            lead += self.options.format.printer().separator();
        }
        self.out.write_all(lead.as_bytes())?;
        self.out.write_all(piece.body.as_bytes())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<W> {
        let closing = self.options.format.printer().closing(&self.rest, &self.options);
        self.out.write_all((self.digest.close() + &closing).as_bytes())?;
        self.out.flush()?;
        Ok(self.out)
    }
}
