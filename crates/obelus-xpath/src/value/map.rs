//! Maps, which keep their entries in the order of insertion and are cheap to copy and change.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use indexmap::map::MutableKeys;
use rpds::HashTrieMapSync;

use super::Sequence;
use crate::atomic::Atomic;

/// A shared table of up to this size is copied when it is changed.
const SMALL: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Map<'a> {
    table: Arc<IndexMap<Key<'a>, Sequence<'a>, RandomState>>,
    /// What was put or removed while the table was shared, so that `map:put` in a fold is not quadratic.
    changes: Option<HashTrieMapSync<Key<'a>, Change<'a>>>,
    size: usize,
}

#[derive(Clone, Debug)]
struct Change<'a> {
    /// The place of the key among the changed ones.
    rank: usize,
    entry: Option<(Atomic<'a>, Sequence<'a>)>,
}

/// An atomic value compared by `op:same-key`.
#[derive(Clone, Debug)]
struct Key<'a>(Atomic<'a>);

impl PartialEq for Key<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.same_key(&other.0)
    }
}

impl Eq for Key<'_> {}

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash_key(state);
    }
}

impl<'a> Change<'a> {
    fn entry(&self) -> Option<(&Atomic<'a>, &Sequence<'a>)> {
        self.entry.as_ref().map(|(key, value)| (key, value))
    }
}

impl<'a> Map<'a> {
    pub fn size(&self) -> usize {
        self.size
    }

    fn change(&self, key: &Key<'a>) -> Option<&Change<'a>> {
        self.changes.as_ref()?.get(key)
    }

    pub fn get(&self, key: &Atomic<'a>) -> Option<&Sequence<'a>> {
        let key = Key(key.clone());
        self.change(&key).map_or_else(|| self.table.get(&key), |change| Some(change.entry()?.1))
    }

    /// Adds an entry, and returns the value that it replaces.
    pub fn insert(&mut self, key: Atomic<'a>, value: Sequence<'a>) -> Option<Sequence<'a>> {
        let old = self.get(&key).cloned();
        self.size += usize::from(old.is_none());
        if self.changes.is_some()
            || (self.table.len() > SMALL && Arc::strong_count(&self.table) > 1)
        {
            self.record(Key(key.clone()), Some((key, value)));
            return old;
        }
        let (table, key) = (Arc::make_mut(&mut self.table), Key(key));
        match table.get_full_mut2(&key) {
            // Keys that are the same may still differ in type, and the new one counts.
            Some((_, old_key, old_value)) => (*old_key, *old_value) = (key, value),
            None => drop(table.insert(key, value)),
        }
        old
    }

    pub fn remove(&mut self, key: &Atomic<'a>) {
        if self.get(key).is_some() {
            self.size -= 1;
            self.record(Key(key.clone()), None);
        }
    }

    fn record(&mut self, key: Key<'a>, entry: Option<(Atomic<'a>, Sequence<'a>)>) {
        let changes = self.changes.get_or_insert_with(HashTrieMapSync::new_sync);
        let rank = changes.get(&key).map_or(changes.size(), |earlier| earlier.rank);
        changes.insert_mut(key, Change { rank, entry });
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Atomic<'a>, &Sequence<'a>)> {
        let mut added: Vec<_> = self
            .changes
            .iter()
            .flatten()
            .filter(|(key, _)| !self.table.contains_key(*key))
            .collect();
        added.sort_unstable_by_key(|(_, change)| change.rank);
        let kept = self.table.iter().filter_map(|(key, value)| {
            self.change(key).map_or(Some((&key.0, value)), Change::entry)
        });
        kept.chain(added.into_iter().filter_map(|(_, change)| change.entry()))
    }
}

impl<'a> FromIterator<(Atomic<'a>, Sequence<'a>)> for Map<'a> {
    fn from_iter<I: IntoIterator<Item = (Atomic<'a>, Sequence<'a>)>>(entries: I) -> Self {
        let table: IndexMap<_, _, _> =
            entries.into_iter().map(|(key, value)| (Key(key), value)).collect();
        Self { size: table.len(), table: Arc::new(table), changes: None }
    }
}

impl Drop for Map<'_> {
    fn drop(&mut self) {
        crate::limits::release((
            Arc::get_mut(&mut self.table).map(std::mem::take),
            self.changes.take(),
        ));
    }
}
