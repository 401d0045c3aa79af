//! Look-up tables over a tree, each built on first use.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::{Document, Node, NodeId, NodeKind, Tag};
use crate::Name;

/// Up to this many siblings are counted by walking; beyond it a table keeps reports linear.
const FEW_SIBLINGS: usize = 64;

const NAME_WORDS: usize = 128;

#[derive(Default)]
pub(super) struct Indexes {
    /// A bit for each name that occurs. Names whose numbers differ by a multiple of the size share one.
    names: OnceLock<Box<[u64; NAME_WORDS]>>,
    by_name: OnceLock<HashMap<u32, Vec<NodeId>>>,
    by_id: OnceLock<HashMap<Box<str>, NodeId>>,
    sibling_positions: OnceLock<Vec<u32>>,
}

impl Document {
    /// False only if no node other than a namespace node has this name.
    #[inline]
    pub fn may_hold(&self, name: Name) -> bool {
        let place = |number: u32| (number as usize / 64 % NAME_WORDS, 1 << (number % 64));
        let names = self.indexes.names.get_or_init(|| {
            let mut names = Box::new([0; NAME_WORDS]);
            self.records
                .iter()
                .map(|record| place(record.tag.0 & Tag::NAME))
                .for_each(|(word, bit)| names[word] |= bit);
            names
        });
        let (word, bit) = place(name.0);
        names[word] & bit != 0
    }

    /// The ids of all elements, or all attributes, of one name, in document order.
    pub fn nodes_named(&self, kind: NodeKind, name: Name) -> &[NodeId] {
        let index = self.indexes.by_name.get_or_init(|| {
            let mut index = HashMap::<u32, Vec<NodeId>>::default();
            for (id, record) in
                self.records.iter().enumerate().filter(|(_, record)| record.tag.0 & Tag::NAME != 0)
            {
                index.entry(record.tag.kind_and_name()).or_default().push(id as NodeId);
            }
            index
        });
        index.get(&Tag::new(kind, name, 0).0).map_or(&[], Vec::as_slice)
    }

    /// The first element with this `xml:id`, or this value in an attribute of type ID.
    pub fn element_by_id(&self, id: &str) -> Option<Node<'_>> {
        let index = self.indexes.by_id.get_or_init(|| {
            let mut index = HashMap::<Box<str>, NodeId>::default();
            for &id in self.nodes_named(NodeKind::Attribute, Name::XML_ID).iter().chain(&self.id_attributes) {
                let first = index.entry(self.node(id).value().trim_ascii().into()).or_insert(id);
                *first = id.min(*first);
            }
            index
        });
        self.node(*index.get(id)?).parent()
    }

    /// The attributes of type IDREF or IDREFS, in document order.
    pub fn idref_attributes(&self) -> impl Iterator<Item = Node<'_>> {
        self.idref_attributes.iter().map(|&id| self.node(id))
    }

    fn count_sibling_positions(&self) -> Vec<u32> {
        let mut positions = vec![1; self.records.len()];
        for parent in (0..self.node_count()).map(|id| self.node(id)).filter(|node| node.content().len() > 1) {
            let mut counts = HashMap::<u32, u32>::default();
            for child in parent.children() {
                let count = counts.entry(child.tag().kind_and_name()).or_default();
                *count += 1;
                positions[child.id as usize] = *count;
            }
        }
        positions
    }
}

impl Node<'_> {
    /// The node's position, from 1, among its siblings of the same kind and name.
    pub fn sibling_position(self) -> u32 {
        let table = &self.document.indexes.sibling_positions;
        if table.get().is_none() {
            let mut siblings = self.preceding_siblings();
            let same = |sibling: &Node| sibling.tag().kind_and_name() == self.tag().kind_and_name();
            let count = siblings.by_ref().take(FEW_SIBLINGS).filter(same).count();
            if siblings.next().is_none() {
                return count as u32 + 1;
            }
        }
        table.get_or_init(|| self.document.count_sibling_positions())[self.id as usize]
    }
}
