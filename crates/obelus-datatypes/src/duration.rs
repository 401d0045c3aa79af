//! Durations: a number of months and a number of seconds, exact to the nanosecond.

use std::fmt::Write;

use crate::AtomicType;
use crate::lexical::{Cursor, Fault, write_fraction};
use crate::{Result, ValueError};

pub const NANOS_PER_SECOND: i128 = 1_000_000_000;
pub const NANOS_PER_MINUTE: i128 = 60 * NANOS_PER_SECOND;
pub const NANOS_PER_HOUR: i128 = 60 * NANOS_PER_MINUTE;
pub const NANOS_PER_DAY: i128 = 24 * NANOS_PER_HOUR;

/// The value of an `xs:duration`. No two fields differ in sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Duration {
    seconds: i64,
    nanos: i32,
    months: i32,
}

impl Duration {
    pub fn new(months: i128, nanos: i128) -> Result<Self> {
        match (i32::try_from(months), i64::try_from(nanos / NANOS_PER_SECOND)) {
            (Ok(months), Ok(seconds)) => {
                Ok(Self { seconds, nanos: (nanos % NANOS_PER_SECOND) as i32, months })
            }
            _ => Err(Self::overflow()),
        }
    }

    /// The error for a duration that does not fit.
    pub fn overflow() -> ValueError {
        ValueError::new("FODT0002", "the duration is too long")
    }

    pub fn months(self) -> i128 {
        self.months.into()
    }

    /// The days, hours, minutes and seconds, in nanoseconds.
    pub fn nanos(self) -> i128 {
        i128::from(self.seconds) * NANOS_PER_SECOND + i128::from(self.nanos)
    }

    /// Drops the part that the type lacks.
    pub fn restricted(self, kind: AtomicType) -> Self {
        match kind {
            AtomicType::DayTimeDuration => Self { months: 0, ..self },
            AtomicType::YearMonthDuration => Self { seconds: 0, nanos: 0, ..self },
            _ => self,
        }
    }

    /// Reads the lexical form of `kind`, without white space.
    pub fn parse(text: &str, kind: AtomicType) -> std::result::Result<Self, Fault> {
        let mut cursor = Cursor::new(text);
        let sign = if cursor.eat(b'-') { -1 } else { 1 };
        cursor.expect(b'P')?;
        let (mut months, mut nanos) = (None, None);
        let add = |total: &mut Option<i128>, cursor: &mut Cursor, units: &[(u8, i128)]| {
            for &(letter, size) in units {
                let mut ahead = *cursor;
                let digits = ahead.digits();
                let fraction = if letter == b'S' { ahead.fraction() } else { Ok(0) };
                if let (false, Ok(fraction), true) =
                    (digits.is_empty(), fraction, ahead.eat(letter))
                {
                    // A count beyond u64 is held at a value that is sure to overflow later.
                    let count = i128::from(digits.parse().unwrap_or(u64::MAX));
                    *total = Some(total.unwrap_or(0) + count * size + i128::from(fraction));
                    *cursor = ahead;
                }
            }
        };
        if kind != AtomicType::DayTimeDuration {
            add(&mut months, &mut cursor, &[(b'Y', 12), (b'M', 1)]);
        }
        if kind != AtomicType::YearMonthDuration {
            add(&mut nanos, &mut cursor, &[(b'D', NANOS_PER_DAY)]);
            if cursor.eat(b'T') && !cursor.is_done() {
                let units =
                    [(b'H', NANOS_PER_HOUR), (b'M', NANOS_PER_MINUTE), (b'S', NANOS_PER_SECOND)];
                add(&mut nanos, &mut cursor, &units);
            }
        }
        if !cursor.is_done() || text.ends_with('T') || months.or(nanos).is_none() {
            return Err(Fault::Invalid);
        }
        Self::new(sign * months.unwrap_or(0), sign * nanos.unwrap_or(0))
            .map_err(|_| Fault::Overflow("FODT0002"))
    }

    /// The canonical form of `kind`.
    pub fn canonical(self, kind: AtomicType) -> String {
        let (months, nanos) = (self.months().abs(), self.nanos().abs());
        if months == 0 && nanos == 0 {
            return if kind == AtomicType::YearMonthDuration { "P0M" } else { "PT0S" }.into();
        }
        let mut out = String::from(if self.months < 0 || self.nanos() < 0 { "-P" } else { "P" });
        let part = |out: &mut String, count: i128, letter: char| {
            if count != 0 {
                let _ = write!(out, "{count}{letter}");
            }
        };
        part(&mut out, months / 12, 'Y');
        part(&mut out, months % 12, 'M');
        part(&mut out, nanos / NANOS_PER_DAY, 'D');
        if nanos % NANOS_PER_DAY != 0 {
            out.push('T');
            part(&mut out, nanos / NANOS_PER_HOUR % 24, 'H');
            part(&mut out, nanos / NANOS_PER_MINUTE % 60, 'M');
        }
        if nanos % NANOS_PER_MINUTE != 0 {
            let _ = write!(out, "{}", nanos / NANOS_PER_SECOND % 60);
            write_fraction(&mut out, self.nanos.unsigned_abs());
            out.push('S');
        }
        out
    }
}
