//! Small things that all parts of the library share.

use std::sync::{Mutex, MutexGuard, PoisonError};

use obelus_xml::Problem;

/// Most steps can go wrong in several places at once.
pub type Problems = Vec<Problem>;

/// A problem that has no place in a file.
pub fn problem(message: impl Into<String>) -> Problem {
    Problem::new(message, None)
}

/// Nothing that is locked in this crate is left half changed by a panic.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
