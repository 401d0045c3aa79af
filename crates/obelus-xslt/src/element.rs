//! An element of a stylesheet together with its static context, and the reading of its attributes.

use std::borrow::Cow;
use std::sync::Arc;

use obelus_xml::chars::is_ncname;
use obelus_xml::{Document, Name, Namespace, Node, NodeId, NodeKind, Url};
use obelus_xpath::collation::Collation;
use obelus_xpath::types::SequenceType;
use obelus_xpath::{Error, Origin, Result, Span, Statics, syntax};

use crate::{NAMESPACE, Parameters};

/// An element of a rule file that is kept as XML: XSLT, or the content of a `let`.
#[derive(Clone, Debug)]
pub struct Markup {
    pub document: Arc<Document>,
    pub id: NodeId,
    /// The parameters of the abstract pattern that it stands in, still to be substituted in its attributes.
    pub parameters: Option<Arc<Parameters>>,
}

impl Markup {
    pub fn node(&self) -> Node<'_> {
        self.document.node(self.id)
    }

    /// The value of one of its attributes, with the parameters in place. Whoever sets them checks the length.
    pub fn value_of<'n>(&self, attribute: Node<'n>) -> Cow<'n, str> {
        let parameters = self.parameters.as_ref();
        let substituted =
            parameters.and_then(|parameters| parameters.substitute(attribute.value()));
        substituted.unwrap_or(attribute.value().into())
    }
}

/// The name that a lexical QName or `Q{uri}local` stands for. Without a prefix it is in no namespace.
pub fn expand_name(lexical: &str, statics: &Statics) -> Result<Name> {
    let lexical = lexical.trim_ascii();
    let (namespace, local) = match (
        lexical.strip_prefix("Q{").and_then(|rest| rest.split_once('}')),
        lexical.split_once(':'),
    ) {
        (Some((uri, local)), _) => (Namespace::new(uri), local),
        (None, Some((prefix, local))) if !prefix.is_empty() => {
            let unknown =
                || Error::new("XTSE0280", format!("the prefix `{prefix}` is not declared"));
            (statics.namespace(prefix).ok_or_else(unknown)?, local)
        }
        _ => (Namespace::NONE, lexical),
    };
    if !is_ncname(local) {
        return Err(Error::new("XTSE0020", format!("`{lexical}` is not a name")));
    }
    Ok(Name::new(namespace, local)?)
}

#[derive(Clone)]
pub(crate) struct Element {
    markup: Markup,
    pub statics: Arc<Statics>,
    /// Whether braces in text hold expressions.
    pub expands_text: bool,
}

/// What a sequence constructor holds.
pub(crate) enum Child {
    Element(Element),
    Text(Arc<Origin>),
}

impl Element {
    /// `outer` has the prefixes that hold where the file itself declares none.
    pub fn new(markup: &Markup, outer: &Statics) -> Result<Self> {
        let mut statics = outer.clone();
        statics.base = markup
            .node()
            .base_uri()
            .and_then(|base| Url::parse(&base).ok())
            .map(Arc::new)
            .or(statics.base);
        statics.second_base = outer.base.clone();
        let mut element =
            Self { markup: markup.clone(), statics: Arc::new(statics), expands_text: false };
        let lineage: Vec<_> = markup.node().ancestors_or_self().collect();
        lineage.into_iter().rev().try_for_each(|node| element.enter(node))?;
        Ok(element)
    }

