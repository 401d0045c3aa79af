//! An element of a stylesheet together with its static context, and the reading of its attributes.

use std::borrow::Cow;
use std::sync::Arc;

use obelus_xml::chars::is_ncname;
use obelus_xml::{Document, Name, Namespace, Node, NodeId, NodeKind, Url};
use obelus_xpath::collation::Collation;
use obelus_xpath::types::SequenceType;
use obelus_xpath::{Error, Origin, Result, Span, Statics, syntax};

use crate::static_variables::StaticVariables;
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
    /// Whether it is written for a version after 3.0, so that an unknown instruction is an error only if it is reached.
    pub is_of_later_version: bool,
    /// What `#default` stands for.
    pub default_mode: Name,
    /// The namespaces whose elements are instructions, and not literal results.
    extension_namespaces: Vec<&'static str>,
    static_variables: StaticVariables,
    /// The values that its shadow attributes give, by the names of the attributes that they replace.
    shadowed: Vec<(&'static str, String)>,
}

/// What a sequence constructor holds.
pub(crate) enum Child {
    Element(Element),
    Text(Arc<Origin>),
}

impl Element {
    /// `outer` has the prefixes that hold where the file itself declares none.
    pub fn new(
        markup: &Markup,
        outer: &Statics,
        static_variables: &StaticVariables,
    ) -> Result<Self> {
        let mut statics = outer.clone();
        statics.base = markup
            .node()
            .base_uri()
            .and_then(|base| Url::parse(&base).ok())
            .map(Arc::new)
            .or(statics.base);
        statics.second_base = outer.base.clone();
        let mut element = Self {
            markup: markup.clone(),
            statics: Arc::new(statics),
            expands_text: false,
            is_of_later_version: false,
            default_mode: Name::NONE,
            extension_namespaces: Vec::new(),
            static_variables: static_variables.clone(),
            shadowed: Vec::new(),
        };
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
        self.shadowed.clear();
        let is_xslt = node.name().uri() == NAMESPACE;
        let standard = if is_xslt { "" } else { NAMESPACE };
        for attribute in node.attributes().filter(|attribute| attribute.name().uri() == standard) {
            let local = attribute.name().local();
            match local.strip_prefix('_').filter(|_| is_xslt) {
                Some(replaced) => {
                    let value = self.static_variables.expand(&self.origin(attribute))?;
                    self.apply_standard(node, replaced, value.trim_ascii())?;
                    self.shadowed.push((replaced, value));
                }
                None if self.shadow(local).is_some() => {}
                None => self.apply_standard(node, local, attribute.value().trim_ascii())?,
            }
        }
        Ok(())
    }

    /// Takes in one of the standard attributes of an element (XSLT 3.0, 3.4).
    fn apply_standard(&mut self, node: Node, name: &str, value: &str) -> Result<()> {
        match name {
            "xpath-default-namespace" => Arc::make_mut(&mut self.statics).declare("", value),
            "version" if node.name().local() != "output" => {
                let version = value.parse().unwrap_or(3.0);
                Arc::make_mut(&mut self.statics).version_1 = version < 2.0;
                self.is_of_later_version = version > 3.0;
            }
            "default-collation" => {
                let known =
                    value.split_ascii_whitespace().find_map(|uri| Collation::from_uri(uri).ok());
                let unknown =
                    || self.error("XTSE0125", format!("the collation `{value}` is not known"));
                Arc::make_mut(&mut self.statics).collation = known.ok_or_else(unknown)?;
            }
            "default-mode" => self.default_mode = self.mode_named(value)?,
            "expand-text" => self.expands_text = is_yes(value),
            "extension-element-prefixes" => {
                let uri =
                    |prefix| node.lookup_prefix(if prefix == "#default" { "" } else { prefix });
                self.extension_namespaces.extend(value.split_ascii_whitespace().filter_map(uri));
            }
            _ => {}
        }
        Ok(())
    }

    /// The name of a mode. The unnamed one has `Name::NONE`.
    pub fn mode_named(&self, token: &str) -> Result<Name> {
        match token {
            "#default" => Ok(self.default_mode),
            "#unnamed" => Ok(Name::NONE),
            _ => expand_name(token, &self.statics).map_err(|error| error.at(&self.span())),
        }
    }

    /// Whether its `use-when` keeps it.
    pub fn is_used(&self) -> Result<bool> {
        self.standard_attribute("use-when")
            .map_or(Ok(true), |test| self.static_variables.holds(&test))
    }

    /// A child element, unless its `use-when` leaves it out.
    pub fn child(&self, node: Node) -> Result<Option<Self>> {
        let mut child = self.at(node);
        child.enter(node)?;
        Ok(child.is_used()?.then_some(child))
    }

    /// Whether it is in a namespace of extension instructions.
    pub fn is_extension(&self) -> bool {
        self.extension_namespaces.contains(&self.node().name().uri())
    }

    /// Whether it has this name.
    pub fn is(&self, uri: &str, local: &str) -> bool {
        let name = self.node().name();
        name.local() == local && name.uri() == uri
    }

    pub fn node(&self) -> Node<'_> {
        self.markup.node()
    }

    /// Another element of the same file, read in this one's static context.
    pub fn at(&self, node: Node) -> Self {
        Self {
            markup: Markup { id: node.id(), ..self.markup.clone() },
            shadowed: Vec::new(),
            ..self.clone()
        }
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
                NodeKind::Element if let Some(element) = self.child(child)? => {
                    children.extend(flush(text.take()));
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
        match self.shadow(name) {
            Some(value) => Some(Origin::new(value, self.node().location(), self.statics.clone())),
            None => self.node().plain_attribute(name).map(|attribute| self.origin(attribute)),
        }
    }

    /// An attribute that has no prefix on an XSLT element, and that of XSLT on any other.
    pub fn standard_attribute(&self, name: &str) -> Option<Arc<Origin>> {
        if !self.instruction().is_empty() {
            return self.attribute(name);
        }
        let is_wanted = |attribute: &Node| {
            attribute.name().local() == name && attribute.name().uri() == NAMESPACE
        };
        self.node().attributes().find(is_wanted).map(|attribute| self.origin(attribute))
    }

    fn shadow(&self, name: &str) -> Option<&str> {
        self.shadowed
            .iter()
            .find(|(replaced, _)| *replaced == name)
            .map(|(_, value)| value.as_str())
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
        self.shadow(name)
            .or_else(|| self.node().plain_attribute(name).map(Node::value))
            .map(str::trim_ascii)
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
