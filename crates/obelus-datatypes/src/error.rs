//! Why a value or a regular expression could not be made or used.

use std::fmt;

pub type Result<T> = std::result::Result<T, ValueError>;

/// A message with the code that XPath gives it. It is one word wide, which keeps results small.
#[derive(Clone, Debug)]
pub struct ValueError(Box<(&'static str, String)>);

impl ValueError {
    #[cold]
    pub(crate) fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self(Box::new((code, message.into())))
    }

    /// The code of the error in XPath, such as `FORX0002`.
    pub fn code(&self) -> &'static str {
        self.0.0
    }

    /// What went wrong, without the code.
    pub fn message(&self) -> &str {
        &self.0.1
    }
}

impl fmt::Display for ValueError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.code(), self.message())
    }
}

impl std::error::Error for ValueError {}

/// The start of a text that may be long, in quotes, for a message.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
