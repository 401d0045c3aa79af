//! Walks an axis from one node, in the axis's own direction.

use std::ops::Range;

use obelus_xml::{Document, Label, Node, NodeId, NodeKind, NodeTest};

use super::{Flow, Run};
use crate::expr::{Axis, Step};

/// Fewer nodes than this are walked rather than looked up.
pub(super) const NEAR: usize = 48;

/// Below a node with more descendants than this, a step to children may need the index of names.
pub(super) const SMALL_SUBTREE: usize = 4096;

/// Building a tree's index of names costs about as much as scanning the tree this many times.
const SCANS_FOR_AN_INDEX: u64 = 8;

impl Step {
    #[inline]
    pub(super) fn walk<'a>(
        &self,
        from: Node<'a>,
        run: &Run<'a>,
        mut visit: impl FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        let test = &self.test;
        let mut offer = |node| if test.matches(node) { visit(node) } else { Ok(()) };
        match self.axis {
            Axis::Child
                if let (Some(label), ..=SMALL_SUBTREE) =
                    (self.child_label(), from.content().len()) =>
            {
                run.children(from, label).try_for_each(visit)
            }
            Axis::Child => {
                for (seen, child) in from.children().enumerate() {
                    if seen == NEAR {
                        return self.walk_far(from, child, run, &mut offer);
                    }
                    offer(child)?;
                }
                Ok(())
            }
            Axis::Attribute => from.attributes().try_for_each(offer),
            Axis::Itself => offer(from),
            Axis::Parent => from.parent().map_or(Ok(()), offer),
            Axis::Ancestor => from.ancestors_or_self().skip(1).try_for_each(offer),
            Axis::AncestorOrSelf => from.ancestors_or_self().try_for_each(offer),
            _ => self.walk_other(from, run, &mut offer),
        }
    }

    /// The one label that the children which pass have.
    #[inline]
    fn child_label(&self) -> Option<Label> {
        self.test.label().filter(|label| label.kind() != NodeKind::Attribute)
    }

    #[inline(never)]
    fn walk_other<'a>(
        &self,
        from: Node<'a>,
        run: &Run<'a>,
        offer: &mut dyn FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        let mut siblings = |siblings: &mut dyn Iterator<Item = Node<'a>>| {
            siblings.take(NEAR).try_for_each(&mut *offer)?;
            siblings.next().map_or(Ok(()), |next| self.walk_far(from, next, run, offer))
        };
        match self.axis {
            Axis::FollowingSibling => return siblings(&mut from.following_siblings()),
            Axis::PrecedingSibling => return siblings(&mut from.preceding_siblings()),
            Axis::Namespace => return from.namespaces().into_iter().try_for_each(offer),
            Axis::DescendantOrSelf => offer(from)?,
            _ => {}
        }
        let (document, range) = (from.document(), self.reach(from));
        if let Some(ids) = named_in(&self.test, document, &range, run) {
            return self.offer_all(from, ids.iter().copied(), offer);
        }
        run.tick()?;
        self.offer_all(from, document.passing(self.test, range), offer)
    }

    /// Goes on along a long row of siblings, from `next`.
    #[inline(never)]
    fn walk_far<'a>(
        &self,
        from: Node<'a>,
        next: Node<'a>,
        run: &Run<'a>,
        offer: &mut dyn FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        run.tick()?;
        let (reach, backwards) = (self.reach(from), self.axis.is_reverse());
        let rest = if backwards { reach.start..next.id() + 1 } else { next.id()..reach.end };
        // The index lists descendants too, so it helps only with a name that is rare here.
        if let Some(ids) = named_in(&self.test, from.document(), &rest, run)
            .filter(|ids| ids.len() * 16 < rest.len())
        {
            return self.offer_all(from, ids.iter().copied(), offer);
        }
        offer(next)?;
        if backwards {
            next.preceding_siblings().try_for_each(offer)
        } else {
            next.following_siblings().try_for_each(offer)
        }
    }

    /// The ids between which the axis's nodes lie. `DescendantOrSelf` leaves out the node itself.
    pub(super) fn reach(&self, from: Node) -> Range<NodeId> {
        let family = || from.parent().filter(|_| from.can_be_child()).map(Node::content);
        match self.axis {
            Axis::SubtreeAttribute => from.id() + 1..from.content().end,
            Axis::FollowingSibling => {
                family().map_or(0..0, |family| from.content().end..family.end)
            }
            Axis::PrecedingSibling => family().map_or(0..0, |family| family.start..from.id()),
            Axis::Following => from.content().end..from.document().node_count(),
            Axis::Preceding => 0..from.id(),
            _ => from.content(),
        }
    }

    /// Whether a node within `reach` is on the axis.
    #[inline]
    pub(super) fn is_on_axis(&self, from: Node, node: Node) -> bool {
        match self.axis {
            Axis::SubtreeAttribute => node.kind() == NodeKind::Attribute,
            _ if node.kind() == NodeKind::Attribute => false,
            Axis::Child => node.parent() == Some(from),
            Axis::FollowingSibling | Axis::PrecedingSibling => node.parent() == from.parent(),
            Axis::Preceding => node.content().end <= from.id() && from.parent() != Some(node),
            _ => true,
        }
    }

    /// Offers those of some ascending ids within `reach` that are on the axis, in its direction.
    pub(super) fn offer_all<'a>(
        &self,
        from: Node<'a>,
        ids: impl DoubleEndedIterator<Item = NodeId>,
        offer: &mut dyn FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        let mut nodes =
            ids.map(|id| from.document().node(id)).filter(|node| self.is_on_axis(from, *node));
        if self.axis.is_reverse() {
            nodes.rev().try_for_each(offer)
        } else {
            nodes.try_for_each(offer)
        }
    }
}

/// The ids in a range that bear the test's name, once scanning has cost more than an index would.
fn named_in<'a>(
    test: &NodeTest,
    document: &'a Document,
    range: &Range<NodeId>,
    run: &Run,
) -> Option<&'a [NodeId]> {
    let (kind, name) = (test.kind()?, test.name()?);
    if range.len() <= NEAR || !run.takes_shortcuts {
        return None;
    }
    if kind != NodeKind::Namespace && !document.may_hold(name) {
        return Some(&[]);
    }
    run.scanned.set(run.scanned.get() + range.len() as u64);
    (run.scanned.get() > SCANS_FOR_AN_INDEX * u64::from(document.node_count()))
        .then(|| within(document.nodes_named(kind, name), range))
}

/// The part of some ascending ids that is in a range.
pub(super) fn within<'i>(ids: &'i [NodeId], range: &Range<NodeId>) -> &'i [NodeId] {
    let from_start = &ids[ids.partition_point(|&id| id < range.start)..];
    &from_start[..from_start.partition_point(|&id| id < range.end)]
}
