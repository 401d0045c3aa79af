//! Tables that stand in for repeated searches. Each maps keys to ascending entries: positions in a sequence, or ids
//! in a tree. It answers only where it is sure to find all that a search by comparison would, with no error.

mod hashed;
mod nodes;
mod ordered;

use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

pub(super) use hashed::KeyIndex;
pub(super) use nodes::NodeIndex;
pub(super) use ordered::{Beyond, OrderIndex};

use crate::atomic::{Atomic, AtomicType};
use crate::expr::{Identity, Style};
use crate::value::{Items, Sequence};

/// A sequence shorter than this is searched item by item.
pub(super) const SHORT: usize = 8;

/// A sequence earns a table by being searched this often.
const SEARCHES: u32 = 3;

type Entries = smallvec::SmallVec<[u32; 2]>;

/// The table for one key of a join.
#[derive(Debug)]
pub(super) enum Index {
    Hashed(KeyIndex),
    Ordered(Box<OrderIndex>),
    Nodes(NodeIndex),
}

/// The values with which a value can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scale {
    Text,
    Number,
    /// Dates or times of this primitive type.
    Instant(AtomicType),
}

impl Scale {
    /// `None` for a value that no table holds. A float would round what it is compared with.
    fn of(value: &Atomic) -> Option<Self> {
        match value {
            Atomic::Text(_, AtomicType::AnyUri) | Atomic::Float(_) => None,
            Atomic::Text(..) => Some(Self::Text),
            Atomic::DateTime(_, kind) => Some(Self::Instant(kind.primitive())),
            _ => value.is_numeric().then_some(Self::Number),
        }
    }

    /// What a general comparison makes of an untyped value that meets one of this scale.
    fn read(self, untyped: &str) -> Option<Atomic<'static>> {
        match self {
            Self::Text => Some(Atomic::string(untyped.to_owned())),
            Self::Number => Atomic::parse(untyped, AtomicType::Double).ok(),
            Self::Instant(kind) => Atomic::parse(untyped, kind).ok(),
        }
    }
}

/// The tables over trees that a run has earned, by searching until that has cost as much as building one would.
pub(super) struct Earnings<'a, T>(RefCell<HashMap<(u64, u64), Earning<'a, T>>>);

enum Earning<'a, T> {
    /// So many nodes were searched without the table.
    Spent(usize),
    Built(Option<&'a T>),
}

impl<T> Default for Earnings<'_, T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<'a, T> Earnings<'a, T> {
    /// The table of a slot. Until searches have paid its `price`, it only notes the `cost` of one more.
    pub fn get(
        &self,
        slot: (u64, u64),
        (cost, price): (usize, usize),
        build: impl FnOnce() -> Option<&'a T>,
    ) -> Option<&'a T> {
        match self.0.borrow_mut().entry(slot).or_insert(Earning::Spent(0)) {
            Earning::Built(table) => return *table,
            Earning::Spent(spent) if *spent < price => {
                *spent += cost;
                return None;
            }
            // While it is being built, whatever would use it searches without it.
            earning => *earning = Earning::Built(None),
        }
        let table = build();
        self.0.borrow_mut().insert(slot, Earning::Built(table));
        table
    }
}

/// The tables of one sequence. They borrow nothing, so they can outlive a run.
#[derive(Debug, Default)]
pub struct Indexes {
    searches: AtomicU32,
    by_value: OnceLock<Option<KeyIndex>>,
    /// By the key's expression.
    pub(super) by_key: boxcar::Vec<(Identity, Option<Index>)>,
}

impl Sequence<'_> {
    /// The ascending indexes of the items that may be `eq` to a value by code points, if a table can tell.
    pub(crate) fn candidates(&self, value: &Atomic, timezone: i16) -> Option<&[u32]> {
        self.many()?.value_index(timezone)?.candidates(value, Style::Value, timezone)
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
    pub(super) fn value_index(&self, timezone: i16) -> Option<&KeyIndex> {
        let build = || {
            let mut index = KeyIndex::new(self.items.len(), timezone);
            for (item, position) in self.items.iter().zip(0..) {
                index.add(position, std::slice::from_ref(item))?;
            }
            Some(index)
        };
        self.earned_indexes()?.by_value.get_or_init(build).as_ref()
    }
}
