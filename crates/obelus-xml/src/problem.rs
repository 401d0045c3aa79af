//! What went wrong with rules or with a run, as opposed to what rules found in a document.

use std::fmt;

use crate::{Location, Region, XmlError};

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

    /// A problem that marks a region, if there is one.
    pub fn marking(message: impl Into<String>, region: Option<Region>) -> Self {
        let length = region.as_ref().map_or(0, |region| region.end - region.start);
        Self { length, ..Self::new(message, region.as_ref().map(Region::location)) }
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

/// Something that the user could believe was checked, and that was not.
#[derive(Clone, Debug)]
pub struct Gap {
    /// One of the stable names in `docs/gaps.md`, such as `missing-dtd`.
    pub kind: &'static str,
    /// What went unchecked, and the place that causes it.
    pub problem: Problem,
}

impl Gap {
    /// A gap of one of the kinds that the crates name in their `gaps` modules.
    pub fn new(kind: &'static str, problem: impl Into<Problem>) -> Self {
        Self { kind, problem: problem.into() }
    }
}
