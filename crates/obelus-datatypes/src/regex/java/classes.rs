//! Java's character classes and escapes.

use regex_syntax::hir::ClassUnicode;

use super::JavaParser;
use crate::regex::class::{block, ranges_in, ranges_of};
use crate::{Result, quoted};

/// The classes of `\d` and its kin, in the syntax of the `regex` crate. Unlike XPath's, they know only ASCII.
const LETTERS: [(char, &str); 5] = [
    ('d', "[0-9]"),
    ('s', r"[ \t-\r]"),
    ('w', "[0-9A-Za-z_]"),
    ('h', r"[ \t\xA0\u1680\u180E\u2000-\u200A\u202F\u205F\u3000]"),
    ('v', r"[\n-\r\x85\u2028\u2029]"),
];

/// The characters that `\p{name}` stands for.
fn property(name: &str) -> Option<ClassUnicode> {
    let posix = [
        "Lower", "Upper", "ASCII", "Alpha", "Digit", "Alnum", "Punct", "Graph", "Print", "Blank",
        "Cntrl", "XDigit", "Space",
    ];
    if posix.contains(&name) {
        return ranges_in(&format!("[[:{}:]]", name.to_ascii_lowercase()));
    }
    let name = match name {
        "IsAlphabetic" | "javaLetter" => "L",
        "IsLowercase" | "javaLowerCase" => "Ll",
        "IsUppercase" | "javaUpperCase" => "Lu",
        "IsDigit" | "javaDigit" => "Nd",
        _ => name,
    };
    // Of the categories and scripts, that crate knows the same names, with and without `Is`.
    name.strip_prefix("In").and_then(block).or_else(|| ranges_in(&format!(r"\p{{{name}}}")))
}

impl JavaParser<'_> {
    /// After an opening bracket. `&&` binds less tightly than juxtaposition, and `^` least.
    pub(super) fn class(&mut self) -> Result<ClassUnicode> {
        let negated = self.eat("^");
        let mut ranges = self.class_member()?;
        let mut intersected = Vec::new();
        loop {
            self.skip_comments();
            if self.eat("]") {
                break;
            }
            if self.eat("&&") {
                intersected.push(std::mem::replace(&mut ranges, ClassUnicode::empty()));
            } else {
                ranges.union(&self.class_member()?);
            }
        }
        intersected.iter().for_each(|other| ranges.intersect(other));
        if negated {
            ranges.negate();
        }
        Ok(ranges)
    }

    fn class_member(&mut self) -> Result<ClassUnicode> {
        let first = match self.next() {
            None => return Err(self.error("a \"[\" is not closed")),
            Some('[') => return self.nested(Self::class),
            Some('\\') => match self.predefined_class()? {
                Some(ranges) => return Ok(ranges),
                None => self.escaped_char()?,
            },
            Some(c) => c,
        };
        if self.rest.starts_with("-]") || self.rest.starts_with("-[") || !self.eat("-") {
            return Ok(self.case_variants(first, first));
        }
        let last = if self.eat("\\") { Some(self.escaped_char()?) } else { self.next() };
        let last = last
            .filter(|last| first <= *last)
            .ok_or_else(|| self.error("a range runs backwards"))?;
        Ok(self.case_variants(first, last))
    }

    pub(super) fn case_variants(&self, first: char, last: char) -> ClassUnicode {
        let mut ranges = ranges_of([(first, last)]);
        if self.flags.ignore_case {
            let folded = ranges_of([('\0', if self.folds_unicode { char::MAX } else { '\x7F' })]);
            let mut variants = ranges.clone();
            variants.intersect(&folded);
            variants.case_fold_simple();
            variants.intersect(&folded);
            ranges.union(&variants);
        }
        ranges
    }

    /// After a backslash, the class that the escape stands for, if it stands for one.
    pub(super) fn predefined_class(&mut self) -> Result<Option<ClassUnicode>> {
        let Some(letter) = self.rest.chars().next() else { return Ok(None) };
        let mut ranges = match letter.to_ascii_lowercase() {
            'p' => {
                self.next();
                let name = if self.eat("{") {
                    self.until('}')?.to_owned()
                } else {
                    self.next().into_iter().collect()
                };
                let unknown =
                    || self.error(&format!("{} is no known class of characters", quoted(&name)));
                Some(property(&name).ok_or_else(unknown)?)
            }
            lower if let Some((_, class)) = LETTERS.iter().find(|(known, _)| *known == lower) => {
                self.next();
                ranges_in(class)
            }
            _ => None,
        };
        if let Some(ranges) = &mut ranges
            && letter.is_ascii_uppercase()
        {
            ranges.negate();
        }
        Ok(ranges)
    }

    /// After a backslash, the one character that the escape stands for.
    pub(super) fn escaped_char(&mut self) -> Result<char> {
        let letter = self.next().ok_or_else(|| self.error("it ends in a backslash"))?;
        let code = match letter {
            't' => Some(9),
            'n' => Some(10),
            'f' => Some(12),
            'r' => Some(13),
            'a' => Some(7),
            'e' => Some(27),
            'c' => self.next().map(|c| u32::from(c) ^ 64),
            '0' => {
                self.digits(8, 1..=if self.rest.starts_with(['0', '1', '2', '3']) { 3 } else { 2 })
            }
            'x' if self.eat("{") => u32::from_str_radix(self.until('}')?, 16).ok(),
            'x' => self.digits(16, 2..=2),
            'u' => match self.digits(16, 4..=4) {
                Some(high @ 0xD800..=0xDBFF) if self.eat("\\u") => {
                    let low = self.digits(16, 4..=4).and_then(|low| low.checked_sub(0xDC00));
                    low.map(|low| 0x10000 + ((high - 0xD800) << 10) + low)
                }
                unit => unit,
            },
            _ if letter.is_ascii_alphanumeric() => None,
            _ => Some(letter.into()),
        };
        code.and_then(char::from_u32).ok_or_else(|| {
            self.error(&format!("the escape \"\\{letter}\" is unknown or incomplete"))
        })
    }

    fn digits(&mut self, radix: u32, count: std::ops::RangeInclusive<usize>) -> Option<u32> {
        let length = self.rest.chars().take(*count.end()).take_while(|c| c.is_digit(radix)).count();
        let (digits, rest) = self.rest.split_at(length);
        self.rest = rest;
        u32::from_str_radix(digits, radix).ok().filter(|_| count.contains(&length))
    }
}
