//! Hash tables from atomic values to the items that have them, which stand in for repeated searches.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::atomic::{Atomic, AtomicType};
use crate::expr::{Identity, Style};
use crate::value::{Item, Items, Sequence};

/// A sequence shorter than this is searched item by item.
pub(super) const SHORT: usize = 8;

/// A sequence earns a table by being searched this often.
const SEARCHES: u32 = 3;

type Entries = SmallVec<[u32; 2]>;

/// Maps keys to ascending numbers: positions in a sequence, or ids in a tree.
///
/// It answers only where a search by hash is sure to find all that a search by comparison would, with no error.
#[derive(Debug, Default)]
pub(super) struct KeyIndex {
    texts: HashMap<crate::Text<'static>, Entries>,
    /// By the bits of the nearest double. Distinct numbers may share an entry, so callers compare again.
    numbers: HashMap<u64, Entries>,
    /// The untyped keys read as numbers, if they all are.
    texts_as_numbers: OnceLock<Option<HashMap<u64, Entries>>>,
    has_strings: bool,
    /// Whether some item has several keys, which is an error for `eq`.
    has_lists: bool,
    last_entry: Option<u32>,
    room: usize,
}

fn bits(number: f64) -> u64 {
    // Adding zero turns -0 into 0.
    (number + 0.0).to_bits()
}

fn as_double(untyped: &str) -> Option<f64> {
    Atomic::untyped(crate::Text::borrowed(untyped)).cast(AtomicType::Double).ok()?.to_f64()
}

impl KeyIndex {
    /// An index for about so many keys.
    pub fn with_room(room: usize) -> Self {
        Self { room, ..Self::default() }
    }

    /// Adds the keys of an entry. Fails on one that cannot be hashed in a way that agrees with comparison.
    pub fn add(&mut self, entry: u32, keys: &[Item]) -> Option<()> {
        for key in keys {
            let key = match key {
                Item::Node(node) => &crate::value::typed_value(*node),
                other => other.as_atomic()?,
            };
            let entries = match key {
                Atomic::Text(_, AtomicType::AnyUri) | Atomic::Float(_) => return None,
                Atomic::Text(text, kind) => {
                    self.has_strings |= *kind != AtomicType::Untyped;
                    self.texts.reserve(std::mem::take(&mut self.room));
                    self.texts.entry(text.clone().into_owned()).or_default()
                }
                _ => self.numbers.entry(bits(key.to_f64()?)).or_default(),
            };
            if entries.last() != Some(&entry) {
                entries.push(entry);
            }
            self.has_lists |= self.last_entry.replace(entry) == Some(entry);
        }
        (self.texts.is_empty() || self.numbers.is_empty()).then_some(())
    }

    /// The entries with a key that may equal `probe`, or `None` if only a search can tell.
    pub fn candidates(&self, probe: &Atomic, style: Style) -> Option<&[u32]> {
        let converts = style != Style::Value;
        let entries = match probe {
            _ if self.has_lists && !converts => return None,
            Atomic::Text(_, AtomicType::AnyUri) | Atomic::Float(_) => return None,
            Atomic::Text(text, _) if self.numbers.is_empty() => self.texts.get(text.as_str()),
            Atomic::Text(text, AtomicType::Untyped) if converts => {
                self.numbers.get(&bits(as_double(text)?))
            }
            _ if self.texts.is_empty() => self.numbers.get(&bits(probe.to_f64()?)),
            _ if converts && !self.has_strings => {
                let probe = bits(probe.to_f64()?);
                self.texts_as_numbers.get_or_init(|| self.read_as_numbers()).as_ref()?.get(&probe)
            }
            _ => return None,
        };
        Some(entries.map_or(&[], |entries| entries))
    }

    /// Whether a string is among the keys, if they are all strings. No item need be looked at for that.
    #[inline]
    pub fn has_text(&self, probe: &Atomic) -> Option<bool> {
        match probe {
            Atomic::Text(text, AtomicType::String | AtomicType::Untyped)
                if self.numbers.is_empty() =>
            {
                Some(self.texts.contains_key(text.as_str()))
            }
            _ => None,
        }
    }

    fn read_as_numbers(&self) -> Option<HashMap<u64, Entries>> {
        let mut numbers = HashMap::<u64, Entries>::default();
        for (text, entries) in &self.texts {
            numbers.entry(bits(as_double(text)?)).or_default().extend_from_slice(entries);
        }
        for entries in numbers.values_mut() {
            entries.sort_unstable();
            entries.dedup();
        }
        Some(numbers)
    }
}

/// The tables of one sequence. They borrow nothing, so they can outlive a run.
#[derive(Debug, Default)]
pub struct Indexes {
    searches: AtomicU32,
    by_value: OnceLock<Option<KeyIndex>>,
    /// By the key's expression.
    pub(super) by_key: boxcar::Vec<(Identity, Option<KeyIndex>)>,
}

impl Sequence<'_> {
    /// The ascending indexes of the items that may be `eq` to a value by code points, if a table can tell.
    pub(crate) fn candidates(&self, value: &Atomic) -> Option<&[u32]> {
        self.many()?.value_index()?.candidates(value, Style::Value)
    }
}

impl Items<'_> {
    /// Counts a search, and gives the sequence's tables once it has earned them.
    pub(super) fn earned_indexes(&self) -> Option<&Indexes> {
        let indexes =
            (self.items.len() >= SHORT).then(|| self.indexes.get_or_init(Arc::default))?;
        if indexes.searches.load(Ordering::Relaxed) >= SEARCHES {
            return Some(indexes);
        }
        indexes.searches.fetch_add(1, Ordering::Relaxed);
        None
    }

    /// The table of the items' own atomized values.
    pub(super) fn value_index(&self) -> Option<&KeyIndex> {
        let build = || {
            let mut index = KeyIndex::with_room(self.items.len());
            self.items
                .iter()
                .zip(0..)
                .try_for_each(|(item, position)| index.add(position, std::slice::from_ref(item)))?;
            Some(index)
        };
        self.earned_indexes()?.by_value.get_or_init(build).as_ref()
    }
}
