//! How grave a finding is, read from the words that schemas use for it.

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
        Some(match word.to_ascii_lowercase().as_str() {
            "info" | "information" | "note" | "hint" => Self::Info,
            "warning" | "warn" | "nonfatal" | "caution" => Self::Warning,
            "error" => Self::Error,
            "fatal" | "critical" => Self::Fatal,
            _ => return None,
        })
    }

    /// The first recognised word of the labels, else a prefix of the message such as `Warning:`, else error.
    pub fn of<'a>(labels: impl IntoIterator<Item = Option<&'a str>>, message: &str) -> Self {
        let labelled = labels
            .into_iter()
            .flatten()
            .flat_map(str::split_ascii_whitespace)
            .find_map(Self::from_word);
        labelled
            .or_else(|| Self::from_word(message.split_once(':')?.0.trim()))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_recognised_word_wins() {
        assert_eq!(
            Severity::of([None, Some("BR-1 NonFatal"), Some("fatal")], ""),
            Severity::Warning
        );
        assert_eq!(Severity::of([Some("other")], " Note: a word"), Severity::Info);
        assert_eq!(Severity::of([], "A note: no prefix"), Severity::Error);
    }
}
