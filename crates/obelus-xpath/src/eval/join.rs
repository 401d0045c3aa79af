//! Answers joins from indexes that are built on demand.
//!
//! An index only narrows the items to which the real comparison is applied. Whenever it cannot be built or
//! cannot answer, the search goes item by item, so it never changes a result or adds an error.

use std::borrow::Cow;
use std::ops::Range;

use obelus_xml::{Document, Node, NodeKind};

use super::axes::{NEAR, within};
use super::index::{Beyond, Index, KeyIndex, NodeIndex, OrderIndex, SHORT};
use super::paths::NodeSink;
use super::stream::Sink;
use super::{Context, Flow, Room};
use crate::atomic::Comparison;
use crate::expr::{Expr, JoinParts, Needs, Op, Relation, Search, Step, Style};
use crate::value::{Item, Sequence};

/// The ascending entries that an index leaves of a range.
enum Candidates<'i> {
    Listed(Cow<'i, [u32]>),
    Ordered(Beyond<'i>),
}

/// Gives the index for a key, if it has been earned and could be built.
type IndexOf<'f, 'i, 'a> = dyn Fn(&'a Expr) -> Option<&'i Index> + 'f;

impl Expr {
    /// Walks an indexed step from one node, skipping nodes whose key cannot fit the probe.
    pub(super) fn walk_indexed<'a>(
        &'a self,
        from: Node<'a>,
        step: &Step,
        search: Search,
        context: &Context<'_, 'a>,
        visit: &mut NodeSink<'_, 'a>,
    ) -> Flow {
        let reach = step.reach(from);
        let index_of = |key| tree_index(key, from.document(), step, search, reach.len(), context);
        let is_far = reach.len() > NEAR;
        match is_far.then(|| self.select(&index_of, search, &reach, context)).flatten() {
            Some(Candidates::Listed(ids)) => step.offer_all(from, ids.iter().copied(), visit),
            Some(Candidates::Ordered(ids)) => step.offer_all(from, ids, visit),
            None => step.walk(from, context.run, visit),
        }
    }

    /// The elements within the reach of a step that pass its one predicate, if its index can tell exactly.
    pub(super) fn exact_matches<'a>(
        &'a self,
        from: Node<'a>,
        step: &Step,
        context: &Context<'_, 'a>,
    ) -> Option<&'a [u32]> {
        let has_one_predicate = self.operands.len() == step.first_predicate() + 1;
        let search = step.index.filter(|search| search.is_whole_test && has_one_predicate)?;
        if step.test.kind() != Some(NodeKind::Element) {
            return None;
        }
        let (JoinParts { key, probe }, mut room) = (self.join(), Room::default());
        let matches = match tree_index(key, from.document(), step, search, 0, context)? {
            Index::Nodes(index) => index.entries(probe.value(context, &mut room).ok()?),
            Index::Hashed(index) => index.with_text(probe.atom(context, &mut room).ok()??),
            Index::Ordered(_) => None,
        };
        Some(within(matches?, &step.reach(from)))
    }

    #[inline(never)]
    pub(super) fn each_candidate<'a>(
        &'a self,
        search: Search,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let mut room = Room::default();
        let source = self.operands[0].value(context, &mut room)?;
        let candidates =
            source.many().and_then(|items| items.earned_indexes()).and_then(|indexes| {
                let index_of = |key: &'a Expr| {
                    let identity = key.facts.identity?;
                    let known = indexes.by_key.iter().find(|(_, (own, _))| *own == identity);
                    let place = known.map(|(place, _)| place).unwrap_or_else(|| {
                        let entries = (0..).zip(source.iter().cloned());
                        indexes.by_key.push((identity, build(entries, key, search, context)))
                    });
                    indexes.by_key[place].1.as_ref()
                };
                self.select(&index_of, search, &(0..source.len() as u32), context)
            });
        let offer = |position: u32| sink(&source[position as usize]);
        match candidates {
            Some(Candidates::Listed(positions)) => positions.iter().copied().try_for_each(offer),
            Some(Candidates::Ordered(mut positions)) => positions.try_for_each(offer),
            None => (0..source.len() as u32).try_for_each(offer),
        }
    }

    /// The keys of a join, each with its probe, and whether all pairs must fit rather than any.
    fn pairs(&self) -> (impl Iterator<Item = (&Self, &Self)>, bool) {
        let JoinParts { key, probe } = self.join();
        match key.op {
            Op::Keys { all } => (key.operands.iter().zip(&probe.operands[..]), all),
            _ => (std::slice::from_ref(key).iter().zip(std::slice::from_ref(probe)), true),
        }
    }

    /// The entries that the keys and probes leave of a range.
    fn select<'i, 'a>(
        &'a self,
        index_of: &IndexOf<'_, 'i, 'a>,
        search: Search,
        range: &Range<u32>,
        context: &Context<'_, 'a>,
    ) -> Option<Candidates<'i>> {
        if let Relation::Ordered(comparisons) = search.relation {
            return self.select_by_order(index_of, comparisons, search, range, context);
        }
        let (pairs, all) = self.pairs();
        let lists = pairs.map(|(key, probe)| listed(index_of(key)?, probe, search, range, context));
        if !all {
            return Some(Candidates::Listed(merged(lists.collect::<Option<Vec<_>>>()?.concat())));
        }
        let mut shortest = None::<Cow<[u32]>>;
        for list in lists.flatten() {
            if list.len() < SHORT {
                return Some(Candidates::Listed(list));
            }
            shortest = shortest.filter(|known| known.len() <= list.len()).or(Some(list));
        }
        shortest.map(Candidates::Listed)
    }

    fn select_by_order<'i, 'a>(
        &'a self,
        index_of: &IndexOf<'_, 'i, 'a>,
        comparisons: [Comparison; 2],
        search: Search,
        range: &Range<u32>,
        context: &Context<'_, 'a>,
    ) -> Option<Candidates<'i>> {
        let mut beyond = Beyond { bounds: Default::default(), range: range.clone() };
        for ((key, probe), comparison) in self.pairs().0.zip(comparisons) {
            let Some(Index::Ordered(index)) = index_of(key) else { continue };
            match &probe.value(context, &mut Room::default()).ok()?[..] {
                [] if !search.is_negated => return Some(Candidates::Listed(Cow::default())),
                [probe] => {
                    beyond.bounds.extend(index.bound(comparison, probe, context.run.timezone()))
                }
                _ => {}
            }
        }
        (!beyond.bounds.is_empty()).then_some(Candidates::Ordered(beyond))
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
    search: Search,
    cost: usize,
    context: &Context<'_, 'a>,
) -> Option<&'a Index> {
    let (run, id) = (context.run, key.facts.identity?.number());
    let is_fixed = !key.facts.needs.contains(Needs::RUN);
    let serves_batch = is_fixed && run.is_shared(document);
    let price = if serves_batch { 0 } else { 2 * document.node_count() as usize };
    run.indexes.get((id, document.serial()), (cost, price), || {
        let ids = document.passing(step.test, 0..document.node_count());
        let entries = ids.map(|id| (id, document.node(id).into()));
        run.table(id, document, is_fixed, || Ok(build(entries, key, search, context)))
            .ok()?
            .as_ref()
    })
}

