//! From offsets in the decoded text back to offsets in the bytes of the file.

use std::sync::OnceLock;

use encoding_rs::Encoding;

use super::{ColumnUnit, Source};
use crate::encoding::Charset;

/// What decoding a file took away.
pub(crate) struct Stored {
    pub charset: Charset,
    /// The length of the byte-order mark.
    mark: usize,
    /// The offset in the text of each line feed that follows a carriage return in the file.
    pub dropped_returns: Vec<u32>,
    /// The bytes after the mark, kept only if the text does not tell how many each character takes.
    bytes: Vec<u8>,
    /// For those, the offsets in UTF-8 and in `bytes` wherever the two stop running in step.
    shifts: OnceLock<Vec<(usize, usize)>>,
}

impl Stored {
    pub fn new(charset: Charset, mark: usize, bytes: &[u8]) -> Self {
        let bytes = if varying(charset).is_some() { bytes.to_vec() } else { Vec::new() };
        Self { charset, mark, dropped_returns: Vec::new(), bytes, shifts: OnceLock::new() }
    }

    pub fn utf8() -> Self {
        Self::new(Charset::Utf8, 0, &[])
    }

    fn shifts(&self, encoding: &'static Encoding) -> &[(usize, usize)] {
        self.shifts.get_or_init(|| {
            let mut decoder = encoding.new_decoder_without_bom_handling();
            let (mut shifts, mut decoded) = (vec![(0, 0)], 0);
            let mut last_end = 0;
            for (end, byte) in (1..).zip(&self.bytes) {
                let (_, _, written) =
                    decoder.decode_to_utf8_without_replacement(&[*byte], &mut [0; 16], false);
                if written > 0 {
                    decoded += written;
                    shifts.extend((written != end - last_end).then_some((decoded, end)));
                    last_end = end;
                }
            }
            shifts
        })
    }
}

/// The encoding, if it is one like Shift_JIS, whose characters take one byte or several.
fn varying(charset: Charset) -> Option<&'static Encoding> {
    match charset {
        Charset::Other(encoding) if charset.unit() == 1 && !encoding.is_single_byte() => {
            Some(encoding)
        }
        _ => None,
    }
}

impl Source {
    /// Whether any line of the file ends in a carriage return and a line feed.
    pub fn has_crlf(&self) -> bool {
        !self.stored.dropped_returns.is_empty()
    }

    /// The encoding of the file.
    pub(crate) fn charset(&self) -> Charset {
        self.stored.charset
    }

    /// Where an offset of the text lies in the bytes that were parsed, with their byte-order mark, encoding and
    /// line ends. The offset of a line feed gives the start of its line end.
    pub fn stored_offset(&self, offset: usize) -> usize {
        let (stored, offset) = (&self.stored, offset.min(self.text().len()));
        let returns = stored.dropped_returns.partition_point(|&at| (at as usize) < offset);
        let units = |unit| self.tally(offset).length(unit) as usize + returns;
        let after_mark = match (stored.charset, varying(stored.charset)) {
            (_, Some(encoding)) => {
                let (shifts, decoded) = (stored.shifts(encoding), offset + returns);
                let (from, to) = shifts[shifts.partition_point(|&(from, _)| from <= decoded) - 1];
                to + (decoded - from)
            }
            (Charset::Utf8 | Charset::Ascii, _) => offset + returns,
            (charset, _) if charset.unit() == 2 => 2 * units(ColumnUnit::Utf16),
            (charset, _) => charset.unit() * units(ColumnUnit::Characters),
        };
        stored.mark + after_mark
    }
}
