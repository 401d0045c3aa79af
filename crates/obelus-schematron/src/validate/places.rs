//! The `position()` and `last()` of a rule's node.
//!
//! SchXslt applies templates to `@*` and then to `node()`, so they count all attributes or all children.

use obelus_xml::{Node, NodeId};

/// Where counting has got to below each open ancestor, which keeps a long row of siblings linear.
#[derive(Default)]
pub(crate) struct Places(Vec<Row>);

struct Row {
    parent: NodeId,
    end: NodeId,
    child: NodeId,
    position: usize,
    size: usize,
}

impl Places {
    /// The position and the size. Nodes must come in document order.
    pub fn of(&mut self, node: Node) -> (usize, usize) {
        let Some(parent) = node.parent() else { return (1, 1) };
        if !node.can_be_child() {
            return ((node.id() - parent.id()) as usize, parent.attributes().count());
        }
        while self.0.pop_if(|row| row.end <= node.id()).is_some() {}
        let first = || Row {
            parent: parent.id(),
            end: parent.content().end,
            child: parent.content().start,
            position: 1,
            size: parent.children().count(),
        };
        let mut row = self.0.pop_if(|row| row.parent == parent.id()).unwrap_or_else(first);
        row.position += node
            .document()
            .node(row.child)
            .following_siblings()
            .take_while(|sibling| sibling.id() <= node.id())
            .count();
        row.child = node.id();
        let place = (row.position, row.size);
        self.0.push(row);
        place
    }
}
