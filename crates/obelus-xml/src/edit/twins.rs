//! Finds the nodes of the document that new content equals, so that what is moved or copied keeps its spelling.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use crate::{Node, NodeId};

/// The part of two nodes that is equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Likeness {
    Whole,
    /// The name and the attributes of an element.
    Tag,
    /// The attributes of an element that is replaced, as when it is renamed.
    Attributes,
    Children,
}

impl Likeness {
    fn ids(self, node: Node) -> Range<NodeId> {
        match self {
            Self::Whole => node.id()..node.content().end,
            Self::Tag => node.id()..node.content().start,
            Self::Attributes => node.id() + 1..node.content().start,
            Self::Children => node.content(),
        }
    }

    /// All that tells this part of a node from that of another.
    fn traits<'n>(self, node: Node<'n>) -> impl Iterator<Item = impl Hash + Eq + use<'n>> {
        self.ids(node).map(move |id| {
            let part = node.document().node(id);
            let size = if self == Self::Tag { 0 } else { part.content().len() };
            (part.kind(), part.name(), part.prefix(), part.value(), size)
        })
    }

    fn key(self, node: Node) -> (Self, u64) {
        let mut hasher = FixedState::default().build_hasher();
        self.traits(node).for_each(|part| part.hash(&mut hasher));
        (self, hasher.finish())
    }
}

pub(super) struct Twins<'a> {
    removed: Vec<Node<'a>>,
    copied: Vec<Node<'a>>,
    /// Those subtrees, with whether each node is removed. It is made when it is first needed.
    index: Option<HashMap<(Likeness, u64), VecDeque<Twin<'a>>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Twin<'a> {
    pub node: Node<'a>,
    pub is_removed: bool,
}

impl<'a> Twins<'a> {
    pub fn new(removed: Vec<Node<'a>>, copied: Vec<Node<'a>>) -> Self {
        Self { removed, copied, index: None }
    }

    /// A node that is like a new one. Several that are alike are given in turn.
    pub fn find(&mut self, likeness: Likeness, new: Node<'a>) -> Option<Twin<'a>> {
        let index = self.index.get_or_insert_with(|| {
            let mut index = HashMap::<_, VecDeque<_>>::default();
            let removed = self.removed.iter().map(|root| (root, true));
            for (root, is_removed) in removed.chain(self.copied.iter().map(|root| (root, false))) {
                if is_removed && root.attributes().next().is_some() {
                    index
                        .entry(Likeness::Attributes.key(*root))
                        .or_default()
                        .push_back(Twin { node: *root, is_removed });
                }
                for node in Likeness::Whole.ids(*root).map(|id| root.document().node(id)) {
                    let kinds = [Likeness::Whole, Likeness::Tag, Likeness::Children];
                    for likeness in &kinds[..if node.is_element() { kinds.len() } else { 1 }] {
                        index
                            .entry(likeness.key(node))
                            .or_default()
                            .push_back(Twin { node, is_removed });
                    }
                }
            }
            index
        });
        let candidates = index.get_mut(&likeness.key(new))?;
        let twin = *candidates
            .front()
            .filter(|twin| likeness.traits(twin.node).eq(likeness.traits(new)))?;
        candidates.rotate_left(1);
        Some(twin)
    }
}
