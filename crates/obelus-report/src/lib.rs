//! Findings to text, one file a format.
//!
//! Each document's [`Report`] is rendered to a [`Piece`] on its own, on any thread. A [`Writer`] joins the pieces.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

pub mod escape;
mod excerpt;
mod finding;
mod format;
mod paths;
mod report;
mod summary;
mod terminal;
mod writer;

pub use finding::{Finding, Wording, assertion_key, assertion_name, normalize_space};
pub use format::svrl::schxslt_location;
pub use format::{Dialect, Format, Options};
pub use paths::Paths;
pub use report::{Fault, Report, RuleSet, Run, Status};
pub use summary::{Summary, count};
pub use terminal::Terminal;
pub use writer::{Piece, Writer};
