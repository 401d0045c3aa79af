//! RELAX NG: both syntaxes to a simplified grammar; validation; what may come next at a place.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod limits;
pub mod model;
mod names;
mod read;
mod write;

pub use read::{ForeignPatterns, GrammarReader, Inherited};

/// The namespace of the XML syntax.
pub const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";

/// The library of XML Schema's datatypes.
pub const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

/// The namespace of `a:documentation`.
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
