//! Finds the entries whose key may equal a value.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::{Entries, Scale};
use crate::Text;
use crate::atomic::{Atomic, AtomicType};
use crate::expr::Style;
use crate::value::{Item, typed_value};

/// By a hash of a number or an instant. Distinct values may share an entry, so callers compare again.
type ByValue = HashMap<u64, Entries>;

/// A hash table of keys that are all on one scale.
#[derive(Debug, Default)]
pub(in crate::eval) struct KeyIndex {
    scale: Option<Scale>,
    texts: HashMap<Text<'static>, Entries>,
    values: ByValue,
    /// The untyped keys as values of the first other scale that was asked for, if they all are.
    texts_as_values: OnceLock<(Scale, Option<ByValue>)>,
    /// The entries that have no key, where the search finds those too.
    pub keyless: Vec<u32>,
    has_strings: bool,
    /// Whether some item has several keys, which is an error for `eq`.
    has_lists: bool,
    last_entry: Option<u32>,
    room: usize,
    /// That of dates and times which have none.
    timezone: i16,
}

impl KeyIndex {
    /// An index for about so many keys.
    pub fn new(room: usize, timezone: i16) -> Self {
        Self { room, timezone, ..Self::default() }
    }

    /// Adds the keys of an entry. Fails on one that cannot be hashed in a way that agrees with comparison.
    pub fn add(&mut self, entry: u32, keys: &[Item]) -> Option<()> {
        for key in keys {
            let key = match key {
                Item::Node(node) => &typed_value(*node),
                other => other.as_atomic()?,
            };
            let scale = Scale::of(key)?;
            if *self.scale.get_or_insert(scale) != scale {
                return None;
            }
            let entries = match key {
                Atomic::Text(text, kind) => {
                    self.has_strings |= *kind != AtomicType::Untyped;
                    self.texts.reserve(std::mem::take(&mut self.room));
                    self.texts.entry(text.clone().into_owned()).or_default()
                }
                _ => self.values.entry(self.hash(key)).or_default(),
            };
            if entries.last() != Some(&entry) {
                entries.push(entry);
            }
            self.has_lists |= self.last_entry.replace(entry) == Some(entry);
        }
        Some(())
    }

    fn hash(&self, value: &Atomic) -> u64 {
        match value {
            Atomic::DateTime(moment, _) => moment.instant(self.timezone) as u64,
            // Adding zero turns -0 into 0.
            number => (number.number() + 0.0).to_bits(),
        }
    }

    /// The entries with a key that may equal `probe`, or `None` if only a search can tell.
    pub fn candidates(&self, probe: &Atomic, style: Style, timezone: i16) -> Option<&[u32]> {
        let (converts, asked) = (style != Style::Value, Scale::of(probe)?);
        let entries = match (probe, self.scale.unwrap_or(asked)) {
            _ if self.has_lists && !converts => return None,
            (Atomic::Text(text, _), Scale::Text) => self.texts.get(text.as_str()),
            _ if timezone != self.timezone => return None,
            (_, own) if own == asked => self.values.get(&self.hash(probe)),
            (Atomic::Text(text, AtomicType::Untyped), own) if converts => {
                self.values.get(&self.hash(&own.read(text)?))
            }
            (_, Scale::Text) if converts && !self.has_strings => {
                let (scale, values) =
                    self.texts_as_values.get_or_init(|| (asked, self.read_texts(asked)));
                if *scale != asked {
                    return None;
                }
                values.as_ref()?.get(&self.hash(probe))
            }
            _ => return None,
        };
        Some(entries.map_or(&[], |entries| entries))
    }

    /// The entries with a key that equals a string, if all keys are strings. None need be compared again.
    #[inline]
    pub fn with_text(&self, probe: &Atomic) -> Option<&[u32]> {
        match (probe, self.scale) {
            (Atomic::Text(text, AtomicType::String | AtomicType::Untyped), Some(Scale::Text))
                if !self.has_lists =>
            {
                Some(self.texts.get(text.as_str()).map_or(&[], |entries| entries))
            }
            _ => None,
        }
    }

    fn read_texts(&self, scale: Scale) -> Option<ByValue> {
        let mut values = ByValue::default();
        for (text, entries) in &self.texts {
            values.entry(self.hash(&scale.read(text)?)).or_default().extend_from_slice(entries);
        }
        for entries in values.values_mut() {
            entries.sort_unstable();
            entries.dedup();
        }
        Some(values)
    }
}
