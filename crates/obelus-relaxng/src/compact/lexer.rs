//! Splits the compact syntax into tokens.

use std::fmt;

use obelus_datatypes::quoted;
use obelus_xml::chars::{is_name_char, is_name_start_char};

use super::escapes::ESCAPED_LINE_FEED;
use super::{Result, slip};

const KEYWORDS: [&str; 19] = [
    "attribute",
    "default",
    "datatypes",
    "div",
    "element",
    "empty",
    "external",
    "grammar",
    "include",
    "inherit",
    "list",
    "mixed",
    "namespace",
    "notAllowed",
    "parent",
    "start",
    "string",
    "text",
    "token",
];

/// A longer sign stands before one with which it starts.
const SIGNS: [&str; 18] =
    ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "|", "&", "?", "*", "+", "-", "~"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token<'t> {
    Keyword(&'t str),
    Identifier(&'t str),
    /// A prefix and a local name.
    Prefixed(&'t str, &'t str),
    /// The prefix of `prefix:*`.
    Wildcard(&'t str),
    Literal(&'t str),
    /// One line of a `##` comment.
    Documentation(&'t str),
    Sign(&'static str),
    End,
}

pub struct Lexeme<'t> {
    pub token: Token<'t>,
    pub offset: usize,
}

impl Lexeme<'_> {
    /// Whether it means something, and holds the character that stands for bytes which could not be decoded.
    pub fn is_garbled(&self) -> bool {
        let parts = match self.token {
            Token::Identifier(text) | Token::Wildcard(text) | Token::Literal(text) => [text, ""],
            Token::Prefixed(prefix, local) => [prefix, local],
            _ => return false,
        };
        parts.iter().any(|part| part.contains(char::REPLACEMENT_CHARACTER))
    }
}

pub fn tokenize(text: &str) -> Result<Vec<Lexeme<'_>>> {
    let mut lexemes = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches([' ', '\t', '\n', ESCAPED_LINE_FEED]);
        let offset = text.len() - rest.len();
        if rest.is_empty() {
            lexemes.push(Lexeme { token: Token::End, offset });
            return Ok(lexemes);
        }
        if rest.starts_with('#') {
            let comment;
            (comment, rest) = rest.split_once('\n').unwrap_or((rest, ""));
            if comment.starts_with("##") {
                lexemes.push(Lexeme {
                    token: Token::Documentation(comment.trim_start_matches('#').trim()),
                    offset,
                });
            }
            continue;
        }
        let (token, length) = token(rest, offset)?;
        lexemes.push(Lexeme { token, offset });
        rest = &rest[length..];
    }
}

/// The first token of a text, and its length.
fn token(text: &str, offset: usize) -> Result<(Token<'_>, usize)> {
    if let Some(first) = name(text) {
        let after_colon = text[first.len()..].strip_prefix(':').unwrap_or_default();
        return Ok(match name(after_colon) {
            Some(local) => (Token::Prefixed(first, local), first.len() + 1 + local.len()),
            None if after_colon.starts_with('*') => (Token::Wildcard(first), first.len() + 2),
            None if KEYWORDS.contains(&first) => (Token::Keyword(first), first.len()),
            None => (Token::Identifier(first), first.len()),
        });
    }
    if let Some(quoted) = text.strip_prefix('\\').and_then(name) {
        return Ok((Token::Identifier(quoted), quoted.len() + 1));
    }
    if let Some(sign) = SIGNS.into_iter().find(|sign| text.starts_with(sign)) {
        return Ok((Token::Sign(sign), sign.len()));
    }
    let Some(quote) =
        ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))
    else {
        let first = text.chars().next().unwrap_or_default();
        return slip(
            offset,
            format!("`{}` has no meaning in the compact syntax of RELAX NG", first.escape_debug()),
        );
    };
    match text[quote.len()..].split_once(quote) {
        Some((inside, _)) if quote.len() == 3 || !inside.contains('\n') => {
            Ok((Token::Literal(inside), inside.len() + 2 * quote.len()))
        }
        _ if quote.len() == 3 => slip(offset, "these quotes are not closed"),
        _ => slip(offset, "this quote is not closed on its line"),
    }
}

/// The name without a colon with which a text starts.
fn name(text: &str) -> Option<&str> {
    let name = &text[..text.find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len())];
    name.starts_with(is_name_start_char).then_some(name)
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Keyword(word) => write!(f, "the keyword `{word}`"),
            Self::Identifier(text) => write!(f, "`{text}`"),
            Self::Sign(text) => write!(f, "`{text}`"),
            Self::Prefixed(prefix, local) => write!(f, "`{prefix}:{local}`"),
            Self::Wildcard(prefix) => write!(f, "`{prefix}:*`"),
            Self::Literal(text) => f.write_str(&quoted(text)),
            Self::Documentation(_) => {
                f.write_str("a `##` comment, which must stand before what it documents")
            }
            Self::End => f.write_str("the end of the file"),
        }
    }
}
