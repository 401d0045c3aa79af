//! Evaluates operations on constants at compile time.

use std::sync::LazyLock;

use obelus_xml::{NoLoader, Node};

use super::replace;
use crate::eval::{Arena, Run};
use crate::expr::{Expr, Kinds, Needs, Op};
use crate::program::Program;
use crate::value::Sequence;
use crate::{Cache, Host, limits};

static NOTHING: LazyLock<(Program, Cache)> = LazyLock::new(Default::default);

pub(super) fn fold(expr: &mut Expr) {
    let is_closed = expr.facts.variables == 0 && Needs::STATICS.contains(expr.facts.needs);
    if !is_closed || !expr.operands.iter().all(|operand| operand.as_constant().is_some()) {
        return;
    }
    // Whatever looks into a date, or into a map that may hold one, can depend on the time zone.
    let holds_dates = expr
        .operands
        .iter()
        .any(|operand| operand.facts.kinds.intersects(Kinds::OTHER_ATOMIC | Kinds::FUNCTION));
    match expr.op {
        Op::Constant(_)
        | Op::Global(_)
        | Op::CallRoutine(_)
        | Op::Range
        | Op::Closure(_)
        | Op::Special(..) => return,
        Op::Sequence | Op::NewMap | Op::SquareArray | Op::CurlyArray => {}
        _ if holds_dates => return,
        _ => {}
    }
    let value = match expr.op {
        Op::Sequence => constants_in_a_row(expr),
        // An error is left for run time, when the expression may never be reached.
        _ => expr.evaluate_alone(None, |value| value.to_static()),
    };
    if let Some(value) = value {
        replace(expr, Op::Constant(value), Vec::new());
    }
}

fn constants_in_a_row(sequence: &Expr) -> Option<Sequence<'static>> {
    let parts = || sequence.operands.iter().filter_map(Expr::as_constant);
    let length = parts().map(|part| part.len()).sum();
    limits::check_sequence_length(length).ok()?;
    let mut items = Vec::with_capacity(length);
    parts().for_each(|part| items.extend_from_slice(part));
    Some(items.into())
}

impl Expr {
    /// Evaluates an expression that needs nothing of a program or a host, and gives what `look` makes of its value.
    pub(crate) fn evaluate_alone<T>(
        &self,
        node: Option<Node>,
        look: impl FnOnce(&Sequence) -> Option<T>,
    ) -> Option<T> {
        let (arena, (program, cache)) = (Arena::default(), &*NOTHING);
        let run = Run::new(program, Host::new(&NoLoader, cache), &arena, node.map(Into::into));
        look(&self.evaluate(&run.context()).ok()?)
    }
}
