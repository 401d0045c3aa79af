//! Evaluates axis steps, predicates, `/` and the operators on sets of nodes.

use obelus_xml::Node;

use super::axes::NEAR;
use super::stream::{stop_if, stopped};
use super::{Context, Exit, Flow};
use crate::atomic::{self, Atomic, Comparison};
use crate::collation::Collation;
use crate::expr::{Axis, Expr, Kinds, Needs, Op, Order, Step};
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
    pub(super) fn step_nodes<'a>(
        &'a self,
        step: &'a Step,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let mut nodes = Collector::default();
        stopped(self.each_step_node(step, context, &mut |node| Ok(nodes.push(node)?)))?;
        context.run.counted_in(if self.facts.found == Order::Sorted {
            nodes.finish()
        } else {
            nodes.finish().in_document_order()
        })
    }

    /// Streams the nodes of a step in the order in which they are found.
    pub(super) fn each_step_node<'a>(
        &'a self,
        step: &'a Step,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let input = &self.operands[0];
        match (&input.op, context.item) {
            (_, Some(Item::Node(node)))
                if self.facts.needed_name.is_some_and(|name| !node.document().may_hold(name)) =>
            {
                Ok(())
            }
            (Op::ContextItem, Some(Item::Node(node))) => self.step_from(*node, step, context, sink),
            (Op::Step(earlier), _) if input.facts.found >= Order::Distinct => {
                input.each_step_node(earlier, context, &mut |node| {
                    self.step_from(node, step, context, sink)
                })
            }
            _ => self.each_step_node_from_any(step, context, sink),
        }
    }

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
            Item::Node(node) => self.step_from(node, step, context, sink),
            other => Err(not_a_node(&other).at(&input.span).into()),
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

    fn filtered_step_from<'a>(
        &'a self,
        from: Node<'a>,
        step: &'a Step,
        context: &Context<'_, 'a>,
        sink: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let predicates = &self.operands[step.first_predicate()..];
        let (plain, positional) =
            predicates.split_at(predicates.iter().take_while(|p| !p.facts.positional).count());
        let walk = |sink: &mut NodeSink<'_, 'a>| {
            let mut visit =
                |node| if all_accept(plain, node, context)? { sink(node) } else { Ok(()) };
            match step.index {
                Some(style) => self.walk_indexed(from, step, style, context, &mut visit),
                None => step.walk(from, context.run, visit),
            }
        };
        let [first, rest @ ..] = positional else { return walk(sink) };
        if let Some(mut wanted) = first.as_integer() {
            let mut found = None;
            stopped(walk(&mut |node| {
                wanted = wanted.saturating_sub(1);
                found = (wanted == 0).then_some(node);
                stop_if(wanted <= 0)
            }))?;
            return match found {
                Some(node) if all_accept(rest, node, context)? => sink(node),
                _ => Ok(()),
            };
        }
        let mut nodes = Vec::new();
        walk(&mut |node| {
            nodes.push(node);
            Ok(())
        })?;
        for predicate in positional {
            let (size, mut kept) = (nodes.len(), 0);
            for index in 0..size {
                context.run.tick()?;
                if predicate.accepts(&context.focused(&nodes[index].into(), index + 1, size))? {
                    nodes[kept] = nodes[index];
                    kept += 1;
                }
            }
            nodes.truncate(kept);
        }
        nodes.into_iter().try_for_each(sink)
    }

    /// Whether this predicate holds for the focus.
    #[inline]
    pub(crate) fn accepts<'a>(&'a self, focus: &Context<'_, 'a>) -> Result<bool> {
        if !self.facts.kinds.contains(Kinds::NUMBER) {
            return self.boolean(focus);
        }
        match &self.evaluate(focus)? {
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => {
                Ok(as_position(number) == Some(focus.position))
            }
            value => value.effective_boolean().map_err(|error| error.at(&self.span)),
        }
    }

    /// Whether this filter's predicate is one number that the focus has no part in, or `last()`.
    pub(super) fn is_subscript(&self) -> bool {
        let predicate = &self.operands[1];
        let is_fixed = !predicate.facts.needs.intersects(Needs::FOCUS)
            && predicate.facts.kinds.contains(Kinds::NUMBER);
        is_fixed || matches!(predicate.op, Op::Last)
    }

    pub(super) fn filter<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (source, predicate) = (&self.operands[0], &self.operands[1]);
        if !self.is_subscript() {
            return self.collect(context);
        }
        if matches!(predicate.op, Op::Last) {
            return source.with_value(context, |items| Ok(items.last().cloned().into()));
        }
        let keeps_all = match predicate.evaluate(context) {
            Ok(Sequence::One(Item::Atomic(number))) if number.is_numeric() => {
                return source.nth(as_position(&number).unwrap_or(0), context).map(Into::into);
            }
            other => other.and_then(|value| value.effective_boolean()),
        };
        // With nothing to filter, the predicate would never have been evaluated.
        let items = source.evaluate(context)?;
        Ok(if items.is_empty() || keeps_all? { items } else { Sequence::Empty })
    }

    pub(super) fn slash<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (left, right) = (&self.operands[0], &self.operands[1]);
        let items = if left.facts.many {
            let mut items = Collector::default();
            stopped(self.each_focus(context, &mut |focus| {
                right.each(focus, &mut |item| Ok(items.push(item)?))
            }))?;
            items.finish()
        } else {
            match &left.evaluate(context)?[..] {
                [] => return Ok(Sequence::Empty),
                [node @ Item::Node(_)] => right.evaluate(&context.focused(node, 1, 1))?,
                [other, ..] => return Err(not_a_node(other).at(&left.span)),
            }
        };
        if !right.facts.kinds.contains(Kinds::NODE) || items.len() < 2 {
            return Ok(items);
        }
        match items.iter().filter(|item| matches!(item, Item::Node(_))).count() {
            0 => Ok(items),
            nodes if nodes == items.len() => Ok(items.in_document_order()),
            _ => Err(Error::new(
                "XPTY0018",
                "the last step of this path gives both nodes and other items",
            )),
        }
    }

    pub(super) fn combine<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let nodes_of = |operands: &'a [Self]| {
            let mut nodes = Collector::default();
            for operand in operands {
                stopped(operand.each_unordered(context, &mut |item| match item {
                    Item::Node(node) => Ok(nodes.push(node)?),
                    other => {
                        let message =
                            format!("this operator takes nodes, not {}", other.describe());
                        Err(Exit::Failed(Error::new("XPTY0004", message).at(&operand.span)))
                    }
                }))?;
            }
            Ok::<_, Error>(nodes.finish().in_document_order())
        };
        if matches!(self.op, Op::Union) {
            return nodes_of(&self.operands);
        }
        let sorted = |index: usize| match &self.operands[index] {
            operand if operand.facts.sorted && operand.facts.is_nodes() => {
                operand.evaluate(context)
            }
            operand => nodes_of(std::slice::from_ref(operand)),
        };
        let (mut left, mut right, common) =
            (sorted(0)?, sorted(1)?, matches!(self.op, Op::Intersect));
        if common && right.len() < left.len() {
            std::mem::swap(&mut left, &mut right);
        }
        let is_kept = |item: &&Item<'a>| {
            right.binary_search_by_key(&item.as_node(), Item::as_node).is_ok() == common
        };
        Ok(left.iter().filter(is_kept).cloned().collect())
    }

    /// `count(preceding-sibling::x)`. It counts back only as far as the sibling for which it was last asked.
    pub(super) fn count_earlier_siblings<'a>(
        &'a self,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Result<Option<usize>> {
        let (Some(identity), Some(Item::Node(node))) = (self.facts.identity, context.item) else {
            return Ok(None);
        };
        let is_in_long_row = node.parent().is_some_and(|parent| parent.content().len() > NEAR);
        if !is_in_long_row || !self.counts_siblings_plainly() {
            return Ok(None);
        }
        // Predicates may use the same table, so the step's entries are taken out meanwhile.
        let mut rows = context.run.counted.borrow_mut().remove(&identity).unwrap_or_default();
        let is_open = |row: Node| {
            row.document().serial() == node.document().serial()
                && row.content().contains(&node.id())
        };
        rows.retain(|(at, _)| at.parent().is_some_and(is_open));
        let latest = rows.pop_if(|(at, _)| at.parent() == node.parent());
        let count = match latest {
            Some((at, count)) if at == *node => count,
            _ => self.count_back(*node, latest, step, context)?,
        };
        rows.push((*node, count));
        context.run.counted.borrow_mut().insert(identity, rows);
        Ok(Some(count))
    }

    /// Whether it is a step to earlier siblings, each of which counts or not wherever the step starts.
    pub(crate) fn counts_siblings_plainly(&self) -> bool {
        matches!(self.op, Op::Step(Step { axis: Axis::PrecedingSibling, index: None, .. }))
            && matches!(self.operands[0].op, Op::ContextItem)
            && self.is_repeatable()
            && !self.operands[1..].iter().any(|predicate| predicate.facts.positional)
    }

    /// Counts the siblings before a node, as far back as one before which the count is known.
    fn count_back<'a>(
        &'a self,
        node: Node<'a>,
        known: Option<(Node<'a>, usize)>,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Result<usize> {
        let (predicates, mut count) = (&self.operands[step.first_predicate()..], 0);
        for sibling in node.preceding_siblings() {
            if step.test.matches(sibling) && all_accept(predicates, sibling, context)? {
                count += 1;
            }
            if let Some((at, before)) = known
                && at == sibling
            {
                return Ok(count + before);
            }
        }
        Ok(count)
    }
}

/// Whether a node passes predicates, as the only item of its sequence.
#[inline]
fn all_accept<'a>(
    predicates: &'a [Expr],
    node: Node<'a>,
    context: &Context<'_, 'a>,
) -> Result<bool> {
    let item = node.into();
    let focus = context.focused(&item, 1, 1);
    for predicate in predicates {
        context.run.tick()?;
        if !predicate.accepts(&focus)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The position that a number equals, if any.
fn as_position(number: &Atomic) -> Option<usize> {
    if let Atomic::Integer(position, _) = number {
        return usize::try_from(*position).ok();
    }
    let nearest = number.number().round() as i64;
    let is_whole = atomic::compare(
        Comparison::Eq,
        number,
        &Atomic::integer(nearest),
        &Collation::Codepoint,
        0,
    )
    .ok()?;
    usize::try_from(nearest).ok().filter(|_| is_whole)
}
