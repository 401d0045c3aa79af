//! Settles the predicates that ask only about the names of a node and its ancestors, such as
//! `[ends-with(name(), 'Amount') and not(ancestor::Price)]`.

use obelus_xml::Node;

use crate::expr::{Axis, Expr, Kinds, Op, Route};

/// Whether a predicate holds for all nodes with the names of this one and its ancestors, or for none.
pub(super) fn settled_by_names(predicate: &Expr, node: Node) -> Option<bool> {
    if is_truth_of_names(predicate) {
        return predicate.evaluate_alone(Some(node), |value| value.effective_boolean().ok());
    }
    let decisive = match predicate.op {
        Op::And => false,
        Op::Or => true,
        _ => return None,
    };
    let mut parts = predicate.operands.iter();
    parts.any(|part| settled_by_names(part, node) == Some(decisive)).then_some(decisive)
}

/// Whether an expression may tell apart two names that differ only in their prefix.
pub(super) fn reads_prefixes(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| {
        found |= matches!(&part.op, Op::Call(site) if site.builtin.name() == "name")
    });
    found
}

fn is_truth_of_names(expr: &Expr) -> bool {
    is_upwards(expr) || is_value_of_names(expr)
}

/// Whether it selects among the context node and its ancestors, by their names alone.
fn is_upwards(expr: &Expr) -> bool {
    let is_plain =
        |predicate: &Expr| !predicate.facts.positional || predicate.as_integer().is_some();
    match (&expr.op, &expr.operands[..]) {
        (Op::ContextItem, _) => true,
        (Op::Step(step), [start, predicates @ ..]) => {
            matches!(step.axis, Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf)
                && is_upwards(start)
                && predicates.iter().all(|part| is_plain(part) && is_truth_of_names(part))
        }
        (Op::Route(route), start) => {
            route.hops().iter().all(|hop| *hop == Route::UP) && start.iter().all(is_upwards)
        }
        (Op::Union, parts) => parts.iter().all(is_upwards),
        _ => false,
    }
}

/// Whether it gives strings, numbers or booleans that follow from those names.
fn is_value_of_names(expr: &Expr) -> bool {
    let mut parts = expr.operands.iter();
    match &expr.op {
        Op::Constant(_) => {
            (Kinds::TEXT | Kinds::NUMBER | Kinds::BOOLEAN).contains(expr.facts.kinds)
        }
        Op::And | Op::Or | Op::Not | Op::Boolean | Op::Exists | Op::Count | Op::CountIs(..) => {
            parts.all(is_truth_of_names)
        }
        Op::Call(site)
            if matches!(site.builtin.name(), "name" | "local-name" | "namespace-uri") =>
        {
            parts.all(is_upwards)
        }
        Op::Call(_) | Op::Compare(..) | Op::Concat => {
            expr.own_needs().is_empty()
                && !expr.facts.kinds.intersects(Kinds::OTHER_ATOMIC | Kinds::NODE)
                && parts.all(is_value_of_names)
        }
        _ => false,
    }
}
