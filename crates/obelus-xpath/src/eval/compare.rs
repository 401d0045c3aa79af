//! Evaluates value, general and node comparisons.

use super::quick::Quick;
use super::stream::{stop_if, stopped};
use super::{Context, Flow, Room};
use crate::atomic::{self, Atomic, AtomicType, Comparison};
use crate::expr::{Expr, Glance, Op, Style};
use crate::value::{Item, Sequence, typed_value};
use crate::{Error, Result, Span};

/// Compares two atomic values as one operator does.
#[derive(Clone, Copy)]
struct Comparer<'s> {
    comparison: Comparison,
    style: Style,
    /// Whether the default collation is that of code points. The span has the rest of the static context.
    by_codepoints: bool,
    span: &'s Span,
    timezone: i16,
    /// Whether a long sequence may be searched by a table of its values.
    uses_tables: bool,
}

impl Comparer<'_> {
    /// Whether two strings can be compared as they stand.
    #[inline]
    fn is_plain(&self) -> bool {
        self.by_codepoints && (self.style != Style::Version1 || !self.orders())
    }

    #[inline]
    fn orders(&self) -> bool {
        !matches!(self.comparison, Comparison::Eq | Comparison::Ne)
    }

    #[inline]
    fn pair(&self, left: &Atomic, right: &Atomic) -> Result<bool> {
        use AtomicType::{String, Untyped};
        match (left, right) {
            (Atomic::Text(left, String | Untyped), Atomic::Text(right, String | Untyped))
                if self.is_plain() =>
            {
                Ok(self.comparison.holds_between(left.as_str(), right.as_str()))
            }
            (Atomic::Integer(left, _), Atomic::Integer(right, _)) => {
                Ok(self.comparison.holds_between(left, right))
            }
            (Atomic::Double(left), Atomic::Double(right)) => {
                Ok(self.comparison.holds_between(left, right))
            }
            _ => self.mixed_pair(left, right),
        }
    }

    /// XPath 3.1, 3.7.2.
    #[inline(never)]
    fn mixed_pair(&self, left: &Atomic, right: &Atomic) -> Result<bool> {
        let compare = |left: &Atomic, right: &Atomic| {
            atomic::compare(
                self.comparison,
                left,
                right,
                &self.span.statics().collation,
                self.timezone,
            )
        };
        let (left_type, right_type) = (left.atomic_type(), right.atomic_type());
        if self.style == Style::Version1 {
            if self.orders() || left.is_numeric() || right.is_numeric() {
                let numbers = self.span.statics().numbers();
                return Ok(self
                    .comparison
                    .holds_between(&numbers.read(left), &numbers.read(right)));
            }
            if [left_type, right_type].iter().any(|kind| kind.is_subtype_of(AtomicType::String)) {
                return compare(&Atomic::string(left.to_text()), &Atomic::string(right.to_text()));
            }
        }
        match (left_type == AtomicType::Untyped, right_type == AtomicType::Untyped) {
            (true, false) if self.style != Style::Value => {
                compare(&self.adapt(left, right_type)?, right)
            }
            (false, true) if self.style != Style::Value => {
                compare(left, &self.adapt(right, left_type)?)
            }
            _ => compare(left, right),
        }
    }

    /// Casts an untyped value for comparison with one of another type.
    fn adapt<'a>(&self, untyped: &Atomic<'a>, other: AtomicType) -> Result<Atomic<'a>> {
        let target = match other {
            _ if other.is_numeric() => AtomicType::Double,
            _ if other.is_subtype_of(AtomicType::String) => AtomicType::String,
            AtomicType::DateTimeStamp => AtomicType::DateTime,
            _ => other,
        };
        super::operators::cast(untyped.clone(), target, self.span.statics())
    }

    /// Whether the comparison holds between a value and any of some atomic values.
    #[inline]
    fn any(&self, left: &Atomic, right: &Sequence) -> Result<bool> {
        if let Sequence::One(Item::Atomic(right)) = right {
            return self.pair(left, right);
        }
        self.any_of_many(left, right)
    }

    #[inline(never)]
    fn any_of_many(&self, left: &Atomic, right: &Sequence) -> Result<bool> {
        let is_hashable = self.uses_tables && self.comparison == Comparison::Eq && self.is_plain();
        let index = if is_hashable {
            right.many().and_then(|items| items.value_index(self.timezone))
        } else {
            None
        };
        if let Some(found) = index.and_then(|index| index.with_text(left)) {
            return Ok(!found.is_empty());
        }
        let mut matches = |item: &Item| item.each_atom(|right| stop_if(self.pair(left, right)?));
        stopped(match index.and_then(|index| index.candidates(left, self.style, self.timezone)) {
            Some(positions) => positions
                .iter()
                .map(|&position| &right[position as usize])
                .try_for_each(&mut matches),
            None => right.iter().try_for_each(&mut matches),
        })
    }
}

