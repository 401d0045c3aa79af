//! The content of a grammar: definitions, divisions and includes.

use super::lexer::Token;
use super::markup::Markup;
use super::{BRACES, Parser, Result, slip};

impl Parser<'_> {
    /// Whether the file holds definitions rather than a pattern.
    pub(super) fn starts_definitions(&mut self) -> Result<bool> {
        let start = self.next;
        self.leading()?;
        let found = matches!(
            (self.peek(), self.lexeme(1).token),
            (Token::End | Token::Keyword("start" | "div" | "include"), _)
                | (_, Token::Sign("=" | "|=" | "&=" | "["))
        );
        self.next = start;
        Ok(found)
    }

    pub(super) fn definitions(&mut self, parent: &mut Markup) -> Result<()> {
        while !matches!(self.peek(), Token::End | Token::Sign("}")) {
            let mut leading = self.leading()?;
            if self.lexeme(1).token == Token::Sign("[") {
                leading.elements.drain(..).for_each(|element| parent.push(element));
                parent.push(self.annotation_element(true)?);
            } else {
                parent.push(leading.apply(self.component()?)?);
            }
        }
        Ok(())
    }

    fn component(&mut self) -> Result<Markup> {
        let offset = self.offset();
        let is_assigned = matches!(self.lexeme(1).token, Token::Sign("=" | "|=" | "&="));
        match self.peek() {
            Token::Keyword("start") => self.definition(Markup::new("start", offset)),
            Token::Identifier(name) => {
                self.definition(Markup::new("define", offset).with("name", name))
            }
            Token::Keyword(word) if is_assigned => {
                slip(offset, format!("`{word}` is a keyword; write `\\{word}` to use it as a name"))
            }
            Token::Keyword("div") => {
                self.advance();
                self.with_definitions(Markup::new("div", offset))
            }
            Token::Keyword("include") => {
                self.advance();
                let include = self.link(Markup::new("include", offset))?;
                if self.peek() == Token::Sign("{") {
                    self.with_definitions(include)
                } else {
                    Ok(include)
                }
            }
            _ => self.expected("a definition"),
        }
    }

    fn definition(&mut self, definition: Markup) -> Result<Markup> {
        self.advance();
        let definition = match self.peek() {
            Token::Sign("=") => definition,
            Token::Sign("|=") => definition.with("combine", "choice"),
            Token::Sign("&=") => definition.with("combine", "interleave"),
            _ => {
                return slip(
                    definition.offset,
                    "this name starts no definition; is a `,`, `|` or `&` missing before it?",
                );
            }
        };
        self.advance();
        Ok(definition.holding(self.pattern()?))
    }

    pub(super) fn with_definitions(&mut self, mut parent: Markup) -> Result<Markup> {
        self.enclosed(BRACES, |parser| parser.definitions(&mut parent))?;
        Ok(parent)
    }

    /// The address after `include` or `external`, and the namespace that is passed on.
    pub(super) fn link(&mut self, element: Markup) -> Result<Markup> {
        let offset = self.offset();
        let element = element.with_at("href", self.literal()?, offset);
        if !self.eat(Token::Keyword("inherit")) {
            return Ok(element.in_namespace(self.bindings.default_namespace()));
        }
        self.expect("=")?;
        let offset = self.offset();
        let prefix = self.word("a prefix")?;
        Ok(element.in_namespace(self.bindings.namespace(prefix, offset)?))
    }
}
