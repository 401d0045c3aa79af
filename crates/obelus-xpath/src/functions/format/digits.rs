//! Decimal digit patterns such as `#,##0`, in any script (F&O 4.6.1).

use crate::regex::is_in_category;

/// The value of a decimal digit.
pub fn digit_value(c: char) -> Option<u32> {
    if c.is_ascii() {
        return c.to_digit(10);
    }
    // The digits of a script stand in a row from zero, and some rows touch.
    let row = ('\0'..=c).rev().take_while(|&earlier| is_in_category(earlier, "Nd")).count() as u32;
    Some(row.checked_sub(1)? % 10)
}

/// An ASCII digit in the script whose zero is given.
pub fn in_family(digit: char, zero: char) -> char {
    digit.to_digit(10).and_then(|value| char::from_u32(zero as u32 + value)).unwrap_or(digit)
}

/// The size of the groups, if separators at these ascending positions split a row of digits evenly.
pub fn regular_interval(positions: &[usize], digits: usize) -> Option<usize> {
    let interval = *positions.first()?;
    let even = positions.iter().zip(1..).all(|(&position, count)| position == interval * count);
    (even && digits <= interval * (positions.len() + 1)).then_some(interval)
}

#[derive(Clone, Debug)]
pub struct DigitPattern {
    pub zero: char,
    pub mandatory: usize,
    pub optional: usize,
    /// Each separator with the number of digits to its right, from the right.
    pub separators: Vec<(usize, char)>,
}

impl DigitPattern {
    pub const PLAIN: Self = Self { zero: '0', mandatory: 1, optional: 0, separators: Vec::new() };

    /// `Ok(None)` for a token without a digit, which is some other numbering.
    pub fn parse(token: &str) -> Result<Option<Self>, &'static str> {
        let zero_of = |c: char| char::from_u32(c as u32 - digit_value(c)?);
        let Some(zero) = token.chars().find_map(zero_of) else { return Ok(None) };
        let mut pattern = Self { zero, mandatory: 0, ..Self::PLAIN };
        for c in token.chars().rev() {
            let digits = pattern.mandatory + pattern.optional;
            match zero_of(c) {
                Some(other) if other != zero => return Err("its digits are of different scripts"),
                Some(_) if pattern.optional > 0 => {
                    return Err("an optional digit stands on the wrong side");
                }
                Some(_) => pattern.mandatory += 1,
                None if c == '#' => pattern.optional += 1,
                None if is_in_category(c, "L") || is_in_category(c, "N") => {
                    return Err("it mixes digits and letters");
                }
                None if pattern.separators.last().map_or(0, |last| last.0) == digits => {
                    return Err("a group of digits is empty");
                }
                None => pattern.separators.push((digits, c)),
            }
        }
        match pattern.separators.last() {
            Some(last) if last.0 == pattern.mandatory + pattern.optional => {
                Err("it starts with a separator")
            }
            _ => Ok(Some(pattern)),
        }
    }

    /// Pads and groups a row of ASCII digits.
    pub fn apply(&self, digits: &str) -> String {
        let positions: Vec<usize> = self.separators.iter().map(|separator| separator.0).collect();
        let uniform = self.separators.windows(2).all(|pair| pair[0].1 == pair[1].1);
        let interval =
            regular_interval(&positions, self.mandatory + self.optional).filter(|_| uniform);
        let padded = "0".repeat(self.mandatory.saturating_sub(digits.len())) + digits;
        let mut out = String::new();
        for (index, digit) in padded.chars().enumerate() {
            let left = padded.len() - index;
            let separator = match interval {
                Some(interval) => self.separators.first().filter(|_| left.is_multiple_of(interval)),
                None => self.separators.iter().find(|separator| separator.0 == left),
            };
            out.extend(separator.filter(|_| index > 0).map(|separator| separator.1));
            out.push(in_family(digit, self.zero));
        }
        out
    }
}
