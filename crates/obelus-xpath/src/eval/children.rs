//! Finds the children that have a label. Hundreds of assertions take the same steps from the same few elements, so a
//! run remembers where among its siblings each label begins and ends.

use std::cell::Cell;
use std::ops::Range;

use obelus_xml::{Label, Node, NodeId};

use super::Run;

/// A node with fewer descendants has so few children that going through them is as quick.
const WORTH_REMEMBERING: usize = 24;

const SLOTS: usize = 512;

/// The ids from the first child with a label to the end of the last, for a parent in the document under validation.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// The parent and the label. It is never 0, which would be the label of a document.
    key: u64,
    ids: (NodeId, NodeId),
}

pub(super) type Stretches = Box<[Cell<Stretch>; SLOTS]>;

impl<'a> Run<'a> {
    /// The children of a node that have a label.
    #[inline]
    pub(super) fn children(
        &self,
        parent: Node<'a>,
        label: Label,
    ) -> impl Iterator<Item = Node<'a>> {
        let all = parent.content();
        let ids = if all.len() < WORTH_REMEMBERING { all } else { self.stretch(parent, label) };
        parent.document().siblings_with(label, ids)
    }

    fn stretch(&self, parent: Node<'a>, label: Label) -> Range<NodeId> {
        let is_own = self.own_document().is_some_and(|own| std::ptr::eq(own, parent.document()));
        if !is_own || !self.takes_shortcuts {
            return parent.content();
        }
        let key = u64::from(parent.id()) << 32 | u64::from(label.number());
        let slots = self.stretches.get_or_init(|| {
            Box::new([const { Cell::new(Stretch { key: 0, ids: (0, 0) }) }; SLOTS])
        });
        // Fibonacci hashing.
        let slot = &slots
            [(key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOTS.ilog2())) as usize];
        if slot.get().key != key {
            let mut found = parent.document().siblings_with(label, parent.content());
            let ids = found
                .next()
                .map_or((0, 0), |first| (first.id(), found.last().unwrap_or(first).content().end));
            slot.set(Stretch { key, ids });
        }
        let (start, end) = slot.get().ids;
        start..end
    }
}
