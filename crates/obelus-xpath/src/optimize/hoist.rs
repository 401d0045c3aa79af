//! The last pass: marks the largest invariant parts to be computed once, and singles out `@name`.

use obelus_xml::NodeKind;

use super::take;
use crate::expr::{Axis, Expr, Lifetime, Op, Role, Step};

/// `computed_once` says for how long the expression's value is kept already.
pub(super) fn hoist(expr: &mut Expr, computed_once: Option<Lifetime>) {
    if let Op::Step(Step { axis: Axis::Attribute, test, index: None }) = expr.op
        && let (Some(NodeKind::Attribute), Some(name)) = (test.kind(), test.name())
        && let [Expr { op: Op::ContextItem, facts, .. }] = expr.operands[..]
        && facts.is_nodes()
    {
        (expr.op, expr.operands) = (Op::Attribute(name), Vec::new());
        return;
    }
    let lifetime = match expr.op {
        Op::Constant(_) | Op::Global(_) | Op::Root { .. } | Op::Range | Op::Closure(_) => None,
        _ if expr.facts.is_fixed() => Some(Lifetime::Batch),
        _ => expr.facts.is_invariant().then_some(Lifetime::Run),
    };
    let kept = lifetime.max(computed_once);
    for (index, operand) in expr.operands.iter_mut().enumerate() {
        // The source of a join is kept for its own sake: other joins share it, and its indexes with it.
        let is_source = matches!(expr.op, Op::Narrow(_)) && index == 0;
        hoist(operand, kept.filter(|_| expr.op.role(index) == Role::Once && !is_source));
    }
    if let Some(lifetime) = lifetime.filter(|_| lifetime > computed_once) {
        memoize(expr, lifetime);
    }
}

/// Wraps an expression in a memo, which has its facts and so its fingerprint.
pub(super) fn memoize(expr: &mut Expr, lifetime: Lifetime) {
    let inner = take(expr);
    *expr =
        Expr { op: Op::Memo(lifetime), facts: inner.facts, span: inner.span.clone(), operands: vec![inner] };
}
