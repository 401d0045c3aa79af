//! The grammar of JSON (RFC 7159) and the escapes of its strings.

use std::fmt::Write;

use crate::{Error, Result, limits};

/// A value whose strings and numbers are still as they were written.
pub enum Json<'t> {
    Null,
    Boolean(bool),
    Number(&'t str),
    String(&'t str),
    Array(Vec<Json<'t>>),
    Object(Vec<(&'t str, Json<'t>)>),
}

pub fn parse(text: &str) -> Result<Json<'_>> {
    let mut parser = Parser { text, rest: text.strip_prefix('\u{FEFF}').unwrap_or(text) };
    let value = parser.value(0)?;
    parser.skip_space();
    if parser.rest.is_empty() { Ok(value) } else { Err(parser.expected("the end")) }
}

struct Parser<'t> {
    text: &'t str,
    rest: &'t str,
}

impl<'t> Parser<'t> {
    fn expected(&self, what: &str) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        let (line, column) =
            (read.split('\n').count(), read.chars().rev().take_while(|&c| c != '\n').count() + 1);
        Error::new(
            "FOJS0001",
            format!("invalid JSON at line {line}, column {column}: expected {what}"),
        )
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn value(&mut self, depth: usize) -> Result<Json<'t>> {
        if depth > limits::NESTING {
            return Err(Error::limit(format_args!(
                "{} levels of nesting in JSON",
                limits::NESTING
            )));
        }
        Ok(match () {
            () if self.eat("\"") => Json::String(self.string()?),
            () if self.eat("[") => Json::Array(self.list("]", |parser| parser.value(depth + 1))?),
            () if self.eat("{") => Json::Object(self.list("}", |parser| parser.entry(depth + 1))?),
            () if self.eat("null") => Json::Null,
            () if self.eat("true") => Json::Boolean(true),
            () if self.eat("false") => Json::Boolean(false),
            () => Json::Number(self.number().ok_or_else(|| self.expected("a value"))?),
        })
    }

    fn list<T>(
        &mut self,
        close: &str,
        mut member: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut members = Vec::new();
        while !self.eat(close) {
            if !members.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("\",\" or \"{close}\"")));
            }
            members.push(member(self)?);
        }
        Ok(members)
    }

    fn entry(&mut self, depth: usize) -> Result<(&'t str, Json<'t>)> {
        let key = if self.eat("\"") {
            self.string()?
        } else {
            return Err(self.expected("a key in quotes"));
        };
        if self.eat(":") { Ok((key, self.value(depth)?)) } else { Err(self.expected("\":\"")) }
    }

    /// After the opening quote.
    fn string(&mut self) -> Result<&'t str> {
        let start = self.rest;
        loop {
            self.rest = self.rest.trim_start_matches(|c| c >= ' ' && c != '"' && c != '\\');
            if let Some(rest) = self.rest.strip_prefix('"') {
                let raw = &start[..start.len() - self.rest.len()];
                self.rest = rest;
                return Ok(raw);
            }
            let (_, length) = read_escape(self.rest)
                .ok_or_else(|| self.expected("a valid escape or a closing quote"))?;
            self.rest = &self.rest[length..];
        }
    }

    fn number(&mut self) -> Option<&'t str> {
        let digits = |text: &'t str| {
            Some(text.trim_start_matches(|c: char| c.is_ascii_digit()))
                .filter(|rest| rest.len() < text.len())
        };
        let unsigned = self.rest.strip_prefix('-').unwrap_or(self.rest);
        let mut rest = unsigned.strip_prefix('0').or_else(|| digits(unsigned))?;
        if let Some(fraction) = rest.strip_prefix('.') {
            rest = digits(fraction)?;
        }
        if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
            rest = digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))?;
        }
        let number = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        Some(number)
    }
}

const SHORT_ESCAPES: [(char, char); 8] = [
    ('"', '"'),
    ('\\', '\\'),
    ('/', '/'),
    ('b', '\u{8}'),
    ('f', '\u{C}'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
];

/// The code point and the length of the escape that starts the text. A surrogate pair counts as one.
pub fn read_escape(text: &str) -> Option<(u32, usize)> {
    let unit = |text: &str| {
        let digits = text.strip_prefix("\\u")?.get(..4)?;
        digits.chars().try_fold(0, |code, digit| Some(code * 16 + digit.to_digit(16)?))
    };
    let Some(first) = unit(text) else {
        let letter = text.strip_prefix('\\')?.chars().next()?;
        return SHORT_ESCAPES
            .iter()
            .find(|escape| escape.0 == letter)
            .map(|escape| (escape.1.into(), 2));
    };
    Some(match (first, unit(&text[6..])) {
        (0xD800..0xDC00, Some(second @ 0xDC00..0xE000)) => {
            (0x10000 + ((first - 0xD800) << 10) + second - 0xDC00, 12)
        }
        _ => (first, 6),
    })
}

pub fn write_escape(code: u32, out: &mut String) {
    match SHORT_ESCAPES.iter().find(|escape| u32::from(escape.1) == code) {
        Some(escape) => out.extend(['\\', escape.0]),
        None if code > 0xFFFF => {
            write_escape(0xD800 + ((code - 0x10000) >> 10), out);
            write_escape(0xDC00 + (code & 0x3FF), out);
        }
        None => drop(write!(out, "\\u{code:04X}")),
    }
}

/// Appends a character of a string, escaped if output must escape it.
pub fn write_char(c: char, out: &mut String) {
    if c.is_control() || matches!(c, '"' | '\\' | '/') {
        write_escape(c.into(), out)
    } else {
        out.push(c)
    }
}
