//! Answers joins from indexes that are built on demand.
//!
//! An index only narrows the items to which the real comparison is applied. Whenever it cannot be built or
//! cannot answer, the search goes item by item, so it never changes a result or adds an error.

use std::borrow::Cow;
use std::ops::Range;

use obelus_xml::{Document, Node};

use super::axes::{NEAR, within};
use super::key_index::{KeyIndex, SHORT};
use super::paths::NodeSink;
use super::stream::Sink;
use super::{Context, Flow};
use crate::expr::{Expr, JoinParts, Needs, Op, Step, Style};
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
        let index_of = |key| tree_index(key, from.document(), step, reach.len(), context);
        match (reach.len() > NEAR).then(|| self.select(&index_of, style, &reach, context)).flatten()
        {
            Some(ids) => step.offer_all(from, ids.iter().copied(), visit),
            None => step.walk(from, context.run, visit),
        }
    }

    pub(super) fn each_candidate<'a>(
        &'a self,
        style: Style,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let source = self.operands[0].evaluate(context)?;
        let positions =
            source.many().and_then(|items| items.earned_indexes()).and_then(|indexes| {
                let index_of = |key: &'a Expr| {
                    let identity = key.facts.identity?;
                    let known = indexes
                        .by_key
                        .iter()
                        .find(|(_, (id, _))| *id == identity)
                        .map(|(place, _)| place);
                    let add = || {
                        let entries = (0..).zip(source.iter().cloned());
                        indexes.by_key.push((identity, build(entries, key, context)))
                    };
                    indexes.by_key[known.unwrap_or_else(add)].1.as_ref()
                };
                self.select(&index_of, style, &(0..source.len() as u32), context)
            });
        match positions {
            Some(positions) => {
                positions.iter().try_for_each(|&position| sink(source[position as usize].clone()))
            }
            None => source.iter().cloned().try_for_each(sink),
        }
    }

    /// The entries that the keys and probes leave of a range.
    fn select<'i, 'a>(
        &'a self,
        index_of: &dyn Fn(&'a Self) -> Option<&'i KeyIndex>,
        style: Style,
        range: &Range<u32>,
        context: &Context<'_, 'a>,
    ) -> Option<Cow<'i, [u32]>> {
        let one = |(key, probe)| candidates(index_of(key)?, probe, style, range, context);
        let JoinParts { key: keys, probe: probes } = self.join();
        let Op::Keys { all } = keys.op else { return one((keys, probes)) };
        let lists = keys.operands.iter().zip(&probes.operands).map(one);
        if !all {
            return Some(merged(lists.collect::<Option<Vec<_>>>()?.concat()));
        }
        let mut shortest = None::<Cow<[u32]>>;
        for list in lists.flatten() {
            if list.len() < SHORT {
                return Some(list);
            }
            shortest = shortest.filter(|known| known.len() <= list.len()).or(Some(list));
        }
        shortest
    }
}

fn merged(mut entries: Vec<u32>) -> Cow<'static, [u32]> {
    entries.sort();
    entries.dedup();
    entries.into()
}

/// The index of all nodes of a tree that pass the step's test, once searches have cost as much as it does.
fn tree_index<'a>(
    key: &'a Expr,
    document: &'a Document,
    step: &Step,
    cost: usize,
    context: &Context<'_, 'a>,
) -> Option<&'a KeyIndex> {
    let run = context.run;
    let id = key.facts.identity?.number();
    let is_fixed = !key.facts.needs.contains(Needs::RUN);
    let slot = (id, document.serial());
    match run.indexes.borrow_mut().entry(slot).or_insert(IndexState::Spent(0)) {
        IndexState::Built(index) => return *index,
        IndexState::Spent(spent)
            if *spent < 2 * document.node_count() as usize
                && !(is_fixed && run.is_shared(document)) =>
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
        _ => Some(merged(values.iter().map(entries).collect::<Option<Vec<_>>>()?.concat())),
    }
}
