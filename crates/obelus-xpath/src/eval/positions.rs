//! Works out at once which positions a predicate lets through, if it only compares the position with numbers.

use std::ops::Range;

use obelus_xml::Node;
use smallvec::{SmallVec, smallvec};

use super::{Context, Room};
use crate::atomic::{self, Atomic, Comparison};
use crate::collation::Collation;
use crate::expr::{Expr, Needs, Op, Style};
use crate::value::Item;

/// Ranges of indexes, which count from 0. They ascend and do not overlap.
type Stretches = SmallVec<[Range<usize>; 4]>;

impl Expr {
    /// Whether `positions` is worth a try.
    #[inline]
    pub(super) fn is_about_position(&self, context: &Context) -> bool {
        let telling = Needs::ITEM | Needs::ROOT | Needs::FRESH | Needs::POSITION;
        self.facts.needs & telling == Needs::POSITION && context.run.takes_shortcuts
    }

    /// The indexes at which the predicate holds in a sequence of the focus's size. `None` if only trying can tell.
    pub(super) fn positions<'a>(&'a self, focus: &Context<'_, 'a>) -> Option<Stretches> {
        let each = || self.operands.iter().map(|operand| operand.positions(focus));
        match (&self.op, &self.operands[..]) {
            (Op::Or, _) => joined(each()),
            (Op::And, _) => {
                let refused = joined(each().map(|part| Some(others(part?, focus.size))))?;
                Some(others(refused, focus.size))
            }
            (Op::Not, [inner]) => Some(others(inner.positions(focus)?, focus.size)),
            (Op::Compare(comparison, style), [Self { op: Op::Position, .. }, bound]) => {
                bound.compared_with_position(*comparison, *style, focus)
            }
            (Op::Compare(comparison, style), [bound, Self { op: Op::Position, .. }]) => {
                bound.compared_with_position(comparison.swapped(), *style, focus)
            }
            _ => None,
        }
    }

    /// The position after which the predicate of a step lets nothing through, if that can be told beforehand.
    pub(super) fn last_position<'a>(
        &'a self,
        from: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Option<usize> {
        if !self.is_about_position(context) || self.facts.needs.contains(Needs::SIZE) {
            return None;
        }
        let stretches = self.positions(&context.focused(&from.into(), 1, usize::MAX))?;
        Some(stretches.last().map_or(0, |last| last.end))
    }

    /// The indexes for which `position() comparison self` holds.
    fn compared_with_position<'a>(
        &'a self,
        comparison: Comparison,
        style: Style,
        focus: &Context<'_, 'a>,
    ) -> Option<Stretches> {
        if self.facts.needs.contains(Needs::POSITION) {
            return None;
        }
        let (size, is_list) = (focus.size, comparison == Comparison::Eq && style != Style::Value);
        if is_list && matches!(self.op, Op::Range) {
            let (first, last) = self.bounds(focus).ok()??;
            return joined([Some(smallvec![equal(&first, size)?.start..equal(&last, size)?.end])]);
        }
        let mut room = Room::default();
        match &self.value(focus, &mut room).ok()?[..] {
            [Item::Atomic(bound)] => {
                let Range { start, end } = equal(bound, size)?;
                let range = match comparison {
                    Comparison::Eq => start..end,
                    Comparison::Ne => return Some(others(smallvec![start..end], size)),
                    Comparison::Lt => 0..start,
                    Comparison::Le => 0..end,
                    Comparison::Gt => end..size,
                    Comparison::Ge => start..size,
                };
                Some(smallvec![range])
            }
            items if is_list => {
                joined(items.iter().map(|item| Some(smallvec![equal(item.as_atomic()?, size)?])))
            }
            _ => None,
        }
    }
}

/// The index whose position equals a number, or an empty range where that would be.
fn equal(number: &Atomic, size: usize) -> Option<Range<usize>> {
    // A float would round the position that it is compared with.
    if matches!(number, Atomic::Float(_)) {
        return None;
    }
    let value = number.to_f64()?;
    let only_looks_whole = value >= 1.0 && value.fract() == 0.0 && as_position(number).is_none();
    if value.is_nan() || only_looks_whole {
        return None;
    }
    // The casts saturate.
    Some(((value.ceil() - 1.0) as usize).min(size)..(value.floor() as usize).min(size))
}

/// The indexes that are in any of the parts.
fn joined(parts: impl IntoIterator<Item = Option<Stretches>>) -> Option<Stretches> {
    let mut all = Stretches::new();
    for part in parts {
        all.extend(part?.into_iter().filter(|range| !range.is_empty()));
    }
    all.sort_unstable_by_key(|range| range.start);
    all.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    Some(all)
}

/// The indexes below `size` that are not among some.
fn others(stretches: Stretches, size: usize) -> Stretches {
    let (mut gaps, mut start) = (Stretches::new(), 0);
    for range in stretches.into_iter().chain(std::iter::once(size..size)) {
        gaps.extend(Some(start..range.start).filter(|gap| !gap.is_empty()));
        start = range.end;
    }
    gaps
}

/// The position that a number equals, if any.
#[inline]
pub(super) fn as_position(number: &Atomic) -> Option<usize> {
    if let Atomic::Integer(position, _) = number {
        return usize::try_from(*position).ok();
    }
    let nearest = number.number().round() as i64;
    let whole = Atomic::integer(nearest);
    let is_whole =
        atomic::compare(Comparison::Eq, number, &whole, &Collation::Codepoint, 0).ok()?;
    if is_whole { usize::try_from(nearest).ok() } else { None }
}
