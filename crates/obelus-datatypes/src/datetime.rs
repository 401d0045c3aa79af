//! Dates and times of the proleptic Gregorian calendar, with a year 0 as in XML Schema 1.1.

use std::fmt::Write;

use crate::AtomicType;
use crate::duration::{NANOS_PER_DAY, NANOS_PER_MINUTE, NANOS_PER_SECOND};
use crate::lexical::{Cursor, Fault, write_fraction};
use crate::{Result, ValueError};

/// The value of any date or time type. The fields that a type lacks are those of `DateTime::REFERENCE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime {
    pub year: i32,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub nanosecond: u32,
    /// Minutes east of UTC.
    pub timezone: Option<i16>,
}

/// Which fields a type has.
struct Fields {
    year: bool,
    month: bool,
    day: bool,
    time: bool,
}

impl Fields {
    fn of(kind: AtomicType) -> Self {
        use AtomicType::*;
        Self {
            year: !matches!(kind, Time | GMonthDay | GMonth | GDay),
            month: !matches!(kind, Time | GYear | GDay),
            day: !matches!(kind, Time | GYear | GYearMonth | GMonth),
            time: matches!(kind, Time | DateTime | DateTimeStamp),
        }
    }
}

pub fn days_in_month(year: i32, month: u8) -> u8 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from 1970-01-01 to a date.
pub fn days_from_epoch(year: i64, month: u8, day: u8) -> i64 {
    // Years start in March here, so that the leap day comes last.
    let (year, month) =
        if month > 2 { (year, i64::from(month) - 3) } else { (year - 1, i64::from(month) + 9) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + (153 * month + 2) / 5 + i64::from(day) - 719_469
}

fn overflow() -> ValueError {
    ValueError::new("FODT0001", "the year is out of range")
}

impl DateTime {
    /// The start of a long month in a leap year, so that every partial date fits.
    pub const REFERENCE: Self = Self {
        year: 1972,
        month: 1,
        day: 1,
        hour: 0,
        minute: 0,
        second: 0,
        nanosecond: 0,
        timezone: None,
    };

    /// What a clock in `timezone` shows `nanos` after it showed 1970-01-01T00:00:00.
    pub fn from_local_nanos(nanos: i128, timezone: Option<i16>) -> Result<Self> {
        let days = nanos.div_euclid(NANOS_PER_DAY);
        let estimate =
            i32::try_from(1970 + (days * 400).div_euclid(146_097)).map_err(|_| overflow())?;
        let days = days as i64;
        let mut year = i64::from(estimate) + 1;
        while days_from_epoch(year, 1, 1) > days {
            year -= 1;
        }
        let month = (1..=12).rfind(|&month| days_from_epoch(year, month, 1) <= days).unwrap_or(1);
        let time = nanos.rem_euclid(NANOS_PER_DAY);
        let seconds = (time / NANOS_PER_SECOND) as u32;
        Ok(Self {
            year: year.try_into().map_err(|_| overflow())?,
            month,
            day: (days - days_from_epoch(year, month, 1) + 1) as u8,
            hour: (seconds / 3600) as u8,
            minute: (seconds / 60 % 60) as u8,
            second: (seconds % 60) as u8,
            nanosecond: (time % NANOS_PER_SECOND) as u32,
            timezone,
        })
    }

    /// The days from 1970-01-01 to the local date.
    pub fn days(&self) -> i64 {
        days_from_epoch(self.year.into(), self.month, self.day)
    }

    pub fn local_nanos(&self) -> i128 {
        let time =
            (i64::from(self.hour) * 60 + i64::from(self.minute)) * 60 + i64::from(self.second);
        i128::from(self.days() * 86_400 + time) * NANOS_PER_SECOND + i128::from(self.nanosecond)
    }

    /// The nanoseconds since the Unix epoch.
    pub fn instant(&self, implicit_timezone: i16) -> i128 {
        self.local_nanos()
            - i128::from(self.timezone.unwrap_or(implicit_timezone)) * NANOS_PER_MINUTE
    }

    pub fn plus_nanos(&self, nanos: i128) -> Result<Self> {
        Self::from_local_nanos(self.local_nanos() + nanos, self.timezone)
    }

    /// A day that the new month lacks becomes its last.
    pub fn plus_months(&self, months: i128) -> Result<Self> {
        let total = i128::from(self.year) * 12 + i128::from(self.month) - 1 + months;
        let year = total.div_euclid(12).try_into().map_err(|_| overflow())?;
        let month = total.rem_euclid(12) as u8 + 1;
        Ok(Self { year, month, day: self.day.min(days_in_month(year, month)), ..*self })
    }

    /// The same instant in another zone; a value without a zone only gains one.
    pub fn adjusted(&self, timezone: Option<i16>) -> Result<Self> {
        let shift = timezone.zip(self.timezone).map_or(0, |(new, old)| new - old);
        Self::from_local_nanos(self.local_nanos() + i128::from(shift) * NANOS_PER_MINUTE, timezone)
    }

    /// Resets the fields that the type lacks.
    pub fn restricted(&self, kind: AtomicType) -> Self {
        let (has, none) = (Fields::of(kind), Self::REFERENCE);
        Self {
            year: if has.year { self.year } else { none.year },
            month: if has.month { self.month } else { none.month },
            day: if has.day { self.day } else { none.day },
            timezone: self.timezone,
            ..if has.time { *self } else { none }
        }
    }

    /// Reads the lexical form of `kind`, without white space.
    pub fn parse(text: &str, kind: AtomicType) -> std::result::Result<Self, Fault> {
        let has = Fields::of(kind);
        let mut cursor = Cursor::new(text);
        let mut value = Self::REFERENCE;
        let mut in_range = true;
        if has.year {
            let sign = if cursor.eat(b'-') { -1 } else { 1 };
            let digits = cursor.digits();
            if digits.len() < 4 || (digits.len() > 4 && digits.starts_with('0')) {
                return Err(Fault::Invalid);
            }
            match digits.parse::<i32>() {
                Ok(year) => value.year = sign * year,
                Err(_) => in_range = false,
            }
        } else if kind != AtomicType::Time {
            cursor.expect(b'-')?;
        }
        if has.month || has.day {
            cursor.expect(b'-')?;
        }
        if has.month {
            value.month = cursor.two_digits()?;
        }
        if has.day {
            cursor.expect(b'-')?;
            value.day = cursor.two_digits()?;
        }
        if has.time {
            if has.day {
                cursor.expect(b'T')?;
            }
            value.hour = cursor.two_digits()?;
            cursor.expect(b':')?;
            value.minute = cursor.two_digits()?;
            cursor.expect(b':')?;
            value.second = cursor.two_digits()?;
            value.nanosecond = cursor.fraction()?;
        }
        value.timezone = parse_timezone(&mut cursor)?;
        let stamped = kind != AtomicType::DateTimeStamp || value.timezone.is_some();
        if !(cursor.is_done() && stamped && value.is_valid()) {
            return Err(Fault::Invalid);
        }
        let value = if value.hour == 24 {
            value.plus_nanos(0).map(|next| next.restricted(kind))
        } else {
            Ok(value)
        };
        value.ok().filter(|_| in_range).ok_or(Fault::Overflow("FODT0001"))
    }

    /// Whether the fields name a real time; 24:00:00 does.
    pub fn is_valid(&self) -> bool {
        (1..=12).contains(&self.month)
            && (1..=days_in_month(self.year, self.month)).contains(&self.day)
            && self.minute < 60
            && self.second < 60
            && (self.hour < 24
                || (self.hour, self.minute, self.second, self.nanosecond) == (24, 0, 0, 0))
            && self.timezone.is_none_or(|minutes| minutes.abs() <= 14 * 60)
    }

    /// The canonical form of `kind`.
    pub fn canonical(&self, kind: AtomicType) -> String {
        let has = Fields::of(kind);
        let mut out = String::with_capacity(32);
        if has.year {
            let _ = write!(
                out,
                "{}{:04}",
                if self.year < 0 { "-" } else { "" },
                self.year.unsigned_abs()
            );
        } else if kind != AtomicType::Time {
            out.push_str(if has.month { "-" } else { "--" });
        }
        for (present, field) in [(has.month, self.month), (has.day, self.day)] {
            if present {
                let _ = write!(out, "-{field:02}");
            }
        }
        if has.time {
            let separator = if has.day { "T" } else { "" };
            let _ =
                write!(out, "{separator}{:02}:{:02}:{:02}", self.hour, self.minute, self.second);
            write_fraction(&mut out, self.nanosecond);
        }
        match self.timezone {
            None => {}
            Some(0) => out.push('Z'),
            Some(minutes) => {
                let sign = if minutes < 0 { '-' } else { '+' };
                let _ = write!(out, "{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60);
            }
        }
        out
    }
}

fn parse_timezone(cursor: &mut Cursor) -> std::result::Result<Option<i16>, Fault> {
    let sign = match () {
        () if cursor.eat(b'Z') => return Ok(Some(0)),
        () if cursor.eat(b'+') => 1,
        () if cursor.eat(b'-') => -1,
        () => return Ok(None),
    };
    let hours = i16::from(cursor.two_digits()?);
    cursor.expect(b':')?;
    let minutes = i16::from(cursor.two_digits()?);
    if minutes < 60 { Ok(Some(sign * (hours * 60 + minutes))) } else { Err(Fault::Invalid) }
}
