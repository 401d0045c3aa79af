//! Sections 4.12 to 4.21: resolves references and reduces the model to terms.

use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use obelus_xml::{Location, Problem};

use super::Mistakes;
use super::datatypes::{Datatypes, value_set};
use crate::leaves::{Datum, DatumTest, Leaves, Named, ValueSet};
use crate::limits::{self, with_stack};
use crate::model::{Combine, Declaration, Definition, Form, Grammar, Pattern};
use crate::read::suggesting;
use crate::terms::{EMPTY, NOT_ALLOWED, TEXT, Term, TermId, Terms};

pub struct Simplified {
    pub terms: Terms,
    pub leaves: Leaves,
    pub start: TermId,
    pub start_place: Option<Location>,
}

pub fn simplify(grammar: &Grammar, mistakes: &mut Mistakes) -> Simplified {
    let mut simplifier = Simplifier {
        terms: Terms::new(limits::COMPILE_WORK),
        leaves: Leaves::default(),
        datatypes: Datatypes::default(),
        value_sets: HashMap::default(),
        scopes: Vec::new(),
        pending: Vec::new(),
        is_reachable: true,
        mistakes,
    };
    let start = simplifier.grammar(grammar, None);
    simplifier.finish_elements();
    simplifier.check_unreachable();
    let start_definition = grammar.definitions.iter().find(|definition| definition.name.is_none());
    let start_place = start_definition.and_then(|definition| definition.place.clone());
    Simplified { terms: simplifier.terms, leaves: simplifier.leaves, start, start_place }
}

/// The definitions of one grammar.
struct Scope<'m> {
    parent: Option<usize>,
    entries: IndexMap<Option<&'m str>, Entry<'m>, RandomState>,
}

/// All definitions of one name.
#[derive(Default)]
struct Entry<'m> {
    parts: Vec<&'m Pattern>,
    combine: Option<Combine>,
    /// The one without `combine`.
    plain: Option<&'m Definition>,
    is_started: bool,
    result: Option<TermId>,
}

struct Simplifier<'m, 'e> {
    terms: Terms,
    leaves: Leaves,
    datatypes: Datatypes<'m>,
    value_sets: HashMap<TermId, Arc<ValueSet>>,
    scopes: Vec<Scope<'m>>,
    /// The elements whose content is yet to be simplified: the position of each, its content, and its scope.
    pending: Vec<(usize, &'m Pattern, usize)>,
    /// Whether the start leads here. Elsewhere a loop is no mistake.
    is_reachable: bool,
    mistakes: &'e mut Mistakes,
}

impl<'m> Simplifier<'m, '_> {
    fn grammar(&mut self, grammar: &'m Grammar, parent: Option<usize>) -> TermId {
        let mut entries = IndexMap::default();
        for definition in &grammar.definitions {
            self.add(entries.entry(definition.name.as_deref()).or_default(), definition);
        }
        let start = entries.get_index_of(&None);
        self.scopes.push(Scope { parent, entries });
        let Some(start) = start else {
            let problem = Problem::new("the grammar has no start", grammar.place.clone());
            self.mistakes
                .add(problem.with_hint("if it is a module, use the grammar that includes it"));
            return NOT_ALLOWED;
        };
        self.entry(self.scopes.len() - 1, start).unwrap_or(NOT_ALLOWED)
    }

    /// Section 4.17.
    fn add(&mut self, entry: &mut Entry<'m>, definition: &'m Definition) {
        let name = definition.name.as_deref().unwrap_or("start");
        entry.parts.push(&definition.body);
        if let Some(combine) = definition.combine {
            if entry.combine.replace(combine).is_some_and(|earlier| earlier != combine) {
                let message = format!("`{name}` is combined both by choice and by interleave");
                self.mistakes.at(definition.place.as_ref(), message);
            }
        } else if let Some(earlier) = entry.plain.replace(definition) {
            let other =
                earlier.place.as_ref().map(|place| format!("; the other definition is at {place}"));
            let problem =
                Problem::new(format!("`{name}` is defined twice"), definition.place.clone());
            let hint =
                format!("one of them must say how they combine{}", other.unwrap_or_default());
            self.mistakes.add(problem.with_hint(hint));
        }
    }

    /// `None` if the definition is being simplified already.
    fn entry(&mut self, scope: usize, index: usize) -> Option<TermId> {
        let entry = &mut self.scopes[scope].entries[index];
        if std::mem::replace(&mut entry.is_started, true) {
            return entry.result;
        }
        let (parts, combine) = (std::mem::take(&mut entry.parts), entry.combine);
        let parts = self.all(parts, scope);
        let result = match combine {
            Some(Combine::Interleave) => self.terms.joined(&parts, Terms::interleave),
            _ => self.terms.choice(&parts),
        };
        self.scopes[scope].entries[index].result = Some(result);
        Some(result)
    }

