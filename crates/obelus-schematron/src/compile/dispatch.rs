//! Finds the rules that can match a node, so that one walk serves all patterns.
//!
//! Rules are indexed by the kind and name of the node. Which of those fit the names of its ancestors too is worked
//! out once for each path of names, and remembered from one document to the next.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use obelus_xml::{Document, Name, Node, NodeId, NodeKind, NodeKinds};
use obelus_xpath::pattern::Remainder;

use super::candidates::{Demand, Favourites};
use super::{Candidates, CompiledRule};

const KINDS: [NodeKind; 6] = [
    NodeKind::Document,
    NodeKind::Element,
    NodeKind::Attribute,
    NodeKind::Text,
    NodeKind::Comment,
    NodeKind::ProcessingInstruction,
];

/// After so many paths and candidates all are forgotten, which bounds the memory.
const REMEMBERED: usize = 200_000;

/// Stands for the path above a root.
const NO_PARENT: u32 = u32::MAX;

pub(crate) struct Dispatch {
    by_kind: [Lists; KINDS.len()],
    /// The rules that are in none of those lists, since their context lists its nodes itself.
    searches: Vec<usize>,
    /// Off only to test it: each candidate is then matched in full.
    looks_at_ancestors: bool,
    /// Whether paths that differ only in their prefixes must be told apart.
    looks_at_prefixes: bool,
    /// What earlier walks have learnt. A walk takes one and puts it back, so threads do not meet.
    spare: Mutex<Vec<Paths>>,
}

/// Ascending indexes into a plan's rules.
#[derive(Default)]
struct Lists {
    /// For the names that some rule asks for. They include the rules of `other`.
    named: HashMap<Name, Vec<usize>>,
    other: Vec<usize>,
}

#[derive(Default)]
struct Paths {
    /// By the number of the parent's path together with a label.
    known: HashMap<u64, Path>,
    /// Where prefixes count, that goes with the address of one. Each prefix is a string of its own.
    with_prefix: HashMap<(u64, usize), Path>,
    candidates: Vec<Candidates>,
    favourites: Favourites,
    size: usize,
}

/// A path of names, with all that it takes to pass over a node at its end.
#[derive(Clone, Copy)]
struct Path {
    number: u32,
    demand: Demand,
}

/// A node that some rule may match.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub node: NodeId,
    path: u32,
}

impl Dispatch {
    pub fn new(
        rules: &[CompiledRule],
        looks_at_ancestors: bool,
        is_wanted: impl Fn(&CompiledRule) -> bool,
    ) -> Self {
        let mut by_kind: [Lists; KINDS.len()] = Default::default();
        let mut searches = Vec::new();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| is_wanted(rule)) {
            if rule.context.is_search() {
                searches.push(index);
                continue;
            }
            for test in rule.context.tests() {
                for kind in
                    KINDS.into_iter().filter(|kind| test.kind().is_none_or(|only| only == *kind))
                {
                    let Lists { named, other } = &mut by_kind[kind as usize];
                    let add = |list: &mut Vec<usize>| {
                        list.extend((list.last() != Some(&index)).then_some(index))
                    };
                    match test.name() {
                        Some(name) => add(named.entry(name).or_insert_with(|| other.clone())),
                        None => {
                            named
                                .iter_mut()
                                .filter(|(name, _)| test.accepts(kind, **name))
                                .for_each(|(_, list)| add(list));
                            add(other);
                        }
                    }
                }
            }
        }
        let looks_at_prefixes = rules.iter().any(|rule| rule.context.reads_prefixes());
        Self { by_kind, searches, looks_at_ancestors, looks_at_prefixes, spare: Mutex::default() }
    }

    /// The indexes of the rules that a guide never gives.
    pub fn searches(&self) -> &[usize] {
        &self.searches
    }

    /// A guide for one walk through one tree.
    pub fn guide<'d>(&'d self, rules: &'d [CompiledRule]) -> Guide<'d> {
        let paths =
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        let has_rules = |kind: &NodeKind| {
            let lists = &self.by_kind[*kind as usize];
            !lists.named.is_empty() || !lists.other.is_empty()
        };
        // The paths of containers are needed for what is in them.
        let kinds =
            KINDS.into_iter().filter(has_rules).chain([NodeKind::Document, NodeKind::Element]);
        Guide { dispatch: self, rules, kinds: kinds.collect(), paths }
    }
}

