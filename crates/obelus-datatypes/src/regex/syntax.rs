//! The parser of the regular expressions of XML Schema 1.1, with the additions of F&O 5.6.1.

use std::sync::Arc;

use regex_syntax::hir::ClassUnicode;

use super::class::{Class, Member, Table, block, ranges_of};
use crate::lexical::is_space;
use crate::{Result, ValueError, quoted};

/// Everything that walks a pattern is recursive.
pub const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, Debug, Default)]
pub struct Flags {
    pub dot_all: bool,
    pub multi_line: bool,
    pub ignore_case: bool,
    pub extended: bool,
    pub quote: bool,
    /// The dialect of XML Schema 1.0: none of XPath's additions, and anchored at both ends.
    facet: bool,
    /// The dialect of Java.
    pub java: bool,
}

impl Flags {
    pub fn facet() -> Self {
        Self { facet: true, ..Self::default() }
    }

    pub fn parse(letters: &str) -> Result<Self> {
        // What follows a semicolon is for Saxon, and so is the `!` of its older versions.
        let (letters, of_saxon) = letters.split_once(';').unwrap_or((letters, ""));
        let mut flags = Self { java: of_saxon.contains('j'), ..Self::default() };
        for letter in letters.chars() {
            *match letter {
                '!' => &mut flags.java,
                's' => &mut flags.dot_all,
                'm' => &mut flags.multi_line,
                'i' => &mut flags.ignore_case,
                'x' => &mut flags.extended,
                'q' => &mut flags.quote,
                _ => {
                    let message = format!(
                        "\"{letter}\" is not a regular expression flag; use s, m, i, x or q"
                    );
                    return Err(ValueError::new("FORX0001", message));
                }
            } = true;
        }
        Ok(flags)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Start,
    End,
    LineStart,
    LineEnd,
    /// The end, or before a line break that ends the text.
    LastLineEnd,
    WordEdge,
    NoWordEdge,
}

/// How a part of a pattern is matched on its own, with no backtracking into it afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isolation {
    /// It takes what it matches.
    Atomic,
    Ahead {
        negated: bool,
    },
    /// With the most characters that it can match.
    Behind {
        negated: bool,
        reach: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantifier {
    pub min: usize,
    /// `usize::MAX` for no limit.
    pub max: usize,
    pub greedy: bool,
}

impl Quantifier {
    pub const ONCE: Self = Self { min: 1, max: 1, greedy: true };
}

#[derive(Debug)]
pub enum Pattern {
    Literal(String),
    Class(Arc<Class>),
    Anchor(Anchor),
    BackReference(usize),
    Group(usize, Box<Pattern>),
    Repeat(Box<Pattern>, Quantifier),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Isolated(Isolation, Box<Pattern>),
}

impl Pattern {
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Group(_, inner) | Self::Repeat(inner, _) | Self::Isolated(_, inner) => {
                std::slice::from_ref(inner)
            }
            Self::Sequence(parts) | Self::Choice(parts) => parts,
            _ => &[],
        }
    }

    /// Whether the test holds for this pattern or for any part of it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    pub fn looks_around(&self) -> bool {
        matches!(self, Self::Isolated(Isolation::Ahead { .. } | Isolation::Behind { .. }, _))
    }

    /// No match has fewer bytes than this.
    pub fn shortest(&self) -> usize {
        let lengths = self.parts().iter().map(Self::shortest);
        match self {
            Self::Literal(text) => text.len(),
            Self::Class(_) => 1,
            _ if self.looks_around() => 0,
            Self::Repeat(body, quantifier) => body.shortest().saturating_mul(quantifier.min),
            Self::Choice(_) => lengths.min().unwrap_or(0),
            _ => lengths.fold(0, usize::saturating_add),
        }
    }

    /// Whether it matches the empty string; anchors and back-references all do so there.
    pub fn is_nullable(&self) -> bool {
        match self {
            Self::Literal(_) | Self::Class(_) => false,
            Self::Repeat(_, Quantifier { min: 0, .. }) => true,
            _ if self.looks_around() => true,
            Self::Choice(branches) => branches.iter().any(Self::is_nullable),
            _ => self.parts().iter().all(Self::is_nullable),
        }
    }
}

