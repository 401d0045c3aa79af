//! Sequences. One of no item or a single item allocates nothing, and a longer one is shared.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::Item;
use crate::atomic::Atomic;
use crate::eval::Indexes;
use crate::{Error, Result, limits};

#[derive(Clone, Debug, Default)]
pub enum Sequence<'a> {
    #[default]
    Empty,
    One(Item<'a>),
    /// Two items or more. Make one with `into`, `collect` or a `Collector`.
    Many(Arc<Items<'a>>),
    /// Two items or more that the program or a cache owns.
    Lent(&'a Items<'a>),
}

/// The items of a long sequence, and the hash tables that repeated searches in them have earned.
#[derive(Debug)]
pub struct Items<'a> {
    pub(crate) items: Vec<Item<'a>>,
    pub(crate) indexes: OnceLock<Arc<Indexes>>,
}

impl Items<'_> {
    #[inline]
    fn is_reusable(&self) -> bool {
        self.items.capacity() <= REUSED_CAPACITY && self.indexes.get().is_none()
    }
}

/// Drops all items. It is quicker to tell that none owns memory than it is to drop each.
#[inline(always)]
fn clear(items: &mut Vec<Item>) {
    if items.iter().all(Item::is_small_integer) || !items.iter().any(Item::owns_memory) {
        std::mem::forget(items.drain(..));
    } else {
        items.clear();
    }
}

impl<'a> Sequence<'a> {
    #[inline]
    pub(crate) fn many(&self) -> Option<&Items<'a>> {
        match self {
            Self::Many(items) => Some(items),
            Self::Lent(items) => Some(items),
            Self::Empty | Self::One(_) => None,
        }
    }

    /// The vector of the items, to be changed to `length` of them, if nothing else refers to it and it is not far too large.
    #[inline(always)]
    pub(crate) fn room_for(&mut self, length: usize) -> Option<&mut Vec<Item<'a>>> {
        let (Self::Many(items), 2..) = (self, length) else { return None };
        let own = Arc::get_mut(items)?;
        let is_fit = own.items.capacity() <= REUSED_CAPACITY + 2 * length;
        (is_fit && own.indexes.get().is_none()).then_some(&mut own.items)
    }

    /// False only if dropping it would do nothing.
    #[inline(always)]
    pub(crate) fn owns_memory(&self) -> bool {
        match self {
            Self::Empty | Self::Lent(_) => false,
            Self::One(item) => item.owns_memory(),
            Self::Many(_) => true,
        }
    }

    /// A copy that shares no reference count with the original, for the sake of other threads.
    #[inline]
    pub fn lend(&'a self) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::One(item) => Self::One(item.lend()),
            Self::Many(items) => Self::Lent(items),
            Self::Lent(items) => Self::Lent(items),
        }
    }

    /// A copy that borrows nothing, if the sequence holds no node and no function.
    pub fn to_static(&self) -> Option<Sequence<'static>> {
        self.iter().map(Item::to_static).collect()
    }

    pub fn into_vec(self) -> Vec<Item<'a>> {
        match self {
            Self::Empty => Vec::new(),
            Self::One(item) => vec![item],
            Self::Many(items) => {
                Arc::try_unwrap(items).map_or_else(|shared| shared.items.clone(), |own| own.items)
            }
            Self::Lent(items) => items.items.iter().map(Item::lend).collect(),
        }
    }

    #[inline]
    pub fn into_first(self) -> Option<Item<'a>> {
        match self {
            Self::One(item) => Some(item),
            other => other.first().cloned(),
        }
    }

    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        match self {
            Self::Empty => Ok(false),
            Self::One(Item::Atomic(Atomic::Boolean(value))) => Ok(*value),
            Self::One(Item::Node(_)) => Ok(true),
            _ => self.seldom_boolean(),
        }
    }

    fn seldom_boolean(&self) -> Result<bool> {
        match &self[..] {
            [Item::Node(_), ..] => Ok(true),
            [Item::Atomic(value)] => value.effective_boolean(),
            _ => Err(Error::new(
                "FORG0006",
                format!("{} is neither true nor false", self.describe()),
            )),
        }
    }

    #[inline]
    pub fn atomized(self) -> Result<Self> {
        match self {
            Self::Empty | Self::One(Item::Atomic(_)) => Ok(self),
            Self::One(Item::Node(node)) => Ok(super::typed_value(node).into()),
            _ if self.iter().all(|item| matches!(item, Item::Atomic(_))) => Ok(self),
            _ => {
                let (mut values, mut joined_bytes) = (Collector::default(), 0);
                let mut push = |value: Atomic<'a>| {
                    if let Atomic::Text(text, _) = &value
                        && text.is_allocated()
                    {
                        joined_bytes += text.len();
                        limits::check_held_bytes(joined_bytes)?;
                    }
                    values.push(value)
                };
                self.iter().try_for_each(|item| item.clone().atomize(&mut push))?;
                Ok(values.finish())
            }
        }
    }

    /// The atomized value, of which there must be at most one.
    #[inline]
    pub fn into_optional_atomic(self) -> Result<Option<Atomic<'a>>> {
        match self.atomized()? {
            Self::Empty => Ok(None),
            Self::One(Item::Atomic(value)) => Ok(Some(value)),
            other => Err(Error::new(
                "XPTY0004",
                format!("expected at most one item, found {}", other.describe()),
            )),
        }
    }

    /// Nodes in document order, without duplicates. The sequence must hold nothing else.
    pub fn in_document_order(self) -> Self {
        if self.is_sorted_by(|a, b| a.as_node() < b.as_node()) {
            return self;
        }
        let mut nodes: Vec<_> = self.iter().filter_map(Item::as_node).collect();
        // A stable sort merges the sorted runs that paths produce.
        nodes.sort();
        nodes.dedup();
        nodes.into_iter().collect()
    }

    /// Names the sequence in an error message.
    pub fn describe(&self) -> String {
        match &self[..] {
            [] => "an empty sequence".into(),
            [item] => item.describe(),
            [first, ..] => {
                format!("a sequence of {} items (the first is {})", self.len(), first.describe())
            }
        }
    }
}

