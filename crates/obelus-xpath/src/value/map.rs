//! Maps, which keep their entries in the order of insertion.

use std::hash::{Hash, Hasher};

use indexmap::IndexMap;
use indexmap::map::MutableKeys;

use super::Sequence;
use crate::atomic::Atomic;

#[derive(Clone, Debug, Default)]
pub struct Map<'a>(IndexMap<Key<'a>, Sequence<'a>, foldhash::fast::RandomState>);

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

impl<'a> Map<'a> {
    pub fn get(&self, key: &Atomic<'a>) -> Option<&Sequence<'a>> {
        self.0.get(&Key(key.clone()))
    }

    /// Adds an entry, and returns the value that it replaces.
    pub fn insert(&mut self, key: Atomic<'a>, value: Sequence<'a>) -> Option<Sequence<'a>> {
        let key = Key(key);
        match self.0.get_full_mut2(&key) {
            // Keys that are the same may still differ in type, and the new one counts.
            Some((_, old_key, old_value)) => {
                *old_key = key;
                Some(std::mem::replace(old_value, value))
            }
            None => self.0.insert(key, value),
        }
    }

    pub fn remove(&mut self, key: &Atomic<'a>) {
        self.0.shift_remove(&Key(key.clone()));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Atomic<'a>, &Sequence<'a>)> {
        self.0.iter().map(|(key, value)| (&key.0, value))
    }
}

impl<'a> FromIterator<(Atomic<'a>, Sequence<'a>)> for Map<'a> {
    fn from_iter<I: IntoIterator<Item = (Atomic<'a>, Sequence<'a>)>>(entries: I) -> Self {
        Self(entries.into_iter().map(|(key, value)| (Key(key), value)).collect())
    }
}
