//! Edits an argument in place when a function, calling itself as its last act, keeps a stretch of it.
//!
//! That is how recursion handles stacks, queues and results so far: `($new, tail($stack))` or `($found, $item)`.

use std::ops::Range;

use super::Context;
use crate::expr::{Expr, Op};
use crate::types::{ItemType, SequenceType};
use crate::value::{Collector, Sequence};
use crate::{Result, limits};

/// A change to a sequence, worked out while the sequence is still in use and applied afterwards.
#[derive(Default)]
pub(super) struct Splice<'a> {
    kept: Range<usize>,
    new: Collector<'a>,
    /// Whether the new items go before those that are kept, and not after them.
    prepends: bool,
}

impl<'a> Splice<'a> {
    /// Works out `operand` as a change to `old`, or gives `None` if it neither starts nor ends with a stretch of that.
    #[inline(always)]
    pub fn plan(
        &mut self,
        operand: &'a Expr,
        old: &Sequence<'a>,
        context: &Context<'_, 'a>,
    ) -> Option<Result<()>> {
        let parts = match operand.op {
            Op::Sequence => &operand.operands[..],
            Op::Call(_) => std::slice::from_ref(operand),
            _ => return None,
        };
        let ((first, after), (last, before)) = (parts.split_first()?, parts.split_last()?);
        let (kept, others, prepends) = match last.stretch_of(old, context) {
            Some(kept) => (kept, before, true),
            None => (first.stretch_of(old, context)?, after, false),
        };
        (self.kept, self.prepends) = (kept, prepends);
        self.new.start_over();
        for part in others {
            if let Err(error) = part.add_part_to(&mut self.new, context) {
                return Some(Err(operand.blame(error)));
            }
        }
        Some(limits::check_sequence_length(self.length()).map_err(|error| operand.blame(error)))
    }

    #[inline(always)]
    fn length(&self) -> usize {
        self.kept.len() + self.new.items().len()
    }

    /// Whether a sequence of this type will need no conversion after the change.
    #[inline(always)]
    pub fn keeps_type(&self, wanted: &SequenceType) -> bool {
        let new = self.new.items();
        let are_new_fit = match wanted.item {
            ItemType::Any => true,
            ItemType::Atomic(_) if wanted.plainly_matches(new) => true,
            ItemType::Atomic(_) | ItemType::Node(_) => {
                new.iter().all(|item| wanted.item.matches(item))
            }
            _ => false,
        };
        are_new_fit && wanted.occurrence.allows(self.length())
    }

    /// The changed sequence, as a copy.
    #[inline(never)]
    pub fn applied_to(&self, old: &Sequence<'a>) -> Sequence<'a> {
        let (kept, new) = (&old[self.kept.clone()], self.new.items());
        if self.prepends { [new, kept] } else { [kept, new] }.concat().into()
    }

    /// Changes the sequence, in its own memory if nothing else refers to that. Says whether it takes more memory.
    #[inline(always)]
    pub fn apply(&self, sequence: &mut Sequence<'a>) -> bool {
        let Some(items) = sequence.room_for(self.length()) else {
            *sequence = self.applied_to(sequence);
            return true;
        };
        let grows = self.length() > items.len();
        let (new, dropped) = (self.new.items(), ..self.kept.start);
        if self.kept.end < items.len() {
            items.truncate(self.kept.end);
        }
        if !self.prepends {
            items.drain(dropped);
            items.extend_from_slice(new);
        } else if new.len() == dropped.end {
            items.iter_mut().zip(new).for_each(|(place, item)| place.overwrite(item));
        } else {
            items.splice(dropped, new.iter().cloned());
        }
        grows
    }
}

impl Expr {
    /// Which items of a variable's value this is, if it is that variable or plainly a stretch of it.
    #[inline(always)]
    fn stretch_of<'a>(
        &self,
        whole: &Sequence<'a>,
        context: &Context<'_, 'a>,
    ) -> Option<Range<usize>> {
        let (value, range) = match self.op {
            Op::Local(variable) => (context.known(variable)?, 0..whole.len()),
            _ => self.quick_stretch(context)?,
        };
        std::ptr::eq(value, whole).then_some(range)
    }
}
