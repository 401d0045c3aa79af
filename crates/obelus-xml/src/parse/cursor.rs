//! The small productions that documents and DTDs share: names, literals, references, comments and so on.

use std::ops::Range;

use memchr::memmem;

use super::fault::{Fault, Result};
use crate::chars::{is_name_char, is_name_start_char, is_xml_char};
use crate::limits;

/// A place in a text that holds only XML characters.
#[derive(Clone, Copy)]
pub struct Cursor<'t> {
    pub text: &'t str,
    pub at: usize,
}

pub enum Reference<'t> {
    Character(char),
    Entity(&'t str),
}

/// Whether a file starts with an XML declaration or, as entities do, with a text declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Document,
    Entity,
}

#[derive(Default)]
pub struct Declaration<'t> {
    pub version: Option<&'t str>,
    pub standalone: bool,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0 }
    }

    #[inline]
    pub fn bytes(&self) -> &'t [u8] {
        self.text.as_bytes()
    }

    #[inline]
    pub fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.bytes().get(self.at).copied()
    }

    #[inline]
    pub fn sees(&self, token: &str) -> bool {
        self.bytes()[self.at..].starts_with(token.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.at += token.len();
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, token: &str, purpose: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("'{token}' {purpose}"))) }
    }

    /// Skips white space and tells whether there was any.
    #[inline]
    pub fn space(&mut self) -> bool {
        let start = self.at;
        while self.peek().is_some_and(|byte| byte <= b' ') {
            self.at += 1;
        }
        self.at > start
    }

    #[cold]
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.at, message)
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Fault {
        let found = match self.rest().chars().next() {
            None => return self.fault(format!("expected {what}, but the text ends here")),
            Some('\n') => "the end of the line".to_owned(),
            Some(' ' | '\t') => "white space".to_owned(),
            Some(c) if c.is_ascii_graphic() => format!("'{c}'"),
            Some(c) => format!("'{}' (U+{:04X})", c.escape_debug(), c as u32),
        };
        self.fault(format!("expected {what}, but found {found}"))
    }

    pub fn name_token(&mut self, what: &str) -> Result<&'t str> {
        let rest = self.rest();
        let length = rest.find(|c| !is_name_char(c)).unwrap_or(rest.len());
        if length == 0 {
            return Err(self.expected(what));
        }
        if length > limits::NAME_BYTES {
            return Err(self.fault(format!(
                "a name exceeds the length limit of {} bytes",
                limits::NAME_BYTES
            )));
        }
        self.at += length;
        Ok(&rest[..length])
    }

    pub fn name(&mut self, what: &str) -> Result<&'t str> {
        if self.rest().starts_with(is_name_start_char) {
            self.name_token(what)
        } else {
            Err(self.expected(what))
        }
    }

    /// The name of an entity, a notation or a processing instruction (Namespaces in XML, section 7).
    pub fn name_without_colon(&mut self, what: &str) -> Result<&'t str> {
        let start = self.at;
        let name = self.name(what)?;
        if name.contains(':') {
            return Err(Fault::new(
                start,
                format!("{what} may not hold a colon, as \"{name}\" does"),
            ));
        }
        Ok(name)
    }

    /// The range between a pair of quotes.
    pub fn quoted(&mut self, what: &str) -> Result<Range<usize>> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            return Err(self.expected(&format!("{what} in quotes")));
        };
        let start = self.at + 1;
        let length = memchr::memchr(quote, &self.bytes()[start..])
            .ok_or_else(|| self.fault(format!("the quote that opens {what} is never closed")))?;
        self.at = start + length + 1;
        Ok(start..start + length)
    }

    pub fn literal(&mut self, what: &str) -> Result<&'t str> {
        Ok(&self.text[self.quoted(what)?])
    }

    /// The range up to `end`, which closes a construct that opened at `start`.
    fn until(&mut self, end: &str, start: usize, what: &str) -> Result<Range<usize>> {
        let from = self.at;
        let length = memmem::find(&self.bytes()[from..], end.as_bytes())
            .ok_or_else(|| Fault::new(start, format!("this {what} is never closed")))?;
        self.at = from + length + end.len();
        Ok(from..from + length)
    }

    /// Reads the comment that starts here and gives the range of its value.
    pub fn comment(&mut self) -> Result<Range<usize>> {
        let start = self.at;
        self.at += "<!--".len();
        let value = self.until("--", start, "comment")?;
        if self.eat(">") {
            Ok(value)
        } else {
            Err(Fault::new(value.end, "a comment may not hold \"--\""))
        }
    }

    /// Reads the CDATA section that starts here and gives the range of its text.
    pub fn cdata_section(&mut self) -> Result<Range<usize>> {
        let start = self.at;
        self.at += "<![CDATA[".len();
        self.until("]]>", start, "CDATA section")
    }

    /// Reads the processing instruction that starts here and gives its target and the range of its value.
    pub fn processing_instruction(&mut self) -> Result<(&'t str, Range<usize>)> {
        let start = self.at;
        self.at += "<?".len();
        let target = self.name_without_colon("the target of a processing instruction")?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(self.misplaced_declaration(start, target));
        }
        if !self.space() && !self.sees("?>") {
            return Err(self.expected("white space or '?>' after the target"));
        }
        Ok((target, self.until("?>", start, "processing instruction")?))
    }

    fn misplaced_declaration(&self, start: usize, target: &str) -> Fault {
        let before = &self.text[..start];
        if target != "xml" {
            Fault::new(start, format!("\"<?{target}\" is reserved"))
                .with_hint("write the declaration as \"<?xml\"")
        } else if before.is_empty() {
            Fault::new(start, "an XML declaration is incomplete or out of place")
        } else if before.trim_ascii().is_empty() {
            Fault::new(start, "there are blank lines or spaces before the XML declaration")
                .with_hint("remove them: \"<?xml\" must be the very first thing in the file")
        } else {
            Fault::new(start, "the XML declaration must be the very first thing in the file")
        }
    }

    /// Reads the reference that starts here, at an ampersand.
    pub fn reference(&mut self) -> Result<Reference<'t>> {
        let start = self.at;
        self.at += 1;
        if self.eat("#") {
            return self.character_reference(start).map(Reference::Character);
        }
        match self.name("a name") {
            Ok(name) if self.eat(";") => Ok(Reference::Entity(name)),
            _ => Err(Fault::new(start, "this '&' does not start a reference such as \"&name;\"")
                .with_hint("write an ampersand as \"&amp;\"")),
        }
    }

    fn character_reference(&mut self, start: usize) -> Result<char> {
        let radix = if self.eat("x") { 16 } else { 10 };
        let rest = self.rest();
        let digits = &rest[..rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len())];
        self.at += digits.len();
        if digits.is_empty() || !self.eat(";") {
            return Err(Fault::new(
                start,
                "a character reference must look like \"&#233;\" or \"&#xE9;\"",
            ));
        }
        let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
        character.filter(|&c| is_xml_char(c)).ok_or_else(|| {
            Fault::new(start, "this reference is to a character that XML 1.0 does not allow")
        })
    }

    /// Reads the declaration that may start here (sections 2.8 and 4.3.1).
    pub fn declaration(&mut self, opening: Opening) -> Result<Declaration<'t>> {
        if !self
            .rest()
            .strip_prefix("<?xml")
            .is_some_and(|rest| rest.starts_with([' ', '\t', '\n', '\r']))
        {
            return Ok(Declaration::default());
        }
        self.at += "<?xml".len();
        let is_document = opening == Opening::Document;
        let version = self.pseudo_attribute("version", is_document, "1.0", |value| {
            value
                .strip_prefix("1.")
                .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
        })?;
        self.pseudo_attribute("encoding", !is_document, "UTF-8", |value| {
            value.starts_with(|c: char| c.is_ascii_alphabetic())
                && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        })?;
        let standalone = is_document
            && self.pseudo_attribute("standalone", false, "yes", |value| {
                matches!(value, "yes" | "no")
            })? == Some("yes");
        self.space();
        self.expect("?>", "to close the XML declaration")?;
        Ok(Declaration { version, standalone })
    }

    fn pseudo_attribute(
        &mut self,
        name: &str,
        is_required: bool,
        example: &str,
        is_valid: fn(&str) -> bool,
    ) -> Result<Option<&'t str>> {
        let mut ahead = *self;
        if !(ahead.space() && ahead.eat(name)) {
            return if is_required {
                Err(ahead.expected(&format!("{name}=\"{example}\"")))
            } else {
                Ok(None)
            };
        }
        *self = ahead;
        self.space();
        self.expect("=", "in the XML declaration")?;
        self.space();
        let start = self.at;
        let value = self.literal(&format!("the {name}"))?;
        if !is_valid(value) {
            return Err(Fault::new(
                start,
                format!("the value of \"{name}\" in the XML declaration is not valid"),
            )
            .with_hint(format!("an example is {name}=\"{example}\"")));
        }
        Ok(Some(value))
    }
}

/// The character that one of the five predefined entities stands for.
pub fn predefined(name: &str) -> Option<char> {
    Some(match name {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "quot" => '"',
        "apos" => '\'',
        _ => return None,
    })
}
