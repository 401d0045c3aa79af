//! The decoded text of a file, and places in it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use url::Url;
use yoke::Yoke;

/// Bytes between two checkpoints. Finding a position scans no more than this, however long the line.
const STRIDE: usize = 1024;

/// The text of one file, with every line end turned into a line feed.
pub struct Source {
    name: String,
    url: Option<Url>,
    /// Bytes with their view as text: a `String` can be made only by the slower check of the standard library.
    text: Yoke<&'static str, Vec<u8>>,
    checkpoints: OnceLock<Vec<Position>>,
}

/// A line and a column, counted from 1 in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    fn after(self, bytes: &[u8]) -> Self {
        let characters =
            |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32;
        match memchr::memrchr(b'\n', bytes) {
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', bytes).count() as u32,
                column: 1 + characters(&bytes[last + 1..]),
            },
            None => Self { line: self.line, column: self.column + characters(bytes) },
        }
    }
}

impl Source {
    pub fn new(name: impl Into<String>, url: Option<Url>, text: String) -> Arc<Self> {
        Self::from_utf8(name.into(), url, text.into_bytes()).0
    }

    /// A source whose text ends before the first byte that is not UTF-8, and that byte.
    pub(crate) fn from_utf8(
        name: String,
        url: Option<Url>,
        bytes: Vec<u8>,
    ) -> (Arc<Self>, Option<u8>) {
        let text = Yoke::<&str, _>::attach_to_cart(bytes, |bytes| {
            simdutf8::basic::from_utf8(bytes)
                .unwrap_or_else(|_| bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
        });
        let stray = text.backing_cart().get(text.get().len()).copied();
        (Arc::new(Self { name, url, text, checkpoints: OnceLock::new() }), stray)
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

    pub fn position(&self, offset: usize) -> Position {
        let bytes = self.text().as_bytes();
        let checkpoints = self.checkpoints.get_or_init(|| {
            let ends = bytes.chunks(STRIDE).scan(Position::START, |position, chunk| {
                *position = position.after(chunk);
                Some(*position)
            });
            std::iter::once(Position::START).chain(ends).collect()
        });
        let offset = offset.min(bytes.len());
        checkpoints[offset / STRIDE].after(&bytes[offset / STRIDE * STRIDE..offset])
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
            match (written.split_once(';').filter(|_| is_reference), written.strip_prefix(wanted)) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_across_checkpoints() {
        let source = Source::new("a", None, format!("x\n{}y", "é".repeat(1000)));
        assert_eq!(source.position(2002), Position { line: 2, column: 1001 });
        assert_eq!(source.position(0), Position::START);
    }

    #[test]
    fn a_value_is_followed_through_references_and_line_breaks() {
        let start =
            Location { source: Source::new("a", None, "a  &lt;\n   b + c".into()), offset: 0 };
        assert_eq!(start.after_value("a  <    b ").rest(), "+ c");
    }
}
