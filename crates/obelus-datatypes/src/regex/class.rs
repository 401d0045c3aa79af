//! Character classes. They refer to the Unicode tables instead of copying them, so they are cheap to make.

use std::sync::{LazyLock, OnceLock};

use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, HirKind};

use obelus_xml::chars::{is_name_char, is_name_start_char};

/// A set of characters that is built once for the process.
#[derive(Debug)]
pub struct Table {
    ascii: u128,
    ranges: ClassUnicode,
}

const CATEGORIES: [&str; 36] = [
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc",
    "Pd", "Ps", "Pe", "Pi", "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C",
    "Cc", "Cf", "Co", "Cn",
];

impl Table {
    fn new(ranges: ClassUnicode) -> Self {
        Self { ascii: ascii_bits(&ranges), ranges }
    }

    /// The table of a class in the syntax of the `regex` crate.
    fn parse(class: &str) -> Self {
        Self::new(ranges_in(class).unwrap_or_else(ClassUnicode::empty))
    }

    /// The table of a test of name characters, which does not change within planes 1 to 14.
    fn of_names(test: fn(char) -> bool) -> Self {
        let mut runs: Vec<(char, char)> = Vec::new();
        for c in ('\0'..='\u{FFFF}').filter(|&c| test(c)) {
            match runs.last_mut() {
                Some((_, last)) if *last as u32 + 1 == c as u32 => *last = c,
                _ => runs.push((c, c)),
            }
        }
        runs.push(('\u{10000}', '\u{EFFFF}'));
        Self::new(ranges_of(runs))
    }

    /// What `\i` or `\c` stands for in XML Schema 1.0, whose names end with the Basic Multilingual Plane.
    pub fn of_old_names(letter: char) -> &'static Self {
        fn basic(test: fn(char) -> bool) -> Table {
            let mut ranges = Table::of_names(test).ranges;
            ranges.intersect(&ranges_of([('\0', '\u{FFFF}')]));
            Table::new(ranges)
        }
        static NAME_START: LazyLock<Table> = LazyLock::new(|| basic(is_name_start_char));
        static NAME: LazyLock<Table> = LazyLock::new(|| basic(is_name_char));
        if letter.eq_ignore_ascii_case(&'i') { &NAME_START } else { &NAME }
    }

    /// A general category, such as `Lu`.
    pub fn category(name: &str) -> Option<&'static Self> {
        static TABLES: [OnceLock<Table>; CATEGORIES.len()] =
            [const { OnceLock::new() }; CATEGORIES.len()];
        let index = CATEGORIES.iter().position(|&category| category == name)?;
        Some(TABLES[index].get_or_init(|| Self::parse(&format!(r"\p{{gc={name}}}"))))
    }

    /// What `\s`, `\d`, `\w`, `\i` or `\c` stands for.
    pub fn escape(letter: char) -> Option<&'static Self> {
        static SPACE: LazyLock<Table> = LazyLock::new(|| Table::parse(r"[ \t\n\r]"));
        static WORD: LazyLock<Table> = LazyLock::new(|| Table::parse(r"[^\pP\pZ\pC]"));
        static NAME_START: LazyLock<Table> = LazyLock::new(|| Table::of_names(is_name_start_char));
        static NAME: LazyLock<Table> = LazyLock::new(|| Table::of_names(is_name_char));
        match letter {
            's' => Some(&SPACE),
            'd' => Self::category("Nd"),
            'w' => Some(&WORD),
            'i' => Some(&NAME_START),
            'c' => Some(&NAME),
            _ => None,
        }
    }

    pub fn contains(&self, c: char) -> bool {
        contains(&self.ranges, c)
    }
}

/// The characters of a Unicode block, named as after `Is`.
pub fn block(name: &str) -> Option<ClassUnicode> {
    static BLOCKS: LazyLock<Vec<(String, char, char)>> = LazyLock::new(|| {
        let mut blocks = Vec::new();
        let mut next = 0;
        while next <= char::MAX as u32 {
            let block = char::from_u32(next).and_then(unicode_blocks::find_unicode_block);
            let ends = block
                .and_then(|block| char::from_u32(block.start()).zip(char::from_u32(block.end())));
            if let (Some(block), Some((first, last))) = (block, ends) {
                blocks.push((block.name().replace(' ', ""), first, last));
            }
            // Blocks start at multiples of 16.
            next = block.map_or(next + 16, |block| block.end() + 1);
        }
        blocks
    });
    let names: &[&str] = match name {
        "HighSurrogates" | "LowSurrogates" | "HighPrivateUseSurrogates" => {
            return Some(ClassUnicode::empty());
        }
        // The names of Unicode 3.1, which XML Schema 1.1 keeps (G.4.2.3).
        "Greek" => &["GreekandCoptic"],
        "CombiningMarksforSymbols" => &["CombiningDiacriticalMarksforSymbols"],
        "PrivateUse" => {
            &["PrivateUseArea", "SupplementaryPrivateUseArea-A", "SupplementaryPrivateUseArea-B"]
        }
        _ => &[name],
    };
    let found = BLOCKS.iter().filter(|block| names.contains(&block.0.as_str()));
    Some(ranges_of(found.map(|block| (block.1, block.2))))
        .filter(|ranges| !ranges.ranges().is_empty())
}

