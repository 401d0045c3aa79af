//! The rules whose context is a search, such as `key(…)[…]`, and so could match a node of any kind or name.
//!
//! Asking each of them at every node would cost more than all other rules together. Their nodes are listed instead.

use std::ops::Range;

use obelus_xml::{Document, NodeId};
use obelus_xpath::eval::Run;

use crate::compile::{Candidate, CompiledRule};

/// The nodes of one range at which such rules are still to be tried.
pub(super) struct Selected<'a> {
    /// Each search as its rule, with the ascending ids of its nodes. Without those it is tried everywhere, to show its error.
    rules: Vec<(Candidate, Option<&'a [NodeId]>)>,
    /// The first id at which any of them is.
    pub next: NodeId,
}

impl<'a> Selected<'a> {
    pub fn new(
        (all, indexes): (&'a [CompiledRule], &[usize]),
        document: &'a Document,
        range: &Range<NodeId>,
        run: &Run<'a>,
    ) -> Self {
        let searches = |&index: &usize| {
            let lists = all[index].context.selected_in(document, run);
            lists.map(move |ids| (Candidate::in_full(all, index), ids))
        };
        let mut selected = Self { rules: indexes.iter().flat_map(searches).collect(), next: 0 };
        selected.go_to(range.start);
        selected
    }

    fn go_to(&mut self, id: NodeId) {
        self.next = NodeId::MAX;
        for (_, ids) in &mut self.rules {
            let first = ids.as_mut().map_or(id, |ids| {
                *ids = &ids[ids.partition_point(|&earlier| earlier < id)..];
                ids.first().copied().unwrap_or(NodeId::MAX)
            });
            self.next = self.next.min(first);
        }
    }

    /// The candidates of the node at `next`, in schema order: those of its names, and the rules that select it.
    pub fn take(&mut self, by_names: &[Candidate]) -> Vec<Candidate> {
        let id = self.next;
        let here =
            self.rules.iter().filter(|(_, ids)| ids.is_none_or(|ids| ids.first() == Some(&id)));
        let mut candidates = by_names.to_vec();
        candidates.extend(here.map(|(candidate, _)| candidate));
        candidates.sort_by_key(|candidate| candidate.rule);
        candidates.dedup_by_key(|candidate| candidate.rule);
        self.go_to(id + 1);
        candidates
    }
}
