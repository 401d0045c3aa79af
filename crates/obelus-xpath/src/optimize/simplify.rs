//! Local rewrites to cheaper operations.

use obelus_xml::NodeTest;

use super::{replace, take, wrap};
use crate::atomic::Comparison;
use crate::expr::{Axis, Expr, Needs, Op, Order, Role, Step, Style, VariableId};
use crate::types::SequenceType;

/// Nothing higher is copied, since copies of nested expressions would multiply.
const COPIED_HEIGHT: u16 = 8;

pub(super) fn simplify(expr: &mut Expr) {
    match &expr.op {
        Op::And | Op::Or => logic(expr),
        Op::If if let Some(holds) = truth(&expr.operands[0]) => {
            *expr = take(&mut expr.operands[if holds { 1 } else { 2 }])
        }
        Op::Not if matches!(expr.operands[0].op, Op::Not) => {
            let operands = take(&mut expr.operands[0]).operands;
            replace(expr, Op::Boolean, operands);
        }
        Op::Let(variable) => binding(expr, *variable),
        Op::Compare(comparison, style) => compare(expr, *comparison, *style),
        Op::Step(step) => axis_step(expr, *step),
        Op::Filter => filter(expr),
        Op::Slash if is_slashes(&expr.operands[0]) && can_descend(&expr.operands[1]) => {
            expr.operands[0] = take(&mut expr.operands[0].operands[0]);
            descend(&mut expr.operands[1]);
            expr.derive();
            filter_last(expr);
        }
        Op::Call(site)
            if site.builtin.name() == "root" && matches!(expr.operands[0].op, Op::ContextItem) =>
        {
            replace(expr, Op::Root { is_document: false }, Vec::new());
        }
        Op::Slash => filter_last(expr),
        Op::Call(_) => atomize_once(expr),
        _ => {}
    }
}

fn truth(expr: &Expr) -> Option<bool> {
    expr.as_constant()?.effective_boolean().ok()
}

fn logic(expr: &mut Expr) {
    if !expr.operands.iter().any(|operand| truth(operand).is_some()) {
        return;
    }
    let decisive = matches!(expr.op, Op::Or);
    expr.operands.retain(|operand| truth(operand) != Some(!decisive));
    // What follows a decisive constant is never reached.
    if let Some(index) = expr.operands.iter().position(|operand| truth(operand).is_some()) {
        expr.operands.truncate(index + 1);
    }
    expr.derive();
}

fn binding(expr: &mut Expr, variable: VariableId) {
    if variable.has_own_bit() && matches!(expr.operands[0].op, Op::ContextItem) {
        use_focus(&mut expr.operands[1], variable);
        expr.derive();
    }
    if expr.operands[1].facts.variables & variable.bit() == 0 {
        *expr = take(&mut expr.operands[1]);
    }
}

/// Replaces a variable that is bound to the context item, wherever the focus is still the same.
pub(super) fn use_focus(expr: &mut Expr, variable: VariableId) {
    match expr.op {
        _ if expr.facts.variables & variable.bit() == 0 => return,
        Op::Local(used) if used == variable => expr.op = Op::ContextItem,
        Op::Let(bound) | Op::For(bound) | Op::Some(bound) if bound == variable => {
            use_focus(&mut expr.operands[0], variable)
        }
        Op::Closure(_) => return,
        _ => {
            for (index, operand) in expr.operands.iter_mut().enumerate() {
                if expr.op.role(index) != Role::Refocused {
                    use_focus(operand, variable);
                }
            }
        }
    }
    expr.derive();
}

