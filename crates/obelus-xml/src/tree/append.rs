//! Moves runs of nodes that another thread built into the tree.

use std::ops::Range;

use rayon::prelude::*;

use super::{Builder, Declaration, NOWHERE, NodeId, NodeKind, Record, Tag};
use crate::{Name, Namespace};

/// How far a builder has come: its number of nodes, and the length of its stored values.
#[derive(Clone, Copy)]
pub struct Mark {
    id: NodeId,
    values: usize,
}

impl Builder {
    pub(crate) fn mark(&self) -> Mark {
        Mark { id: self.next_id(), values: self.document.values.len() }
    }

    /// Starts a run of nodes. The comment that parts it from the last keeps their texts from joining.
    pub(crate) fn start_run(&mut self) -> Mark {
        let _ = self.comment("");
        self.mark()
    }

    /// Whether the last node here and the first of a run are both text, and so would have to be one node.
    pub(crate) fn ends_in_text_before(&self, other: &Self, run: Range<Mark>) -> bool {
        let first = other.document.records[run.start.id as usize..run.end.id as usize].first();
        self.ends_in_text() && first.is_some_and(|record| record.tag.kind() == NodeKind::Text)
    }

    /// Adds a run of another builder over the same source, in which the document node stands for the open element.
    ///
    /// It gives the declarations of each element that the run leaves open, or `None` if it adds nothing because
    /// the run does not fit.
    pub(crate) fn append(
        &mut self,
        other: &Self,
        run: Range<Mark>,
    ) -> Option<Vec<Vec<(Name, Namespace)>>> {
        let from = &other.document;
        let (ids, values) =
            (run.start.id..run.end.id, &from.values[run.start.values..run.end.values]);
        let source_length = from.source.text().len() as u32;
        let slots = self.slots_of(other)?;
        self.document.records.try_reserve_exact(ids.len()).ok()?;
        self.next_id().checked_add(ids.len() as u32 + 1)?;
        let value_shift =
            self.store(values).ok()?.0.wrapping_sub(source_length + run.start.values as u32);
        let (id_shift, outer) = (self.next_id().wrapping_sub(ids.start), self.open);
        let moved = |id: NodeId| id.wrapping_add(id_shift);

        let records =
            from.records[ids.start as usize..ids.end as usize].par_iter().with_min_len(1 << 14);
        self.document.records.par_extend(records.map(|record| {
            let shift = match record.tag.is_container() {
                true => id_shift,
                false if record.start >= source_length => value_shift,
                false => 0,
            };
            Record {
                tag: Tag(record.tag.kind_and_name()
                    | slots[(record.tag.0 >> Tag::PREFIX_SHIFT) as usize] << Tag::PREFIX_SHIFT),
                parent: if record.parent == 0 { outer } else { moved(record.parent) },
                position: record.position,
                start: record.start.wrapping_add(shift),
                end: record.end.wrapping_add(shift),
            }
        }));
        let declarations =
            within(&from.declarations, &ids, |declaration| declaration.element).iter();
        self.document
            .declarations
            .extend(declarations.map(|&one| Declaration { element: moved(one.element), ..one }));
        self.document
            .id_attributes
            .extend(within(&from.id_attributes, &ids, |&id| id).iter().copied().map(moved));
        self.document
            .idref_attributes
            .extend(within(&from.idref_attributes, &ids, |&id| id).iter().copied().map(moved));

        self.adopt_entities(from);

        let innermost = Some(other.open).filter(|id| ids.contains(id));
        let open = std::iter::successors(innermost, |&id| {
            Some(from.records[id as usize].parent).filter(|&id| id != 0)
        });
        let declared = |id: NodeId| {
            within(&from.declarations, &(id..id + 1), |declaration| declaration.element)
        };
        let mut left_open: Vec<_> = open
            .map(|id| declared(id).iter().map(|one| (one.prefix, one.namespace)).collect())
            .collect();
        left_open.reverse();
        self.open = innermost.map_or(outer, moved);
        Some(left_open)
    }

    /// The slot here of each of the other's prefixes, unless a table is full.
    fn slots_of(&mut self, other: &Self) -> Option<[u32; Tag::RARE_PREFIX as usize + 1]> {
        let (own, theirs) = (&self.document.prefixes, &other.document.prefixes);
        let new = theirs.iter().filter(|prefix| !own.contains(prefix)).count();
        if own.len() + new >= Tag::RARE_PREFIX as usize {
            return None;
        }
        let mut slots = [NOWHERE; Tag::RARE_PREFIX as usize + 1];
        slots.iter_mut().zip(theirs).for_each(|(slot, prefix)| *slot = self.prefix_slot(prefix));
        Some(slots)
    }
}

/// The items, sorted by node, that belong to a range of nodes.
fn within<'t, T>(items: &'t [T], ids: &Range<NodeId>, id_of: impl Fn(&T) -> NodeId) -> &'t [T] {
    let [start, end] =
        [ids.start, ids.end].map(|bound| items.partition_point(|item| id_of(item) < bound));
    &items[start..end]
}
