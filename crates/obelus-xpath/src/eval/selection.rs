//! Counts the nodes of a step that goes sideways, or finds its last, without walking its axis.
//!
//! If the predicates do not depend on where the step starts, one sorted list of all nodes that pass serves every start.

use std::ops::Range;

use obelus_xml::{Document, Node, NodeId, NodeKind};

use super::axes::{NEAR, within};
use super::paths::all_accept;
use super::{Context, Room};
use crate::expr::{Axis, Expr, Needs, Step};
use crate::value::{Item, Sequence};

/// The nodes of a tree that pass a step's test and plain predicates.
pub(super) struct Selection {
    /// Ascending; for an axis of siblings, ascending within each parent.
    ids: Vec<NodeId>,
    /// For an axis of siblings, the parent of each, ascending.
    parents: Vec<NodeId>,
}

impl Expr {
    /// Whether a `Selection` can stand for the step as far as its first predicate on the position.
    pub(crate) fn can_be_selected(&self, step: &Step) -> bool {
        let is_same_from_all = |predicate: &Self| {
            predicate.facts.variables == 0 && !predicate.facts.needs.contains(Needs::FRESH)
        };
        step.axis.is_lateral() && self.predicates(step).0.iter().all(is_same_from_all)
    }

    /// The number of a step's nodes, if a table has it.
    pub(super) fn count_from_table<'a>(
        &'a self,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Option<usize> {
        let start = &self.operands[0];
        let may_have_table = self.facts.identity.is_some() || step.index.is_some();
        if !may_have_table || start.facts.many || !self.predicates(step).1.is_empty() {
            return None;
        }
        let &Sequence::One(Item::Node(from)) = start.value(context, &mut Room::default()).ok()?
        else {
            return None;
        };
        let ids = match self.selected(from, step, context) {
            Some(ids) => ids,
            None if has_siblings_only(step) => return None,
            None => self.exact_matches(from, step, context)?,
        };
        if step.axis != Axis::Preceding {
            return Some(ids.len());
        }
        let is_listed = |node: &Node| ids.binary_search(&node.id()).is_ok();
        Some(ids.len() - from.ancestors_or_self().filter(is_listed).count())
    }

    /// The last node on the axis that passes the plain predicates, if a table can tell.
    pub(super) fn last_from_table<'a>(
        &'a self,
        from: Node<'a>,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Option<Option<Node<'a>>> {
        let mut nodes =
            self.selected(from, step, context)?.iter().map(|&id| from.document().node(id));
        Some(if step.axis.is_reverse() {
            nodes.find(|node| step.is_on_axis(from, *node))
        } else {
            nodes.next_back()
        })
    }

    /// The ascending ids that the step finds from a node. Those for `preceding` may include its ancestors.
    fn selected<'a>(
        &'a self,
        from: Node<'a>,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Option<&'a [NodeId]> {
        let (run, document, reach) = (context.run, from.document(), step.reach(from));
        if reach.len() <= NEAR || !self.can_be_selected(step) {
            return None;
        }
        let slot = (self.facts.identity?.number(), document.serial());
        let costs = (reach.len(), 2 * document.node_count() as usize);
        let build = || Some(run.arena.keep(self.selection(document, step, context)?));
        let Selection { ids, parents } = run.selections.get(slot, costs, build)?;
        let family = match has_siblings_only(step) {
            true => places_of(from.parent()?.id(), parents),
            false => 0..ids.len(),
        };
        Some(within(&ids[family], &reach))
    }

    fn selection<'a>(
        &'a self,
        document: &'a Document,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Option<Selection> {
        let (predicates, mut ids) = (self.predicates(step).0, Vec::new());
        for node in
            document.passing(step.test, 1..document.node_count()).map(|id| document.node(id))
        {
            if node.kind() != NodeKind::Attribute && all_accept(predicates, node, context).ok()? {
                ids.push(node.id());
            }
        }
        let parent = |id: &NodeId| document.node(*id).parent().map_or(0, Node::id);
        let mut parents = Vec::new();
        if has_siblings_only(step) {
            ids.sort_by_key(parent);
            parents.extend(ids.iter().map(parent));
        }
        Some(Selection { ids, parents })
    }
}

fn has_siblings_only(step: &Step) -> bool {
    matches!(step.axis, Axis::FollowingSibling | Axis::PrecedingSibling)
}

fn places_of(id: NodeId, ascending: &[NodeId]) -> Range<usize> {
    ascending.partition_point(|&other| other < id)..ascending.partition_point(|&other| other <= id)
}
