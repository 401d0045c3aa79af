//! Splits text into markup and the rest, however broken it is. A tag ends at the next `<` at the latest.

use std::ops::Range;

use obelus_xml::chars::is_name_char;

/// The ranges are bytes of the text.
pub enum Piece {
    Text,
    Start(StartTag),
    /// The name in an end tag.
    End(Range<usize>),
    /// The target and the data of a processing instruction.
    Instruction(Range<usize>),
    /// A comment, a CDATA section or a declaration.
    Other,
}

pub struct StartTag {
    pub name: Range<usize>,
    pub attributes: Vec<WrittenAttribute>,
    /// Whether it ends in `>` without a slash, and so has content.
    pub opens: bool,
}

pub struct WrittenAttribute {
    pub name: Range<usize>,
    /// What stands after the opening quote.
    pub value: Option<Range<usize>>,
}

pub struct Scanner<'t> {
    text: &'t str,
    pub at: usize,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0 }
    }

    /// The next piece, and whether it is markup that has its closing `>`.
    pub fn next(&mut self) -> Option<(Piece, bool)> {
        if self.rest().is_empty() {
            return None;
        }
        let start = self.at;
        Some(if self.eat("<!--") {
            (Piece::Other, self.skip_past("-->"))
        } else if self.eat("<![CDATA[") {
            (Piece::Other, self.skip_past("]]>"))
        } else if self.eat("<?") {
            let is_closed = self.skip_past("?>");
            (Piece::Instruction(start + 2..self.at - if is_closed { 2 } else { 0 }), is_closed)
        } else if self.eat("<!") {
            (Piece::Other, self.declaration())
        } else if self.eat("</") {
            let name = self.take(is_name_char);
            self.take(|c| !matches!(c, '<' | '>'));
            (Piece::End(name), self.eat(">"))
        } else if self.eat("<") {
            self.start_tag()
        } else {
            self.take(|c| c != '<');
            (Piece::Text, false)
        })
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn take(&mut self, test: impl Fn(char) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self.rest().find(|c| !test(c)).unwrap_or(self.rest().len());
        start..self.at
    }

    fn skip_past(&mut self, end: &str) -> bool {
        self.at += self.rest().find(end).unwrap_or(self.rest().len());
        self.eat(end)
    }

    /// The declarations of an internal subset are pieces of their own.
    fn declaration(&mut self) -> bool {
        loop {
            self.take(|c| !matches!(c, '>' | '[' | '"' | '\''));
            match ["\"", "'"].into_iter().find(|quote| self.eat(quote)) {
                Some(quote) => _ = self.skip_past(quote),
                None => return self.eat(">") || self.eat("["),
            }
        }
    }

    fn start_tag(&mut self) -> (Piece, bool) {
        let mut tag =
            StartTag { name: self.take(is_name_char), attributes: Vec::new(), opens: false };
        loop {
            self.take(|c| !is_name_char(c) && !matches!(c, '<' | '>'));
            let name = self.take(is_name_char);
            if name.is_empty() {
                let has_slash = self.text[..self.at].ends_with('/');
                let is_closed = self.eat(">");
                tag.opens = is_closed && !has_slash;
                return (Piece::Start(tag), is_closed);
            }
            tag.attributes.push(WrittenAttribute { name, value: self.value() });
        }
    }

    fn value(&mut self) -> Option<Range<usize>> {
        self.take(char::is_whitespace);
        self.eat("=").then(|| self.take(char::is_whitespace))?;
        let quote = ["\"", "'"].into_iter().find(|quote| self.eat(quote))?;
        let value = self.take(|c| c != '<' && !quote.starts_with(c));
        if self.eat(quote) {
            return Some(value);
        }
        // Without its closing quote, it ends with the tag or the line.
        self.at = value.start;
        let value = self.take(|c| !matches!(c, '<' | '>' | '\n'));
        self.at -=
            usize::from(self.text[value.clone()].ends_with('/') && self.rest().starts_with('>'));
        Some(value.start..self.at)
    }
}