pub(crate) struct Guide<'d> {
    dispatch: &'d Dispatch,
    rules: &'d [CompiledRule],
    /// Those that it looks at.
    kinds: NodeKinds,
    paths: Paths,
}

impl Guide<'_> {
    /// How many nodes a survey may cover.
    pub const SURVEYED: usize = 1024;

    /// The nodes of a short range that some rule may match, in document order. They hold until the next survey.
    pub fn survey(&mut self, document: &Document, ids: Range<NodeId>) -> Vec<Stop> {
        let ancestors = self.paths_above(document.node(ids.start));
        let (mut inside, mut buffer) = ([NO_PARENT; Self::SURVEYED], [0; Self::SURVEYED]);
        let nodes = document.sift(self.kinds, ids.clone(), &mut buffer);
        let mut stops = Vec::with_capacity(nodes.len());
        for &id in nodes {
            let node = document.node(id);
            let parent = match node.parent().map(Node::id) {
                None => NO_PARENT,
                Some(parent) if parent >= ids.start => inside[(parent - ids.start) as usize],
                Some(parent) => ancestors[ancestors.partition_point(|(id, _)| *id < parent)].1,
            };
            let path = self.path(parent, node);
            inside[(id - ids.start) as usize] = path.number;
            if path.demand.is_met_by(node) {
                stops.push(Stop { node: id, path: path.number });
            }
        }
        stops
    }

    #[inline]
    pub fn candidates(&self, stop: Stop) -> &Candidates {
        &self.paths.candidates[stop.path as usize]
    }

    /// The id and the path of each ancestor, from the root down.
    fn paths_above(&mut self, node: Node) -> Vec<(NodeId, u32)> {
        let forgets = self.paths.size > REMEMBERED;
        if forgets {
            self.paths = Paths::default();
        }
        let ancestors: Vec<_> = node.ancestors_or_self().skip(1).collect();
        let mut number = NO_PARENT;
        let descend = |ancestor: Node| {
            number = self.path(number, ancestor).number;
            (ancestor.id(), number)
        };
        let paths = ancestors.into_iter().rev().map(descend).collect();
        if forgets {
            // However costly this one path is, forgetting it at once would gain nothing.
            self.paths.size = self.paths.size.min(REMEMBERED / 2);
        }
        paths
    }

    #[inline(always)]
    fn path(&mut self, parent: u32, node: Node) -> Path {
        let key = u64::from(parent) << 32 | u64::from(node.label().number());
        let prefix = self.dispatch.looks_at_prefixes.then(|| node.prefix().as_ptr().addr());
        let known = match prefix {
            None => self.paths.known.get(&key),
            Some(prefix) => self.paths.with_prefix.get(&(key, prefix)),
        };
        known.copied().unwrap_or_else(|| self.learn(key, prefix, node))
    }

    #[cold]
    fn learn(&mut self, key: u64, prefix: Option<usize>, node: Node) -> Path {
        let lists = &self.dispatch.by_kind[node.kind() as usize];
        let mut candidates = Candidates::default();
        for &rule in lists.named.get(&node.name()).unwrap_or(&lists.other) {
            let remainder = match self.dispatch.looks_at_ancestors {
                true => self.rules[rule].context.remainder(node),
                false => Some(Remainder::Everything),
            };
            if let Some(remainder) = remainder {
                candidates.add(self.rules, rule, &remainder, &mut self.paths.favourites);
            }
        }
        let path = Path { number: self.paths.candidates.len() as u32, demand: candidates.demand() };
        self.paths.size += 1 + candidates.all.len();
        self.paths.candidates.push(candidates);
        match prefix {
            None => self.paths.known.insert(key, path),
            Some(prefix) => self.paths.with_prefix.insert((key, prefix), path),
        };
        path
    }
}

impl Drop for Guide<'_> {
    fn drop(&mut self) {
        self.dispatch
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(std::mem::take(&mut self.paths));
    }
}
