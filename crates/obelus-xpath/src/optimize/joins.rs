//! Finds joins: searches among many items for those whose key equals a probe that is the same for all.
//!
//! The search keeps its comparison. It only gains a key and a probe, by which the evaluator may narrow it.

use super::hoist::anchor_of;
use super::simplify::use_focus;
use super::{replace, take};
use crate::atomic::Comparison;
use crate::collation::Collation;
use crate::expr::{Axis, Expr, Facts, Kinds, Needs, Op, Step, Style, VariableId};

/// Keys and probes are copied, so nested joins would multiply them without this bound.
const GREATEST_HEIGHT: u16 = 16;
const MOST_EQUATIONS: usize = 4;

#[derive(Clone)]
struct Equation {
    /// Evaluated with each item as the focus.
    key: Expr,
    /// Evaluated with the focus of the search.
    probe: Expr,
    style: Style,
}

/// Equations of one style, of which all, or else any, must hold for an item to be found.
struct Join {
    equations: Vec<Equation>,
    all: bool,
}

impl Join {
    /// Searches for constants come last, since they seldom single out an item.
    fn of_all(mut equations: Vec<Equation>) -> Option<Self> {
        equations.sort_by_key(|equation| equation.probe.facts.is_fixed());
        let (style, is_fixed) =
            equations.first().map(|first| (first.style, first.probe.facts.is_fixed()))?;
        equations.retain(|equation| {
            equation.style == style && equation.probe.facts.is_fixed() == is_fixed
        });
        equations.truncate(MOST_EQUATIONS);
        Some(Self { equations, all: true })
    }

    fn is_fixed(&self) -> bool {
        self.equations.iter().all(|equation| equation.probe.facts.is_fixed())
    }

    /// The style, and the operands for the key and the probe.
    fn into_parts(self) -> (Style, [Expr; 2]) {
        let style = self.equations[0].style;
        let (keys, probes) =
            self.equations.into_iter().map(|equation| (equation.key, equation.probe)).unzip();
        let combined = |mut parts: Vec<Expr>| match &parts[..] {
            [_] => parts.swap_remove(0),
            _ => {
                let span = parts[0].span.clone();
                Expr::derived(Op::Keys { all: self.all }, parts, span)
            }
        };
        (style, [keys, probes].map(combined))
    }
}

/// Gives a key and a probe to a search whose test is an equation.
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

/// Does the same for `probe = path/key`, where the path covers the same nodes again and again.
///
/// This makes the path depend on the probe, so it waits until enclosing searches have taken their keys.
pub(super) fn index_comparison(comparison: &mut Expr) {
    let Op::Compare(Comparison::Eq, style @ (Style::General | Style::Version1)) = comparison.op
    else {
        return;
    };
    if let (true, [left, right]) = (is_hashable(comparison, style), &mut comparison.operands[..]) {
        let _ = narrow_path(right, &[], left, style) || narrow_path(left, &[], right, style);
    }
}

fn is_hashable(comparison: &Expr, style: Style) -> bool {
    let is_usable = |operand: &Expr| {
        operand.facts.height <= GREATEST_HEIGHT
            && !operand.facts.needs.contains(Needs::FRESH)
            && !operand.facts.may_compare_truth(style)
    };
    matches!(comparison.span.statics().collation, Collation::Codepoint)
        && comparison.operands.iter().all(is_usable)
}

/// Tries the operands of an equation as a key and a probe.
type Split<'s> = dyn Fn(&Expr, &Expr, Style) -> Option<Equation> + 's;

fn as_equation(test: &Expr, split: &Split) -> Option<Equation> {
    match (&test.op, &test.operands[..]) {
        (Op::Compare(Comparison::Eq, style), [left, right]) if is_hashable(test, *style) => {
            split(left, right, *style).or_else(|| split(right, left, *style))
        }
        _ => None,
    }
}

