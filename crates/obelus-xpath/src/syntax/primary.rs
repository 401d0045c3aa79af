//! The grammar of primary and postfix expressions.

use std::sync::Arc;

use super::Parser;
use super::lexer::{Kind, Token};
use crate::atomic::Atomic;
use crate::expr::{Expr, Lambda, Op};
use crate::types::{SequenceType, Signature};
use crate::value::Sequence;
use crate::{Error, Result, Text};

impl Parser<'_, '_> {
    pub(super) fn postfix(&mut self) -> Result<Expr> {
        let start = self.peek().start;
        let mut expr = self.primary()?;
        loop {
            expr = if self.eat("[") {
                let predicate = self.expression()?;
                self.expect("]")?;
                self.node(Op::Filter, vec![expr, predicate], start)?
            } else if self.at("(") {
                let arguments = self.arguments()?;
                self.dynamic_call(expr, arguments, start)?
            } else if self.eat("?") {
                self.lookup(expr, start)?
            } else {
                return Ok(expr);
            };
        }
    }

    pub(super) fn primary(&mut self) -> Result<Expr> {
        let token = self.peek();
        let start = token.start;
        match (token.kind, token.text, self.ahead(1).text) {
            (Kind::Integer | Kind::Decimal | Kind::Double | Kind::String, ..) => self.literal(),
            (Kind::Symbol, "$", _) => self.variable(),
            (Kind::Symbol, "(", _) => self.enclosed("(", ")"),
            (Kind::Symbol, ".", _) => {
                self.advance();
                Ok(self.leaf(Op::ContextItem, start))
            }
            (Kind::Symbol, "?", _) => {
                self.advance();
                self.lookup(self.leaf(Op::ContextItem, start), start)
            }
            (Kind::Symbol, "[", _) => {
                self.advance();
                let members = self.list("]", Self::single)?;
                self.node(Op::SquareArray, members, start)
            }
            (Kind::Name, "array", "{") => {
                self.advance();
                let members = self.enclosed("{", "}")?;
                self.node(Op::CurlyArray, vec![members], start)
            }
            (Kind::Name, "map", "{") => {
                self.next += 2;
                let entries = self.list("}", |parser| {
                    let key = parser.single()?;
                    parser.expect(":")?;
                    Ok([key, parser.single()?])
                })?;
                self.node(Op::NewMap, entries.into_flattened(), start)
            }
            (Kind::Name, "function", "(") => self.inline_function(),
            (Kind::Name, _, "(") => self.static_call(None, start),
            (Kind::Name, _, "#") => self.named_function(),
            _ => Err(self.unexpected("an expression")),
        }
    }

    fn literal(&mut self) -> Result<Expr> {
        let token = self.advance();
        let span = self.span_of(token);
        let value = match token.kind {
            Kind::Integer => Atomic::parse_integer(token.text),
            Kind::Decimal => Atomic::parse_decimal(token.text),
            Kind::Double => Ok(Atomic::Double(token.text.parse().unwrap_or(f64::NAN))),
            _ => Ok(Atomic::string(unquote(token))),
        };
        Ok(Expr::constant(value.map_err(|error| error.at(&span))?.into_owned(), span))
    }

    fn variable(&mut self) -> Result<Expr> {
        let (start, token) = (self.peek().start, self.ahead(1));
        let name = self.variable_name()?;
        let op = self.scope.variable(name).unwrap_or_else(|| {
            let hint = obelus_xml::nearest(name.local(), self.scope.variable_names())
                .map(|known| format!("did you mean `${known}`?"));
            let error =
                Error::new("XPST0008", format!("the variable `${}` is not declared", token.text));
            self.defer(
                error.with_hint(hint),
                Token { start, text: &self.origin.text[start..token.end()], ..token },
            );
            Op::Constant(Sequence::Empty)
        });
        Ok(self.leaf(op, start))
    }

    /// An optional expression between brackets.
    fn enclosed(&mut self, open: &str, close: &str) -> Result<Expr> {
        let start = self.peek().start;
        self.expect(open)?;
        if self.eat(close) {
            return Ok(self.leaf(Op::Constant(Sequence::Empty), start));
        }
        let expr = self.expression()?;
        self.expect(close)?;
        Ok(expr)
    }

    fn lookup(&mut self, base: Expr, start: usize) -> Result<Expr> {
        self.split_prefixed_name();
        let token = self.peek();
        let key = match token.kind {
            Kind::Integer => Some(self.literal()?),
            Kind::Name if !token.text.contains([':', '{']) => {
                self.advance();
                Some(Expr::constant(Text::from(token.text), self.span_of(token)))
            }
            _ if self.at("(") => Some(self.enclosed("(", ")")?),
            _ if self.eat("*") => None,
            _ => return Err(self.unexpected("a key after `?`")),
        };
        self.node(Op::Lookup, [base].into_iter().chain(key).collect(), start)
    }

    /// A key has no prefix, so in `map { $m?a:b }` the colon belongs to the map (XPath 3.1, A.2).
    fn split_prefixed_name(&mut self) {
        let Token { kind, text, start } = self.peek();
        let is_name = matches!(kind, Kind::Name | Kind::Wildcard) && !text.contains('{');
        let Some(colon) = text.find(':').filter(|_| is_name) else { return };
        let parts = [0..colon, colon..colon + 1, colon + 1..text.len()].map(|range| {
            let kind =
                if matches!(&text[range.clone()], ":" | "*") { Kind::Symbol } else { Kind::Name };
            Token { kind, start: start + range.start, text: &text[range] }
        });
        self.tokens.splice(self.next..=self.next, parts);
    }

    fn inline_function(&mut self) -> Result<Expr> {
        let keyword = self.advance();
        self.expect("(")?;
        let declared = |parser: &mut Self| {
            if parser.eat("as") { parser.sequence_type() } else { Ok(SequenceType::ANY) }
        };
        let (names, parameters): (Vec<_>, Vec<_>) = self
            .list(")", |parser| Ok((parser.variable_name()?, declared(parser)?)))?
            .into_iter()
            .unzip();
        let signature = Arc::new(Signature { parameters, result: declared(self)? });
        let (depth, first_parameter) = (self.scope.depth(), self.scope.next_variable());
        for (index, name) in names.iter().enumerate() {
            if names[..index].contains(name) {
                self.defer(
                    Error::new("XQST0039", format!("two parameters are named `${}`", name.local())),
                    keyword,
                );
            }
            self.scope.bind(*name);
        }
        let body = self.enclosed("{", "}")?;
        self.scope.leave(depth);
        self.node(
            Op::Closure(Arc::new(Lambda { name: None, signature, first_parameter })),
            vec![body],
            keyword.start,
        )
    }
}

pub(super) fn unquote(token: Token) -> Text<'static> {
    let (quote, content) = (&token.text[..1], &token.text[1..token.text.len() - 1]);
    if content.contains(quote) {
        content.replace(&quote.repeat(2), quote).into()
    } else {
        content.into()
    }
}
