//! XML Schema's atomic types, facets and regular expressions, for XPath and grammars alike.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod binary;
pub mod datetime;
mod decimal;
pub mod duration;
mod error;
pub mod facets;
pub mod float;
pub mod lexical;
pub mod regex;
mod types;
pub mod uri;

pub use datetime::DateTime;
pub use decimal::{Decimal, Rounding};
pub use duration::Duration;
pub use error::{Result, ValueError, quoted};
pub use types::AtomicType;

/// A string that is borrowed, short enough to be inline, or shared.
pub type Text<'a> = hipstr::HipStr<'a>;
