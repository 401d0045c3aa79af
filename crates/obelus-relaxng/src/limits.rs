//! What a grammar may cost. `docs/limits.md` states these figures to users.
//!
//! Work is counted in units that take some tens of nanoseconds and leave at most about ten bytes behind.

/// Patterns within patterns as they are written, counted through includes and external references.
pub const NESTING: usize = 500;

/// How much text may be read again because a file is included or referred to more than once.
pub const REPEATED_BYTES: usize = 32 << 20;

/// The violations in one document.
pub const VIOLATIONS: usize = 1_000_000;

/// The work of simplifying and checking a grammar.
pub(crate) const COMPILE_WORK: usize = 50_000_000;

/// The work for one node of a document.
pub(crate) const NODE_WORK: usize = 10_000_000;

/// The work for any document,
pub(crate) const DOCUMENT_WORK: usize = 20_000_000;

/// and what each of its nodes adds to that.
pub(crate) const WORK_PER_NODE: usize = 5_000;

/// A memo is emptied when this much work has gone into it, which bounds its memory.
pub(crate) const MEMO_WORK: usize = 8_000_000;

/// The patterns in a simplified grammar that is written out, where nothing but elements is shared.
pub(crate) const WRITTEN_PATTERNS: usize = 5_000_000;

pub(crate) fn too_deep() -> String {
    format!("the limit of {NESTING} patterns within patterns is exceeded")
}

/// Runs one level of a recursion, on a new piece of stack if little is left.
#[inline]
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
