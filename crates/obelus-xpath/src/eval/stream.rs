//! Hands an expression's items to a consumer one by one, so that the consumer can stop early.

use super::Context;
use crate::expr::{Axis, Expr, Kinds, Needs, Op, Order};
use crate::value::{Item, Sequence};
use crate::{Error, Result, limits};

/// Why a stream ended before its last item.
pub enum Exit {
    /// The consumer has seen enough.
    Done,
    Failed(Error),
}

pub type Flow = std::result::Result<(), Exit>;

pub(super) type Sink<'s, 'a> = dyn FnMut(Item<'a>) -> Flow + 's;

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

#[inline]
fn feed<'a>(value: Sequence<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
    match value {
        Sequence::Empty => Ok(()),
        Sequence::One(item) => sink(item),
        Sequence::Many(items) => items.items.iter().cloned().try_for_each(sink),
        Sequence::Lent(items) => items.items.iter().map(Item::lend).try_for_each(sink),
    }
}

impl Expr {
    /// Streams the items in order.
    pub fn each<'a>(&'a self, context: &Context<'_, 'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        let operand = |index: usize| &self.operands[index];
        match &self.op {
            Op::Step(step) if self.facts.found == Order::Sorted => {
                self.each_step_node(step, context, &mut |node| sink(node.into()))
            }
            Op::Sequence | Op::Keys { .. } => {
                self.operands.iter().try_for_each(|part| part.each(context, sink))
            }
            Op::Narrow(style) => self.each_candidate(*style, context, sink),
            Op::If => self.branch(context)?.each(context, sink),
            Op::Let(variable) => {
                context.with_lazy(*variable, operand(0), |inner| operand(1).each(inner, sink))
            }
            Op::For(variable) => operand(0).each(context, &mut |item| {
                context.run.tick()?;
                limits::with_stack(|| {
                    context.with_values(*variable, &[item.into()], |inner| {
                        operand(1).each(inner, sink)
                    })
                })
            }),
            Op::Map => self.each_focus(context, &mut |focus| {
                limits::with_stack(|| operand(1).each(focus, sink))
            }),
            Op::Slash if !operand(1).facts.kinds.contains(Kinds::NODE) => {
                self.each_focus(context, &mut |focus| operand(1).each(focus, sink))
            }
            Op::Filter if !self.is_subscript() => self.each_focus(context, &mut |focus| {
                if operand(1).accepts(focus)? {
                    sink(focus.context_item()?.clone())
                } else {
                    Ok(())
                }
            }),
            Op::Range => self.each_in_range(context, sink),
            Op::Memo(lifetime) => match self.recall(*lifetime, context) {
                Some(value) => feed(value, sink),
                None => operand(0).each(context, sink),
            },
            _ => feed(self.evaluate(context)?, sink),
        }
    }

    /// Streams the items in any order, and perhaps some nodes more than once.
    pub(super) fn each_unordered<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        match &self.op {
            Op::Step(step) => self.each_step_node(step, context, &mut |node| sink(node.into())),
            Op::Union if self.operands.iter().all(|part| part.facts.is_nodes()) => {
                self.operands.iter().try_for_each(|part| part.each_unordered(context, sink))
            }
            Op::Sequence => {
                self.operands.iter().try_for_each(|part| part.each_unordered(context, sink))
            }
            Op::Memo(lifetime) => match self.recall(*lifetime, context) {
                Some(value) => feed(value, sink),
                None => self.operands[0].each_unordered(context, sink),
            },
            Op::Slash if self.facts.is_nodes() => {
                self.each_focus(context, &mut |focus| self.operands[1].each_unordered(focus, sink))
            }
            _ => self.each(context, sink),
        }
    }

    /// Makes each item of the first operand the focus, as the second needs it.
    pub(super) fn each_focus<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        visit: &mut dyn FnMut(&Context<'_, 'a>) -> Flow,
    ) -> Flow {
        let (source, mut position) = (&self.operands[0], 0);
        let mut enter = |item: &Item<'a>, size| {
            if matches!(self.op, Op::Slash) && !matches!(item, Item::Node(_)) {
                return Err(super::paths::not_a_node(item).at(&source.span).into());
            }
            context.run.tick()?;
            position += 1;
            visit(&context.focused(item, position, size))
        };
        if self.operands[1].facts.needs.contains(Needs::SIZE) || !source.facts.many {
            let items = source.evaluate(context)?;
            items.iter().try_for_each(|item| enter(item, items.len()))
        } else {
            source.each(context, &mut |item| enter(&item, 0))
        }
    }

    pub fn exists<'a>(&'a self, context: &Context<'_, 'a>) -> Result<bool> {
        match self.op {
            Op::Step(_) | Op::Attribute(_) => self.boolean(context),
            _ => stopped(self.each_unordered(context, &mut |_| Err(Exit::Done))),
        }
    }

    /// The item at a position counted from 1.
    pub fn nth<'a>(
        &'a self,
        position: usize,
        context: &Context<'_, 'a>,
    ) -> Result<Option<Item<'a>>> {
        if !self.facts.many || self.is_at_hand() {
            return self
                .with_value(context, |items| Ok(items.get(position.wrapping_sub(1)).cloned()));
        }
        let (mut seen, mut found) = (0, None);
        stopped(self.each(context, &mut |item| {
            seen += 1;
            found = (seen == position).then_some(item);
            stop_if(seen >= position)
        }))?;
        Ok(found)
    }

    /// Whether the whole value costs nothing more than a part of it.
    #[inline]
    pub(crate) fn is_at_hand(&self) -> bool {
        matches!(self.op, Op::Constant(_) | Op::Local(_) | Op::Global(_))
    }

    /// The number of items, or any number from `enough` up if there are that many.
    pub(super) fn count<'a>(&'a self, enough: usize, context: &Context<'_, 'a>) -> Result<usize> {
        let mut count = 0;
        let mut add = || {
            count += 1;
            stop_if(count >= enough)
        };
        let flow = match &self.op {
            Op::Step(step)
                if step.axis == Axis::PrecedingSibling
                    && let Some(earlier) = self.count_earlier_siblings(step, context)? =>
            {
                return Ok(earlier);
            }
            Op::Step(step) if self.facts.found >= Order::Distinct => {
                self.each_step_node(step, context, &mut |_| add())
            }
            Op::Memo(lifetime) => {
                return self.recall(*lifetime, context).map_or_else(
                    || self.operands[0].count(enough, context),
                    |value| Ok(value.len()),
                );
            }
            Op::Range if let Some(length) = self.range_length(context)? => return Ok(length),
            _ if self.is_at_hand() => return self.with_value(context, |value| Ok(value.len())),
            _ => self.each(context, &mut |_| add()),
        };
        stopped(flow).map(|_| count)
    }
}
