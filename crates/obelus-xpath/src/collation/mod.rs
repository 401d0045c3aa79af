//! Collations: the ways in which strings are compared (F&O 5.3).

mod unicode;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use unicode::Unicode;

use crate::{Error, Result};

pub const CODEPOINT_URI: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const HTML_URI: &str =
    "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

#[derive(Clone, Debug, Default)]
pub enum Collation {
    #[default]
    Codepoint,
    AsciiCaseInsensitive,
    Unicode(Arc<Unicode>),
}

/// For a part of up to this length `str::contains` is vectorised and, unlike `memmem`, has nothing to set up.
const SHORT_PART: usize = 32;

/// The offset of the first `part` in `text`.
#[inline]
pub fn find_bytes(text: &str, part: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    match part.as_bytes() {
        [] => Some(0),
        [only] => memchr::memchr(*only, bytes),
        _ if !text.contains(start_of(part)) => None,
        short @ [first, ..] if short.len() <= SHORT_PART => {
            memchr::memchr_iter(*first, bytes).find(|&start| bytes[start..].starts_with(short))
        }
        long => memchr::memmem::find(bytes, long),
    }
}

/// Whether `text` contains `part`.
#[inline]
pub(crate) fn has_part(text: &str, part: &str) -> bool {
    if part.len() <= SHORT_PART { text.contains(part) } else { find_bytes(text, part).is_some() }
}

/// As much of a part as the quick search takes.
fn start_of(part: &str) -> &str {
    &part[..part.floor_char_boundary(SHORT_PART)]
}

impl Collation {
    /// The collation that an absolute URI names.
    pub fn from_uri(uri: &str) -> Result<Self> {
        match uri {
            CODEPOINT_URI => Ok(Self::Codepoint),
            HTML_URI => Ok(Self::AsciiCaseInsensitive),
            _ => Unicode::from_uri(uri).map(Self::Unicode).ok_or_else(|| {
                Error::new("FOCH0002", format!("the collation {uri} is not supported"))
            }),
        }
    }

    pub fn uri(&self) -> &str {
        match self {
            Self::Codepoint => CODEPOINT_URI,
            Self::AsciiCaseInsensitive => HTML_URI,
            Self::Unicode(unicode) => unicode.uri(),
        }
    }

    #[inline]
    pub fn equals(&self, left: &str, right: &str) -> bool {
        match self {
            Self::Codepoint => left == right,
            _ => self.compare(left, right).is_eq(),
        }
    }

    pub fn compare(&self, left: &str, right: &str) -> Ordering {
        match self {
            // UTF-8 keeps the order of code points.
            Self::Codepoint => left.cmp(right),
            Self::AsciiCaseInsensitive => {
                let fold = |byte: u8| byte.to_ascii_lowercase();
                left.bytes().map(fold).cmp(right.bytes().map(fold))
            }
            Self::Unicode(unicode) => unicode.compare(left, right),
        }
    }

    /// Bytes that compare as the text does.
    pub fn key<'t>(&self, text: &'t str) -> Cow<'t, [u8]> {
        match self {
            Self::Codepoint => text.as_bytes().into(),
            Self::AsciiCaseInsensitive => text.as_bytes().to_ascii_lowercase().into(),
            Self::Unicode(unicode) => unicode.key(text).into(),
        }
    }

    #[inline]
    pub fn contains(&self, text: &str, part: &str) -> Result<bool> {
        match self {
            Self::Codepoint => Ok(has_part(text, part)),
            _ => self.find(text, part).map(|found| found.is_some()),
        }
    }

    /// The first minimal match of `part`.
    #[inline]
    pub fn find(&self, text: &str, part: &str) -> Result<Option<Range<usize>>> {
        let start = match self {
            Self::Codepoint => find_bytes(text, part),
            Self::AsciiCaseInsensitive => {
                find_bytes(&text.to_ascii_lowercase(), &part.to_ascii_lowercase())
            }
            Self::Unicode(unicode) => return Ok(unicode.matches(text, part)?.next()),
        };
        Ok(start.map(|start| start..start + part.len()))
    }

    #[inline]
    pub fn starts_with(&self, text: &str, part: &str) -> Result<bool> {
        match self {
            Self::Unicode(unicode) => Ok(unicode
                .matches(text, part)?
                .next()
                .is_some_and(|found| self.equals(&text[..found.start], ""))),
            _ => Ok(text.get(..part.len()).is_some_and(|start| self.equals(start, part))),
        }
    }

    #[inline]
    pub fn ends_with(&self, text: &str, part: &str) -> Result<bool> {
        match self {
            Self::Unicode(unicode) => {
                let mut matches = unicode.matches(text, part)?;
                Ok(self.equals(part, "")
                    || matches.any(|found| self.equals(&text[found.end..], "")))
            }
            _ => Ok(text
                .get(text.len().saturating_sub(part.len())..)
                .is_some_and(|end| self.equals(end, part))),
        }
    }
}
