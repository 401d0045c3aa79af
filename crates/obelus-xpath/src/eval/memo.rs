//! Computes an invariant expression once for a run, or once for a batch.

use std::sync::{Arc, OnceLock};

use obelus_xml::{Document, Node, NodeId, NodeKind};

use super::axes::NEAR;
use super::run::Tree;
use super::{Context, Indexes, Run};
use crate::Result;
use crate::expr::{Expr, Lifetime, Needs};
use crate::host::Shared;
use crate::value::{Item, Items, Sequence};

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
        let tree = if self.facts.needs.contains(Needs::ROOT) {
            context.item?.as_node()?.document().serial()
        } else {
            0
        };
        let key = (self.facts.fingerprint, tree);
        if let Some(known) = context.run.memos.borrow().get(&key) {
            return known.clone();
        }
        let value = self.memorize(key, lifetime, context);
        context.run.memos.borrow_mut().insert(key, value.clone());
        value
    }

    /// The value with `node` as the focus. For a node with many descendants it is kept, since they will ask again.
    pub(crate) fn evaluate_at<'a>(
        &'a self,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let item = node.into();
        let focus = context.focused(&item, 1, 1);
        if node.content().len() <= NEAR
            || self.facts.variables != 0
            || self.facts.needs.contains(Needs::FRESH)
        {
            return self.evaluate(&focus);
        }
        let run = context.run;
        if let Some((_, value)) =
            run.latest.borrow().get(&self.facts.fingerprint).into_iter().flatten().find(|(at, _)| *at == node)
        {
            return Ok(value.clone());
        }
        let value = self.evaluate(&focus)?;
        let mut latest = run.latest.borrow_mut();
        let kept = latest.entry(self.facts.fingerprint).or_default();
        // A walk in document order comes back only to the ancestors of where it is.
        kept.retain(|(at, _)| {
            std::ptr::eq(at.document(), node.document()) && at.content().contains(&node.id())
        });
        kept.push((node, value.clone()));
        Ok(value)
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
            run.trees
                .borrow_mut()
                .extend(trees.iter().map(|document| (document.serial(), Tree { document, is_shared: true })));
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
