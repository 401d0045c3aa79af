//! The kinds of gap that reading and compiling a schema can leave.

/// A pattern, a rule or an assertion does not run: it is misplaced, misspelt or in the wrong namespace.
pub const SKIPPED_CHECK: &str = "skipped-check";

/// An `extends`, `is-a`, `active` or the fragment of an `include` leads nowhere, so what it stands for does not run.
pub const UNKNOWN_REFERENCE: &str = "unknown-reference";

/// An attribute that would change what is checked has no effect, since it is misspelt or misplaced.
pub const IGNORED_ATTRIBUTE: &str = "ignored-attribute";

/// An `ns` binds nothing or is overridden, so rules may look for other names than were meant.
pub const IGNORED_NAMESPACE: &str = "ignored-namespace";

/// An XSLT instruction among the rules, which could report something, does not run.
pub const SKIPPED_XSLT: &str = "skipped-xslt";

/// A file that may hold rules was not read.
pub const UNREAD_RULES: &str = "unread-rules";

/// Only the rules in a grammar are run. Whoever checks the grammar as well drops this gap.
pub const UNUSED_GRAMMAR: &str = "unused-grammar";

/// Whether gaps of a kind are mistakes in the rules, which lint calls errors, rather than lacks of the run.
pub fn is_mistake(kind: &str) -> bool {
    [SKIPPED_CHECK, UNKNOWN_REFERENCE, IGNORED_ATTRIBUTE, IGNORED_NAMESPACE, SKIPPED_XSLT]
        .contains(&kind)
}
