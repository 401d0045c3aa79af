//! An error on its way out of nested entities, until it reaches a file that gives it a location.

use std::sync::Arc;

use crate::{Location, Source, TooLarge, XmlError};

pub type Result<T> = std::result::Result<T, Fault>;

/// Boxed, so that results stay small on the paths where nothing fails.
pub struct Fault(Box<Details>);

struct Details {
    message: String,
    hint: Option<String>,
    /// An offset into `source`, or while that is unknown, into the text being read.
    offset: usize,
    source: Option<Arc<Source>>,
    names_entity: bool,
}

impl Fault {
    #[cold]
    pub fn new(offset: usize, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            hint: None,
            offset,
            source: None,
            names_entity: false,
        }))
    }

    #[cold]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Moves a fault in the replacement text of an entity to the reference, such as `&name;`.
    #[cold]
    pub fn in_entity(mut self, reference: &str, offset: usize) -> Self {
        if self.0.source.is_none() {
            self.0.offset = offset;
            if !std::mem::replace(&mut self.0.names_entity, true) {
                self.0.message += &format!(" (in the text of {reference})");
            }
        }
        self
    }

    #[cold]
    pub fn in_file(self, file: &Arc<Source>) -> XmlError {
        let Details { message, hint, offset, source, .. } = *self.0;
        XmlError {
            message,
            hint,
            location: Location { source: source.unwrap_or_else(|| file.clone()), offset },
        }
    }
}

impl From<XmlError> for Fault {
    #[cold]
    fn from(XmlError { message, hint, location }: XmlError) -> Self {
        let Location { source, offset } = location;
        Self(Box::new(Details { message, hint, offset, source: Some(source), names_entity: false }))
    }
}

/// Gives a place to errors that know none.
pub trait At<T> {
    fn at(self, offset: usize) -> Result<T>;
}

impl<T> At<T> for std::result::Result<T, TooLarge> {
    #[inline]
    fn at(self, offset: usize) -> Result<T> {
        self.map_err(|error| Fault::new(offset, error.to_string()))
    }
}

impl<T> At<T> for std::result::Result<T, String> {
    #[inline]
    fn at(self, offset: usize) -> Result<T> {
        self.map_err(|message| Fault::new(offset, message))
    }
}
