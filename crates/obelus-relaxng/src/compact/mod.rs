//! The compact syntax, translated to a tree in the XML syntax whose nodes keep their places in the file.
//!
//! So there is one reader for both syntaxes, and rules in annotations are found as they are in XML.

mod annotations;
mod declarations;
mod definitions;
mod escapes;
mod lexer;
mod markup;
mod name_classes;
mod patterns;

use std::sync::Arc;

use obelus_xml::{DecodeError, Document, Input, Location, Problem, Source, decode_text};

use self::declarations::Bindings;
use self::escapes::Unescaped;
use self::lexer::{Lexeme, Token};
use self::markup::Markup;
use crate::limits;

/// Whether a file is in the compact syntax, in which nothing starts with `<`.
pub fn is_compact(bytes: &[u8]) -> bool {
    // Byte-order marks, the zeros of wide encodings, and white space.
    let is_lead = |byte: &&u8| {
        matches!(byte, 0xEF | 0xBB | 0xBF | 0xFE | 0xFF | 0) || byte.is_ascii_whitespace()
    };
    bytes.iter().find(|byte| !is_lead(byte)) != Some(&b'<')
}

/// Translates a file in the compact syntax.
pub fn parse(input: Input) -> std::result::Result<Document, Problem> {
    let source = decode(input)?;
    let at = |offset| Some(Location { source: source.clone(), offset });
    let text = Unescaped::new(source.text())
        .map_err(|slip| Problem::new(slip.message, at(slip.offset)))?;
    let parsed = lexer::tokenize(&text.text).and_then(|lexemes| {
        let mut parser = Parser { lexemes, next: 0, depth: 0, bindings: Bindings::default() };
        Ok((parser.top_level()?, parser.bindings))
    });
    let (root, bindings) =
        parsed.map_err(|slip| Problem::new(slip.message, at(text.written_offset(slip.offset))))?;
    root.into_tree(source.clone(), &bindings, &text)
        .map_err(|limit| Problem::new(limit.to_string(), at(0)))
}

fn decode(Input { name, url, bytes }: Input) -> std::result::Result<Arc<Source>, Problem> {
    let source_of = |text: &str| {
        Source::new(&name, url.clone(), text.replace("\r\n", "\n").replace('\r', "\n"))
    };
    let error = match decode_text(bytes.clone(), None) {
        Ok(text) => return Ok(source_of(&text)),
        Err(error) => error,
    };
    // The syntax cannot declare an encoding, and old grammars have a name in Latin-1 in a comment.
    let lossy = source_of(&String::from_utf8_lossy(&bytes));
    if lexer::tokenize(lossy.text()).is_ok_and(|lexemes| !lexemes.iter().any(Lexeme::is_garbled)) {
        return Ok(lossy);
    }
    let source =
        source_of(if let DecodeError::Malformed { before, .. } = &error { before } else { "" });
    let end = Location { offset: source.text().len(), source };
    Err(Problem::new(error.to_string(), Some(end)).with_hint("save the grammar as UTF-8"))
}

/// A mistake, at an offset into the text that is being read.
struct Slip {
    offset: usize,
    message: String,
}

type Result<T> = std::result::Result<T, Slip>;

#[cold]
fn slip<T>(offset: usize, message: impl Into<String>) -> Result<T> {
    Err(Slip { offset, message: message.into() })
}

struct Parser<'t> {
    /// The last is `Token::End`.
    lexemes: Vec<Lexeme<'t>>,
    next: usize,
    depth: usize,
    bindings: Bindings<'t>,
}

impl<'t> Parser<'t> {
    fn top_level(&mut self) -> Result<Markup> {
        self.declarations()?;
        let root = if self.starts_definitions()? {
            let mut grammar = Markup::new("grammar", self.offset());
            self.definitions(&mut grammar)?;
            grammar
        } else {
            self.pattern()?
        };
        if self.peek() != Token::End {
            return self.expected("a definition or the end of the file");
        }
        match root.following.first() {
            Some(annotation) => {
                slip(annotation.offset, "an annotation cannot stand beside the outermost pattern")
            }
            None => Ok(root),
        }
    }

    fn lexeme(&self, ahead: usize) -> &Lexeme<'t> {
        &self.lexemes[(self.next + ahead).min(self.lexemes.len() - 1)]
    }

    fn peek(&self) -> Token<'t> {
        self.lexeme(0).token
    }

    fn offset(&self) -> usize {
        self.lexeme(0).offset
    }

    fn advance(&mut self) {
        self.next += 1;
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, sign: &'static str) -> Result<()> {
        if self.eat(Token::Sign(sign)) { Ok(()) } else { self.expected(&format!("`{sign}`")) }
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        slip(self.offset(), format!("expected {what}, found {}", self.peek()))
    }

    /// A name without a prefix, which may be a keyword.
    fn word(&mut self, what: &str) -> Result<&'t str> {
        let (Token::Identifier(word) | Token::Keyword(word)) = self.peek() else {
            return self.expected(what);
        };
        self.advance();
        Ok(word)
    }

    /// One or more quoted pieces, joined by `~`.
    fn literal(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            let Token::Literal(piece) = self.peek() else {
                return self.expected("a text in quotes");
            };
            self.advance();
            text.push_str(&escapes::restore(piece));
            if !self.eat(Token::Sign("~")) {
                return Ok(text);
            }
        }
    }

    /// Reads what stands between two brackets.
    fn enclosed<T>(
        &mut self,
        [open, close]: [&'static str; 2],
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == limits::NESTING {
            return slip(self.offset(), limits::too_deep());
        }
        self.expect(open)?;
        self.depth += 1;
        let inside = limits::with_stack(|| read(self))?;
        self.depth -= 1;
        self.expect(close)?;
        Ok(inside)
    }
}

const BRACES: [&str; 2] = ["{", "}"];
const BRACKETS: [&str; 2] = ["[", "]"];
const PARENTHESES: [&str; 2] = ["(", ")"];
