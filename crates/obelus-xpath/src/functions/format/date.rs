//! `fn:format-dateTime` and its kin, in English and the Gregorian calendar (F&O 9.8).

use super::digits::{DigitPattern, in_family};
use super::integer::{Case, Numbering};
use crate::atomic::datetime::days_from_epoch;
use crate::atomic::duration::NANOS_PER_DAY;
use crate::atomic::{AtomicType, DateTime, quoted};
use crate::{Error, Result};

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const SHORT_WEEKDAYS: [&str; 7] = ["Mon", "Tues", "Weds", "Thurs", "Fri", "Sat", "Sun"];

/// A least width beyond this is taken for a mistake.
const GREATEST_WIDTH: usize = 10_000;

/// What stands between `[` and `]`.
struct Marker<'p> {
    component: char,
    presentation: &'p str,
    /// One of `a`, `t`, `c` and `o`.
    modifier: Option<char>,
    min: usize,
    max: Option<usize>,
    has_width: bool,
}

type Outcome<T> = std::result::Result<T, &'static str>;

impl<'p> Marker<'p> {
    fn parse(text: &'p str) -> Outcome<Self> {
        let component = text.chars().next().filter(|&c| "YMDdFWwHhPmsfZzCE".contains(c));
        let component = component.ok_or("a marker names no component")?;
        let rest = &text[1..];
        let (rest, width) =
            rest.rsplit_once(',').map_or((rest, None), |(rest, width)| (rest, Some(width)));
        let (presentation, modifier) = match rest.strip_suffix(['a', 't', 'c', 'o']) {
            Some(first) if !first.is_empty() || rest != "a" => (first, rest.chars().next_back()),
            _ => (rest, None),
        };
        let (min, max) =
            width.map_or(("*", "*"), |width| width.split_once('-').unwrap_or((width, "*")));
        let bound = |text: &str| match text.parse::<usize>() {
            _ if text == "*" => Ok(None),
            Ok(number) if number > 0 && !text.starts_with('+') => Ok(Some(number)),
            _ => Err("a width is neither a positive number nor *"),
        };
        let (min, max) = (bound(min)?.unwrap_or(1), bound(max)?);
        if min > max.unwrap_or(usize::MAX).min(GREATEST_WIDTH) {
            return Err("a least width is too great");
        }
        Ok(Self { component, presentation, modifier, min, max, has_width: width.is_some() })
    }

    /// The case of a name, if a name is asked for.
    fn case(&self) -> Option<Case> {
        match self.presentation {
            "N" => Some(Case::Upper),
            "n" => Some(Case::Lower),
            "Nn" => Some(Case::Title),
            "" if self.component == 'P' => Some(Case::Lower),
            "" if self.component == 'F' => Some(Case::Title),
            _ => None,
        }
    }

    fn pad(&self, text: String) -> String {
        let missing = self.min.saturating_sub(text.chars().count());
        text + &" ".repeat(missing)
    }

    /// The first of the forms that fits, or the last one cut short.
    fn name(&self, forms: &[&str]) -> String {
        let max = self.max.unwrap_or(usize::MAX);
        let form = forms.iter().find(|form| form.len() <= max).unwrap_or(&forms[forms.len() - 1]);
        self.pad(self.case().unwrap_or(Case::Title).apply(&form[..form.len().min(max)]))
    }

    fn number(&self, mut value: u64) -> Outcome<String> {
        let token = match self.presentation {
            "" | "N" | "n" | "Nn" if matches!(self.component, 'm' | 's') => "01",
            "" => "1",
            token => token,
        };
        let mut numbering = Numbering::parse(token)?;
        let mut kept = self.max;
        if let Numbering::Digits(pattern) = &mut numbering {
            let signs = pattern.mandatory + pattern.optional;
            kept = kept.or((signs > 1 && !self.has_width).then_some(signs));
            pattern.mandatory = pattern.mandatory.max(self.min);
            pattern.optional = signs.saturating_sub(pattern.mandatory);
        }
        if let ('Y', Some(digits @ ..19)) = (self.component, kept) {
            value %= 10u64.pow(digits as u32);
        }
        Ok(self.pad(numbering.apply(&value.to_string(), self.modifier == Some('o'))))
    }

    /// F&O 9.8.4.5: the pattern and the digits are both read from the right.
    fn fraction(&self, nanosecond: u32) -> Outcome<String> {
        let reversed = |text: &str| text.chars().rev().collect::<String>();
        let mut pattern =
            DigitPattern::parse(&reversed(self.presentation))?.unwrap_or(DigitPattern::PLAIN);
        let signs = pattern.mandatory + pattern.optional;
        pattern.mandatory = pattern.mandatory.max(self.min);
        let most = match self.max {
            Some(max) => max.max(signs),
            None if signs == 1 || self.has_width => usize::MAX,
            None => signs,
        };
        // Separators are not repeated beyond those that the pattern shows.
        pattern.optional = usize::MAX / 2;
        let digits = format!("{nanosecond:09}");
        Ok(reversed(&pattern.apply(&reversed(digits[..most.min(9)].trim_end_matches('0')))))
    }

