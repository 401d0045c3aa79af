//! Evaluates axis steps, predicates and `/`.

use obelus_xml::Node;

use super::positions::as_position;
use super::stream::{Sink, show, stop_if, stopped};
use super::{Context, Flow, Room};
use crate::expr::{Expr, Kinds, Needs, Op, Order, Step};
use crate::value::{Collector, Item, Sequence};
use crate::{Error, Result};

pub(super) type NodeSink<'s, 'a> = dyn FnMut(Node<'a>) -> Flow + 's;

#[cold]
pub(super) fn not_a_node(item: &Item) -> Error {
    Error::new(
        "XPTY0019",
        format!("a path cannot go on from {}, which is not a node", item.describe()),
    )
}

impl Expr {
    #[inline(never)]
    pub(super) fn nodes<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let (mut first, mut nodes) = (None, None::<Collector>);
        stopped(self.each_node(context, &mut |node| {
            match (first, &mut nodes) {
                (None, _) => first = Some(node),
                (_, Some(nodes)) => nodes.push(node)?,
                (Some(first), None) => {
                    nodes.insert(Collector::default()).extend(&[first.into(), node.into()])?
                }
            }
            Ok(())
        }))?;
        match (first, nodes) {
            (None, _) => room.put(Sequence::Empty),
            (Some(only), None) => room.put(only),
            (_, Some(nodes)) if self.facts.found == Order::Sorted => room.put(nodes.finish()),
            (_, Some(nodes)) => room.put(nodes.finish().in_document_order()),
        }
        room.count_in(context.run)
    }

    /// Streams the nodes of a step or a route in the order in which they are found.
    #[inline]
    pub(super) fn each_node<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        match &self.op {
            Op::Route(route) => self.each_route_node(route, context, sink),
            Op::Step(step) => self.each_step_node(step, context, sink),
            _ => unreachable!("only steps and routes are asked for their nodes"),
        }
    }

    #[inline(never)]
    fn each_step_node<'a>(
        &'a self,
        step: &'a Step,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let input = &self.operands[0];
        match (&input.op, context.item) {
            (_, Some(Item::Node(node)))
                if self.facts.needed_name().is_some_and(|name| !node.document().may_hold(name)) =>
            {
                Ok(())
            }
            (Op::ContextItem, Some(Item::Node(node))) => self.step_from(*node, step, context, sink),
            (Op::Step(_) | Op::Route(_), _) if input.facts.found >= Order::Distinct => {
                input.each_node(context, &mut |node| self.step_from(node, step, context, sink))
            }
            _ => self.each_step_node_from_any(step, context, sink),
        }
    }

    #[inline(never)]
    fn each_step_node_from_any<'a>(
        &'a self,
        step: &'a Step,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let input = &self.operands[0];
        if matches!(input.op, Op::ContextItem) && input.span.text() != "." {
            context.context_node().map_err(|error| error.at(&self.span))?;
        }
        input.each(context, &mut |item| match item {
            Item::Node(node) => self.step_from(*node, step, context, sink),
            other => Err(not_a_node(other).at(&input.span).into()),
        })
    }

    #[inline]
    fn step_from<'a>(
        &'a self,
        from: Node<'a>,
        step: &'a Step,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        if self.operands.len() == 1 {
            step.walk(from, context.run, sink)
        } else {
            self.filtered_step_from(from, step, context, sink)
        }
    }

    #[inline(never)]
    fn filtered_step_from<'a>(
        &'a self,
        from: Node<'a>,
        step: &'a Step,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let (plain, positional) = self.predicates(step);
        let walk = |sink: &mut NodeSink<'_, 'a>| {
            let mut visit =
                |node| if all_accept(plain, node, context)? { sink(node) } else { Ok(()) };
            match step.index {
                Some(search) => self.walk_indexed(from, step, search, context, &mut visit),
                None => step.walk(from, context.run, visit),
            }
        };
        let [first, rest @ ..] = positional else { return walk(sink) };
        let mut found = None;
        if let Some(mut wanted) = first.as_integer() {
            stopped(walk(&mut |node| {
                wanted = wanted.saturating_sub(1);
                found = (wanted == 0).then_some(node);
                stop_if(wanted <= 0)
            }))?;
        } else if !matches!(first.op, Op::Last) {
            return filter_by_position(positional, from, &walk, context, sink);
        } else if let Some(last) = self.last_from_table(from, step, context) {
            found = last;
        } else {
            walk(&mut |node| {
                found = Some(node);
                Ok(())
            })?;
        }
        match found {
            Some(node) if all_accept(rest, node, context)? => sink(node),
            _ => Ok(()),
        }
    }

    /// The predicates of a step: those before the first that may depend on the position, and the others.
    #[inline]
    pub(crate) fn predicates(&self, step: &Step) -> (&[Self], &[Self]) {
        let predicates = &self.operands[step.first_predicate()..];
        predicates.split_at(predicates.iter().take_while(|p| !p.facts.positional).count())
    }

    /// Whether this predicate holds for the focus.
    #[inline]
    pub(crate) fn accepts<'a>(&'a self, focus: &Context<'_, 'a>) -> Result<bool> {
        if self.facts.kinds.contains(Kinds::NUMBER) {
            self.accepts_perhaps_by_position(focus)
        } else {
            self.boolean(focus)
        }
    }

    #[inline(never)]
    fn accepts_perhaps_by_position<'a>(&'a self, focus: &Context<'_, 'a>) -> Result<bool> {
        match self.value(focus, &mut Room::default())? {
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => {
                Ok(as_position(number) == Some(focus.position))
            }
            value => value.effective_boolean().map_err(|error| error.at(&self.span)),
        }
    }

    /// Whether this filter's predicate is one number that the focus has no part in, or `last()`.
    #[inline]
    pub(super) fn is_subscript(&self) -> bool {
        let predicate = &self.operands[1];
        let is_fixed = !predicate.facts.needs.intersects(Needs::FOCUS)
            && predicate.facts.kinds.contains(Kinds::NUMBER);
        is_fixed || matches!(predicate.op, Op::Last)
    }

    #[inline(never)]
    pub(super) fn filter<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let ([source, predicate], mut operand_room) = (self.parts(), Room::default());
        if !self.is_subscript() {
            return self.collect(context, room);
        }
        if matches!(predicate.op, Op::Last) {
            match source.value(context, &mut operand_room)?.last() {
                Some(item) => room.put_copy(item),
                None => room.put(Sequence::Empty),
            }
            return Ok(());
        }
        if let (Op::Local(variable), Some(position @ 1..)) = (&source.op, predicate.as_integer())
            && let Some(item) =
                context.known(*variable).and_then(|items| items.get(position as usize - 1))
        {
            room.put_copy(item);
            return Ok(());
        }
        let keeps_all = match predicate.value(context, &mut operand_room) {
            Ok(Sequence::One(Item::Atomic(number))) if number.is_numeric() => {
                return source.nth_into(as_position(number).unwrap_or(0), context, room);
            }
            other => other.and_then(Sequence::effective_boolean),
        };
        // With nothing to filter, the predicate would never have been evaluated.
        source.evaluate_into(context, room)?;
        if !room.get().is_empty() && !keeps_all? {
            room.put(Sequence::Empty);
        }
        Ok(())
    }

    /// Streams the items that a filter lets through.
    #[inline(never)]
    pub(super) fn each_accepted<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let [source, predicate] = self.parts();
        if source.is_at_hand() && predicate.is_about_position(context) {
            let mut room = Room::default();
            let items = source.value(context, &mut room)?;
            let Some(first) = items.first() else { return Ok(()) };
            if let Some(stretches) = predicate.positions(&context.focused(first, 1, items.len())) {
                return stretches.into_iter().flat_map(|range| &items[range]).try_for_each(sink);
            }
        }
        self.each_focus(context, |focus| {
            if predicate.accepts(focus)? { sink(focus.context_item()?) } else { Ok(()) }
        })
    }

    #[inline(never)]
    pub(super) fn slash<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let [left, right] = self.parts();
        if left.facts.many {
            // Most such paths give one item, which then stays in the room.
            let (mut seen, mut items) = (0, Collector::default());
            room.put(Sequence::Empty);
            stopped(self.each_focus(context, |focus| {
                seen += 1;
                if seen == 2 {
                    items.extend(room.get())?;
                }
                if seen == 1 {
                    return Ok(right.evaluate_into(focus, room)?);
                }
                right.each(focus, &mut |item| Ok(items.push_copy(item)?))
            }))?;
            if seen > 1 {
                room.put(items.finish());
            }
        } else {
            match &left.value(context, &mut Room::default())?[..] {
                [] => room.put(Sequence::Empty),
                [node @ Item::Node(_)] => {
                    right.evaluate_into(&context.focused(node, 1, 1), room)?
                }
                [other, ..] => return Err(not_a_node(other).at(&left.span)),
            }
        }
        if right.facts.kinds.contains(Kinds::NODE) && room.get().len() > 1 {
            let items = sorted_if_nodes(room.take())?;
            room.put(items);
        }
        room.count_in(context.run)
    }
}

