//! Keeps the value of an expression for as long as it cannot change.

use obelus_xml::Node;

use super::axes::NEAR;
use super::{Context, Run};
use crate::Result;
use crate::expr::{Expr, Lifetime, Needs};
use crate::value::{Item, Sequence};

const USUAL_MEMOS: usize = 100;

/// How many results of predicates in patterns a run keeps.
const VERDICTS: usize = 256;

impl Expr {
    /// The operand's value, or `None` if computing all of it fails. A consumer that needs less may still succeed.
    #[inline]
    pub(super) fn recall<'a>(
        &'a self,
        lifetime: Lifetime,
        context: &Context<'_, 'a>,
    ) -> Option<Sequence<'a>> {
        let tree = match lifetime {
            Lifetime::Block(variable) => return context.variable(variable).ok()?.cloned(),
            Lifetime::Anchor => {
                let Sequence::One(Item::Node(anchor)) = self.operands[1].evaluate(context).ok()?
                else {
                    return None;
                };
                return self
                    .kept_at(anchor, context.run, || self.operands[0].evaluate(context))?
                    .ok();
            }
            _ if self.facts.needs.contains(Needs::ROOT) => {
                context.item?.as_node()?.document().serial()
            }
            _ => 0,
        };
        let key = (self.facts.identity?.number(), tree);
        if let Some(known) = context.run.memos.borrow().get(&key) {
            return known.clone();
        }
        let value = match lifetime {
            Lifetime::Batch => self.operands[0].value_of_batch(key, context),
            _ => self.operands[0].evaluate(context).ok(),
        };
        let mut memos = context.run.memos.borrow_mut();
        if memos.is_empty() {
            memos.reserve(USUAL_MEMOS);
        }
        memos.insert(key, value.clone());
        value
    }

    /// The value with `node` as the focus.
    pub(crate) fn evaluate_at<'a>(
        &'a self,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let item = node.into();
        let compute = || self.evaluate(&context.focused(&item, 1, 1));
        self.kept_at(node, context.run, compute).unwrap_or_else(compute)
    }

    /// The truth of a pattern's predicate. Descendants and other patterns ask again, so the latest are kept.
    #[inline]
    pub(crate) fn holds_at<'a>(
        &'a self,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let item = node.into();
        let compute = || self.boolean(&context.focused(&item, 1, 1));
        let Some(identity) = self.facts.identity else { return compute() };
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

    /// Whether the context item alone tells one evaluation from another in a run.
    #[inline]
    pub(crate) fn is_repeatable(&self) -> bool {
        self.facts.variables == 0 && !self.facts.needs.contains(Needs::FRESH)
    }

    /// A value that belongs to a node. It is kept only if the node has many descendants, which will ask again.
    fn kept_at<'a>(
        &self,
        node: Node<'a>,
        run: &Run<'a>,
        compute: impl FnOnce() -> Result<Sequence<'a>>,
    ) -> Option<Result<Sequence<'a>>> {
        if node.content().len() <= NEAR {
            return None;
        }
        let identity = self.facts.identity?;
        if let Some((_, value)) =
            run.latest.borrow().get(&identity).into_iter().flatten().rfind(|(at, _)| *at == node)
        {
            return Some(Ok(value.clone()));
        }
        Some(compute().inspect(|value| {
            let mut latest = run.latest.borrow_mut();
            let kept = latest.entry(identity).or_default();
            // A walk in document order comes back only to the ancestors of where it is.
            kept.retain(|(at, _)| {
                std::ptr::eq(at.document(), node.document()) && at.content().contains(&node.id())
            });
            kept.push((node, value.clone()));
        }))
    }
}
