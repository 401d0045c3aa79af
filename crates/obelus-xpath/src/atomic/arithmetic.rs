//! Arithmetic on numbers, durations, dates and times (XPath B.2).

use std::fmt;

use num_traits::Float;

use super::duration::NANOS_PER_DAY;
use super::{Atomic, AtomicType, Decimal, Duration, Rounding};
use crate::{Error, Result, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::IntegerDivide => "idiv",
            Self::Modulo => "mod",
        })
    }
}

impl Operator {
    /// The result for two integers, if it is one that fits.
    #[inline(always)]
    pub(crate) fn on_integers(self, a: i64, b: i64) -> Option<i64> {
        // Three arms take two comparisons. Six would take a jump through a table, which is often mispredicted.
        match self {
            Self::Add | Self::Subtract => {
                let (sum, difference) = (a.checked_add(b), a.checked_sub(b));
                if self == Self::Add { sum } else { difference }
            }
            Self::Multiply => a.checked_mul(b),
            _ => {
                let (quotient, remainder) = (a.checked_div(b)?, a % b);
                // As in Saxon, a whole quotient is an integer, which is one kind of decimal.
                let is_integer = self != Self::Divide || remainder == 0;
                is_integer.then_some(if self == Self::Modulo { remainder } else { quotient })
            }
        }
    }

    /// The result for two doubles or floats, unless it is an integer.
    #[inline(always)]
    pub(crate) fn on_floats<F: Float>(self, a: F, b: F) -> Option<F> {
        match self {
            Self::Add => Some(a + b),
            Self::Subtract => Some(a - b),
            Self::Multiply => Some(a * b),
            Self::Divide => Some(a / b),
            Self::Modulo => Some(a % b),
            Self::IntegerDivide => None,
        }
    }
}

fn division_by_zero() -> Error {
    Error::new("FOAR0001", "division by zero")
}

/// Applies an operator. An untyped operand counts as a double. The zone is in minutes.
pub fn arithmetic(
    op: Operator,
    left: &Atomic,
    right: &Atomic,
    implicit_timezone: i16,
) -> Result<Atomic<'static>> {
    match (left, right) {
        (Atomic::Integer(a, _), Atomic::Integer(b, _)) => op
            .on_integers(*a, *b)
            .map_or_else(|| exact(op, left, right), |n| Ok(Atomic::integer(n))),
        (Atomic::Text(text, AtomicType::Untyped), _) => {
            arithmetic(op, &Atomic::parse(text, AtomicType::Double)?, right, implicit_timezone)
        }
        (_, Atomic::Text(text, AtomicType::Untyped)) => {
            arithmetic(op, left, &Atomic::parse(text, AtomicType::Double)?, implicit_timezone)
        }
        _ if !(left.is_numeric() && right.is_numeric()) => {
            temporal(op, left, right, implicit_timezone)
        }
        (Atomic::Double(_), _) | (_, Atomic::Double(_)) => {
            floating(op, left.number(), right.number(), Atomic::Double)
        }
        (Atomic::Float(_), _) | (_, Atomic::Float(_)) => {
            floating(op, left.to_f32(), right.to_f32(), Atomic::Float)
        }
        _ => exact(op, left, right),
    }
}

fn floating<F: Float>(
    op: Operator,
    a: F,
    b: F,
    wrap: fn(F) -> Atomic<'static>,
) -> Result<Atomic<'static>> {
    match op.on_floats(a, b) {
        Some(value) => Ok(wrap(value)),
        None if b.is_zero() => Err(division_by_zero()),
        None => {
            let overflow = |_| Error::new("FOAR0002", "the result of idiv is not a finite number");
            wrap(a / b).cast(AtomicType::Integer).map_err(overflow)
        }
    }
}

fn exact(op: Operator, left: &Atomic, right: &Atomic) -> Result<Atomic<'static>> {
    let (Some(a), Some(b)) = (left.to_decimal(), right.to_decimal()) else {
        return Err(mismatch(op, left, right));
    };
    if matches!(op, Operator::Multiply | Operator::Divide | Operator::IntegerDivide) {
        limits::check_digits(a.bulk() + b.bulk())?;
    }
    let is_decimal = |operand: &Atomic| matches!(operand, Atomic::Decimal(_));
    let result = match op {
        Operator::Add => Some(a.plus(&b)),
        Operator::Subtract => Some(a.minus(&b)),
        Operator::Multiply => Some(a.times(&b)),
        Operator::Modulo => a.remainder(&b),
        Operator::IntegerDivide => a.quotient(&b, 0, Rounding::TowardsZero),
        Operator::Divide => a.divided(&b),
    };
    let result = result.ok_or_else(division_by_zero)?;
    let whole = op == Operator::IntegerDivide
        || !(is_decimal(left) || is_decimal(right) || result.scale() > 0);
    Ok(if whole { Atomic::whole(&result) } else { Atomic::Decimal(result) })
}

