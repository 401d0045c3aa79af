//! Keeps the value of an expression for as long as it cannot change.

use std::sync::{Arc, OnceLock};

use obelus_xml::{Document, Node, NodeId, NodeKind};

use super::axes::NEAR;
use super::run::Tree;
use super::{Context, Indexes, Run};
use crate::Result;
use crate::expr::{Expr, Lifetime, Needs};
use crate::host::Shared;
use crate::value::{Item, Items, Sequence};

const USUAL_MEMOS: usize = 100;

/// How many results of predicates in patterns a run keeps.
const VERDICTS: usize = 256;

/// A value in a form that outlives its run.
enum Detached {
    Plain(Sequence<'static>),
    Nodes { trees: Vec<Arc<Document>>, nodes: Vec<(usize, NodeId)>, indexes: Arc<Indexes> },
}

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
        let key = (self.facts.fingerprint, tree);
        if let Some(known) = context.run.memos.borrow().get(&key) {
            return known.clone();
        }
        let value = self.memorize(key, lifetime, context);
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
        self.is_repeatable()
            .then(|| self.kept_at(node, context.run, compute))
            .flatten()
            .unwrap_or_else(compute)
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
        if self.facts.height <= 2 || !self.is_repeatable() {
            return compute();
        }
        let (id, fingerprint) = (node.id(), self.facts.fingerprint);
        let verdicts = context
            .run
            .verdicts
            .get_or_init(|| (0..VERDICTS).map(|_| Default::default()).collect());
        let slot = &verdicts[(fingerprint as usize).wrapping_add(id as usize) % VERDICTS];
        match slot.get() {
            Some((known, at, verdict)) if known == fingerprint && at == node => Ok(verdict),
            _ => compute().inspect(|verdict| slot.set(Some((fingerprint, node, *verdict)))),
        }
    }

    /// Whether the context item alone tells one evaluation from another in a run.
    #[inline]
    pub(super) fn is_repeatable(&self) -> bool {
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
        if let Some((_, value)) = run
            .latest
            .borrow()
            .get(&self.facts.fingerprint)
            .into_iter()
            .flatten()
            .rfind(|(at, _)| *at == node)
        {
            return Some(Ok(value.clone()));
        }
        Some(compute().inspect(|value| {
            let mut latest = run.latest.borrow_mut();
            let kept = latest.entry(self.facts.fingerprint).or_default();
            // A walk in document order comes back only to the ancestors of where it is.
            kept.retain(|(at, _)| {
                std::ptr::eq(at.document(), node.document()) && at.content().contains(&node.id())
            });
            kept.push((node, value.clone()));
        }))
    }

    fn memorize<'a>(
        &'a self,
        key: (u64, u64),
        lifetime: Lifetime,
        context: &Context<'_, 'a>,
    ) -> Option<Sequence<'a>> {
        let (run, operand) = (context.run, &self.operands[0]);
        if lifetime == Lifetime::Run {
            return operand.evaluate(context).ok();
        }
        if let Some(shared) = run.host.cache.table(key) {
            return attach(shared, run);
        }
        let warnings = run.warnings.borrow().len();
        let value = operand.evaluate(context).ok()?;
        // Each document must get the warnings, whichever came first.
        match detach(&value, run).filter(|_| run.warnings.borrow().len() == warnings) {
            Some(detached) => attach(run.host.cache.share(key, Arc::new(detached)), run),
            None => Some(value),
        }
    }
}

fn detach(value: &Sequence, run: &Run) -> Option<Detached> {
    if let Some(plain) = value.to_static() {
        return Some(Detached::Plain(plain));
    }
    let (mut trees, mut nodes) = (Vec::<Arc<Document>>::new(), Vec::new());
    for item in value.iter() {
        let node = item.as_node().filter(|node| node.kind() != NodeKind::Namespace)?;
        if trees.last().is_none_or(|last| last.serial() != node.document().serial()) {
            trees.push(run.trees.borrow().get(&node.document().serial())?.document.clone());
        }
        nodes.push((trees.len() - 1, node.id()));
    }
    Some(Detached::Nodes { trees, nodes, indexes: Arc::default() })
}

fn attach<'a>(shared: Shared, run: &Run<'a>) -> Option<Sequence<'a>> {
    Some(match run.arena.keep(shared).downcast_ref()? {
        Detached::Plain(value) => value.lend(),
        Detached::Nodes { trees, nodes, indexes } => {
            run.trees.borrow_mut().extend(
                trees
                    .iter()
                    .map(|document| (document.serial(), Tree { document, is_shared: true })),
            );
            let mut items = nodes.iter().map(|&(tree, id)| Item::Node(trees[tree].node(id)));
            if nodes.len() == 1 {
                return Some(items.next().into());
            }
            Sequence::Many(Arc::new(Items {
                items: items.collect(),
                indexes: OnceLock::from(indexes.clone()),
            }))
        }
    })
}
