//! `fn:format-number` and the decimal formats that steer it (F&O 4.7).

use super::digits::{digit_value, in_family, regular_interval};
use crate::atomic::{Atomic, Decimal, Operator, Rounding, arithmetic, quoted};
use crate::{Error, Result};

/// The characters and strings of pictures and of formatted numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecimalFormat {
    decimal_separator: char,
    exponent_separator: char,
    grouping_separator: char,
    pattern_separator: char,
    minus_sign: char,
    percent: char,
    per_mille: char,
    zero_digit: char,
    digit: char,
    infinity: String,
    nan: String,
}

impl Default for DecimalFormat {
    fn default() -> Self {
        Self {
            decimal_separator: '.',
            exponent_separator: 'e',
            grouping_separator: ',',
            pattern_separator: ';',
            minus_sign: '-',
            percent: '%',
            per_mille: '‰',
            zero_digit: '0',
            digit: '#',
            infinity: "Infinity".into(),
            nan: "NaN".into(),
        }
    }
}

/// The decimal formats of a static context, by namespace and local name. The default one has neither.
#[derive(Clone, Debug, Default)]
pub struct DecimalFormats {
    default: DecimalFormat,
    named: Vec<(String, String, DecimalFormat)>,
}

impl DecimalFormats {
    pub fn get(&self, uri: &str, local: &str) -> Option<&DecimalFormat> {
        let named = self.named.iter().find(|format| format.0 == uri && format.1 == local);
        named.map(|format| &format.2).or(local.is_empty().then_some(&self.default))
    }

    /// Declares a format, or adds to one, from properties named as the attributes of `xsl:decimal-format`.
    pub fn declare<'p>(
        &mut self,
        uri: &str,
        local: &str,
        properties: impl IntoIterator<Item = (&'p str, &'p str)>,
    ) -> Result<()> {
        let mut format = self.get(uri, local).cloned().unwrap_or_default();
        properties.into_iter().try_for_each(|(name, value)| format.set(name, value))?;
        format.check()?;
        if local.is_empty() {
            self.default = format;
        } else {
            self.named.insert(0, (uri.into(), local.into(), format));
        }
        Ok(())
    }
}

/// One half of a picture, analysed.
#[derive(Default)]
struct Picture {
    prefix: String,
    suffix: String,
    /// 100 for a percentage, 1000 for per mille.
    factor: Option<i64>,
    /// For each grouping separator, the digits between it and the point.
    integer_groups: Vec<usize>,
    fraction_groups: Vec<usize>,
    group_interval: Option<usize>,
    min_integer: usize,
    /// The digits before the point of a mantissa.
    scaling: usize,
    min_fraction: usize,
    max_fraction: usize,
    min_exponent: Option<usize>,
}

impl DecimalFormat {
    fn set(&mut self, property: &str, value: &str) -> Result<()> {
        let sign = match property {
            "decimal-separator" => &mut self.decimal_separator,
            "exponent-separator" => &mut self.exponent_separator,
            "grouping-separator" => &mut self.grouping_separator,
            "pattern-separator" => &mut self.pattern_separator,
            "minus-sign" => &mut self.minus_sign,
            "percent" => &mut self.percent,
            "per-mille" => &mut self.per_mille,
            "zero-digit" => &mut self.zero_digit,
            "digit" => &mut self.digit,
            "infinity" | "NaN" => {
                *(if property == "NaN" { &mut self.nan } else { &mut self.infinity }) =
                    value.into();
                return Ok(());
            }
            _ => {
                return Err(Error::new(
                    "XTSE0090",
                    format!("a decimal format has no property {property}"),
                ));
            }
        };
        *sign = value
            .parse()
            .map_err(|_| Error::new("XTSE0020", format!("{property} must be one character")))?;
        Ok(())
    }

    fn check(&self) -> Result<()> {
        if digit_value(self.zero_digit) != Some(0) {
            return Err(Error::new("XTSE1295", "zero-digit must be a digit whose value is zero"));
        }
        let signs = [
            self.decimal_separator,
            self.exponent_separator,
            self.grouping_separator,
            self.pattern_separator,
            self.percent,
            self.per_mille,
            self.digit,
        ];
        match signs
            .iter()
            .enumerate()
            .find(|&(index, sign)| self.is_digit(*sign) || signs[..index].contains(sign))
        {
            Some((_, sign)) => {
                Err(Error::new("XTSE1300", format!("\"{sign}\" has two roles in a decimal format")))
            }
            None => Ok(()),
        }
    }

    fn is_digit(&self, c: char) -> bool {
        (c as u32).wrapping_sub(self.zero_digit as u32) < 10
    }

    /// Formats a number.
    pub fn format(&self, number: &Atomic, picture: &str) -> Result<String> {
        let halves = picture.split(self.pattern_separator).map(|half| self.analyse(half));
        let invalid = |reason| {
            Error::new("FODF1310", format!("invalid picture {}: {reason}", quoted(picture)))
        };
        let halves: Vec<Picture> =
            halves.collect::<std::result::Result<_, _>>().map_err(invalid)?;
        if halves.len() > 2 {
            return Err(invalid("it has more than two parts"));
        }
        if number.is_nan() {
            return Ok(self.nan.clone());
        }
        let negative = number.number().is_sign_negative();
        let picture = halves.get(usize::from(negative)).unwrap_or(&halves[0]);
        let mut out: String =
            (negative && halves.len() == 1).then_some(self.minus_sign).into_iter().collect();
        out.push_str(&picture.prefix);
        let scaled = arithmetic(
            Operator::Multiply,
            number,
            &Atomic::integer(picture.factor.unwrap_or(1)),
            0,
        )?;
        match scaled.to_shortest_decimal() {
            Some(value) => self.write(value.abs(), picture, &mut out),
            None => out.push_str(&self.infinity),
        }
        Ok(out + &picture.suffix)
    }

