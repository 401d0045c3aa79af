//! Simplified patterns, each stored once, so that a pattern is a number and equality is identity.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// A simplified pattern in a `Terms`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

pub const EMPTY: TermId = TermId(0);
pub const NOT_ALLOWED: TermId = TermId(1);
pub const TEXT: TermId = TermId(2);

impl TermId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The numbers are positions in the lists of `Leaves`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Empty,
    NotAllowed,
    Text,
    Element(u32),
    Attribute(u32),
    Datum(u32),
    /// Two or more, sorted, and none of them a choice.
    Choice(Arc<[TermId]>),
    Group(TermId, TermId),
    Interleave(TermId, TermId),
    OneOrMore(TermId),
    /// What is left of the content of an element, and that element. It tells apart declarations of one name.
    Within(TermId, TermId),
}

bitflags::bitflags! {
    /// The kinds of leaf in a pattern, and whether it matches nothing at all.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Traits: u8 {
        const ELEMENTS = 1;
        const ATTRIBUTES = 2;
        const TEXT = 4;
        const DATA = 8;
        const NULLABLE = 16;
    }
}

/// What storing a term costs, beside the members of a choice.
const TERM_WORK: usize = 8;

/// The table of patterns. Its constructors apply sections 4.20 and 4.21.
#[derive(Clone)]
pub struct Terms {
    terms: IndexSet<Term, RandomState>,
    traits: Vec<Traits>,
    /// The work done so far. See `limits`.
    pub work: usize,
    /// Past this much work, results are meaningless and come at once.
    pub ceiling: usize,
}

impl Terms {
    pub fn new(ceiling: usize) -> Self {
        let mut terms = Self { terms: IndexSet::default(), traits: Vec::new(), work: 0, ceiling };
        for term in [Term::Empty, Term::NotAllowed, Term::Text] {
            terms.intern(term);
        }
        terms
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.traits.len()
    }

    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.work > self.ceiling
    }

    #[inline]
    pub fn get(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }

    #[inline]
    pub fn traits(&self, id: TermId) -> Traits {
        self.traits[id.index()]
    }

    /// Whether the pattern has any of these traits.
    #[inline]
    pub fn has(&self, id: TermId, traits: Traits) -> bool {
        self.traits(id).intersects(traits)
    }

    #[inline]
    pub fn is_nullable(&self, id: TermId) -> bool {
        self.has(id, Traits::NULLABLE)
    }

    /// The branches of a pattern that is read as a choice. A set of leaves is such a pattern.
    #[inline]
    pub fn members<'t>(&'t self, id: &'t TermId) -> &'t [TermId] {
        match self.get(*id) {
            Term::Choice(members) => members,
            Term::NotAllowed => &[],
            _ => std::slice::from_ref(id),
        }
    }

    /// Stores a term that is already in its simplest form.
    pub fn intern(&mut self, term: Term) -> TermId {
        let traits = match &term {
            Term::Empty => Traits::NULLABLE,
            Term::NotAllowed => Traits::empty(),
            Term::Text => Traits::TEXT | Traits::NULLABLE,
            Term::Element(_) => Traits::ELEMENTS,
            Term::Attribute(_) => Traits::ATTRIBUTES,
            Term::Datum(_) => Traits::DATA,
            Term::Choice(members) => members.iter().map(|&member| self.traits(member)).collect(),
            &(Term::Group(a, b) | Term::Interleave(a, b)) => {
                let mut traits = self.traits(a) | self.traits(b);
                traits.set(Traits::NULLABLE, self.is_nullable(a) && self.is_nullable(b));
                traits
            }
            &(Term::OneOrMore(part) | Term::Within(part, _)) => self.traits(part),
        };
        let (index, is_new) = self.terms.insert_full(term);
        if is_new {
            self.traits.push(traits);
            self.work += TERM_WORK;
        }
        TermId(index as u32)
    }

    pub fn choice(&mut self, branches: &[TermId]) -> TermId {
        let mut possible = branches.iter().filter(|&&branch| branch != NOT_ALLOWED);
        let Some(&first) = possible.next() else { return NOT_ALLOWED };
        if possible.all(|&other| other == first) {
            return first;
        }
        self.work += branches.iter().map(|branch| self.members(branch).len()).sum::<usize>();
        if self.is_exhausted() {
            return NOT_ALLOWED;
        }
        let mut members = Vec::new();
        branches.iter().for_each(|branch| members.extend_from_slice(self.members(branch)));
        members.sort();
        members.dedup();
        self.intern(Term::Choice(members.into()))
    }

    pub fn optional(&mut self, part: TermId) -> TermId {
        self.choice(&[part, EMPTY])
    }

    pub fn group(&mut self, a: TermId, b: TermId) -> TermId {
        self.pair(Term::Group, a, b)
    }

    pub fn interleave(&mut self, a: TermId, b: TermId) -> TermId {
        // One order, so that equal states are more often identical.
        self.pair(Term::Interleave, a.min(b), a.max(b))
    }

    fn pair(&mut self, join: fn(TermId, TermId) -> Term, a: TermId, b: TermId) -> TermId {
        match (a, b) {
            (NOT_ALLOWED, _) | (_, NOT_ALLOWED) => NOT_ALLOWED,
            (EMPTY, other) | (other, EMPTY) => other,
            _ => self.intern(join(a, b)),
        }
    }

    /// Joins any number of parts as a balanced tree, in which a derivative rebuilds few terms.
    pub fn joined(
        &mut self,
        parts: &[TermId],
        join: fn(&mut Self, TermId, TermId) -> TermId,
    ) -> TermId {
        match parts {
            [] => EMPTY,
            [only] => *only,
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.joined(left, join), self.joined(right, join));
                join(self, left, right)
            }
        }
    }

    pub fn one_or_more(&mut self, part: TermId) -> TermId {
        if matches!(part, EMPTY | NOT_ALLOWED) { part } else { self.intern(Term::OneOrMore(part)) }
    }

    pub fn within(&mut self, rest: TermId, element: TermId) -> TermId {
        if rest == NOT_ALLOWED { rest } else { self.intern(Term::Within(rest, element)) }
    }
}
