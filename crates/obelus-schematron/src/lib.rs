//! The Schematron engine: it assembles, expands and compiles a schema, and validates documents with it.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod model;
pub mod outcome;
mod problem;
mod severity;

pub use problem::Problem;
pub use severity::Severity;
