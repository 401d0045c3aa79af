//! The path from the root to a node, as `fn:path` spells it.

use super::{Node, NodeKind};

const FUNCTIONS: &str = "Q{http://www.w3.org/2005/xpath-functions}";

impl Node<'_> {
    pub fn path(self) -> String {
        Trail::default().go_to(self).into()
    }
}

/// Spells the paths of nodes one after another, and keeps the start that each shares with the last.
#[derive(Default)]
pub struct Trail<'a> {
    /// The latest node and its ancestors from the root down, each with the length of its path.
    steps: Vec<(Node<'a>, usize)>,
    text: String,
}

impl<'a> Trail<'a> {
    /// The path of a node.
    pub fn go_to(&mut self, node: Node<'a>) -> &str {
        let leads_there = |&(step, _): &(Node, usize)| {
            let subtree = step.id..step.content().end;
            let is_above = step.binding == 0 && subtree.contains(&node.id);
            is_above && std::ptr::eq(step.document, node.document)
        };
        self.steps.truncate(self.steps.partition_point(leads_there));
        let (shared, last) = (self.steps.len(), self.steps.last().copied());
        self.text.truncate(last.map_or(0, |(_, length)| length));

        let is_new = |step: &Node| last.is_none_or(|(known, _)| known != *step);
        self.steps.extend(node.ancestors_or_self().take_while(is_new).map(|step| (step, 0)));
        self.steps[shared..].reverse();
        self.text.reserve(64 * (self.steps.len() - shared));
        for (step, length) in &mut self.steps[shared..] {
            add_step(&mut self.text, *step);
            *length = self.text.len();
        }
        if self.text.is_empty() { "/" } else { &self.text }
    }
}

fn add_step(path: &mut String, node: Node) {
    let (uri, local) = (node.name().uri(), node.name().local());
    match node.kind() {
        NodeKind::Document => {}
        _ if node.parent().is_none() => return path.extend([FUNCTIONS, "root()"]),
        NodeKind::Attribute if uri.is_empty() => path.extend(["/@", local]),
        NodeKind::Attribute => path.extend(["/@Q{", uri, "}", local]),
        NodeKind::Namespace if local.is_empty() => {
            path.extend(["/namespace::*[", FUNCTIONS, "local-name()=\"\"]"])
        }
        NodeKind::Namespace => path.extend(["/namespace::", local]),
        NodeKind::Element => path.extend(["/Q{", uri, "}", local]),
        NodeKind::Text => path.push_str("/text()"),
        NodeKind::Comment => path.push_str("/comment()"),
        NodeKind::ProcessingInstruction => path.extend(["/processing-instruction(", local, ")"]),
    }
    if node.can_be_child() {
        path.extend(["[", itoa::Buffer::new().format(node.sibling_position()), "]"]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Document;

    #[test]
    fn a_path_does_not_depend_on_the_one_before_it() {
        let text = "<r xmlns:p='u' k=''><a>t<p:b p:k=''/><!--c--></a><a><a/><?i?></a></r>";
        let documents = [text, "<r><a/></r>"].map(|text| Document::parse_str(text, None).unwrap());
        let stored =
            documents.iter().flat_map(|tree| (0..tree.node_count()).map(|id| tree.node(id)));
        let nodes: Vec<_> =
            stored.flat_map(|node| [vec![node], node.namespaces()].concat()).collect();
        let mut trail = Trail::default();
        for (first, second) in nodes.iter().flat_map(|a| nodes.iter().map(move |b| (*a, *b))) {
            assert_eq!(trail.go_to(first), first.path());
            assert_eq!(trail.go_to(second), second.path());
        }
        assert_eq!(trail.go_to(documents[0].node(6)), "/Q{}r[1]/Q{}a[1]/Q{u}b[1]/@Q{u}k");
    }
}
