//! XSLT and the content of variables, written so that they mean the same in another file.

use obelus_xml::{
    Builder, Name, Namespace, Node, NodeKind, SerializeOptions, Source, TooLarge, serialize,
};

use super::Writer;
use crate::model::Markup;
use crate::read::XSLT;

impl Writer {
    /// Writes a node of some markup, with the markup's parameters in place.
    pub(super) fn markup(&mut self, markup: &Markup, node: Node) {
        if !node.is_element() {
            return serialize(node, &mut self.out, &SerializeOptions::default());
        }
        let mut text = String::new();
        match standing_alone(markup, node) {
            Ok(copy) => serialize(copy.root(), &mut text, &SerializeOptions::default()),
            Err(TooLarge(_)) => serialize(node, &mut text, &SerializeOptions::default()),
        }
        // It must not fall into the default namespace of the schema around it.
        if node.lookup_prefix("").is_none() {
            text.insert_str(1 + node.qualified_name().len(), " xmlns=\"\"");
        }
        self.out.push_str(&text);
    }
}

/// The base URI of an element, if the XSLT in it may read files.
pub fn base_for(markup: &Markup, element: Node) -> Option<String> {
    let nodes = || (element.id()..element.content().end).map(|id| element.document().node(id));
    let names_files =
        |node: Node| node.name().local() == "href" || may_read_files(&markup.value_of(node));
    let is_needed = nodes().any(|node| node.name().uri() == XSLT) && nodes().any(names_files);
    element.base_uri().filter(|_| is_needed)
}

/// A copy of an element that means the same in another file.
fn standing_alone(markup: &Markup, element: Node) -> Result<obelus_xml::Document, TooLarge> {
    let nodes = || (element.id()..element.content().end).map(|id| element.document().node(id));
    let base = base_for(markup, element).filter(|_| element.name().uri() == XSLT);

    let mut tree = Builder::new(Source::new("", None, String::new()));
    let mut open_ends = Vec::new();
    for node in nodes() {
        while open_ends.pop_if(|end| *end <= node.id()).is_some() {
            tree.end();
        }
        match node.kind() {
            NodeKind::Element => {
                tree.start_element(node.name(), node.prefix());
                open_ends.push(node.content().end);
                if node == element {
                    node.namespaces()
                        .into_iter()
                        .skip(1)
                        .try_for_each(|namespace| tree.copy(namespace))?;
                    base.iter().try_for_each(|base| tree.attribute(Name::XML_BASE, "xml", base))?;
                } else {
                    node.declared_namespaces()
                        .try_for_each(|(prefix, uri)| tree.declare(prefix, Namespace::new(uri)))?;
                }
            }
            NodeKind::Attribute
                if base.is_some()
                    && node.name() == Name::XML_BASE
                    && node.parent() == Some(element) => {}
            NodeKind::Attribute => {
                tree.attribute(node.name(), node.prefix(), &markup.value_of(node))?;
            }
            _ => tree.copy(node)?,
        }
    }
    Ok(tree.finish())
}

/// Whether the text may call a function that resolves a relative address.
pub fn may_read_files(text: &str) -> bool {
    [
        "doc",
        "document",
        "doc-available",
        "collection",
        "unparsed-text",
        "-lines",
        "text-available",
        "-uri",
        "evaluate",
    ]
    .iter()
    .any(|name| {
        text.split(name).skip(1).any(|rest| rest.trim_ascii_start().starts_with(['(', '#']))
    })
}
