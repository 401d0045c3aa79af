//! Gives an identity to each part of a finished expression that a run remembers something about.

use crate::expr::{Expr, Identities, Op, Step};

pub(super) fn identify(expr: &mut Expr, identities: &Identities) {
    expr.operands.iter_mut().for_each(|operand| identify(operand, identities));
    match expr.op {
        Op::Memo(_) => expr.facts.identity = Some(identities.of(expr, ())),
        Op::Count if expr.operands[0].counts_siblings_plainly() => {
            let step = &mut expr.operands[0];
            step.facts.identity = Some(identities.of(step, ()));
        }
        // An index of a tree holds only the nodes that pass the test.
        Op::Step(Step { index: Some(_), test, .. }) => {
            for key in keys(expr) {
                key.facts.identity = Some(identities.of(key, Some(test)));
            }
        }
        Op::Narrow(_) => {
            for key in keys(expr) {
                key.facts.identity = Some(identities.of(key, ()));
            }
        }
        _ => {}
    }
}

fn keys(join: &mut Expr) -> &mut [Expr] {
    let key = &mut join.operands[1];
    if let Op::Keys { .. } = key.op { &mut key.operands } else { std::slice::from_mut(key) }
}
