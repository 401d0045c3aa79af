//! What other validators print about a document, for the commands that stand in for them.

pub mod jing;
pub mod schxslt;
pub mod xmllint;

use crate::escape;

/// What reports call standard input.
pub const STANDARD_INPUT: &str = "<stdin>";

/// A path as the Java tools print it.
fn absolute(name: &str) -> String {
    let path = std::path::absolute(name).ok().filter(|_| name != STANDARD_INPUT);
    path.map_or_else(|| name.into(), |path| escape::line(&path.to_string_lossy()).into_owned())
}