    /// Takes in what an element says about the static context.
    fn enter(&mut self, node: Node) -> Result<()> {
        for (prefix, uri) in
            node.declared_namespaces().filter(|(prefix, uri)| !prefix.is_empty() && !uri.is_empty())
        {
            Arc::make_mut(&mut self.statics).declare(prefix, uri);
        }
        let standard = if node.name().uri() == NAMESPACE { "" } else { NAMESPACE };
        for attribute in node.attributes().filter(|attribute| attribute.name().uri() == standard) {
            let value = attribute.value().trim_ascii();
            match attribute.name().local() {
                "xpath-default-namespace" => Arc::make_mut(&mut self.statics).declare("", value),
                "version" if node.name().local() != "output" => {
                    Arc::make_mut(&mut self.statics).version_1 =
                        value.parse().is_ok_and(|version: f64| version < 2.0);
                }
                "default-collation" => {
                    let known = value
                        .split_ascii_whitespace()
                        .find_map(|uri| Collation::from_uri(uri).ok());
                    let unknown =
                        || self.error("XTSE0125", format!("the collation `{value}` is not known"));
                    Arc::make_mut(&mut self.statics).collation = known.ok_or_else(unknown)?;
                }
                "expand-text" => self.expands_text = is_yes(value),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn node(&self) -> Node<'_> {
        self.markup.node()
    }

    /// Another element of the same file, read in this one's static context.
    pub fn at(&self, node: Node) -> Self {
        Self { markup: Markup { id: node.id(), ..self.markup.clone() }, ..self.clone() }
    }

    /// The local name of an XSLT element, and the empty string for any other.
    pub fn instruction(&self) -> &'static str {
        let name = self.node().name();
        if name.uri() == NAMESPACE { name.local() } else { "" }
    }

    /// The children that count: no comments, no white space between elements.
    pub fn children(&self) -> Result<Vec<Child>> {
        let preserves =
            self.node().ancestors_or_self().find_map(|node| node.attribute(Name::XML_SPACE));
        let keeps_blanks = self.instruction() == "text"
            || preserves.is_some_and(|space| space.value() == "preserve");
        let (mut children, mut text) = (Vec::new(), None::<(Node, String)>);
        let flush = |text: Option<(Node, String)>| {
            let (first, text) =
                text.filter(|(_, text)| keeps_blanks || !text.trim_ascii().is_empty())?;
            Some(Child::Text(Origin::new(text, first.location(), self.statics.clone())))
        };
        for child in self.node().children() {
            match child.kind() {
                NodeKind::Text => {
                    text.get_or_insert((child, String::new())).1.push_str(child.value())
                }
                NodeKind::Element => {
                    children.extend(flush(text.take()));
                    let mut element = self.at(child);
                    element.enter(child)?;
                    children.push(Child::Element(element));
                }
                _ => {}
            }
        }
        children.extend(flush(text));
        Ok(children)
    }

    /// The children that are this XSLT element, and the rest.
    pub fn split(&self, instruction: &str) -> Result<(Vec<Self>, Vec<Child>)> {
        let (mut wanted, mut rest) = (Vec::new(), Vec::new());
        for child in self.children()? {
            match child {
                Child::Element(element) if element.instruction() == instruction => {
                    wanted.push(element)
                }
                other => rest.push(other),
            }
        }
        Ok((wanted, rest))
    }

    /// The children of an element that may hold only these XSLT elements.
    pub fn parts(&self, allowed: &[&str]) -> Result<Vec<Self>> {
        let part = |child| match child {
            Child::Element(element) if element.instruction() == "fallback" => None,
            Child::Element(element) if allowed.contains(&element.instruction()) => {
                Some(Ok(element))
            }
            Child::Element(element) => {
                Some(Err(element.error("XTSE0010", format!("{element} cannot stand in {self}"))))
            }
            Child::Text(text) if text.text.trim_ascii().is_empty() => None,
            Child::Text(_) => Some(Err(self.error("XTSE0010", format!("{self} cannot hold text")))),
        };
        self.children()?.into_iter().filter_map(part).collect()
    }

    pub fn attribute(&self, name: &str) -> Option<Arc<Origin>> {
        self.node().plain_attribute(name).map(|attribute| self.origin(attribute))
    }

    pub fn origin(&self, attribute: Node) -> Arc<Origin> {
        Origin::new(
            self.markup.value_of(attribute),
            attribute.value_location(),
            self.statics.clone(),
        )
    }

    pub fn required(&self, name: &str) -> Result<Arc<Origin>> {
        self.attribute(name)
            .ok_or_else(|| self.error("XTSE0010", format!("{self} needs the attribute `{name}`")))
    }

    pub fn token(&self, name: &str) -> Option<&str> {
        self.node().plain_attribute(name).map(|attribute| attribute.value().trim_ascii())
    }

    pub fn flag(&self, name: &str) -> bool {
        self.token(name).is_some_and(is_yes)
    }

    /// The expanded name in the attribute `name`.
    pub fn name(&self) -> Result<Name> {
        let written = self.required("name")?;
        expand_name(&written.text, &self.statics).map_err(|error| error.at(&Span::whole(written)))
    }

    pub fn declared_type(&self) -> Result<Option<SequenceType>> {
        self.attribute("as").map(|declared| syntax::parse_type(&declared)).transpose()
    }

    /// Fails on an attribute that would change the result and is not carried out.
    pub fn refuse(&self, names: &[&str]) -> Result<()> {
        let found = self.node().attributes().find(|attribute| {
            let standard = if self.instruction().is_empty() { NAMESPACE } else { "" };
            let local = attribute.name().local();
            attribute.name().uri() == standard && (names.contains(&local) || local.starts_with('_'))
        });
        found.map_or(Ok(()), |found| {
            Err(self.error(
                "XTSE0090",
                format!("the attribute `{}` of {self} is not supported", found.qualified_name()),
            ))
        })
    }

    /// The start of the element's tag.
    pub fn span(&self) -> Span {
        Span::whole(Origin::new(
            format!("<{}", self.node().qualified_name()),
            self.node().location(),
            self.statics.clone(),
        ))
    }

    pub fn error(&self, code: &'static str, message: impl Into<String>) -> Error {
        Error::new(code, message).at(&self.span())
    }
}

impl std::fmt::Display for Element {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.instruction() {
            "" => write!(f, "<{}>", self.node().qualified_name()),
            local => write!(f, "xsl:{local}"),
        }
    }
}

pub(crate) fn is_yes(value: &str) -> bool {
    matches!(value.trim_ascii(), "yes" | "true" | "1")
}
