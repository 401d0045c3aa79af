//! Shares what the expressions of one block compute more than once, through further variables of the block.

use foldhash::HashMap;

use super::hoist::memoize;
use crate::expr::{Expr, Identities, Identity, Lifetime, Needs, Op, Role, VariableId};

/// A variable costs about as much as this many units of `weight`.
const WORTH_A_VARIABLE: u32 = 3;

/// Puts variables in the place of the expressions that occur more than once.
struct Sharer<'s> {
    /// How often each hash occurs. It only narrows the search.
    uses: HashMap<u32, u32>,
    identities: &'s Identities,
    variables: HashMap<Identity, VariableId>,
    first_variable: u32,
    added: Vec<Expr>,
}

/// `users` are evaluated in the block of `variables`, with its focus.
pub(super) fn share(variables: &mut Vec<Expr>, users: &mut [&mut Expr], identities: &Identities) {
    let mut uses = HashMap::default();
    variables
        .iter()
        .chain(users.iter().map(|user| &**user))
        .for_each(|expr| count(expr, &mut uses));
    uses.retain(|_, uses| *uses > 1);
    if uses.is_empty() {
        return;
    }
    let first_variable = VariableId::BLOCK + variables.len() as u32;
    let mut sharer = Sharer {
        uses,
        identities,
        variables: HashMap::default(),
        first_variable,
        added: Vec::new(),
    };
    for expr in variables.iter_mut().chain(users.iter_mut().map(|user| &mut **user)) {
        sharer.replace(expr);
    }
    variables.extend(sharer.added);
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

fn can_be_shared(expr: &Expr) -> bool {
    expr.facts.has_no_local_variables()
        && !expr.facts.needs.contains(Needs::FRESH)
        && !matches!(expr.op, Op::Range | Op::Keys { .. })
}

fn count(expr: &Expr, uses: &mut HashMap<u32, u32>) {
    if weight(expr) < WORTH_A_VARIABLE {
        return;
    }
    if can_be_shared(expr) {
        let seen = uses.entry(expr.facts.hash).or_default();
        *seen += 1;
        // What is inside a shared expression is computed once.
        if *seen > 1 {
            return;
        }
    }
    expr.operands
        .iter()
        .enumerate()
        .filter(|(index, _)| is_in_reach(&expr.op, *index))
        .for_each(|(_, operand)| count(operand, uses));
}

impl Sharer<'_> {
    fn replace(&mut self, expr: &mut Expr) {
        for (index, operand) in expr.operands.iter_mut().enumerate() {
            if is_in_reach(&expr.op, index) {
                self.replace(operand);
            }
        }
        if self.uses.contains_key(&expr.facts.hash) && can_be_shared(expr) {
            let variable =
                *self.variables.entry(self.identities.of(expr, ())).or_insert_with(|| {
                    self.added.push(expr.clone());
                    VariableId(self.first_variable + self.added.len() as u32 - 1)
                });
            memoize(expr, Lifetime::Block(variable));
        }
    }
}
