//! Findings to text, one file a format.
//!
//! Each [`Checked`] document is rendered to a [`Piece`] on its own, on any thread. A [`Writer`] joins the pieces.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

mod checked;
mod digest;
pub mod escape;
mod excerpt;
mod fault;
mod finding;
mod format;
mod paths;
pub mod peers;
mod summary;
mod terminal;
mod writer;

pub use checked::{Checked, Presentation, Run, Status};
pub use digest::{Digest, Remarks};
pub use fault::Fault;
pub use finding::{
    FindingView, Kind, Violation, Wording, assertion_key, assertion_name, message_template,
    normalize_space,
};
pub use format::{Dialect, Format, Options};
pub use paths::Paths;
pub use summary::{Summary, count};
pub use terminal::{Block, Terminal};
pub use writer::{Piece, Writer};
