//! Equality, order and hashing of atomic values.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{Atomic, AtomicType};
use crate::collation::Collation;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The comparison that says the same of the operands in the other order.
    pub fn swapped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            symmetric => symmetric,
        }
    }

    /// The comparison that holds between two ordered values where this one does not.
    pub fn opposite(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }

    /// Whether it holds between two values in this order; `None` is the order of NaN.
    #[inline]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == Self::Ne };
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }

    /// Whether it holds between two values. Strings of different lengths are unequal without a look at them.
    #[inline]
    pub fn holds_between<T: PartialOrd + ?Sized>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            _ => self.holds(left.partial_cmp(right)),
        }
    }
}

/// A value comparison. Untyped values count as strings.
#[inline]
pub fn compare(
    op: Comparison,
    left: &Atomic,
    right: &Atomic,
    collation: &Collation,
    implicit_timezone: i16,
) -> Result<bool> {
    let result = match op {
        Comparison::Eq => equal(left, right, collation, implicit_timezone),
        Comparison::Ne => equal(left, right, collation, implicit_timezone).map(|equal| !equal),
        _ => partial_order(left, right, collation, implicit_timezone).map(|order| op.holds(order)),
    };
    result.ok_or_else(|| incomparable(left, right))
}

/// The order for sorting, in which NaN is least.
pub fn order(
    left: &Atomic,
    right: &Atomic,
    collation: &Collation,
    implicit_timezone: i16,
) -> Result<Ordering> {
    let order = partial_order(left, right, collation, implicit_timezone)
        .ok_or_else(|| incomparable(left, right))?;
    Ok(order.unwrap_or_else(|| right.is_nan().cmp(&left.is_nan())))
}

/// The operator `eq`, or `None` where it does not apply.
#[inline]
pub fn equal(
    left: &Atomic,
    right: &Atomic,
    collation: &Collation,
    implicit_timezone: i16,
) -> Option<bool> {
    match (left, right) {
        (Atomic::Text(a, _), Atomic::Text(b, _)) => Some(collation.equals(a, b)),
        (Atomic::QName(a), Atomic::QName(b)) => Some(a == b),
        (Atomic::Duration(a, _), Atomic::Duration(b, _)) => Some(a == b),
        (Atomic::DateTime(a, kind), Atomic::DateTime(b, other))
            if kind.primitive() == other.primitive() =>
        {
            Some(a.instant(implicit_timezone) == b.instant(implicit_timezone))
        }
        _ => partial_order(left, right, collation, implicit_timezone)
            .map(|order| order == Some(Ordering::Equal)),
    }
}

/// `None` where the types have no order; `Some(None)` where a value is NaN.
fn partial_order(
    left: &Atomic,
    right: &Atomic,
    collation: &Collation,
    timezone: i16,
) -> Option<Option<Ordering>> {
    use AtomicType::{Date, DateTime, Time};
    Some(Some(match (left, right) {
        (Atomic::Integer(a, _), Atomic::Integer(b, _)) => a.cmp(b),
        (Atomic::Text(a, _), Atomic::Text(b, _)) => collation.compare(a, b),
        (Atomic::Boolean(a), Atomic::Boolean(b)) => a.cmp(b),
        (Atomic::Decimal(a), Atomic::Decimal(b)) => a.cmp(b),
        (Atomic::Double(_), _) | (_, Atomic::Double(_)) => {
            return Some(left.to_f64()?.partial_cmp(&right.to_f64()?));
        }
        (Atomic::Float(_), other) | (other, Atomic::Float(_)) if other.is_numeric() => {
            return Some(left.to_f32().partial_cmp(&right.to_f32()));
        }
        (Atomic::DateTime(a, kind), Atomic::DateTime(b, other))
            if kind.primitive() == other.primitive()
                && matches!(kind.primitive(), DateTime | Date | Time) =>
        {
            a.instant(timezone).cmp(&b.instant(timezone))
        }
        (Atomic::Duration(a, kind), Atomic::Duration(b, other))
            if kind == other && *kind != AtomicType::Duration =>
        {
            (a.months(), a.nanos()).cmp(&(b.months(), b.nanos()))
        }
        (Atomic::Binary(a, kind), Atomic::Binary(b, other)) if kind == other => a.cmp(b),
        _ => left.to_decimal()?.cmp(&right.to_decimal()?),
    }))
}

#[cold]
fn incomparable(left: &Atomic, right: &Atomic) -> Error {
    let (left, right) = (left.atomic_type(), right.atomic_type());
    let message = if left == right {
        format!("values of type {left} have no order")
    } else {
        format!("{left} cannot be compared with {right}")
    };
    Error::new("XPTY0004", message)
}

impl Atomic<'_> {
    /// `op:same-key`: the equality of map keys, which depends on no context and is transitive.
    pub fn same_key(&self, other: &Atomic) -> bool {
        match (self, other) {
            (Self::Text(a, _), Atomic::Text(b, _)) => a.as_str() == b.as_str(),
            (Self::Integer(a, _), Atomic::Integer(b, _)) => a == b,
            (Self::DateTime(a, _), Atomic::DateTime(b, _))
                if a.timezone.is_some() != b.timezone.is_some() =>
            {
                false
            }
            _ if self.is_numeric() && other.is_numeric() => {
                (self.is_nan() && other.is_nan())
                    || (self.number() == other.number() && self.to_decimal() == other.to_decimal())
            }
            _ => equal(self, other, &Collation::Codepoint, 0) == Some(true),
        }
    }

    /// A hash that agrees with `same_key`.
    pub fn hash_key(&self, state: &mut impl Hasher) {
        match self {
            Self::Text(text, _) => text.as_str().hash(state),
            Self::Boolean(value) => value.hash(state),
            Self::QName(name) => name.hash(state),
            Self::DateTime(value, _) => value.instant(0).hash(state),
            Self::Duration(value, _) => value.hash(state),
            Self::Binary(bytes, _) => bytes.hash(state),
            _ if self.is_nan() => {}
            // Adding zero turns -0 into 0.
            _ => (self.number() + 0.0).to_bits().hash(state),
        }
    }
}
