//! Why a document could not be read.

use crate::Location;

/// An error or a warning about a document, at the place that causes it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{location}: {message}")]
pub struct XmlError {
    pub message: String,
    pub location: Location,
    pub hint: Option<String>,
}

impl XmlError {
    pub(crate) fn new(message: impl Into<String>, location: Location) -> Self {
        Self { message: message.into(), location, hint: None }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}
