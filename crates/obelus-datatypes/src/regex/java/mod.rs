//! The parser of Java's regular expressions, which Saxon takes under the flag `;j`.

mod classes;

use std::sync::Arc;

use regex_syntax::hir::ClassUnicode;

use super::class::{Class, ranges_of};
use super::syntax::{Anchor, Flags, Isolation, MAX_DEPTH, Pattern, Quantifier, sequence};
use crate::{Result, ValueError, quoted};

const LINE_BREAKS: [(char, char); 4] =
    [('\n', '\n'), ('\r', '\r'), ('\u{85}', '\u{85}'), ('\u{2028}', '\u{2029}')];

/// A pattern, and for each group from 0 the group that encloses it.
pub fn parse(source: &str, flags: Flags) -> Result<(Pattern, Vec<usize>)> {
    let unquoted = without_quotation(source);
    let mut parser = JavaParser {
        source,
        rest: &unquoted,
        flags,
        folds_unicode: false,
        parents: vec![0],
        names: Vec::new(),
        open: 0,
        depth: 0,
    };
    let pattern = parser.choice()?;
    if parser.rest.is_empty() {
        Ok((pattern, parser.parents))
    } else {
        Err(parser.error("\")\" closes no group"))
    }
}

/// Spells what stands between `\Q` and `\E` with escapes.
fn without_quotation(source: &str) -> String {
    let (mut out, mut rest) = (String::new(), source);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        out.push_str(plain);
        if let Some(quotation) = escaped.strip_prefix('Q') {
            let (literal, after) = quotation.split_once("\\E").unwrap_or((quotation, ""));
            out.extend(literal.chars().map(|c| format!("\\x{{{:x}}}", u32::from(c))));
            rest = after;
        } else {
            let (letter, after) =
                escaped.split_at(escaped.chars().next().map_or(0, char::len_utf8));
            out.extend(["\\", letter]);
            rest = after;
        }
    }
    out + rest
}

struct JavaParser<'t> {
    source: &'t str,
    rest: &'t str,
    /// As changed by `(?i)` and its kin, up to the end of the group.
    flags: Flags,
    /// Whether `(?u)` lets case be ignored beyond ASCII.
    folds_unicode: bool,
    parents: Vec<usize>,
    names: Vec<(&'t str, usize)>,
    /// The innermost group that is not closed.
    open: usize,
    depth: usize,
}

fn class(ranges: ClassUnicode) -> Pattern {
    Pattern::Class(Arc::new(Class::new(ranges, Vec::new(), false, None)))
}

/// The most characters that a pattern can take, unless there is no bound.
fn reach(pattern: &Pattern) -> Option<usize> {
    let mut parts = pattern.parts().iter().map(reach);
    match pattern {
        Pattern::Literal(text) => Some(text.len()),
        Pattern::Class(_) => Some(1),
        Pattern::BackReference(_) | Pattern::Repeat(_, Quantifier { max: usize::MAX, .. }) => None,
        Pattern::Repeat(inner, quantifier) => reach(inner)?.checked_mul(quantifier.max),
        _ => parts.try_fold(0, |sum: usize, part| sum.checked_add(part?)),
    }
}

