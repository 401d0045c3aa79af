//! Derivatives: what is left of a pattern once something has matched it.
//!
//! Elements, attributes and texts are treated alike. `next_leaves` finds the leaves that could match, the caller
//! picks those that do, and `derive` takes that set. So a result depends on neither a value nor an ancestor, and
//! can be remembered from one document to the next.

use foldhash::{HashMap, HashSet};
use obelus_xml::Name;

use crate::leaves::Leaves;
use crate::limits::with_stack;
use crate::terms::{EMPTY, NOT_ALLOWED, TEXT, Term, TermId, Terms, Traits};

/// What remembering one result costs.
const ENTRY_WORK: usize = 4;

/// What a pattern makes of an element or an attribute of one name.
#[derive(Clone, Copy)]
pub struct Step {
    /// The declarations that have the name.
    pub candidates: TermId,
    /// Whether there are several, so that the content decides.
    pub is_ambiguous: bool,
    /// Of an element, what its attributes and children must match.
    pub content: TermId,
    /// What is left if the content fits every candidate.
    pub rest: TermId,
}

/// Whether a derivative may skip what is required.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reach {
    Next,
    /// For recovery. What is skipped becomes optional, and may still follow.
    Anywhere,
}

/// A result for each pattern, found without hashing.
#[derive(Default)]
struct ByTerm(Vec<Option<TermId>>);

impl ByTerm {
    #[inline]
    fn get(&self, pattern: TermId) -> Option<TermId> {
        *self.0.get(pattern.index())?
    }

    fn set(&mut self, pattern: TermId, result: TermId) -> TermId {
        self.0.resize(self.0.len().max(pattern.index() + 1), None);
        self.0[pattern.index()] = Some(result);
        result
    }
}

/// The patterns of a grammar, and all that one thread has derived from them.
pub struct Memo {
    pub terms: Terms,
    derived: HashMap<(TermId, TermId, Reach), TermId>,
    element_steps: HashMap<(TermId, Name), Step>,
    attribute_steps: HashMap<(TermId, Name), Step>,
    closed: ByTerm,
    forgiven: ByTerm,
    after_text: ByTerm,
    next_data: ByTerm,
}

impl Memo {
    pub fn new(grammar: &Terms) -> Self {
        let mut terms = grammar.clone();
        terms.work = 0;
        Self {
            terms,
            derived: HashMap::default(),
            element_steps: HashMap::default(),
            attribute_steps: HashMap::default(),
            closed: ByTerm::default(),
            forgiven: ByTerm::default(),
            after_text: ByTerm::default(),
            next_data: ByTerm::default(),
        }
    }

