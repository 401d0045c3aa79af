//! Finds the entries whose key may be greater, or less, than a value.
//!
//! The keys are replaced by their ranks. A binary tree over the entries has the least and the greatest rank of each
//! stretch, so the next entry beyond a bound is found in logarithmic time, and a search can stop at the first.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::Scale;
use crate::atomic::{Atomic, AtomicType, Comparison};
use crate::expr::Style;
use crate::value::{Item, typed_value};
use crate::{Numbers, Text};

/// The least and the greatest of some ranks. Those of keys are even, which leaves room for probes between them.
type Extent = (u32, u32);
const NO_RANK: Extent = (u32::MAX, 0);
const EVERY_RANK: Extent = (0, u32::MAX);

/// Keys in the order of their entries.
#[derive(Debug)]
pub(in crate::eval) struct OrderIndex {
    /// An entry with several keys stands here several times.
    entries: Vec<u32>,
    /// `None` for an entry without a key.
    keys: Vec<Option<Atomic<'static>>>,
    /// Whether an entry whose key is missing or NaN is always found, rather than never.
    finds_keyless: bool,
    style: Style,
    numbers: Numbers,
    timezone: i16,
    /// That of the first key which is not untyped.
    typed: Option<Scale>,
    has_untyped: bool,
    /// Untyped keys are read as whatever they are compared with, so there may be several.
    rankings: boxcar::Vec<(Scale, Option<Ranking>)>,
}

/// A value as far as its order goes.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Measure {
    Text(Text<'static>),
    Number(f64),
    Instant(i128),
}

#[derive(Debug)]
struct Ranking {
    /// The distinct keys, ascending.
    measures: Vec<Measure>,
    /// Whether keys of the same measure are equal.
    is_exact: bool,
    /// Node `n` has the children `2n` and `2n + 1`. The second half are the leaves, one for each key.
    tree: Vec<Extent>,
}

/// The keys on one side of a probe.
pub(in crate::eval) struct Bound<'i> {
    entries: &'i [u32],
    tree: &'i [Extent],
    ranks: Extent,
}

/// The entries in a range that are within all of some bounds, in either direction.
pub(in crate::eval) struct Beyond<'i> {
    pub bounds: SmallVec<[Bound<'i>; 2]>,
    pub range: Range<u32>,
}

impl OrderIndex {
    pub fn new(finds_keyless: bool, style: Style, numbers: Numbers, timezone: i16) -> Self {
        let (entries, keys, rankings) = Default::default();
        let (typed, has_untyped) = (None, false);
        Self {
            entries,
            keys,
            finds_keyless,
            style,
            numbers,
            timezone,
            typed,
            has_untyped,
            rankings,
        }
    }

    /// Adds the keys of an entry. Fails on one that no table can order.
    pub fn add(&mut self, entry: u32, keys: &[Item]) -> Option<()> {
        if keys.len() > 1 && self.style == Style::Value {
            return None;
        }
        if keys.is_empty() && self.finds_keyless {
            self.entries.push(entry);
            self.keys.push(None);
        }
        for key in keys {
            let key = self.operand(key)?;
            match key.atomic_type() {
                AtomicType::Untyped => self.has_untyped = true,
                _ => _ = self.typed.get_or_insert(Scale::of(&key)?),
            }
            self.entries.push(entry);
            self.keys.push(Some(key));
        }
        Some(())
    }

