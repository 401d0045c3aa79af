//! Spares a variable its temporary tree if that would hold only text, and only the text is ever used.

use std::any::Any;

use obelus_xpath::atomic::AtomicType;
use obelus_xpath::expr::{Expr, Op, VariableId};
use obelus_xpath::limits;
use obelus_xpath::scope::Declarations;
use obelus_xpath::types::{ItemType, SequenceType};

use super::untyped;
use crate::run::{Choose, NewDocument, NewText, SimpleContent};

/// The value to bind to a variable for `body`: the one that was written, or the typed value of its tree.
pub(super) fn cheapest(
    mut value: Expr,
    variable: VariableId,
    body: &Expr,
    declarations: &Declarations,
) -> Expr {
    let is_spared = is::<NewDocument>(&value)
        && is_text(&value.operands[0])
        && !Uses { variable, declarations }.needs_node(body);
    if is_spared { untyped(as_string(value.operands.swap_remove(0))) } else { value }
}

fn is<T: Any>(expr: &Expr) -> bool {
    matches!(&expr.op, Op::Special(instruction, _) if (&**instruction as &dyn Any).is::<T>())
}

/// Whether an operand of a conditional, a `let` or a sequence gives a part of its result.
fn is_result(expr: &Expr, operand: usize) -> bool {
    match expr.op {
        Op::Sequence => true,
        Op::If | Op::Let(_) => operand > 0,
        _ => operand % 2 == 1 || operand + 1 == expr.operands.len(),
    }
}

/// Whether some content makes nothing but text nodes.
fn is_text(content: &Expr) -> bool {
    let is_composite =
        matches!(content.op, Op::Sequence | Op::If | Op::Let(_)) || is::<Choose>(content);
    let mut parts = content.operands.iter().enumerate();
    is::<NewText>(content)
        || content.as_constant().is_some_and(|items| items.is_empty())
        || (is_composite && parts.all(|(index, part)| !is_result(content, index) || is_text(part)))
}

/// The string value of content for which `is_text` holds.
fn as_string(mut content: Expr) -> Expr {
    if is::<NewText>(&content) {
        return content.operands.swap_remove(0);
    }
    if content.operands.is_empty() {
        return Expr::constant("", content.span);
    }
    let results: Vec<_> =
        (0..content.operands.len()).map(|index| is_result(&content, index)).collect();
    let parts = content.operands.into_iter().zip(results);
    let parts = parts.map(|(part, is_result)| if is_result { as_string(part) } else { part });
    let op = if let Op::Sequence = content.op { Op::Concat } else { content.op };
    Expr::new(op, parts.collect(), content.span)
}

struct Uses<'d> {
    variable: VariableId,
    declarations: &'d Declarations,
}

impl Uses<'_> {
    /// Whether an expression uses the variable other than to atomize it.
    fn needs_node(&self, expr: &Expr) -> bool {
        let is_variable = |expr: &Expr| matches!(expr.op, Op::Local(used) if used == self.variable);
        let needs_node = |(index, operand)| match is_variable(operand) {
            true => !self.atomizes(expr, index),
            false => limits::with_stack(|| self.needs_node(operand)),
        };
        is_variable(expr) || expr.operands.iter().enumerate().any(needs_node)
    }

    fn atomizes(&self, expr: &Expr, operand: usize) -> bool {
        let is_atomic = |wanted: Option<&SequenceType>| {
            matches!(wanted, Some(SequenceType { item: ItemType::Atomic(_), .. }))
        };
        match &expr.op {
            // XPath 1.0 compares a node with a boolean by its presence.
            Op::Compare(..) => !expr.span.statics().version_1,
            Op::Arithmetic(_) | Op::Sign { .. } | Op::Range | Op::Concat | Op::Atomize => true,
            Op::Cast { target, .. } | Op::Castable { target, .. } => *target != AtomicType::QName,
            Op::Convert(conversion) => is_atomic(Some(&conversion.target)),
            Op::Call(site) => {
                site.builtin.name() == "string"
                    || is_atomic(site.signature().parameters.get(operand))
            }
            Op::CallRoutine(index) => {
                is_atomic(self.declarations.signature(*index).parameters.get(operand))
            }
            _ => is::<SimpleContent>(expr),
        }
    }
}
