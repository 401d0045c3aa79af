//! Validates XML against ISO Schematron schemas and rule packs.
//!
//! Load [`Rules`] once, then check any number of documents from any number of threads. Each gives a [`Report`].
//!
//! ```
//! use obelus::{Rules, Severity};
//!
//! let rules = Rules::load("tei-change")?;
//! let report = rules.validate_bytes(
//!     "letter.xml",
//!     r#"<change xmlns="http://www.tei-c.org/ns/1.0" who="team:AB">Read the proofs.</change>"#,
//! );
//! assert!(!report.is_valid());
//! let finding = &report.findings()[0];
//! assert_eq!(finding.id.as_deref(), Some("when-required"));
//! assert_eq!((finding.severity, finding.line, finding.column), (Severity::Error, 1, 1));
//! # Ok::<(), obelus::Error>(())
//! ```
//!
//! Documents are untrusted unless you say [otherwise](Builder::trusted): they can make Obelus read no other file.
//! A document that could not be checked has [errors](Report::errors), and is never [valid](Report::is_valid).

#![warn(missing_docs)]

mod builder;
mod error;
mod format;
mod function;
#[doc(hidden)]
pub mod internal;
mod loader;
mod report;
mod rules;

pub use builder::Builder;
pub use error::{Error, Problem};
pub use format::{Format, ReportWriter};
pub use function::Value;
pub use loader::{Loader, Request};
pub use report::{Finding, Kind, Report, Severity, Status};
pub use rules::Rules;
