//! A row of plain steps in one operation.

use obelus_xml::{Label, Name, NodeKind};

/// As many as fit into an operation. A longer row goes on from another route.
const MOST_HOPS: usize = 6;

/// Steps without predicates, each to the parent or to the children or the attribute with a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    hops: [Label; MOST_HOPS],
    length: u8,
    /// The index of the last hop that asks for a name, if any does.
    named: u8,
}

impl Route {
    /// The hop of `..`. No child has this label.
    pub(crate) const UP: Label = Label::new(NodeKind::Document, Name::NONE);

    pub(crate) fn of(hop: Label) -> Self {
        Self { hops: [hop; MOST_HOPS], length: 1, named: 0 }
    }

    /// This route with one more hop, if there is room for it.
    pub(crate) fn with(mut self, hop: Label) -> Option<Self> {
        *self.hops.get_mut(usize::from(self.length))? = hop;
        if hop.name() != Name::NONE {
            self.named = self.length;
        }
        self.length += 1;
        Some(self)
    }

    #[inline]
    pub(crate) fn hops(&self) -> &[Label] {
        &self.hops[..self.length.into()]
    }

    /// A name without which in the tree the route leads nowhere.
    #[inline]
    pub(crate) fn last_name(&self) -> Option<Name> {
        Some(self.hops.get(usize::from(self.named))?.name()).filter(|name| *name != Name::NONE)
    }
}
