//! Finds the children that have a label. Where hundreds of assertions take such steps, a tree earns a table of them.

use obelus_xml::{Label, Node, NodeKind};

use super::Run;

/// A node with fewer descendants has so few children that going through them is as quick.
const WORTH_LOOKING_UP: usize = 8;

/// Building the table costs about as much as one step from a larger node for every so many nodes of the tree.
const NODES_FOR_A_STEP: u32 = 8;

impl<'a> Run<'a> {
    /// The children of a node that have a label.
    #[inline(always)]
    pub(super) fn children(
        &self,
        parent: Node<'a>,
        label: Label,
    ) -> impl Iterator<Item = Node<'a>> {
        let (document, ids) = (parent.document(), parent.content());
        let may_look_up = ids.len() >= WORTH_LOOKING_UP && label.kind() == NodeKind::Element;
        let table = if may_look_up { document.families() } else { None };
        if may_look_up && table.is_none() {
            self.count_step(parent);
        }
        let mut listed = table.and_then(|table| table.first(parent, label));
        let mut scanned = document.siblings_with(label, ids);
        std::iter::from_fn(
            #[inline(always)]
            move || match table {
                Some(table) => listed.take().inspect(|child| listed = table.next(*child)),
                None => scanned.next(),
            },
        )
    }

    #[inline(never)]
    fn count_step(&self, parent: Node) {
        let steps = self.steps.get().saturating_add(1);
        self.steps.set(steps);
        if steps > parent.document().node_count() / NODES_FOR_A_STEP && self.takes_shortcuts {
            self.steps.set(0);
            parent.document().build_families();
        }
    }
}
