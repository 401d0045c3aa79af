//! The parser: text to an expression whose names, variables and functions are resolved.

mod calls;
mod lexer;
mod names;
mod operators;
mod paths;
mod plain;
mod primary;
mod types;

use std::sync::Arc;

use lexer::{Fault, Kind, Token};

pub(crate) use calls::function_reference;
pub use plain::names_of_plain_path;

use crate::expr::{Expr, Op, VariableId};
use crate::scope::Scope;
use crate::types::SequenceType;
use crate::{Error, Origin, Result, Span, limits};

/// Parses an expression. Inside it, `current()` is the context item with which it is evaluated.
pub fn parse(origin: Arc<Origin>, scope: &mut Scope) -> Result<Expr> {
    let expr = parse_open(&origin, scope)?;
    let mut uses_current = false;
    if origin.text.contains("current") || origin.text.contains("evaluate") {
        expr.walk(&mut |part| uses_current |= matches!(part.op, Op::Local(VariableId::CURRENT)));
    }
    if !uses_current {
        return Ok(expr);
    }
    let span = expr.span.clone();
    let item = Expr::new(Op::ContextItem, Vec::new(), span.clone());
    Ok(Expr::new(Op::Let(VariableId::CURRENT), vec![item, expr], span))
}

/// Parses an expression in which the caller binds `current()`.
pub fn parse_open(origin: &Arc<Origin>, scope: &mut Scope) -> Result<Expr> {
    let depth = scope.depth();
    let expr = Parser::run(origin, scope, |parser| parser.expression());
    scope.leave(depth);
    expr
}

pub fn parse_type(origin: &Arc<Origin>) -> Result<SequenceType> {
    Parser::run(origin, &mut Scope::new(&Default::default()), |parser| parser.sequence_type())
}

struct Parser<'p, 's> {
    origin: &'p Arc<Origin>,
    scope: &'p mut Scope<'s>,
    tokens: Vec<Token<'p>>,
    next: usize,
    nesting: usize,
    /// The first name that could not be resolved. A syntax error further on takes precedence.
    unresolved: Option<Error>,
}

impl<'p, 's> Parser<'p, 's> {
    fn run<T>(
        origin: &'p Arc<Origin>,
        scope: &'p mut Scope<'s>,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let tokens = lexer::tokenize(&origin.text, origin.statics.version_1).map_err(
            |Fault(fault, start, end)| {
                Error::new("XPST0003", fault).at(&Span {
                    origin: origin.clone(),
                    start: start as u32,
                    end: end as u32,
                })
            },
        )?;
        let mut parser = Self { origin, scope, tokens, next: 0, nesting: 0, unresolved: None };
        let result = rule(&mut parser)?;
        if parser.peek().kind != Kind::End {
            return Err(parser.unexpected("an operator or the end of the expression"));
        }
        parser.unresolved.map_or(Ok(result), Err)
    }

    fn peek(&self) -> Token<'p> {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> Token<'p> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token<'p> {
        let token = self.peek();
        self.next += 1;
        token
    }

    #[inline(always)]
    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    #[inline(always)]
    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.next += usize::from(found);
        found
    }

    #[inline(always)]
    fn eat_pair(&mut self, first: &str, second: &str) -> bool {
        let found = self.at(first) && self.ahead(1).text == second;
        self.next += 2 * usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// Parses items separated by commas, up to and including `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
            // Most lists have one item or two, and a vector would start with room for four.
            items.reserve_exact(usize::from(items.len() < 2));
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let token = self.peek();
        let found = if token.kind == Kind::End {
            "the end of the expression".into()
        } else {
            format!("`{}`", token.text)
        };
        let before = self.tokens.get(self.next.wrapping_sub(1)).map_or("", |token| token.text);
        let hint = match (before, token.text) {
            ("=", "=") => Some("XPath compares with a single `=`".into()),
            ("<", ">") => Some("write `!=` for \"not equal\"".into()),
            (_, word @ ("AND" | "OR" | "And" | "Or")) => {
                Some(format!("write `{}` in lower case", word.to_lowercase()))
            }
            _ if wanted == "`else`" => {
                Some("every `if` has an `else`; write `else ()` for nothing".into())
            }
            _ => None,
        };
        Error::new("XPST0003", format!("expected {wanted}, found {found}"))
            .with_hint(hint)
            .at(&self.span_of(token))
    }

    fn defer(&mut self, error: Error, token: Token) {
        let span = self.span_of(token);
        self.unresolved.get_or_insert(error.at(&span));
    }

    fn span_of(&self, token: Token) -> Span {
        Span { origin: self.origin.clone(), start: token.start as u32, end: token.end() as u32 }
    }

    /// The span from an offset to the end of the last token read.
    fn span_from(&self, start: usize) -> Span {
        let end = self.tokens.get(self.next.wrapping_sub(1)).map_or(start, Token::end).max(start);
        Span { origin: self.origin.clone(), start: start as u32, end: end as u32 }
    }

    fn leaf(&self, op: Op, start: usize) -> Expr {
        Expr::new(op, Vec::new(), self.span_from(start))
    }

    #[inline(always)]
    fn node(&self, op: Op, operands: Vec<Expr>, start: usize) -> Result<Expr> {
        let expr = Expr::new(op, operands, self.span_from(start));
        if usize::from(expr.facts.height) > limits::NESTING {
            Err(self.too_deep())
        } else {
            Ok(expr)
        }
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting >= limits::NESTING {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        let result = limits::with_stack(|| rule(self));
        self.nesting -= 1;
        result
    }

    fn too_deep(&self) -> Error {
        Error::limit(format_args!("{} levels of nesting in an expression", limits::NESTING))
            .at(&self.span_of(self.peek()))
    }
}
