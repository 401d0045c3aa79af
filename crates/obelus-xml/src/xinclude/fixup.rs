//! An included element keeps its base URI and its language (sections 4.5.5 and 4.5.6).

use std::sync::Arc;

use crate::{Name, Node, Source};

/// What an element would inherit from the parent that it gets in the new tree.
pub struct Surroundings {
    source: Option<Arc<Source>>,
    base: Option<String>,
    language: String,
}

impl Surroundings {
    pub fn of(parent: Node) -> Self {
        Self {
            source: parent.location().map(|location| location.source),
            base: parent.base_uri(),
            language: parent.language().unwrap_or("").to_owned(),
        }
    }

    /// The attributes that an element needs in order to mean here what it meant in its own document.
    pub fn fixups(&self, element: Node) -> Vec<(Name, String)> {
        let mut attributes = Vec::new();
        let language = element.language().unwrap_or("");
        if element.attribute(Name::XML_LANG).is_none()
            && !language.eq_ignore_ascii_case(&self.language)
        {
            attributes.push((Name::XML_LANG, language.to_owned()));
        }
        // A node knows its file, so only an `xml:base` that it loses or gains calls for an attribute.
        let Some(source) = element.location().map(|location| location.source) else {
            return attributes;
        };
        let base_beside = |other: Option<&Arc<Source>>, base: Option<String>| match other {
            Some(other) if Arc::ptr_eq(other, &source) => base,
            _ => source.url().map(ToString::to_string),
        };
        let former = element.parent().map(Self::of);
        let former_base =
            former.and_then(|former| base_beside(former.source.as_ref(), former.base));
        if former_base != base_beside(self.source.as_ref(), self.base.clone()) {
            attributes.extend(element.base_uri().map(|base| (Name::XML_BASE, base)));
        }
        attributes
    }
}
