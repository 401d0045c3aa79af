//! The optimiser. It derives the facts of each expression from the inside out and rewrites as it goes;
//! then it marks, from the outside in, what can be computed once.
//!
//! A rewrite never changes a result or adds an error. It may avoid an error, as XPath 3.1, 2.3.4 allows.

mod absence;
mod equations;
mod fold;
mod hoist;
mod identify;
mod joins;
mod loops;
mod lower;
mod rank;
mod share;
mod simplify;

pub use absence::NeededNames;

use crate::expr::{
    Cells, Expr, Facts, Identities, Identity, Kinds, Lifetime, Needs, Op, Role, VariableId,
};
use crate::limits::with_stack;
use crate::value::Sequence;

/// What is known about a variable.
#[derive(Clone)]
pub(crate) struct Known {
    facts: Facts,
    constant: Option<Sequence<'static>>,
}

impl From<Facts> for Known {
    fn from(facts: Facts) -> Self {
        Self { facts, constant: None }
    }
}

impl Known {
    fn of(value: &Expr) -> Self {
        Self { facts: value.facts, constant: value.as_constant().cloned() }
    }
}

/// What is known about a program's global variables and routines.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub globals: Vec<Known>,
    pub routines: Vec<Facts>,
    pub rewrites: bool,
    pub identities: Identities,
}

pub struct Optimizer<'p> {
    program: &'p Knowledge,
    identities: &'p Identities,
    locals: Vec<(VariableId, Known)>,
    block: Vec<Known>,
}

impl<'p> Optimizer<'p> {
    pub(crate) fn new(program: &'p Knowledge) -> Self {
        Self::with_identities(program, &program.identities)
    }

    pub(crate) fn with_identities(program: &'p Knowledge, identities: &'p Identities) -> Self {
        Self { program, identities, locals: Vec::new(), block: Vec::new() }
    }

    /// Lets a run remember what a part of a match pattern gave at a node, unless it is quicker to evaluate again.
    pub(crate) fn remember_by_node(&self, expr: &mut Expr) {
        if self.program.rewrites && expr.is_repeatable() && expr.facts.height > 2 {
            expr.facts.identity = Some(self.identities.of(expr, ()));
        }
    }

    /// Makes an expression ready to run, with a context item of the given kinds.
    pub fn expression(&mut self, expr: &mut Expr, focus: Kinds) {
        self.prepare(expr, focus, None);
    }

    /// As `expression`, for the next variable of the block that later expressions are evaluated in.
    pub fn block_variable(&mut self, value: &mut Expr, focus: Kinds) {
        self.expression(value, focus);
        self.block.push(Known::of(value));
    }

    /// Lets the variables of a block, and the expressions that are evaluated in it, share their common parts.
    ///
    /// It must then be evaluated with these cells.
    pub fn share(&self, variables: &mut [Expr], users: &mut [&mut Expr]) -> Cells {
        if !self.program.rewrites {
            return Cells::NONE;
        }
        with_stack(|| share::share(variables, users, self.identities))
    }

    /// As `share`, for an expression that stands alone. It then makes its own cells.
    pub fn share_within(&self, expr: &mut Expr) {
        let cells = self.share(&mut [], &mut [expr]);
        if cells.count > 0 {
            expr.enclose(Op::Keep(cells));
        }
    }

    pub(crate) fn routine(
        &mut self,
        body: &mut Expr,
        parameters: impl Iterator<Item = Facts>,
        focus: Kinds,
    ) {
        self.locals.extend((1..).map(VariableId).zip(parameters.map(Known::from)));
        self.expression(body, focus);
    }

    pub(crate) fn global(&mut self, value: &mut Expr) -> Known {
        self.prepare(value, Kinds::all(), Some(Lifetime::Run));
        let mut known = Known::of(value);
        let varies =
            value.facts.needs.intersects(Needs::FOCUS | Needs::RUN) || value.facts.variables != 0;
        // A variable has one value, so even a tree that it builds can serve the whole batch.
        if self.program.rewrites && !varies && value.facts.needs.contains(Needs::FRESH) {
            hoist::memoize(value, Lifetime::Batch);
            value.facts.identity = Some(Identity::unique());
        }

        known.facts.needs -= Needs::FOCUS | Needs::FRESH;
        known.facts.needs.set(Needs::RUN, varies);
        known
    }

    fn prepare(&mut self, expr: &mut Expr, focus: Kinds, computed_once: Option<Lifetime>) {
        with_stack(|| {
            self.analyse(expr, focus);
            if self.program.rewrites {
                hoist::hoist(expr, computed_once);
                identify::identify(expr, self.identities);
                loops::keep_invariants(expr);
            }
        });
    }

    fn analyse(&mut self, expr: &mut Expr, focus: Kinds) {
        for index in 0..expr.operands.len() {
            let inner_focus = match expr.op {
                _ if expr.op.role(index) != Role::Refocused => focus,
                Op::Step(_) | Op::Slash => Kinds::NODE,
                Op::Filter | Op::Map => expr.operands[0].facts.kinds,
                _ => Kinds::all(),
            };
            let outer_locals = self.locals.len();
            match &expr.op {
                Op::Let(variable) if index == 1 => {
                    self.locals.push((*variable, Known::of(&expr.operands[0])))
                }
                Op::For(variable) | Op::Some(variable) if index == 1 => {
                    self.locals
                        .push((*variable, Facts::single(expr.operands[0].facts.kinds).into()));
                }
                Op::Closure(lambda) => {
                    let parameters = lambda
                        .signature
                        .parameters
                        .iter()
                        .map(|declared| Facts::of_type(declared).into());
                    self.locals
                        .extend((lambda.first_parameter.0..).map(VariableId).zip(parameters));
                }
                _ => {}
            }
            with_stack(|| self.analyse(&mut expr.operands[index], inner_focus));
            self.locals.truncate(outer_locals);
        }
        self.describe(expr, focus);
        expr.derive();
        if self.program.rewrites {
            simplify::simplify(expr);
            joins::index_joins(expr);
            fold::fold(expr);
        }
    }

    /// Tells a reference what is known about the thing that it refers to.
    fn describe(&self, expr: &mut Expr, focus: Kinds) {
        let known = match expr.op {
            Op::ContextItem => return expr.facts = Facts::single(focus),
            Op::CallRoutine(index) => return expr.facts = self.program.routines[index as usize],
            Op::Global(index) => self.program.globals.get(index as usize),
            Op::Local(variable) => match variable.0.checked_sub(VariableId::BLOCK) {
                Some(index) => self.block.get(index as usize),
                None => self
                    .locals
                    .iter()
                    .rev()
                    .find(|(bound, _)| *bound == variable)
                    .map(|(_, known)| known),
            },
            _ => return,
        };
        expr.facts = known.map_or(Facts::UNKNOWN, |known| known.facts);
        if let Some(constant) =
            known.and_then(|known| known.constant.clone()).filter(|_| self.program.rewrites)
        {
            expr.op = Op::Constant(constant);
        }
    }
}

/// Moves an expression out of its place, leaving an empty sequence.
fn take(expr: &mut Expr) -> Expr {
    let empty = Expr::constant(Sequence::Empty, expr.span.clone());
    std::mem::replace(expr, empty)
}

/// Puts an operation with analysed operands in the place of an expression.
fn replace(expr: &mut Expr, op: Op, operands: Vec<Expr>) {
    (expr.op, expr.operands) = (op, operands);
    expr.derive();
}

/// Applies an operation to an expression, in its place.
fn wrap(expr: &mut Expr, op: Op) {
    let inner = take(expr);
    replace(expr, op, vec![inner]);
}
