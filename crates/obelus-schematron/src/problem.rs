//! What went wrong with rules or with a run, as opposed to what rules found in a document.

use std::fmt;

use obelus_xml::{Location, XmlError};

/// An error or a warning about rules, a file or a run.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The standard code of an XPath or XSLT error, such as `FORG0001`.
    pub code: Option<String>,
    pub message: String,
    pub location: Option<Location>,
    /// How many bytes from `location` are at fault; 0 for a point.
    pub length: usize,
    pub hint: Option<String>,
}

impl Problem {
    pub fn new(message: impl Into<String>, location: Option<Location>) -> Self {
        Self { message: message.into(), location, ..Self::default() }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl From<XmlError> for Problem {
    fn from(XmlError { message, location, hint }: XmlError) -> Self {
        Self { hint, ..Self::new(message, Some(location)) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        if let Some(code) = &self.code {
            write!(f, "{code}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Problem {}

impl From<obelus_xpath::Error> for Problem {
    fn from(error: obelus_xpath::Error) -> Self {
        let (location, length) = error.span().and_then(obelus_xpath::Span::in_file).unzip();
        Self {
            code: Some(error.code().into()),
            message: error.message().into(),
            location,
            length: length.unwrap_or(0),
            hint: error.hint().map(Into::into),
        }
    }
}
