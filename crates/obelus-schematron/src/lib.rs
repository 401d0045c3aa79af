//! The Schematron engine: it assembles, expands and compiles a schema, and validates documents with it.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

mod compile;
mod evaluate;
pub mod fix;
pub mod gaps;
mod inspect;
pub mod model;
pub mod outcome;
mod read;
mod severity;
mod validate;
mod write;

pub use compile::{CompileOptions, Validator};
pub use inspect::{Lint, inspect};
pub use obelus_xml::{Gap, Problem};
pub use read::{
    ChosenPhase, DormantIds, Embedded, Embedding, ReadOptions, Reading, is_schematron, read,
    read_embedded,
};
pub use severity::Severity;
pub use validate::RunOptions;
pub use write::write;
