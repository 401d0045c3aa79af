//! The kinds of gap that lie in the choice of rules and documents. The engine crates name their own.

/// An `xml-model` instruction names a schema that is not used.
pub const UNUSED_MODEL: &str = "unused-model";

/// A `files` glob, a parameter or an id in `obelus.yaml` matches nothing.
pub const UNMATCHED_SETTING: &str = "unmatched-setting";

/// A selection names only assertions that the active phase leaves out.
pub const INACTIVE_SELECTION: &str = "inactive-selection";

/// A walk met a folder that it does not enter.
pub const SKIPPED_FOLDER: &str = "skipped-folder";

/// No context matched any node of any document.
pub const NO_RULE_FIRED: &str = "no-rule-fired";

/// Under `--grammar auto`, a document names no grammar.
pub const NO_GRAMMAR: &str = "no-grammar";
