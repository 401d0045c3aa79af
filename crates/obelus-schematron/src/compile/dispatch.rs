//! Finds the rules that can match a node, so that one walk serves all patterns.
//!
//! Rules are indexed by the kind and name of the node. Which of those fit the names of its ancestors too is worked
//! out once for each path of names, and remembered from one document to the next.

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use obelus_xml::{Name, Node, NodeId, NodeKind};
use obelus_xpath::pattern::Remainder;

use super::candidates::Favourites;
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
    numbers: HashMap<u64, u32>,
    /// Where prefixes count, the stand-in for a parent's number that goes with the address of one.
    with_prefix: HashMap<(u32, usize), u32>,
    candidates: Vec<Candidates>,
    favourites: Favourites,
    size: usize,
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
        let has_rules =
            self.by_kind.each_ref().map(|lists| !lists.named.is_empty() || !lists.other.is_empty());
        Guide { dispatch: self, rules, has_rules, paths, open: Vec::new() }
    }
}

pub(crate) struct Guide<'d> {
    dispatch: &'d Dispatch,
    rules: &'d [CompiledRule],
    has_rules: [bool; KINDS.len()],
    paths: Paths,
    /// The ancestors of the latest node: the id, the end of the subtree and the path of each.
    open: Vec<(NodeId, NodeId, u32)>,
}

impl Guide<'_> {
    /// Nodes must come in document order.
    #[inline(always)]
    pub fn candidates(&mut self, node: Node) -> Option<&Candidates> {
        if !node.is_element() && self.has_rules.get(node.kind() as usize) != Some(&true) {
            return None;
        }
        while self.open.pop_if(|(_, end, _)| *end <= node.id()).is_some() {}
        if self.open.last().map(|(id, ..)| *id) != node.parent().map(Node::id)
            || self.paths.size > REMEMBERED
        {
            self.start_below(node.parent());
        }
        let path = self.enter(node);
        Some(&self.paths.candidates[path as usize])
    }

    #[cold]
    fn start_below(&mut self, parent: Option<Node>) {
        if self.paths.size > REMEMBERED {
            self.paths = Paths::default();
        }
        self.open.clear();
        let ancestors: Vec<_> = parent.into_iter().flat_map(Node::ancestors_or_self).collect();
        ancestors.into_iter().rev().for_each(|ancestor| _ = self.enter(ancestor));
        // However costly this one path is, forgetting it at once would gain nothing.
        self.paths.size = self.paths.size.min(REMEMBERED / 2);
    }

    #[inline(always)]
    fn enter(&mut self, node: Node) -> u32 {
        let mut parent = self.open.last().map_or(u32::MAX, |(.., path)| *path);
        if self.dispatch.looks_at_prefixes && !node.prefix().is_empty() {
            parent = self.with_prefix(parent, node.prefix());
        }
        let key = u64::from(parent) << 32 | u64::from(node.label().number());
        let path = self.paths.numbers.get(&key).copied().unwrap_or_else(|| self.learn(key, node));
        let end = node.content().end;
        if end > node.id() + 1 {
            self.open.push((node.id(), end, path));
        }
        path
    }

    /// Each prefix is a string of its own, so its address tells it from all others.
    #[inline(never)]
    fn with_prefix(&mut self, parent: u32, prefix: &'static str) -> u32 {
        let unused = u32::MAX - 1 - self.paths.with_prefix.len() as u32;
        *self.paths.with_prefix.entry((parent, prefix.as_ptr().addr())).or_insert(unused)
    }

    #[cold]
    fn learn(&mut self, key: u64, node: Node) -> u32 {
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
        let path = self.paths.candidates.len() as u32;
        self.paths.size += 1 + candidates.all.len();
        self.paths.candidates.push(candidates);
        self.paths.numbers.insert(key, path);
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
