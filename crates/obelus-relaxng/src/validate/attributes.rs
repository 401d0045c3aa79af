//! Matches the attributes of a start tag. A bad value counts as present, and a stray attribute as absent.

use obelus_xml::{Name, Namespace, Node};

use super::wording::{self, NameOf, Shortlist, written};
use super::{ViolationKind, Walk};
use crate::derive::{Reach, Step};
use crate::model::Removed;
use crate::terms::{NOT_ALLOWED, TermId, Traits};

impl<'a> Walk<'a> {
    /// Matches the attributes of the element that was just entered, and the end of its start tag.
    #[inline]
    pub(super) fn attributes(&mut self, element: Node<'a>) {
        let initial = self.frame.state;
        for attribute in element.attributes() {
            self.note_id(element, attribute);
            if self.frame.is_checked {
                self.attribute(attribute, initial);
            }
        }
        let mut rest = self.memo.close(self.frame.state);
        if rest == NOT_ALLOWED && self.frame.is_checked {
            self.report_missing(element);
            rest = self.memo.forgive(self.frame.state);
        }
        self.frame.state = rest;
    }

    /// `initial` is the state before any attribute.
    #[inline]
    pub(super) fn attribute(&mut self, attribute: Node<'a>, initial: TermId) {
        let step =
            self.memo.attribute_step(&self.grammar.leaves, self.frame.state, attribute.name());
        if step.candidates == NOT_ALLOWED {
            return self.stray_attribute(attribute, initial);
        }
        self.frame.state = self.after_value(step, attribute.value()).unwrap_or_else(|| {
            self.report_attribute_value(attribute, step.candidates);
            step.rest
        });
    }

    /// What is left after an attribute with this value, unless no candidate takes it.
    #[inline]
    fn after_value(&mut self, step: Step, value: &str) -> Option<TermId> {
        if !step.is_ambiguous {
            return self.fits_attribute(step.candidates, value).then_some(step.rest);
        }
        let matched = self.matching(step.candidates, |walk, leaf| walk.fits_attribute(leaf, value));
        (matched != NOT_ALLOWED).then(|| self.memo.derive(self.frame.state, matched, Reach::Next))
    }

    #[cold]
    fn report_attribute_value(&mut self, attribute: Node, candidates: TermId) {
        let declarations = self.grammar.leaves.declarations(&self.memo.terms, candidates);
        let contents: Vec<_> = declarations.iter().map(|named| named.content).collect();
        let content = self.memo.terms.choice(&contents);
        let holder = format!(
            "{} on {}{}",
            written(attribute),
            written(self.parent()),
            self.content_citation(candidates)
        );
        let message = self.value_message(content, attribute.value(), &holder);
        self.report(ViolationKind::InvalidValue, attribute, message);
    }

    #[cold]
    fn stray_attribute(&mut self, attribute: Node<'a>, initial: TermId) {
        let (element, name, state) = (self.parent(), attribute.name(), self.frame.state);
        let (found, on) = (written(attribute), written(element));
        let removal = [Some(element.name()), None]
            .into_iter()
            .find_map(|of| self.grammar.removals.get(&Removed::Attribute { name, of }));
        let leaves = &self.grammar.leaves;
        let message = if self.memo.attribute_step(leaves, initial, name).candidates != NOT_ALLOWED {
            let rival =
                self.rival(attribute, initial).map_or("its other attributes".into(), |rival| {
                    format!("{}={}", written(rival), obelus_datatypes::quoted(rival.value()))
                });
            format!("attribute {found} is not allowed on {on} together with {rival}")
        } else if let Some(place) = removal {
            let cited = wording::citation(place.as_ref());
            format!(
                "attribute {found} is not allowed on {on}: this customisation leaves it out{cited}"
            )
        } else {
            let allowed = Shortlist::new(
                &self.allowed(state, Traits::ATTRIBUTES),
                Some(name),
                Namespace::NONE,
            );
            if let Some(meant) = allowed.nearest {
                let as_meant = self.memo.attribute_step(leaves, state, meant).rest;
                self.frame.state = self.memo.terms.choice(&[state, as_meant]);
            }
            let choices = allowed.choices(NameOf::Attribute, element);
            match allowed.nearest {
                Some(meant) if meant.local() == name.local() => {
                    format!(
                        "attribute {found} on {on} has the wrong namespace; did you mean {}?",
                        NameOf::Attribute.name(meant, element)
                    )
                }
                _ if choices.is_empty() && state == initial => {
                    format!("attribute {found} is not allowed: {on} takes no attributes")
                }
                nearest => format!(
                    "attribute {found} is not allowed on {on}{}",
                    choices.clause(nearest.is_some())
                ),
            }
        };
        self.report(ViolationKind::AttributeNotAllowed, attribute, message);
    }

    /// An earlier attribute that is enough to rule this one out.
    fn rival(&mut self, attribute: Node<'a>, initial: TermId) -> Option<Node<'a>> {
        let leaves = &self.grammar.leaves;
        let state = std::mem::replace(&mut self.frame.state, initial);
        let rival = self.parent().attributes().take_while(|&earlier| earlier != attribute).find(
            |earlier| {
                let step = self.memo.attribute_step(leaves, initial, earlier.name());
                let rest = self.after_value(step, earlier.value());
                rest.is_some_and(|rest| {
                    self.memo.attribute_step(leaves, rest, attribute.name()).candidates
                        == NOT_ALLOWED
                })
            },
        );
        self.frame.state = state;
        rival
    }

    /// The attributes of which one would do in place of all content of the open element.
    pub(super) fn completing_attributes(&mut self) -> Vec<Name> {
        let (leaves, element) = (&self.grammar.leaves, self.parent());
        if self.frame.has_content {
            return Vec::new();
        }
        let mut state = self.memo.content_of(leaves, self.frame.candidates);
        for attribute in element.attributes() {
            state = self.memo.attribute_step(leaves, state, attribute.name()).rest;
        }
        let mut names: Vec<_> = self
            .allowed(state, Traits::ATTRIBUTES)
            .iter()
            .filter_map(|named| named.class.single())
            .collect();
        names.dedup();
        names.retain(|&name| {
            let rest = self.memo.attribute_step(leaves, state, name).rest;
            let closed = self.memo.close(rest);
            self.memo.terms.is_nullable(closed)
        });
        names
    }

    #[cold]
    fn report_missing(&mut self, element: Node) {
        let (state, on) = (self.frame.state, written(element));
        let required = self.required(state, Traits::ATTRIBUTES);
        for &(name, declaration) in &required {
            let (name, cited) = (
                NameOf::Attribute.name(name, element),
                wording::citation(declaration.notes.required_at.as_ref()),
            );
            self.report(
                ViolationKind::AttributeMissing,
                element,
                format!("attribute {name} is required on {on}{cited}"),
            );
        }
        if required.is_empty() {
            let helpful = self.helpful(state, Traits::ATTRIBUTES);
            let cited = wording::citation(
                helpful.iter().find_map(|named| named.notes.required_at.as_ref()),
            );
            let clause = Shortlist::new(&helpful, None, Namespace::NONE)
                .choices(NameOf::Attribute, element)
                .clause(false);
            self.report(
                ViolationKind::AttributeMissing,
                element,
                format!("an attribute is missing on {on}{cited}{clause}"),
            );
        }
    }
}