    fn write(&self, mut value: Decimal, picture: &Picture, out: &mut String) {
        let mut exponent = 0;
        if picture.min_exponent.is_some() && !value.is_zero() {
            let magnitude = value.coefficient().to_string().len() as i32 - value.scale() as i32;
            exponent = magnitude - picture.scaling as i32;
            value = value.shift(-exponent);
        }
        let rounded = value.round(picture.max_fraction as i64, Rounding::HalfEven).to_string();
        let (whole, fraction) = rounded.split_once('.').unwrap_or((&rounded, ""));
        let whole = whole.trim_start_matches('0');
        let zeros = |digits: &str, width: usize| "0".repeat(width.saturating_sub(digits.len()));
        let whole = zeros(whole, picture.min_integer) + whole;
        for (index, digit) in whole.chars().enumerate() {
            let left = whole.len() - index;
            let starts_group = match picture.group_interval {
                Some(interval) => left % interval == 0,
                None => picture.integer_groups.contains(&left),
            };
            out.extend((index > 0 && starts_group).then_some(self.grouping_separator));
            out.push(in_family(digit, self.zero_digit));
        }
        for (index, digit) in
            fraction.chars().chain(zeros(fraction, picture.min_fraction).chars()).enumerate()
        {
            out.extend((index == 0).then_some(self.decimal_separator));
            out.extend(picture.fraction_groups.contains(&index).then_some(self.grouping_separator));
            out.push(in_family(digit, self.zero_digit));
        }
        if let Some(width) = picture.min_exponent {
            out.push(self.exponent_separator);
            out.extend((exponent < 0).then_some(self.minus_sign));
            let digits = exponent.unsigned_abs().to_string();
            out.extend(
                (zeros(&digits, width) + &digits)
                    .chars()
                    .map(|digit| in_family(digit, self.zero_digit)),
            );
        }
    }

    /// F&O 4.7.3 and 4.7.4.
    fn analyse(&self, text: &str) -> std::result::Result<Picture, &'static str> {
        // The active characters, as the default format has them.
        let role = |c: char| match c {
            _ if self.is_digit(c) => Some('0'),
            _ if c == self.digit => Some('#'),
            _ if c == self.decimal_separator => Some('.'),
            _ if c == self.grouping_separator => Some(','),
            _ => None,
        };
        let rest = text.trim_start_matches(|c| role(c).is_none());
        let body = rest.trim_end_matches(|c| role(c).is_none());
        let (prefix, suffix) = (&text[..text.len() - rest.len()], &rest[body.len()..]);
        let body: Option<String> = body
            .chars()
            .map(|c| role(c).or((c == self.exponent_separator).then_some('e')))
            .collect();
        let body = body.ok_or("another character stands among the digits")?;
        let (mantissa, exponent) =
            body.split_once('e').map_or((&*body, None), |(left, right)| (left, Some(right)));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let mut factors = text.chars().filter(|&c| c == self.percent || c == self.per_mille);
        let factor = factors.next().map(|sign| if sign == self.percent { 100 } else { 1000 });
        let faults = [
            (!mantissa.contains(['0', '#']), "it has no digit"),
            (fraction.contains('.'), "it has two decimal separators"),
            (factors.next().is_some(), "it has two percent or per-mille signs"),
            (
                factor.is_some() && exponent.is_some(),
                "it has both an exponent and a percent or per-mille sign",
            ),
            (
                exponent.is_some_and(|digits| digits.contains(|c| c != '0')),
                "its exponent holds more than digits",
            ),
            (
                whole.ends_with(',') || fraction.starts_with(',') || body.contains(",,"),
                "a group of digits is empty",
            ),
            (
                whole.replace(',', "").contains("0#"),
                "an optional digit follows a mandatory one before the point",
            ),
            (
                fraction.replace(',', "").contains("#0"),
                "a mandatory digit follows an optional one after the point",
            ),
        ];
        if let Some((_, reason)) = faults.into_iter().find(|(holds, _)| *holds) {
            return Err(reason);
        }
        let digits = |part: &str| part.matches(['0', '#']).count();
        let integer_groups: Vec<_> =
            whole.rmatch_indices(',').map(|(at, _)| digits(&whole[at..])).collect();
        let mut picture = Picture {
            prefix: prefix.into(),
            suffix: suffix.into(),
            factor,
            group_interval: regular_interval(&integer_groups, digits(whole)),
            integer_groups,
            fraction_groups: fraction
                .match_indices(',')
                .map(|(at, _)| digits(&fraction[..at]))
                .collect(),
            min_integer: whole.matches('0').count(),
            scaling: whole.matches('0').count(),
            min_fraction: fraction.matches('0').count(),
            max_fraction: digits(fraction),
            min_exponent: exponent.map(str::len),
        };
        if picture.min_integer == 0 && picture.max_fraction == 0 {
            match exponent {
                Some(_) => (picture.min_fraction, picture.max_fraction) = (1, 1),
                None => picture.min_integer = 1,
            }
        }
        if exponent.is_some() && picture.min_integer == 0 && whole.contains('#') {
            picture.min_integer = 1;
        }
        if picture.min_integer == 0 && picture.min_fraction == 0 {
            picture.min_fraction = 1;
        }
        Ok(picture)
    }
}
