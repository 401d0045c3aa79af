//! Keeps the value of an expression for as long as it cannot change.

use obelus_xml::{Name, Node};

use super::axes::NEAR;
use super::context::MemoCell;
use super::room::Place;
use super::stream::show;
use super::{Context, Room, Run};
use crate::Result;
use crate::expr::{Expr, Identity, Lifetime, Needs};
use crate::value::{Item, Sequence};

/// How many results of predicates a run keeps.
const VERDICTS: usize = 256;

/// How many values are kept of an expression that depends on a name too.
const LATEST_VALUES: usize = 16;

/// Values, each with the node and the name that it belongs to.
pub(super) type Latest<'a> = Vec<((Node<'a>, Name), Sequence<'a>)>;

impl Expr {
    /// The operand's value, or `None` if computing all of it fails. A consumer that needs less may still succeed.
    #[inline]
    pub(super) fn recalled<'s, 'a>(
        &'a self,
        lifetime: Lifetime,
        context: &'s Context<'_, 'a>,
        room: &'s mut Room<'a>,
    ) -> Option<&'s Sequence<'a>> {
        let place = self.recall(lifetime, context, room)?;
        Some(room.at(place))
    }

    #[inline(never)]
    pub(super) fn recall<'s, 'a>(
        &'a self,
        lifetime: Lifetime,
        context: &'s Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Option<Place<'s, 'a>> {
        let kept = match lifetime {
            Lifetime::Cell(id) => {
                let cell = context.cell(id)?;
                cell.get().unwrap_or_else(|| self.fill(cell, context))
            }
            Lifetime::Anchor | Lifetime::AnchorAndName => {
                return self.recall_at_anchor(lifetime == Lifetime::AnchorAndName, context, room);
            }
            Lifetime::Run | Lifetime::Batch => {
                let tree = match self.facts.needs.contains(Needs::ROOT) {
                    true => context.item?.as_node()?.document().serial(),
                    false => 0,
                };
                let key = (self.facts.identity?.number(), tree);
                let cell = context.run.memo(key);
                cell.get().unwrap_or_else(|| match lifetime {
                    Lifetime::Batch => self.fill_from_batch(cell, key, context),
                    _ => self.fill(cell, context),
                })
            }
        };
        kept.as_ref().map(Place::Lent)
    }

    #[inline(never)]
    fn fill<'s, 'a>(
        &'a self,
        cell: &'s MemoCell<'a>,
        context: &Context<'_, 'a>,
    ) -> &'s Option<Sequence<'a>> {
        let value = self.operands[0].evaluate(context).ok();
        cell.get_or_init(|| value)
    }

    #[inline(never)]
    fn fill_from_batch<'s, 'a>(
        &'a self,
        cell: &'s MemoCell<'a>,
        key: (u64, u64),
        context: &Context<'_, 'a>,
    ) -> &'s Option<Sequence<'a>> {
        let value = self.operands[0].value_of_batch(key, context);
        cell.get_or_init(|| value)
    }

    #[inline(never)]
    fn recall_at_anchor<'s, 'a>(
        &'a self,
        by_name: bool,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Option<Place<'s, 'a>> {
        let [inner, anchor] = self.parts();
        let &Sequence::One(Item::Node(node)) = anchor.value(context, room).ok()? else {
            return None;
        };
        let name = if by_name { context.item?.as_node()?.name() } else { Name::NONE };
        room.put(self.kept_at((node, name), context.run, || inner.evaluate(context))?.ok()?);
        Some(Place::Room)
    }

    /// The value with `node` as the focus.
    pub(crate) fn evaluate_at<'a>(
        &'a self,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let item = node.into();
        let compute = || self.evaluate(&context.focused(&item, 1, 1));
        self.kept_at((node, Name::NONE), context.run, compute).unwrap_or_else(compute)
    }

    /// The truth of a predicate that needs no position. Descendants and other searches ask again, so the latest are kept.
    #[inline]
    pub(crate) fn holds_at<'a>(
        &'a self,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let compute = || show(node, |item| self.boolean(&context.focused(item, 1, 1)));
        let Some(identity) = self.verdict_identity() else {
            return compute();
        };
        let verdicts = context
            .run
            .verdicts
            .get_or_init(|| (0..VERDICTS).map(|_| Default::default()).collect());
        let slot =
            &verdicts[(self.facts.hash as usize).wrapping_add(node.id() as usize) % VERDICTS];
        match slot.get() {
            Some((known, at, verdict)) if known == identity && at == node => Ok(verdict),
            _ => compute().inspect(|verdict| slot.set(Some((identity, node, *verdict)))),
        }
    }

    /// The identity under which the truth of a predicate at a node is kept, if it is.
    #[inline]
    pub(crate) fn verdict_identity(&self) -> Option<Identity> {
        if self.is_repeatable() { self.facts.identity } else { None }
    }

    /// Whether the context item alone tells one evaluation from another in a run.
    #[inline]
    pub(crate) fn is_repeatable(&self) -> bool {
        self.facts.variables == 0 && !self.facts.needs.contains(Needs::FRESH)
    }

    /// A value that belongs to a node, and perhaps to the name of whoever asks. It is kept only if the node has many
    /// descendants, which will ask again.
    fn kept_at<'a>(
        &self,
        (node, name): (Node<'a>, Name),
        run: &Run<'a>,
        compute: impl FnOnce() -> Result<Sequence<'a>>,
    ) -> Option<Result<Sequence<'a>>> {
        if node.content().len() <= NEAR {
            return None;
        }
        let identity = self.facts.identity?;
        if let Some((_, value)) = run
            .latest
            .borrow()
            .get(&identity)
            .into_iter()
            .flatten()
            .rfind(|(at, _)| *at == (node, name))
        {
            return Some(Ok(value.clone()));
        }
        Some(compute().inspect(|value| {
            let mut latest = run.latest.borrow_mut();
            let kept = latest.entry(identity).or_default();
            // A walk in document order comes back only to the ancestors of where it is.
            kept.retain(|((at, _), _)| {
                std::ptr::eq(at.document(), node.document()) && at.content().contains(&node.id())
            });
            if kept.len() >= LATEST_VALUES && name != Name::NONE {
                kept.remove(0);
            }
            kept.push(((node, name), value.clone()));
        }))
    }
}
