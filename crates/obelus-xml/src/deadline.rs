//! When work on one document must stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::TooLarge;

/// A time limit, and a flag by which another thread cancels the work. The default never passes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline<'a> {
    /// When the time is up.
    pub at: Option<Instant>,
    /// Set once nobody wants the result.
    pub cancelled: Option<&'a AtomicBool>,
}

impl Deadline<'_> {
    /// What an error calls the limit.
    pub const LIMIT: &'static str = "time for one document (--timeout)";

    /// A deadline that nobody can bring forward.
    pub fn at(instant: Instant) -> Self {
        Self { at: Some(instant), cancelled: None }
    }

    /// Fails once the deadline has passed.
    pub fn check(&self) -> Result<(), TooLarge> {
        if self.has_passed() { Err(TooLarge(Self::LIMIT)) } else { Ok(()) }
    }

    /// Whether the work must stop. It reads the clock, so a tight loop asks only now and then.
    pub fn has_passed(&self) -> bool {
        self.cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.at.is_some_and(|at| Instant::now() >= at)
    }
}
