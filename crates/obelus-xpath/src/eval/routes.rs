//! Follows a route: a row of plain steps to parents, and to children and attributes of one name each.

use obelus_xml::{Label, Node, NodeKind};

use super::axes::SMALL_SUBTREE;
use super::glance::Seen;
use super::paths::{NodeSink, not_a_node};
use super::{Context, Flow, Run};
use crate::expr::{Axis, Expr, Op, Order, Route, Step};
use crate::value::Item;

impl Expr {
    /// Streams the nodes of a route in the order in which they are found.
    #[inline]
    pub(super) fn each_route_node<'a>(
        &'a self,
        route: &Route,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        match self.operands.first() {
            None => {
                let from = context.context_node().map_err(|error| error.at(&self.span))?;
                route.follow(from, context.run, sink)
            }
            Some(start) => start.each_node_along(route, context, sink),
        }
    }

    /// Whether it is a union of what can only be nodes.
    #[inline]
    pub(super) fn unites_nodes(&self) -> bool {
        matches!(self.op, Op::Union) && self.operands.iter().all(|part| part.facts.is_nodes())
    }

    #[inline(never)]
    fn each_node_along<'a>(
        &'a self,
        route: &Route,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        if let (Op::Step(_) | Op::Route(_), Order::Distinct | Order::Sorted) =
            (&self.op, self.facts.found)
        {
            return self.each_node(context, &mut |node| route.follow(node, context.run, sink));
        }
        self.each(context, &mut |item| match item {
            Item::Node(node) => route.follow(*node, context.run, sink),
            other => Err(not_a_node(other).at(&self.span).into()),
        })
    }
}

impl Route {
    /// Where the route leads, unless it forks on the way.
    pub(super) fn only_node<'a>(&self, mut node: Node<'a>, run: &Run<'a>) -> Seen<Node<'a>> {
        if self.last_name().is_some_and(|name| !node.document().may_hold(name)) {
            return Seen::Empty;
        }
        for &hop in self.hops() {
            let next = match hop {
                Self::UP => node.parent(),
                _ if hop.kind() == NodeKind::Attribute => node.attribute(hop.name()),
                _ if node.content().len() > SMALL_SUBTREE => return Seen::Unknown,
                _ => {
                    let mut children = run.children(node, hop);
                    let first = children.next();
                    if children.next().is_some() {
                        return Seen::Unknown;
                    }
                    first
                }
            };
            let Some(next) = next else { return Seen::Empty };
            node = next;
        }
        Seen::One(node)
    }

    /// Streams where it leads from the parts of a union, unsorted and perhaps more than once.
    #[inline(never)]
    pub(super) fn follow_from_each<'a>(
        &self,
        parts: &'a [Expr],
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        parts.iter().try_for_each(|part| part.each_node_along(self, context, sink))
    }

    #[inline]
    fn follow<'a>(&self, from: Node<'a>, run: &Run<'a>, sink: &mut NodeSink<'_, 'a>) -> Flow {
        match self.last_name() {
            Some(name) if !from.document().may_hold(name) => Ok(()),
            _ => follow(self.hops(), from, run, sink),
        }
    }
}

fn follow<'a>(
    mut hops: &[Label],
    mut from: Node<'a>,
    run: &Run<'a>,
    sink: &mut NodeSink<'_, 'a>,
) -> Flow {
    while let [Route::UP, rest @ ..] = hops {
        let Some(parent) = from.parent() else { return Ok(()) };
        (hops, from) = (rest, parent);
    }
    let [hop, rest @ ..] = hops else { return sink(from) };
    if hop.kind() == NodeKind::Attribute {
        return from.attribute(hop.name()).map_or(Ok(()), |node| follow(rest, node, run, sink));
    }
    if from.content().len() > SMALL_SUBTREE {
        return follow_in_large_subtree(*hop, rest, from, run, sink);
    }
    for node in run.children(from, *hop) {
        if rest.is_empty() { sink(node)? } else { follow(rest, node, run, sink)? }
    }
    Ok(())
}

#[inline(never)]
fn follow_in_large_subtree<'a>(
    hop: Label,
    rest: &[Label],
    from: Node<'a>,
    run: &Run<'a>,
    sink: &mut NodeSink<'_, 'a>,
) -> Flow {
    let step = Step { axis: Axis::Child, test: hop.test(), index: None };
    step.walk(from, run, |node| follow(rest, node, run, sink))
}