fn build<'a>(
    entries: impl Iterator<Item = (u32, Item<'a>)>,
    key: &'a Expr,
    search: Search,
    context: &Context<'_, 'a>,
) -> Option<Index> {
    let (Search { style, finds_keyless, .. }, timezone) = (search, context.run.timezone());
    let mut index = match search.relation {
        Relation::Equal => Index::Hashed(KeyIndex::new(entries.size_hint().0, timezone)),
        Relation::Same => Index::Nodes(NodeIndex::default()),
        Relation::Ordered(_) => Index::Ordered(
            OrderIndex::new(finds_keyless, style, key.facts.numbers, timezone).into(),
        ),
    };
    for (entry, item) in entries {
        context.run.tick().ok()?;
        let (focus, mut room) = (context.focused(&item, 1, 1), Room::default());
        let keys = key.value(&focus, &mut room).ok()?;
        match &mut index {
            Index::Hashed(index) if keys.is_empty() && finds_keyless => index.keyless.push(entry),
            Index::Hashed(index) => index.add(entry, keys)?,
            Index::Ordered(index) => index.add(entry, keys)?,
            Index::Nodes(index) => index.add(entry, &item, keys)?,
        }
    }
    Some(index)
}

/// The ascending entries within a range whose key may equal a value of the probe, or be its node.
fn listed<'i, 'a>(
    index: &'i Index,
    probe: &'a Expr,
    search: Search,
    range: &Range<u32>,
    context: &Context<'_, 'a>,
) -> Option<Cow<'i, [u32]>> {
    let index = match index {
        Index::Hashed(index) => index,
        Index::Nodes(index) => {
            let entries = index.entries(probe.value(context, &mut Room::default()).ok()?)?;
            return Some(within(entries, range).into());
        }
        Index::Ordered(_) => return None,
    };
    let values = probe.evaluate(context).and_then(Sequence::atomized).ok()?;
    let entries = |value: &Item| {
        let entries = index.candidates(value.as_atomic()?, search.style, context.run.timezone())?;
        Some(within(entries, range))
    };
    let equal = match &values[..] {
        [] if search.is_negated => return None,
        [value] => entries(value)?.into(),
        [_, ..] if search.style == Style::Value || values.len() > range.len() => return None,
        _ => merged(values.iter().map(entries).collect::<Option<Vec<_>>>()?.concat()),
    };
    match within(&index.keyless, range) {
        [] => Some(equal),
        // Where they are many, a plain search soon meets one.
        keyless if keyless.len() > range.len().isqrt() => None,
        keyless => Some(merged([&equal, keyless].concat())),
    }
}
