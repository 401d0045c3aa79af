//! What a pattern still demands, for messages and suggestions.

use foldhash::{HashMap, HashSet};
use obelus_xml::Name;

use super::Walk;
use crate::leaves::Named;
use crate::limits::with_stack;
use crate::terms::{NOT_ALLOWED, Term, TermId, Traits};

/// A message names no more required elements or attributes than this.
const MOST_REQUIRED: usize = 64;

impl<'a> Walk<'a> {
    /// The elements or attributes that every way of finishing the pattern has, in the grammar's order.
    pub(super) fn required(&mut self, pattern: TermId, kind: Traits) -> Vec<(Name, &'a Named)> {
        self.required_in(pattern, kind, &mut HashMap::default())
    }

    fn required_in(
        &mut self,
        pattern: TermId,
        kind: Traits,
        known: &mut HashMap<TermId, Vec<(Name, &'a Named)>>,
    ) -> Vec<(Name, &'a Named)> {
        let terms = &mut self.memo.terms;
        terms.work += 1;
        if !terms.has(pattern, kind) || terms.is_nullable(pattern) {
            return Vec::new();
        }
        if let Some(named) = self.grammar.leaves.named(terms, pattern) {
            return named.class.single().map(|name| (name, named)).into_iter().collect();
        }
        if let Some(known) = known.get(&pattern) {
            return known.clone();
        }
        let term = terms.get(pattern).clone();
        let mut of = |part| with_stack(|| self.required_in(part, kind, known));
        let mut names = match term {
            Term::Choice(members) => {
                let mut common = of(members[0]);
                for &member in &members[1..] {
                    if common.is_empty() {
                        break;
                    }
                    let others = of(member);
                    common.retain(|(name, _)| others.iter().any(|other| other.0 == *name));
                }
                common
            }
            Term::Group(a, b) | Term::Interleave(a, b) => {
                let (mut all, mut later) = (of(a), of(b));
                later.retain(|(name, _)| all.iter().all(|earlier| earlier.0 != *name));
                all.append(&mut later);
                all
            }
            Term::OneOrMore(part) | Term::Within(part, _) => of(part),
            _ => Vec::new(),
        };
        names.truncate(MOST_REQUIRED);
        known.insert(pattern, names.clone());
        names
    }

    /// The elements or attributes that would bring the pattern nearer to its end. Merely optional ones do not.
    pub(super) fn helpful(&mut self, pattern: TermId, kind: Traits) -> Vec<&'a Named> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::default(), vec![pattern]);
        while let Some(id) = pending.pop() {
            self.memo.terms.work += 1;
            let is_content = if kind == Traits::ATTRIBUTES {
                self.memo.close(id) != NOT_ALLOWED
            } else {
                self.memo.terms.is_nullable(id)
            };
            let terms = &self.memo.terms;
            match *terms.get(id) {
                _ if is_content || !terms.has(id, kind) || !seen.insert(id) => {}
                Term::Choice(ref members) => pending.extend_from_slice(members),
                Term::Group(first, _) if kind == Traits::ELEMENTS && !terms.is_nullable(first) => {
                    pending.push(first)
                }
                Term::Group(a, b) | Term::Interleave(a, b) => pending.extend([a, b]),
                Term::OneOrMore(part) | Term::Within(part, _) => pending.push(part),
                _ => found.extend(self.grammar.leaves.declarations(terms, id)),
            }
        }
        found
    }

    /// The elements or attributes that could match now.
    pub(super) fn allowed(&mut self, pattern: TermId, kind: Traits) -> Vec<&'a Named> {
        let set = self.memo.all_next(pattern, kind);
        self.grammar.leaves.declarations(&self.memo.terms, set)
    }
}
