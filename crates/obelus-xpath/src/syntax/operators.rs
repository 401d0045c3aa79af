//! The grammar from `Expr` down to `SimpleMapExpr`: binding expressions, and operators by precedence.

use super::Parser;
use super::types::cast_expression;
use crate::Result;
use crate::atomic::{Comparison, Operator};
use crate::expr::{Expr, Op, Style};

const COMPARISON: u8 = 3;
const RANGE: u8 = 5;

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        let start = self.peek().start;
        let first = self.single();
        if !self.at(",") {
            return first;
        }
        let mut parts = vec![first?];
        while self.eat(",") {
            parts.push(self.single()?);
        }
        self.node(Op::Sequence, parts, start)
    }

    pub(super) fn single(&mut self) -> Result<Expr> {
        self.nested(|parser| match (parser.peek().text, parser.ahead(1).text) {
            ("for" | "let" | "some", "$") => {
                let keyword = parser.advance();
                parser.clauses(keyword.text, keyword.start)
            }
            // every x satisfies p = not(some x satisfies not(p))
            ("every", "$") => {
                let start = parser.advance().start;
                Ok(parser.clauses("every", start)?.wrapped(Op::Not))
            }
            ("if", "(") => parser.conditional(),
            _ => parser.binary(0),
        })
    }

    fn clauses(&mut self, keyword: &str, start: usize) -> Result<Expr> {
        let name = self.variable_name()?;
        self.expect(if keyword == "let" { ":=" } else { "in" })?;
        let value = self.single()?;
        let depth = self.scope.depth();
        let variable = self.scope.bind(name);
        let body = if self.eat(",") {
            self.nested(|parser| parser.clauses(keyword, start))?
        } else {
            self.expect(if matches!(keyword, "for" | "let") { "return" } else { "satisfies" })?;
            if keyword == "every" { self.single()?.wrapped(Op::Not) } else { self.single()? }
        };
        self.scope.leave(depth);
        let op = match keyword {
            "for" => Op::For(variable),
            "let" => Op::Let(variable),
            _ => Op::Some(variable),
        };
        self.node(op, vec![value, body], start)
    }

    fn conditional(&mut self) -> Result<Expr> {
        let start = self.advance().start;
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        self.expect("then")?;
        let then = self.single()?;
        self.expect("else")?;
        let otherwise = self.single()?;
        self.node(Op::If, vec![condition, then, otherwise], start)
    }

    fn binary_operator(&self) -> Option<(u8, Op)> {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let general =
            |op| (COMPARISON, Op::Compare(op, Style::general(self.origin.statics.version_1)));
        let value = |op| (COMPARISON, Op::Compare(op, Style::Value));
        Some(match self.peek().text {
            "or" => (1, Op::Or),
            "and" => (2, Op::And),
            "=" => general(Eq),
            "!=" => general(Ne),
            "<" => general(Lt),
            "<=" => general(Le),
            ">" => general(Gt),
            ">=" => general(Ge),
            "eq" => value(Eq),
            "ne" => value(Ne),
            "lt" => value(Lt),
            "le" => value(Le),
            "gt" => value(Gt),
            "ge" => value(Ge),
            "is" => (COMPARISON, Op::CompareNodes(Eq)),
            "<<" => (COMPARISON, Op::CompareNodes(Lt)),
            ">>" => (COMPARISON, Op::CompareNodes(Gt)),
            "||" => (4, Op::Concat),
            "to" => (RANGE, Op::Range),
            "+" => (6, Op::Arithmetic(Operator::Add)),
            "-" => (6, Op::Arithmetic(Operator::Subtract)),
            "*" => (7, Op::Arithmetic(Operator::Multiply)),
            "div" => (7, Op::Arithmetic(Operator::Divide)),
            "idiv" => (7, Op::Arithmetic(Operator::IntegerDivide)),
            "mod" => (7, Op::Arithmetic(Operator::Modulo)),
            "|" | "union" => (8, Op::Union),
            "intersect" => (9, Op::Intersect),
            "except" => (9, Op::Except),
            _ => return None,
        })
    }

    /// Parses operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Result<Expr> {
        let start = self.peek().start;
        let first = self.operand();
        if self.binary_operator().is_none_or(|(level, _)| level <= floor) {
            return first;
        }
        self.operations(first?, floor, start)
    }

    /// Goes on from the first operand.
    fn operations(&mut self, mut left: Expr, floor: u8, start: usize) -> Result<Expr> {
        while let Some((level, op)) = self.binary_operator().filter(|(level, _)| *level > floor) {
            self.advance();
            let mut operands = vec![left, self.binary(level)?];
            let repeats =
                |parser: &Self| parser.binary_operator().is_some_and(|(next, _)| next == level);
            // Long chains stay flat, so that they do not count as nesting.
            while matches!(op, Op::Or | Op::And | Op::Concat | Op::Union) && repeats(self) {
                self.advance();
                operands.push(self.binary(level)?);
            }
            // XPath 1.0 allowed `a = b = c`, and schemas of that binding run on its processors.
            if (level == RANGE || (level == COMPARISON && !self.origin.statics.version_1))
                && repeats(self)
            {
                return Err(self.unexpected("brackets around one of the two operations"));
            }
            left = self.node(op, operands, start)?;
        }
        Ok(left)
    }

    /// An operand of the binary operators. Most are bare paths, which are handed on without being moved.
    #[inline(always)]
    fn operand(&mut self) -> Result<Expr> {
        let start = self.peek().start;
        let has_sign = self.at("-") || self.at("+");
        let first = if has_sign { self.signed() } else { self.path() };
        match self.peek().text {
            "!" | "=>" | "cast" | "castable" | "treat" | "instance" => {
                let mapped = self.mapped(first?, start)?;
                self.typed(mapped, start)
            }
            _ => first,
        }
    }

    fn typed(&mut self, mut expr: Expr, start: usize) -> Result<Expr> {
        while self.eat("=>") {
            expr = self.arrow(expr, start)?;
        }
        if self.eat_pair("cast", "as") {
            let (target, optional) = self.cast_target()?;
            expr = cast_expression(expr, target, optional, self.span_from(start))?;
        }
        if self.eat_pair("castable", "as") {
            let (target, optional) = self.cast_target()?;
            expr = self.castable(expr, target, optional, start)?;
        }
        if self.eat_pair("treat", "as") {
            let op = Op::Treat(self.sequence_type()?);
            expr = self.node(op, vec![expr], start)?;
        }
        if self.eat_pair("instance", "of") {
            let op = Op::InstanceOf(self.sequence_type()?);
            expr = self.node(op, vec![expr], start)?;
        }
        Ok(expr)
    }

    fn signed(&mut self) -> Result<Expr> {
        let (start, mut negate) = (self.peek().start, false);
        while self.at("-") || self.at("+") {
            negate ^= self.advance().text == "-";
        }
        let operand_start = self.peek().start;
        let first = self.path()?;
        let operand = self.mapped(first, operand_start)?;
        self.node(Op::Sign { negate }, vec![operand], start)
    }

    /// Goes on with `!` from its first operand.
    fn mapped(&mut self, mut expr: Expr, start: usize) -> Result<Expr> {
        while self.eat("!") {
            let operands = vec![expr, self.path()?];
            expr = self.node(Op::Map, operands, start)?;
        }
        Ok(expr)
    }
}
