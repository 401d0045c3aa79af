//! The Schematron engine: it assembles, expands and compiles a schema, and validates documents with it.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod model;
pub mod outcome;
mod problem;
mod read;
mod severity;
mod write;

pub use problem::Problem;
pub use read::{ReadOptions, Reading, read};
pub use severity::Severity;
pub use write::write;
