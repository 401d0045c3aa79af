//! Bytes to an immutable tree with source positions, and back.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

mod loader;
mod name;
mod source;
mod tree;

pub use loader::{LoadError, Loader, NamedBy, NoLoader, Request, Resource};
pub use name::{Name, Namespace, XML_NAMESPACE};
pub use source::{Location, Position, Source};
pub use tree::{Builder, Document, Node, NodeId, NodeKind, NodeTest, TooLarge};
pub use url::Url;
