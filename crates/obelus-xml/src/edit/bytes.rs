//! Carries edits of the decoded text back to the bytes of the file, in its encoding and with its line ends.

use super::Edit;
use crate::Source;
use crate::encoding::Charset;

/// The decoded text with edits in place. They are in ascending order.
pub fn edited_text(source: &Source, edits: &[Edit]) -> String {
    let (mut text, mut copied) = (String::with_capacity(source.text().len()), 0);
    for edit in edits {
        text.extend([&source.text()[copied..edit.range.start], &edit.text]);
        copied = edit.range.end;
    }
    text + &source.text()[copied..]
}

/// The bytes from which `source` was decoded, with edits in place. They are in ascending order.
pub fn apply(source: &Source, stored: &[u8], edits: &[Edit]) -> Vec<u8> {
    let (mut bytes, mut copied) = (Vec::with_capacity(stored.len()), 0);
    for edit in edits {
        bytes.extend(&stored[copied..source.stored_offset(edit.range.start)]);
        for (index, line) in edit.text.split('\n').enumerate() {
            match (index > 0).then(|| line_end_near(source, edit.range.start)) {
                Some(Some(at)) => {
                    bytes.extend(&stored[source.stored_offset(at)..source.stored_offset(at + 1)])
                }
                Some(None) => source.charset().encode("\n", &mut bytes),
                None => {}
            }
            source.charset().encode(line, &mut bytes);
        }
        copied = source.stored_offset(edit.range.end);
    }
    bytes.extend(&stored[copied..]);
    bytes
}

/// The end of the line of an offset, or else that of the line before.
fn line_end_near(source: &Source, offset: usize) -> Option<usize> {
    let (before, after) = source.text().as_bytes().split_at(offset);
    memchr::memchr(b'\n', after)
        .map(|length| offset + length)
        .or_else(|| memchr::memrchr(b'\n', before))
}

impl Charset {
    /// Whether a character can be written, and is the same when it is read again.
    pub(super) fn can_encode(self, c: char) -> bool {
        if c.is_ascii() || self == Self::Utf8 || self.unit() > 1 {
            return true;
        }
        let (text, mut bytes) = (c.to_string(), Vec::new());
        self.encode(&text, &mut bytes);
        self.decode(bytes).is_ok_and(|read| read == text)
    }

    fn encode(self, text: &str, out: &mut Vec<u8>) {
        match self {
            Self::Utf8 | Self::Ascii => out.extend(text.as_bytes()),
            Self::Utf32 { big_endian } => {
                let bytes = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                out.extend(text.chars().map(u32::from).flat_map(bytes));
            }
            Self::Other(encoding) if self.unit() == 2 => {
                let bytes = if encoding == encoding_rs::UTF_16BE {
                    u16::to_be_bytes
                } else {
                    u16::to_le_bytes
                };
                out.extend(text.encode_utf16().flat_map(bytes));
            }
            Self::IsoPart(encoding) | Self::Other(encoding) => {
                out.extend(&*encoding.encode(text).0)
            }
        }
    }
}
