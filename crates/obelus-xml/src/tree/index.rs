//! Look-up tables over a tree, each built on first use.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{OnceLock, PoisonError, RwLock};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::parts::{InParts, LARGE_TREE};
use super::{Document, Families, Node, NodeId, NodeKind, NodeTest, Tag};
use crate::Name;

/// Up to this many siblings are counted by walking; beyond it a table keeps reports linear.
const FEW_SIBLINGS: usize = 64;

const NAME_WORDS: usize = 128;
type NameBits = [u64; NAME_WORDS];

#[derive(Default)]
pub(super) struct Indexes {
    /// A bit for each name that occurs. Names whose numbers differ by a multiple of the size share one.
    names: OnceLock<Box<NameBits>>,
    names_of_parts: OnceLock<InParts<Box<NameBits>>>,
    by_name: OnceLock<ByName>,
    pub(super) families: OnceLock<Families>,
    /// ID attributes, by the hash of their value.
    by_id: OnceLock<(RandomState, InParts<HashTable<NodeId>>)>,
    /// For parents of many children, the id and the position of each child.
    sibling_positions: RwLock<HashMap<NodeId, Vec<(NodeId, u32)>>>,
}

/// The ids of the named nodes, and the stretch of them that each kind and name has.
struct ByName {
    ids: Vec<NodeId>,
    ranges: HashMap<u32, (u32, u32)>,
}

/// The word and the bit for the number of a name.
#[inline]
fn place_of(number: u32) -> (usize, u64) {
    (number as usize / 64 % NAME_WORDS, 1 << (number % 64))
}

/// The names that occur in a tree, and perhaps a few more.
#[derive(Clone, Copy)]
pub struct NameSet<'a>(&'a NameBits);

impl NameSet<'_> {
    /// False only if no node other than a namespace node has this name.
    #[inline]
    pub fn may_hold(self, name: Name) -> bool {
        let (word, bit) = place_of(name.0);
        self.0[word] & bit != 0
    }
}

impl Document {
    /// The names in it, for a caller that asks about many.
    #[inline]
    pub fn names(&self) -> NameSet<'_> {
        NameSet(self.indexes.names.get().map_or_else(|| self.names_in_use(), Box::as_ref))
    }

    /// False only if no node other than a namespace node has this name.
    #[inline]
    pub fn may_hold(&self, name: Name) -> bool {
        self.names().may_hold(name)
    }

    #[cold]
    fn names_in_use(&self) -> &NameBits {
        let names_among = |ids: Range<NodeId>| {
            let mut names = Box::new([0; NAME_WORDS]);
            for record in &self.records[ids.start as usize..ids.end as usize] {
                let (word, bit) = place_of(record.tag.0 & Tag::NAME);
                names[word] |= bit;
            }
            names
        };
        if self.node_count() < LARGE_TREE {
            return self.indexes.names.get_or_init(|| names_among(0..self.node_count()));
        }
        let mut all = Box::new([0; NAME_WORDS]);
        let parts = self.indexes.names_of_parts.get_or_init(|| InParts::new(self.node_count()));
        for part in parts.get(names_among) {
            all.iter_mut().zip(part.iter()).for_each(|(word, more)| *word |= more);
        }
        self.indexes.names.get_or_init(|| all)
    }

    /// The ids of all elements, or all attributes, of one name, in document order.
    pub fn nodes_named(&self, kind: NodeKind, name: Name) -> &[NodeId] {
        let index = self.indexes.by_name.get_or_init(|| self.sort_by_name());
        index
            .ranges
            .get(&Tag::new(kind, name, 0).0)
            .map_or(&[], |&(start, end)| &index.ids[start as usize..end as usize])
    }

    /// A counting sort, which allocates nothing for each name.
    #[inline(never)]
    fn sort_by_name(&self) -> ByName {
        let named =
            || self.records.iter().zip(0..).filter(|(record, _)| record.tag.0 & Tag::NAME != 0);
        let mut ranges =
            HashMap::<u32, (u32, u32)>::with_capacity_and_hasher(100, Default::default());
        named()
            .for_each(|(record, _)| ranges.entry(record.tag.kind_and_name()).or_default().1 += 1);
        let mut total = 0;
        for range in ranges.values_mut() {
            (*range, total) = ((total, total), total + range.1);
        }
        let mut ids = vec![0; total as usize];
        for (record, id) in named() {
            if let Some((_, end)) = ranges.get_mut(&record.tag.kind_and_name()) {
                ids[*end as usize] = id;
                *end += 1;
            }
        }
        ByName { ids, ranges }
    }

    /// The first element with this `xml:id`, or this value in an attribute of type ID.
    pub fn element_by_id(&self, id: &str) -> Option<Node<'_>> {
        let new = || (RandomState::default(), InParts::new(self.node_count()));
        let (hasher, parts) = self.indexes.by_id.get_or_init(new);
        let (hash, is_it) =
            (hasher.hash_one(id), |attribute: &NodeId| self.id_in(*attribute) == id);
        let mut tables = parts.get(|ids| self.table_of_ids(ids, hasher));
        self.node(*tables.find_map(|table| table.find(hash, is_it))?).parent()
    }

    fn id_in(&self, attribute: NodeId) -> &str {
        self.node(attribute).value().trim_ascii()
    }

    /// The first ID attribute of each value among some nodes.
    fn table_of_ids(&self, ids: Range<NodeId>, hasher: &RandomState) -> HashTable<NodeId> {
        let declared = self.id_attributes.iter().copied().filter(|id| ids.contains(id));
        let xml_id = NodeTest::named(NodeKind::Attribute, Name::XML_ID);
        let attributes: Vec<_> = self.passing(xml_id, ids.clone()).chain(declared).collect();
        let mut table = HashTable::with_capacity(attributes.len());
        let hash = |attribute: &NodeId| hasher.hash_one(self.id_in(*attribute));
        // The values are fetched in a loop of their own, where the waits for memory overlap.
        let values: Vec<_> = attributes.iter().map(|&id| self.node(id).value()).collect();
        for (id, text) in attributes.into_iter().zip(values) {
            let text = text.trim_ascii();
            let entry =
                table.entry(hasher.hash_one(text), |&other| self.id_in(other) == text, hash);
            let first = entry.or_insert(id).into_mut();
            *first = id.min(*first);
        }
        table
    }

    /// The attributes of type IDREF or IDREFS, in document order.
    pub fn idref_attributes(&self) -> impl Iterator<Item = Node<'_>> {
        self.idref_attributes.iter().map(|&id| self.node(id))
    }
}

