//! The kinds of gap that reading a document can leave.

/// A DTD or a part of it was not read, so its entities and attribute defaults do not apply.
pub const MISSING_DTD: &str = "missing-dtd";

/// What an XInclude element points at was not checked: includes are off, or a fallback hides a failure to read it.
pub const UNRESOLVED_XINCLUDE: &str = "unresolved-xinclude";
