//! `fn:format-integer`: numbers as digits, letters, numerals and English words (F&O 4.6).

use super::digits::DigitPattern;
use crate::atomic::quoted;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    Lower,
    Upper,
    Title,
}

impl Case {
    /// Changes a text that is in title case.
    pub fn apply(self, title: &str) -> String {
        match self {
            Self::Lower => title.to_lowercase(),
            Self::Upper => title.to_uppercase(),
            Self::Title => title.into(),
        }
    }
}

/// What a primary format token asks for.
#[derive(Clone, Debug)]
pub enum Numbering {
    Digits(DigitPattern),
    /// a, b, … z, aa, ab, …
    Alphabet(Vec<char>),
    /// One sign for each number from 1.
    Signs(Vec<char>),
    Roman(Case),
    Words(Case),
    Kanji,
}

impl Numbering {
    /// A token that names no known numbering gives plain digits, as the specification requires.
    pub fn parse(token: &str) -> std::result::Result<Self, &'static str> {
        Ok(match token {
            "" => return Err("it is empty"),
            "a" => Self::Alphabet(('a'..='z').collect()),
            "A" => Self::Alphabet(('A'..='Z').collect()),
            "α" => Self::Alphabet(('α'..='ω').collect()),
            "Α" => Self::Alphabet(('Α'..='Ρ').chain('Σ'..='Ω').collect()),
            "①" => Self::Signs(('①'..='⑳').chain('㉑'..='㉟').chain('㊱'..='㊿').collect()),
            "⑴" => Self::Signs(('⑴'..='⒇').collect()),
            "⒈" => Self::Signs(('⒈'..='⒛').collect()),
            "一" => Self::Kanji,
            "i" => Self::Roman(Case::Lower),
            "I" => Self::Roman(Case::Upper),
            "w" => Self::Words(Case::Lower),
            "W" => Self::Words(Case::Upper),
            "Ww" => Self::Words(Case::Title),
            _ => Self::Digits(DigitPattern::parse(token)?.unwrap_or(DigitPattern::PLAIN)),
        })
    }

    /// Formats the number that a row of ASCII digits stands for.
    pub fn apply(&self, digits: &str, ordinal: bool) -> String {
        let spelled = digits.parse::<u64>().ok().and_then(|number| match self {
            Self::Digits(_) => None,
            Self::Alphabet(letters) => alphabetic(number, letters),
            Self::Signs(signs) => {
                signs.get(usize::try_from(number.checked_sub(1)?).ok()?).map(char::to_string)
            }
            Self::Roman(case) => roman(number).map(|numeral| case.apply(&numeral)),
            Self::Words(case) => {
                Some(case.apply(&if ordinal { ordinal_words(number) } else { words(number) }))
            }
            Self::Kanji => kanji(number),
        });
        spelled.unwrap_or_else(|| {
            let pattern =
                if let Self::Digits(pattern) = self { pattern } else { &DigitPattern::PLAIN };
            pattern.apply(digits) + if ordinal { ordinal_suffix(digits) } else { "" }
        })
    }
}

/// Formats an integer, given in its canonical form.
pub fn format_integer(integer: &str, picture: &str) -> Result<String> {
    let invalid =
        |reason| Error::new("FODF1310", format!("invalid picture {}: {reason}", quoted(picture)));
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
    let kind = modifier.strip_suffix(['a', 't']).unwrap_or(modifier);
    let is_variant = |rest: &str| {
        rest.is_empty() || (rest.len() > 2 && rest.starts_with('(') && rest.ends_with(')'))
    };
    if !kind.is_empty() && !kind.strip_prefix(['c', 'o']).is_some_and(is_variant) {
        return Err(invalid("what follows the semicolon is no format modifier"));
    }
    let (sign, digits) = integer.split_at(usize::from(integer.starts_with('-')));
    Ok(format!(
        "{sign}{}",
        Numbering::parse(token).map_err(invalid)?.apply(digits, kind.starts_with('o'))
    ))
}