fn compare(expr: &mut Expr, mut comparison: Comparison, style: Style) {
    // The evaluator streams the left operand and searches the right, so that should be the one at hand.
    let rank = |operand: &Expr| match (
        operand.is_at_hand() || operand.facts.is_invariant(),
        operand.facts.many,
    ) {
        (true, true) => 3,
        (true, false) if operand.as_constant().is_some() => 2,
        _ => 0,
    };
    if rank(&expr.operands[0]) > rank(&expr.operands[1]) {
        comparison = comparison.swapped();
        expr.operands.swap(0, 1);
        expr.op = Op::Compare(comparison, style);
        expr.derive();
    }
    let right = &expr.operands[1];
    // Values that a batch shares are cheaper to lend to a run than nodes are.
    let compares_truth = expr.operands[0].facts.may_compare_truth(style);
    if right.facts.is_fixed() && right.facts.is_nodes() && right.facts.many && !compares_truth {
        wrap(&mut expr.operands[1], Op::Atomize);
        return expr.derive();
    }
    let (Op::Count, Some(bound)) = (&expr.operands[0].op, right.as_integer()) else { return };
    let wants_some = match (comparison, bound) {
        (Comparison::Gt | Comparison::Ne, 0) | (Comparison::Ge, 1) => true,
        (Comparison::Eq | Comparison::Le, 0) | (Comparison::Lt, 1) => false,
        _ => return,
    };
    let counted = take(&mut expr.operands[0]).operands;
    replace(expr, Op::Exists, counted);
    if !wants_some {
        wrap(expr, Op::Not);
    }
}

/// `[position() = n]` is `[n]`, and likewise for `last()`.
fn subscript(predicate: &mut Expr) -> bool {
    let is_equation = matches!(predicate.op, Op::Compare(Comparison::Eq, _))
        && matches!(predicate.operands[0].op, Op::Position)
        && (predicate.operands[1].as_integer().is_some()
            || matches!(predicate.operands[1].op, Op::Last));
    if is_equation {
        *predicate = take(&mut predicate.operands[1]);
    }
    is_equation
}

fn axis_step(expr: &mut Expr, step: Step) {
    let mut changed = false;
    for predicate in &mut expr.operands[step.first_predicate()..] {
        changed |= subscript(predicate);
    }
    if let Some(axis) = descending_axis(expr).filter(|_| is_slashes(&expr.operands[0])) {
        expr.operands[0] = take(&mut expr.operands[0].operands[0]);
        expr.op = Op::Step(Step { axis, ..step });
        changed = true;
    } else if step.axis == Axis::Child
        && step.test.name().is_some()
        && is_slashes(&expr.operands[0])
        && !expr.facts.needs.contains(Needs::FRESH)
    {
        expr.operands[0] = parents_of_candidates(expr, step);
        changed = true;
    }
    if changed {
        expr.derive();
    }
}

/// `//a[p][1]` need start only from the parents of `//a[p]`.
///
/// Finding those tests `p` on nodes that the step itself never gets to, so an error there must not count.
fn parents_of_candidates(expr: &Expr, step: Step) -> Expr {
    let start = &expr.operands[0].operands[0];
    let parents = |predicates: &[Expr]| {
        let operands = [std::slice::from_ref(start), predicates].concat();
        let mut found =
            Expr::derived(Op::step(Axis::Descendant, step.test), operands, expr.span.clone());
        super::joins::index_joins(&mut found);
        wrap(&mut found, Op::step(Axis::Parent, NodeTest::ANY));
        found
    };
    let predicates = &expr.operands[1..];
    let is_plain =
        |predicate: &&Expr| !predicate.facts.positional && predicate.facts.height <= COPIED_HEIGHT;
    match &predicates[..predicates.iter().take_while(is_plain).count()] {
        [] => parents(&[]),
        plain => Expr::derived(Op::Attempt, vec![parents(plain), parents(&[])], expr.span.clone()),
    }
}

/// `a/b[p]` is `(a/b)[p]`, which leaves an invariant part if only `p` varies.
fn filter_last(path: &mut Expr) {
    let [left, right] = &mut path.operands[..] else { return };
    if let (Op::Filter, [source, predicate]) = (&right.op, &mut right.operands[..])
        && left.facts.is_invariant()
        && source.facts.is_nodes()
        && source.facts.variables == 0
        && predicate.facts.variables != 0
        && !predicate.facts.positional
    {
        let predicate = take(predicate);
        *right = take(source);
        path.derive();
        let whole = take(path);
        replace(path, Op::Filter, vec![whole, predicate]);
    }
}