impl<'t> JavaParser<'t> {
    fn error(&self, reason: &str) -> ValueError {
        ValueError::new(
            "FORX0002",
            format!("invalid regular expression of Java {}: {reason}", quoted(self.source)),
        )
    }

    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    /// The text up to a closing character, which is taken too.
    fn until(&mut self, close: char) -> Result<&'t str> {
        let (text, rest) = self
            .rest
            .split_once(close)
            .ok_or_else(|| self.error(&format!("a \"{close}\" is missing")))?;
        self.rest = rest;
        Ok(text)
    }

    /// The flag `x`: white space does not count, and `#` starts a comment.
    fn skip_comments(&mut self) {
        while self.flags.extended {
            self.rest = self.rest.trim_ascii_start();
            if !self.eat("#") {
                break;
            }
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(&format!("it is nested more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn choice(&mut self) -> Result<Pattern> {
        let mut branches = vec![self.branch()?];
        while self.eat("|") {
            branches.push(self.branch()?);
        }
        Ok(if branches.len() == 1 { branches.swap_remove(0) } else { Pattern::Choice(branches) })
    }

    fn branch(&mut self) -> Result<Pattern> {
        let mut parts = Vec::new();
        loop {
            self.skip_comments();
            if self.rest.starts_with(['|', ')']) {
                break;
            }
            let Some(first) = self.next() else { break };
            let atom = self.atom(first)?;
            match (self.repeated(atom)?, parts.last_mut()) {
                (Pattern::Literal(more), Some(Pattern::Literal(text))) => text.push_str(&more),
                (part, _) => parts.push(part),
            }
        }
        Ok(sequence(parts))
    }

    fn atom(&mut self, first: char) -> Result<Pattern> {
        let Flags { multi_line, dot_all, .. } = self.flags;
        Ok(match first {
            '(' => self.nested(Self::group)?,
            '[' => class(self.class()?),
            '.' => {
                let mut ranges =
                    if dot_all { ClassUnicode::empty() } else { ranges_of(LINE_BREAKS) };
                ranges.negate();
                class(ranges)
            }
            '^' => Pattern::Anchor(if multi_line { Anchor::LineStart } else { Anchor::Start }),
            '$' => Pattern::Anchor(if multi_line { Anchor::LineEnd } else { Anchor::LastLineEnd }),
            '\\' => self.escaped_atom()?,
            '?' | '*' | '+' | '{' => {
                return Err(self.error(&format!("\"{first}\" has nothing to repeat")));
            }
            _ => self.literal(first),
        })
    }

    fn literal(&self, c: char) -> Pattern {
        if self.flags.ignore_case {
            class(self.case_variants(c, c))
        } else {
            Pattern::Literal(c.into())
        }
    }

    fn escaped_atom(&mut self) -> Result<Pattern> {
        let anchors = [
            ("b", Anchor::WordEdge),
            ("B", Anchor::NoWordEdge),
            ("A", Anchor::Start),
            ("z", Anchor::End),
            ("Z", Anchor::LastLineEnd),
        ];
        if let Some((_, anchor)) = anchors.into_iter().find(|(letter, _)| self.eat(letter)) {
            return Ok(Pattern::Anchor(anchor));
        }
        if self.eat("R") {
            let single = class(ranges_of(LINE_BREAKS.into_iter().chain([('\x0B', '\x0C')])));
            return Ok(Pattern::Choice(vec![Pattern::Literal("\r\n".into()), single]));
        }
        if self.eat("k<") {
            let name = self.until('>')?;
            let group = self.names.iter().find(|(known, _)| *known == name);
            let (_, number) =
                group.ok_or_else(|| self.error(&format!("no group is named {}", quoted(name))))?;
            return Ok(Pattern::BackReference(*number));
        }
        if self.rest.starts_with(|c| matches!(c, '1'..='9')) {
            return self.back_reference();
        }
        match self.predefined_class()? {
            Some(ranges) => Ok(class(ranges)),
            None => self.escaped_char().map(|c| self.literal(c)),
        }
    }

    /// It takes as many digits as name a group.
    fn back_reference(&mut self) -> Result<Pattern> {
        let digits = self.rest.bytes().take_while(u8::is_ascii_digit).count().min(4);
        let group = |length: usize| {
            Some((
                length,
                self.rest[..length].parse().ok().filter(|&number| number < self.parents.len())?,
            ))
        };
        let (length, number) = (1..=digits)
            .rev()
            .find_map(group)
            .ok_or_else(|| self.error("a back-reference names no earlier group"))?;
        self.rest = &self.rest[length..];
        Ok(Pattern::BackReference(number))
    }

    /// After an opening parenthesis.
    fn group(&mut self) -> Result<Pattern> {
        let outside = (self.flags, self.folds_unicode);
        let pattern = if !self.eat("?") {
            self.capture(None)?
        } else if self.eat(">") {
            Pattern::Isolated(Isolation::Atomic, Box::new(self.choice()?))
        } else if let Some(sign) = ["=", "!"].into_iter().find(|sign| self.eat(sign)) {
            Pattern::Isolated(Isolation::Ahead { negated: sign == "!" }, Box::new(self.choice()?))
        } else if let Some(sign) = ["<=", "<!"].into_iter().find(|sign| self.eat(sign)) {
            let inner = self.choice()?;
            let reach = reach(&inner).unwrap_or(usize::MAX);
            Pattern::Isolated(Isolation::Behind { negated: sign == "<!", reach }, Box::new(inner))
        } else if self.eat("<") {
            let name = self.until('>')?;
            self.capture(Some(name))?
        } else if self.inline_flags()? == ')' {
            return Ok(sequence(Vec::new()));
        } else {
            self.choice()?
        };
        (self.flags, self.folds_unicode) = outside;
        if self.eat(")") { Ok(pattern) } else { Err(self.error("a \"(\" is not closed")) }
    }

    fn capture(&mut self, name: Option<&'t str>) -> Result<Pattern> {
        let number = self.parents.len();
        self.names.extend(name.map(|name| (name, number)));
        self.parents.push(std::mem::replace(&mut self.open, number));
        let inner = self.choice()?;
        self.open = self.parents[number];
        Ok(Pattern::Group(number, Box::new(inner)))
    }

    /// Reads flags, and gives the `)` or `:` that ends them.
    fn inline_flags(&mut self) -> Result<char> {
        let mut is_on = true;
        loop {
            match self.next() {
                Some(end @ (')' | ':')) => return Ok(end),
                Some('-') => is_on = false,
                Some('i') => self.flags.ignore_case = is_on,
                Some('m') => self.flags.multi_line = is_on,
                Some('s') => self.flags.dot_all = is_on,
                Some('x') => self.flags.extended = is_on,
                Some('u') => self.folds_unicode = is_on,
                _ => return Err(self.error("of the inline flags, i, m, s, x and u are supported")),
            }
        }
    }

    /// The atom with the quantifier that follows it, if any does.
    fn repeated(&mut self, atom: Pattern) -> Result<Pattern> {
        self.skip_comments();
        let (min, max) = match ["?", "*", "+", "{"].into_iter().find(|sign| self.eat(sign)) {
            None => return Ok(atom),
            Some("?") => (0, 1),
            Some("*") => (0, usize::MAX),
            Some("+") => (1, usize::MAX),
            Some(_) => {
                let written = self.until('}')?;
                let (min, max) = written.split_once(',').unwrap_or((written, written));
                let max = if max.is_empty() { Some(usize::MAX) } else { max.parse().ok() };
                let bounds = min.parse().ok().zip(max).filter(|(min, max)| min <= max);
                bounds.ok_or_else(|| {
                    self.error("a \"{\" must start {n}, {n,} or {n,m} with n at most m")
                })?
            }
        };
        let atom = match atom {
            Pattern::Literal(text) if let [c] = text.chars().collect::<Vec<_>>()[..] => {
                class(ranges_of([(c, c)]))
            }
            other => other,
        };
        let greedy = !self.eat("?");
        let repeat = Pattern::Repeat(Box::new(atom), Quantifier { min, max, greedy });
        let is_possessive = greedy && self.eat("+");
        Ok(if is_possessive {
            Pattern::Isolated(Isolation::Atomic, Box::new(repeat))
        } else {
            repeat
        })
    }
}
