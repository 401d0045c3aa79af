//! An element of a schema after inclusion, which may have come from any of its files.

use std::rc::Rc;

use obelus_xml::{Name, Node};

use super::files::File;
use super::vocabulary::Kind;
use crate::model::Markup;

#[derive(Clone)]
pub struct Item<'a> {
    pub file: &'a File,
    pub node: Node<'a>,
    pub kind: Kind,
    /// The `xml:lang` in force.
    pub language: Option<&'a str>,
    /// The children of a container, with what they include in place.
    pub children: Vec<Item<'a>>,
    /// Set if the element is not written but implied by `node`, whose attributes then do not count.
    pub implied: Option<Box<Implied>>,
    /// What the place of an embedded element gives as the context of the rules that have none.
    pub context: Option<Rc<str>>,
}

#[derive(Clone, Default)]
pub struct Implied {
    pub id: Option<String>,
}

impl<'a> Item<'a> {
    /// An element without its children. `language` is in force around it.
    pub fn new(file: &'a File, node: Node<'a>, language: Option<&'a str>) -> Self {
        let language = node.attribute(Name::XML_LANG).map(Node::value).or(language);
        Self {
            file,
            node,
            kind: Kind::of(node),
            language,
            children: Vec::new(),
            implied: None,
            context: None,
        }
    }

    /// An element that this one implies.
    pub fn implying(&self, kind: Kind, id: Option<&str>, children: Vec<Self>) -> Self {
        let implied = Some(Box::new(Implied { id: id.map(String::from) }));
        Self { kind, children, implied, context: self.context.clone(), ..*self }
    }

    pub fn local(&self) -> &'static str {
        self.node.name().local()
    }

    pub fn attribute(&self, name: &str) -> Option<Node<'a>> {
        if self.implied.is_some() { None } else { self.node.plain_attribute(name) }
    }

    /// The value of an attribute that is a name or a word, without the white space around it.
    pub fn token(&self, name: &str) -> Option<&'a str> {
        self.attribute(name).map(|attribute| attribute.value().trim_ascii())
    }

    pub fn string(&self, name: &str) -> Option<String> {
        self.attribute(name).map(|attribute| attribute.value().to_owned())
    }

    pub fn id(&self) -> Option<&str> {
        self.implied.as_ref().map_or_else(|| self.token("id"), |implied| implied.id.as_deref())
    }

    pub fn is_abstract(&self) -> bool {
        matches!(self.token("abstract"), Some("true" | "1"))
    }

    /// Whether it is an `xsl:variable` or an `xsl:param`.
    pub fn is_xslt_variable(&self) -> bool {
        self.kind == Kind::Xslt && matches!(self.local(), "variable" | "param")
    }

    /// The string value, with its white space normalised.
    pub fn text(&self) -> String {
        self.node.string_value().split_ascii_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn markup(&self) -> Markup {
        Markup { document: self.file.document.clone(), id: self.node.id(), parameters: None }
    }
}
