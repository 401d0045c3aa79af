//! Shares what the expressions of one block compute more than once, through further variables of the block.

use foldhash::HashMap;

use super::hoist::memoize;
use crate::expr::{Expr, Lifetime, Needs, Op, Role, VariableId};

/// A variable costs about as much as this many units of `weight`.
const WORTH_A_VARIABLE: u32 = 3;

#[derive(Default)]
struct Uses {
    count: u32,
    variable: Option<VariableId>,
}

/// `users` are evaluated in the block of `variables`, with its focus.
pub(super) fn share(variables: &mut Vec<Expr>, users: &mut [&mut Expr]) {
    let mut uses = HashMap::default();
    variables
        .iter()
        .chain(users.iter().map(|user| &**user))
        .for_each(|expr| count(expr, &mut uses));
    uses.retain(|_, uses| uses.count > 1);
    if uses.is_empty() {
        return;
    }
    let (first, mut added) = (VariableId::BLOCK + variables.len() as u32, Vec::new());
    for expr in variables.iter_mut().chain(users.iter_mut().map(|user| &mut **user)) {
        replace(expr, &mut uses, first, &mut added);
    }
    variables.extend(added);
}

/// Whether an operand has the block's focus, and no variable that could be taken for one of the block's.
fn is_in_reach(op: &Op, operand: usize) -> bool {
    match op {
        Op::Memo(_) | Op::Special(..) | Op::Closure(_) => false,
        Op::Let(variable) | Op::For(variable) | Op::Some(variable) => variable.has_own_bit(),
        _ => op.role(operand) != Role::Refocused,
    }
}

fn weight(expr: &Expr) -> u32 {
    let own = match expr.op {
        Op::Memo(_) => return 0,
        Op::CallRoutine(_) => WORTH_A_VARIABLE,
        Op::Step(_) | Op::Call(_) => 2,
        Op::Cast { .. } | Op::Concat | Op::Arithmetic(_) => 1,
        _ => 0,
    };
    expr.operands
        .iter()
        .fold(own, |sum, operand| if sum < WORTH_A_VARIABLE { sum + weight(operand) } else { sum })
}

fn count(expr: &Expr, uses: &mut HashMap<u64, Uses>) {
    if weight(expr) < WORTH_A_VARIABLE {
        return;
    }
    if expr.facts.has_no_local_variables()
        && !expr.facts.needs.contains(Needs::FRESH)
        && !matches!(expr.op, Op::Range | Op::Keys { .. })
    {
        let seen = uses.entry(expr.facts.fingerprint).or_default();
        seen.count += 1;
        // What is inside a shared expression is computed once.
        if seen.count > 1 {
            return;
        }
    }
    expr.operands
        .iter()
        .enumerate()
        .filter(|(index, _)| is_in_reach(&expr.op, *index))
        .for_each(|(_, operand)| count(operand, uses));
}

fn replace(expr: &mut Expr, uses: &mut HashMap<u64, Uses>, first: u32, added: &mut Vec<Expr>) {
    for (index, operand) in expr.operands.iter_mut().enumerate() {
        if is_in_reach(&expr.op, index) {
            replace(operand, uses, first, added);
        }
    }
    if let Some(shared) = uses.get_mut(&expr.facts.fingerprint) {
        let variable = *shared.variable.get_or_insert_with(|| {
            added.push(expr.clone());
            VariableId(first + added.len() as u32 - 1)
        });
        memoize(expr, Lifetime::Block(variable));
    }
}
