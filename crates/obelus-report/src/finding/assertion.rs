//! What an assertion is called, and what its findings say in the user's language.

use std::borrow::Cow;

use obelus_schematron::fix::Description;
use obelus_schematron::model::{Assertion, AssertionKind, Part, Pattern, Rule};
use obelus_schematron::outcome;

use super::{Wording, normalize_space};
use crate::Run;

/// The id of an assertion, or else of its rule or its pattern.
pub fn assertion_name<'a>(
    (pattern, rule, assertion): (&'a Pattern, &'a Rule, &'a Assertion),
) -> Option<&'a str> {
    assertion.labels.id.as_deref().or(rule.labels.id.as_deref()).or(pattern.id.as_deref())
}

/// What an assertion goes by where it must be called something: its name, or else its file and line.
pub fn assertion_key<'a>(parts: (&'a Pattern, &'a Rule, &'a Assertion)) -> Cow<'a, str> {
    match (assertion_name(parts), &parts.2.location) {
        (Some(name), _) => name.into(),
        (None, Some(location)) => {
            let file = location.source.name().rsplit(['/', '\\']).next().unwrap_or_default();
            format!("{file}:{}", location.position().line).into()
        }
        (None, None) => normalize_space(&parts.2.test.text).into(),
    }
}

/// An assertion's message with its expressions in braces, or its test if it has no message.
pub fn message_template(assertion: &Assertion) -> String {
    let message = normalize_space(&spelled(&assertion.message.parts));
    match assertion.kind {
        _ if !message.is_empty() => message,
        AssertionKind::Assert => format!("assert {}", normalize_space(&assertion.test.text)),
        AssertionKind::Report => format!("report {}", normalize_space(&assertion.test.text)),
    }
}

fn spelled(parts: &[Part]) -> String {
    let spell = |part: &Part| match part {
        Part::Text(text) => text.clone(),
        Part::ValueOf(code) => format!("{{{}}}", code.text),
        Part::Name(path) => format!("{{name({})}}", path.as_ref().map_or("", |code| &code.text)),
        Part::Element(_, inner) => spelled(inner),
        _ => "{…}".into(),
    };
    parts.iter().map(spell).collect()
}

/// The message in the wanted language. A diagnostic in another language than its assertion's is a translation.
pub(super) fn wording(run: &Run, found: &outcome::Finding, assertion: &Assertion) -> Wording {
    let own = assertion.message.language.as_deref().unwrap_or("en");
    let wanted = run.rules.language.as_deref().unwrap_or(own);
    let diagnostics = found.diagnostics.iter().map(|(index, content)| {
        let diagnostic = &run.outcome.schema.diagnostics[*index];
        let language = diagnostic.message.language.as_deref().unwrap_or(own);
        (language, diagnostic.role.as_deref() == Some("help"), content)
    });
    let translations = diagnostics.clone().filter(|(_, is_help, _)| !is_help);
    let of_message = nearest(wanted, own, translations.map(|(language, ..)| language));
    let of_help =
        nearest(wanted, own, diagnostics.clone().filter(|item| item.1).map(|item| item.0));

    let (mut message, mut help) = (None, Vec::new());
    for (language, is_help, content) in diagnostics {
        if !language.eq_ignore_ascii_case(if is_help { of_help } else { of_message }) {
            continue;
        }
        let text = normalize_space(&content.text());
        if !is_help && message.is_none() && of_message != own {
            message = Some(text);
        } else if !text.is_empty() {
            help.push(text);
        }
    }
    Wording { message: message.unwrap_or_else(|| normalize_space(&found.message.text())), help }
}

/// The title of a fix or an entry in the wanted language.
pub(super) fn title<'d>(run: &Run, description: &'d Description, assertion: &Assertion) -> &'d str {
    let own = assertion.message.language.as_deref().unwrap_or("en");
    let mut translations = description.translations.iter();
    let languages = translations.clone().map(|(language, _)| language.as_str());
    let best = nearest(run.rules.language.as_deref().unwrap_or(own), own, languages);
    translations
        .find(|(language, _)| language == best)
        .map_or(&description.title, |(_, title)| title)
}

/// The language tag that serves `wanted` best: the same tag, then the same language, then `own`.
fn nearest<'a>(
    wanted: &str,
    own: &'a str,
    others: impl Iterator<Item = &'a str> + Clone,
) -> &'a str {
    fn primary(tag: &str) -> &str {
        tag.split(['-', '_']).next().unwrap_or(tag)
    }
    let mut tags = std::iter::once(own).chain(others);
    let exact = tags.clone().find(|tag| tag.eq_ignore_ascii_case(wanted));
    exact
        .or_else(|| tags.find(|tag| primary(tag).eq_ignore_ascii_case(primary(wanted))))
        .unwrap_or(own)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_tag_is_nearer_than_the_same_language() {
        let nearest = |wanted| nearest(wanted, "en", ["zh-CN", "zh-TW", "de"].into_iter());
        assert_eq!(["ZH-tw", "zh", "de-AT", "fr"].map(nearest), ["zh-TW", "zh-CN", "de", "en"]);
    }
}