/// A function that takes a list of values gets an invariant one as values, so that they are computed once.
fn atomize_once(call: &mut Expr) {
    let Op::Call(site) = &call.op else { return };
    let takes_values = site.signature().parameters.first() == Some(&SequenceType::VALUES);
    if let Some(list) = call
        .operands
        .first_mut()
        .filter(|list| takes_values && list.facts.is_invariant() && list.facts.is_nodes())
    {
        wrap(list, Op::Atomize);
        call.derive();
    }
}

/// Whether it is the step that `//` stands for.
fn is_slashes(expr: &Expr) -> bool {
    expr.operands.len() == 1
        && matches!(
            expr.op,
            Op::Step(Step { axis: Axis::DescendantOrSelf, test: NodeTest::ANY, .. })
        )
}

/// The axis on which a step finds at once all that it finds after `//`.
fn descending_axis(expr: &Expr) -> Option<Axis> {
    let Op::Step(step) = expr.op else { return None };
    match step.axis {
        _ if expr.operands[step.first_predicate()..]
            .iter()
            .any(|predicate| predicate.facts.positional) =>
        {
            None
        }
        Axis::Child | Axis::Descendant => Some(Axis::Descendant),
        Axis::Attribute => Some(Axis::SubtreeAttribute),
        _ => None,
    }
}

/// Whether `//(paths)` can become `/(paths)` with the first step of each path descending.
fn can_descend(paths: &Expr) -> bool {
    match &paths.op {
        Op::Union => paths.operands.iter().all(can_descend),
        Op::Filter => !paths.operands[1].facts.positional && can_descend(&paths.operands[0]),
        Op::Step(Step { index: None, .. }) if matches!(paths.operands[0].op, Op::ContextItem) => {
            descending_axis(paths).is_some()
        }
        Op::Step(Step { index: None, .. }) => can_descend(&paths.operands[0]),
        _ => false,
    }
}

fn descend(paths: &mut Expr) {
    match (descending_axis(paths), &mut paths.op, &mut paths.operands[..]) {
        (_, Op::Union, alternatives) => alternatives.iter_mut().for_each(descend),
        (Some(axis), Op::Step(step), [Expr { op: Op::ContextItem, .. }, ..]) => step.axis = axis,
        (_, _, operands) => descend(&mut operands[0]),
    }
    paths.derive();
}

fn filter(expr: &mut Expr) {
    if subscript(&mut expr.operands[1]) {
        expr.derive();
    }
    let [source, predicate] = &expr.operands[..] else { return };
    if let Some(on_axis) = end_of_axis(source, predicate) {
        let Expr { op, mut operands, .. } = take(&mut expr.operands[0]);
        operands.push(on_axis);
        return replace(expr, op, operands);
    }
    // An invariant source stays apart, to be computed once.
    let merges = matches!(source.op, Op::Step(_))
        && source.facts.needs.contains(Needs::ITEM)
        && !predicate.facts.positional
        && source.facts.found == Order::Sorted;
    if merges {
        let Expr { op, mut operands, .. } = take(&mut expr.operands[0]);
        operands.push(take(&mut expr.operands[1]));
        replace(expr, op, operands);
    }
}

/// `(following::a)[last()]` is `following::a[last()]`, and on a reverse axis the two ends change places.
fn end_of_axis(source: &Expr, predicate: &Expr) -> Option<Expr> {
    let Op::Step(Step { axis, .. }) = source.op else { return None };
    let is_last = matches!(predicate.op, Op::Last);
    let is_an_end = is_last || predicate.as_integer() == Some(1);
    if !is_an_end || !axis.is_lateral() || source.operands[0].facts.many {
        return None;
    }
    let op = if is_last == axis.is_reverse() { Op::Constant(1_i64.into()) } else { Op::Last };
    Some(Expr::derived(op, Vec::new(), predicate.span.clone()))
}
