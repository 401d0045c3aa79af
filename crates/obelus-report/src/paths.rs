//! From a finding's path back to its node.

use std::fmt::Write;

use foldhash::HashMap;
use obelus_xml::{Document, Node, NodeId, NodeKind};

/// Finds nodes by their `fn:path`. Each parent's children are listed once, so many findings cost linear time.
pub struct Paths<'a> {
    document: &'a Document,
    /// For a parent, its children by their step without its position.
    children: HashMap<NodeId, HashMap<String, Vec<Node<'a>>>>,
}

/// The steps of a path, without their slashes. A slash inside `Q{…}` parts nothing.
pub(crate) fn steps(path: &str) -> impl Iterator<Item = &str> {
    let mut in_braces = false;
    let is_slash = move |character| {
        in_braces = character == '{' || (in_braces && character != '}');
        character == '/' && !in_braces
    };
    path.split(is_slash).filter(|step| !step.is_empty())
}

/// A step's node test and its position, which is 1 if it has none.
pub(crate) fn split_position(step: &str) -> (&str, usize) {
    let split = || {
        let (test, position) = step.strip_suffix(']')?.rsplit_once('[')?;
        Some((test, position.parse().ok()?))
    };
    split().unwrap_or((step, 1))
}

impl<'a> Paths<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, children: HashMap::default() }
    }

    /// The node, if the path leads to one in this document.
    pub fn node(&mut self, path: &str) -> Option<Node<'a>> {
        steps(path).try_fold(self.document.root(), |parent, step| Some(self.step(parent, step)?.0))
    }

    /// The node that one step leads to, and how many of its siblings pass the step's test.
    pub(crate) fn step(&mut self, parent: Node<'a>, step: &str) -> Option<(Node<'a>, usize)> {
        let (test, position) = split_position(step);
        let alike =
            self.children.entry(parent.id()).or_insert_with(|| by_test(parent)).get(test)?;
        Some((*alike.get(position.checked_sub(1)?)?, alike.len()))
    }
}

fn by_test(parent: Node<'_>) -> HashMap<String, Vec<Node<'_>>> {
    let mut nodes: HashMap<String, Vec<Node>> = HashMap::default();
    let mut test = String::new();
    for node in parent.attributes().chain(parent.children()) {
        let (uri, local) = (node.name().uri(), node.name().local());
        test.clear();
        let _ = match node.kind() {
            NodeKind::Attribute if uri.is_empty() => write!(test, "@{local}"),
            NodeKind::Attribute => write!(test, "@Q{{{uri}}}{local}"),
            NodeKind::Text => write!(test, "text()"),
            NodeKind::Comment => write!(test, "comment()"),
            NodeKind::ProcessingInstruction => write!(test, "processing-instruction({local})"),
            _ => write!(test, "Q{{{uri}}}{local}"),
        };
        match nodes.get_mut(&test) {
            Some(alike) => alike.push(node),
            None => _ = nodes.insert(test.clone(), vec![node]),
        }
    }
    nodes
}