/// The result of a path, from the items that its last step gave.
fn sorted_if_nodes(items: Sequence) -> Result<Sequence> {
    match items.iter().filter(|item| matches!(item, Item::Node(_))).count() {
        0 => Ok(items),
        nodes if nodes == items.len() => Ok(items.in_document_order()),
        _ => Err(Error::new(
            "XPTY0018",
            "the last step of this path gives both nodes and other items",
        )),
    }
}

/// Applies predicates that need positions to the nodes of a walk.
#[inline(never)]
fn filter_by_position<'a>(
    predicates: &'a [Expr],
    from: Node<'a>,
    walk: &dyn Fn(&mut NodeSink<'_, 'a>) -> Flow,
    context: &Context<'_, 'a>,
    sink: &mut NodeSink<'_, 'a>,
) -> Flow {
    let enough = predicates[0].last_position(from, context).unwrap_or(usize::MAX);
    let mut nodes = Vec::new();
    stopped(walk(&mut |node| {
        nodes.push(node);
        stop_if(nodes.len() >= enough)
    }))?;
    for predicate in predicates {
        let (size, mut kept) = (nodes.len(), 0);
        for index in 0..size {
            context.run.tick()?;
            if show(nodes[index], |item| {
                predicate.accepts(&context.focused(item, index + 1, size))
            })? {
                nodes[kept] = nodes[index];
                kept += 1;
            }
        }
        nodes.truncate(kept);
    }
    nodes.into_iter().try_for_each(sink)
}

/// Whether a node passes predicates, as the only item of its sequence.
#[inline]
pub(super) fn all_accept<'a>(
    predicates: &'a [Expr],
    node: Node<'a>,
    context: &Context<'_, 'a>,
) -> Result<bool> {
    show(node, |item| {
        let focus = context.focused(item, 1, 1);
        for predicate in predicates {
            context.run.tick()?;
            let is_remembered = predicate.facts.identity.is_some() && !predicate.facts.positional;
            let holds = if is_remembered {
                predicate.holds_at(node, context)
            } else {
                predicate.accepts(&focus)
            };
            if !holds? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}
