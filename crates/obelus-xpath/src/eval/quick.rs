//! Does arithmetic on integers and doubles in registers, where the operands are at hand.
//!
//! It never fails: on anything unusual it gives up, and the expression is evaluated in the general way.

use std::ops::Range;

use super::Context;
use crate::atomic::{Atomic, Operator};
use crate::expr::{Expr, Op};
use crate::value::{Item, Sequence};

/// A number of the two commonest types.
#[derive(Clone, Copy)]
pub(super) enum Quick {
    Integer(i64),
    Double(Bits),
    Unknown,
}

/// A double in the form of an integer. With an `f64` in it, a `Quick` would be returned through memory.
#[derive(Clone, Copy)]
pub(super) struct Bits(i64);

impl Bits {
    #[inline(always)]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0.cast_unsigned())
    }
}

impl Quick {
    #[inline(always)]
    fn of(item: Option<&Item>) -> Self {
        match item {
            Some(Item::Atomic(Atomic::Integer(number, _))) => Self::Integer(*number),
            Some(Item::Atomic(Atomic::Double(number))) => Self::of_double(*number),
            _ => Self::Unknown,
        }
    }

    #[inline(always)]
    fn of_double(number: f64) -> Self {
        Self::Double(Bits(number.to_bits().cast_signed()))
    }

    #[inline(always)]
    fn of_all(value: &Sequence) -> Self {
        if let Sequence::One(item) = value { Self::of(Some(item)) } else { Self::Unknown }
    }

    #[inline(always)]
    pub fn double(self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(number as f64),
            Self::Double(bits) => Some(bits.get()),
            Self::Unknown => None,
        }
    }

    #[inline(always)]
    fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => operator.on_integers(a, b).map(Self::Integer),
            _ => operator.on_floats(self.double()?, other.double()?).map(Self::of_double),
        }
    }
}

impl Expr {
    /// Whether `quick` has a chance, given the facts of the operands. It has none in compatibility mode.
    pub(crate) fn may_be_quick(&self) -> bool {
        let are_quick = |operands: &[Self]| operands.iter().all(|operand| operand.facts.is_quick);
        match (&self.op, &self.operands[..]) {
            (Op::Constant(value), _) => Quick::of_all(value).double().is_some(),
            (Op::Local(_) | Op::ContextItem | Op::Position, _) => true,
            (Op::Arithmetic(_) | Op::Compare(..), operands) => {
                are_quick(operands) && !self.span.statics().version_1
            }
            (Op::Count, [Self { op: Op::Local(_), .. }]) => true,
            (Op::Filter, [Self { op: Op::Local(_), .. }, subscript]) => {
                subscript.facts.is_quick && self.is_subscript()
            }
            _ => false,
        }
    }

    /// The value, of which an integer may have a narrower type.
    #[inline(always)]
    pub(super) fn quick(&self, context: &Context) -> Quick {
        match &self.op {
            Op::Constant(value) => Quick::of_all(value),
            Op::Local(variable) => context.known(*variable).map_or(Quick::Unknown, Quick::of_all),
            Op::Arithmetic(operator) => self.quick_arithmetic(*operator, context),
            _ => self.quick_computed(context),
        }
    }

    #[inline(never)]
    pub(super) fn quick_arithmetic(&self, operator: Operator, context: &Context) -> Quick {
        let [left, right] = self.parts();
        match left.quick(context) {
            Quick::Unknown => Quick::Unknown,
            left => left.apply(operator, right.quick(context)).unwrap_or(Quick::Unknown),
        }
    }

    #[inline(never)]
    fn quick_computed(&self, context: &Context) -> Quick {
        match (&self.op, &self.operands[..]) {
            (Op::Filter, _) => Quick::of(self.quick_item(context)),
            (Op::ContextItem, _) => Quick::of(context.item),
            (Op::Position, _) if context.item.is_some() => Quick::Integer(context.position as i64),
            (Op::Count, [Self { op: Op::Local(variable), .. }])
                if let Some(items) = context.known(*variable) =>
            {
                Quick::Integer(items.len() as i64)
            }
            _ => Quick::Unknown,
        }
    }

    /// A variable's value and what `tail` or `subsequence` takes from it, if the bounds are integers and lie within it.
    #[inline(always)]
    pub(super) fn quick_stretch<'c, 'a>(
        &self,
        context: &Context<'c, 'a>,
    ) -> Option<(&'c Sequence<'a>, Range<usize>)> {
        let (Op::Call(site), [Self { op: Op::Local(variable), .. }, bounds @ ..]) =
            (&self.op, &self.operands[..])
        else {
            return None;
        };
        let items = site.builtin.part.and_then(|_| context.known(*variable))?;
        let (start, end) = match bounds {
            [] => (1, items.len()),
            [start] => (start.quick_natural(context)?.checked_sub(1)?, items.len()),
            [start, length] => {
                let start = start.quick_natural(context)?.checked_sub(1)?;
                (start, start.checked_add(length.quick_natural(context)?)?)
            }
            _ => return None,
        };
        (start <= end && end <= items.len()).then_some((items, start..end))
    }

    /// The item that a quick filter, such as `$list[$n + 1]`, picks from its variable.
    #[inline(always)]
    pub(super) fn quick_item<'c, 'a>(&self, context: &Context<'c, 'a>) -> Option<&'c Item<'a>> {
        let [Self { op: Op::Local(variable), .. }, subscript] = self.parts() else { return None };
        context.known(*variable)?.get(subscript.quick_natural(context)?.checked_sub(1)?)
    }

    /// The value, if it is an integer that is not negative. Most positions are written as constants.
    #[inline(always)]
    fn quick_natural(&self, context: &Context) -> Option<usize> {
        usize::try_from(self.as_integer().or_else(|| self.quick_integer(context))?).ok()
    }

    #[inline(never)]
    fn quick_integer(&self, context: &Context) -> Option<i64> {
        match self.facts.is_quick.then(|| self.quick(context))? {
            Quick::Integer(number) => Some(number),
            _ => None,
        }
    }
}
