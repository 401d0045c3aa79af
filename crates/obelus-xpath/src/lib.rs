//! XPath 3.1: text to an optimised program, its evaluation, the function library, and match patterns.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod atomic;
pub mod collation;
mod error;
pub mod regex;

pub use error::{Error, Result};

/// A string that is borrowed, short enough to be inline, or shared.
pub type Text<'a> = hipstr::HipStr<'a>;
