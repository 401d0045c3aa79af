//! Escapes such as `\x{41}`, which may stand anywhere and are replaced before all else.

use std::borrow::Cow;

use obelus_xml::chars::is_xml_char;

use super::{Result, slip};

/// Stands for an escaped line feed, which ends no line. No file can hold this character.
pub const ESCAPED_LINE_FEED: char = '\u{FFFE}';

/// A text without its escapes.
pub struct Unescaped {
    pub text: String,
    /// Where each escape ends, in `text` and in the file.
    ends: Vec<(usize, usize)>,
}

impl Unescaped {
    pub fn new(written: &str) -> Result<Self> {
        if let Some((offset, c)) = written.char_indices().find(|&(_, c)| !is_xml_char(c)) {
            return slip(offset, format!("the character U+{:04X} is not allowed", c as u32));
        }
        let mut result = Self { text: String::with_capacity(written.len()), ends: Vec::new() };
        let mut copied = 0;
        for (start, _) in written.match_indices("\\x") {
            let Some(braced) = written[start + 1..].trim_start_matches('x').strip_prefix('{')
            else {
                continue;
            };
            let (digits, rest) =
                braced.split_at(braced.bytes().take_while(u8::is_ascii_hexdigit).count());
            let Some(rest) = rest.strip_prefix('}').filter(|_| !digits.is_empty()) else {
                return slip(
                    start,
                    "an escape must be hexadecimal digits in braces, as in \\x{A0}",
                );
            };
            let c = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
            let Some(c) = c.filter(|&c| is_xml_char(c)) else {
                return slip(start, "this escape stands for no character of XML");
            };
            result.text.push_str(&written[copied..start]);
            result.text.push(if c == '\n' { ESCAPED_LINE_FEED } else { c });
            copied = written.len() - rest.len();
            result.ends.push((result.text.len(), copied));
        }
        result.text.push_str(&written[copied..]);
        Ok(result)
    }

    /// Where an offset into `text` lies in the file.
    pub fn written_offset(&self, offset: usize) -> usize {
        let earlier = &self.ends[..self.ends.partition_point(|&(end, _)| end <= offset)];
        earlier.last().map_or(offset, |(end, written_end)| written_end + (offset - end))
    }
}

/// Puts escaped line feeds back into a literal or a comment.
pub fn restore(text: &str) -> Cow<'_, str> {
    if text.contains(ESCAPED_LINE_FEED) {
        text.replace(ESCAPED_LINE_FEED, "\n").into()
    } else {
        text.into()
    }
}