#[cold]
fn mismatch(op: Operator, left: &Atomic, right: &Atomic) -> Error {
    let (left, right) = (left.atomic_type(), right.atomic_type());
    Error::new("XPTY0004", format!("the operator {op} does not apply to {left} and {right}"))
}

fn temporal(
    op: Operator,
    left: &Atomic,
    right: &Atomic,
    implicit_timezone: i16,
) -> Result<Atomic<'static>> {
    use AtomicType::{
        Date, DateTime, DayTimeDuration as Seconds, Time, YearMonthDuration as Months,
    };
    use Operator::{Add, Divide, Multiply, Subtract};
    let sign = if op == Subtract { -1 } else { 1 };
    // One of the two parts is zero.
    let length = |duration: &Duration| duration.months() + duration.nanos();
    let duration = |length: i128, kind| {
        let value =
            if kind == Months { Duration::new(length, 0) } else { Duration::new(0, length) };
        Ok(Atomic::Duration(value?, kind))
    };
    match (op, left, right) {
        (
            Add | Subtract,
            Atomic::Duration(a, kind @ (Seconds | Months)),
            Atomic::Duration(b, other),
        ) if kind == other => duration(length(a) + sign * length(b), *kind),
        (Divide, Atomic::Duration(a, kind @ (Seconds | Months)), Atomic::Duration(b, other))
            if kind == other =>
        {
            let (a, b) = (Decimal::new(length(a), 0), Decimal::new(length(b), 0));
            a.quotient(&b, 20, Rounding::HalfTowardsZero)
                .map(Atomic::Decimal)
                .ok_or_else(division_by_zero)
        }
        (Multiply | Divide, Atomic::Duration(value, kind @ (Seconds | Months)), number)
        | (Multiply, number, Atomic::Duration(value, kind @ (Seconds | Months)))
            if number.is_numeric() =>
        {
            duration(scaled(length(value), op, number)?, *kind)
        }
        (Subtract, Atomic::DateTime(a, kind), Atomic::DateTime(b, other))
            if kind.primitive() == other.primitive()
                && matches!(kind.primitive(), DateTime | Date | Time) =>
        {
            duration(a.instant(implicit_timezone) - b.instant(implicit_timezone), Seconds)
        }
        (Add | Subtract, Atomic::DateTime(start, kind), Atomic::Duration(step, unit))
        | (Add, Atomic::Duration(step, unit), Atomic::DateTime(start, kind)) => {
            let kind = kind.primitive();
            let end = match (kind, unit) {
                (DateTime | Date, Months) => start.plus_months(sign * step.months()),
                (DateTime | Date, Seconds) => start.plus_nanos(sign * step.nanos()),
                (Time, Seconds) => start.plus_nanos(sign * step.nanos() % NANOS_PER_DAY),
                _ => return Err(mismatch(op, left, right)),
            };
            Ok(Atomic::DateTime(end?.restricted(kind), kind))
        }
        _ => Err(mismatch(op, left, right)),
    }
}

/// Multiplies or divides the length of a duration, to the nearest unit.
fn scaled(length: i128, op: Operator, number: &Atomic) -> Result<i128> {
    if number.is_nan() {
        return Err(Error::new("FOCA0005", "a duration cannot be multiplied or divided by NaN"));
    }
    let length = Decimal::new(length, 0);
    let result = match (op, number.to_shortest_decimal()) {
        (Operator::Multiply, factor) => {
            factor.map(|factor| length.times(&factor).round(0, Rounding::HalfCeiling))
        }
        (_, Some(divisor)) => length.quotient(&divisor, 0, Rounding::HalfCeiling),
        (_, None) => return Ok(0),
    };
    Ok(result.and_then(|result| result.to_i128()).ok_or_else(Duration::overflow)?)
}

impl Atomic<'_> {
    /// The unary minus. An untyped value counts as a double.
    pub fn negate(self) -> Result<Self> {
        match self {
            Self::Integer(value, _) if value != i64::MIN => Ok(Self::integer(-value)),
            Self::Integer(value, _) => Ok(Atomic::whole(&Decimal::from(value).negated())),
            Self::BigInteger(value, _) => Ok(Atomic::whole(&value.negated())),
            Self::Decimal(value) => Ok(Self::Decimal(value.negated())),
            Self::Double(value) => Ok(Self::Double(-value)),
            Self::Float(value) => Ok(Self::Float(-value)),
            Self::Text(_, AtomicType::Untyped) => self.cast(AtomicType::Double)?.negate(),
            _ => Err(Error::new(
                "XPTY0004",
                format!("a value of type {} cannot be negated", self.atomic_type()),
            )),
        }
    }
}
