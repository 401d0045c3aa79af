//! Elements that can still be wrapped and annotated, as the operators after a pattern require.

use std::sync::Arc;

use obelus_xml::{Builder, Document, Name, Namespace, Source, TooLarge};

use super::declarations::Bindings;
use super::escapes::Unescaped;
use crate::{RELAX_NG, limits};

/// A name whose parts are yet to be interned, or already are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label {
    /// One of the XML syntax itself.
    Own(&'static str),
    /// That of an annotation, and its prefix.
    Foreign(Name, &'static str),
}

pub struct Markup {
    pub label: Label,
    pub offset: usize,
    pub attributes: Vec<Property>,
    pub content: Vec<Content>,
    /// Annotations that become its following siblings.
    pub following: Vec<Markup>,
}

/// An attribute.
pub struct Property {
    pub label: Label,
    pub value: String,
    pub offset: usize,
}

pub enum Content {
    Element(Markup),
    /// A text and its offset.
    Text(String, usize),
}

impl Markup {
    pub fn new(local: &'static str, offset: usize) -> Self {
        Self::labelled(Label::Own(local), offset)
    }

    pub fn labelled(label: Label, offset: usize) -> Self {
        Self { label, offset, attributes: Vec::new(), content: Vec::new(), following: Vec::new() }
    }

    pub fn with(self, name: &'static str, value: impl Into<String>) -> Self {
        let offset = self.offset;
        self.with_at(name, value, offset)
    }

    pub fn with_at(mut self, name: &'static str, value: impl Into<String>, offset: usize) -> Self {
        self.attributes.push(Property { label: Label::Own(name), value: value.into(), offset });
        self
    }

    /// Sets `ns`, unless the namespace is inherited.
    pub fn in_namespace(self, namespace: Option<Namespace>) -> Self {
        match namespace {
            Some(namespace) => self.with("ns", namespace.uri()),
            None => self,
        }
    }

    pub fn with_text(mut self, text: impl Into<String>) -> Self {
        self.content.push(Content::Text(text.into(), self.offset));
        self
    }

    pub fn holding(mut self, child: Self) -> Self {
        self.push(child);
        self
    }

    pub fn push(&mut self, mut child: Self) {
        let following = std::mem::take(&mut child.following);
        self.content.extend(std::iter::once(child).chain(following).map(Content::Element));
    }

    pub fn into_tree(
        self,
        source: Arc<Source>,
        bindings: &Bindings,
        text: &Unescaped,
    ) -> Result<Document, TooLarge> {
        let mut tree = Tree { builder: Builder::new(source), own: Namespace::new(RELAX_NG), text };
        tree.builder.place_at(0);
        tree.builder.start_document();
        tree.element(&self, &bindings.declared())?;
        Ok(tree.builder.finish())
    }
}

struct Tree<'t> {
    builder: Builder,
    own: Namespace,
    text: &'t Unescaped,
}

impl Tree<'_> {
    fn element(&mut self, markup: &Markup, declared: &[(&str, Namespace)]) -> Result<(), TooLarge> {
        let (name, prefix) = self.begin(markup.label, self.own, markup.offset)?;
        self.builder.start_element(name, prefix);
        for &(prefix, namespace) in declared {
            self.builder.declare(prefix, namespace)?;
        }
        for attribute in &markup.attributes {
            let (name, prefix) = self.begin(attribute.label, Namespace::NONE, attribute.offset)?;
            self.builder.attribute(name, prefix, &attribute.value)?;
        }
        for part in &markup.content {
            match part {
                Content::Element(child) => limits::with_stack(|| self.element(child, &[]))?,
                Content::Text(text, offset) => {
                    self.builder.place_at(self.text.written_offset(*offset));
                    self.builder.text(text)?;
                }
            }
        }
        self.builder.end();
        Ok(())
    }

    /// Places the next node, and gives its name and prefix.
    fn begin(
        &mut self,
        label: Label,
        own: Namespace,
        offset: usize,
    ) -> Result<(Name, &'static str), TooLarge> {
        self.builder.place_at(self.text.written_offset(offset));
        Ok(match label {
            Label::Own(local) => (Name::new(own, local)?, ""),
            Label::Foreign(name, prefix) => (name, prefix),
        })
    }
}
