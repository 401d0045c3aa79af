//! Answers joins from indexes that are built on demand.
//!
//! An index only narrows the items to which the real comparison is applied. Whenever it cannot be built or
//! cannot answer, the search goes item by item, so it never changes a result or adds an error.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, PoisonError};

use obelus_xml::{Document, Node};

use super::axes::{NEAR, within};
use super::key_index::KeyIndex;
use super::paths::NodeSink;
use super::{Context, Flow};
use crate::Result;
use crate::expr::{Expr, Needs, Step, Style};
use crate::value::{Item, Sequence};

/// What a run knows about one index over one tree.
#[derive(Clone, Copy)]
pub(super) enum IndexState<'a> {
    /// So many nodes were searched without it.
    Spent(usize),
    Built(Option<&'a KeyIndex>),
}

impl Expr {
    /// Walks an indexed step from one node, skipping nodes whose key cannot equal the probe.
    pub(super) fn walk_indexed<'a>(
        &'a self,
        from: Node<'a>,
        step: &Step,
        style: Style,
        context: &Context<'_, 'a>,
        visit: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let reach = step.reach(from);
        let index = if reach.len() > NEAR {
            self.tree_index(from.document(), step, reach.len(), context)
        } else {
            None
        };
        match index.and_then(|index| candidates(index, &self.operands[2], style, &reach, context)) {
            Some(ids) => step.offer_all(from, ids.iter().copied(), visit),
            None => step.walk(from, context.run, visit),
        }
    }

    /// The index of all nodes of a tree that pass the step's test, once searches have cost as much as it does.
    fn tree_index<'a>(
        &'a self,
        document: &'a Document,
        step: &Step,
        cost: usize,
        context: &Context<'_, 'a>,
    ) -> Option<&'a KeyIndex> {
        let (run, key) = (context.run, &self.operands[1]);
        let id = key.facts.fingerprint
            ^ std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::default(), step.test);
        let is_fixed = !key.facts.needs.contains(Needs::RUN);
        let slot = (id, document.serial());
        match run.indexes.borrow_mut().entry(slot).or_insert(IndexState::Spent(0)) {
            IndexState::Built(index) => return *index,
            IndexState::Spent(spent)
                if *spent < 2 * document.node_count() as usize && !(is_fixed && run.is_shared(document)) =>
            {
                *spent += cost;
                return None;
            }
            // While it is being built, a key that uses this very step searches without it.
            state => *state = IndexState::Built(None),
        }
        let nodes = (0..document.node_count())
            .map(|id| (id, document.node(id)))
            .filter(|(_, node)| step.test.matches(*node));
        let table = run.table(id, document, is_fixed, || {
            Ok(build(nodes.map(|(id, node)| (id, node.into())), key, context))
        });
        let index = table.ok().and_then(Option::as_ref);
        run.indexes.borrow_mut().insert(slot, IndexState::Built(index));
        index
    }

    pub(super) fn narrow<'a>(&'a self, style: Style, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (source, key) = (self.operands[0].evaluate(context)?, &self.operands[1]);
        let Some(indexes) = source.many().and_then(|items| items.earned_indexes()) else { return Ok(source) };
        let tables = || indexes.by_key.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            tables().iter().find(|(id, _)| *id == key.facts.fingerprint).map(|(_, index)| index.clone());
        let index = known.unwrap_or_else(|| {
            let index = build((0..).zip(source.iter().cloned()), key, context).map(Arc::new);
            tables().push((key.facts.fingerprint, index.clone()));
            index
        });
        let positions = index
            .as_ref()
            .and_then(|index| candidates(index, &self.operands[2], style, &(0..u32::MAX), context));
        Ok(match positions {
            // Copying most of the sequence would cost more than a search that stops early.
            Some(positions) if positions.len() * 4 <= source.len() => {
                positions.iter().map(|&position| source[position as usize].clone()).collect()
            }
            _ => source,
        })
    }
}

fn build<'a>(
    entries: impl Iterator<Item = (u32, Item<'a>)>,
    key: &'a Expr,
    context: &Context<'_, 'a>,
) -> Option<KeyIndex> {
    let mut index = KeyIndex::with_room(entries.size_hint().0);
    for (entry, item) in entries {
        context.run.tick().ok()?;
        index.add(entry, &key.evaluate(&context.focused(&item, 1, 1)).ok()?)?;
    }
    Some(index)
}

/// The ascending entries within a range whose key may equal a value of the probe.
fn candidates<'i, 'a>(
    index: &'i KeyIndex,
    probe: &'a Expr,
    style: Style,
    range: &Range<u32>,
    context: &Context<'_, 'a>,
) -> Option<Cow<'i, [u32]>> {
    let values = probe.evaluate(context).and_then(Sequence::atomized).ok()?;
    let entries = |value: &Item| Some(within(index.candidates(value.as_atomic()?, style)?, range));
    match &values[..] {
        [value] => entries(value).map(Cow::Borrowed),
        [_, ..] if style == Style::Value || values.len() > range.len() => None,
        _ => {
            let mut all = values.iter().map(entries).collect::<Option<Vec<_>>>()?.concat();
            all.sort_unstable();
            all.dedup();
            Some(all.into())
        }
    }
}