    /// F&O 9.8.4.6.
    fn timezone(&self, timezone: Option<i16>) -> Outcome<String> {
        let Some(offset) = timezone else {
            return Ok(if self.presentation == "Z" { "J" } else { "" }.into());
        };
        let (hours, minutes) =
            (usize::from(offset.unsigned_abs() / 60), offset.unsigned_abs() % 60);
        if self.presentation == "Z" && minutes == 0 && hours <= 12 {
            return Ok(
                (if offset < 0 { "ZNOPQRSTUVWXY" } else { "ZABCDEFGHIKLM" })[hours..=hours].into()
            );
        }
        if offset == 0 && self.modifier == Some('t') {
            return Ok("Z".into());
        }
        let usual =
            DigitPattern { mandatory: 4, separators: vec![(2, ':')], ..DigitPattern::PLAIN };
        let pattern = DigitPattern::parse(self.presentation)?.unwrap_or(usual);
        let (width, separator) = match pattern.separators.first() {
            Some(&(position, separator)) => {
                (pattern.mandatory.saturating_sub(position), Some(separator.to_string()))
            }
            None if pattern.mandatory + pattern.optional > 2 => {
                (pattern.mandatory.saturating_sub(2), Some(String::new()))
            }
            None => (pattern.mandatory, (minutes != 0).then(|| ":".into())),
        };
        let minutes =
            separator.map(|separator| format!("{separator}{minutes:02}")).unwrap_or_default();
        let (prefix, sign) =
            (if self.component == 'z' { "GMT" } else { "" }, if offset < 0 { '-' } else { '+' });
        let text =
            format!("{prefix}{sign}{hours:0width$}{minutes}", width = width.min(GREATEST_WIDTH));
        Ok(text.chars().map(|c| in_family(c, pattern.zero)).collect())
    }

    fn format(&self, value: &DateTime, calendar: &str) -> Outcome<String> {
        let days = value.days();
        let weekday = (days + 3).rem_euclid(7);
        let day_of_year =
            |date: &DateTime| date.days() - days_from_epoch(date.year.into(), 1, 1) + 1;
        // A week belongs to the year and the month of its Thursday (ISO 8601).
        let thursday =
            || value.plus_nanos(i128::from(3 - weekday) * NANOS_PER_DAY).unwrap_or(*value);
        let number: i64 = match (self.component, self.case()) {
            ('M', Some(_)) => return Ok(self.name(&[MONTHS[usize::from(value.month) - 1]])),
            ('F', Some(_)) => {
                return Ok(
                    self.name(&[WEEKDAYS[weekday as usize], SHORT_WEEKDAYS[weekday as usize]])
                );
            }
            ('P', _) => {
                return Ok(self.name(if value.hour < 12 {
                    &["A.M.", "Am"]
                } else {
                    &["P.M.", "Pm"]
                }));
            }
            ('C', _) => {
                return Ok(self.name(&[if calendar == "ISO" { "ISO" } else { "Gregorian" }]));
            }
            ('E', _) => return Ok(self.name(&[if value.year > 0 { "AD" } else { "BC" }])),
            ('Z' | 'z', _) => return self.timezone(value.timezone),
            ('f', _) => return self.fraction(value.nanosecond),
            ('Y', _) => value.year.into(),
            ('M', _) => value.month.into(),
            ('D', _) => value.day.into(),
            ('d', _) => day_of_year(value),
            ('F', _) => weekday + 1,
            ('W', _) => (day_of_year(&thursday()) + 6) / 7,
            // As in Saxon, the last days of a month never count as week 1 of the next.
            ('w', _) if weekday <= 3 => (i64::from(value.day) + 3 - weekday + 6) / 7,
            ('w', _) => (i64::from(thursday().day) + 6) / 7,
            ('H', _) => value.hour.into(),
            ('h', _) => ((value.hour + 11) % 12 + 1).into(),
            ('m', _) => value.minute.into(),
            _ => value.second.into(),
        };
        self.number(number.unsigned_abs())
    }
}

/// Fills the markers of a picture. `calendar` is `AD` or `ISO`.
pub fn format_date_time(
    value: &DateTime,
    kind: AtomicType,
    picture: &str,
    calendar: &str,
) -> Result<String> {
    let invalid =
        |reason| Error::new("FOFD1340", format!("invalid picture {}: {reason}", quoted(picture)));
    let absent = match kind {
        AtomicType::Date => "HhPmsf",
        AtomicType::Time => "YMDdFWwE",
        _ => "",
    };
    let (mut out, mut rest) = (String::new(), picture);
    while let Some(at) = rest.find(['[', ']']) {
        out.push_str(&rest[..at]);
        let (bracket, after) = rest[at..].split_at(1);
        if let Some(after) = after.strip_prefix(bracket) {
            out.push_str(bracket);
            rest = after;
            continue;
        }
        let closed = after.split_once(']').filter(|_| bracket == "[");
        let (text, after) = closed
            .ok_or_else(|| invalid("a bracket that is not part of a marker must be doubled"))?;
        let text = text.replace([' ', '\t', '\n', '\r'], "");
        let marker = Marker::parse(&text).map_err(invalid)?;
        if absent.contains(marker.component) {
            return Err(Error::new(
                "FOFD1350",
                format!("an {kind} has no component [{}]", marker.component),
            ));
        }
        out.push_str(&marker.format(value, calendar).map_err(invalid)?);
        rest = after;
    }
    Ok(out + rest)
}
