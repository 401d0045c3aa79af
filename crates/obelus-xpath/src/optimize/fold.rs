//! Evaluates operations on constants at compile time.

use std::sync::LazyLock;

use obelus_xml::NoLoader;

use super::replace;
use crate::eval::{Arena, Run};
use crate::expr::{Expr, Kinds, Needs, Op};
use crate::program::Program;
use crate::{Cache, Host};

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
    let value = {
        let (arena, (program, cache)) = (Arena::default(), &*NOTHING);
        let run = Run::new(program, Host::new(&NoLoader, cache), &arena, None);
        // An error is left for run time, when the expression may never be reached.
        expr.evaluate(&run.context()).ok().and_then(|value| value.to_static())
    };
    if let Some(value) = value {
        replace(expr, Op::Constant(value), Vec::new());
    }
}