    /// Forgets all but the patterns in use, which get new numbers.
    pub fn renew<'s>(&mut self, grammar: &Terms, in_use: impl Iterator<Item = &'s mut TermId>) {
        let old = std::mem::replace(self, Self::new(grammar)).terms;
        let mut copies = HashMap::default();
        in_use.for_each(|id| *id = self.copy(&old, *id, grammar.count(), &mut copies));
    }

    /// The first `shared` terms are the same in both tables.
    fn copy(
        &mut self,
        old: &Terms,
        id: TermId,
        shared: usize,
        copies: &mut HashMap<TermId, TermId>,
    ) -> TermId {
        if id.index() < shared {
            return id;
        }
        if let Some(&known) = copies.get(&id) {
            return known;
        }
        let term = old.get(id).clone();
        let copy = self.rebuild(term, |memo, part| memo.copy(old, part, shared, copies));
        copies.insert(id, copy);
        copy
    }

    /// A term of the same kind, with each of its parts replaced.
    fn rebuild(
        &mut self,
        term: Term,
        mut replace: impl FnMut(&mut Self, TermId) -> TermId,
    ) -> TermId {
        with_stack(|| match term {
            Term::Choice(members) => {
                self.terms.work += members.len();
                let members: Vec<_> = members.iter().map(|&member| replace(self, member)).collect();
                self.terms.choice(&members)
            }
            Term::Group(a, b) => {
                let (a, b) = (replace(self, a), replace(self, b));
                self.terms.group(a, b)
            }
            Term::Interleave(a, b) => {
                let (a, b) = (replace(self, a), replace(self, b));
                self.terms.interleave(a, b)
            }
            Term::OneOrMore(part) => {
                let part = replace(self, part);
                self.terms.one_or_more(part)
            }
            Term::Within(rest, element) => {
                let rest = replace(self, rest);
                self.terms.within(rest, element)
            }
            leaf => self.terms.intern(leaf),
        })
    }

    /// The set of leaves of one kind that could match now and that `keep` takes.
    pub fn next_leaves(
        &mut self,
        pattern: TermId,
        kind: Traits,
        reach: Reach,
        keep: impl Fn(&Terms, TermId) -> bool,
    ) -> TermId {
        let is_ordered = reach == Reach::Next && kind != Traits::ATTRIBUTES;
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::default(), vec![pattern]);
        while let Some(id) = pending.pop() {
            self.terms.work += 1;
            let terms = &self.terms;
            match terms.get(id) {
                _ if !terms.has(id, kind) => {}
                Term::Element(_) | Term::Attribute(_) | Term::Datum(_) | Term::Text => {
                    found.extend(keep(terms, id).then_some(id));
                }
                _ if !seen.insert(id) => {}
                Term::Choice(members) => pending.extend_from_slice(members),
                &Term::Group(first, _) if is_ordered && !terms.is_nullable(first) => {
                    pending.push(first)
                }
                &(Term::Group(a, b) | Term::Interleave(a, b)) => pending.extend([a, b]),
                &(Term::OneOrMore(part) | Term::Within(part, _)) => pending.push(part),
                Term::Empty | Term::NotAllowed => {}
            }
        }
        self.terms.choice(&found)
    }

    /// All leaves of one kind that could match now.
    pub fn all_next(&mut self, pattern: TermId, kind: Traits) -> TermId {
        self.next_leaves(pattern, kind, Reach::Next, |_, _| true)
    }

    /// What is left once something has matched each leaf in the set `matched`, and no other.
    #[inline]
    pub fn derive(&mut self, pattern: TermId, matched: TermId, reach: Reach) -> TermId {
        if !self.terms.has(pattern, self.terms.traits(matched) - Traits::NULLABLE) {
            return NOT_ALLOWED;
        }
        if let Term::Element(_) | Term::Attribute(_) | Term::Datum(_) | Term::Text =
            self.terms.get(pattern)
        {
            return match self.terms.members(&matched).binary_search(&pattern) {
                Ok(_) if pattern == TEXT => TEXT,
                Ok(_) => EMPTY,
                Err(_) => NOT_ALLOWED,
            };
        }
        match self.derived.get(&(pattern, matched, reach)) {
            Some(&known) => known,
            None => self.derive_and_remember(pattern, matched, reach),
        }
    }

    #[inline(never)]
    fn derive_and_remember(&mut self, pattern: TermId, matched: TermId, reach: Reach) -> TermId {
        if self.terms.is_exhausted() {
            return NOT_ALLOWED;
        }
        let rest = with_stack(|| self.derive_compound(pattern, matched, reach));
        self.terms.work += ENTRY_WORK;
        self.derived.insert((pattern, matched, reach), rest);
        rest
    }

    fn derive_compound(&mut self, pattern: TermId, matched: TermId, reach: Reach) -> TermId {
        let either = match self.terms.get(pattern).clone() {
            Term::Group(a, b) => {
                let is_attribute = self.terms.has(matched, Traits::ATTRIBUTES);
                let may_skip = self.terms.is_nullable(a);
                let rest_of_a = self.derive(a, matched, reach);
                let in_a = self.terms.group(rest_of_a, b);
                if !(is_attribute || may_skip || reach == Reach::Anywhere) {
                    return in_a;
                }
                let rest_of_b = self.derive(b, matched, reach);
                if is_attribute {
                    [in_a, self.terms.group(a, rest_of_b)]
                } else if may_skip {
                    [in_a, rest_of_b]
                } else {
                    let skipped = self.terms.optional(a);
                    [in_a, self.terms.interleave(skipped, rest_of_b)]
                }
            }
            Term::Interleave(a, b) => {
                let (rest_of_a, rest_of_b) =
                    (self.derive(a, matched, reach), self.derive(b, matched, reach));
                [self.terms.interleave(rest_of_a, b), self.terms.interleave(a, rest_of_b)]
            }
            Term::OneOrMore(part) => {
                let (rest, again) =
                    (self.derive(part, matched, reach), self.terms.optional(pattern));
                return self.terms.group(rest, again);
            }
            other => return self.rebuild(other, |memo, part| memo.derive(part, matched, reach)),
        };
        self.terms.choice(&either)
    }

    #[inline]
    pub fn element_step(&mut self, leaves: &Leaves, pattern: TermId, name: Name) -> Step {
        if let Some(&known) = self.element_steps.get(&(pattern, name)) {
            return known;
        }
        let step = self.step(leaves, pattern, name, Traits::ELEMENTS, Reach::Next);
        self.element_steps.insert((pattern, name), step);
        step
    }

    #[inline]
    pub fn attribute_step(&mut self, leaves: &Leaves, pattern: TermId, name: Name) -> Step {
        if let Some(&known) = self.attribute_steps.get(&(pattern, name)) {
            return known;
        }
        let step = self.step(leaves, pattern, name, Traits::ATTRIBUTES, Reach::Next);
        self.attribute_steps.insert((pattern, name), step);
        step
    }

    #[inline(never)]
    pub fn step(
        &mut self,
        leaves: &Leaves,
        pattern: TermId,
        name: Name,
        kind: Traits,
        reach: Reach,
    ) -> Step {
        self.terms.work += ENTRY_WORK;
        let candidates = self.next_leaves(pattern, kind, reach, |terms, leaf| {
            leaves
                .named(terms, leaf)
                .is_some_and(|named| named.class.contains(name) && named.content != NOT_ALLOWED)
        });
        Step {
            candidates,
            is_ambiguous: self.terms.members(&candidates).len() > 1,
            content: if kind == Traits::ELEMENTS {
                self.content_of(leaves, candidates)
            } else {
                NOT_ALLOWED
            },
            rest: self.derive(pattern, candidates, reach),
        }
    }

    /// The content of any element in a set. If there are several, each branch tells whose it is.
    pub fn content_of(&mut self, leaves: &Leaves, elements: TermId) -> TermId {
        let mut branches = self.terms.members(&elements).to_vec();
        let is_ambiguous = branches.len() > 1;
        for branch in &mut branches {
            let content =
                leaves.named(&self.terms, *branch).map_or(NOT_ALLOWED, |named| named.content);
            *branch = if is_ambiguous { self.terms.within(content, *branch) } else { content };
        }
        self.terms.choice(&branches)
    }

    /// The set of elements whose content is complete; if there is none, of those that are still possible.
    pub fn finished_elements(&mut self, content: TermId) -> TermId {
        let is_complete = self.terms.is_nullable(content);
        let element_of = |branch: &TermId| match *self.terms.get(*branch) {
            Term::Within(rest, element) if self.terms.is_nullable(rest) == is_complete => {
                Some(element)
            }
            _ => None,
        };
        let elements: Vec<_> = self.terms.members(&content).iter().filter_map(element_of).collect();
        self.terms.choice(&elements)
    }

    /// What is left when a start tag ends, and no more attributes can match.
    #[inline]
    pub fn close(&mut self, pattern: TermId) -> TermId {
        if !self.terms.has(pattern, Traits::ATTRIBUTES) {
            return pattern;
        }
        if let Some(known) = self.closed.get(pattern) {
            return known;
        }
        let rest = match self.terms.get(pattern).clone() {
            Term::Attribute(_) => NOT_ALLOWED,
            compound => self.rebuild(compound, Self::close),
        };
        self.closed.set(pattern, rest)
    }

    /// Like `close`, as if every missing attribute were there.
    pub fn forgive(&mut self, pattern: TermId) -> TermId {
        if !self.terms.has(pattern, Traits::ATTRIBUTES) {
            return pattern;
        }
        if let Some(known) = self.forgiven.get(pattern) {
            return known;
        }
        let rest = match self.terms.get(pattern).clone() {
            Term::Attribute(_) => EMPTY,
            compound => self.rebuild(compound, Self::forgive),
        };
        self.forgiven.set(pattern, rest)
    }

    /// What is left after a text that no datum matches.
    #[inline]
    pub fn after_text(&mut self, pattern: TermId) -> TermId {
        self.after_text.get(pattern).unwrap_or_else(|| {
            let rest = self.derive(pattern, TEXT, Reach::Next);
            self.after_text.set(pattern, rest)
        })
    }

    /// The set of data that could match a text now.
    #[inline]
    pub fn next_data(&mut self, pattern: TermId) -> TermId {
        self.next_data.get(pattern).unwrap_or_else(|| {
            let data = self.all_next(pattern, Traits::DATA);
            self.next_data.set(pattern, data)
        })
    }
}
