//! Shares what the expressions of one block compute more than once, through cells that live as long as it does.

use foldhash::HashMap;

use super::hoist::memoize;
use crate::expr::{Cells, Expr, Identities, Identity, Lifetime, Needs, Op, Role, VariableId};

/// A cell costs about as much as this many units of `weight`.
pub(super) const WORTH_A_CELL: u32 = 3;

/// Makes memos of the expressions that occur more than once.
struct Sharer<'s> {
    /// How often each hash occurs. It only narrows the search.
    uses: HashMap<u32, u32>,
    identities: &'s Identities,
    cells: HashMap<Identity, VariableId>,
    first_cell: u32,
}

/// `users` are evaluated in the block of `variables`, with its focus. Gives the cells that the block then needs.
pub(super) fn share(
    variables: &mut [Expr],
    users: &mut [&mut Expr],
    identities: &Identities,
) -> Cells {
    let mut uses = HashMap::default();
    variables
        .iter()
        .chain(users.iter().map(|user| &**user))
        .for_each(|expr| count(expr, &mut uses));
    uses.retain(|_, uses| *uses > 1);
    let first_cell = VariableId::BLOCK + variables.len() as u32;
    let mut sharer = Sharer { uses, identities, cells: HashMap::default(), first_cell };
    if !sharer.uses.is_empty() {
        for expr in variables.iter_mut().chain(users.iter_mut().map(|user| &mut **user)) {
            sharer.replace(expr);
        }
    }
    Cells { first: VariableId(first_cell), count: sharer.cells.len() as u32 }
}

/// Whether an operand has the block's focus, and no variable that could be taken for one of the block's.
fn is_in_reach(op: &Op, operand: usize) -> bool {
    match op {
        Op::Memo(_) | Op::Special(..) | Op::Closure(_) => false,
        Op::Let(variable) | Op::For(variable) | Op::Some(variable) => variable.has_own_bit(),
        _ => op.role(operand) != Role::Refocused,
    }
}

/// A rough measure of the cost of an expression, which stops counting at `WORTH_A_CELL`.
pub(super) fn weight(expr: &Expr) -> u32 {
    let own = match expr.op {
        // It keeps nothing for a small anchor.
        Op::Memo(Lifetime::Anchor) => WORTH_A_CELL,
        Op::Memo(_) => return 0,
        Op::CallRoutine(_) => WORTH_A_CELL,
        Op::Route(route) => 1 + route.hops().len() as u32 / 2,
        Op::Step(_) | Op::Call(_) => 2,
        Op::Cast { .. } | Op::Concat | Op::Arithmetic(_) => 1,
        _ => 0,
    };
    expr.operands
        .iter()
        .fold(own, |sum, operand| if sum < WORTH_A_CELL { sum + weight(operand) } else { sum })
}

fn can_be_shared(expr: &Expr) -> bool {
    expr.facts.has_no_local_variables()
        && !expr.facts.needs.contains(Needs::FRESH)
        && match expr.op {
            Op::Memo(lifetime) => lifetime == Lifetime::Anchor,
            Op::Range | Op::Keys { .. } | Op::Keep(_) => false,
            _ => true,
        }
}

fn count(expr: &Expr, uses: &mut HashMap<u32, u32>) {
    if weight(expr) < WORTH_A_CELL {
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
            let next = VariableId(self.first_cell + self.cells.len() as u32);
            let cell = *self.cells.entry(self.identities.of(expr, ())).or_insert(next);
            memoize(expr, Lifetime::Cell(cell));
        }
    }
}
