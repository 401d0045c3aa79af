//! Section 7: what a simplified grammar must not hold.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use obelus_xml::{Location, Name, Problem};

use super::Mistakes;
use crate::leaves::{DatumTest, Leaves, Named};
use crate::limits::with_stack;
use crate::model::NameClass;
use crate::terms::{Term, TermId, Terms, Traits};

/// Checks all that the start leads to, and gives the elements among that.
pub fn check(
    terms: &mut Terms,
    leaves: &Leaves,
    start: TermId,
    place: Option<&Location>,
    mistakes: &mut Mistakes,
) -> Vec<TermId> {
    let mut checker = Checker {
        terms,
        leaves,
        mistakes,
        seen: HashSet::default(),
        elements: Vec::new(),
        names: HashMap::default(),
    };
    checker.check(start, Inside::Start, place);
    let mut next = 0;
    while let Some(element) =
        checker.elements.get(next).and_then(|&leaf| leaves.named(checker.terms, leaf))
    {
        checker.check(element.content, Inside::Element, element.place.as_ref());
        next += 1;
    }
    checker.elements
}

/// What stands around a pattern, as far as the restrictions care.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Inside {
    Start,
    Element,
    Repetition,
    /// A group or an interleave within a repetition.
    RepeatedGroup,
    Attribute,
    List,
    Exception,
}

/// The elements or the attributes in a pattern, sorted. `None` stands for a wildcard.
type Names = Rc<[(Option<Name>, TermId)]>;

struct Checker<'g> {
    terms: &'g mut Terms,
    leaves: &'g Leaves,
    mistakes: &'g mut Mistakes,
    seen: HashSet<(TermId, Inside)>,
    elements: Vec<TermId>,
    names: HashMap<(TermId, u8), Names>,
}

impl<'g> Checker<'g> {
    /// `place` is that of the nearest pattern around that has one.
    fn check(&mut self, pattern: TermId, inside: Inside, place: Option<&'g Location>) {
        if let Term::Element(_) = self.terms.get(pattern)
            && matches!(
                inside,
                Inside::Start | Inside::Element | Inside::Repetition | Inside::RepeatedGroup
            )
        {
            let is_new = self.seen.insert((pattern, Inside::Element));
            return self.elements.extend(is_new.then_some(pattern));
        }
        if self.seen.insert((pattern, inside)) && !self.terms.is_exhausted() {
            with_stack(|| self.check_term(pattern, inside, place));
        }
    }

    fn check_term(&mut self, pattern: TermId, inside: Inside, place: Option<&'g Location>) {
        let (term, leaves) = (self.terms.get(pattern).clone(), self.leaves);
        let named = leaves.named(self.terms, pattern);
        let datum = leaves.datum(self.terms, pattern);
        let own_place = named.map(|named| &named.place).or(datum.map(|datum| &datum.place));
        let place = own_place.and_then(Option::as_ref).or(place);
        if let Some(message) = prohibition(&term, datum.map(|datum| &datum.test), inside) {
            return self.mistakes.at(place, message);
        }
        match (term, named, datum.map(|datum| &datum.test)) {
            (Term::Attribute(_), Some(attribute), _) => {
                let is_open =
                    attribute.class.branches().iter().any(|class| class.single().is_none());
                if is_open && inside != Inside::Repetition {
                    self.mistakes
                        .at(place, "an attribute with a wildcard for its name must be repeatable");
                }
                self.check(attribute.content, Inside::Attribute, place);
            }
            (_, _, Some(&DatumTest::List(items))) => self.check(items, Inside::List, place),
            (_, _, Some(&DatumTest::Data { except, .. })) => {
                self.check(except, Inside::Exception, place)
            }
            (Term::Choice(members), ..) => {
                members.iter().for_each(|&member| self.check(member, inside, place))
            }
            (Term::OneOrMore(part), ..) => {
                if inside != Inside::List && self.terms.has(part, Traits::DATA) {
                    self.mistakes.at(place, "data and values can be repeated only in a list");
                }
                self.check(
                    part,
                    if inside == Inside::Element { Inside::Repetition } else { inside },
                    place,
                );
            }
            (Term::Group(a, b), ..) => self.check_pair([a, b], inside, place),
            (Term::Interleave(a, b), ..) => {
                self.check_pair([a, b], inside, place);
                self.check_interleave([a, b], place);
            }
            _ => {}
        }
    }

    /// Sections 7.2 and 7.3.
    fn check_pair(&mut self, [a, b]: [TermId; 2], inside: Inside, place: Option<&'g Location>) {
        let has_content =
            |part| self.terms.has(part, Traits::DATA | Traits::TEXT | Traits::ELEMENTS);
        let has_data = self.terms.has(a, Traits::DATA) || self.terms.has(b, Traits::DATA);
        if inside != Inside::List && has_data && has_content(a) && has_content(b) {
            self.mistakes.at(place, "data or a value must be all of the content, with no elements, text or other data beside it");
        }
        if let Some((name, second)) = self.shared_name([a, b], Traits::ATTRIBUTES) {
            self.clash(
                format!("{} can occur twice on one element", subject("attribute", name)),
                place,
                second,
            );
        }
        let inside = if inside == Inside::Repetition { Inside::RepeatedGroup } else { inside };
        self.check(a, inside, place);
        self.check(b, inside, place);
    }

