//! Collations: the ways in which strings are compared.

use std::cmp::Ordering;

use crate::{Error, Result};

pub const CODEPOINT_URI: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const HTML_URI: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

#[derive(Clone, Debug, Default)]
pub enum Collation {
    #[default]
    Codepoint,
    AsciiCaseInsensitive,
}

impl Collation {
    /// The collation that an absolute URI names.
    pub fn from_uri(uri: &str) -> Result<Self> {
        match uri {
            CODEPOINT_URI => Ok(Self::Codepoint),
            HTML_URI => Ok(Self::AsciiCaseInsensitive),
            _ => Err(Error::new("FOCH0002", format!("the collation {uri} is not supported"))),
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
        }
    }
}
