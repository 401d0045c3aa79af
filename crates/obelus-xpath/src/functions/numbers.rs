//! Functions on numbers (F&O 4.4, 4.5 and 4.8).

use std::ops::Range;

use super::{Builtin, Call};
use crate::Result;
use crate::atomic::{Atomic, AtomicType, Decimal, Rounding};
use crate::value::Sequence;

library![
    Builtin::new("number(xs:anyAtomicType?=.) as xs:double", |call| {
        Ok(call.atomic(0).map_or(f64::NAN, |value| call.expr.facts.numbers.read(value)).into())
    }),
    Builtin::new("abs(xs:numeric?) as xs:numeric?", |call| Ok(call.atomic(0).map(abs).into())),
    Builtin::new("ceiling(xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Ceiling)),
    Builtin::new("floor(xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Floor)),
    Builtin::new("round(xs:numeric?; xs:integer=) as xs:numeric?", |call| round(
        call,
        Rounding::HalfCeiling
    )),
    Builtin::new("round-half-to-even(xs:numeric?; xs:integer=) as xs:numeric?", |call| round(
        call,
        Rounding::HalfEven
    )),
    Builtin::new("math:pi() as xs:double", |_| Ok(std::f64::consts::PI.into())),
    Builtin::new("math:exp(xs:double?) as xs:double?", |call| apply(call, f64::exp)),
    Builtin::new("math:exp10(xs:double?) as xs:double?", |call| apply(call, |exponent| 10f64
        .powf(exponent))),
    Builtin::new("math:log(xs:double?) as xs:double?", |call| apply(call, f64::ln)),
    Builtin::new("math:log10(xs:double?) as xs:double?", |call| apply(call, f64::log10)),
    Builtin::new("math:sqrt(xs:double?) as xs:double?", |call| apply(call, f64::sqrt)),
    Builtin::new("math:sin(xs:double?) as xs:double?", |call| apply(call, f64::sin)),
    Builtin::new("math:cos(xs:double?) as xs:double?", |call| apply(call, f64::cos)),
    Builtin::new("math:tan(xs:double?) as xs:double?", |call| apply(call, f64::tan)),
    Builtin::new("math:asin(xs:double?) as xs:double?", |call| apply(call, f64::asin)),
    Builtin::new("math:acos(xs:double?) as xs:double?", |call| apply(call, f64::acos)),
    Builtin::new("math:atan(xs:double?) as xs:double?", |call| apply(call, f64::atan)),
    Builtin::new("math:atan2(xs:double; xs:double) as xs:double", |call| apply(call, |y| y
        .atan2(call.double(1)))),
    Builtin::new("math:pow(xs:double?; xs:numeric) as xs:double?", |call| apply(call, |x| x
        .powf(call.double(1)))),
];

/// Applies a function of doubles to the first argument.
pub(super) fn apply<'a>(
    call: &Call<'_, 'a>,
    function: impl Fn(f64) -> f64,
) -> Result<Sequence<'a>> {
    Ok(call.atomic(0).map(|value| function(value.number())).into())
}

fn abs<'a>(number: &Atomic<'a>) -> Atomic<'a> {
    match number {
        Atomic::Double(value) => Atomic::Double(value.abs()),
        Atomic::Float(value) => Atomic::Float(value.abs()),
        _ => exactly(number, Decimal::abs),
    }
}

/// Applies a function of decimals to an integer or a decimal, which stays what it is.
fn exactly<'a>(number: &Atomic<'a>, function: impl Fn(&Decimal) -> Decimal) -> Atomic<'a> {
    match number {
        Atomic::Decimal(value) => Atomic::Decimal(function(value)),
        _ => number
            .to_decimal()
            .map_or_else(|| number.clone(), |value| Atomic::whole(&function(&value))),
    }
}

/// `fn:round` of a double.
#[inline]
pub fn round_double(value: f64) -> f64 {
    // Most are whole already, and `floor` is a call on processors of the baseline.
    if value == f64::from(value as i32) {
        return value;
    }
    let floor = value.floor();
    (if value - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(value)
}

fn round<'a>(call: &Call<'_, 'a>, rounding: Rounding) -> Result<Sequence<'a>> {
    let Some(number) = call.atomic(0) else { return Ok(Sequence::Empty) };
    let precision = call.integer(1);
    let whole = |value: f64| match rounding {
        Rounding::Floor => value.floor(),
        Rounding::Ceiling => value.ceil(),
        Rounding::HalfEven => value.round_ties_even(),
        _ => round_double(value),
    };
    // A double is rounded by its exact value, so that 2.675e0, which is a little less, gives 2.67.
    let exact = || number.to_decimal().map(|value| value.round(precision, rounding));
    Ok(match *number {
        Atomic::Integer(value, _) if precision >= 0 => Atomic::Integer(value, AtomicType::Integer),
        Atomic::Double(value) if precision == 0 => Atomic::Double(whole(value)),
        Atomic::Double(value) => {
            Atomic::Double(exact().map_or(value, |exact| exact.to_f64().copysign(value)))
        }
        Atomic::Float(value) => {
            Atomic::Float(exact().map_or(value, |exact| exact.to_f32().copysign(value)))
        }
        _ => exactly(number, |value| value.round(precision, rounding)),
    }
    .into())
}

/// The indexes below `size` that the start and the length of `substring` and `subsequence` select.
#[inline]
pub(super) fn span_of(call: &Call, size: usize) -> Range<usize> {
    let first = round_double(call.double(1));
    let end =
        if call.arguments.len() > 2 { first + round_double(call.double(2)) } else { f64::INFINITY };
    // The casts saturate.
    let index = |position: f64| ((position - 1.0) as usize).min(size);
    if first < end { index(first)..index(end) } else { 0..0 }
}
