//! A table that leads from an element straight to its children of one name.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::parts::LARGE_TREE;
use super::{Document, Label, Node, NodeId, NodeKind, NodeTest, Record};

/// Stands for no node, since the root is nobody's child.
const NO_CHILD: NodeId = 0;

/// The elements of a tree, by their parent and their name.
pub struct Families {
    /// The first of each parent and name, in a hash table that is at most half full.
    first: Box<[NodeId]>,
    /// For each element, its next sibling of the same name.
    next: Box<[NodeId]>,
    /// An odd number that no document can foresee.
    multiplier: u64,
}

impl Families {
    fn new(document: &Document) -> Self {
        let is_element = NodeTest::of_kind(NodeKind::Element);
        let elements: Vec<_> = document.passing(is_element, 1..document.node_count()).collect();
        let mut families = Self {
            first: vec![NO_CHILD; (2 * elements.len()).next_power_of_two()].into(),
            next: vec![NO_CHILD; document.records.len()].into(),
            multiplier: RandomState::default().hash_one(0) | 1,
        };
        for id in elements.into_iter().rev() {
            let Record { parent, tag, .. } = document.records[id as usize];
            let slot = families.slot(&document.records, parent, tag.kind_and_name());
            families.next[id as usize] = std::mem::replace(&mut families.first[slot], id);
        }
        families
    }

    /// The slot that has the first such child, or else an empty one.
    #[inline(always)]
    fn slot(&self, records: &[Record], parent: NodeId, label: u32) -> usize {
        let key = u64::from(parent) << 32 | u64::from(label);
        let mixed = (key ^ key >> 20).wrapping_mul(self.multiplier);
        let hash = (mixed ^ mixed >> 32).wrapping_mul(self.multiplier) >> 40;
        let mut slot = hash as usize;
        loop {
            slot &= self.first.len() - 1;
            let id = self.first[slot];
            let record = &records[id as usize];
            if id == NO_CHILD || (record.parent, record.tag.kind_and_name()) == (parent, label) {
                return slot;
            }
            slot += 1;
        }
    }

    /// The first child element with a label, of a node of this table's tree that can have children.
    #[inline(always)]
    pub fn first<'a>(&self, parent: Node<'a>, label: Label) -> Option<Node<'a>> {
        let id = self.first[self.slot(&parent.document.records, parent.id, label.number())];
        (id != NO_CHILD).then(|| parent.document.node(id))
    }

    /// The next sibling of an element that has its name.
    #[inline(always)]
    pub fn next<'a>(&self, element: Node<'a>) -> Option<Node<'a>> {
        let id = self.next[element.id as usize];
        (id != NO_CHILD).then(|| element.document.node(id))
    }
}

impl Document {
    /// The table of families, if it has been built.
    #[inline]
    pub fn families(&self) -> Option<&Families> {
        self.indexes.families.get()
    }

    /// Builds the table of families, unless the tree is so large that it would not stay in the processor's cache.
    pub fn build_families(&self) {
        if self.node_count() < LARGE_TREE {
            self.indexes.families.get_or_init(|| Families::new(self));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_gives_what_a_scan_does() {
        let parts: String =
            (0..60).map(|n| format!("<a{} a1=''><a1/>t<a{n}/><a1/></a{0}>", n % 7)).collect();
        let document = Document::parse_str(&format!("<a1>{parts}<?a1?></a1>"), None).unwrap();
        document.build_families();
        let families = document.families().unwrap();
        let nodes = || (0..document.node_count()).map(|id| document.node(id));
        for label in nodes().filter(|node| node.is_element()).map(Node::label) {
            for parent in nodes() {
                let listed = std::iter::successors(families.first(parent, label), |child| {
                    families.next(*child)
                });
                assert!(listed.eq(document.siblings_with(label, parent.content())));
            }
        }
    }
}
