//! A hash of an expression's meaning, under which equal expressions share their memos and indexes.

use std::hash::{BuildHasher, Hash, Hasher};

use super::{Expr, Needs, Op, unique_number};
use crate::collation::Collation;
use crate::value::Item;

impl Expr {
    /// Needs the fingerprints of the operands.
    pub(super) fn fingerprint(&self) -> u64 {
        let state = &mut foldhash::quality::FixedState::default().build_hasher();
        let statics = self.span.statics();
        std::mem::discriminant(&self.op).hash(state);
        statics.version_1.hash(state);
        let mut reads_statics = !matches!(statics.collation, Collation::Codepoint);
        match &self.op {
            Op::Constant(items) => items.iter().for_each(|item| match item {
                Item::Atomic(value) => (value.atomic_type(), value.to_text().as_str()).hash(state),
                _ => unique_number().hash(state),
            }),
            Op::Root { is_document: flag } | Op::Sign { negate: flag } | Op::Keys { all: flag } => {
                flag.hash(state)
            }
            Op::Local(variable) | Op::Let(variable) | Op::For(variable) | Op::Some(variable) => {
                variable.hash(state)
            }
            Op::Global(index) | Op::CallRoutine(index) => {
                (index, self.facts.fingerprint).hash(state)
            }
            Op::Compare(comparison, style) => (comparison, style).hash(state),
            Op::CompareNodes(comparison) => comparison.hash(state),
            Op::Arithmetic(operator) => operator.hash(state),
            Op::Step(step) => step.hash(state),
            Op::Attribute(name) => name.hash(state),
            Op::Narrow(style) => style.hash(state),
            Op::InstanceOf(target) | Op::Treat(target) => target.hash(state),
            Op::Cast { target, optional } | Op::Castable { target, optional } => {
                (target, optional).hash(state);
                reads_statics |= *target == crate::atomic::AtomicType::QName;
            }
            Op::Convert(conversion) => conversion.target.hash(state),
            Op::Call(site) => {
                std::ptr::hash(site.builtin, state);
                reads_statics |= site.builtin.needs.intersects(Needs::STATICS | Needs::LOADER);
            }
            Op::Partial(placeholders) => placeholders.hash(state),
            Op::Closure(lambda) => lambda.hash(state),
            Op::Special(instruction, number) => {
                number.hash(state);
                reads_statics |= instruction.needs().intersects(Needs::STATICS | Needs::LOADER);
            }
            _ => {}
        }
        if reads_statics {
            statics.identity.0.hash(state);
        }
        self.operands.iter().for_each(|operand| operand.facts.fingerprint.hash(state));
        state.finish()
    }
}