fn ordinal_suffix(digits: &str) -> &'static str {
    match digits.as_bytes() {
        [.., b'1', _] => "th",
        [.., b'1'] => "st",
        [.., b'2'] => "nd",
        [.., b'3'] => "rd",
        _ => "th",
    }
}

fn alphabetic(mut number: u64, letters: &[char]) -> Option<String> {
    let mut reversed = Vec::new();
    while let Some(rest) = number.checked_sub(1) {
        reversed.push(letters[(rest % letters.len() as u64) as usize]);
        number = rest / letters.len() as u64;
    }
    (!reversed.is_empty()).then(|| reversed.into_iter().rev().collect())
}

fn roman(number: u64) -> Option<String> {
    const SHAPES: [&[usize]; 10] = [
        &[],
        &[0],
        &[0, 0],
        &[0, 0, 0],
        &[0, 1],
        &[1],
        &[1, 0],
        &[1, 0, 0],
        &[1, 0, 0, 0],
        &[0, 2],
    ];
    const SIGNS: [char; 7] = ['I', 'V', 'X', 'L', 'C', 'D', 'M'];
    let number = usize::try_from(number).ok().filter(|number| (1..10_000).contains(number))?;
    let mut numeral = "M".repeat(number / 1000);
    for (unit, one) in [(100, 4), (10, 2), (1, 0)] {
        numeral.extend(SHAPES[number / unit % 10].iter().map(|offset| SIGNS[one + offset]));
    }
    Some(numeral)
}

fn kanji(number: u64) -> Option<String> {
    const DIGITS: [&str; 10] = ["〇", "一", "二", "三", "四", "五", "六", "七", "八", "九"];
    let number = usize::try_from(number).ok().filter(|&number| number < 10_000)?;
    let places = [(1000, "千"), (100, "百"), (10, "十"), (1, "")].map(|(unit, sign)| {
        match number / unit % 10 {
            0 if number > 0 || unit > 1 => String::new(),
            1 if unit > 1 => sign.into(),
            digit => [DIGITS[digit], sign].concat(),
        }
    });
    Some(places.concat())
}

/// British English, in title case.
fn words(number: u64) -> String {
    const SMALL: &str = "Zero One Two Three Four Five Six Seven Eight Nine Ten Eleven Twelve Thirteen Fourteen \
                         Fifteen Sixteen Seventeen Eighteen Nineteen";
    const TENS: [&str; 8] =
        ["Twenty", "Thirty", "Forty", "Fifty", "Sixty", "Seventy", "Eighty", "Ninety"];
    const LARGE: [(u64, &str); 4] =
        [(1_000_000_000, "Billion"), (1_000_000, "Million"), (1000, "Thousand"), (100, "Hundred")];
    let (head, rest, joint) = match LARGE.iter().find(|(unit, _)| number >= *unit) {
        Some((unit, name)) => {
            let rest = number % unit;
            (
                format!("{} {name}", words(number / unit)),
                rest,
                if rest < 100 { " and " } else { " " },
            )
        }
        None if number >= 20 => (TENS[number as usize / 10 - 2].into(), number % 10, "-"),
        None => (SMALL.split(' ').nth(number as usize).unwrap_or_default().into(), 0, ""),
    };
    if rest == 0 { head } else { head + joint + &words(rest) }
}

fn ordinal_words(number: u64) -> String {
    const ENDINGS: [(&str, &str); 8] = [
        ("One", "First"),
        ("Two", "Second"),
        ("Three", "Third"),
        ("Five", "Fifth"),
        ("Eight", "Eighth"),
        ("Nine", "Ninth"),
        ("Twelve", "Twelfth"),
        ("y", "ieth"),
    ];
    let cardinal = words(number);
    let irregular =
        ENDINGS.iter().find_map(|(old, new)| Some([cardinal.strip_suffix(old)?, new].concat()));
    irregular.unwrap_or(cardinal + "th")
}
