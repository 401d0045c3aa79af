//! The bounds on an expression and its evaluation, and the stack that they need.

use crate::{Error, Result};

/// How deeply the parts of one expression may nest.
pub const NESTING: usize = 1_000;

/// How many calls of functions and templates may be under way.
pub const RECURSION: u32 = 20_000;

/// How often in a row a function may call itself as its last act, which takes no stack.
pub const TAIL_CALLS: u32 = 1_000_000;

/// How many items a sequence held in memory may have.
pub const SEQUENCE_LENGTH: usize = 1 << 23;

/// How many trees one run may build or load. They are freed only when it ends.
pub const TREES: usize = 1_000_000;

/// How many bytes a computed string may have.
pub const STRING_LENGTH: usize = 1 << 28;

/// About how many bytes of computed strings, sequences, arrays and trees one run may hold at once, and how many
/// more for each byte of its document.
pub const HELD_BYTES: usize = 1 << 30;
pub const HELD_PER_BYTE: usize = 32;

/// How many digits an integer or a decimal may have.
pub const DIGITS: usize = 1_000_000;

/// The stack that an expression of the greatest nesting may use between two calls of `with_stack`.
const RED_ZONE: usize = if cfg!(debug_assertions) { 12 << 20 } else { 3 << 20 };

/// A thread with a stack of this size seldom has to grow it.
pub const STACK_SIZE: usize = 32 << 20;

/// Runs `work` on a stack of `STACK_SIZE` bytes.
pub fn with_new_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(STACK_SIZE, work)
}

/// Runs `work`, on a new piece of stack if little is left.
#[inline]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, STACK_SIZE, work)
}

/// Drops a part of a value, which may be nested to any depth.
pub(crate) fn release<T>(part: T) {
    stacker::maybe_grow(64 << 10, 1 << 20, || drop(part));
}

#[inline]
pub fn check_digits(count: usize) -> Result<()> {
    if count > DIGITS {
        Err(Error::limit(format_args!("{DIGITS} digits in a number")))
    } else {
        Ok(())
    }
}

#[inline]
pub fn check_sequence_length(length: usize) -> Result<()> {
    if length > SEQUENCE_LENGTH {
        Err(Error::limit(format_args!("{SEQUENCE_LENGTH} items in a sequence")))
    } else {
        Ok(())
    }
}

#[inline]
pub fn check_string_length(length: usize) -> Result<()> {
    if length > STRING_LENGTH {
        Err(Error::limit(format_args!("{STRING_LENGTH} bytes in a string")))
    } else {
        Ok(())
    }
}

#[inline]
pub(crate) fn check_held_bytes(bytes: usize) -> Result<()> {
    if bytes > HELD_BYTES {
        Err(Error::limit(format_args!("{HELD_BYTES} bytes of computed values held at once")))
    } else {
        Ok(())
    }
}
