//! The functions on which the language itself relies, most of which are operations of the evaluator.

use super::{Builtin, Call};
use crate::Result;
use crate::expr::{Expr, Op};
use crate::value::{Item, Sequence};

library![
    Builtin::operation("true() as xs:boolean", |_, span| Expr::constant(true, span)),
    Builtin::operation("false() as xs:boolean", |_, span| Expr::constant(false, span)),
    Builtin::operation("not(item()*) as xs:boolean", |operands, span| Expr::new(
        Op::Not,
        operands,
        span
    )),
    Builtin::operation("boolean(item()*) as xs:boolean", |operands, span| {
        Expr::new(Op::Boolean, operands, span)
    }),
    Builtin::operation("exists(item()*) as xs:boolean", |operands, span| {
        Expr::new(Op::Exists, operands, span)
    }),
    Builtin::operation("empty(item()*) as xs:boolean", |operands, span| {
        Expr::new(Op::Exists, operands, span).wrapped(Op::Not)
    }),
    Builtin::operation("count(item()*) as xs:integer", |operands, span| Expr::new(
        Op::Count,
        operands,
        span
    )),
    Builtin::operation("position() as xs:integer", |operands, span| Expr::new(
        Op::Position,
        operands,
        span
    )),
    Builtin::operation("last() as xs:integer", |operands, span| Expr::new(
        Op::Last,
        operands,
        span
    )),
    Builtin::operation("data(item()*=.) as xs:anyAtomicType*", |operands, span| {
        Expr::new(Op::Atomize, operands, span)
    }),
    Builtin::operation(
        "concat(xs:anyAtomicType?; xs:anyAtomicType?...) as xs:string",
        |operands, span| { Expr::new(Op::Concat, operands, span) }
    ),
    Builtin::operation("head(item()*) as item()?", |mut operands, span| {
        operands.push(Expr::constant(1_i64, span.clone()));
        Expr::new(Op::Filter, operands, span)
    }),
    Builtin::new("string(item()?=.) as xs:string", string),
    Builtin::new("root(node()?=.) as node()?", |call| {
        Ok(call.node(0).map(|node| node.document().root()).into())
    }),
];

fn string<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    Ok(match call.item(0).cloned() {
        Some(Item::Atomic(value)) => call.expr.facts.numbers.write(value),
        other => other.map(Item::into_text).transpose()?.unwrap_or_default(),
    }
    .into())
}
