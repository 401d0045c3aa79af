//! What the public interface and the `obelus` command are built from. Anything here may change in any release.

pub mod access;
pub mod adjust;
pub mod baseline;
pub mod batch;
pub mod choose;
pub mod clock;
pub mod config;
pub mod engine;
pub mod examples;
pub mod lint;
pub mod merge;
mod pack;
pub mod program;
mod silence;
pub mod source;
mod suggest;
pub mod walk;
mod xml_model;
mod yaml;

use std::sync::{Mutex, MutexGuard, PoisonError};

use obelus_schematron::Problem;

/// Most steps can go wrong in several places at once.
pub type Problems = Vec<Problem>;

/// A problem that has no place in a file.
pub fn problem(message: impl Into<String>) -> Problem {
    Problem::new(message, None)
}

/// Nothing that is locked here is left half changed by a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
