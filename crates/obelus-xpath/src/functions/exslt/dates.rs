//! The dates and times module of EXSLT. It works on strings, and answers a bad one with "" or NaN.

use crate::Result;
use crate::atomic::AtomicType::{self, Date, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
use crate::atomic::datetime::days_in_month;
use crate::atomic::{Atomic, DateTime, Decimal, Duration, Rounding};
use crate::expr::Needs;
use crate::functions::dates::now;
use crate::functions::format::format_date_time;
use crate::functions::{Builtin, Call};
use crate::value::Sequence;

const DATE_TIME: AtomicType = AtomicType::DateTime;
/// From the finest to the coarsest.
const WITH_YEAR: &[AtomicType] = &[DATE_TIME, Date, GYearMonth, GYear];
const WITH_MONTH: &[AtomicType] = &[DATE_TIME, Date, GYearMonth, GMonth, GMonthDay];
const WITH_DAY: &[AtomicType] = &[DATE_TIME, Date, GMonthDay, GDay];
const WITH_DATE: &[AtomicType] = &[DATE_TIME, Date];
const WITH_TIME: &[AtomicType] = &[DATE_TIME, Time];

/// Without an argument, these functions read the clock.
const fn timed(
    declaration: &'static str,
    body: for<'a> fn(&Call<'_, 'a>) -> Result<Sequence<'a>>,
) -> Builtin {
    Builtin::needing(Needs::RUN, declaration, body)
}

library![
    timed("date:date-time() as xs:string", |call| text(Some(Atomic::DateTime(
        whole_seconds(call)?,
        DATE_TIME
    )))),
    timed("date:date(xs:string=) as xs:string", |call| text(
        given(call, WITH_DATE).map(|of| Atomic::DateTime(of, Date))
    )),
    timed("date:time(xs:string=) as xs:string", |call| text(
        given(call, WITH_TIME).map(|of| Atomic::DateTime(of, Time))
    )),
    timed("date:year(xs:string=) as xs:double", |call| number(
        given(call, WITH_YEAR).map(|of| of.year)
    )),
    timed("date:leap-year(xs:string=) as xs:anyAtomicType", |call| {
        Ok(given(call, WITH_YEAR)
            .map_or(f64::NAN.into(), |of| (days_in_month(of.year, 2) == 29).into()))
    }),
    timed("date:month-in-year(xs:string=) as xs:double", |call| number(
        given(call, WITH_MONTH).map(|of| of.month)
    )),
    timed("date:month-name(xs:string=) as xs:string", |call| text(formatted(
        call, WITH_MONTH, "[MNn]"
    ))),
    timed("date:month-abbreviation(xs:string=) as xs:string", |call| text(formatted(
        call,
        WITH_MONTH,
        "[MNn,3-3]"
    ))),
    timed("date:week-in-year(xs:string=) as xs:double", |call| counted(call, "[W]")),
    timed("date:week-in-month(xs:string=) as xs:double", |call| {
        // Week 1 holds the first of the month, and weeks start on Monday.
        let before = |of: DateTime| (DateTime { day: 1, ..of }.days() + 3).rem_euclid(7) as u8;
        number(given(call, WITH_DATE).map(|of| (before(of) + of.day).div_ceil(7)))
    }),
    timed("date:day-in-year(xs:string=) as xs:double", |call| counted(call, "[d]")),
    timed("date:day-in-month(xs:string=) as xs:double", |call| number(
        given(call, WITH_DAY).map(|of| of.day)
    )),
    timed("date:day-of-week-in-month(xs:string=) as xs:double", |call| {
        number(given(call, WITH_DATE).map(|of| of.day.div_ceil(7)))
    }),
    timed("date:day-in-week(xs:string=) as xs:double", |call| {
        number(given(call, WITH_DATE).map(|of| (of.days() + 4).rem_euclid(7) as u8 + 1))
    }),
    timed("date:day-name(xs:string=) as xs:string", |call| text(formatted(
        call, WITH_DATE, "[FNn]"
    ))),
    timed("date:day-abbreviation(xs:string=) as xs:string", |call| text(formatted(
        call,
        WITH_DATE,
        "[FNn,3-3]"
    ))),
    timed("date:hour-in-day(xs:string=) as xs:double", |call| number(
        given(call, WITH_TIME).map(|of| of.hour)
    )),
    timed("date:minute-in-hour(xs:string=) as xs:double", |call| number(
        given(call, WITH_TIME).map(|of| of.minute)
    )),
    timed("date:second-in-minute(xs:string=) as xs:double", |call| {
        number(
            given(call, WITH_TIME).map(|of| f64::from(of.second) + f64::from(of.nanosecond) / 1e9),
        )
    }),
    timed("date:seconds(xs:string=) as xs:double", |call| {
        let length = duration(call.str(0)).filter(|of| of.months() == 0).map(Duration::nanos);
        let nanos = length.or_else(|| given(call, WITH_YEAR).map(|of| of.instant(0)));
        number(nanos.map(|nanos| Decimal::new(nanos, 9).to_f64()))
    }),
    timed("date:duration(xs:double=) as xs:string", |call| {
        let nanos = match call.atomic(0) {
            Some(seconds) => seconds
                .to_shortest_decimal()
                .and_then(|exact| exact.shift(9).round(0, Rounding::HalfEven).to_i128()),
            None => Some(whole_seconds(call)?.instant(0)),
        };
        text(nanos.and_then(|nanos| new_duration(0, nanos)))
    }),
    Builtin::new("date:add(xs:string; xs:string) as xs:string", |call| text(add(
        call.str(0),
        call.str(1)
    ))),
    Builtin::new("date:add-duration(xs:string; xs:string) as xs:string", |call| text(sum([
        call.str(0),
        call.str(1)
    ]))),
    Builtin::new("date:sum(xs:string*) as xs:string", |call| text(
        call.item(0).and_then(|_| sum(call.strings(0)))
    )),
    Builtin::new("date:difference(xs:string; xs:string) as xs:string", |call| text(difference(
        call.str(0),
        call.str(1)
    ))),
];

fn text<'a>(value: Option<Atomic<'a>>) -> Result<Sequence<'a>> {
    Ok(value.map(Atomic::into_text).unwrap_or_default().into())
}

