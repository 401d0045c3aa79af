//! The time that `current-dateTime()` gives, and the zone that dates without one are in.

use std::env;
use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use obelus_xml::Problem;
use obelus_xpath::Clock;

use crate::support::problem;

/// `TimeZone::system` first lists the whole zone database, which takes longer than checking a small document.
static ZONE: LazyLock<TimeZone> = LazyLock::new(|| {
    let quick = match env::var_os("TZ") {
        Some(name) => (name == "UTC").then_some(TimeZone::UTC),
        None => std::fs::read("/etc/localtime")
            .ok()
            .and_then(|data| TimeZone::tzif("Local", &data).ok()),
    };
    quick.unwrap_or_else(TimeZone::system)
});

/// The time that `SOURCE_DATE_EPOCH` fixes, if it is set.
pub fn fixed() -> Result<Option<Clock>, Problem> {
    let Some(value) = env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let time =
        value.to_str().and_then(|text| Timestamp::from_second(text.trim().parse().ok()?).ok());
    let wrong =
        || problem(format!("SOURCE_DATE_EPOCH is {value:?}, not a number of seconds since 1970"));
    time.map(|time| Some(at(time))).ok_or_else(wrong)
}

pub fn now() -> Clock {
    at(Timestamp::now())
}

fn at(time: Timestamp) -> Clock {
    Clock {
        unix_nanos: time.as_nanosecond(),
        offset_minutes: (ZONE.to_offset(time).seconds() / 60) as i16,
    }
}
