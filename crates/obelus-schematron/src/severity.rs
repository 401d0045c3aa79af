//! How grave a finding is, read from the words that schemas use for it.

use crate::model::{Assertion, Code, Message, Part, Schema};
use crate::outcome::AssertionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Info,
    Warning,
    Error,
    Fatal,
}

impl Severity {
    /// The severity that a word stands for, in any letter case.
    pub fn from_word(word: &str) -> Option<Self> {
        let has_capitals = word.bytes().any(|byte| byte.is_ascii_uppercase());
        if has_capitals {
            return Self::from_word(&word.to_ascii_lowercase());
        }
        Some(match word {
            "info" | "information" | "note" | "hint" => Self::Info,
            "warning" | "warn" | "nonfatal" | "caution" => Self::Warning,
            "error" => Self::Error,
            "fatal" | "critical" => Self::Fatal,
            _ => return None,
        })
    }

    /// The gravest that a word of these labels stands for.
    pub fn in_labels<'a>(labels: impl IntoIterator<Item = Option<&'a str>>) -> Option<Self> {
        let words = labels.into_iter().flatten().flat_map(str::split_ascii_whitespace);
        words.filter_map(|word| Self::from_word(word).or_else(|| Self::in_compound(word))).max()
    }

    /// A compound such as `fatal-error` or `schemaError` can only be grave: `note-text` names a part of a document.
    fn in_compound(word: &str) -> Option<Self> {
        let mut spaced = String::new();
        let mut follows_lower_case = false;
        for c in word.chars() {
            if follows_lower_case && c.is_uppercase() {
                spaced.push(' ');
            }
            spaced.push(if c.is_alphabetic() { c.to_ascii_lowercase() } else { ' ' });
            follows_lower_case = c.is_lowercase();
        }
        let grave = |part| match part {
            "fatal" => Some(Self::Fatal),
            "error" => Some(Self::Error),
            _ => None,
        };
        spaced.replace("non fatal", "").split(' ').filter_map(grave).max()
    }

    /// What a prefix such as `Warning:` stands for. It counts only in the text that the author typed, before
    /// anything that is computed.
    pub fn in_prefix(message: &Message) -> Option<Self> {
        let mut typed = String::new();
        let mut parts: Vec<_> = message.parts.iter().rev().collect();
        while !typed.contains(':') {
            match parts.pop()? {
                Part::Text(text) => typed.push_str(text),
                Part::Element(_, inner) => parts.extend(inner.iter().rev()),
                Part::ValueOf(_) | Part::Name(_) | Part::Xslt(_) => return None,
            }
        }
        Self::from_word(typed.split_once(':')?.0.trim())
    }

    /// The assertion's `severity`, else its role and flag, else its rule's, else the message's prefix, else error.
    pub(crate) fn decide(
        own: [Option<&str>; 3],
        of_rule: [Option<&str>; 2],
        prefix: Option<Self>,
    ) -> Self {
        let [role, flag, severity] = own;
        Self::in_labels([severity])
            .or_else(|| Self::in_labels([role, flag]))
            .or_else(|| Self::in_labels(of_rule))
            .or(prefix)
            .unwrap_or(Self::Error)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
            Self::Fatal => "fatal",
        }
    }
}

impl Schema {
    /// The severity of an assertion's findings, as far as it is known without a document.
    pub fn severity_of(&self, id: AssertionId) -> Severity {
        fn fixed(label: Option<&Code>) -> Option<&str> {
            label.map(|code| code.text.as_str()).filter(|text| !text.contains(['$', '{']))
        }
        let (_, rule, Assertion { labels, message, .. }) = self.assertion(id);
        let own = labels.gradings().map(fixed);
        let of_rule = [rule.labels.role.as_ref(), rule.labels.flag.as_ref()].map(fixed);
        Severity::decide(own, of_rule, Severity::in_prefix(message))
    }
}

#[cfg(test)]
mod tests {
    use super::Severity::*;
    use super::*;

    #[test]
    fn the_gravest_word_of_the_nearest_labels_wins() {
        let decide = |role, flag, severity| {
            Severity::decide([role, flag, severity], [Some("hint"), None], Some(Warning))
        };
        assert_eq!(decide(Some("note"), Some("BR-1 Fatal"), None), Fatal);
        assert_eq!(decide(Some("error"), None, Some("NonFatal")), Warning);
        assert_eq!(decide(Some("title"), None, None), Info);
    }

    #[test]
    fn a_compound_is_grave_or_nothing() {
        let words = [
            "fatal-error",
            "schemaError",
            "ERROR_12",
            "non-fatal-error",
            "non-fatal",
            "note-text",
            "terror",
        ];
        let expected = [Some(Fatal), Some(Error), Some(Error), Some(Error), None, None, None];
        assert_eq!(words.map(|word| Severity::in_labels([Some(word)])), expected);
    }

    #[test]
    fn a_prefix_counts_only_where_it_is_typed() {
        let text = |text: &str| Part::Text(text.into());
        let prefix = |parts| Severity::in_prefix(&Message { parts, ..Message::default() });
        assert_eq!(
            prefix(vec![Part::Element(Default::default(), vec![text(" Note")]), text(": a")]),
            Some(Info)
        );
        assert_eq!(prefix(vec![text("A note: no prefix")]), None);
        assert_eq!(prefix(vec![Part::Name(None), text("Note: a")]), None);
    }
}