fn number<'a>(value: Option<impl Into<f64>>) -> Result<Sequence<'a>> {
    Ok(value.map_or(f64::NAN, Into::into).into())
}

fn whole_seconds(call: &Call) -> Result<DateTime> {
    Ok(DateTime { nanosecond: 0, ..now(call)? })
}

/// The value, and the index of the first of the types that it is of.
fn parse(text: &str, kinds: &[AtomicType]) -> Option<(DateTime, usize)> {
    kinds.iter().enumerate().find_map(|(index, &kind)| match Atomic::parse(text, kind) {
        Ok(Atomic::DateTime(value, _)) => Some((value, index)),
        _ => None,
    })
}

fn given(call: &Call, kinds: &[AtomicType]) -> Option<DateTime> {
    call.text(0).map_or_else(|| whole_seconds(call).ok(), |text| Some(parse(text, kinds)?.0))
}

fn formatted(call: &Call, kinds: &[AtomicType], picture: &str) -> Option<Atomic<'static>> {
    format_date_time(&given(call, kinds)?, DATE_TIME, picture, "ISO").ok().map(Atomic::string)
}

fn counted<'a>(call: &Call<'_, 'a>, picture: &str) -> Result<Sequence<'a>> {
    number(formatted(call, WITH_DATE, picture).map(|digits| digits.number()))
}

fn duration(text: &str) -> Option<Duration> {
    if let Ok(Atomic::Duration(value, _)) = Atomic::parse(text, AtomicType::Duration) {
        Some(value)
    } else {
        None
    }
}

fn new_duration(months: i128, nanos: i128) -> Option<Atomic<'static>> {
    let value =
        Duration::new(months, nanos).ok().filter(|_| months.signum() * nanos.signum() >= 0)?;
    Some(if months == 0 && nanos == 0 {
        Atomic::string("P0D")
    } else {
        Atomic::Duration(value, AtomicType::Duration)
    })
}

fn sum<'t>(durations: impl IntoIterator<Item = &'t str>) -> Option<Atomic<'static>> {
    let parts: Vec<Duration> = durations.into_iter().map(duration).collect::<Option<_>>()?;
    new_duration(
        parts.iter().map(|part| part.months()).sum(),
        parts.iter().map(|part| part.nanos()).sum(),
    )
}

/// The result has the form of the start, or the coarsest finer one that loses nothing.
fn add(start: &str, step: &str) -> Option<Atomic<'static>> {
    let ((start, form), step) = (parse(start, WITH_YEAR)?, duration(step)?);
    let end =
        start.plus_months(step.months()).and_then(|middle| middle.plus_nanos(step.nanos())).ok()?;
    WITH_YEAR[..=form]
        .iter()
        .rfind(|&&kind| end.restricted(kind) == end)
        .map(|&kind| Atomic::DateTime(end, kind))
}

/// Both ends are cut to the coarser of their forms.
fn difference(start: &str, end: &str) -> Option<Atomic<'static>> {
    let (start, end) = (parse(start, WITH_YEAR)?, parse(end, WITH_YEAR)?);
    let kind = WITH_YEAR[start.1.max(end.1)];
    let (start, end) = (start.0.restricted(kind), end.0.restricted(kind));
    let months = |of: DateTime| i128::from(of.year) * 12 + i128::from(of.month);
    match kind {
        GYear | GYearMonth => new_duration(months(end) - months(start), 0),
        _ => new_duration(0, end.instant(0) - start.instant(0)),
    }
}
