//! The kinds of gap that evaluation can leave.

/// A match pattern raised an error at a node, which therefore did not match.
pub const CONTEXT_FAILED: &str = "context-failed";

/// The reading policy refused a resource, so `doc-available()` or its kin took it for absent.
pub const RESOURCE_REFUSED: &str = "resource-refused";
