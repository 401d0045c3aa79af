//! The decoded text of a file, and places in it.

mod lines;
pub(crate) mod markup;
mod stored;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use url::Url;
use yoke::Yoke;

pub use lines::{ColumnUnit, Position};
pub(crate) use stored::Stored;

/// The text of one file, with every line end turned into a line feed.
pub struct Source {
    name: String,
    url: Option<Url>,
    /// Bytes with their view as text: a `String` can be made only by the slower check of the standard library.
    text: Yoke<&'static str, Vec<u8>>,
    stored: Stored,
    checkpoints: OnceLock<Vec<lines::Tally>>,
    /// The start and the end of each element that is too long to scan whenever it is asked for.
    long_elements: OnceLock<Vec<(u32, u32)>>,
}

impl Source {
    pub fn new(name: impl Into<String>, url: Option<Url>, text: String) -> Arc<Self> {
        Self::from_utf8(name.into(), url, text.into_bytes(), Stored::utf8()).0
    }

    /// A source whose text ends before the first byte that is not UTF-8, and that byte.
    pub(crate) fn from_utf8(
        name: String,
        url: Option<Url>,
        bytes: Vec<u8>,
        stored: Stored,
    ) -> (Arc<Self>, Option<u8>) {
        let text = Yoke::<&str, _>::attach_to_cart(bytes, |bytes| {
            simdutf8::basic::from_utf8(bytes)
                .unwrap_or_else(|_| bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
        });
        let stray = text.backing_cart().get(text.get().len()).copied();
        let (checkpoints, long_elements) = Default::default();
        (Arc::new(Self { name, url, text, stored, checkpoints, long_elements }), stray)
    }

    /// What messages call this file.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn url(&self) -> Option<&Url> {
        self.url.as_ref()
    }

    #[inline]
    pub fn text(&self) -> &str {
        self.text.get()
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// A byte offset in a file. Its line and column are worked out on request.
#[derive(Clone)]
pub struct Location {
    pub source: Arc<Source>,
    pub offset: usize,
}

impl Location {
    pub fn position(&self) -> Position {
        self.source.position(self.offset)
    }

    /// The text from here to the end of the file.
    pub fn rest(&self) -> &str {
        self.source.text().get(self.offset..).unwrap_or("")
    }

    pub fn advanced(&self, bytes: usize) -> Self {
        Self { source: self.source.clone(), offset: self.offset + bytes }
    }

    /// The region from here to an offset.
    pub fn up_to(self, end: usize) -> Region {
        Region { source: self.source, start: self.offset, end }
    }

    /// Where the end of `value` is written, given that its start is written here.
    ///
    /// The file may spell a character as a reference, and white space in other ways. Where it says something
    /// else altogether (an entity, a parameter of an abstract pattern), the answer is that place.
    pub fn after_value(&self, value: &str) -> Self {
        let mut written = self.rest();
        for wanted in value.chars() {
            if wanted.is_ascii_whitespace() && !written.starts_with('&') {
                written = written.trim_ascii_start();
                continue;
            }
            written = written.trim_ascii_start();
            let is_reference = ["&#", "&lt;", "&gt;", "&amp;", "&quot;", "&apos;"]
                .iter()
                .any(|r| written.starts_with(r));
            let reference = if is_reference { written.split_once(';') } else { None };
            match (reference, written.strip_prefix(wanted)) {
                (Some(_), _) if wanted.is_ascii_whitespace() && !written.starts_with("&#") => {}
                (Some((_, rest)), _) | (None, Some(rest)) => written = rest,
                (None, None) => break,
            }
        }
        self.advanced(self.rest().len() - written.len())
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Position { line, column } = self.position();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A stretch of a file, as byte offsets in its decoded text.
#[derive(Clone, Debug)]
pub struct Region {
    pub source: Arc<Source>,
    pub start: usize,
    pub end: usize,
}

impl Region {
    /// What is written there.
    pub fn text(&self) -> &str {
        &self.source.text()[self.start..self.end]
    }

    /// Where it starts.
    pub fn location(&self) -> Location {
        Location { source: self.source.clone(), offset: self.start }
    }

    /// The position of its first character, and the one after its last.
    pub fn positions(&self, unit: ColumnUnit) -> Range<Position> {
        self.source.position_in(self.start, unit)..self.source.position_in(self.end, unit)
    }

    /// Where it lies in the bytes that were parsed.
    pub fn stored_range(&self) -> Range<usize> {
        self.source.stored_offset(self.start)..self.source.stored_offset(self.end)
    }

    /// The region without the white space at its ends, unless that is all of it.
    pub(crate) fn trimmed(self) -> Self {
        let (rest, inner) = (self.text().trim_ascii_start().len(), self.text().trim_ascii().len());
        let start = self.end - rest;
        if inner == 0 { self } else { Self { start, end: start + inner, ..self } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_followed_through_references_and_line_breaks() {
        let start =
            Location { source: Source::new("a", None, "a  &lt;\n   b + c".into()), offset: 0 };
        assert_eq!(start.after_value("a  <    b ").rest(), "+ c");
    }
}