    /// An item as the comparison takes it. One that stays untyped is read as what it meets.
    fn operand(&self, item: &Item) -> Option<Atomic<'static>> {
        let value = match item {
            Item::Node(node) => typed_value(*node),
            other => other.as_atomic()?.clone(),
        };
        Some(match (value, self.style) {
            (value, Style::Version1) => Atomic::Double(self.numbers.read(&value)),
            (Atomic::Text(text, AtomicType::Untyped), Style::Value) => {
                Atomic::string(text.into_owned())
            }
            (value, _) => value.into_owned(),
        })
    }

    /// The keys for which `key comparison probe` may hold, or `None` if only a search can tell.
    pub fn bound(&self, comparison: Comparison, probe: &Item, timezone: i16) -> Option<Bound<'_>> {
        if timezone != self.timezone {
            return None;
        }
        let probe = self.operand(probe)?;
        let scale = match (probe.atomic_type(), self.typed) {
            // Two untyped values are compared as strings.
            (AtomicType::Untyped, Some(typed)) if !self.has_untyped => typed,
            _ => Scale::of(&probe)?,
        };
        let (measure, is_exact) = self.measure(&probe, scale)?;
        let ranking = self.ranking(scale)?;
        let rank = ranking.rank(&measure)?;
        let margin = u32::from(is_exact && ranking.is_exact);
        let ranks = match comparison {
            Comparison::Lt => (0, rank - margin),
            Comparison::Le => (0, rank),
            Comparison::Gt => (rank + margin, u32::MAX),
            Comparison::Ge => (rank, u32::MAX),
            Comparison::Eq | Comparison::Ne => return None,
        };
        Some(Bound { entries: &self.entries, tree: &ranking.tree, ranks })
    }

    /// Where a value lies on a scale, and whether nothing was rounded on the way.
    fn measure(&self, value: &Atomic<'static>, scale: Scale) -> Option<(Measure, bool)> {
        use AtomicType::{Date, DateTime, Time};
        match (value, scale) {
            (Atomic::Text(text, AtomicType::Untyped), Scale::Number | Scale::Instant(_)) => {
                self.measure(&scale.read(text)?, scale)
            }
            _ if Scale::of(value) != Some(scale) => None,
            (Atomic::Text(text, _), _) => Some((Measure::Text(text.clone()), true)),
            (Atomic::DateTime(moment, _), Scale::Instant(Date | DateTime | Time)) => {
                Some((Measure::Instant(moment.instant(self.timezone)), true))
            }
            (Atomic::Double(number), _) => Some((Measure::Number(*number), true)),
            (Atomic::Integer(number, _), _) => {
                let fits = number.unsigned_abs() < 1 << f64::MANTISSA_DIGITS;
                Some((Measure::Number(*number as f64), fits))
            }
            _ => Some((Measure::Number(value.to_f64()?), false)),
        }
    }

    fn ranking(&self, scale: Scale) -> Option<&Ranking> {
        let known =
            self.rankings.iter().find(|(_, (own, _))| *own == scale).map(|(place, _)| place);
        let place = known.unwrap_or_else(|| self.rankings.push((scale, self.rank_keys(scale))));
        self.rankings[place].1.as_ref()
    }

    fn rank_keys(&self, scale: Scale) -> Option<Ranking> {
        let (mut measured, mut is_exact) = (Vec::with_capacity(self.keys.len()), true);
        for (key, place) in self.keys.iter().zip(0..) {
            if let Some(key) = key {
                let (measure, exact) = self.measure(key, scale)?;
                is_exact &= exact;
                if !matches!(measure, Measure::Number(number) if number.is_nan()) {
                    measured.push((measure, place));
                }
            }
        }
        measured.sort_by(|(a, _), (b, _)| a.partial_cmp(b).unwrap_or(Ordering::Equal));

        let leaves = self.keys.len().next_power_of_two();
        let (mut tree, mut measures) = (vec![NO_RANK; 2 * leaves], Vec::new());
        if self.finds_keyless {
            tree[leaves..leaves + self.keys.len()].fill(EVERY_RANK);
        }
        for (measure, place) in measured {
            if measures.last() != Some(&measure) {
                measures.push(measure);
            }
            let rank = u32::try_from(2 * measures.len()).ok()?;
            tree[leaves + place] = (rank, rank);
        }
        for node in (1..leaves).rev() {
            let (left, right) = (tree[2 * node], tree[2 * node + 1]);
            tree[node] = (left.0.min(right.0), left.1.max(right.1));
        }
        Some(Ranking { measures, is_exact, tree })
    }
}

impl Ranking {
    /// The rank of the key that has a measure, or the odd one between its neighbours. NaN has none.
    fn rank(&self, measure: &Measure) -> Option<u32> {
        measure.partial_cmp(measure)?;
        let below = self.measures.partition_point(|key| key < measure);
        Some(2 * below as u32 + 1 + u32::from(self.measures.get(below) == Some(measure)))
    }
}

impl Bound<'_> {
    /// The first entry of a range that is within the bound, or else the last.
    fn find(&self, range: &Range<u32>, backwards: bool) -> Option<u32> {
        let place = |entry| self.entries.partition_point(|&other| other < entry);
        let wanted = place(range.start)..place(range.end);
        self.find_below(1, 0..self.tree.len() / 2, &wanted, backwards)
            .map(|leaf| self.entries[leaf])
    }

    fn find_below(
        &self,
        node: usize,
        leaves: Range<usize>,
        wanted: &Range<usize>,
        backwards: bool,
    ) -> Option<usize> {
        let (least, greatest) = self.tree[node];
        let overlaps = leaves.start < wanted.end && wanted.start < leaves.end;
        if !overlaps || least > greatest || least > self.ranks.1 || greatest < self.ranks.0 {
            return None;
        }
        if leaves.len() == 1 {
            return Some(leaves.start);
        }
        let middle = leaves.start + leaves.len() / 2;
        let mut halves = [(2 * node, leaves.start..middle), (2 * node + 1, middle..leaves.end)];
        if backwards {
            halves.reverse();
        }
        halves.into_iter().find_map(|(child, half)| self.find_below(child, half, wanted, backwards))
    }
}

impl Beyond<'_> {
    /// Lets the bounds move the end of the range in turn, until all agree on an entry.
    fn advance(&mut self, backwards: bool) -> Option<u32> {
        let (mut latest, mut agreeing) = (None, 0);
        for bound in self.bounds.iter().cycle() {
            let entry = bound.find(&self.range, backwards)?;
            agreeing = if latest.replace(entry) == Some(entry) { agreeing + 1 } else { 1 };
            let is_taken = u32::from(agreeing == self.bounds.len());
            if backwards {
                self.range.end = entry + 1 - is_taken;
            } else {
                self.range.start = entry + is_taken;
            }
            if agreeing == self.bounds.len() {
                break;
            }
        }
        latest
    }
}

impl Iterator for Beyond<'_> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        self.advance(false)
    }
}

impl DoubleEndedIterator for Beyond<'_> {
    fn next_back(&mut self) -> Option<u32> {
        self.advance(true)
    }
}
