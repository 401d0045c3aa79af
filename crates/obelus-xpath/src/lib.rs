//! XPath 3.1: text to an optimised program, its evaluation, the function library, and match patterns.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod atomic;
pub mod collation;
mod error;
pub mod eval;
pub mod expr;
mod extension;
pub mod functions;
pub mod gaps;
mod host;
pub mod limits;
pub mod namespaces;
mod numbers;
mod optimize;
mod origin;
pub mod pattern;
pub mod program;
mod query;
pub mod scope;
pub mod syntax;
pub mod types;
pub mod value;
mod whitespace;

pub use error::{Error, Result};
pub use extension::{Extension, ExtensionBody};
pub use host::{Cache, Clock, Host};
pub use limits::STACK_SIZE;
pub use numbers::Numbers;
pub use obelus_datatypes::{Text, regex};
pub use optimize::{NeededNames, Optimizer};
pub use origin::{Origin, Span, Statics};
pub use query::{Query, QueryOptions};
pub use whitespace::SpaceRules;
