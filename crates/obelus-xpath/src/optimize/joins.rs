//! Finds joins: searches among many items for those whose key equals a probe that is the same for all.
//!
//! The search keeps its comparison. It only gains a key and a probe, by which the evaluator may narrow it.

use super::simplify::use_focus;
use super::{replace, take};
use crate::atomic::Comparison;
use crate::collation::Collation;
use crate::expr::{Axis, Expr, Facts, Kinds, Needs, Op, Step, Style, VariableId};

/// Keys and probes are copied, so nested joins would multiply them without this bound.
const GREATEST_HEIGHT: u16 = 16;

struct Join {
    /// Evaluated with each item as the focus.
    key: Expr,
    /// Evaluated with the focus of the search.
    probe: Expr,
    style: Style,
}

pub(super) fn index_joins(expr: &mut Expr) {
    let changed = match expr.op {
        Op::Step(step) if step.index.is_none() => step_predicates(expr, step),
        Op::Filter if !expr.operands[1].facts.positional => {
            in_predicate(&expr.operands[1]).is_some_and(|join| narrow(&mut expr.operands[0], join))
        }
        Op::Some(variable) => {
            in_quantifier(&expr.operands[1], variable).is_some_and(|join| narrow(&mut expr.operands[0], join))
        }
        Op::Compare(Comparison::Eq, style @ (Style::General | Style::Version1))
            if is_hashable(expr, style) =>
        {
            in_comparison(expr, 1, style) || in_comparison(expr, 0, style)
        }
        _ => false,
    };
    if changed {
        expr.derive();
    }
}

fn is_hashable(comparison: &Expr, style: Style) -> bool {
    let is_usable = |operand: &Expr| {
        // XPath 1.0 compares anything with a boolean by its truth, so that even nothing can be equal.
        let compares_truth = style == Style::Version1 && operand.facts.kinds.contains(Kinds::BOOLEAN);
        operand.facts.height <= GREATEST_HEIGHT
            && !operand.facts.needs.contains(Needs::FRESH)
            && !compares_truth
    };
    matches!(comparison.span.statics().collation, Collation::Codepoint)
        && comparison.operands.iter().all(is_usable)
}

/// The first equation that must hold for `test` to hold, and which `split` accepts one way round or the other.
fn find_equation(test: &Expr, split: &impl Fn(&Expr, &Expr, Style) -> Option<Join>) -> Option<Join> {
    let (comparison, style) = match &test.op {
        Op::And | Op::Boolean => return test.operands.iter().find_map(|part| find_equation(part, split)),
        Op::Compare(Comparison::Eq, style) => (test, *style),
        _ => return None,
    };
    let (left, right) = (&comparison.operands[0], &comparison.operands[1]);
    if is_hashable(comparison, style) {
        split(left, right, style).or_else(|| split(right, left, style))
    } else {
        None
    }
}

fn is_key(facts: &Facts) -> bool {
    facts.variables == 0
        && facts.needs.contains(Needs::ITEM)
        && !facts.needs.intersects(Needs::POSITION | Needs::SIZE)
}

fn in_predicate(predicate: &Expr) -> Option<Join> {
    let split = |constant: bool| {
        move |key: &Expr, probe: &Expr, style| {
            let fits = is_key(&key.facts) && !probe.facts.needs.intersects(Needs::FOCUS);
            (fits && probe.facts.is_fixed() == constant).then(|| Join {
                key: key.clone(),
                probe: probe.clone(),
                style,
            })
        }
    };
    find_equation(predicate, &split(false)).or_else(|| find_equation(predicate, &split(true)))
}

/// `some $v in S satisfies key($v) = probe`
fn in_quantifier(test: &Expr, variable: VariableId) -> Option<Join> {
    find_equation(test, &|key, probe, style| {
        let is_of_variable = variable.has_own_bit()
            && key.facts.variables == variable.bit()
            && !key.facts.needs.intersects(Needs::FOCUS);
        if !is_of_variable || probe.facts.variables & variable.bit() != 0 {
            return None;
        }
        let mut key = key.clone();
        use_focus(&mut key, variable);
        if key.facts.variables != 0 {
            let body = take(&mut key);
            replace(&mut key, Op::Let(variable), vec![context_item(&body), body]);
        }
        Some(Join { key, probe: probe.clone(), style })
    })
}

fn context_item(near: &Expr) -> Expr {
    let mut item = Expr {
        op: Op::ContextItem,
        operands: Vec::new(),
        facts: Facts::single(Kinds::all()),
        span: near.span.clone(),
    };
    item.derive();
    item
}

fn is_lateral(axis: Axis) -> bool {
    matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Following | Axis::Preceding)
}

fn is_indexable(step: &Step) -> bool {
    step.index.is_none()
        && (is_lateral(step.axis)
            || matches!(step.axis, Axis::Child | Axis::Descendant | Axis::SubtreeAttribute))
}