/// The equations that follow from some tests, which must all hold.
fn find_join(tests: &[Expr], split: &Split) -> Option<Join> {
    let (mut pending, mut equations, mut choice) =
        (tests.iter().rev().collect::<Vec<_>>(), Vec::new(), None);
    while let Some(test) = pending.pop() {
        match test.op {
            Op::And | Op::Boolean => pending.extend(test.operands.iter().rev()),
            Op::Or if choice.is_none() && test.operands.len() <= MOST_EQUATIONS => {
                let parts: Option<Vec<_>> =
                    test.operands.iter().map(|part| as_equation(part, split)).collect();
                let uniform = parts.filter(|parts| {
                    !parts.is_empty() && parts.iter().all(|part| part.style == parts[0].style)
                });
                choice = uniform.map(|equations| Join { equations, all: false });
            }
            _ => equations.extend(as_equation(test, split)),
        }
    }
    [Join::of_all(equations), choice].into_iter().flatten().min_by_key(Join::is_fixed)
}

fn is_key(facts: &Facts) -> bool {
    facts.variables == 0
        && facts.needs.contains(Needs::ITEM)
        && !facts.needs.intersects(Needs::POSITION | Needs::SIZE)
}

fn in_predicates(predicates: &[Expr]) -> Option<Join> {
    find_join(predicates, &|key, probe, style| {
        let fits = is_key(&key.facts) && !probe.facts.needs.intersects(Needs::FOCUS);
        fits.then(|| Equation { key: key.clone(), probe: probe.clone(), style })
    })
}

/// `some $v in S satisfies key($v) = probe`
fn in_quantifier(test: &Expr, variable: VariableId) -> Option<Join> {
    find_join(std::slice::from_ref(test), &|key, probe, style| {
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
        Some(Equation { key, probe: probe.clone(), style })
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
    matches!(
        axis,
        Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Following | Axis::Preceding
    )
}

fn is_indexable(step: &Step) -> bool {
    step.index.is_none()
        && (is_lateral(step.axis)
            || matches!(step.axis, Axis::Child | Axis::Descendant | Axis::SubtreeAttribute))
}

fn add_index(expr: &mut Expr, step: Step, join: Join) {
    let (style, parts) = join.into_parts();
    expr.op = Op::Step(Step { index: Some(style), ..step });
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
        Some(join) if can_index && (is_lateral(step.axis) || !join.is_fixed()) => {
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
fn narrow(source: &mut Expr, join: Join) -> bool {
    if !source.facts.many {
        return false;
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
    if !is_reused
        || join.equations.iter().any(|equation| equation.key.facts.needs.contains(Needs::RUN))
        || matches!(source.op, Op::Range)
    {
        return false;
    }
    let (style, [key, probe]) = join.into_parts();
    let operands = vec![take(source), key, probe];
    replace(source, Op::Narrow(style), operands);
    true
}

/// Narrows the last steps of a path that search widely. `later` has what follows the path, innermost last.
fn narrow_path(path: &mut Expr, later: &[(&Op, &[Expr])], probe: &Expr, style: Style) -> bool {
    if path.facts.is_invariant() || probe.facts.is_fixed() {
        return false;
    }
    let is_wide = searches_widely(path);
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
                        equations: vec![Equation { key, probe: probe.clone(), style }],
                        all: true,
                    },
                )
        }
        (Op::Union | Op::Sequence, parts) => {
            parts.iter_mut().fold(false, |any, part| narrow_path(part, later, probe, style) | any)
        }
        (Op::Slash | Op::Map, [_, right])
            if right.facts.needs.intersects(Needs::POSITION | Needs::SIZE) =>
        {
            false
        }
        (op @ (Op::Step(Step { index: None, .. }) | Op::Slash | Op::Map), [input, rest @ ..]) => {
            narrow_path(input, &[later, &[(op, rest)]].concat(), probe, style)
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
    is_indexable(step) && (is_lateral(step.axis) || is_from_above)
}
