//! The evaluator. A consumer asks an expression for what it needs: the value, a boolean, a count, or a stream.

mod axes;
mod batch;
mod calls;
mod children;
mod compare;
mod context;
mod glance;
mod held;
mod index;
mod join;
mod memo;
mod notices;
mod operators;
mod paths;
mod positions;
mod quick;
mod resources;
mod room;
mod routes;
mod routines;
mod run;
mod selection;
mod sets;
mod splice;
mod stream;
mod structures;
mod texts;
mod truth;

use obelus_xml::NodeKind;

pub use context::Context;
pub(crate) use index::Indexes;
pub use room::Room;
pub use run::{Arena, Run};
pub use stream::{Exit, Flow};

use crate::atomic::Atomic;
use crate::expr::{Expr, Glance, Needs, Op};
use crate::value::{Item, Sequence, typed_value};
use crate::{Error, Result};
use glance::Seen;
use room::Place;

impl Expr {
    /// The whole value, to keep.
    pub fn evaluate<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let mut room = Room::default();
        self.evaluate_into(context, &mut room)?;
        Ok(room.take())
    }

    /// The whole value, to look at. It is lent if it is kept somewhere, and else computed in `room`.
    #[inline(always)]
    pub fn value<'s, 'a>(
        &'a self,
        context: &'s Context<'_, 'a>,
        room: &'s mut Room<'a>,
    ) -> Result<&'s Sequence<'a>> {
        let place = self.locate(context, room)?;
        Ok(room.at(place))
    }

    /// As `value`, for the atomized value, of which there must be at most one.
    #[inline(always)]
    pub fn atom<'s, 'a>(
        &'a self,
        context: &'s Context<'_, 'a>,
        room: &'s mut Room<'a>,
    ) -> Result<Option<&'s Atomic<'a>>> {
        let mut place = self.locate(context, room)?;
        if !matches!(room.at(place), Sequence::One(Item::Atomic(_))) {
            self.atomize_one(place, room)?;
            place = Place::Room;
        }
        Ok(match room.at(place) {
            Sequence::One(Item::Atomic(value)) => Some(value),
            _ => None,
        })
    }

    /// As `atom`, to keep.
    pub fn optional_atomic<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Option<Atomic<'a>>> {
        Ok(self.atom(context, &mut Room::default())?.cloned())
    }

    fn atomize_one<'a>(&self, place: Place<'_, 'a>, room: &mut Room<'a>) -> Result<()> {
        match room.at(place) {
            Sequence::Empty => room.put(Sequence::Empty),
            &Sequence::One(Item::Node(node)) => room.put(typed_value(node)),
            other => {
                let value = other.clone().into_optional_atomic();
                room.put(value.map_err(|error| error.at(&self.span))?)
            }
        }
        Ok(())
    }

    /// Leaves the value in `room`, even if it could be lent.
    #[inline(always)]
    fn evaluate_into<'a>(&'a self, context: &Context<'_, 'a>, room: &mut Room<'a>) -> Result<()> {
        if let Op::Constant(value) = &self.op {
            room.put(value.lend());
        } else if let Place::Lent(value) = self.compute(context, room)? {
            room.put_all(value);
        }
        Ok(())
    }

    #[inline(always)]
    fn locate<'s, 'a>(
        &'a self,
        context: &'s Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<Place<'s, 'a>> {
        match &self.op {
            Op::Constant(value) => Ok(Place::Lent(value)),
            _ => self.compute(context, room),
        }
    }

    /// Chooses the code for the operation. All of any size is in functions of its own, so that this frame is small.
    fn compute<'s, 'a>(
        &'a self,
        context: &'s Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<Place<'s, 'a>> {
        let outcome = match &self.op {
            Op::Constant(value) => return Ok(Place::Lent(value)),
            Op::Local(variable) => {
                return Ok(Place::Lent(context.variable(*variable)?.unwrap_or(&Sequence::Empty)));
            }
            Op::Global(index) => {
                return context.run.global(*index).map(Place::Lent).map_err(|e| self.blame(e));
            }
            Op::Memo(lifetime) => {
                return match self.recall(*lifetime, context, room) {
                    Some(place) => Ok(place),
                    None => self.operands[0].compute(context, room),
                };
            }
            Op::If => return self.branch(context)?.compute(context, room),
            Op::Let(_) | Op::Keep(_) => {
                return self.evaluate_body(context, room).map(|()| Place::Room);
            }
            Op::And
            | Op::Or
            | Op::Not
            | Op::Boolean
            | Op::Exists
            | Op::CountIs(..)
            | Op::Some(_) => {
                room.put(self.boolean(context)?);
                Ok(())
            }
            Op::Count => {
                room.put(self.operands[0].count(usize::MAX, context)?);
                Ok(())
            }
            Op::ContextItem => context.context_item().map(|item| room.put_copy(item)),
            Op::Attribute(name) => context.context_node().map(|node| match node.attribute(*name) {
                Some(attribute) => room.put(attribute),
                None => room.put(Sequence::Empty),
            }),
            Op::Position => context.context_item().map(|_| room.put(context.position)),
            Op::Last => context.context_item().map(|_| room.put(context.size)),
            Op::Root { is_document } => root(context, *is_document, room),
            Op::Route(_) => self.route_nodes(context, room),
            Op::Step(_) => self.nodes(context, room),
            Op::Call(_) | Op::Slash
                if self.facts.glance != Glance::None && self.glance_into(context, room) =>
            {
                Ok(())
            }
            Op::Call(site) => self.call_builtin(site, context, room),
            Op::CallRoutine(index) => self.call_routine(*index, context, room),
            Op::Compare(comparison, style) => {
                self.compare(*comparison, *style, context).map(|holds| room.put(holds))
            }
            Op::Arithmetic(operator) => self.arithmetic(*operator, context, room),
            Op::Cast { target, optional } => self.cast(*target, *optional, context, room),
            Op::Convert(conversion) => self.convert(conversion, context, room),
            Op::Concat => self.concat(context, room),
            Op::Filter => self.filter(context, room),
            Op::Slash => self.slash(context, room),
            Op::Sequence | Op::Keys { .. } | Op::For(_) | Op::Map | Op::Narrow(_) => {
                self.collect(context, room)
            }
            _ => self.compute_seldom(context, room),
        };
        outcome.map(|()| Place::Room).map_err(|error| self.blame(error))
    }

    /// Most routes lead to one node or none.
    #[inline(never)]
    fn route_nodes<'a>(&'a self, context: &Context<'_, 'a>, room: &mut Room<'a>) -> Result<()> {
        match self.seen_node(context) {
            Seen::One(node) => room.put(node),
            Seen::Empty => room.put(Sequence::Empty),
            Seen::Unknown => return self.nodes(context, room),
        }
        Ok(())
    }

    /// The operations that are seldom met, or that cost much more than it does to move their value.
    #[inline(never)]
    fn compute_seldom<'a>(&'a self, context: &Context<'_, 'a>, room: &mut Room<'a>) -> Result<()> {
        let operand = |index: usize| &self.operands[index];
        let value = match &self.op {
            Op::Range => return self.range(context, room),
            Op::Attempt => {
                return match operand(0).evaluate_into(context, room) {
                    Err(error) if !error.is_limit() => operand(1).evaluate_into(context, room),
                    outcome => outcome,
                };
            }
            Op::CallItem => return self.call_item(context).map(|value| room.put(value)),
            Op::Treat(wanted) => return self.treat(wanted, context).map(|value| room.put(value)),
            Op::Union | Op::Intersect | Op::Except => self.combine(context),
            Op::Atomize => operand(0).evaluate(context).and_then(Sequence::atomized),
            Op::CompareNodes(comparison) => self.compare_nodes(*comparison, context),
            Op::Sign { negate } => self.sign(*negate, context),
            Op::InstanceOf(wanted) => {
                operand(0).value(context, room).map(|value| wanted.matches(value).into())
            }
            Op::Castable { target, optional } => self.castable(*target, *optional, context),
            Op::Partial(placeholders) => self.partial(placeholders, context),
            Op::Closure(lambda) => self.closure(lambda, context),
            Op::NewMap => self.new_map(context),
            Op::SquareArray | Op::CurlyArray => self.new_array(context),
            Op::Lookup => self.lookup(context),
            Op::Special(instruction, _) => instruction.evaluate(&self.operands, context),
            _ => unreachable!("`compute` has the other operations"),
        };
        room.put_result(value)?;
        room.count_in(context.run)
    }

    #[inline(never)]
    fn evaluate_body<'a>(&'a self, context: &Context<'_, 'a>, room: &mut Room<'a>) -> Result<()> {
        self.in_scope(context, |body, inner| body.evaluate_into(inner, room))
    }

    /// Hands the body of `Let` or `Keep` to `consume`, with the context that the operation makes for it.
    #[inline(always)]
    fn in_scope<'a, T>(
        &'a self,
        context: &Context<'_, 'a>,
        consume: impl FnOnce(&'a Self, &Context<'_, 'a>) -> T,
    ) -> T {
        match self.op {
            Op::Keep(cells) => context.with_cells(cells, |inner| consume(&self.operands[0], inner)),
            Op::Let(variable) => {
                let [value, body] = self.parts();
                context.with_lazy(variable, value, |inner| consume(body, inner))
            }
            _ => consume(self, context),
        }
    }

    /// Places an error here, and notes if it is the fault of the rules or of a file that they read.
    #[cold]
    fn blame(&self, error: Error) -> Error {
        let failed_to_read = error.span().is_none() && self.own_needs().contains(Needs::LOADER);
        let error = error.at(&self.span);
        if failed_to_read || self.facts.is_fixed() { error.regardless_of_node() } else { error }
    }

    #[inline]
    fn branch<'a>(&'a self, context: &Context<'_, 'a>) -> Result<&'a Self> {
        let [condition, then, otherwise] = self.parts();
        // `boolean` has the same short way, but three calls down, which a function that loops pays on each turn.
        let holds = match condition.op {
            Op::Compare(comparison, _)
                if condition.facts.is_quick
                    && let Some(holds) = condition.compare_quickly(comparison, context) =>
            {
                holds
            }
            _ => condition.boolean(context)?,
        };
        Ok(if holds { then } else { otherwise })
    }
}

#[inline(never)]
fn root<'a>(context: &Context<'_, 'a>, is_document: bool, room: &mut Room<'a>) -> Result<()> {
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
    room.put(root);
    Ok(())
}