fn add_index(expr: &mut Expr, step: Step, join: Join) {
    expr.op = Op::Step(Step { index: Some(join.style), ..step });
    expr.operands.splice(1..1, [join.key, join.probe]);
    expr.derive();
}

fn step_predicates(expr: &mut Expr, step: Step) -> bool {
    let plain = expr.operands[1..].iter().take_while(|predicate| !predicate.facts.positional);
    let join = plain.filter_map(in_predicate).min_by_key(|join| join.probe.facts.is_fixed());
    let input = &expr.operands[0].facts;
    // The document-wide part of the step can be computed once, and searched as a sequence.
    let varying =
        expr.operands[1..].iter().position(|predicate| predicate.facts.variables != 0).map(|index| index + 1);
    let stands_apart = input.is_invariant()
        && !(input.is_fixed() && is_indexable(&step) && join.is_some())
        && varying
            .is_some_and(|first| expr.operands[first..].iter().all(|predicate| !predicate.facts.positional));
    if let Some(first) = varying.filter(|_| stands_apart) {
        let predicates = expr.operands.split_off(first);
        expr.derive();
        if let Some(join) =
            predicates.iter().filter_map(in_predicate).min_by_key(|join| join.probe.facts.is_fixed())
        {
            narrow(expr, join);
        }
        for predicate in predicates {
            let source = take(expr);
            replace(expr, Op::Filter, vec![source, predicate]);
        }
        return true;
    }
    // A search for a constant is repeated over the same nodes only from one sibling after another.
    let Some(join) =
        join.filter(|join| is_indexable(&step) && (is_lateral(step.axis) || !join.probe.facts.is_fixed()))
    else {
        return false;
    };
    add_index(expr, step, join);
    true
}

/// Lets a search through `source` skip items, if the source is of a kind that can have an index.
fn narrow(source: &mut Expr, join: Join) -> bool {
    if !source.facts.many {
        return false;
    }
    if let Op::Step(step) = source.op
        && is_indexable(&step)
        && (!source.facts.is_invariant() || source.facts.is_fixed())
        && !join.probe.facts.is_fixed()
        && source.operands[1..].iter().all(|predicate| !predicate.facts.positional)
    {
        add_index(source, step, join);
        return true;
    }
    // A sequence's indexes may outlive the run, so their keys must not depend on it.
    let is_reused = source.is_at_hand() || source.facts.is_invariant();
    if !is_reused || join.key.facts.needs.contains(Needs::RUN) || matches!(source.op, Op::Range) {
        return false;
    }
    let operands = vec![take(source), join.key, join.probe];
    replace(source, Op::Narrow(join.style), operands);
    true
}

/// `probe = path/key`, where the path covers the same nodes again and again.
fn in_comparison(comparison: &mut Expr, side: usize, style: Style) -> bool {
    let (path, probe) = (&comparison.operands[side], &comparison.operands[1 - side]);
    if path.facts.is_invariant() || probe.facts.is_fixed() {
        return false;
    }
    let Some((depth, key)) = split_path(path).filter(|(_, key)| is_key(&key.facts)) else { return false };
    let join = Join { key, probe: probe.clone(), style };
    at_depth(&mut comparison.operands[side], depth, |source| narrow(source, join))
}

/// Splits a path after the last step that searches widely. Gives the number of steps after it, and those steps.
fn split_path(path: &Expr) -> Option<(usize, Expr)> {
    let inner = match &path.op {
        Op::Step(step) if is_indexable(step) && searches_widely(path) => {
            return Some((0, context_item(path)));
        }
        Op::Step(Step { index: None, .. }) => &path.operands[0],
        Op::Slash | Op::Map if !path.operands[1].facts.needs.intersects(Needs::POSITION | Needs::SIZE) => {
            &path.operands[0]
        }
        _ => return None,
    };
    let (depth, start) = split_path(inner)?;
    let operands = [start].into_iter().chain(path.operands[1..].iter().cloned()).collect();
    Some((depth + 1, Expr::derived(path.op.clone(), operands, path.span.clone())))
}

/// Whether a step goes sideways, or down from a node that other context nodes lead to as well.
fn searches_widely(path: &Expr) -> bool {
    let Op::Step(step) = &path.op else { return false };
    is_lateral(step.axis)
        || match &path.operands[0].op {
            Op::Step(before) => {
                before.axis.is_reverse() && !is_lateral(before.axis) || before.axis == Axis::Parent
            }
            Op::Local(_) => true,
            _ => false,
        }
}

fn at_depth(path: &mut Expr, depth: usize, change: impl FnOnce(&mut Expr) -> bool) -> bool {
    let changed = if depth == 0 { change(path) } else { at_depth(&mut path.operands[0], depth - 1, change) };
    path.derive();
    changed
}
