//! From a path, as `fn:path()` spells it, to a node of the sxd tree.

use std::collections::HashMap;

use sxd_document::QName;
use sxd_document::dom::{Element, Root};
use sxd_xpath::nodeset::{Namespace, Node};

pub struct Locator<'d> {
    root: Root<'d>,
    /// The children of each parent so far by node test, so that many findings among siblings stay linear.
    children: HashMap<Node<'d>, HashMap<String, Vec<Node<'d>>>>,
}

impl<'d> Locator<'d> {
    pub fn new(root: Root<'d>) -> Self {
        Self { root, children: HashMap::new() }
    }

    pub fn find(&mut self, path: &str) -> Option<Node<'d>> {
        let mut node = Node::Root(self.root);
        let mut rest = path.strip_prefix('/')?;
        while !rest.is_empty() {
            if let Some(test) = rest.strip_prefix('@') {
                return attribute(node.element()?, test);
            }
            if let Some(prefix) = rest.strip_prefix("namespace::") {
                return namespace(node.element()?, prefix);
            }
            // A namespace name may hold brackets and slashes.
            let name = if rest.starts_with("Q{") { rest.find('}')? } else { 0 };
            let (test, after) = rest.split_at(name + rest[name..].find('[')?);
            let (position, after) = after[1..].split_once(']')?;
            let children = self.children.entry(node).or_insert_with(|| children_by_test(node));
            node = *children.get(test)?.get(position.parse::<usize>().ok()?.checked_sub(1)?)?;
            rest = after.trim_start_matches('/');
        }
        Some(node)
    }
}

fn expanded(name: QName) -> String {
    format!("Q{{{}}}{}", name.namespace_uri().unwrap_or_default(), name.local_part())
}

fn children_by_test(parent: Node) -> HashMap<String, Vec<Node>> {
    let mut children = HashMap::<_, Vec<_>>::new();
    let mut follows_text = false;
    for child in parent.children() {
        let test = match child {
            // To XPath, adjacent texts are one node and an empty text is none.
            Node::Text(text) if follows_text || text.text().is_empty() => continue,
            Node::Text(_) => "text()".into(),
            Node::Element(element) => expanded(element.name()),
            Node::Comment(_) => "comment()".into(),
            Node::ProcessingInstruction(instruction) => {
                format!("processing-instruction({})", instruction.target())
            }
            Node::Root(_) | Node::Attribute(_) | Node::Namespace(_) => continue,
        };
        follows_text = matches!(child, Node::Text(_));
        children.entry(test).or_default().push(child);
    }
    children
}

fn attribute<'d>(element: Element<'d>, test: &str) -> Option<Node<'d>> {
    let wanted = if test.starts_with("Q{") { test.into() } else { expanded(QName::new(test)) };
    element
        .attributes()
        .into_iter()
        .find(|attribute| expanded(attribute.name()) == wanted)
        .map(Node::Attribute)
}

fn namespace<'d>(parent: Element<'d>, test: &str) -> Option<Node<'d>> {
    let (prefix, uri) = if test.starts_with('*') {
        ("", parent.recursive_default_namespace_uri()?)
    } else {
        let found = parent
            .namespaces_in_scope()
            .into_iter()
            .find(|namespace| namespace.prefix() == test)?;
        (found.prefix(), found.uri())
    };
    Some(Node::Namespace(Namespace { parent, prefix, uri }))
}