impl<'a> Deref for Sequence<'a> {
    type Target = [Item<'a>];

    #[inline(always)]
    fn deref(&self) -> &[Item<'a>] {
        // With the hint this is a few comparisons, and without it a jump through a table.
        match self {
            Self::One(item) => std::slice::from_ref(item),
            Self::Many(items) => &items.items,
            Self::Empty => {
                std::hint::cold_path();
                &[]
            }
            Self::Lent(items) => {
                std::hint::cold_path();
                &items.items
            }
        }
    }
}

impl<'a> From<Item<'a>> for Sequence<'a> {
    #[inline]
    fn from(item: Item<'a>) -> Self {
        Self::One(item)
    }
}

impl<'a, T: Into<Item<'a>>> From<Option<T>> for Sequence<'a> {
    #[inline]
    fn from(item: Option<T>) -> Self {
        item.map_or(Self::Empty, |item| Self::One(item.into()))
    }
}

impl<'a> From<Vec<Item<'a>>> for Sequence<'a> {
    fn from(mut items: Vec<Item<'a>>) -> Self {
        if items.len() < 2 {
            items.pop().into()
        } else {
            Self::Many(Arc::new(Items { items, indexes: OnceLock::new() }))
        }
    }
}

impl<'a, T: Into<Item<'a>>> FromIterator<T> for Sequence<'a> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut items = items.into_iter().map(Into::into);
        let Some(first) = items.next() else { return Self::Empty };
        let Some(second) = items.next() else { return Self::One(first) };
        [first, second].into_iter().chain(items).collect::<Vec<Item>>().into()
    }
}

/// For how many items a `Collector` makes room once it has two.
const FIRST_CAPACITY: usize = 12;

/// A larger vector is not used again, since its next sequence may be short and live long.
const REUSED_CAPACITY: usize = 64;

/// Gathers a sequence within the limit on its length, and allocates only for a second item.
#[derive(Default)]
pub struct Collector<'a> {
    only: Option<Item<'a>>,
    many: Vec<Item<'a>>,
}

impl<'a> Collector<'a> {
    /// Replaces a sequence with what `fill` gathers, in the same memory if it is short and nothing else refers to it.
    #[inline(always)]
    pub(crate) fn refill(
        place: &mut Sequence<'a>,
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut collector = Self::default();
        let spent = match place {
            Sequence::Many(items) => Arc::get_mut(items).filter(|own| own.is_reusable()),
            _ => None,
        };
        let filled = if let Some(own) = spent {
            clear(&mut own.items);
            std::mem::swap(&mut collector.many, &mut own.items);
            let filled = fill(&mut collector);
            if collector.many.len() >= 2 {
                std::mem::swap(&mut collector.many, &mut own.items);
                return filled;
            }
            filled
        } else {
            *place = Sequence::Empty;
            fill(&mut collector)
        };
        *place = collector.finish();
        filled
    }

    #[inline(always)]
    pub fn push(&mut self, item: impl Into<Item<'a>>) -> Result<()> {
        if self.many.len() < self.many.capacity() {
            self.many.push(item.into());
        } else if self.many.is_empty() && self.only.is_none() {
            self.only = Some(item.into());
        } else {
            self.make_room(1)?;
            self.many.push(item.into());
        }
        Ok(())
    }

    /// Adds a copy of an item.
    #[inline(always)]
    pub fn push_copy(&mut self, item: &Item<'a>) -> Result<()> {
        item.copy_to(
            #[inline(always)]
            |item| self.push(item),
        )
    }

    #[inline(never)]
    fn make_room(&mut self, more: usize) -> Result<()> {
        let more = more + usize::from(self.only.is_some());
        limits::check_sequence_length(self.many.len() + more)?;
        self.many.reserve(if self.many.is_empty() { more.max(FIRST_CAPACITY) } else { more });
        self.many.extend(self.only.take());
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, items: &[Item<'a>]) -> Result<()> {
        match items {
            [] => Ok(()),
            [only] => self.push_copy(only),
            _ => {
                if items.len() > self.many.capacity() - self.many.len() {
                    self.make_room(items.len())?;
                }
                for item in items {
                    item.copy_to(
                        #[inline(always)]
                        |copy| self.many.push(copy),
                    );
                }
                Ok(())
            }
        }
    }

    /// What has been gathered.
    #[inline(always)]
    pub(crate) fn items(&self) -> &[Item<'a>] {
        if self.many.is_empty() { self.only.as_slice() } else { &self.many }
    }

    /// Forgets the items and keeps their memory.
    #[inline(always)]
    pub(crate) fn start_over(&mut self) {
        if self.only.is_some() {
            self.only = None;
        }
        clear(&mut self.many);
    }

    #[inline]
    pub fn finish(self) -> Sequence<'a> {
        if self.many.is_empty() { self.only.into() } else { self.many.into() }
    }
}
