//! RELAX NG: both syntaxes to a simplified grammar; validation; what may come next at a place.
//!
//! A [`GrammarReader`] gives the plain data of [`model`], and a [`CompiledGrammar`] made of that validates.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod compact;
mod compile;
mod derive;
mod leaves;
pub mod limits;
pub mod model;
mod names;
mod read;
mod terms;
mod validate;
mod write;

pub use compile::{CompiledGrammar, GrammarOptions};
pub use read::{ForeignPatterns, GrammarReader, Inherited, is_other_language};
pub use validate::{NameSuggestion, NextContent, ValueSuggestion, Violation, ViolationKind};

/// The namespace of the XML syntax.
pub const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";

/// The library of XML Schema's datatypes.
pub const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

/// The namespace of `a:documentation`.
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
