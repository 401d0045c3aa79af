//! Turns plain steps and common tests into operations that are quicker to run and take less memory. No rewrite looks into those.

use obelus_xml::{Label, NodeKind, NodeTest};

use crate::expr::{Axis, Expr, Glance, Op, Order, Route, Step};

/// Lowers an operation whose operands have been lowered.
pub(super) fn lower(expr: &mut Expr) {
    match (&expr.op, &mut expr.operands[..]) {
        (Op::Step(_), _) => lower_step(expr),
        (Op::And | Op::Or | Op::Not, tests) => tests.iter_mut().for_each(lower_test),
        (&Op::Compare(comparison, _), [count @ Expr { op: Op::Count, .. }, bound])
            if let Some(bound) = bound.as_integer() =>
        {
            expr.operands = std::mem::take(&mut count.operands);
            (expr.op, expr.facts.is_quick) = (Op::CountIs(comparison, bound), false);
        }
        (Op::Call(_) | Op::Compare(..) | Op::Slash, _) => expr.facts.glance = Glance::of(expr),
        _ => {}
    }
}

/// The truth of some nodes is whether they exist.
fn lower_test(test: &mut Expr) {
    if let (Op::Exists | Op::Boolean, [nodes]) = (&test.op, &mut test.operands[..])
        && matches!(nodes.op, Op::Step(_) | Op::Route(_) | Op::Attribute(_))
    {
        *test = test.operands.swap_remove(0);
    }
}

fn lower_step(expr: &mut Expr) {
    let (Op::Step(step), [start]) = (&expr.op, &mut expr.operands[..]) else { return };
    let Some(hop) = hop_of(step) else { return };
    let starts_at_focus = matches!(start.op, Op::ContextItem);
    let longer = match start.op {
        // Nodes that may repeat are sorted before the next step.
        Op::Route(route) if start.facts.found >= Order::Distinct => route.with(hop),
        _ => None,
    };
    match longer {
        Some(route) => {
            expr.operands = std::mem::take(&mut start.operands);
            expr.op = Op::Route(route);
        }
        // The error for an item that is no node depends on how the step is written.
        None if starts_at_focus && !start.facts.is_nodes() => {}
        None if starts_at_focus && hop.kind() == NodeKind::Attribute => {
            (expr.op, expr.operands) = (Op::Attribute(hop.name()), Vec::new());
        }
        None if starts_at_focus => {
            (expr.op, expr.operands) = (Op::Route(Route::of(hop)), Vec::new())
        }
        None => expr.op = Op::Route(Route::of(hop)),
    }
}

/// Lowers all of an expression.
pub(super) fn lower_all(expr: &mut Expr) {
    expr.operands.iter_mut().for_each(lower_all);
    lower(expr);
}

fn hop_of(step: &Step) -> Option<Label> {
    let label = step.test.label();
    match step.axis {
        Axis::Parent if step.test == NodeTest::ANY => Some(Route::UP),
        Axis::Child => {
            label.filter(|label| matches!(label.kind(), NodeKind::Element | NodeKind::Text))
        }
        Axis::Attribute => label.filter(|label| label.kind() == NodeKind::Attribute),
        _ => None,
    }
}
