//! Finds where markup ends in text that the parser has accepted, so that the tree need not keep it.

use std::ops::Range;

use memchr::{memchr, memchr3, memmem};

use super::Source;

/// The end of an element of up to this many bytes is found by scanning, and that of a longer one in a table.
const SHORT_ELEMENT: usize = 512;

pub(crate) const CDATA_START: &str = "<![CDATA[";
pub(crate) const CDATA_END: &str = "]]>";

/// The end of the tag, comment, processing instruction, CDATA section or declaration that starts at an offset.
pub(crate) fn markup_end(text: &[u8], start: usize) -> usize {
    for (opening, closing) in [("<!--", "-->"), (CDATA_START, CDATA_END), ("<?", "?>")] {
        if text[start..].starts_with(opening.as_bytes()) {
            let from = start + opening.len();
            let length = memmem::find(&text[from..], closing.as_bytes());
            return length.map_or(text.len(), |length| from + length + closing.len());
        }
    }
    let is_declaration = text[start..].starts_with(b"<!");
    let mut at = start;
    while let Some(length) = memchr3(b'>', b'"', b'\'', &text[at..]) {
        // The declarations of an internal subset count as markup of their own.
        if is_declaration && let Some(bracket) = memchr(b'[', &text[at..at + length]) {
            return at + bracket + 1;
        }
        at += length;
        if text[at] == b'>' {
            return at + 1;
        }
        at = quoted(text, at).end.saturating_add(1).min(text.len());
    }
    text.len()
}

/// The range between the next pair of quotes.
pub(crate) fn quoted(text: &[u8], from: usize) -> Range<usize> {
    let Some(quote) = memchr::memchr2(b'"', b'\'', &text[from..]).map(|length| from + length)
    else {
        return text.len()..text.len();
    };
    let start = quote + 1;
    start..memchr(text[quote], &text[start..]).map_or(text.len(), |length| start + length)
}

/// The elements that start at an offset or later, in the order of their ends. The text may be cut short.
fn elements(text: &[u8], mut at: usize) -> impl Iterator<Item = Range<usize>> {
    let mut open = Vec::new();
    std::iter::from_fn(move || {
        loop {
            let start = at + memchr(b'<', &text[at..])?;
            at = markup_end(text, start);
            match text[start..at] {
                [_, b'!' | b'?', ..] => {}
                [_, b'/', ..] => return Some(open.pop()?..at),
                [.., b'/', b'>'] => return Some(start..at),
                _ => open.push(start),
            }
        }
    })
}

impl Source {
    /// The end of the element whose start tag is at an offset.
    pub(crate) fn element_end(&self, start: usize) -> usize {
        let text = self.text().as_bytes();
        let near = &text[..text.len().min(start + SHORT_ELEMENT + 1)];
        let short = elements(near, start).find(|element| element.start == start);
        if let Some(element) = short.filter(|element| element.len() <= SHORT_ELEMENT) {
            return element.end;
        }
        let long = self.long_elements.get_or_init(|| {
            let long = elements(text, 0).filter(|element| element.len() > SHORT_ELEMENT);
            let mut long: Vec<_> =
                long.map(|element| (element.start as u32, element.end as u32)).collect();
            long.sort_unstable();
            long
        });
        match long.binary_search_by_key(&(start as u32), |&(start, _)| start) {
            Ok(index) => long[index].1 as usize,
            Err(_) => markup_end(text, start),
        }
    }
}