    fn reference(&mut self, name: &'m str, scope: usize, place: Option<&Location>) -> TermId {
        let entries = &self.scopes[scope].entries;
        let Some(index) = entries.get_index_of(&Some(name)) else {
            if !self.mistakes.is_full() {
                let problem = Problem::new(format!("`{name}` is not defined"), place.cloned());
                self.mistakes.add(suggesting(problem, name, entries.keys().flatten()));
            }
            return NOT_ALLOWED;
        };
        let result = self.entry(scope, index);
        if result.is_none() && self.is_reachable {
            self.mistakes
                .at(place, format!("`{name}` refers to itself with no element in between"));
        }
        result.unwrap_or(NOT_ALLOWED)
    }

    fn finish_elements(&mut self) {
        while let Some((index, content, scope)) = self.pending.pop() {
            self.leaves.named[index].content = self.pattern(content, scope);
        }
    }

    /// References and datatypes must be right even where nothing uses them.
    fn check_unreachable(&mut self) {
        self.is_reachable = false;
        let mut scope = 0;
        while scope < self.scopes.len() {
            for index in 0..self.scopes[scope].entries.len() {
                self.entry(scope, index);
            }
            self.finish_elements();
            scope += 1;
        }
    }

    fn all(&mut self, parts: impl IntoIterator<Item = &'m Pattern>, scope: usize) -> Vec<TermId> {
        parts.into_iter().map(|part| self.pattern(part, scope)).collect()
    }

    fn pattern(&mut self, pattern: &'m Pattern, scope: usize) -> TermId {
        with_stack(|| self.form(&pattern.form, pattern.place.as_ref(), scope))
    }

    fn form(&mut self, form: &'m Form, place: Option<&Location>, scope: usize) -> TermId {
        match form {
            Form::Empty => EMPTY,
            Form::NotAllowed => NOT_ALLOWED,
            Form::Text => TEXT,
            Form::Element(declaration) => {
                let index = self.declare(declaration, NOT_ALLOWED, None, place);
                self.pending.push((index, &declaration.content, scope));
                self.terms.intern(Term::Element(index as u32))
            }
            Form::Attribute(declaration) => self.attribute(declaration, place, scope),
            Form::Group(parts) => {
                let parts = self.all(parts, scope);
                self.terms.joined(&parts, Terms::group)
            }
            Form::Interleave(parts) => {
                let parts = self.all(parts, scope);
                self.terms.joined(&parts, Terms::interleave)
            }
            Form::Choice(parts) => {
                let parts = self.all(parts, scope);
                self.terms.choice(&parts)
            }
            Form::Optional(part) => {
                let part = self.pattern(part, scope);
                self.terms.optional(part)
            }
            Form::OneOrMore(part) | Form::ZeroOrMore(part) => {
                let part = self.pattern(part, scope);
                let repeated = self.terms.one_or_more(part);
                if matches!(form, Form::ZeroOrMore(_)) {
                    self.terms.optional(repeated)
                } else {
                    repeated
                }
            }
            Form::Mixed(part) => {
                let part = self.pattern(part, scope);
                self.terms.interleave(part, TEXT)
            }
            Form::List(part) => match self.pattern(part, scope) {
                NOT_ALLOWED => NOT_ALLOWED,
                items => self.datum(Ok(DatumTest::List(items)), place),
            },
            Form::Ref(name) => self.reference(name, scope, place),
            Form::ParentRef(name) => match self.scopes[scope].parent {
                Some(parent) => self.reference(name, parent, place),
                None => {
                    self.mistakes
                        .at(place, format!("there is no parent grammar to define `{name}`"));
                    NOT_ALLOWED
                }
            },
            Form::Value(value) => {
                let test = self.datatypes.value(value, place);
                self.datum(test, place)
            }
            Form::Data(data) => {
                let except =
                    data.except.as_ref().map_or(NOT_ALLOWED, |except| self.pattern(except, scope));
                let test = self.datatypes.data(data, except, place);
                self.datum(test, place)
            }
            Form::Grammar(grammar) => self.grammar(grammar, Some(scope)),
        }
    }

    fn attribute(
        &mut self,
        declaration: &'m Declaration,
        place: Option<&Location>,
        scope: usize,
    ) -> TermId {
        let content = self.pattern(&declaration.content, scope);
        if content == NOT_ALLOWED {
            return NOT_ALLOWED;
        }
        let values = self
            .value_sets
            .entry(content)
            .or_insert_with(|| value_set(&mut self.terms, &self.leaves, content).into());
        let values = Some(values.clone());
        let index = self.declare(declaration, content, values, place);
        self.terms.intern(Term::Attribute(index as u32))
    }

    fn declare(
        &mut self,
        declaration: &Declaration,
        content: TermId,
        values: Option<Arc<ValueSet>>,
        place: Option<&Location>,
    ) -> usize {
        let (class, notes) = (declaration.name.clone(), declaration.notes.clone());
        self.leaves.named.push(Named { class, content, values, notes, place: place.cloned() });
        self.leaves.named.len() - 1
    }

    fn datum(&mut self, test: Result<DatumTest, Problem>, place: Option<&Location>) -> TermId {
        match test {
            Ok(test) => {
                self.leaves.data.push(Datum { test, place: place.cloned() });
                self.terms.intern(Term::Datum(self.leaves.data.len() as u32 - 1))
            }
            Err(mistake) => {
                self.mistakes.add(mistake);
                NOT_ALLOWED
            }
        }
    }
}
