//! The names of elements and attributes.

use obelus_xml::Namespace;

use super::lexer::Token;
use super::markup::Markup;
use super::{PARENTHESES, Parser, Result};

impl Parser<'_> {
    /// `default` is the namespace of a name without a prefix; `None` if it is inherited.
    pub(super) fn name_class(&mut self, default: Option<Namespace>) -> Result<Markup> {
        let leading = self.leading()?;
        let is_wildcard = matches!(self.peek(), Token::Sign("*") | Token::Wildcard(_));
        let mut first = self.simple_name_class(default)?;
        let except = Markup::new("except", self.offset());
        let has_exception = is_wildcard && self.eat(Token::Sign("-"));
        if has_exception {
            first.push(except.holding(self.annotated_name_class(default)?));
        }
        let first = self.followed(leading.apply(first)?)?;
        if has_exception || self.peek() != Token::Sign("|") {
            return Ok(first);
        }
        let mut choice = Markup::new("choice", first.offset).holding(first);
        while self.eat(Token::Sign("|")) {
            let next = self.annotated_name_class(default)?;
            choice.push(self.followed(next)?);
        }
        Ok(choice)
    }

    fn annotated_name_class(&mut self, default: Option<Namespace>) -> Result<Markup> {
        self.leading()?.apply(self.simple_name_class(default)?)
    }

    fn simple_name_class(&mut self, default: Option<Namespace>) -> Result<Markup> {
        let offset = self.offset();
        let name = |local: &str| Markup::new("name", offset).with_text(local);
        let class = match self.peek() {
            Token::Sign("(") => {
                return self.enclosed(PARENTHESES, |parser| parser.name_class(default));
            }
            Token::Sign("*") => Markup::new("anyName", offset),
            Token::Wildcard(prefix) => {
                Markup::new("nsName", offset).in_namespace(self.bindings.namespace(prefix, offset)?)
            }
            Token::Prefixed(prefix, local) => {
                name(local).in_namespace(self.bindings.namespace(prefix, offset)?)
            }
            Token::Identifier(local) | Token::Keyword(local) => name(local).in_namespace(default),
            _ => return self.expected("a name"),
        };
        self.advance();
        Ok(class)
    }
}
