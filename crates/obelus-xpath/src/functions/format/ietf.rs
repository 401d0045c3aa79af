//! `fn:parse-ietf-date`: the dates of mail and HTTP headers (F&O 9.9).

use std::sync::LazyLock;

use super::date::{MONTHS, WEEKDAYS};
use crate::atomic::{DateTime, quoted};
use crate::regex::Regex;
use crate::{Error, Result};

const ZONES: [(&str, i16); 11] = [
    ("UT", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// The two orders of the parts: each with the groups of the day, the month, the year and the hour.
static GRAMMARS: LazyLock<[(String, [usize; 4]); 2]> = LazyLock::new(|| {
    let weekday = WEEKDAYS.map(|name| format!("{}(?:{})?", &name[..3], &name[3..])).join("|");
    let zone = ZONES.map(|zone| zone.0).join("|");
    let start = format!(r"^\s*(?:(?:{weekday}),?\s+)?");
    let (day, month, year, gap) =
        ("([0-9]{1,2})", "([a-z]{3})", "([0-9]{2}|[0-9]{4})", r"(?:\s+|\s*-\s*)");
    let offset = format!(r"([+\-])([0-9][0-9]?):?([0-9][0-9])?(?:\s*\(\s*(?:{zone})\s*\))?");
    let time = format!(
        r"([0-9][0-9]?):([0-9][0-9])(?::([0-9][0-9])(?:\.([0-9]+))?)?(?:\s*(?:({zone})|{offset}))?"
    );
    [
        (format!(r"{start}{day}{gap}{month}{gap}{year}\s+{time}\s*$"), [1, 2, 3, 4]),
        (format!(r"{start}{month}{gap}{day}\s+{time}\s+{year}\s*$"), [2, 1, 11, 3]),
    ]
});

pub fn parse_ietf_date(text: &str) -> Result<DateTime> {
    for (grammar, places) in &*GRAMMARS {
        if let Some(groups) = Regex::new(grammar, "i")?.captures_all(text)?.pop() {
            let parts: Vec<&str> =
                groups.into_iter().map(|group| group.map_or("", |range| &text[range])).collect();
            if let Some(value) = assemble(&parts, *places).filter(DateTime::is_valid) {
                // This turns 24:00 into the next day.
                return Ok(value.plus_nanos(0)?);
            }
        }
    }
    Err(Error::new("FORG0010", format!("{} is not a date as the IETF writes them", quoted(text))))
}

fn assemble(parts: &[&str], [day, month, year, time]: [usize; 4]) -> Option<DateTime> {
    let &[hour, minute, second, fraction, zone, sign, zone_hours, zone_minutes] =
        parts[time..].first_chunk()?;
    let small = |digits: &str| digits.parse::<u8>().unwrap_or(0);
    let offset = match ZONES.iter().find(|known| known.0.eq_ignore_ascii_case(zone)) {
        Some((_, hours)) => hours * 60,
        None if small(zone_minutes) >= 60 => return None,
        None => i16::from(small(zone_hours)) * 60 + i16::from(small(zone_minutes)),
    };
    Some(DateTime {
        year: parts[year].parse::<i32>().ok()? + if parts[year].len() == 2 { 1900 } else { 0 },
        month: MONTHS.iter().position(|name| name[..3].eq_ignore_ascii_case(parts[month]))? as u8
            + 1,
        day: small(parts[day]),
        hour: small(hour),
        minute: small(minute),
        second: small(second),
        nanosecond: format!("{fraction:0<9.9}").parse().ok()?,
        timezone: Some(if sign == "-" { -offset } else { offset }),
    })
}
