//! The translation of a pattern for `regex-automata`, which matches in linear time but is costly to build.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use regex_automata::{Input, meta};
use regex_syntax::hir::{self, Hir, HirKind, Look};

use super::syntax::{Anchor, Pattern};
use super::{Slot, UNSET};

/// Enough for `\p{L}{1,255}` several times over.
const SIZE_LIMIT: usize = 64 << 20;

/// An automaton that is built once backtracking has cost as much as building it would.
#[derive(Debug)]
pub struct Automaton {
    ascii_only: bool,
    /// The steps of backtracking that are still to be spent first.
    allowance: AtomicUsize,
    built: OnceLock<Option<meta::Regex>>,
}

impl Automaton {
    pub fn new(pattern: &Pattern, ascii_only: bool) -> Self {
        let cost = size(pattern, ascii_only).saturating_mul(100).saturating_add(5_000);
        Self { ascii_only, allowance: cost.min(10_000_000).into(), built: OnceLock::new() }
    }

    pub fn allowance(&self) -> usize {
        self.allowance.load(Ordering::Relaxed)
    }

    /// Threads may overwrite each other's figures, which only delays the building.
    pub fn set_allowance(&self, steps: usize) {
        self.allowance.store(steps, Ordering::Relaxed);
    }

    /// Finds the first match at or after `from`. `None` if the automaton would be too large.
    pub fn find(
        &self,
        pattern: &Pattern,
        text: &str,
        from: usize,
        slots: &mut [Slot],
    ) -> Option<bool> {
        let regex = self.built.get_or_init(|| {
            let config = meta::Config::new().nfa_size_limit(Some(SIZE_LIMIT));
            meta::Builder::new()
                .configure(config)
                .build_from_hir(&translate(pattern, self.ascii_only)?)
                .ok()
        });
        let (regex, input) = (regex.as_ref()?, Input::new(text).range(from..));
        Some(match slots {
            [] => regex.is_match(input),
            [start, end] => regex
                .search(&input)
                .map(|found| (*start, *end) = (found.start(), found.end()))
                .is_some(),
            _ => {
                let mut offsets = vec![None; slots.len()];
                let found = regex.search_slots(&input, &mut offsets).is_some();
                for (slot, offset) in slots.iter_mut().zip(offsets) {
                    *slot = offset.map_or(UNSET, |offset| offset.get());
                }
                found
            }
        })
    }
}

/// Roughly the number of states.
pub fn size(pattern: &Pattern, ascii_only: bool) -> usize {
    let parts = pattern
        .parts()
        .iter()
        .fold(1, |sum: usize, part| sum.saturating_add(size(part, ascii_only)));
    match pattern {
        Pattern::Literal(text) => text.len(),
        Pattern::Class(class) if !ascii_only => class.weight().max(1),
        Pattern::Repeat(_, quantifier) if quantifier.max == usize::MAX => {
            parts.saturating_mul(quantifier.min.max(1))
        }
        Pattern::Repeat(_, quantifier) => parts.saturating_mul(quantifier.max),
        _ => parts,
    }
}

fn translate(pattern: &Pattern, ascii_only: bool) -> Option<Hir> {
    let inner = |part: &Pattern| translate(part, ascii_only);
    Some(match pattern {
        Pattern::Literal(text) => Hir::literal(text.as_bytes()),
        Pattern::Class(class) => Hir::class(hir::Class::Unicode(if ascii_only {
            class.ascii_ranges()
        } else {
            class.all_ranges()
        })),
        Pattern::Anchor(Anchor::Start) => Hir::look(Look::Start),
        Pattern::Anchor(Anchor::End) => Hir::look(Look::End),
        Pattern::Anchor(Anchor::LineStart) => Hir::look(Look::StartLF),
        Pattern::Anchor(Anchor::LineEnd) => Hir::look(Look::EndLF),
        Pattern::Anchor(_) | Pattern::BackReference(_) | Pattern::Isolated(..) => return None,
        Pattern::Group(number, part) => Hir::capture(hir::Capture {
            index: (*number).try_into().ok()?,
            name: None,
            sub: inner(part)?.into(),
        }),
        Pattern::Repeat(part, quantifier) => Hir::repetition(hir::Repetition {
            min: quantifier.min.try_into().ok()?,
            max: quantifier.max.try_into().ok(),
            greedy: quantifier.greedy,
            sub: inner(part)?.into(),
        }),
        Pattern::Sequence(parts) => Hir::concat(parts.iter().map(inner).collect::<Option<_>>()?),
        Pattern::Choice(branches) => {
            let mut branches: Vec<Hir> = branches.iter().map(inner).collect::<Option<_>>()?;
            // `Hir::alternation` lifts a common prefix out of the branches, which changes the preferred match
            // if the prefix can match in several ways. One more branch, which never matches, prevents that.
            if common_prefix(&branches).iter().any(is_ambiguous) {
                branches.push(Hir::fail());
            }
            Hir::alternation(branches)
        }
    })
}

fn common_prefix(branches: &[Hir]) -> &[Hir] {
    let mut sequences = branches.iter().map(|branch| match branch.kind() {
        HirKind::Concat(parts) => parts.as_slice(),
        _ => &[],
    });
    let first = sequences.next().unwrap_or_default();
    sequences.fold(first, |prefix, parts| {
        &prefix[..prefix.iter().zip(parts).take_while(|(a, b)| a == b).count()]
    })
}

fn is_ambiguous(part: &Hir) -> bool {
    !matches!(part.kind(), HirKind::Literal(_) | HirKind::Class(_) | HirKind::Look(_))
}
