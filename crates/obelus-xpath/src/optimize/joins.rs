//! Finds joins: searches among many items for those whose key fits a probe that is the same for all.
//!
//! The search keeps its comparison. It only gains a key and a probe, by which the evaluator may narrow it.

use super::equations::{
    Equation, Join, context_item, in_predicates, in_quantifier, is_copyable, is_hashable, is_key,
};
use super::hoist::anchor_of;
use super::{replace, take};
use crate::atomic::Comparison;
use crate::expr::{Axis, Expr, Needs, Op, Relation, Search, Step, Style};

/// Gives a key and a probe to a search whose test compares the two.
pub(super) fn index_joins(expr: &mut Expr) {
    let changed = match expr.op {
        Op::Step(step) if step.index.is_none() => step_predicates(expr, step),
        Op::Filter if !expr.operands[1].facts.positional => in_predicates(&expr.operands[1..])
            .is_some_and(|join| narrow(&mut expr.operands[0], join)),
        Op::Some(variable) => in_quantifier(&expr.operands[1], variable)
            .is_some_and(|join| narrow(&mut expr.operands[0], join)),
        _ => false,
    };
    if changed {
        expr.derive();
    }
}

/// Does the same for `probe = path/key` or `probe < path/key`, where the path covers the same nodes again and again.
///
/// This makes the path depend on the probe, so it waits until enclosing searches have taken their keys.
pub(super) fn index_comparison(test: &mut Expr) {
    let Op::Compare(comparison, style @ (Style::General | Style::Version1)) = test.op else {
        return;
    };
    if comparison != Comparison::Ne
        && is_hashable(test, style)
        && let [left, right] = &mut test.operands[..]
        && !narrow_path(right, &[], left, Search::new(comparison.swapped(), style))
    {
        narrow_path(left, &[], right, Search::new(comparison, style));
    }
}

fn is_indexable(step: &Step) -> bool {
    step.index.is_none()
        && (step.axis.is_lateral()
            || matches!(step.axis, Axis::Child | Axis::Descendant | Axis::SubtreeAttribute))
}

fn add_index(expr: &mut Expr, step: Step, join: Join) {
    let (search, parts) = join.into_parts();
    expr.op = Op::Step(Step { index: Some(search), ..step });
    expr.operands.splice(1..1, parts);
    expr.derive();
}

/// Turns the predicates of a step into a search of a kept sequence, or else gives the step an index.
fn step_predicates(expr: &mut Expr, step: Step) -> bool {
    let (input, predicates) = (&expr.operands[0], &expr.operands[1..]);
    let plain = predicates.iter().take_while(|predicate| !predicate.facts.positional).count();
    let join = in_predicates(&predicates[..plain]);
    let can_index = is_indexable(&step) && join.is_some();

    // If the start of the step is computed once, so can the step be, and then be searched as a sequence.
    // But an index of a tree that the rules name serves the whole batch, which is better still.
    let prefers_index = input.facts.is_fixed() && can_index;
    let is_kept_for_run = input.facts.is_invariant() && !prefers_index;
    let is_kept_at_anchor = join.is_some() && anchor_of(input).is_some();
    if (is_kept_for_run || is_kept_at_anchor)
        && let Some(first) = first_varying(predicates)
    {
        filter_afterwards(expr, first);
        return true;
    }

    // A search for a constant is repeated over the same nodes only from one sibling after another.
    match join {
        Some(join) if can_index && (step.axis.is_lateral() || !join.is_fixed()) => {
            add_index(expr, step, join);
            true
        }
        _ => false,
    }
}

/// The first predicate that reads a variable, if it and all after it can be moved out of their step.
fn first_varying(predicates: &[Expr]) -> Option<usize> {
    let first = predicates.iter().position(|predicate| predicate.facts.variables != 0)?;
    predicates[first..].iter().all(|predicate| !predicate.facts.positional).then_some(first)
}

/// Makes `step[a][b]` into `(step[a])[b]`, from one predicate on.
fn filter_afterwards(step: &mut Expr, first_predicate: usize) {
    let predicates = step.operands.split_off(1 + first_predicate);
    step.derive();
    if let Some(join) = in_predicates(&predicates) {
        narrow(step, join);
    }
    for predicate in predicates {
        let source = take(step);
        replace(step, Op::Filter, vec![source, predicate]);
    }
}

/// Lets a search through `source` skip items, if the source is of a kind that can have an index.
fn narrow(source: &mut Expr, mut join: Join) -> bool {
    // The source may have tests of its own.
    join.equations[0].search.is_whole_test = false;
    if !source.facts.many {
        return false;
    }
    if narrow_earlier_step(source, &join) {
        return true;
    }
    if let Op::Step(step) = source.op
        && is_indexable(&step)
        && (source.facts.is_fixed()
            || !(source.facts.is_invariant() || anchor_of(&source.operands[0]).is_some()))
        && !join.is_fixed()
        && source.operands[1..].iter().all(|predicate| !predicate.facts.positional)
    {
        add_index(source, step, join);
        return true;
    }
    // A sequence's indexes may outlive the run, so their keys must not depend on it.
    let is_reused =
        source.is_at_hand() || source.facts.is_invariant() || anchor_of(source).is_some();
    if !is_reused {
        return narrow_operands(source, &join);
    }
    if join.equations.iter().any(|equation| equation.key.facts.needs.contains(Needs::RUN))
        || matches!(source.op, Op::Range)
    {
        return false;
    }
    let (search, [key, probe]) = join.into_parts();
    let operands = vec![take(source), key, probe];
    replace(source, Op::Narrow(search), operands);
    true
}

