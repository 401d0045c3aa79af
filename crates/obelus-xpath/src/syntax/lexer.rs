//! Splits an expression into tokens. Whether a name is a keyword is left to the parser.

use obelus_xml::chars::{is_name_char, is_name_start_char};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// `local`, `prefix:local` or `Q{uri}local`
    Name,
    /// `prefix:*`, `*:local` or `Q{uri}*`
    Wildcard,
    Integer,
    Decimal,
    Double,
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// Room for so many is a block that the allocator has at hand.
const USUAL_TOKENS: usize = 32;

/// What is wrong, and the range of bytes where.
pub(super) struct Fault(pub &'static str, pub usize, pub usize);

pub(super) fn tokenize(text: &str, version_1: bool) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens = Vec::with_capacity(USUAL_TOKENS);
    let mut start = 0;
    loop {
        if matches!(text.as_bytes().get(start), Some(..=b' ' | b'(')) {
            start = skip_blanks(text, start)?;
        }
        let rest = &text[start..];
        if rest.is_empty() {
            tokens.push(Token { kind: Kind::End, text: "", start });
            return Ok(tokens);
        }
        let (kind, length) = token(rest, version_1)
            .map_err(|(fault, length)| Fault(fault, start, start + length))?;
        tokens.push(Token { kind, text: &rest[..length], start });
        start += length;
    }
}

fn skip_blanks(text: &str, mut at: usize) -> Result<usize, Fault> {
    let bytes = text.as_bytes();
    let (mut depth, mut opened) = (0, 0);
    loop {
        match &bytes[at..] {
            [b'(', b':', ..] => {
                opened = if depth == 0 { at } else { opened };
                depth += 1;
                at += 2;
            }
            [b':', b')', ..] if depth > 0 => {
                depth -= 1;
                at += 2;
            }
            [b' ' | b'\t' | b'\n' | b'\r', ..] => at += 1,
            [] if depth > 0 => {
                return Err(Fault("this comment is never closed", opened, opened + 2));
            }
            _ if depth > 0 => at += 1,
            _ => return Ok(at),
        }
    }
}

fn token(text: &str, version_1: bool) -> Result<(Kind, usize), (&'static str, usize)> {
    match text.as_bytes() {
        [quote @ (b'"' | b'\''), ..] => {
            string(text.as_bytes(), *quote).ok_or(("this string is never closed", 1))
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let (kind, length) = number(text.as_bytes());
            let runs_on =
                text[length..].starts_with('.') || (!version_1 && name_length(&text[length..]) > 0);
            if runs_on {
                Err(("a number must be set apart from what follows it", length))
            } else {
                Ok((kind, length))
            }
        }
        [b'Q', b'{', ..] => {
            let close = text[2..]
                .find(['{', '}'])
                .map(|at| at + 2)
                .filter(|&at| text[at..].starts_with('}'));
            let after = close.ok_or(("this namespace has no closing `}`", 2))? + 1;
            local_part(text, after).ok_or(("a local name must follow this namespace", after))
        }
        [b'*', b':', ..] if name_length(&text[2..]) > 0 => {
            Ok((Kind::Wildcard, 2 + name_length(&text[2..])))
        }
        [b'/', b'/', ..]
        | [b':', b':' | b'=', ..]
        | [b'.', b'.', ..]
        | [b'!' | b'<' | b'>', b'=', ..] => Ok((Kind::Symbol, 2)),
        [b'<', b'<', ..] | [b'>' | b'=', b'>', ..] | [b'|', b'|', ..] => Ok((Kind::Symbol, 2)),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'/' | b'@' | b'.' | b',' | b'$', ..]
        | [b':' | b'=' | b'!' | b'<' | b'>' | b'|' | b'+' | b'-' | b'*' | b'?' | b'#', ..] => {
            Ok((Kind::Symbol, 1))
        }
        _ => match name_length(text) {
            0 => Err((
                "this character has no meaning in XPath",
                text.chars().next().map_or(0, char::len_utf8),
            )),
            length if text[length..].starts_with(':') => {
                Ok(local_part(text, length + 1).unwrap_or((Kind::Name, length)))
            }
            length => Ok((Kind::Name, length)),
        },
    }
}

fn local_part(text: &str, at: usize) -> Option<(Kind, usize)> {
    match name_length(&text[at..]) {
        0 => text[at..].starts_with('*').then_some((Kind::Wildcard, at + 1)),
        length => Some((Kind::Name, at + length)),
    }
}

/// For each byte, whether it is an ASCII character that a name without a colon may hold.
static IS_PLAIN: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.');
        byte += 1;
    }
    table
};

#[inline]
pub(super) fn name_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let plain = bytes.iter().take_while(|byte| IS_PLAIN[usize::from(**byte)]).count();
    if bytes.get(plain).is_none_or(u8::is_ascii) {
        let starts_well =
            bytes.first().is_some_and(|first| first.is_ascii_alphabetic() || *first == b'_');
        return if starts_well { plain } else { 0 };
    }
    if !text.starts_with(is_name_start_char) {
        return 0;
    }
    text.find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len())
}

fn string(bytes: &[u8], quote: u8) -> Option<(Kind, usize)> {
    let mut length = 0;
    while bytes.get(length) == Some(&quote) {
        length += memchr::memchr(quote, &bytes[length + 1..])? + 2;
    }
    Some((Kind::String, length))
}

fn number(bytes: &[u8]) -> (Kind, usize) {
    let digits = |from: usize| {
        from + bytes.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count()
    };
    let (mut kind, mut length) = (Kind::Integer, digits(0));
    if bytes.get(length) == Some(&b'.') {
        (kind, length) = (Kind::Decimal, digits(length + 1));
    }
    match bytes[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            (Kind::Double, digits(length + 2))
        }
        _ => (kind, length),
    }
}
