//! Functions on durations, dates and times, and the clock (F&O 8, 9 and 15).

use super::{Builtin, Call};
use crate::atomic::duration::{NANOS_PER_DAY, NANOS_PER_HOUR, NANOS_PER_MINUTE, NANOS_PER_SECOND};
use crate::atomic::{Atomic, AtomicType, DateTime, Decimal, Duration};
use crate::expr::Needs;
use crate::value::Sequence;
use crate::{Error, Result};

library![
    Builtin::new("years-from-duration(xs:duration?) as xs:integer?", |call| part(call, |of| of
        .months()
        / 12)),
    Builtin::new("months-from-duration(xs:duration?) as xs:integer?", |call| part(call, |of| of
        .months()
        % 12)),
    Builtin::new("days-from-duration(xs:duration?) as xs:integer?", |call| part(call, |of| of
        .nanos()
        / NANOS_PER_DAY)),
    Builtin::new("hours-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.nanos() / NANOS_PER_HOUR % 24)
    }),
    Builtin::new("minutes-from-duration(xs:duration?) as xs:integer?", |call| {
        part(call, |of| of.nanos() / NANOS_PER_MINUTE % 60)
    }),
    Builtin::new("seconds-from-duration(xs:duration?) as xs:decimal?", |call| {
        Ok(call.duration(0).map(|duration| seconds_of_minute(duration.nanos())).into())
    }),
    Builtin::new("year-from-dateTime(xs:dateTime?) as xs:integer?", |call| field(call, |of| of
        .year)),
    Builtin::new("month-from-dateTime(xs:dateTime?) as xs:integer?", |call| field(call, |of| of
        .month)),
    Builtin::new("day-from-dateTime(xs:dateTime?) as xs:integer?", |call| field(call, |of| of.day)),
    Builtin::new("hours-from-dateTime(xs:dateTime?) as xs:integer?", |call| field(call, |of| of
        .hour)),
    Builtin::new("minutes-from-dateTime(xs:dateTime?) as xs:integer?", |call| field(call, |of| of
        .minute)),
    Builtin::new("seconds-from-dateTime(xs:dateTime?) as xs:decimal?", seconds),
    Builtin::new("timezone-from-dateTime(xs:dateTime?) as xs:dayTimeDuration?", timezone),
    Builtin::new("year-from-date(xs:date?) as xs:integer?", |call| field(call, |of| of.year)),
    Builtin::new("month-from-date(xs:date?) as xs:integer?", |call| field(call, |of| of.month)),
    Builtin::new("day-from-date(xs:date?) as xs:integer?", |call| field(call, |of| of.day)),
    Builtin::new("timezone-from-date(xs:date?) as xs:dayTimeDuration?", timezone),
    Builtin::new("hours-from-time(xs:time?) as xs:integer?", |call| field(call, |of| of.hour)),
    Builtin::new("minutes-from-time(xs:time?) as xs:integer?", |call| field(call, |of| of.minute)),
    Builtin::new("seconds-from-time(xs:time?) as xs:decimal?", seconds),
    Builtin::new("timezone-from-time(xs:time?) as xs:dayTimeDuration?", timezone),
    Builtin::new("dateTime(xs:date?; xs:time?) as xs:dateTime?", date_time),
    Builtin::new(
        "adjust-dateTime-to-timezone(xs:dateTime?; xs:dayTimeDuration?=) as xs:dateTime?",
        adjust
    ),
    Builtin::new("adjust-date-to-timezone(xs:date?; xs:dayTimeDuration?=) as xs:date?", adjust),
    Builtin::new("adjust-time-to-timezone(xs:time?; xs:dayTimeDuration?=) as xs:time?", adjust),
    Builtin::needing(Needs::RUN, "current-dateTime() as xs:dateTimeStamp", |call| {
        current(call, AtomicType::DateTimeStamp)
    }),
    Builtin::needing(Needs::RUN, "current-date() as xs:date", |call| current(
        call,
        AtomicType::Date
    )),
    Builtin::needing(Needs::RUN, "current-time() as xs:time", |call| current(
        call,
        AtomicType::Time
    )),
    Builtin::needing(Needs::RUN, "implicit-timezone() as xs:dayTimeDuration", |call| offset(Some(
        call.timezone()
    ))),
];

fn part<'a>(call: &Call<'_, 'a>, pick: fn(Duration) -> i128) -> Result<Sequence<'a>> {
    Ok(call.duration(0).map(|duration| pick(duration) as i64).into())
}

fn field<'a, T: Into<i64>>(call: &Call<'_, 'a>, pick: fn(DateTime) -> T) -> Result<Sequence<'a>> {
    Ok(call.date_time(0).map(|value| -> i64 { pick(value).into() }).into())
}

fn seconds_of_minute(nanos: i128) -> Atomic<'static> {
    Atomic::Decimal(Decimal::new(nanos % NANOS_PER_MINUTE, 9))
}

fn seconds<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let nanos = |value: DateTime| {
        i128::from(value.second) * NANOS_PER_SECOND + i128::from(value.nanosecond)
    };
    Ok(call.date_time(0).map(nanos).map(seconds_of_minute).into())
}

fn offset(minutes: Option<i16>) -> Result<Sequence<'static>> {
    let duration = minutes
        .map(|minutes| Duration::new(0, i128::from(minutes) * NANOS_PER_MINUTE))
        .transpose()?;
    Ok(duration.map(|duration| Atomic::Duration(duration, AtomicType::DayTimeDuration)).into())
}

fn timezone<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    offset(call.date_time(0).and_then(|value| value.timezone))
}

fn date_time<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some((date, time)) = call.date_time(0).zip(call.date_time(1)) else {
        return Ok(Sequence::Empty);
    };
    if date.timezone.zip(time.timezone).is_some_and(|(one, other)| one != other) {
        return Err(Error::new("FORG0008", "the date and the time are in different time zones"));
    }
    let timezone = date.timezone.or(time.timezone);
    let both = DateTime { year: date.year, month: date.month, day: date.day, timezone, ..time };
    Ok(Atomic::DateTime(both, AtomicType::DateTime).into())
}

fn adjust<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(Atomic::DateTime(value, kind)) = call.atomic(0) else { return Ok(Sequence::Empty) };
    let timezone = match call.duration(1).map(Duration::nanos) {
        None => (call.arguments.len() == 1).then(|| call.timezone()),
        Some(nanos) if nanos.abs() <= 14 * NANOS_PER_HOUR && nanos % NANOS_PER_MINUTE == 0 => {
            Some((nanos / NANOS_PER_MINUTE) as i16)
        }
        Some(_) => {
            return Err(Error::new(
                "FODT0003",
                "a time zone is whole minutes between -PT14H and PT14H",
            ));
        }
    };
    Ok(Atomic::DateTime(value.adjusted(timezone)?.restricted(*kind), kind.primitive()).into())
}

pub(super) fn now(call: &Call) -> Result<DateTime> {
    Ok(DateTime::from_local_nanos(call.context.run.host.clock.unix_nanos, Some(0))?
        .adjusted(Some(call.timezone()))?)
}

fn current<'a>(call: &Call<'_, 'a>, kind: AtomicType) -> Result<Sequence<'a>> {
    Ok(Atomic::DateTime(now(call)?.restricted(kind), kind).into())
}
