//! Shares values and tables between the runs of a batch.
//!
//! A run must not be able to tell that another did the work: it gets the same warnings and gaps, and it never
//! meets a second copy of its own document.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use obelus_xml::{Document, NodeId, NodeKind};

use super::notices::Notices;
use super::run::Tree;
use super::{Context, Indexes, Run};
use crate::Result;
use crate::expr::Expr;
use crate::host::Shared;
use crate::value::{Item, Items, Sequence};

/// The outcome of an evaluation, in a form that outlives its run.
struct Detached {
    value: DetachedValue,
    notices: Notices,
    /// Whether it may hold a result of `generate-id`.
    names_nodes: bool,
}

enum DetachedValue {
    Plain(Sequence<'static>),
    Nodes { trees: Vec<Arc<Document>>, nodes: Vec<(usize, NodeId)>, indexes: Arc<Indexes> },
}

impl Expr {
    /// The value of an expression that the rules alone determine, or `None` if computing it fails.
    pub(super) fn value_of_batch<'a>(
        &'a self,
        key: (u64, u64),
        context: &Context<'_, 'a>,
    ) -> Option<Sequence<'a>> {
        let run = context.run;
        if let Some(shared) = run.host.cache.table(key) {
            return run.attach(shared).or_else(|| self.evaluate(context).ok());
        }
        // What a run remembers it does not compute again, so it would not repeat the side effects either.
        // They must go with the value, which then takes a run of its own.
        let needs_own_run = run.has_side_effects.get() || run.has_loaded_itself.get();
        let own_run = needs_own_run.then(|| Run::new(run.program, run.host, run.arena, None));
        let worker = own_run.as_ref().unwrap_or(run);
        let value = self.evaluate(&Context::new(worker, None)).ok();
        let detached = value.as_ref().and_then(|value| worker.detach(value));
        let attached = detached.and_then(|detached| {
            // Attaching the value brings them back.
            worker.notices.take();
            run.attach(run.host.cache.share(key, Arc::new(detached)))
        });
        match attached {
            None if needs_own_run || run.has_side_effects.get() => self.evaluate(context).ok(),
            attached => attached.or(value),
        }
    }
}

impl<'a> Run<'a> {
    /// The table that the batch has under a key, or else a new one.
    pub(super) fn table_of_batch<T: Any + Send + Sync>(
        &self,
        key: (u64, u64),
        build: impl FnOnce() -> Result<T>,
    ) -> Result<Shared> {
        if let Some(table) = self.host.cache.table(key) {
            return Ok(table);
        }
        let notices_before = self.notices.borrow().len();
        let table = Arc::new(build()?);
        let is_quiet = self.notices.borrow().len() == notices_before;
        Ok(if is_quiet { self.host.cache.share(key, table) } else { table })
    }

    /// Notes that `generate-id` has named a node of another tree than the document under validation.
    pub(crate) fn note_named_node(&self) {
        self.has_named_nodes.set(true);
        self.has_side_effects.set(true);
    }

    /// The document under validation.
    #[inline]
    pub(super) fn own_document(&self) -> Option<&'a Document> {
        Some(self.start.as_ref()?.as_node()?.document())
    }

    /// The batch's copy of the document under validation, which another run has loaded.
    fn twin(&self) -> Option<Arc<Document>> {
        self.host.cache.held_document(self.own_document()?.url()?, self.host.xinclude)
    }

    /// Whether a shared value could differ from the one that this run would compute with its own document.
    fn could_tell_apart(&self, detached: &Detached) -> bool {
        let Some(own) = self.own_document().filter(|own| own.url().is_some()) else { return false };
        let holds_twin = match &detached.value {
            DetachedValue::Nodes { trees, .. } => trees.iter().any(|tree| tree.url() == own.url()),
            DetachedValue::Plain(_) => false,
        };
        let differs =
            || self.twin().is_some_and(|twin| twin.source().text() != own.source().text());
        holds_twin
            || (detached.names_nodes && self.twin().is_some())
            || *self.differs_from_file.get_or_init(differs)
    }

    fn detach(&self, value: &Sequence) -> Option<Detached> {
        if self.has_loaded_itself.get() {
            return None;
        }
        let value =
            value.to_static().map(DetachedValue::Plain).or_else(|| self.detach_nodes(value))?;
        let notices = self.notices.borrow().clone();
        Some(Detached { value, notices, names_nodes: self.has_named_nodes.get() })
    }

    fn detach_nodes(&self, value: &Sequence) -> Option<DetachedValue> {
        let (mut trees, mut nodes) = (Vec::<Arc<Document>>::new(), Vec::new());
        for item in value.iter() {
            let node = item.as_node().filter(|node| node.kind() != NodeKind::Namespace)?;
            if trees.last().is_none_or(|last| last.serial() != node.document().serial()) {
                trees.push(self.trees.borrow().get(&node.document().serial())?.document.clone());
            }
            nodes.push((trees.len() - 1, node.id()));
        }
        Some(DetachedValue::Nodes { trees, nodes, indexes: Arc::default() })
    }

    fn attach(&self, shared: Shared) -> Option<Sequence<'a>> {
        let detached: &Detached = self.arena.keep(shared).downcast_ref()?;
        if self.could_tell_apart(detached) {
            return None;
        }
        self.add_notices(detached.notices.clone());
        if detached.names_nodes {
            self.note_named_node();
        }
        let (trees, nodes, indexes) = match &detached.value {
            DetachedValue::Plain(value) => return Some(value.lend()),
            DetachedValue::Nodes { trees, nodes, indexes } => (trees, nodes, indexes),
        };
        let held =
            trees.iter().map(|document| (document.serial(), Tree { document, is_shared: true }));
        self.trees.borrow_mut().extend(held);
        let mut items = nodes.iter().map(|&(tree, id)| Item::Node(trees[tree].node(id)));
        if nodes.len() == 1 {
            return Some(items.next().into());
        }
        let indexes = OnceLock::from(indexes.clone());
        Some(Sequence::Many(Arc::new(Items { items: items.collect(), indexes })))
    }
}