/// A pattern, and for each group from 0 the group that encloses it.
pub fn parse(source: &str, flags: Flags) -> Result<(Pattern, Vec<usize>)> {
    if flags.java && !flags.quote {
        return super::java::parse(source, flags);
    }
    let stripped;
    let mut parser =
        Parser { source, rest: source, flags, parents: vec![0], open: Vec::new(), depth: 0 };
    if flags.quote {
        let mut parts = Vec::new();
        source.chars().for_each(|c| parser.push_char(&mut parts, c));
        return Ok((sequence(parts), parser.parents));
    }
    if flags.extended {
        stripped = without_white_space(source);
        parser.rest = &stripped;
    }
    let pattern = parser.choice()?;
    if !parser.rest.is_empty() {
        return Err(parser.error("\")\" closes no group"));
    }
    let (start, end) = (Pattern::Anchor(Anchor::Start), Pattern::Anchor(Anchor::End));
    let pattern = if flags.facet { Pattern::Sequence(vec![start, pattern, end]) } else { pattern };
    Ok((pattern, parser.parents))
}

/// The flag `x`: white space counts only inside brackets.
fn without_white_space(source: &str) -> String {
    let (mut brackets, mut escaped) = (0usize, false);
    let mut kept = String::from(source);
    kept.retain(|c| {
        match c {
            _ if brackets == 0 && u8::try_from(c).is_ok_and(is_space) => return false,
            '[' if !escaped => brackets += 1,
            ']' if !escaped => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        escaped = c == '\\' && !escaped;
        true
    });
    kept
}

fn names_surrogates(braced: &str) -> bool {
    braced.split_once('}').is_some_and(|(name, _)| name.ends_with("Surrogates"))
}

pub fn sequence(parts: Vec<Pattern>) -> Pattern {
    <[Pattern; 1]>::try_from(parts).map_or_else(Pattern::Sequence, |[only]| only)
}

fn class(ranges: ClassUnicode, members: Vec<Member>, negated: bool) -> Pattern {
    Pattern::Class(Arc::new(Class::new(ranges, members, negated, None)))
}

enum Escape {
    Char(char),
    Member(Member),
    Block(ClassUnicode),
}

struct Parser<'t> {
    source: &'t str,
    rest: &'t str,
    flags: Flags,
    parents: Vec<usize>,
    open: Vec<usize>,
    depth: usize,
}

