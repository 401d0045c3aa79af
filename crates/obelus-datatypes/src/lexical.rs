//! What the readers and writers of lexical forms share: white space, names, a cursor, fractions of seconds.

use std::fmt::Write;

use obelus_xml::chars::{is_name, is_ncname, is_nmtoken};

use crate::{AtomicType, Text};

/// Whether XML counts the byte as white space.
#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Whether the text is nothing but XML white space.
#[inline]
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(is_space)
}

/// The text without XML white space at its ends.
#[inline]
pub fn trim(text: &str) -> &str {
    let start = text.bytes().position(|byte| !is_space(byte)).unwrap_or(text.len());
    let end = text.bytes().rposition(|byte| !is_space(byte)).map_or(start, |last| last + 1);
    &text[start..end]
}

/// The runs of characters between XML white space.
pub fn tokens(text: &str) -> impl Iterator<Item = &str> {
    // The one other ASCII space, the form feed, is not a character of XML 1.0.
    text.split_ascii_whitespace()
}

/// `fn:normalize-space`, unless white space must change inside the text.
#[inline]
pub fn collapsed_slice(text: &str) -> Option<&str> {
    // Most texts are codes and numbers.
    if text.len() <= 16 && text.bytes().all(|byte| byte > b' ') {
        return Some(text);
    }
    Some(trim(text)).filter(|trimmed| is_tidy(trimmed.as_bytes()))
}

/// Whether a trimmed text has no white space but single spaces.
fn is_tidy(bytes: &[u8]) -> bool {
    const STRIDE: usize = 16;
    let is_untidy = |byte: u8, next: u8| (byte < b' ') | ((byte == b' ') & (next == b' '));
    // A loop of a fixed length with no early exit is vectorised.
    let is_tidy_at = |start: usize| {
        let part = &bytes[start..start + STRIDE + 1];
        !(0..STRIDE).fold(false, |found, index| found | is_untidy(part[index], part[index + 1]))
    };
    match bytes.len().checked_sub(STRIDE + 1) {
        Some(last) => (0..last).step_by(STRIDE).all(is_tidy_at) && is_tidy_at(last),
        None => !bytes.windows(2).any(|pair| is_untidy(pair[0], pair[1])),
    }
}

/// `fn:normalize-space`. It copies only when white space must change inside the text.
pub fn collapse<'a>(text: Text<'a>) -> Text<'a> {
    if let Some(slice) = collapsed_slice(&text) {
        return if slice.len() == text.len() { text } else { text.slice_ref(slice) };
    }
    let trimmed = trim(&text);
    let mut out = String::with_capacity(trimmed.len());
    for token in tokens(trimmed) {
        if !out.is_empty() {
            out.push(' ');
        }
        out.push_str(token);
    }
    out.into()
}

/// Applies the `whiteSpace` facet of a type.
#[inline]
pub fn normalize(text: Text, kind: AtomicType) -> Text {
    match kind {
        AtomicType::String | AtomicType::Untyped | AtomicType::AnyAtomic => text,
        AtomicType::NormalizedString => text.replace(['\t', '\n', '\r'], " ").into(),
        _ => collapse(text),
    }
}

/// Whether a normalised text is a value of `xs:string` or of the subtype `kind`.
pub fn is_string_of(text: &str, kind: AtomicType) -> bool {
    match kind {
        AtomicType::Language => is_language(text),
        AtomicType::NmToken => is_nmtoken(text),
        AtomicType::Name => is_name(text),
        _ if kind.is_subtype_of(AtomicType::NcName) => is_ncname(text),
        _ => true,
    }
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        (1..=8).contains(&part.len())
            && part
                .bytes()
                .all(|byte| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit()))
    })
}

/// The prefix ("" for none) and the local part of a lexical QName.
pub fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

/// Reads an `xs:boolean`, without white space.
#[inline]
pub fn boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// Why a lexical form gave no value.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Invalid,
    /// It is valid but out of range; holds the error code.
    Overflow(&'static str),
}

/// The unread rest of a lexical form.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'t>(&'t str);

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Self {
        Self(text)
    }

    pub fn is_done(&self) -> bool {
        self.0.is_empty()
    }

    pub fn eat(&mut self, ascii: u8) -> bool {
        let found = self.0.as_bytes().first() == Some(&ascii);
        if found {
            self.0 = &self.0[1..];
        }
        found
    }

    pub fn expect(&mut self, ascii: u8) -> Result<(), Fault> {
        if self.eat(ascii) { Ok(()) } else { Err(Fault::Invalid) }
    }

    pub fn digits(&mut self) -> &'t str {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        digits
    }

    pub fn two_digits(&mut self) -> Result<u8, Fault> {
        match self.digits().as_bytes() {
            [tens, units] => Ok((tens - b'0') * 10 + (units - b'0')),
            _ => Err(Fault::Invalid),
        }
    }

    /// An optional fraction of a second, in nanoseconds. Further digits are dropped.
    pub fn fraction(&mut self) -> Result<u32, Fault> {
        if !self.eat(b'.') {
            return Ok(0);
        }
        let digits = self.digits();
        if digits.is_empty() {
            return Err(Fault::Invalid);
        }
        let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(9);
        Ok(padded.fold(0, |nanos, digit| nanos * 10 + u32::from(digit - b'0')))
    }
}

pub(crate) fn write_fraction(out: &mut String, nanos: u32) {
    if nanos != 0 {
        let _ = write!(out, ".{nanos:09}");
        out.truncate(out.trim_end_matches('0').len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_space_is_collapsed_wherever_it_stands_in_a_text_of_any_length() {
        for (before, after) in (0..40).flat_map(|before| (0..40).map(move |after| (before, after)))
        {
            for blank in [" ", "  ", "\t", " \n"] {
                let text = format!("{}{blank}{}", "x".repeat(before), "y".repeat(after));
                let words: Vec<_> = text.split_ascii_whitespace().collect();
                assert_eq!(collapse(Text::borrowed(&text)), words.join(" "), "{text:?}");
            }
        }
    }
}