/// Narrows `preceding::a` in a source such as `preceding::a/@b`, by taking the last step into the keys.
fn narrow_earlier_step(source: &mut Expr, join: &Join) -> bool {
    if source.facts.is_invariant()
        || !has_plain_last_step(source)
        || !goes_sideways(&source.operands[0])
    {
        return false;
    }
    let operands = [&[context_item(source)], &source.operands[1..]].concat();
    let last = Expr::derived(source.op.clone(), operands, source.span.clone());
    if !is_key(&last.facts) || !is_copyable(&last) || !stays_below(&last) {
        return false;
    }
    let mut join = join.clone();
    // A node is a key of its own, so where there is no key there is nothing to find.
    let is_node = |Equation { key, search, .. }: &Equation| {
        matches!(key.op, Op::ContextItem)
            && last.facts.is_nodes()
            && search.relation == Relation::Equal
    };
    let finds_keyless =
        join.equations[0].search.finds_keyless && !join.equations.iter().all(is_node);
    // One item with a key would hide another without.
    if finds_keyless && last.facts.many {
        return false;
    }
    for Equation { key, search, .. } in &mut join.equations {
        let operands = vec![last.clone(), take(key)];
        replace(key, Op::Map, operands);
        search.finds_keyless = finds_keyless;
    }
    let changed = narrow(&mut source.operands[0], join);
    if changed {
        source.derive();
    }
    changed
}

/// Whether it is a path whose last step gives the same for an item, whichever others come with that.
fn has_plain_last_step(path: &Expr) -> bool {
    match (&path.op, &path.operands[..]) {
        (Op::Step(step), _) => step.index.is_none(),
        (Op::Slash | Op::Map, [_, right]) => {
            !right.facts.needs.intersects(Needs::POSITION | Needs::SIZE)
        }
        _ => false,
    }
}

/// Whether it looks only at the context node and below. A wider key could have as many values as there are items.
fn stays_below(key: &Expr) -> bool {
    let mut is_lateral = false;
    key.walk(&mut |part| is_lateral |= matches!(part.op, Op::Step(step) if step.axis.is_lateral()));
    !is_lateral && !key.facts.climbs && !key.facts.needs.contains(Needs::ROOT)
}

fn goes_sideways(path: &Expr) -> bool {
    match &path.op {
        Op::Step(step) if step.axis.is_lateral() => path.facts.many,
        Op::Step(_) | Op::Slash | Op::Map => goes_sideways(&path.operands[0]),
        Op::Union | Op::Sequence => path.operands.iter().any(goes_sideways),
        _ => false,
    }
}

/// Narrows the sets of nodes that a source is made of.
fn narrow_operands(source: &mut Expr, join: &Join) -> bool {
    let narrow_nodes = |part: &mut Expr| part.facts.is_nodes() && narrow(part, join.clone());
    let changed = match (&source.op, &mut source.operands[..]) {
        (Op::Union | Op::Sequence, parts) => {
            parts.iter_mut().fold(false, |any, part| narrow_nodes(part) | any)
        }
        (Op::Intersect, parts) => parts.iter_mut().any(narrow_nodes),
        (Op::Except, [kept, _]) => narrow_nodes(kept),
        (Op::Filter, [items, predicate]) if !predicate.facts.positional => narrow_nodes(items),
        _ => false,
    };
    if changed {
        source.derive();
    }
    changed
}

/// Narrows the last steps of a path that search widely. `later` has what follows the path, innermost last.
fn narrow_path(path: &mut Expr, later: &[(&Op, &[Expr])], probe: &Expr, search: Search) -> bool {
    if path.facts.is_invariant() || probe.facts.is_fixed() {
        return false;
    }
    let (is_wide, goes_on) = (searches_widely(path), has_plain_last_step(path));
    let changed = match (&path.op, &mut path.operands[..]) {
        _ if is_wide => {
            let span = &path.span;
            let go_on = |start, (op, rest): &(&Op, &[Expr])| {
                Expr::derived((*op).clone(), [&[start], *rest].concat(), span.clone())
            };
            let key = later.iter().rev().fold(context_item(probe), go_on);
            is_key(&key.facts)
                && narrow(
                    path,
                    Join {
                        equations: vec![Equation { key, probe: probe.clone(), search }],
                        all: true,
                    },
                )
        }
        (Op::Union | Op::Sequence, parts) => {
            parts.iter_mut().fold(false, |any, part| narrow_path(part, later, probe, search) | any)
        }
        (op, [input, rest @ ..]) if goes_on => {
            narrow_path(input, &[later, &[(op, rest)]].concat(), probe, search)
        }
        _ => false,
    };
    if changed {
        path.derive();
    }
    changed
}

/// Whether a step goes sideways, or down from a node that other context nodes lead to as well.
fn searches_widely(path: &Expr) -> bool {
    let Op::Step(step) = &path.op else { return false };
    let is_from_above = match &path.operands[0].op {
        Op::Step(before) => {
            matches!(before.axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf)
        }
        op => matches!(op, Op::Local(_)),
    };
    is_indexable(step) && (step.axis.is_lateral() || is_from_above)
}
