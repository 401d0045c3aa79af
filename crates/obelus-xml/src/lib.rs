//! Bytes to an immutable tree with source positions, and back.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod chars;
mod deadline;
pub mod edit;
mod encoding;
mod error;
pub mod gaps;
pub mod lanes;
pub mod limits;
mod loader;
mod name;
mod parse;
mod problem;
mod serialize;
mod source;
mod spelling;
mod tree;
mod xinclude;

pub use deadline::Deadline;
pub use encoding::{DecodeError, decode_text};
pub use error::XmlError;
pub use loader::{LoadError, Loader, NamedBy, NoLoader, Request, Resource};
pub use name::{Name, Namespace, XML_NAMESPACE};
pub use parse::{DtdCache, Input, ParseOptions};
pub use problem::{Gap, Problem};
pub use serialize::{SerializeOptions, escape_attribute, escape_text, serialize};
pub use source::{ColumnUnit, Location, Position, Region, Source};
pub use spelling::nearest;
pub use tree::{
    Builder, Document, Families, Label, NameSet, Node, NodeId, NodeKind, NodeKinds, NodeTest,
    Provenance, TooLarge, Trail,
};
pub use url::Url;