    /// Section 7.4.
    fn check_interleave(&mut self, parts: [TermId; 2], place: Option<&Location>) {
        if parts.iter().all(|&part| self.terms.has(part, Traits::TEXT)) {
            self.mistakes.at(place, "text occurs in two parts of an interleave");
        }
        if let Some((name, second)) = self.shared_name(parts, Traits::ELEMENTS) {
            self.clash(
                format!("{} occurs in two parts of an interleave", subject("element", name)),
                place,
                second,
            );
        }
    }

    fn clash(&mut self, message: String, place: Option<&Location>, declaration: &Named) {
        let hint = declaration.place.as_ref().map(|place| format!("it is declared at {place}"));
        self.mistakes.add(Problem { hint, ..Problem::new(message, place.cloned()) });
    }

    /// A name that both parts allow (`None` if two wildcards overlap), and a declaration of it.
    fn shared_name(
        &mut self,
        [a, b]: [TermId; 2],
        kind: Traits,
    ) -> Option<(Option<Name>, &'g Named)> {
        if !self.terms.has(a, kind) || !self.terms.has(b, kind) {
            return None;
        }
        let (a, b, leaves) = (self.names(a, kind), self.names(b, kind), self.leaves);
        for (these, those) in [(&a, &b), (&b, &a)] {
            for &(_, wildcard) in these.iter().take_while(|(name, _)| name.is_none()) {
                self.terms.work += those.len();
                let class = &leaves
                    .named(self.terms, wildcard)
                    .filter(|_| !self.terms.is_exhausted())?
                    .class;
                let mut others =
                    those.iter().filter_map(|&(_, leaf)| leaves.named(self.terms, leaf));
                if let Some(other) = others.find(|other| other.class.overlaps(class)) {
                    return Some((other.class.single(), other));
                }
            }
        }
        let is_in_a = |name: &Option<Name>| {
            name.is_some() && a.binary_search_by_key(name, |entry| entry.0).is_ok()
        };
        let &(name, leaf) = b.iter().find(|(name, _)| is_in_a(name))?;
        Some((name, leaves.named(self.terms, leaf)?))
    }

    fn names(&mut self, pattern: TermId, kind: Traits) -> Names {
        if let Some(known) = self.names.get(&(pattern, kind.bits())) {
            return known.clone();
        }
        let mut names = Vec::new();
        let parts = match self.terms.get(pattern) {
            Term::Choice(members) => members.to_vec(),
            &(Term::Group(a, b) | Term::Interleave(a, b)) => vec![a, b],
            &Term::OneOrMore(part) => vec![part],
            _ => vec![pattern],
        };
        for part in parts {
            let before = names.len();
            match self.leaves.named(self.terms, part).map(|named| &named.class) {
                _ if !self.terms.has(part, kind) || self.terms.is_exhausted() => {}
                Some(NameClass::Name(name)) => names.push((Some(*name), part)),
                Some(class) => {
                    names.extend(class.branches().iter().map(|class| (class.single(), part)))
                }
                None => names.extend_from_slice(&with_stack(|| self.names(part, kind))),
            }
            self.terms.work += names.len() - before;
        }
        names.sort();
        names.dedup();
        self.names.entry((pattern, kind.bits())).or_insert(names.into()).clone()
    }
}

fn subject(kind: &str, name: Option<Name>) -> String {
    name.map_or_else(
        || format!("an {kind} that a wildcard allows"),
        |name| format!("the {kind} `{}`", name.local()),
    )
}

/// Section 7.1.
fn prohibition(term: &Term, datum: Option<&DatumTest>, inside: Inside) -> Option<String> {
    use Inside::{Attribute, Exception, List, RepeatedGroup, Start};
    let (what, prohibited): (_, &[Inside]) = match (term, datum) {
        (Term::Element(_), _) => ("an element", &[Attribute, List, Exception]),
        (Term::Attribute(_), _) => {
            ("an attribute", &[Start, RepeatedGroup, Attribute, List, Exception])
        }
        (_, Some(DatumTest::List(_))) => ("a list", &[Start, List, Exception]),
        (_, Some(_)) => ("data or a value", &[Start]),
        (Term::Text, _) => ("text", &[Start, List, Exception]),
        (Term::Interleave(..), _) => ("an interleave", &[Start, List, Exception]),
        (Term::Group(..), _) => ("a group", &[Start, Exception]),
        (Term::OneOrMore(_), _) => ("a repetition", &[Start, Exception]),
        (Term::Empty, _) => ("an empty or optional pattern", &[Start, Exception]),
        _ => return None,
    };
    let around = match inside {
        Start => "the start, which must be a choice of elements",
        Attribute => "an attribute",
        List => "a list",
        Exception => "the exception of a datatype",
        _ => "a group or an interleave that is repeated",
    };
    prohibited.contains(&inside).then(|| format!("{what} cannot stand in {around}"))
}
