//! The tight loops over the records, on which paths spend most of their time.

use std::ops::Range;

use super::{Document, Node, NodeId, NodeKind, NodeTest, Tag};
use crate::Name;

/// A kind of node together with a name, as one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(u32);

impl Label {
    /// The label of such nodes. For those that have no name, it is `Name::NONE`.
    pub const fn new(kind: NodeKind, name: Name) -> Self {
        Self(Tag::new(kind, name, 0).0)
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        Tag(self.0).kind()
    }

    #[inline]
    pub fn name(self) -> Name {
        Name(self.0 & Tag::NAME)
    }

    /// A number that no other label has.
    #[inline]
    pub fn number(self) -> u32 {
        self.0
    }

    /// The test that nodes with this label pass.
    pub fn test(self) -> NodeTest {
        NodeTest::named(self.kind(), self.name())
    }
}

/// A set of kinds of node.
#[derive(Clone, Copy)]
pub struct NodeKinds(u32);

impl FromIterator<NodeKind> for NodeKinds {
    fn from_iter<I: IntoIterator<Item = NodeKind>>(kinds: I) -> Self {
        Self(kinds.into_iter().fold(0, |bits, kind| bits | 1 << kind as u32))
    }
}

impl NodeTest {
    /// The one label that can pass.
    #[inline]
    pub fn label(&self) -> Option<Label> {
        match (self.kind()?, self.name()) {
            (kind, Some(name)) => Some(Label::new(kind, name)),
            (NodeKind::Text, None) => Some(Label::new(NodeKind::Text, Name::NONE)),
            _ => None,
        }
    }
}

impl Node<'_> {
    /// The node's kind and name.
    #[inline]
    pub fn label(self) -> Label {
        Label(self.tag().kind_and_name())
    }
}

impl Document {
    /// Those with a label among the siblings that fill a range of ids.
    #[inline]
    pub fn siblings_with(
        &self,
        label: Label,
        ids: Range<NodeId>,
    ) -> impl Iterator<Item = Node<'_>> {
        let records = self.records.get(..ids.end as usize).unwrap_or_default();
        let mut next = ids.start;
        std::iter::from_fn(move || {
            loop {
                let (id, record) = (next, records.get(next as usize)?);
                next = if record.tag.is_container() { record.end } else { id + 1 };
                if record.tag.kind_and_name() == label.0 {
                    return Some(Node::new(self, id));
                }
            }
        })
    }

    /// The ids in a range whose nodes are of some kinds. The buffer must be as long as the range.
    ///
    /// Kinds alternate in a way that a processor cannot foresee, so this has no branch on them.
    #[inline]
    pub fn sift<'b>(
        &self,
        kinds: NodeKinds,
        ids: Range<NodeId>,
        buffer: &'b mut [NodeId],
    ) -> &'b [NodeId] {
        let mut count = 0;
        for (record, id) in self.records[ids.start as usize..ids.end as usize].iter().zip(ids) {
            buffer[count] = id;
            count += (kinds.0 >> record.tag.kind_number() & 1) as usize;
        }
        &buffer[..count]
    }

    /// The ids in a range whose nodes pass a test.
    #[inline]
    pub fn passing(
        &self,
        test: NodeTest,
        ids: Range<NodeId>,
    ) -> impl DoubleEndedIterator<Item = NodeId> {
        let records = self.records.get(ids.start as usize..ids.end as usize).unwrap_or_default();
        let passed = records.iter().enumerate().filter(move |(_, record)| test.passes(record.tag));
        passed.map(move |(offset, _)| ids.start + offset as u32)
    }
}
