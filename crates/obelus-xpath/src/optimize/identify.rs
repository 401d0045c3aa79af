//! Gives an identity to each part of a finished expression that a run remembers something about.

use crate::expr::{Expr, Identities, Op};

pub(super) fn identify(expr: &mut Expr, identities: &Identities) {
    expr.operands.iter_mut().for_each(|operand| identify(operand, identities));
    match expr.op {
        Op::Memo(_) => expr.facts.identity = Some(identities.of(expr, ())),
        Op::Count | Op::CountIs(..) => identify_selection(&mut expr.operands[0], identities),
        Op::Step(step) => {
            for predicate in &mut expr.operands[step.first_predicate()..] {
                if is_worth_a_verdict(predicate) {
                    predicate.facts.identity = Some(identities.of(predicate, ()));
                }
            }
            if matches!(expr.predicates(&step).1, [Expr { op: Op::Last, .. }, ..]) {
                identify_selection(expr, identities);
            }
            // An index of a tree holds only the nodes that pass the test.
            if let Some(search) = step.index {
                for key in keys(expr) {
                    key.facts.identity = Some(identities.of(key, (search.index_kind(), step.test)));
                }
            }
        }
        Op::Narrow(search) => {
            for key in keys(expr) {
                key.facts.identity = Some(identities.of(key, search.index_kind()));
            }
        }
        _ => {}
    }
}

/// Whether a predicate costs so much more than a look into a table that a run should remember it for each node.
fn is_worth_a_verdict(predicate: &Expr) -> bool {
    let is_test = matches!(predicate.op, Op::Compare(..) | Op::Call(_) | Op::CallRoutine(_));
    is_test
        && predicate.facts.height > 4
        && !predicate.facts.positional
        && predicate.is_repeatable()
}

fn identify_selection(expr: &mut Expr, identities: &Identities) {
    if matches!(&expr.op, Op::Step(step) if expr.can_be_selected(step)) {
        expr.facts.identity = Some(identities.of(expr, ()));
    }
}

fn keys(join: &mut Expr) -> &mut [Expr] {
    let key = &mut join.operands[1];
    if let Op::Keys { .. } = key.op { &mut key.operands } else { std::slice::from_mut(key) }
}
