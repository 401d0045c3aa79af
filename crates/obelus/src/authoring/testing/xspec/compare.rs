//! Judges a plain `x:expect`: by a boolean test, or by comparing values, where `...` matches anything.

use obelus_report::normalize_space;
use obelus_xml::{Node, NodeKind, Problem};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::limits::with_stack;
use obelus_xpath::value::{Item, Sequence};

use super::values::{Environment, Written};
use super::{at, unsupported};
use crate::authoring::testing::ledger::{Judgement, Miss};
use crate::authoring::xpath::sequence;

const ANYTHING: &str = "...";

/// The most characters of a value that a failure shows.
const SHOWN: usize = 600;

pub fn judge<'a>(
    expectation: Node,
    result: &Sequence<'a>,
    environment: &Environment<'a>,
) -> Judgement {
    if let Some(port) = expectation.plain_attribute("port") {
        return Err(unsupported(port));
    }
    let written = Written::of(expectation);
    let failure = |message: &str, details| Ok(Some(Miss { message: message.into(), details }));
    let found = |value| format!("found {}", shown(value));
    if let Some(declared) = expectation.plain_attribute("result-type") {
        let test = format!("$value instance of {}", declared.value());
        if !environment.apply(&test, declared, &[("value", result.clone())])?.effective_boolean()? {
            return failure("the result has another type", vec![found(result)]);
        }
        if written.is_absent() && expectation.plain_attribute("test").is_none() {
            return Ok(None);
        }
    }
    let actual = match expectation.plain_attribute("test") {
        None => result.clone(),
        Some(test) => {
            let item = match (environment.wrap(result, test)?, &result[..]) {
                (Some(document), _) => Some(document.root().into()),
                (None, [only]) => Some(only.clone()),
                (None, _) => None,
            };
            let value = environment.evaluate(test.value(), test, item)?;
            match (&value[..], written.is_absent()) {
                ([Item::Atomic(Atomic::Boolean(true))], true) => return Ok(None),
                ([Item::Atomic(Atomic::Boolean(false))], true) => {
                    return failure("the test is false", vec![found(result)]);
                }
                ([Item::Atomic(Atomic::Boolean(_))], false) => {
                    return Err(at(
                        test,
                        "a boolean `test` decides, so it takes no value to compare with",
                    ));
                }
                (_, true) if written.declared_type.is_none() => {
                    return Err(at(
                        test,
                        "a `test` that is not boolean needs a value to compare with",
                    ));
                }
                _ => value,
            }
        }
    };
    let expected = environment.value(written)?;
    if are_equal(&expected, &actual, expectation, environment)? {
        return Ok(None);
    }
    failure(
        "the value is not the expected one",
        vec![format!("expected {}", shown(&expected)), found(&actual)],
    )
}

fn shown(value: &Sequence) -> String {
    let mut text = String::new();
    sequence(value, &mut text);
    let text = normalize_space(&text);
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{} (and more)", &text[..end]),
        None => text.to_string(),
    }
}

fn are_equal<'a>(
    expected: &[Item<'a>],
    actual: &[Item<'a>],
    cause: Node,
    environment: &Environment<'a>,
) -> Result<bool, Problem> {
    for pair in expected.iter().zip(actual) {
        let is_equal = match pair {
            (Item::Node(expected), Item::Node(actual)) => is_like(*expected, *actual),
            (expected, actual) => {
                let both = [("a", expected.clone().into()), ("b", actual.clone().into())];
                environment.apply("deep-equal($a, $b)", cause, &both)?.effective_boolean()?
            }
        };
        if !is_equal {
            return Ok(false);
        }
    }
    Ok(expected.len() == actual.len())
}

fn is_wildcard(node: Node) -> bool {
    node.kind() == NodeKind::Text && node.value() == ANYTHING
}

fn is_like(expected: Node, actual: Node) -> bool {
    if is_wildcard(expected) {
        return true;
    }
    if expected.kind() != actual.kind() || expected.name() != actual.name() {
        return false;
    }
    if !matches!(expected.kind(), NodeKind::Element | NodeKind::Document) {
        return expected.value() == ANYTHING || expected.value() == actual.value();
    }
    let has_like =
        |own: Node| actual.attribute(own.name()).is_some_and(|other| is_like(own, other));
    let (own, others): (Vec<_>, Vec<_>) =
        (expected.children().collect(), actual.children().collect());
    let are_children_alike = || {
        own.len() == others.len()
            && own.iter().zip(&others).all(|(own, other)| is_like(*own, *other))
    };
    expected.attributes().count() == actual.attributes().count()
        && expected.attributes().all(has_like)
        && (matches!(own[..], [only] if is_wildcard(only)) || with_stack(are_children_alike))
}
