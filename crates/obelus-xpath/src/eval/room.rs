//! The place on a consumer's stack where an operation leaves its value.
//!
//! A value has four words, and reading it whole just after it was written in parts stalls the processor for longer
//! than most operations take. So values are not handed from one operation to the next. Each is written once, into the
//! room of whoever asked for it, or else lent from where it is kept.

use std::mem::ManuallyDrop;

use super::Run;
use crate::Result;
use crate::atomic::Atomic;
use crate::value::{Item, Sequence};

/// Holds one value.
#[derive(Default)]
pub struct Room<'a> {
    value: ManuallyDrop<Sequence<'a>>,
    /// Whether the value must be dropped. Few must, and where it is written the compiler can mostly tell.
    owns_memory: bool,
}

/// Where the value of an expression is.
#[derive(Clone, Copy)]
pub(super) enum Place<'s, 'a> {
    /// In a constant, a variable or a memo.
    Lent(&'s Sequence<'a>),
    Room,
}

impl<'a> Room<'a> {
    #[inline(always)]
    pub(super) fn put(&mut self, value: impl Into<Sequence<'a>>) {
        self.clear();
        self.value = ManuallyDrop::new(value.into());
        self.owns_memory = self.value.owns_memory();
    }

    /// Takes what a function has returned. The commonest values are read by their fields.
    #[inline(always)]
    pub(super) fn put_result(&mut self, result: Result<Sequence<'a>>) -> Result<()> {
        let result = ManuallyDrop::new(result);
        match *result {
            Ok(Sequence::One(Item::Atomic(Atomic::Boolean(value)))) => self.put(value),
            Ok(Sequence::One(Item::Atomic(Atomic::Integer(value, kind)))) => {
                self.put(Atomic::Integer(value, kind))
            }
            Ok(Sequence::One(Item::Atomic(Atomic::Double(value)))) => self.put(value),
            _ => self.put(ManuallyDrop::into_inner(result)?),
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn put_copy(&mut self, item: &Item<'a>) {
        item.copy_to(|item| self.put(item));
    }

    #[inline(always)]
    pub(super) fn put_all(&mut self, value: &Sequence<'a>) {
        match value {
            Sequence::One(item) => self.put_copy(item),
            other => self.put(other.clone()),
        }
    }

    #[inline(always)]
    pub(super) fn at<'s>(&'s self, place: Place<'s, 'a>) -> &'s Sequence<'a> {
        match place {
            Place::Lent(value) => value,
            Place::Room => &self.value,
        }
    }

    #[inline(always)]
    pub(super) fn get(&self) -> &Sequence<'a> {
        &self.value
    }

    /// Lets `change` work on the value in place.
    #[inline(always)]
    pub(super) fn change<T>(&mut self, change: impl FnOnce(&mut Sequence<'a>) -> T) -> T {
        let outcome = change(&mut self.value);
        self.owns_memory = self.value.owns_memory();
        outcome
    }

    /// Counts the value among those that the run holds, and fails if that is now too much.
    #[inline(always)]
    pub(super) fn count_in(&mut self, run: &Run<'a>) -> Result<()> {
        if self.owns_memory { run.count_in(&mut self.value) } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn take(&mut self) -> Sequence<'a> {
        self.owns_memory = false;
        std::mem::take(&mut self.value)
    }

    #[inline(always)]
    fn clear(&mut self) {
        if self.owns_memory {
            self.release();
        }
    }

    #[inline(never)]
    fn release(&mut self) {
        drop(self.take());
    }
}

impl Drop for Room<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.clear();
    }
}
