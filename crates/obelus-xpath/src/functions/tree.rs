//! Builds the small trees that some functions return, whose elements share one namespace.

use obelus_xml::{Builder, Name, Namespace, Node, Source, Url};

use super::Call;
use crate::Result;

pub struct Tree {
    builder: Builder,
    namespace: Namespace,
    is_declared: bool,
}

impl Tree {
    /// A tree whose root is its first element.
    pub fn new(uri: &str, base: Option<&Url>) -> Self {
        let builder = Builder::new(Source::new("", base.cloned(), String::new()));
        Self { builder, namespace: Namespace::new(uri), is_declared: uri.is_empty() }
    }

    /// A tree whose root is a document node.
    pub fn document(uri: &str, base: Option<&Url>) -> Self {
        let mut tree = Self::new(uri, base);
        tree.builder.start_document();
        tree
    }

    pub fn start(&mut self, local: &str) -> Result<()> {
        self.builder.start_element(Name::new(self.namespace, local)?, "");
        if !std::mem::replace(&mut self.is_declared, true) {
            self.builder.declare("", self.namespace)?;
        }
        Ok(())
    }

    pub fn attribute(&mut self, local: &str, value: &str) -> Result<()> {
        Ok(self.builder.attribute(Name::new(Namespace::NONE, local)?, "", value)?)
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        Ok(self.builder.text(text)?)
    }

    pub fn end(&mut self) {
        self.builder.end();
    }

    /// An element that holds only text.
    pub fn leaf(&mut self, local: &str, text: &str) -> Result<()> {
        self.start(local)?;
        self.text(text)?;
        self.end();
        Ok(())
    }

    /// The root, which lives as long as the run.
    pub fn finish<'a>(self, call: &Call<'_, 'a>) -> Node<'a> {
        call.context.run.keep(self.builder.finish()).root()
    }
}