impl Expr {
    /// `None` is the empty result of a value comparison.
    #[inline(never)]
    pub(super) fn compare<'a>(
        &'a self,
        comparison: Comparison,
        style: Style,
        context: &Context<'_, 'a>,
    ) -> Result<Option<bool>> {
        if self.facts.glance == Glance::Equation
            && let Some(holds) = self.seen_equation(comparison, style, context)
        {
            return Ok(holds);
        }
        self.compare_values(comparison, style, context)
    }

    #[inline(never)]
    fn compare_values<'a>(
        &'a self,
        comparison: Comparison,
        style: Style,
        context: &Context<'_, 'a>,
    ) -> Result<Option<bool>> {
        if self.facts.is_quick
            && let Some(holds) = self.compare_quickly(comparison, context)
        {
            return Ok(Some(holds));
        }
        let comparer = Comparer {
            comparison,
            style,
            by_codepoints: self.facts.by_codepoints,
            span: &self.span,
            timezone: context.run.timezone(),
            uses_tables: context.run.takes_shortcuts,
        };
        let (left, right) = (&self.operands[0], &self.operands[1]);
        match (&left.op, right.as_integer()) {
            (Op::Count, Some(bound)) => {
                let enough = usize::try_from(bound).map_or(1, |bound| bound.saturating_add(1));
                Ok(Some(
                    comparison
                        .holds_between(&(left.operands[0].count(enough, context)? as i64), &bound),
                ))
            }
            _ => left
                .compare_with(right, &comparer, context)
                .or_else(|error| self.compare_after(error, &comparer, context)),
        }
    }

    #[inline]
    pub(super) fn compare_quickly(
        &self,
        comparison: Comparison,
        context: &Context,
    ) -> Option<bool> {
        let [left, right] = self.parts();
        Some(match (left.quick(context), right.quick(context)) {
            (Quick::Integer(left), Quick::Integer(right)) => {
                comparison.holds_between(&left, &right)
            }
            (left, right) => comparison.holds_between(&left.double()?, &right.double()?),
        })
    }

    /// Which operand comes first depends on what the optimiser knows, and must not decide on an error.
    #[cold]
    fn compare_after<'a>(
        &'a self,
        error: Error,
        comparer: &Comparer,
        context: &Context<'_, 'a>,
    ) -> Result<Option<bool>> {
        let ([left, right], style) = (self.parts(), comparer.style);
        let is_empty = |operand: &'a Self| matches!(operand.exists(context), Ok(false));
        if !error.is_limit()
            && !self.compares_truth(style)
            && style != Style::Value
            && (is_empty(left) || is_empty(right))
        {
            return Ok(Some(false));
        }
        if error.is_limit() || left.span.start <= right.span.start {
            return Err(error);
        }
        let swapped = Comparer { comparison: comparer.comparison.swapped(), ..*comparer };
        right.compare_with(left, &swapped, context)
    }

    #[inline]
    fn compare_with<'a>(
        &'a self,
        right: &'a Self,
        comparer: &Comparer,
        context: &Context<'_, 'a>,
    ) -> Result<Option<bool>> {
        if comparer.style != Style::Value {
            return self.compare_generally(right, comparer, context).map(Some);
        }
        let (mut left_room, mut right_room) = Default::default();
        let Some(left) = self.atom(context, &mut left_room)? else { return Ok(None) };
        right.atom(context, &mut right_room)?.map(|right| comparer.pair(left, right)).transpose()
    }

    #[inline]
    fn compare_generally<'a>(
        &'a self,
        right: &'a Self,
        comparer: &Comparer,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let (left, mut left_room, mut right_room) = (self, Room::default(), Room::default());
        if left.facts.may_compare_truth(comparer.style)
            || right.facts.may_compare_truth(comparer.style)
        {
            return left.compare_perhaps_by_truth(right, comparer, context);
        }
        // A single item on the left often turns out to be none, which settles the matter.
        if !left.facts.many {
            let Some(item) = left.value(context, &mut left_room)?.first() else { return Ok(false) };
            if let (
                Op::Step(_) | Op::Route(_) | Op::Range | Op::Sequence,
                Item::Atomic(_) | Item::Node(_),
            ) = (&right.op, item)
            {
                return stopped(item.each_atom(|left| {
                    right.each_unordered(context, &mut |item| {
                        item.each_atom(|right| stop_if(comparer.pair(left, right)?))
                    })
                }));
            }
            return stopped(search(item, right.value(context, &mut right_room)?, comparer));
        }
        let right = match right.value(context, &mut right_room)? {
            Sequence::Empty => return Ok(false),
            Sequence::One(Item::Node(node)) => {
                left_room.put(typed_value(*node));
                left_room.get()
            }
            right => right,
        };
        stopped(left.each_unordered(context, &mut |item| {
            context.run.tick()?;
            search(item, right, comparer)
        }))
    }

    /// XPath 1.0 compares by truth if either operand is a boolean.
    #[inline(never)]
    fn compare_perhaps_by_truth<'a>(
        &'a self,
        right: &'a Self,
        comparer: &Comparer,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let (mut left_room, mut right_room) = Default::default();
        let left = self.value(context, &mut left_room)?;
        let right = right.value(context, &mut right_room)?;
        let is_boolean =
            |value: &Sequence| matches!(value, Sequence::One(Item::Atomic(Atomic::Boolean(_))));
        if is_boolean(left) || is_boolean(right) {
            let (left, right) = (left.effective_boolean()?, right.effective_boolean()?);
            return Ok(comparer.comparison.holds_between(&left, &right));
        }
        stopped(left.iter().try_for_each(|item| search(item, right, comparer)))
    }

    pub(super) fn compare_nodes<'a>(
        &'a self,
        comparison: Comparison,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let node = |operand: &'a Self| match operand.evaluate(context)? {
            Sequence::Empty => Ok(None),
            Sequence::One(Item::Node(node)) => Ok(Some(node)),
            other => Err(Error::new(
                "XPTY0004",
                format!("expected one node, found {}", other.describe()),
            )
            .at(&operand.span)),
        };
        Ok(node(&self.operands[0])?
            .zip(node(&self.operands[1])?)
            .map(|(left, right)| comparison.holds_between(&left, &right))
            .into())
    }
}

/// Stops if the comparison holds between the item and any of the sequence.
#[inline]
fn search(item: &Item, right: &Sequence, comparer: &Comparer) -> Flow {
    if let (Item::Node(node), Sequence::One(Item::Atomic(Atomic::Text(text, AtomicType::String)))) =
        (item, right)
        && comparer.is_plain()
    {
        return stop_if(comparer.comparison.holds_between(&*node.string_value(), text.as_str()));
    }
    item.each_atom(|left| stop_if(comparer.any(left, right)?))
}
