//! The last pass: marks the largest parts that need not be computed again, and lowers steps to cheaper forms.

use obelus_xml::NodeKind;

use super::take;
use crate::expr::{Axis, Expr, Facts, Lifetime, Needs, Op, Role, Step};

/// `computed_once` says for how long the expression's value is kept already.
pub(super) fn hoist(expr: &mut Expr, computed_once: Option<Lifetime>) {
    if let Op::Step(Step { axis, test, .. }) = expr.op
        && let (Some(kind @ (NodeKind::Element | NodeKind::Attribute)), Some(name)) =
            (test.kind(), test.name())
    {
        if let [Expr { op: Op::ContextItem, facts, .. }] = expr.operands[..]
            && (axis, kind) == (Axis::Attribute, NodeKind::Attribute)
            && facts.is_nodes()
        {
            (expr.op, expr.operands) = (Op::Attribute(name), Vec::new());
            return;
        }
        expr.facts.needed_name = stays_in_tree(&expr.operands[0]).then_some(name);
    }
    super::joins::index_comparison(expr);
    let mut anchor = None;
    let lifetime = match expr.op {
        Op::Constant(_)
        | Op::Global(_)
        | Op::Root { .. }
        | Op::Range
        | Op::Closure(_)
        | Op::Keys { .. } => None,
        _ if expr.facts.is_fixed() => Some(Lifetime::Batch),
        _ if expr.facts.is_invariant() => Some(Lifetime::Run),
        _ if computed_once.is_none() => {
            anchor = anchor_of(expr).cloned();
            anchor.is_some().then_some(Lifetime::Anchor)
        }
        _ => None,
    };
    let kept = lifetime.max(computed_once);
    for (index, operand) in expr.operands.iter_mut().enumerate() {
        // The source of a join is kept for its own sake: other joins share it, and its indexes with it.
        let is_source = matches!(expr.op, Op::Narrow(_)) && index == 0;
        hoist(operand, kept.filter(|_| expr.op.role(index) == Role::Once && !is_source));
    }
    // Many tests start with the same search, and go on in different ways.
    let is_search = matches!(expr.op, Op::Step(_))
        && expr.operands.len() > 1
        && lifetime == Some(Lifetime::Run);
    if let Some(lifetime) =
        lifetime.filter(|_| lifetime > computed_once || (is_search && lifetime == computed_once))
    {
        memoize(expr, lifetime);
        expr.operands.extend(anchor);
    }
}

/// Wraps an expression in a memo, which has its facts.
pub(super) fn memoize(expr: &mut Expr, lifetime: Lifetime) {
    let inner = take(expr);
    *expr = Expr {
        op: Op::Memo(lifetime),
        facts: Facts { identity: None, ..inner.facts },
        span: inner.span.clone(),
        operands: vec![inner],
    };
}

/// Whether all nodes of the result are in the tree of the context node.
fn stays_in_tree(expr: &Expr) -> bool {
    match expr.op {
        Op::ContextItem | Op::Root { .. } => true,
        Op::Step(_) | Op::Filter | Op::Narrow(_) => stays_in_tree(&expr.operands[0]),
        Op::Union | Op::Slash | Op::Attempt => expr.operands.iter().all(stays_in_tree),
        _ => false,
    }
}

/// The path upwards, such as `../..` or `ancestor::list`, that is all the use an expression makes of its focus.
///
/// There is none unless the expression goes on to search from there, since only then is keeping it worthwhile.
pub(super) fn anchor_of(expr: &Expr) -> Option<&Expr> {
    if expr.facts.variables != 0
        || expr.facts.needs.intersects(Needs::POSITION | Needs::SIZE | Needs::FRESH)
    {
        return None;
    }
    let (mut anchor, mut searches) = (None, false);
    (follow(expr, &mut anchor, &mut searches) && searches).then_some(anchor?)
}

/// Says whether each use of the focus goes through one and the same anchor.
fn follow<'e>(expr: &'e Expr, anchor: &mut Option<&'e Expr>, searches: &mut bool) -> bool {
    if !expr.facts.needs.contains(Needs::ITEM) {
        return true;
    }
    if leads_up(expr) {
        return expr.facts.variables == 0
            && anchor.replace(expr).is_none_or(|known| known.is_same_as(expr));
    }
    *searches |=
        matches!(expr.op, Op::Step(step) if !matches!(step.axis, Axis::Attribute | Axis::Itself));
    let mut same_focus = expr
        .operands
        .iter()
        .enumerate()
        .filter(|(index, _)| expr.op.role(*index) != Role::Refocused);
    !expr.own_needs().contains(Needs::ITEM)
        && same_focus.all(|(_, operand)| follow(operand, anchor, searches))
}

fn leads_up(expr: &Expr) -> bool {
    matches!(
        expr.op,
        Op::Step(Step { axis: Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf, .. })
    ) && (matches!(expr.operands[0].op, Op::ContextItem) || leads_up(&expr.operands[0]))
}