/// The characters of a class in the syntax of the `regex` crate.
pub fn ranges_in(class: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(hir::Class::Unicode(ranges)) => Some(ranges),
        HirKind::Literal(one) => {
            Some(ranges_of(String::from_utf8_lossy(&one.0).chars().map(|c| (c, c))))
        }
        _ => None,
    }
}

pub fn ranges_of(pairs: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(pairs.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

fn contains(ranges: &ClassUnicode, c: char) -> bool {
    let ranges = ranges.ranges();
    ranges
        .get(ranges.partition_point(|range| range.end() < c))
        .is_some_and(|range| range.start() <= c)
}

fn ascii_bits(ranges: &ClassUnicode) -> u128 {
    let ascii = ranges.iter().take_while(|range| range.start().is_ascii());
    ascii.fold(0, |bits, range| {
        bits | (u128::MAX << range.start() as u32
            & u128::MAX >> (127 - (range.end() as u32).min(127)))
    })
}

/// A table, or all that is not in it.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub table: &'static Table,
    pub negated: bool,
}

#[derive(Debug)]
pub struct Class {
    /// One bit for each ASCII character of the whole class.
    pub ascii: u128,
    ranges: ClassUnicode,
    members: Vec<Member>,
    negated: bool,
    subtracted: Option<Box<Class>>,
}

impl Class {
    pub fn new(
        ranges: ClassUnicode,
        members: Vec<Member>,
        negated: bool,
        subtracted: Option<Class>,
    ) -> Self {
        let flip = |bits: u128, negated: bool| if negated { !bits } else { bits };
        let tables =
            members.iter().fold(0, |bits, member| bits | flip(member.table.ascii, member.negated));
        let removed = subtracted.as_ref().map_or(0, |class| class.ascii);
        let ascii = flip(ascii_bits(&ranges) | tables, negated) & !removed;
        Self { ascii, ranges, members, negated, subtracted: subtracted.map(Box::new) }
    }

    #[inline]
    pub fn contains(&self, c: char) -> bool {
        if c.is_ascii() { self.contains_ascii(c as u8) } else { self.contains_wide(c) }
    }

    #[inline(always)]
    fn contains_ascii(&self, byte: u8) -> bool {
        let word = if byte < 64 { self.ascii as u64 } else { (self.ascii >> 64) as u64 };
        word >> (byte % 64) & 1 == 1
    }

    /// The offset of the first character that is in the class, or of the first that is not.
    #[inline]
    pub fn find(&self, text: &str, is_member: bool) -> Option<usize> {
        let stops = |byte: &u8| !byte.is_ascii() || self.contains_ascii(*byte) == is_member;
        let mut at = 0;
        loop {
            at += text.as_bytes()[at..].iter().position(stops)?;
            match text[at..].chars().next() {
                Some(c) if !c.is_ascii() && self.contains_wide(c) != is_member => {
                    at += c.len_utf8()
                }
                _ => return Some(at),
            }
        }
    }

    fn contains_wide(&self, c: char) -> bool {
        let listed = contains(&self.ranges, c)
            || self.members.iter().any(|member| member.table.contains(c) != member.negated);
        listed != self.negated
            && !self.subtracted.as_ref().is_some_and(|class| class.contains_wide(c))
    }

    /// False only if all its characters are ASCII.
    pub fn may_be_wide(&self) -> bool {
        let wide = |ranges: &ClassUnicode| !ranges.is_ascii();
        self.negated
            || wide(&self.ranges)
            || self.members.iter().any(|member| member.negated || wide(&member.table.ranges))
    }

    /// Roughly how many ranges it has.
    pub fn weight(&self) -> usize {
        let tables: usize =
            self.members.iter().map(|member| member.table.ranges.ranges().len()).sum();
        self.ranges.ranges().len()
            + tables
            + self.subtracted.as_ref().map_or(0, |class| class.weight())
    }

    pub fn ascii_ranges(&self) -> ClassUnicode {
        ranges_of(('\0'..='\x7F').filter(|&c| self.contains(c)).map(|c| (c, c)))
    }

    pub fn all_ranges(&self) -> ClassUnicode {
        let mut all = self.ranges.clone();
        for member in &self.members {
            let mut ranges = member.table.ranges.clone();
            if member.negated {
                ranges.negate();
            }
            all.union(&ranges);
        }
        if self.negated {
            all.negate();
        }
        if let Some(subtracted) = &self.subtracted {
            all.difference(&subtracted.all_ranges());
        }
        all
    }
}
