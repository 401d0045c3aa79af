//! Chooses among constraints that are marked with languages.

use obelus_xml::Node;

use crate::tei::{marked_language, primary, token};

/// Splits the rules of one site into those to run and those to skip.
///
/// Those in a third language are skipped. An English one runs unless it has a translation into the wanted language:
/// most of TEI's have none, and choosing a language must not switch them off.
pub fn choose<'a>(elements: &[Node<'a>], wanted: &str) -> (Vec<Node<'a>>, Vec<Node<'a>>) {
    let is_in = |element: Node, language: &str| {
        language_of(element).is_some_and(|own| own.eq_ignore_ascii_case(language))
    };
    let checks_in = |language: &str| -> Vec<_> {
        elements
            .iter()
            .filter(|&&element| is_in(element, language))
            .map(|&element| tests(element))
            .filter(|tests| !tests.is_empty())
            .collect()
    };
    let wanted = primary(wanted);
    let translations =
        if wanted.eq_ignore_ascii_case("en") { Vec::new() } else { checks_in(wanted) };
    let are_all_translated =
        !translations.is_empty() && translations.len() >= checks_in("en").len();
    let is_translated = |element| {
        !translations.is_empty() && (are_all_translated || translations.contains(&tests(element)))
    };
    elements.iter().partition(|&&element| {
        language_of(element).is_none()
            || is_in(element, wanted)
            || (is_in(element, "en") && !is_translated(element))
    })
}

/// The mark on an element, its `constraint` or its `constraintSpec`. The prose around those says nothing about it.
fn language_of(element: Node<'_>) -> Option<&str> {
    let mark = element.ancestors_or_self().take(3).find_map(marked_language);
    mark.filter(|mark| !matches!(*mark, "" | "und" | "mul" | "zxx"))
}

/// The contexts and tests in an element, without their white space.
fn tests(element: Node) -> String {
    let all = std::iter::once(element).chain(element.descendants());
    let expressions = all.filter_map(|node| token(node, "context").or(token(node, "test")));
    expressions.flat_map(str::split_ascii_whitespace).collect()
}
