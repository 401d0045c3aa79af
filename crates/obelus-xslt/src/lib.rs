//! The XSLT that schemas embed: functions, keys, variables, templates and their instructions.
//!
//! It is compiled into XPath's program form, and has no evaluator of its own: `compile` turns elements into
//! expressions, and `run` holds the operations that XPath lacks.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

mod compile;
mod element;
mod library;
mod parameters;
mod run;
mod static_variables;
mod stylesheet;

pub use compile::{Compiler, string_value, value_template};
pub use element::{Markup, expand_name};
pub use parameters::{MAX_EXPRESSION_BYTES, Parameters};
pub use run::{as_fix, holder_of, with_regex_groups};
pub use stylesheet::{Stylesheet, StylesheetOptions};

pub const NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";

/// The namespace of EXSLT's `func:function` and `func:result`.
pub const EXSLT_FUNCTIONS: &str = "http://exslt.org/functions";

/// The namespace of Schematron QuickFix.
pub const QUICK_FIX: &str = "http://www.schematron-quickfix.com/validator/process";
