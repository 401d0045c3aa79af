//! Estimates how much memory a run holds in computed values, so that too much gets a refusal and not an abort.
//!
//! Like a heap profiler, it samples: after every so many bytes it watches the value at hand, which stands for all of
//! them for as long as it lives.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, Weak};

use obelus_xml::Document;

use super::Run;
use crate::atomic::{Atomic, AtomicType};
use crate::expr::Expr;
use crate::value::{Array, Item, Items, Sequence};
use crate::{Error, Result, Text, limits};

/// How many bytes a sample stands for at least.
const SAMPLE_BYTES: usize = 64 << 10;

/// A shorter string costs about as much as its place in a sequence, which is counted there.
const SHORT_TEXT: usize = 32;

/// Watching a string keeps it in memory, so the dead are dropped after at most so many new bytes.
const SWEEP_BYTES: usize = 8 << 20;

/// What a node of a constructed tree takes, with its share of the indexes.
const NODE_BYTES: usize = 24;

enum Sample<'a> {
    Text(Text<'a>),
    Items(Weak<Items<'a>>),
    Array(Weak<Array<'a>>),
}

impl Sample<'_> {
    fn is_alive(&mut self) -> bool {
        match self {
            Self::Text(text) => text.as_mut_str().is_none(),
            Self::Items(items) => items.strong_count() > 0,
            Self::Array(array) => array.strong_count() > 0,
        }
    }
}

pub(super) struct Held<'a> {
    /// Each with the bytes that it stands for.
    samples: RefCell<Vec<(Sample<'a>, usize)>>,
    /// The bytes of the samples when they were last found alive, and of those added since.
    alive: Cell<usize>,
    unswept: Cell<usize>,
    unsampled: Cell<usize>,
    /// Constructed trees and computed expressions are freed only when the run ends.
    lasting: Cell<usize>,
    limit: usize,
}

impl<'a> Held<'a> {
    pub fn new(start: Option<&Item>) -> Self {
        let document = start.and_then(Item::as_node).map(|node| node.document());
        let size = document.map_or(0, |document| document.source().text().len());
        Self {
            samples: RefCell::default(),
            alive: Cell::new(0),
            unswept: Cell::new(0),
            unsampled: Cell::new(0),
            lasting: Cell::new(0),
            limit: size.saturating_mul(limits::HELD_PER_BYTE).saturating_add(limits::HELD_BYTES),
        }
    }

    pub fn add_tree(&self, tree: &Document) {
        let bytes = tree.text_bytes() + NODE_BYTES * tree.node_count() as usize;
        self.lasting.set(self.lasting.get().saturating_add(bytes));
    }

    pub fn add_expression(&self, expr: &Expr) {
        let mut bytes = expr.span.origin.text.len();
        expr.walk(&mut |_| bytes += size_of::<Expr>());
        self.lasting.set(self.lasting.get().saturating_add(bytes));
    }

    pub fn check(&self) -> Result<()> {
        if self.alive.get().saturating_add(self.lasting.get()) > self.limit {
            return Err(Error::limit(format_args!(
                "{} bytes of computed values held at once",
                self.limit
            )));
        }
        Ok(())
    }

    /// Counts a value that nothing else refers to. One that is shared was counted when it was made.
    #[inline(never)]
    fn add(&self, value: &mut Sequence<'a>) -> Result<()> {
        let bytes = match value {
            Sequence::One(Item::Atomic(Atomic::Text(text, _))) => own_bytes(text),
            Sequence::One(Item::Array(array)) if is_new(array) => array.own_bytes(),
            Sequence::Many(items) if is_new(items) => {
                size_of_val(&items.items[..]) + own_texts(items)
            }
            _ => 0,
        };
        let bytes = self.unsampled.get() + bytes;
        if bytes < SAMPLE_BYTES {
            self.unsampled.set(bytes);
            return Ok(());
        }
        self.unsampled.set(0);
        self.watch(value, bytes)
    }

    #[cold]
    fn watch(&self, value: &Sequence<'a>, bytes: usize) -> Result<()> {
        let sample = match value {
            Sequence::One(Item::Atomic(Atomic::Text(text, _))) => Sample::Text(text.clone()),
            Sequence::One(Item::Array(array)) => Sample::Array(Arc::downgrade(array)),
            Sequence::Many(items) => Sample::Items(Arc::downgrade(items)),
            _ => return Ok(()),
        };
        let mut samples = self.samples.borrow_mut();
        samples.push((sample, bytes));
        self.unswept.set(self.unswept.get() + bytes);
        if self.unswept.get() >= SWEEP_BYTES {
            samples.retain_mut(|(sample, _)| sample.is_alive());
            self.alive.set(samples.iter().map(|(_, bytes)| bytes).sum());
            self.unswept.set(0);
        }
        self.check()
    }
}

fn is_new<T>(value: &Arc<T>) -> bool {
    Arc::strong_count(value) == 1 && Arc::weak_count(value) == 0
}

fn own_bytes(text: &mut Text) -> usize {
    if text.is_allocated() && text.as_mut_str().is_some() { text.capacity() } else { 0 }
}

/// The bytes of the strings that atomizing elements has joined. Other strings were counted one by one.
fn own_texts(items: &mut Arc<Items>) -> usize {
    if !matches!(items.items[0], Item::Atomic(Atomic::Text(_, AtomicType::Untyped))) {
        return 0;
    }
    let bytes = |item: &mut Item| match item {
        Item::Atomic(Atomic::Text(text, _)) => own_bytes(text),
        _ => 0,
    };
    Arc::get_mut(items).map_or(0, |own| own.items.iter_mut().map(bytes).sum())
}

impl<'a> Run<'a> {
    /// Counts the result of an operation, and fails if the run now holds too much.
    #[inline(always)]
    pub(super) fn count_in(&self, value: &mut Sequence<'a>) -> Result<()> {
        let may_be_large = match value {
            Sequence::One(Item::Atomic(Atomic::Text(text, _))) => {
                text.is_allocated() && text.len() > SHORT_TEXT
            }
            Sequence::Many(_) | Sequence::One(Item::Array(_)) => true,
            _ => false,
        };
        if may_be_large { self.held.add(value) } else { Ok(()) }
    }
}
