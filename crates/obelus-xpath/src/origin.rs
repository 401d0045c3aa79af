//! Where an expression comes from: its text, its place in a file, and its static context.

use std::sync::Arc;

use obelus_xml::{Location, Namespace, Url};

use crate::collation::Collation;
use crate::expr::unique_number;
use crate::functions::DecimalFormats;
use crate::{Numbers, namespaces};

/// The part of the static context that a file, not an expression, determines.
#[derive(Clone, Debug)]
pub struct Statics {
    /// Later bindings hide earlier ones.
    namespaces: Vec<(String, Namespace)>,
    pub default_element_namespace: Namespace,
    pub base: Option<Arc<Url>>,
    /// Tried for a relative address that finds nothing at `base`.
    pub second_base: Option<Arc<Url>>,
    /// XPath 1.0 compatibility mode.
    pub version_1: bool,
    pub collation: Collation,
    pub decimal_formats: Arc<DecimalFormats>,
    /// Whether compatibility mode converts numbers to and from text as XPath 1.0 itself does.
    pub xpath_1_numbers: bool,
    /// Whether the expression's text was computed at run time, perhaps from a document.
    pub is_computed: bool,
    pub(crate) serial: Serial,
}

/// Tells one static context from all others, its copies included, since a copy may be changed.
#[derive(Debug)]
pub(crate) struct Serial(pub u64);

impl Clone for Serial {
    fn clone(&self) -> Self {
        Self(unique_number())
    }
}

impl Default for Statics {
    fn default() -> Self {
        Self {
            namespaces: namespaces::PREDECLARED
                .iter()
                .map(|&(prefix, uri)| (prefix.into(), Namespace::new(uri)))
                .collect(),
            default_element_namespace: Namespace::NONE,
            base: None,
            second_base: None,
            version_1: false,
            collation: Collation::default(),
            decimal_formats: Arc::default(),
            xpath_1_numbers: false,
            is_computed: false,
            serial: Serial(unique_number()),
        }
    }
}

impl Statics {
    /// How numbers are converted to and from text.
    #[inline]
    pub fn numbers(&self) -> Numbers {
        if self.version_1 && self.xpath_1_numbers { Numbers::XPath1 } else { Numbers::Schema }
    }

    /// Binds a prefix. The empty prefix sets the default namespace of elements and types.
    pub fn declare(&mut self, prefix: &str, uri: &str) {
        if prefix.is_empty() {
            self.default_element_namespace = Namespace::new(uri);
        } else {
            self.namespaces.retain(|(known, _)| known != prefix);
            self.namespaces.push((prefix.into(), Namespace::new(uri)));
        }
    }

    /// The namespace of a prefix; for the empty prefix, the default namespace of elements.
    pub fn namespace(&self, prefix: &str) -> Option<Namespace> {
        if prefix.is_empty() {
            return Some(self.default_element_namespace);
        }
        self.namespaces
            .iter()
            .rev()
            .find(|(known, _)| known.len() == prefix.len() && known.bytes().eq(prefix.bytes()))
            .map(|&(_, namespace)| namespace)
    }

    pub fn prefixes(&self) -> impl Iterator<Item = (&str, Namespace)> {
        self.namespaces.iter().map(|(prefix, namespace)| (prefix.as_str(), *namespace))
    }
}

/// One expression as it was written.
#[derive(Debug)]
pub struct Origin {
    pub text: String,
    /// Where the text starts in its file.
    pub location: Option<Location>,
    pub statics: Arc<Statics>,
}

impl Origin {
    pub fn new(
        text: impl Into<String>,
        location: Option<Location>,
        statics: Arc<Statics>,
    ) -> Arc<Self> {
        Arc::new(Self { text: text.into(), location, statics })
    }
}

/// A stretch of an expression's text, in bytes.
#[derive(Clone)]
pub struct Span {
    pub origin: Arc<Origin>,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn whole(origin: Arc<Origin>) -> Self {
        Self { start: 0, end: origin.text.len() as u32, origin }
    }

    pub fn text(&self) -> &str {
        self.origin.text.get(self.start as usize..self.end as usize).unwrap_or("")
    }

    #[inline]
    pub fn statics(&self) -> &Statics {
        &self.origin.statics
    }

    /// Where the stretch is written in its file, and how many bytes it takes there.
    pub fn in_file(&self) -> Option<(Location, usize)> {
        let start = self
            .origin
            .location
            .as_ref()?
            .after_value(self.origin.text.get(..self.start as usize)?);
        let length = start.after_value(self.text()).offset - start.offset;
        Some((start, length))
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "`{}`", self.text())
    }
}
