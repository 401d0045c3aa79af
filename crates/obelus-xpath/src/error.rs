//! Static and dynamic errors, with their standard codes and their place in an expression.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use obelus_xml::Problem;

use crate::atomic::{QName, quoted};
use crate::{Origin, Span, namespaces};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    code: Cow<'static, str>,
    namespace: Cow<'static, str>,
    message: String,
    hint: Option<String>,
    span: Option<Span>,
    is_global: bool,
    is_regardless_of_node: bool,
}

/// The code of an exceeded limit.
const LIMIT: &str = "XPDY0130";

impl Error {
    /// An error whose code is in the standard namespace. The evaluator attaches the span.
    #[cold]
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self::coded(code.into(), namespaces::ERR.into(), message.into())
    }

    /// An error with a code that the rules chose.
    #[cold]
    pub fn custom(code: &QName, message: impl Into<String>) -> Self {
        Self::coded(code.local.clone().into(), code.uri.clone().into(), message.into())
    }

    fn coded(code: Cow<'static, str>, namespace: Cow<'static, str>, message: String) -> Self {
        Self(Box::new(Details {
            code,
            namespace,
            message,
            hint: None,
            span: None,
            is_global: false,
            is_regardless_of_node: false,
        }))
    }

    #[cold]
    pub fn limit(limit: impl fmt::Display) -> Self {
        Self::new(LIMIT, format!("the limit of {limit} is exceeded"))
    }

    /// Whether a limit was exceeded. Rules cannot catch such an error, and nothing is tried again after it.
    pub fn is_limit(&self) -> bool {
        self.0.code == LIMIT
    }

    /// Whether it arose in a global variable, where rules cannot catch it.
    pub fn is_global(&self) -> bool {
        self.0.is_global
    }

    pub(crate) fn global(mut self) -> Self {
        self.0.is_global = true;
        self.regardless_of_node()
    }

    /// Whether it says nothing about the node at hand: the rules or a file that they read are at fault.
    pub(crate) fn is_regardless_of_node(&self) -> bool {
        self.0.is_regardless_of_node
    }

    /// Marks it as the fault of the rules, which a match pattern must not take for a mere mismatch.
    pub fn regardless_of_node(mut self) -> Self {
        self.0.is_regardless_of_node = true;
        self
    }

    /// Attaches a span, unless the error has one from deeper inside.
    #[cold]
    pub fn at(mut self, span: &Span) -> Self {
        self.0.span.get_or_insert_with(|| span.clone());
        self
    }

    /// Moves an error from an expression whose text was computed to the place that evaluates it.
    #[cold]
    pub fn inside_computed(mut self, text: &str, site: &Span) -> Self {
        if self.0.span.as_ref().is_none_or(|span| span.statics().is_computed) {
            if self.0.namespace == namespaces::ERR && !self.is_limit() {
                self.0.message =
                    format!("in the computed expression {}: {}", quoted(text), self.0.message);
            }
            self.0.span = Some(site.clone());
        }
        self
    }

    /// Moves an error from one expression to the same place in another of the same text.
    #[cold]
    pub fn moved(mut self, from: &Arc<Origin>, to: Arc<Origin>) -> Self {
        if let Some(span) = self.0.span.as_mut().filter(|span| Arc::ptr_eq(&span.origin, from)) {
            span.origin = to;
        }
        self
    }

    pub fn with_hint(mut self, hint: impl Into<Option<String>>) -> Self {
        self.0.hint = hint.into();
        self
    }

    /// Gives a type error another code, and says what was being converted.
    #[cold]
    pub fn while_converting(mut self, what: impl fmt::Display, type_error: &'static str) -> Self {
        if self.0.span.is_none() {
            self.0.message = format!("{what}: {}", self.0.message);
            if self.0.code == "XPTY0004" {
                self.0.code = type_error.into();
            }
        }
        self
    }

    /// The local part of the code, such as `FORG0001`.
    pub fn code(&self) -> &str {
        &self.0.code
    }

    pub fn code_namespace(&self) -> &str {
        &self.0.namespace
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    pub fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }
}

impl From<obelus_xml::TooLarge> for Error {
    fn from(error: obelus_xml::TooLarge) -> Self {
        Self::limit(error.0)
    }
}

impl From<obelus_datatypes::ValueError> for Error {
    #[cold]
    fn from(error: obelus_datatypes::ValueError) -> Self {
        Self::new(error.code(), error.message())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.code(), self.message())
    }
}

impl std::error::Error for Error {}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let (location, length) = error.span().and_then(Span::in_file).unzip();
        Self {
            code: Some(error.code().into()),
            message: error.message().into(),
            location,
            length: length.unwrap_or(0),
            hint: error.hint().map(Into::into),
        }
    }
}
