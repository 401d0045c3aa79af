//! The function library. Each function is declared once, by its signature; argument conversion follows from it.

/// Declares the functions of a topic.
macro_rules! library {
    ($($builtin:expr),* $(,)?) => {
        pub(in crate::functions) static FUNCTIONS: [Builtin; [$(stringify!($builtin)),*].len()] = [$($builtin),*];
    };
}

mod aggregates;
mod arrays;
mod call;
mod context;
mod core;
mod dates;
mod equality;
mod exslt;
mod format;
mod higher_order;
mod json;
mod maps;
mod matching;
mod names;
mod nodes;
mod numbers;
mod options;
mod random;
mod resources;
mod sequences;
mod serialize;
mod strings;
mod table;
mod tree;
mod unicode;
mod uri;
mod words;

pub use call::Call;
pub use equality::Equality;
pub use format::{DecimalFormats, format_integer};
pub use higher_order::sort_indexes;
pub use resources::{DEFAULT_COLLECTION, fragment_target};
pub use serialize::serialize;
pub use table::Builtin;
pub use table::standard_call;
pub(crate) use table::{find, local_names};
pub(crate) use words::Words;

use crate::namespaces;

/// The prefixes that signatures use. A name without one is in the standard function namespace.
const PREFIXES: &[(&str, &str)] = &[
    ("", namespaces::FN),
    ("math", namespaces::MATH),
    ("map", namespaces::MAP),
    ("array", namespaces::ARRAY),
    ("exsl", "http://exslt.org/common"),
    ("set", "http://exslt.org/sets"),
    ("exmath", "http://exslt.org/math"),
    ("str", "http://exslt.org/strings"),
    ("regexp", "http://exslt.org/regular-expressions"),
    ("date", "http://exslt.org/dates-and-times"),
];

/// The functions, topic by topic.
static TOPICS: &[&[Builtin]] = &[
    &aggregates::FUNCTIONS,
    &arrays::FUNCTIONS,
    &context::FUNCTIONS,
    &core::FUNCTIONS,
    &dates::FUNCTIONS,
    &exslt::FUNCTIONS,
    &exslt::dates::FUNCTIONS,
    &exslt::strings::FUNCTIONS,
    &format::FUNCTIONS,
    &higher_order::FUNCTIONS,
    &json::FUNCTIONS,
    &maps::FUNCTIONS,
    &matching::FUNCTIONS,
    &names::FUNCTIONS,
    &nodes::FUNCTIONS,
    &numbers::FUNCTIONS,
    &random::FUNCTIONS,
    &resources::FUNCTIONS,
    &sequences::FUNCTIONS,
    &strings::FUNCTIONS,
    &unicode::FUNCTIONS,
    &uri::FUNCTIONS,
];
