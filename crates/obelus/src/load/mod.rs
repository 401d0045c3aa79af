//! From the name of a source of rules to a compiled [`Checker`].
//!
//! `locate` finds the source, `source` reads it with all that it includes, `adjust` and `select` change the model,
//! and `checker` compiles it.

pub mod adjust;
mod checker;
pub mod grammar;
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

/// What a source is named for.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Its rules, even if it is a grammar.
    #[default]
    Rules,
    /// The grammar that it is, and the rules in that.
    Grammar,
    /// The grammar without its rules, as other validators take it.
    GrammarAlone,
}

/// How a source came to be named.
#[derive(Clone, Copy, Default)]
pub struct Naming<'a> {
    /// The phase that stands beside its name. The user's own wins over it.
    pub phase: Option<&'a str>,
    pub surroundings: Option<&'a Surroundings>,
    pub by_document: bool,
    pub role: Role,
    /// Whether nothing will look at the patterns that the phase leaves inactive.
    pub is_only_run: bool,
}

impl Naming<'_> {
    /// On the command line or to a builder.
    pub fn by_user(role: Role) -> Self {
        Self { role, ..Self::default() }
    }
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
