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
//! What Obelus knows that it skipped, such as an absent DTD, is among the [gaps](Report::gaps).
//!
//! A [`Project`] does all that `obelus check` does: it walks folders, chooses each document's rules by `obelus.yaml`
//! and `xml-model`, and applies baselines. It also lints rules, tests packs and evaluates XPath.

#![warn(missing_docs)]

mod access;
mod authoring;
mod builder;
pub mod compat;
mod editor;
mod error;
mod finding;
mod fix;
mod format;
mod function;
mod gaps;
#[cfg(test)]
mod json_schemas;
mod load;
mod loader;
mod project;
mod range;
mod report;
mod rules;
mod run;
mod settings;
mod setup;
mod support;
mod terminal;

pub use authoring::{Answer, Example, Lint, TestCase, TestStatus, Trial};
pub use builder::Builder;
pub use editor::{Documentation, Suggestion, SuggestionKind, Suggestions};
pub use error::{Error, Gap, Problem};
pub use finding::{Finding, Kind, Place, Severity};
pub use fix::{Fix, FixSelection, Revision, TextEdit, UserEntry};
pub use format::{Format, Layout, Rendered, ReportWriter};
pub use function::Value;
pub use loader::{Loader, Request};
pub use project::{Batch, Cancel, Project, Results, Summary};
pub use range::{Position, Range};
pub use report::{Report, Status};
pub use rules::Rules;
pub use setup::{Proposal, Vendored};
pub use terminal::{Log, Remarks, Style};

/// A good size for the stack of a thread that loads rules or checks documents. A smaller one is grown, which is slower.
pub const STACK_SIZE: usize = obelus_xpath::STACK_SIZE;

/// The names of the built-in packs.
pub fn built_in_packs() -> impl Iterator<Item = &'static str> {
    obelus_rules::packs()
}
