//! Patterns that a string search answers, and the literal that a match of any other must hold.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;

use super::backtrack::run_length;
use super::class::Class;
use super::syntax::{Anchor, Pattern, Quantifier};

#[derive(Debug)]
pub enum Simple {
    Contains(Box<Finder<'static>>),
    StartsWith(String),
    EndsWith(String),
    Equals(String),
    /// `[…]`, `[…]+` or `[…]{1,n}`.
    Run(Arc<Class>, usize),
    /// `[…]$` or `[…]+$`.
    FinalRun(Arc<Class>, usize),
    /// `^[…]` or `^[…]+`.
    FirstRun(Arc<Class>, usize),
    /// `^[…]{m,n}$`.
    WholeRun(Arc<Class>, Quantifier),
}

fn as_run(pattern: &Pattern) -> Option<(Arc<Class>, Quantifier)> {
    match (pattern, pattern.parts()) {
        (Pattern::Class(class), _) => Some((class.clone(), Quantifier::ONCE)),
        (Pattern::Repeat(_, quantifier), [Pattern::Class(class)]) => {
            Some((class.clone(), *quantifier))
        }
        _ => None,
    }
}

impl Simple {
    pub fn of(pattern: &Pattern) -> Option<Self> {
        const START: Anchor = Anchor::Start;
        const END: Anchor = Anchor::End;
        let open_run =
            |run| as_run(run).filter(|(_, quantifier)| quantifier.min == 1 && quantifier.greedy);
        let parts = if let Pattern::Sequence(parts) = pattern {
            parts
        } else {
            std::slice::from_ref(pattern)
        };
        match parts {
            [Pattern::Literal(text)] => {
                Some(Self::Contains(Box::new(Finder::new(text).into_owned())))
            }
            [Pattern::Anchor(START), Pattern::Literal(text)] => {
                Some(Self::StartsWith(text.clone()))
            }
            [Pattern::Literal(text), Pattern::Anchor(END)] => Some(Self::EndsWith(text.clone())),
            [Pattern::Anchor(START), Pattern::Literal(text), Pattern::Anchor(END)] => {
                Some(Self::Equals(text.clone()))
            }
            [run] => open_run(run).map(|(class, quantifier)| Self::Run(class, quantifier.max)),
            [Pattern::Anchor(START), run] => {
                open_run(run).map(|(class, quantifier)| Self::FirstRun(class, quantifier.max))
            }
            [run, Pattern::Anchor(END)] => {
                open_run(run).map(|(class, quantifier)| Self::FinalRun(class, quantifier.max))
            }
            [Pattern::Anchor(START), run, Pattern::Anchor(END)] => {
                as_run(run).map(|(class, quantifier)| Self::WholeRun(class, quantifier))
            }
            _ => None,
        }
    }

    #[inline]
    pub fn is_match(&self, text: &str) -> bool {
        match self {
            Self::Run(class, _) => class.find(text, true).is_some(),
            _ => self.find(text, 0, false).is_some(),
        }
    }

    /// The first match at or after `from`. With `joins`, it may take in the matches that follow without a gap.
    #[inline]
    pub fn find(&self, text: &str, from: usize, joins: bool) -> Option<Range<usize>> {
        let rest = &text[from..];
        match self {
            Self::Contains(finder) => finder
                .find(rest.as_bytes())
                .map(|start| from + start..from + start + finder.needle().len()),
            Self::StartsWith(start) => {
                (from == 0 && text.starts_with(start)).then_some(0..start.len())
            }
            Self::EndsWith(end) => rest.ends_with(end).then(|| text.len() - end.len()..text.len()),
            Self::Equals(whole) => (from == 0 && text == whole).then_some(0..text.len()),
            Self::Run(class, max) => {
                let start = from + class.find(rest, true)?;
                let run = &text[start..];
                let length = if joins || *max == usize::MAX {
                    class.find(run, false).unwrap_or(run.len())
                } else {
                    run_length(class, run, *max).1
                };
                Some(start..start + length)
            }
            Self::FirstRun(class, max) => {
                let length = if from == 0 { run_length(class, text, *max).1 } else { 0 };
                (length > 0).then_some(0..length)
            }
            Self::FinalRun(class, max) => {
                let run =
                    rest.char_indices().rev().take(*max).take_while(|&(_, c)| class.contains(c));
                run.last().map(|(start, _)| from + start..text.len())
            }
            Self::WholeRun(class, quantifier) => {
                let (count, length) = run_length(class, rest, quantifier.max);
                (from == 0 && length == text.len() && count >= quantifier.min).then_some(0..length)
            }
        }
    }
}

/// The longest literal that every match holds.
pub fn required_literal(pattern: &Pattern) -> Option<&str> {
    match pattern {
        Pattern::Literal(text) => Some(text),
        Pattern::Choice(_) | Pattern::Repeat(_, Quantifier { min: 0, .. }) => None,
        _ if pattern.looks_around() => None,
        _ => pattern.parts().iter().filter_map(required_literal).max_by_key(|text| text.len()),
    }
}
