//! From the name of a source of rules to a compiled [`Checker`].
//!
//! `locate` finds the source, `source` reads it with all that it includes, `adjust` and `select` change the model,
//! and `checker` compiles it.

pub mod adjust;
mod checker;
pub mod locate;
pub mod odd;
pub mod pack;
mod recorder;
pub mod select;
pub mod source;
pub mod suggest;
pub mod unmatched;
pub mod yaml;

use std::path::PathBuf;

use obelus_xml::{Input, Url};

use self::adjust::Overrides;
pub use self::checker::{Checker, Compiled};
use crate::access::Catalogs;

/// Rules as they are given.
pub enum Given {
    Address(Url),
    Text(Input),
}

/// How a source came to be named.
#[derive(Clone, Copy, Default)]
pub struct Naming<'a> {
    /// The phase that stands beside its name. The user's own wins over it.
    pub phase: Option<&'a str>,
    pub surroundings: Option<&'a Surroundings>,
    pub by_document: bool,
}

/// What a configuration sets for all rules and documents below its folder.
pub struct Surroundings {
    pub folder: PathBuf,
    pub overrides: Overrides,
    pub language: Option<String>,
    pub odd_source: Option<Url>,
    pub catalogs: Option<Catalogs>,
    pub xinclude: bool,
}
