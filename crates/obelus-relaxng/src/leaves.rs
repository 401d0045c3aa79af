//! What the leaves of simplified patterns stand for: elements, attributes and data.

use std::sync::Arc;

use foldhash::HashSet;
use obelus_datatypes::facets::{Datatype, TypedValue};
use obelus_xml::Location;

use crate::model::{NameClass, Notes, Param, TypeName, Value};
use crate::terms::{NOT_ALLOWED, Term, TermId, Terms};

#[derive(Default)]
pub struct Leaves {
    /// Both elements and attributes.
    pub named: Vec<Named>,
    pub data: Vec<Datum>,
}

/// An element or an attribute.
pub struct Named {
    pub class: NameClass,
    pub content: TermId,
    /// Of an attribute, its content in a form that is quick to test.
    pub values: Option<Arc<ValueSet>>,
    pub notes: Notes,
    pub place: Option<Location>,
}

/// A pattern that matches a whole text.
pub struct Datum {
    pub test: DatumTest,
    pub place: Option<Location>,
}

pub enum DatumTest {
    Value { datatype: Arc<Datatype>, value: TypedValue<'static>, written: Value },
    Data { datatype: Arc<Datatype>, except: TermId, written: (TypeName, Vec<Param>) },
    List(TermId),
}

/// The texts that a pattern without elements or attributes matches.
#[derive(Default)]
pub struct ValueSet {
    pub has_any_text: bool,
    pub has_blank: bool,
    /// The values that are compared as text once white space is collapsed.
    pub tokens: HashSet<Box<str>>,
    /// The other leaves, as positions in `Leaves::data`.
    pub others: Vec<u32>,
}

impl Leaves {
    /// The declaration that a leaf stands for, if it is an element or an attribute.
    #[inline]
    pub fn named(&self, terms: &Terms, leaf: TermId) -> Option<&Named> {
        match *terms.get(leaf) {
            Term::Element(index) | Term::Attribute(index) => Some(&self.named[index as usize]),
            _ => None,
        }
    }

    #[inline]
    pub fn datum(&self, terms: &Terms, leaf: TermId) -> Option<&Datum> {
        match *terms.get(leaf) {
            Term::Datum(index) => Some(&self.data[index as usize]),
            _ => None,
        }
    }

    /// The declarations in a set of leaves that something can match.
    pub fn declarations(&self, terms: &Terms, set: TermId) -> Vec<&Named> {
        let all = terms.members(&set).iter().filter_map(|&leaf| self.named(terms, leaf));
        all.filter(|named| named.content != NOT_ALLOWED).collect()
    }
}
