//! The function library. Each function is declared once, by its signature; argument conversion follows from it.

mod call;
mod core;
mod table;

pub use call::Call;
pub use table::Builtin;
pub(crate) use table::{find, local_names, standard_call};

use crate::namespaces;

/// The prefixes that signatures use. A name without one is in the standard function namespace.
const PREFIXES: &[(&str, &str)] = &[
    ("", namespaces::FN),
    ("math", namespaces::MATH),
    ("map", namespaces::MAP),
    ("array", namespaces::ARRAY),
];

/// The functions, topic by topic.
static TOPICS: &[&[Builtin]] = &[&core::FUNCTIONS];

/// The decimal formats of a static context.
#[derive(Clone, Debug, Default)]
pub struct DecimalFormats;
