//! What authors of rules need: lint, tests of rules, listings, one schema for many, and XPath.

mod examples;
mod fixed_examples;
mod grammar;
mod lint;
mod listing;
mod merge;
mod odd;
mod testing;
mod xpath;

use obelus_schematron::model::Schema;
use obelus_schematron::outcome::AssertionId;

pub use self::examples::Example;
pub use self::lint::Lint;
pub use self::testing::{TestCase, TestStatus, Trial};
use crate::Problem;

/// A result, with what is worth knowing about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer<T> {
    /// The result.
    pub value: T,
    /// What may make it differ from what the user expects.
    pub warnings: Vec<Problem>,
    /// What else is worth knowing.
    pub notes: Vec<Problem>,
}

impl<T> Answer<T> {
    fn new(value: T, warnings: &[obelus_xml::Problem], notes: &[obelus_xml::Problem]) -> Self {
        Self { value, warnings: Problem::all(warnings), notes: Problem::all(notes) }
    }
}

/// The ids of a schema's assertions, in order.
fn assertions(schema: &Schema) -> impl Iterator<Item = AssertionId> {
    schema.patterns.iter().enumerate().flat_map(|(pattern, of_pattern)| {
        of_pattern.rules.iter().enumerate().flat_map(move |(rule, of_rule)| {
            (0..of_rule.assertions.len()).map(move |assertion| AssertionId {
                pattern,
                rule,
                assertion,
            })
        })
    })
}
