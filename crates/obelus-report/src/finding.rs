//! A finding joined with its assertion, and worded in the user's language.

use std::borrow::Cow;

use obelus_schematron::model::{Assertion, AssertionKind, Pattern, Rule};
use obelus_schematron::{Severity, outcome};
use obelus_xml::{Location, Position};

use crate::Run;

#[derive(Clone, Copy, Debug)]
pub struct Finding<'a> {
    run: &'a Run,
    pub found: &'a outcome::Finding,
    pub pattern: &'a Pattern,
    pub rule: &'a Rule,
    pub assertion: &'a Assertion,
    /// The file that holds the node: the document, or something that it includes.
    pub file: &'a str,
}

/// What a finding says, with its white space normalised.
#[derive(Clone, Debug)]
pub struct Wording {
    pub message: String,
    /// The diagnostics that are not translations of the message.
    pub help: Vec<String>,
}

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

pub fn normalize_space(text: &str) -> String {
    let mut normal = String::with_capacity(text.len());
    for word in text.split_ascii_whitespace() {
        normal.extend([if normal.is_empty() { "" } else { " " }, word]);
    }
    normal
}

impl<'a> Finding<'a> {
    pub(crate) fn new(run: &'a Run, found: &'a outcome::Finding, document: &'a str) -> Self {
        let (pattern, rule, assertion) = run.outcome.schema.assertion(found.assertion);
        let file =
            found.subject.location.as_ref().map_or(document, |location| location.source.name());
        Self { run, found, pattern, rule, assertion, file }
    }

    /// The name of its element in SVRL.
    pub fn kind(&self) -> &'static str {
        match self.assertion.kind {
            AssertionKind::Assert => "failed-assert",
            AssertionKind::Report => "successful-report",
        }
    }

    pub fn severity(&self) -> Severity {
        self.found.severity
    }

    pub fn name(&self) -> Option<&'a str> {
        assertion_name((self.pattern, self.rule, self.assertion))
    }

    pub fn key(&self) -> Cow<'a, str> {
        assertion_key((self.pattern, self.rule, self.assertion))
    }

    pub fn location(&self) -> Option<&'a Location> {
        self.found.subject.location.as_ref()
    }

    /// A node that was constructed, and so stands in no file, is placed at the start of the document.
    pub fn position(&self) -> Position {
        self.location().map_or(Position { line: 1, column: 1 }, Location::position)
    }

    /// The address of the assertion's documentation.
    pub fn see(&self) -> Option<&'a str> {
        self.assertion.labels.see.as_deref().or(self.rule.labels.see.as_deref())
    }

    /// The message in the wanted language. A diagnostic in another language than its assertion's is a translation.
    pub fn wording(&self) -> Wording {
        let own = self.assertion.message.language.as_deref().unwrap_or("en");
        let wanted = self.run.rules.language.as_deref().unwrap_or(own);
        let diagnostics = self.found.diagnostics.iter().map(|(index, content)| {
            let diagnostic = &self.run.outcome.schema.diagnostics[*index];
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
        Wording {
            message: message.unwrap_or_else(|| normalize_space(&self.found.message.text())),
            help,
        }
    }

    /// The wording, where an empty message gives way to the first diagnostic or to the test.
    pub fn readable_wording(&self) -> Wording {
        let mut wording = self.wording();
        if wording.message.is_empty() {
            let test = normalize_space(&self.assertion.test.text);
            wording.message = match self.assertion.kind {
                _ if !wording.help.is_empty() => wording.help.remove(0),
                AssertionKind::Assert => format!("`{test}` is false"),
                AssertionKind::Report => format!("`{test}` is true"),
            };
        }
        wording
    }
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
