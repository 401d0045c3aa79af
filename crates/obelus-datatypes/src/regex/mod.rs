//! The regular expressions of XPath (F&O 5.6) and of XML Schema's `pattern` facet.
//!
//! A schema may hold thousands of patterns, most of them seldom run, so `Regex::new` only checks the syntax.
//! A simple pattern is then answered by a string search. Any other starts in a backtracking matcher and moves
//! to a linear-time automaton when it has done enough work to pay for one, whether over many subjects or on one
//! hard one. Only what no automaton can do, such as a back-reference, stays behind, with a bound on its steps.

mod automaton;
mod backtrack;
mod class;
mod java;
mod simple;
mod syntax;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use automaton::Automaton;
use backtrack::Backtracker;
use foldhash::HashMap;
use memchr::memmem::Finder;
use simple::Simple;
use syntax::{Anchor, Flags, Pattern};

use crate::{Result, ValueError, quoted};

/// The steps allowed for one search that no automaton can take over, beside some for each byte.
const STEP_LIMIT: usize = 20_000_000;
const STEPS_PER_BYTE: usize = 200;
/// How many patterns a thread remembers.
const CACHE_SIZE: usize = 4096;

/// The offset at which a group starts or ends.
type Slot = usize;
const UNSET: Slot = usize::MAX;

/// A pattern with its flags. Clones share their work.
#[derive(Clone, Debug)]
pub struct Regex(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    source: Box<str>,
    flags: Flags,
    pattern: Pattern,
    parents: Vec<usize>,
    matches_empty: bool,
    /// No match has fewer bytes.
    shortest: usize,
    simple: Option<Simple>,
    engines: OnceLock<Box<Engines>>,
}

#[derive(Debug)]
struct Engines {
    required: Option<Finder<'static>>,
    backtracker: Backtracker,
    /// For ASCII subjects, if that saves building large Unicode classes.
    ascii: Option<Automaton>,
    general: Automaton,
    /// The two engines may prefer different matches when a loop can go round without taking anything.
    has_empty_loop: bool,
    has_line_start: bool,
}

/// How much a caller needs to know about the matches in a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Only what they cover, so matches with no gap between them may come as one.
    Cover,
    /// The range of each.
    Ranges,
    /// The ranges of their groups too.
    Groups,
}

/// Where a match and its groups lie.
#[derive(Clone, Copy)]
pub struct Match<'m>(&'m [Slot]);

impl Match<'_> {
    pub fn range(self) -> Range<usize> {
        self.0[0]..self.0[1]
    }

    /// `None` for a group that took no part, or that does not exist.
    pub fn group(self, number: usize) -> Option<Range<usize>> {
        match *self.0.get(number * 2..number * 2 + 2)? {
            [start, end] if start != UNSET && end != UNSET => Some(start..end),
            _ => None,
        }
    }
}

impl Regex {
    /// Checks a pattern. A thread that has seen it lately shares the earlier one.
    pub fn new(pattern: &str, flags: &str) -> Result<Self> {
        type ByFlags = Vec<(Box<str>, Regex)>;
        thread_local!(static RECENT: RefCell<HashMap<Box<str>, ByFlags>> = RefCell::default());
        RECENT.with_borrow_mut(|recent| {
            if let Some((_, known)) =
                recent.get(pattern).into_iter().flatten().find(|entry| *entry.0 == *flags)
            {
                return Ok(known.clone());
            }
            let regex = Self::compile(pattern, Flags::parse(flags)?)?;
            if recent.len() >= CACHE_SIZE {
                recent.clear();
            }
            recent.entry(pattern.into()).or_default().push((flags.into(), regex.clone()));
            Ok(regex)
        })
    }

    /// Checks a `pattern` facet of XML Schema 1.0, which matches a whole text or not at all.
    pub fn facet(pattern: &str) -> Result<Self> {
        Self::compile(pattern, Flags::facet())
    }

    fn compile(source: &str, flags: Flags) -> Result<Self> {
        let (pattern, parents) = syntax::parse(source, flags)?;
        // Back-references have one rule for case, so an inline flag at the start counts for them all.
        let mut flags = flags;
        flags.ignore_case |= flags.java && source.starts_with("(?i)");
        Ok(Self(Arc::new(Compiled {
            source: source.into(),
            flags,
            matches_empty: pattern.is_nullable(),
            shortest: pattern.shortest(),
            simple: Simple::of(&pattern),
            pattern,
            parents,
            engines: OnceLock::new(),
        })))
    }

    pub fn matches_empty(&self) -> bool {
        // A word edge or a look-around takes nothing, yet may need text to match.
        self.0.matches_empty && (!self.0.flags.java || self.is_match("").unwrap_or(true))
    }

    /// Whether it has the flag `q`, which also makes a replacement literal.
    pub fn is_quoted(&self) -> bool {
        self.0.flags.quote
    }

    /// For each group from 0, the group that encloses it.
    pub fn group_parents(&self) -> &[usize] {
        &self.0.parents
    }

