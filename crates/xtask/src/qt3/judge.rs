//! Holds the outcome of a case against its assertions. An `Err` means that it cannot be judged.

use anyhow::bail;
use obelus_xml::{Document, Node};
use obelus_xpath::atomic::lexical::collapse;
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::collation::Collation;
use obelus_xpath::functions::{Equality, serialize};
use obelus_xpath::regex::Regex;
use obelus_xpath::value::{Item, Map, Sequence};
use obelus_xpath::{Error, namespaces};

use super::environment::Session;
use super::{attribute, content};

const EQUALITY: Equality = Equality { collation: &Collation::Codepoint, timezone: 0 };

pub fn holds<'a>(
    assertion: Node,
    outcome: &Result<Sequence<'a>, Error>,
    session: &Session<'a>,
) -> anyhow::Result<bool> {
    let mut parts = assertion
        .children()
        .filter(|part| part.is_element())
        .map(|part| holds(part, outcome, session));
    match (assertion.name().local(), outcome) {
        ("all-of", _) => parts.find(|part| !matches!(part, Ok(true))).unwrap_or(Ok(true)),
        // One that holds is enough, even if another cannot be judged.
        ("any-of", _) => parts
            .max_by_key(|part| part.as_ref().map_or(1, |&holds| 2 * u8::from(holds)))
            .unwrap_or(Ok(false)),
        ("not", _) => parts.next().unwrap_or(Ok(true)).map(|holds| !holds),
        ("error" | "assert-serialization-error", Err(error)) => {
            Ok(has_code(error, attribute(assertion, "code")))
        }
        ("error", _) | (_, Err(_)) => Ok(false),
        (_, Ok(result)) => holds_for(assertion, result, session),
    }
}

fn has_code(error: &Error, code: &str) -> bool {
    code == "*"
        || code == format!("Q{{{}}}{}", error.code_namespace(), error.code())
        || (code == error.code() && error.code_namespace() == namespaces::ERR)
}

fn holds_for<'a>(
    assertion: Node,
    result: &Sequence<'a>,
    session: &Session<'a>,
) -> anyhow::Result<bool> {
    let text = content(assertion)?;
    let is_set = |flag| matches!(attribute(assertion, flag), "true" | "1");
    let test = |expression: &str| Ok(session.inspect(expression, result)?.effective_boolean()?);
    Ok(match assertion.name().local() {
        "assert" => return test(&text),
        "assert-type" => return test(&format!("$result instance of {text}")),
        "assert-true" => matches!(result[..], [Item::Atomic(Atomic::Boolean(true))]),
        "assert-false" => matches!(result[..], [Item::Atomic(Atomic::Boolean(false))]),
        "assert-empty" => result.is_empty(),
        "assert-count" => result.len() == text.trim().parse::<usize>()?,
        "assert-deep-eq" => EQUALITY.of_sequences(result, &session.inspect(&text, result)?)?,
        "assert-eq" => {
            match (&result.clone().atomized()?[..], &session.inspect(&text, result)?[..]) {
                ([Item::Atomic(actual)], [Item::Atomic(expected)])
                    if actual.atomic_type() == AtomicType::Untyped =>
                {
                    actual
                        .clone()
                        .cast(expected.atomic_type())
                        .is_ok_and(|actual| EQUALITY.of_atomics(&actual, expected))
                }
                ([Item::Atomic(actual)], [Item::Atomic(expected)]) => {
                    EQUALITY.of_atomics(actual, expected)
                }
                _ => false,
            }
        }
        "assert-permutation" => is_permutation(result, session.inspect(&text, result)?.into_vec()),
        "assert-string-value" => {
            let actual = result
                .iter()
                .cloned()
                .map(Item::into_text)
                .collect::<Result<Vec<_>, _>>()?
                .join(" ");
            if is_set("normalize-space") {
                collapse(actual.into()) == collapse(text.into())
            } else {
                actual == text
            }
        }
        "assert-xml" => {
            let (actual, expected) = (fragment(&serialize(result, None)?)?, fragment(&text)?);
            is_same_markup(actual.root(), expected.root(), !is_set("ignore-prefixes"))
        }
        "serialization-matches" => {
            Regex::new(&text, attribute(assertion, "flags"))?.is_match(&serialize(result, None)?)?
        }
        "assert-serialization-error" => serialize(result, None)
            .is_err_and(|error| has_code(&error, attribute(assertion, "code"))),
        other => bail!("the runner cannot judge {other}"),
    })
}

fn is_permutation<'a>(actual: &[Item<'a>], mut expected: Vec<Item<'a>>) -> bool {
    let is_taken = |item: &Item<'a>| {
        let is_twin = |other| {
            matches!(
                EQUALITY.of_sequences(std::slice::from_ref(item), std::slice::from_ref(other)),
                Ok(true)
            )
        };
        expected.iter().position(is_twin).map(|index| expected.swap_remove(index)).is_some()
    };
    actual.iter().all(is_taken) && expected.is_empty()
}

/// Parses XML with any number of roots. White space around a whole document is not content.
fn fragment(text: &str) -> anyhow::Result<Document> {
    Ok(Document::parse_str(text, None).or_else(|_| Document::parse_fragment(text, None))?)
}

/// Unlike `deep-equal`, this sees comments, processing instructions and, if asked, prefixes.
fn is_same_markup(left: Node, right: Node, with_prefixes: bool) -> bool {
    let same = |left, right| is_same_markup(left, right, with_prefixes);
    (left.kind(), left.name(), left.value()) == (right.kind(), right.name(), right.value())
        && (!with_prefixes || left.prefix() == right.prefix())
        && left.attributes().count() == right.attributes().count()
        && left
            .attributes()
            .all(|one| right.attribute(one.name()).is_some_and(|other| same(one, other)))
        && left.children().count() == right.children().count()
        && left.children().zip(right.children()).all(|(one, other)| same(one, other))
}

/// The start of a result, on one line.
pub fn show(result: &Sequence) -> String {
    let adaptive = Map::from_iter([(Atomic::string("method"), "adaptive".into())]);
    let text = serialize(result, Some(&adaptive.into())).unwrap_or_else(|_| result.describe());
    format!("({})", text.replace('\n', ", ").chars().take(200).collect::<String>())
}
