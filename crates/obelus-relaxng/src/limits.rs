//! What a grammar may cost. `docs/limits.md` states these figures to users.

/// Patterns within patterns as they are written, counted through includes and external references.
pub const NESTING: usize = 500;

/// How much text may be read again because a file is included or referred to more than once.
pub const REPEATED_BYTES: usize = 32 << 20;

/// Runs one level of a recursion, on a new piece of stack if little is left.
#[inline]
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
