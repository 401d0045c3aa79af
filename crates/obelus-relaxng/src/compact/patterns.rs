//! Patterns and their operators.

use obelus_xml::Namespace;

use super::lexer::Token;
use super::markup::{Label, Markup};
use super::{BRACES, PARENTHESES, Parser, Result, slip};

/// The sign of an operator between patterns, and its element.
fn connector(token: Token) -> Option<(&'static str, &'static str)> {
    match token {
        Token::Sign(",") => Some((",", "group")),
        Token::Sign("|") => Some(("|", "choice")),
        Token::Sign("&") => Some(("&", "interleave")),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Result<Markup> {
        let leading = self.leading()?;
        let is_bare = self.peek() != Token::Sign("(");
        let mut first = self.primary()?;
        let except = Markup::new("except", self.offset());
        if is_bare && first.label == Label::Own("data") && self.eat(Token::Sign("-")) {
            first.push(except.holding(self.annotated_primary()?));
            if matches!(self.peek(), Token::Sign("," | "|" | "&" | "?" | "*" | "+" | "-")) {
                return slip(
                    self.offset(),
                    "a datatype with an exception needs parentheses around it here",
                );
            }
            return self.followed(leading.apply(first)?);
        }
        let first = self.repeated(leading.apply(first)?)?;
        let Some((sign, local)) = connector(self.peek()) else { return Ok(first) };
        let mut joined = Markup::new(local, first.offset).holding(first);
        while self.eat(Token::Sign(sign)) {
            let next = self.annotated_primary()?;
            joined.push(self.repeated(next)?);
        }
        match connector(self.peek()) {
            Some((other, _)) => slip(
                self.offset(),
                format!("`{sign}` and `{other}` cannot be mixed without parentheses"),
            ),
            None => Ok(joined),
        }
    }

    fn annotated_primary(&mut self) -> Result<Markup> {
        self.leading()?.apply(self.primary()?)
    }

    /// Applies any `?`, `*` or `+`.
    fn repeated(&mut self, primary: Markup) -> Result<Markup> {
        let primary = self.followed(primary)?;
        let local = match self.peek() {
            Token::Sign("?") => "optional",
            Token::Sign("*") => "zeroOrMore",
            Token::Sign("+") => "oneOrMore",
            _ => return Ok(primary),
        };
        self.advance();
        self.followed(Markup::new(local, primary.offset).holding(primary))
    }

    fn primary(&mut self) -> Result<Markup> {
        let (token, offset) = (self.peek(), self.offset());
        let new = |local| Markup::new(local, offset);
        match token {
            Token::Sign("(") => return self.enclosed(PARENTHESES, Self::pattern),
            Token::Literal(_) => return Ok(new("value").with_text(self.literal()?)),
            Token::Keyword(
                "default" | "datatypes" | "div" | "include" | "inherit" | "namespace" | "start",
            )
            | Token::Wildcard(_)
            | Token::Documentation(_)
            | Token::Sign(_)
            | Token::End => return self.expected("a pattern"),
            _ => self.advance(),
        }
        match token {
            Token::Keyword("element") => {
                let name = self.name_class(self.bindings.default_namespace())?;
                self.with_pattern(new("element").holding(name))
            }
            Token::Keyword("attribute") => {
                let name = self.name_class(Some(Namespace::NONE))?;
                self.with_pattern(new("attribute").holding(name))
            }
            Token::Keyword("list") => self.with_pattern(new("list")),
            Token::Keyword("mixed") => self.with_pattern(new("mixed")),
            Token::Keyword("empty") => Ok(new("empty")),
            Token::Keyword("text") => Ok(new("text")),
            Token::Keyword("notAllowed") => Ok(new("notAllowed")),
            Token::Keyword("external") => self.link(new("externalRef")),
            Token::Keyword("grammar") => self.with_definitions(new("grammar")),
            Token::Keyword("parent") => {
                Ok(new("parentRef").with("name", self.word("the name of a definition")?))
            }
            Token::Keyword(built_in) => self.typed(String::new(), built_in, offset),
            Token::Prefixed(prefix, local) => {
                self.typed(self.bindings.library(prefix, offset)?.into(), local, offset)
            }
            Token::Identifier(name) => Ok(new("ref").with("name", name)),
            _ => self.expected("a pattern"),
        }
    }

    fn with_pattern(&mut self, parent: Markup) -> Result<Markup> {
        Ok(parent.holding(self.enclosed(BRACES, Self::pattern)?))
    }

    /// What follows the name of a datatype: a value, parameters, or nothing.
    fn typed(&mut self, library: String, name: &str, offset: usize) -> Result<Markup> {
        let new =
            |local| Markup::new(local, offset).with("type", name).with("datatypeLibrary", library);
        if matches!(self.peek(), Token::Literal(_)) {
            return Ok(new("value")
                .in_namespace(self.bindings.default_namespace())
                .with_text(self.literal()?));
        }
        let mut data = new("data");
        if self.peek() == Token::Sign("{") {
            self.enclosed(BRACES, |parser| {
                while parser.peek() != Token::Sign("}") {
                    data.push(parser.leading()?.apply(parser.param()?)?);
                }
                Ok(())
            })?;
        }
        Ok(data)
    }

    fn param(&mut self) -> Result<Markup> {
        let param =
            Markup::new("param", self.offset()).with("name", self.word("the name of a parameter")?);
        self.expect("=")?;
        Ok(param.with_text(self.literal()?))
    }
}
