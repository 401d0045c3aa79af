//! Shows an expression's items to a consumer one by one, so that the consumer can stop early.

use std::mem::ManuallyDrop;

use obelus_xml::Node;

use super::quick::Quick;
use super::{Context, Room};
use crate::expr::{Expr, Kinds, Lifetime, Needs, Op, Order, VariableId};
use crate::functions::Call;
use crate::value::{Collector, Item};
use crate::{Error, Result, limits};

/// Why a stream ended before its last item.
pub enum Exit {
    /// The consumer has seen enough.
    Done,
    Failed(Error),
}

pub type Flow = std::result::Result<(), Exit>;

pub(super) type Sink<'s, 'a> = dyn FnMut(&Item<'a>) -> Flow + 's;

impl From<Error> for Exit {
    #[inline]
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

#[inline]
pub(super) fn stop_if(enough: bool) -> Flow {
    if enough { Err(Exit::Done) } else { Ok(()) }
}

/// Whether the consumer stopped the stream.
#[inline]
pub(super) fn stopped(flow: Flow) -> Result<bool> {
    match flow {
        Ok(()) => Ok(false),
        Err(Exit::Done) => Ok(true),
        Err(Exit::Failed(error)) => Err(error),
    }
}

/// Lends a node as an item. The compiler cannot see that such an item needs no dropping.
#[inline(always)]
pub(super) fn show<'a, T>(node: Node<'a>, consume: impl FnOnce(&Item<'a>) -> T) -> T {
    consume(&ManuallyDrop::new(Item::Node(node)))
}

impl Expr {
    /// Streams the items in order.
    pub(super) fn each<'a>(&'a self, context: &Context<'_, 'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        let operand = |index: usize| &self.operands[index];
        match &self.op {
            Op::Step(_) | Op::Route(_) if self.facts.found == Order::Sorted => {
                self.each_node(context, &mut |node| show(node, &mut *sink))
            }
            Op::Sequence | Op::Keys { .. } => {
                self.operands.iter().try_for_each(|part| part.each(context, sink))
            }
            Op::Narrow(search) => self.each_candidate(*search, context, sink),
            Op::If => self.branch(context)?.each(context, sink),
            Op::Let(_) | Op::Keep(_) => self.each_of_body(context, sink),
            Op::For(variable) => self.each_of_loop(*variable, context, sink),
            Op::Map => self.each_focus(context, |focus| operand(1).each_in_loop(focus, sink)),
            Op::Slash if !operand(1).facts.kinds.contains(Kinds::NODE) => {
                self.each_focus(context, |focus| operand(1).each(focus, sink))
            }
            Op::Filter if !self.is_subscript() => self.each_accepted(context, sink),
            Op::Range => self.each_in_range(context, sink),
            Op::Memo(lifetime) => self.each_recalled(*lifetime, context, sink, Self::each),
            _ => self.each_of_value(context, sink),
        }
    }

    /// Streams the items in any order, and perhaps some nodes more than once.
    pub(super) fn each_unordered<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        match &self.op {
            Op::Step(_) | Op::Route(_) => {
                self.each_node(context, &mut |node| show(node, &mut *sink))
            }
            Op::Union if self.operands.iter().all(|part| part.facts.is_nodes()) => {
                self.operands.iter().try_for_each(|part| part.each_unordered(context, sink))
            }
            Op::Sequence => {
                self.operands.iter().try_for_each(|part| part.each_unordered(context, sink))
            }
            Op::Memo(lifetime) => {
                self.each_recalled(*lifetime, context, sink, Self::each_unordered)
            }
            Op::Slash if self.facts.is_nodes() => {
                self.each_focus(context, |focus| self.operands[1].each_unordered(focus, sink))
            }
            _ => self.each(context, sink),
        }
    }

    #[inline(never)]
    fn each_of_value<'a>(&'a self, context: &Context<'_, 'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        self.value(context, &mut Room::default())?.iter().try_for_each(sink)
    }

    #[inline(never)]
    fn each_of_body<'a>(&'a self, context: &Context<'_, 'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        self.in_scope(context, |body, inner| body.each(inner, sink))
    }

    #[inline(never)]
    fn each_of_loop<'a>(
        &'a self,
        variable: VariableId,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let [domain, body] = self.parts();
        domain.each(context, &mut |item| {
            context.run.tick()?;
            context.with_item(variable, item, |inner| body.each_in_loop(inner, sink))
        })
    }

    /// Streams the body of a loop. It runs on top of the stream that feeds the loop, so it may need more stack.
    #[inline(always)]
    fn each_in_loop<'a>(&'a self, context: &Context<'_, 'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        limits::with_stack(|| self.each(context, sink))
    }

    /// Streams a memo, or in the `plain` way its operand if that has no whole value.
    #[inline(never)]
    fn each_recalled<'a>(
        &'a self,
        lifetime: Lifetime,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
        plain: fn(&'a Self, &Context<'_, 'a>, &mut Sink<'_, 'a>) -> Flow,
    ) -> Flow {
        match self.recalled(lifetime, context, &mut Room::default()) {
            Some(value) => value.iter().try_for_each(sink),
            None => plain(&self.operands[0], context, sink),
        }
    }

    /// Makes each item of the first operand the focus, as the second needs it.
    #[inline(never)]
    pub(super) fn each_focus<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        mut visit: impl FnMut(&Context<'_, 'a>) -> Flow,
    ) -> Flow {
        let ([source, body], mut position) = (self.parts(), 0);
        let mut enter = |item: &Item<'a>, size| {
            if matches!(self.op, Op::Slash) && !matches!(item, Item::Node(_)) {
                return Err(super::paths::not_a_node(item).at(&source.span).into());
            }
            context.run.tick()?;
            position += 1;
            visit(&context.focused(item, position, size))
        };
        if body.facts.needs.contains(Needs::SIZE) || !source.facts.many || source.is_at_hand() {
            let mut room = Room::default();
            let items: &[Item] = source.value(context, &mut room)?;
            items.iter().try_for_each(|item| enter(item, items.len()))
        } else {
            source.each(context, &mut |item| enter(item, 0))
        }
    }

    /// Gathers the stream of an operation that has one of its own.
    #[inline(never)]
    pub(super) fn collect<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        // A function that calls itself as its last act finds an argument of an earlier turn in the room.
        room.change(|value| Collector::refill(value, |items| self.add_to(items, context)))?;
        room.count_in(context.run)
    }

    /// Adds the items to a sequence, and takes those that stand in a row somewhere all at once.
    fn add_to<'a>(&'a self, items: &mut Collector<'a>, context: &Context<'_, 'a>) -> Result<()> {
        match &self.op {
            Op::Sequence => {
                for part in &self.operands {
                    part.add_part_to(items, context)?;
                }
                Ok(())
            }
            _ => stopped(self.each(context, &mut |item| Ok(items.push_copy(item)?))).map(drop),
        }
    }

    /// As `add_to`, for an operand of a sequence, which may be any operation.
    #[inline(always)]
    pub(super) fn add_part_to<'a>(
        &'a self,
        items: &mut Collector<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<()> {
        if self.facts.is_quick {
            match self.op {
                Op::Arithmetic(operator) => match self.quick_arithmetic(operator, context) {
                    Quick::Integer(number) => return items.push(number),
                    Quick::Double(bits) => return items.push(bits.get()),
                    Quick::Unknown => {}
                },
                Op::Filter if let Some(item) = self.quick_item(context) => {
                    return items.push_copy(item);
                }
                _ => {}
            }
        }
        match self.quick_stretch(context) {
            Some((whole, range)) => items.extend(&whole[range]),
            None => self.add_any_part_to(items, context),
        }
    }

    #[inline(never)]
    fn add_any_part_to<'a>(
        &'a self,
        items: &mut Collector<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<()> {
        match &self.op {
            Op::Call(site) if let Some(part) = site.builtin.part => {
                let add = |call: &Call<'_, 'a>| items.extend(part(call));
                self.with_arguments(site, context, add).map_err(|error| self.blame(error))
            }
            _ if !self.facts.many || self.is_at_hand() => {
                items.extend(self.value(context, &mut Room::default())?)
            }
            _ => self.add_to(items, context),
        }
    }

    /// Whether there is any item.
    pub fn exists<'a>(&'a self, context: &Context<'_, 'a>) -> Result<bool> {
        match self.op {
            Op::Step(_) | Op::Route(_) | Op::Attribute(_) => self.boolean(context),
            _ => stopped(self.each_unordered(context, &mut |_| Err(Exit::Done))),
        }
    }

    /// The item at a position counted from 1.
    pub fn nth<'a>(
        &'a self,
        position: usize,
        context: &Context<'_, 'a>,
    ) -> Result<Option<Item<'a>>> {
        let mut room = Room::default();
        self.nth_into(position, context, &mut room)?;
        Ok(room.take().into_first())
    }

    pub(super) fn nth_into<'a>(
        &'a self,
        position: usize,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        room.put(None::<Item>);
        if !self.facts.many || self.is_at_hand() {
            let mut whole = Room::default();
            if let Some(item) = self.value(context, &mut whole)?.get(position.wrapping_sub(1)) {
                room.put_copy(item);
            }
            return Ok(());
        }
        let mut seen = 0;
        let flow = self.each(context, &mut |item| {
            seen += 1;
            if seen == position {
                room.put_copy(item);
            }
            stop_if(seen >= position)
        });
        stopped(flow).map(drop)
    }

    /// Whether the whole value costs nothing more than a part of it.
    #[inline]
    pub(crate) fn is_at_hand(&self) -> bool {
        matches!(self.op, Op::Constant(_) | Op::Local(_) | Op::Global(_))
    }

    /// The number of items, or any number from `enough` up if there are that many.
    #[inline(never)]
    pub(super) fn count<'a>(&'a self, enough: usize, context: &Context<'_, 'a>) -> Result<usize> {
        let (mut count, mut room) = (0, Room::default());
        let mut add = || {
            count += 1;
            stop_if(count >= enough)
        };
        let flow = match &self.op {
            Op::Step(step)
                if step.axis.is_lateral()
                    && let Some(count) = self.count_from_table(step, context) =>
            {
                return Ok(count);
            }
            Op::Step(_) | Op::Route(_) if self.facts.found >= Order::Distinct => {
                self.each_node(context, &mut |_| add())
            }
            Op::Memo(lifetime) => {
                return match self.recalled(*lifetime, context, &mut room) {
                    Some(value) => Ok(value.len()),
                    None => self.operands[0].count(enough, context),
                };
            }
            Op::Range if let Some(length) = self.range_length(context)? => return Ok(length),
            _ if self.is_at_hand() => return Ok(self.value(context, &mut room)?.len()),
            _ => self.each(context, &mut |_| add()),
        };
        stopped(flow).map(|_| count)
    }
}
