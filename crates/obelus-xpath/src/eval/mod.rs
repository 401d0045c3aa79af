//! The evaluator. A consumer asks an expression for what it needs: the value, a boolean, a count, or a stream.

mod axes;
mod batch;
mod calls;
mod compare;
mod context;
mod held;
mod join;
mod key_index;
mod memo;
mod notices;
mod operators;
mod paths;
mod resources;
mod routines;
mod run;
mod stream;
mod structures;

use obelus_xml::NodeKind;

pub use context::Context;
pub(crate) use key_index::Indexes;
pub use run::{Arena, Run};
pub use stream::{Exit, Flow};

use crate::expr::{Expr, Needs, Op};
use crate::value::{Collector, Sequence};
use crate::{Error, Result};

impl Expr {
    /// The whole value.
    pub fn evaluate<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let operand = |index: usize| &self.operands[index];
        let counted = |value| context.run.counted_in(value);
        let result = match &self.op {
            Op::Constant(value) => return Ok(value.lend()),
            Op::ContextItem => context.context_item().map(|item| item.clone().into()),
            Op::Attribute(name) => context.context_node().map(|node| node.attribute(*name).into()),
            Op::Local(variable) => {
                return Ok(context.variable(*variable)?.cloned().unwrap_or_default());
            }
            Op::Global(index) => context.run.global(*index).cloned(),
            Op::Position => context.context_item().map(|_| context.position.into()),
            Op::Last => context.context_item().map(|_| context.size.into()),
            Op::Root { is_document } => root(context, *is_document),
            Op::Step(step) => self.step_nodes(step, context),
            Op::Call(site) => self.call_builtin(site, context),
            Op::Memo(lifetime) => {
                return self
                    .recall(*lifetime, context)
                    .map_or_else(|| operand(0).evaluate(context), Ok);
            }
            Op::If => return self.branch(context)?.evaluate(context),
            Op::Let(variable) => {
                return context
                    .with_lazy(*variable, operand(0), |inner| operand(1).evaluate(inner));
            }
            Op::And | Op::Or | Op::Not | Op::Boolean | Op::Exists | Op::Some(_) => {
                return self.boolean(context).map(Into::into);
            }
            Op::Compare(comparison, style) => {
                self.compare(*comparison, *style, context).map(Into::into)
            }
            Op::Count => return operand(0).count(usize::MAX, context).map(Into::into),
            Op::Range => self.range(context),
            Op::Sequence | Op::Keys { .. } | Op::For(_) | Op::Map | Op::Narrow(_) => {
                self.collect(context)
            }
            Op::Attempt => match operand(0).evaluate(context) {
                Err(error) if !error.is_limit() => operand(1).evaluate(context),
                result => result,
            },
            Op::Filter => self.filter(context),
            Op::Slash => self.slash(context).and_then(counted),
            Op::Union | Op::Intersect | Op::Except => self.combine(context).and_then(counted),
            Op::Atomize => {
                operand(0).evaluate(context).and_then(Sequence::atomized).and_then(counted)
            }
            Op::Concat => self.concat(context),
            Op::CompareNodes(comparison) => self.compare_nodes(*comparison, context),
            Op::Arithmetic(operator) => self.arithmetic(*operator, context),
            Op::Sign { negate } => self.sign(*negate, context),
            Op::InstanceOf(wanted) => {
                operand(0).evaluate(context).map(|value| wanted.matches(&value).into())
            }
            Op::Treat(wanted) => self.treat(wanted, context),
            Op::Cast { target, optional } => {
                self.cast(*target, *optional, context).and_then(counted)
            }
            Op::Castable { target, optional } => self.castable(*target, *optional, context),
            Op::Convert(conversion) => self.convert(conversion, context).and_then(counted),
            Op::CallRoutine(index) => self.call_routine(*index, context),
            Op::CallItem => self.call_item(context),
            Op::Partial(placeholders) => self.partial(placeholders, context),
            Op::Closure(lambda) => self.closure(lambda, context),
            Op::NewMap => self.new_map(context),
            Op::SquareArray | Op::CurlyArray => self.new_array(context).and_then(counted),
            Op::Lookup => self.lookup(context).and_then(counted),
            Op::Special(instruction, _) => {
                instruction.evaluate(&self.operands, context).and_then(counted)
            }
        };
        result.map_err(|error| self.blame(error))
    }

    /// Places an error here, and notes if it is the fault of the rules or of a file that they read.
    #[cold]
    fn blame(&self, error: Error) -> Error {
        let failed_to_read = error.span().is_none() && self.own_needs().contains(Needs::LOADER);
        let error = error.at(&self.span);
        if failed_to_read || self.facts.is_fixed() { error.regardless_of_node() } else { error }
    }

    /// The effective boolean value, from no more of the value than it takes.
    pub fn boolean<'a>(&'a self, context: &Context<'_, 'a>) -> Result<bool> {
        let operand = |index: usize| &self.operands[index];
        let result = match &self.op {
            Op::And => return self.any_is(false, context).map(|found| !found),
            Op::Or => return self.any_is(true, context),
            Op::Not => return Ok(!operand(0).boolean(context)?),
            Op::Boolean => return operand(0).boolean(context),
            Op::Exists => return operand(0).exists(context),
            Op::If => return self.branch(context)?.boolean(context),
            Op::Let(variable) => {
                return context.with_lazy(*variable, operand(0), |inner| operand(1).boolean(inner));
            }
            Op::Attribute(name) => {
                context.context_node().map(|node| node.attribute(*name).is_some())
            }
            Op::Step(step) => {
                stream::stopped(self.each_step_node(step, context, &mut |_| Err(Exit::Done)))
            }
            Op::Compare(comparison, style) => {
                self.compare(*comparison, *style, context).map(|holds| holds == Some(true))
            }
            Op::Some(variable) => {
                stream::stopped(operand(0).each_unordered(context, &mut |item| {
                    context.run.tick()?;
                    stream::stop_if(context.with_values(*variable, &[item.into()], |inner| {
                        operand(1).boolean(inner)
                    })?)
                }))
            }
            Op::Memo(lifetime) => match self.recall(*lifetime, context) {
                Some(value) => value.effective_boolean(),
                None => return operand(0).boolean(context),
            },
            Op::Filter | Op::Union | Op::Slash if self.facts.is_nodes() => {
                return self.exists(context);
            }
            _ => self.with_value(context, |value| value.effective_boolean()),
        };
        result.map_err(|error| error.at(&self.span))
    }

    /// Whether an operand has the decisive truth. As in Saxon, one that has it outweighs an error in another.
    #[inline]
    fn any_is<'a>(&'a self, decisive: bool, context: &Context<'_, 'a>) -> Result<bool> {
        let mut first_error = None;
        for operand in &self.operands {
            match operand.boolean(context) {
                Ok(truth) if truth == decisive => return Ok(true),
                Ok(_) => {}
                Err(error) if error.is_limit() => return Err(error),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        first_error.map_or(Ok(false), Err)
    }

    /// Lends the value to `consume`, without a copy if it is a constant or a variable.
    #[inline]
    pub fn with_value<'a, T>(
        &'a self,
        context: &Context<'_, 'a>,
        consume: impl FnOnce(&Sequence<'a>) -> Result<T>,
    ) -> Result<T> {
        let computed;
        consume(match &self.op {
            Op::Constant(value) => value,
            Op::Global(index) => context.run.global(*index)?,
            Op::Local(variable) if let Some(value) = context.variable(*variable)? => value,
            _ => {
                computed = self.evaluate(context)?;
                &computed
            }
        })
    }

    #[inline]
    fn branch<'a>(&'a self, context: &Context<'_, 'a>) -> Result<&'a Self> {
        let [condition, then, otherwise] = self.parts();
        Ok(if condition.boolean(context)? { then } else { otherwise })
    }

    /// Gathers the stream of an operation that has one of its own.
    fn collect<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let mut items = Collector::default();
        stream::stopped(self.each(context, &mut |item| Ok(items.push(item)?)))?;
        context.run.counted_in(items.finish())
    }
}

fn root<'a>(context: &Context<'_, 'a>, is_document: bool) -> Result<Sequence<'a>> {
    if !is_document && context.context_item()?.as_node().is_none() {
        return Err(Error::new("XPTY0004", "the context item is not a node"));
    }
    let root = context.context_node()?.document().root();
    if is_document && root.kind() != NodeKind::Document {
        return Err(Error::new(
            "XPDY0050",
            "the context node is in a tree whose root is no document node",
        ));
    }
    Ok(root.into())
}