impl Node<'_> {
    /// The node's position, from 1, among its siblings of the same kind and name.
    pub fn sibling_position(self) -> u32 {
        let Some(parent) = self.parent().filter(|_| self.can_be_child()) else { return 1 };
        let tables = &self.document.indexes.sibling_positions;
        let look_up =
            |table: &Vec<(NodeId, u32)>| table[table.partition_point(|&(id, _)| id < self.id)].1;
        if (self.id - parent.id) as usize > FEW_SIBLINGS
            && let Some(table) =
                tables.read().unwrap_or_else(PoisonError::into_inner).get(&parent.id)
        {
            return look_up(table);
        }
        let mut siblings = self.preceding_siblings();
        let same = |sibling: &Node| sibling.tag().kind_and_name() == self.tag().kind_and_name();
        let count = siblings.by_ref().take(FEW_SIBLINGS).filter(same).count();
        if siblings.next().is_none() {
            return count as u32 + 1;
        }
        let mut tables = tables.write().unwrap_or_else(PoisonError::into_inner);
        look_up(tables.entry(parent.id).or_insert_with(|| parent.child_positions()))
    }

    fn child_positions(self) -> Vec<(NodeId, u32)> {
        let mut counts = HashMap::<u32, u32>::default();
        let numbered = |child: Node| {
            let count = counts.entry(child.tag().kind_and_name()).or_default();
            *count += 1;
            (child.id, *count)
        };
        self.children().map(numbered).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_the_same_by_walking_and_by_table() {
        let list = format!("<l>{}</l>", "<a k=''/>x<b><a/></b>".repeat(100));
        let document = Document::parse_str(&format!("<r>{list}{list}</r>"), None).unwrap();
        let nodes = || (0..document.node_count()).map(|id| document.node(id));
        for node in nodes().chain(nodes().rev()) {
            let same = node
                .preceding_siblings()
                .filter(|other| (other.kind(), other.name()) == (node.kind(), node.name()));
            assert_eq!(node.sibling_position() as usize, same.count() + 1);
        }
    }

    #[test]
    fn the_tables_of_a_large_tree_cover_all_its_parts() {
        let filler = "<a/>".repeat(LARGE_TREE as usize / 2);
        let text = format!(
            "<r><b xml:id='x'/>{filler}<c xml:id='y'/>{filler}<d xml:id='x'/><e xml:id='z'/></r>"
        );
        let document = Document::parse_str(&text, None).unwrap();
        let found = ["x", "y", "z"].map(|id| document.element_by_id(id).unwrap().name());
        assert_eq!(found.map(Name::local), ["b", "c", "e"]);
        assert!(found.into_iter().all(|name| document.may_hold(name)));
        assert!(document.element_by_id("w").is_none());
    }

    #[test]
    fn of_two_elements_with_one_id_the_first_counts() {
        let text = "<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED>]><r><a k='x'/><b xml:id='x'/><c xml:id='y'/><a k='y'/></r>";
        let document = Document::parse_str(text, None).unwrap();
        let names = ["x", "y", "z"]
            .map(|id| document.element_by_id(id).map(|element| element.name().local()));
        assert_eq!(names, [Some("a"), Some("c"), None]);
    }
}
