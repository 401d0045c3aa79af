//! Lets a loop compute once what is the same in all its turns.
//!
//! Such a part becomes a memo. Its cell is made by a `Keep` around the innermost scope that the part depends on: the
//! body for which one of its variables is bound, or the operand that has its focus.

use super::hoist::memoize;
use super::share::{WORTH_A_CELL, weight};
use crate::expr::{Axis, Cells, Expr, Lifetime, Needs, Op, Role, VariableId};
use crate::limits::with_stack;

/// How many cells a scope may have.
const CELLS_OF_A_SCOPE: u32 = 256;

#[derive(Clone, Copy, Default)]
struct Scope {
    /// The bit of the variable that it binds.
    variable: u64,
    has_own_focus: bool,
    /// Whether it is entered many times.
    is_loop: bool,
    cells: u32,
}

/// Treats an expression as one that nothing is known around.
pub(super) fn keep_invariants(expr: &mut Expr) {
    if expr.facts.height > 3 && !expr.operands.is_empty() {
        enter(expr, Scope::default(), &mut Vec::new());
    }
}

fn first_cell(depth: usize) -> u32 {
    VariableId::LOOP + depth as u32 * CELLS_OF_A_SCOPE
}

fn enter(expr: &mut Expr, scope: Scope, scopes: &mut Vec<Scope>) {
    scopes.push(scope);
    with_stack(|| visit(expr, scopes));
    if let Some(Scope { cells: count @ 1.., .. }) = scopes.pop() {
        expr.enclose(Op::Keep(Cells { first: VariableId(first_cell(scopes.len())), count }));
    }
}

fn visit(expr: &mut Expr, scopes: &mut Vec<Scope>) {
    let home = home_of(expr, scopes);
    let is_repeated = scopes[home + 1..].iter().any(|scope| scope.is_loop);
    if is_repeated && scopes[home].cells < CELLS_OF_A_SCOPE && is_worth_keeping(expr) {
        let cell = VariableId(first_cell(home) + scopes[home].cells);
        scopes[home].cells += 1;
        keep_invariants(expr);
        return memoize(expr, Lifetime::Cell(cell));
    }
    for index in 0..expr.operands.len() {
        let scope = scope_of(expr, index);
        match (&expr.op, &mut expr.operands[index]) {
            // The key and the probe of a join are evaluated apart from the search.
            (Op::Narrow(_), _) if index > 0 => {}
            (Op::Step(step), _) if (1..step.first_predicate()).contains(&index) => {}
            // These bind variables unseen, or are evaluated in a context of their own.
            (Op::Special(..) | Op::Closure(_) | Op::Memo(_), operand) => keep_invariants(operand),
            (_, operand) => match scope {
                Some(scope) => enter(operand, scope, scopes),
                None => visit(operand, scopes),
            },
        }
    }
}

/// The scope that an operation opens for an operand, if any.
fn scope_of(expr: &Expr, operand: usize) -> Option<Scope> {
    let has_many_turns = match expr.op {
        Op::Step(step) => !matches!(step.axis, Axis::Itself | Axis::Parent),
        _ => expr.operands[0].facts.many,
    };
    let (variable, is_loop) = match expr.op {
        Op::Let(variable) if operand == 1 => (variable.bit(), false),
        Op::For(variable) | Op::Some(variable) if operand == 1 => (variable.bit(), has_many_turns),
        _ if expr.op.role(operand) == Role::Refocused => (0, has_many_turns),
        _ => return None,
    };
    Some(Scope { variable, has_own_focus: variable == 0, is_loop, cells: 0 })
}

/// The innermost scope on which an expression depends.
fn home_of(expr: &Expr, scopes: &[Scope]) -> usize {
    let uses_focus = expr.facts.needs.intersects(Needs::FOCUS);
    let is_used = |scope: &Scope| {
        scope.variable & expr.facts.variables != 0 || (scope.has_own_focus && uses_focus)
    };
    scopes.iter().rposition(is_used).unwrap_or(0)
}

/// A memo has the whole value, so it is no gain for a search that its consumer may stop early.
fn is_worth_keeping(expr: &Expr) -> bool {
    let is_computed_whole = !expr.facts.many || matches!(expr.op, Op::Call(_) | Op::CallRoutine(_));
    is_computed_whole && !expr.facts.needs.contains(Needs::FRESH) && weight(expr) >= WORTH_A_CELL
}
