//! Which attributes are IDs and references to them (RELAX NG DTD Compatibility, section 4).
//!
//! The names of an element and an attribute must decide that. Where they do not, jing refuses the grammar, and
//! its users switch all ID checks off. Here it is a warning, and whatever is clear is still checked.

use foldhash::{HashMap, HashSet};
use obelus_datatypes::AtomicType;
use obelus_xml::{Location, Name, Problem};

use crate::leaves::{Datum, DatumTest, Leaves, Named};
use crate::terms::{Term, TermId, Terms, Traits};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IdType {
    Id,
    /// IDREF or IDREFS.
    Reference,
}

#[derive(Default)]
pub struct IdTypes {
    /// By the names of the element and the attribute.
    by_names: HashMap<(Name, Name), IdType>,
    /// The `Name::bit` of each attribute that may have a type.
    bits: u64,
    /// Whether `xml:id` is an ID everywhere, because the grammar is unclear.
    has_xml_id: bool,
}

/// An attribute of an element.
struct Use<'g> {
    element: &'g Named,
    attribute: &'g Named,
    id_type: Option<IdType>,
}

impl IdTypes {
    pub fn new(
        terms: &Terms,
        leaves: &Leaves,
        elements: &[TermId],
        warnings: &mut Vec<Problem>,
    ) -> Self {
        let mut survey = Survey {
            terms,
            leaves,
            uses: Vec::new(),
            unclear: None,
            visits: vec![0; terms.count()],
            round: 0,
        };
        elements
            .iter()
            .filter_map(|&leaf| leaves.named(terms, leaf))
            .for_each(|element| survey.element(element));
        let mut types = Self::default();
        let mut unclear = survey.unclear;
        for Use { element, attribute, id_type } in &survey.uses {
            let Some(id_type) = *id_type else { continue };
            for class in element.class.branches() {
                let Some(names) = class.single().zip(attribute.class.single()) else {
                    let message =
                        "an ID or IDREF attribute, and its element, must have a fixed name";
                    unclear.get_or_insert_with(|| Problem::new(message, attribute.place.clone()));
                    continue;
                };
                types.by_names.entry(names).or_insert(id_type);
                types.bits |= names.1.bit();
            }
        }
        let conflict = types.settle_conflicts(&survey.uses);
        if let Some(problem) = conflict.or(unclear) {
            types.has_xml_id = true;
            types.bits |= Name::XML_ID.bit();
            warnings.push(problem.with_hint(
                "`xml:id` and the attributes whose type is clear are still checked as IDs",
            ));
        }
        types
    }

    /// Forgets the attributes that are declared by name with two types, and describes the first conflict.
    fn settle_conflicts(&mut self, uses: &[Use]) -> Option<Problem> {
        let mut typed: Vec<_> =
            self.by_names.iter().map(|(names, id_type)| (*names, *id_type)).collect();
        typed.sort_by_key(|((element, attribute), _)| (element.local(), attribute.local()));
        let mut first = None;
        for Use { element, attribute, id_type } in uses {
            let names = match element.class.single().zip(attribute.class.single()) {
                Some(names)
                    if self.get(names.0, names.1).is_some_and(|known| Some(known) != *id_type) =>
                {
                    self.by_names.remove(&names);
                    Some(names)
                }
                None if first.is_none() => {
                    let is_covered = |names: &(Name, Name)| {
                        attribute.class.contains(names.1) && element.class.contains(names.0)
                    };
                    typed
                        .iter()
                        .find(|(names, known)| Some(*known) != *id_type && is_covered(names))
                        .map(|entry| entry.0)
                }
                _ => None,
            };
            first = first.or(names.map(|names| conflict(names, attribute.place.as_ref())));
        }
        first
    }

    #[inline]
    pub fn get(&self, element: Name, attribute: Name) -> Option<IdType> {
        if self.bits & attribute.bit() == 0 {
            None
        } else if self.has_xml_id && attribute == Name::XML_ID {
            Some(IdType::Id)
        } else {
            self.by_names.get(&(element, attribute)).copied()
        }
    }

    /// The names of the attributes that are IDs on some element.
    pub fn id_names(&self) -> HashSet<Name> {
        self.by_names
            .iter()
            .filter(|(_, id_type)| **id_type == IdType::Id)
            .map(|(names, _)| names.1)
            .collect()
    }
}

fn conflict((element, attribute): (Name, Name), place: Option<&Location>) -> Problem {
    let (element, attribute) = (element.local(), attribute.local());
    Problem::new(
        format!("conflicting ID types for the attribute `{attribute}` of `{element}`"),
        place.cloned(),
    )
}

/// Finds the attributes of each element.
struct Survey<'g> {
    terms: &'g Terms,
    leaves: &'g Leaves,
    uses: Vec<Use<'g>>,
    /// The first ID type that stands where it has no effect.
    unclear: Option<Problem>,
    /// For each term, the last round that met it. Each element has a round.
    visits: Vec<u32>,
    round: u32,
}

impl<'g> Survey<'g> {
    fn element(&mut self, element: &'g Named) {
        self.round += 1;
        let mut pending = vec![element.content];
        while let Some(id) = pending.pop() {
            let last_visit = std::mem::replace(&mut self.visits[id.index()], self.round);
            if !self.terms.has(id, Traits::ATTRIBUTES | Traits::DATA) || last_visit == self.round {
                continue;
            }
            match *self.terms.get(id) {
                Term::Choice(ref members) => pending.extend_from_slice(members),
                Term::Group(a, b) | Term::Interleave(a, b) => pending.extend([a, b]),
                Term::OneOrMore(part) => pending.push(part),
                Term::Attribute(index) => {
                    let attribute = &self.leaves.named[index as usize];
                    let id_type =
                        self.leaves.datum(self.terms, attribute.content).and_then(id_type);
                    self.uses.push(Use { element, attribute, id_type });
                    let others = attribute.values.iter().flat_map(|values| &values.others);
                    others.filter(|_| id_type.is_none()).for_each(|&index| self.stray(index));
                }
                Term::Datum(index) => self.stray(index),
                _ => {}
            }
        }
    }

    /// Looks at a datum that is not the whole content of an ID attribute.
    fn stray(&mut self, index: u32) {
        let datum = &self.leaves.data[index as usize];
        if self.unclear.is_none() && id_type(datum).is_some() {
            let message = "an ID or IDREF is checked as such only where it is the whole content of an attribute";
            self.unclear = Some(Problem::new(message, datum.place.clone()));
        }
    }
}

fn id_type(datum: &Datum) -> Option<IdType> {
    let (DatumTest::Data { datatype, .. } | DatumTest::Value { datatype, .. }) = &datum.test else {
        return None;
    };
    match datatype.item() {
        AtomicType::Id => Some(IdType::Id),
        AtomicType::IdRef => Some(IdType::Reference),
        _ => None,
    }
}
