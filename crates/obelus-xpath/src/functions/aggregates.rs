//! Sums, averages and extremes (F&O 14.4).

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Builtin, Call};
use crate::atomic::{Atomic, AtomicType, Operator, arithmetic, order};
use crate::value::{Item, Sequence};
use crate::{Error, Result};

library![
    Builtin::new("sum(xs:anyAtomicType*; xs:anyAtomicType?=) as xs:anyAtomicType?", |call| {
        let zero = || call.arguments.get(1).map_or(0_i64.into(), |&zero| zero.clone());
        Ok(total(call)?.map_or_else(zero, Sequence::from))
    }),
    Builtin::new("avg(xs:anyAtomicType*) as xs:anyAtomicType?", |call| {
        let count = Atomic::integer(call.arguments[0].len() as i64);
        Ok(total(call)?
            .map(|total| arithmetic(Operator::Divide, &total, &count, 0))
            .transpose()?
            .into())
    }),
    Builtin::new("min(xs:anyAtomicType*; xs:string=) as xs:anyAtomicType?", |call| extreme(
        call,
        Ordering::Less
    )),
    Builtin::new("max(xs:anyAtomicType*; xs:string=) as xs:anyAtomicType?", |call| extreme(
        call,
        Ordering::Greater
    )),
];

/// Untyped values count as doubles.
#[inline]
fn operand<'v, 'a>(call: &Call, value: &'v Atomic<'a>) -> Result<Cow<'v, Atomic<'a>>> {
    Ok(match value {
        Atomic::Text(_, AtomicType::Untyped) if call.statics().version_1 => {
            Cow::Owned(Atomic::Double(call.expr.facts.numbers.read(value)))
        }
        Atomic::Text(text, AtomicType::Untyped) => {
            Cow::Owned(Atomic::parse(text, AtomicType::Double)?)
        }
        _ => Cow::Borrowed(value),
    })
}

/// Gives the error of an operator the code that these functions have for it.
fn unsuitable(error: Error) -> Error {
    if error.code() == "XPTY0004" { Error::new("FORG0006", error.message()) } else { error }
}

fn total<'a>(call: &Call<'_, 'a>) -> Result<Option<Atomic<'a>>> {
    let mut total: Option<Atomic> = None;
    for value in call.atomics(0) {
        let value = operand(call, value)?;
        let is_duration = matches!(
            value.atomic_type(),
            AtomicType::DayTimeDuration | AtomicType::YearMonthDuration
        );
        if !value.is_numeric() && !is_duration {
            let found = Item::Atomic(value.into_owned()).describe();
            return Err(Error::new(
                "FORG0006",
                format!("only numbers and durations add up, not {found}"),
            ));
        }
        total = Some(match total {
            Some(total) => arithmetic(Operator::Add, &total, &value, 0).map_err(unsuitable)?,
            None => value.into_owned(),
        });
    }
    Ok(total)
}

fn extreme<'a>(call: &Call<'_, 'a>, wanted: Ordering) -> Result<Sequence<'a>> {
    use AtomicType::{AnyUri, Double, Float, String};
    let (collation, timezone) = (call.collation(1)?, call.timezone());
    let mut best: Option<Cow<Atomic>> = None;
    // The type to which the result is promoted.
    let mut widest = None;
    for value in call.atomics(0) {
        let value = operand(call, value)?;
        widest = match value.atomic_type().primitive() {
            kind @ (Double | String) => Some(kind),
            Float => widest.or(Some(Float)),
            _ => widest,
        };
        // The first value is compared with itself, which shows whether its type has an order.
        let found = order(&value, best.as_ref().unwrap_or(&value), &collation, timezone)
            .map_err(unsuitable)?;
        if best.as_ref().is_none_or(|best| !best.is_nan() && (found == wanted || value.is_nan())) {
            best = Some(value);
        }
    }
    Ok(match (best.map(Cow::into_owned), widest) {
        (Some(best), Some(kind)) if kind != String || best.atomic_type() == AnyUri => {
            best.cast(kind)?.into()
        }
        (best, _) => best.into(),
    })
}