impl Parser<'_> {
    fn error(&self, reason: &str) -> ValueError {
        ValueError::new(
            "FORX0002",
            format!("invalid regular expression {}: {reason}", quoted(self.source)),
        )
    }

    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(&format!("it is nested more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn choice(&mut self) -> Result<Pattern> {
        let first = self.branch()?;
        if self.peek() != Some('|') {
            return Ok(first);
        }
        let mut branches = vec![first];
        while self.eat("|") {
            branches.push(self.branch()?);
        }
        Ok(Pattern::Choice(branches))
    }

    fn branch(&mut self) -> Result<Pattern> {
        let mut parts = Vec::new();
        while let Some(c) = self.peek().filter(|c| !matches!(c, '|' | ')')) {
            self.next();
            let atom = match c {
                '(' => Ok(self.nested(Self::group)?),
                '[' => Ok(Pattern::Class(Arc::new(self.class()?))),
                '.' if self.flags.dot_all => Ok(class(ClassUnicode::empty(), Vec::new(), true)),
                '.' => Ok(class(ranges_of([('\n', '\n'), ('\r', '\r')]), Vec::new(), true)),
                '^' | '$' if self.flags.facet => Err(c),
                '^' => Ok(Pattern::Anchor(if self.flags.multi_line {
                    Anchor::LineStart
                } else {
                    Anchor::Start
                })),
                '$' => Ok(Pattern::Anchor(if self.flags.multi_line {
                    Anchor::LineEnd
                } else {
                    Anchor::End
                })),
                '\\' if !self.flags.facet && matches!(self.peek(), Some('1'..='9')) => {
                    Ok(self.back_reference()?)
                }
                '\\' => match self.escape()? {
                    Escape::Char(c) => Err(c),
                    Escape::Member(member) => Ok(class(ClassUnicode::empty(), vec![member], false)),
                    Escape::Block(ranges) => Ok(class(ranges, Vec::new(), false)),
                },
                '?' | '*' | '+' | '{' => {
                    return Err(self.error(&format!("\"{c}\" has nothing to repeat")));
                }
                ']' | '}' => return Err(self.error(&format!("\"{c}\" must be written \"\\{c}\""))),
                _ => Err(c),
            };
            match (atom, self.quantifier()?) {
                (Err(c), None) => self.push_char(&mut parts, c),
                (Ok(atom), None) => parts.push(atom),
                (atom, Some(quantifier)) => {
                    let atom = atom
                        .unwrap_or_else(|c| class(self.case_variants([(c, c)]), Vec::new(), false));
                    parts.push(Pattern::Repeat(Box::new(atom), quantifier));
                }
            }
        }
        Ok(sequence(parts))
    }

    fn push_char(&self, parts: &mut Vec<Pattern>, c: char) {
        if self.flags.ignore_case && (c.is_ascii_alphabetic() || !c.is_ascii()) {
            parts.push(class(self.case_variants([(c, c)]), Vec::new(), false));
        } else if let Some(Pattern::Literal(text)) = parts.last_mut() {
            text.push(c);
        } else {
            parts.push(Pattern::Literal(c.into()));
        }
    }

    /// The flag `i` widens characters and ranges, but not escapes such as `\p{Lu}`.
    fn case_variants(&self, pairs: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
        let mut ranges = ranges_of(pairs);
        if self.flags.ignore_case {
            ranges.case_fold_simple();
            // Folding leaves out the dotless i, whose capital is I.
            if ranges
                .iter()
                .any(|range| ['i', 'ı'].iter().any(|c| (range.start()..=range.end()).contains(c)))
            {
                ranges.union(&ranges_of([('I', 'I'), ('i', 'i'), ('ı', 'ı')]));
            }
        }
        ranges
    }

    fn group(&mut self) -> Result<Pattern> {
        if self.flags.facet && self.peek() == Some('?') {
            return Err(self.error("XML Schema has no groups that start with \"(?\""));
        }
        let captures = !self.flags.facet && !self.eat("?:");
        if self.peek() == Some('?') {
            return Err(self.error("XPath has no look-around, named groups or inline flags"));
        }
        let number = self.parents.len();
        if captures {
            self.parents.push(self.open.last().copied().unwrap_or(0));
            self.open.push(number);
        }
        let inner = self.choice()?;
        if !self.eat(")") {
            return Err(self.error("a \"(\" is not closed"));
        }
        if !captures {
            return Ok(inner);
        }
        self.open.pop();
        Ok(Pattern::Group(number, Box::new(inner)))
    }

    fn back_reference(&mut self) -> Result<Pattern> {
        let mut number = 0;
        while let Some(digit) = self.peek().and_then(|c| c.to_digit(10)) {
            let longer = number * 10 + digit as usize;
            if number != 0 && longer >= self.parents.len() {
                break;
            }
            number = longer;
            self.next();
        }
        if number >= self.parents.len() || self.open.contains(&number) {
            return Err(
                self.error(&format!("\\{number} does not follow the end of group {number}"))
            );
        }
        Ok(Pattern::BackReference(number))
    }

    fn quantifier(&mut self) -> Result<Option<Quantifier>> {
        let Some(sign @ ('?' | '*' | '+' | '{')) = self.peek() else { return Ok(None) };
        self.next();
        let (min, max) = match sign {
            '?' => (0, 1),
            '*' => (0, usize::MAX),
            '+' => (1, usize::MAX),
            _ => {
                let min = self.number();
                let max = if self.eat(",") { self.number().or(Some(usize::MAX)) } else { min };
                match min.zip(max) {
                    Some((min, max)) if min <= max && self.eat("}") => (min, max),
                    _ => {
                        return Err(
                            self.error("a \"{\" must start {n}, {n,} or {n,m} with n at most m")
                        );
                    }
                }
            }
        };
        Ok(Some(Quantifier { min, max, greedy: self.flags.facet || !self.eat("?") }))
    }

    fn number(&mut self) -> Option<usize> {
        let (digits, rest) =
            self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX - 1))
    }

    /// After a backslash.
    fn escape(&mut self) -> Result<Escape> {
        let letter = self.next().ok_or_else(|| self.error("it ends in a backslash"))?;
        let negated = letter.is_ascii_uppercase();
        let member = |table| Escape::Member(Member { table, negated });
        match letter {
            'n' => Ok(Escape::Char('\n')),
            'r' => Ok(Escape::Char('\r')),
            't' => Ok(Escape::Char('\t')),
            '$' if self.flags.facet => {
                Err(self.error("XML Schema writes \"$\" without a backslash"))
            }
            'i' | 'I' | 'c' | 'C' if self.flags.facet => Ok(member(Table::of_old_names(letter))),
            'p' | 'P' if self.flags.facet && names_surrogates(self.rest) => {
                Err(self.error("surrogates are not characters"))
            }
            _ if r"\|.?*+(){}-[]^$".contains(letter) => Ok(Escape::Char(letter)),
            'p' | 'P' => {
                let braced = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
                let (name, rest) =
                    braced.ok_or_else(|| self.error("\\p must be followed by a name in braces"))?;
                self.rest = rest;
                let block = name.strip_prefix("Is").and_then(block).map(|mut ranges| {
                    if negated {
                        ranges.negate();
                    }
                    Escape::Block(ranges)
                });
                let found = block.or_else(|| Table::category(name).map(member));
                found.ok_or_else(|| {
                    self.error(&format!("{} is no Unicode category or block", quoted(name)))
                })
            }
            _ => Table::escape(letter.to_ascii_lowercase()).map(member).ok_or_else(|| {
                let dialect = if self.flags.facet { "XML Schema" } else { "XPath" };
                self.error(&format!("{dialect} has no escape \"\\{letter}\""))
            }),
        }
    }

    /// After an opening bracket.
    fn class(&mut self) -> Result<Class> {
        let negated = self.eat("^");
        let (mut pairs, mut members, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
        if self.rest.starts_with(']') || self.rest.starts_with("-[") {
            return Err(self.error("a character class is empty"));
        }
        let subtracted = loop {
            if self.eat("]") {
                break None;
            }
            if self.eat("-[") {
                let subtracted = self.nested(Self::class)?;
                if !self.eat("]") {
                    return Err(self.error("a subtraction must end its character class"));
                }
                break Some(subtracted);
            }
            let bare_hyphen = self.rest.starts_with('-');
            match self.class_part()? {
                Escape::Char(first) => pairs.push((first, self.range_end(first, bare_hyphen)?)),
                Escape::Member(member) => members.push(member),
                Escape::Block(ranges) => blocks.push(ranges),
            }
        };
        let mut ranges = self.case_variants(pairs);
        blocks.iter().for_each(|block| ranges.union(block));
        Ok(Class::new(ranges, members, negated, subtracted))
    }

    fn class_part(&mut self) -> Result<Escape> {
        match self.next() {
            None => Err(self.error("a \"[\" is not closed")),
            Some('[') => Err(self.error("\"[\" must be written \"\\[\" in a character class")),
            Some('\\') => self.escape(),
            Some(c) => Ok(Escape::Char(c)),
        }
    }

    /// The end of the range that `first` starts, or `first` if it stands alone.
    fn range_end(&mut self, first: char, bare_hyphen: bool) -> Result<char> {
        if ["-]", "-[", "--["].iter().any(|token| self.rest.starts_with(token)) || !self.eat("-") {
            return Ok(first);
        }
        if bare_hyphen || self.rest.starts_with('-') {
            return Err(self.error("a hyphen at either end of a range must be written \"\\-\""));
        }
        match self.class_part()? {
            Escape::Char(last) if first <= last => Ok(last),
            Escape::Char(last) => {
                Err(self.error(&format!("the range {first}-{last} runs backwards")))
            }
            _ => Err(self.error("a range must end in a single character")),
        }
    }
}