    #[inline]
    pub fn is_match(&self, text: &str) -> Result<bool> {
        match &self.0.simple {
            _ if text.len() < self.0.shortest => Ok(false),
            Some(simple) => Ok(simple.is_match(text)),
            None => self.0.search(text, &mut None, 0, &mut []),
        }
    }

    /// Visits the matches from left to right.
    pub fn for_each_match<E: From<ValueError>>(
        &self,
        text: &str,
        detail: Detail,
        mut visit: impl FnMut(Match) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let (mut pair, mut all) = ([UNSET; 2], Vec::new());
        let slots: &mut [Slot] = if detail == Detail::Groups && self.0.parents.len() > 1 {
            all.resize(self.0.parents.len() * 2, UNSET);
            &mut all
        } else {
            &mut pair
        };
        let (mut from, mut is_ascii) = (0, None);
        loop {
            let found = match &self.0.simple {
                Some(simple) => simple
                    .find(text, from, detail == Detail::Cover)
                    .map(|at| slots.copy_from_slice(&[at.start, at.end]))
                    .is_some(),
                None => self.0.search(text, &mut is_ascii, from, slots)?,
            };
            if !found {
                return Ok(());
            }
            visit(Match(slots))?;
            from = slots[1];
            if slots[0] == from {
                let Some(skipped) = text[from..].chars().next() else { return Ok(()) };
                from += skipped.len_utf8();
            }
        }
    }

    /// For each match, the range of each group from 0.
    pub fn captures_all(&self, text: &str) -> Result<Vec<Vec<Option<Range<usize>>>>> {
        let mut all = Vec::new();
        let groups = 0..self.0.parents.len();
        self.for_each_match::<ValueError>(text, Detail::Groups, |found| {
            all.push(groups.clone().map(|group| found.group(group)).collect());
            Ok(())
        })?;
        Ok(all)
    }
}

impl Compiled {
    fn engines(&self) -> &Engines {
        self.engines.get_or_init(|| {
            let pattern = &self.pattern;
            let is_wide = automaton::size(pattern, false) > automaton::size(pattern, true).saturating_add(100);
            Box::new(Engines {
                required: simple::required_literal(pattern).map(|text| Finder::new(text).into_owned()),
                backtracker: Backtracker::new(pattern, self.parents.len(), self.flags.ignore_case),
                ascii: is_wide.then(|| Automaton::new(pattern, true)),
                general: Automaton::new(pattern, false),
                has_line_start: pattern.any(&|part| matches!(part, Pattern::Anchor(Anchor::LineStart))),
has_empty_loop: pattern.any(&|part| {
                    matches!(part, Pattern::Repeat(body, quantifier) if quantifier.max > 1 && body.is_nullable())
                }),
            })
        })
    }

    /// Finds the first match at or after `from`. `is_ascii` remembers a fact about the text between calls.
    fn search(
        &self,
        text: &str,
        is_ascii: &mut Option<bool>,
        from: usize,
        slots: &mut [Slot],
    ) -> Result<bool> {
        let engines = self.engines();
        if engines
            .required
            .as_ref()
            .is_some_and(|literal| literal.find(&text.as_bytes()[from..]).is_none())
        {
            return Ok(false);
        }
        // An automaton would see one more line after a final newline.
        let automaton = match &engines.ascii {
            _ if engines.has_line_start && text.ends_with('\n') => None,
            Some(ascii) if *is_ascii.get_or_insert_with(|| text.is_ascii()) => Some(ascii),
            _ => Some(&engines.general),
        };
        let find = |automaton: &Automaton, slots: &mut [Slot]| {
            automaton.find(&self.pattern, text, from, slots)
        };
        // Where the engines could differ, the automaton is only a last resort, so that results do not vary.
        if let Some(automaton) = automaton.filter(|_| slots.is_empty() || !engines.has_empty_loop) {
            let mut budget = automaton.allowance();
            if budget > 0 {
                let outcome = engines.backtracker.find(text, from, slots, &mut budget);
                automaton.set_allowance(if outcome.is_ok() { budget.saturating_sub(8) } else { 0 });
                if let Ok(found) = outcome {
                    return Ok(found);
                }
            }
            if let Some(found) = find(automaton, slots) {
                return Ok(found);
            }
        }
        let mut budget = STEP_LIMIT + text.len().saturating_mul(STEPS_PER_BYTE);
        let found = engines.backtracker.find(text, from, slots, &mut budget).ok();
        found.or_else(|| find(automaton?, slots)).ok_or_else(|| {
            let (pattern, text) = (quoted(&self.source), quoted(text));
            ValueError::new(
                "XPDY0130",
                format!("the regular expression {pattern} backtracks too much on {text}"),
            )
        })
    }
}

/// Whether a character is in a general category of Unicode, such as `Nd`.
pub fn is_in_category(c: char, category: &str) -> bool {
    class::Table::category(category).is_some_and(|table| table.contains(c))
}
