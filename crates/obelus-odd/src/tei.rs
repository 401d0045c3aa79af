//! Reading the elements and attributes of TEI's vocabulary for specifications.

use obelus_xml::{Name, Node, Problem, Provenance};

pub const TEI: &str = "http://www.tei-c.org/ns/1.0";
pub const EXAMPLES: &str = "http://www.tei-c.org/ns/Examples";

/// What an edit does to the thing that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Add,
    Change,
    Delete,
    Replace,
}

impl Mode {
    /// The mode that an element states.
    pub fn stated(element: Node) -> Option<Self> {
        Some(match token(element, "mode")? {
            "add" => Self::Add,
            "change" => Self::Change,
            "delete" => Self::Delete,
            "replace" => Self::Replace,
            _ => return None,
        })
    }

    pub fn of(element: Node) -> Self {
        Self::stated(element).unwrap_or(Self::Add)
    }

    pub fn verb(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Change => "change",
            Self::Delete => "delete",
            Self::Replace => "replace",
        }
    }
}

/// The local name of an element of TEI, and the empty string for any other node.
pub fn tag(node: Node) -> &'static str {
    if node.is_element() && node.name().uri() == TEI { node.name().local() } else { "" }
}

pub fn elements(parent: Node<'_>) -> impl Iterator<Item = Node<'_>> + Clone {
    parent.children().filter(|child| child.is_element())
}

pub fn children<'a>(
    parent: Node<'a>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a>> + Clone {
    parent.children().filter(move |&child| tag(child) == name)
}

/// The value of an attribute, without the white space around it.
pub fn token<'a>(element: Node<'a>, name: &str) -> Option<&'a str> {
    element.plain_attribute(name).map(|attribute| attribute.value().trim_ascii())
}

pub fn ident(element: Node<'_>) -> &str {
    token(element, "ident").unwrap_or("")
}

/// What a reference in either notation names. The Stylesheets take `name` for `key`, except on a `dataRef`.
pub fn key(reference: Node<'_>) -> Option<&str> {
    token(reference, "key")
        .or_else(|| token(reference, "name").filter(|_| tag(reference) != "dataRef"))
}

/// The wanted descendants that lie neither in an example nor in each other.
pub fn outermost<'a>(top: Node<'a>, is_wanted: impl Fn(Node) -> bool) -> Vec<Node<'a>> {
    let (mut found, mut ids) = (Vec::new(), top.content());
    while let Some(node) = ids.next().map(|id| top.document().node(id)) {
        if !node.is_element() {
            continue;
        }
        let is_found = is_wanted(node);
        found.extend(is_found.then_some(node));
        let is_skipped = is_found || node.name().local() == "egXML";
        ids.start = if is_skipped { node.content().end } else { node.content().start };
    }
    found
}

/// Whether `include` and `except` on a reference let a name through.
pub fn admits(reference: Node, name: &str) -> bool {
    let lists = |attribute| {
        token(reference, attribute).map(|list| list.split_ascii_whitespace().any(|it| it == name))
    };
    lists("include") != Some(false) && lists("except") != Some(true)
}

/// The `xml:lang` that the author wrote on this very element, without its subtags.
pub fn marked_language(element: Node<'_>) -> Option<&str> {
    let mark = element.attribute(Name::XML_LANG)?;
    (mark.provenance() != Provenance::Implied).then(|| primary(mark.value()))
}

pub fn primary(language: &str) -> &str {
    language.split(['-', '_']).next().unwrap_or(language)
}

/// A problem that marks a start tag or an attribute.
pub fn problem(node: Node, message: impl Into<String>) -> Problem {
    Problem::marking(message, node.mark())
}
