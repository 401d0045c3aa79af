//! Tests of XPath from the outside: recorded expressions, and properties of random ones.

mod batches;
mod library;
mod random;
mod robustness;
mod version_1;

use std::path::{Path, PathBuf};

use obelus_xml::{Document, Loader};
use obelus_xpath::value::Sequence;
use obelus_xpath::{Cache, Clock, Host, Query, QueryOptions, Result};

/// 2024-02-29T23:30:00.5 in a zone two hours east.
const CLOCK: Clock = Clock { unix_nanos: 1_709_242_200_500_000_000, offset_minutes: 120 };

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/xpath/cases")
}

fn shop() -> Document {
    Document::parse_str(include_str!("cases/shop.xml"), None).unwrap()
}

/// Evaluates an expression at the root of a document, and hands its result to `show`.
fn evaluate<T>(
    text: &str,
    options: &QueryOptions,
    (document, loader): (&Document, &dyn Loader),
    show: impl FnOnce(&Sequence) -> T,
) -> Result<T> {
    let host = Host {
        loader,
        cache: &Cache::default(),
        clock: CLOCK,
        deadline: Default::default(),
        xinclude: false,
    };
    Query::compile(text, options)?
        .evaluate(&host, Some(document.root().into()), &[], |result| Ok(show(&result?)))
}

/// The lines `expression ⟹ expectation` of a file.
fn cases(file: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = file.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines
        .map(|line| line.split_once(" ⟹").unwrap_or_else(|| panic!("no expectation: {line}")))
        .map(|(expression, expected)| (expression, expected.trim()))
}

/// Fails with all the cases for which `actual` does not give what is expected.
fn check<'c>(cases: impl Iterator<Item = (&'c str, &'c str)>, actual: impl Fn(&str) -> String) {
    let outcomes: Vec<_> =
        cases.map(|(expression, expected)| (expression, expected, actual(expression))).collect();
    let wrong = outcomes.iter().filter(|(_, expected, actual)| *expected != actual.trim());
    let report: Vec<_> = wrong
        .map(|(text, expected, actual)| format!("{text}\n  want {expected}\n  got  {actual}"))
        .collect();
    assert!(!outcomes.is_empty() && report.is_empty(), "\n{}", report.join("\n"));
}
