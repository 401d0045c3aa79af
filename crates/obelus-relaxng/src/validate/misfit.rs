//! Children that are not allowed or are missing: what to say, and how to go on.
//!
//! A child that does not fit may be one too many, may stand for another, or may follow a gap. The state after it
//! allows for all three, so that one slip gives one finding.

use obelus_xml::{Name, Node};

use super::wording::{self, Choices, NameOf, Shortlist, written};
use super::{Frame, ViolationKind, Walk};
use crate::derive::Reach;
use crate::model::Removed;
use crate::terms::{NOT_ALLOWED, TermId, Traits};

/// Each allowance multiplies the ways to match, so only the first few misfits in an element get one.
const ALLOWANCES: u8 = 3;

/// What is known of an element that a state does not allow.
#[derive(Clone)]
pub struct Misfit {
    cause: Cause,
    expected: Shortlist,
    /// The parent's state if the likeliest reading is right.
    likeliest: TermId,
}

#[derive(Clone)]
enum Cause {
    /// It would fit after something required, which has these names if they are certain.
    Early(Vec<Name>),
    /// The same local name is allowed in another namespace.
    WrongNamespace(Name),
    Removed,
    /// The grammar has it, but not here.
    Misplaced,
    Unknown,
}

impl<'a> Walk<'a> {
    /// Reports an element that the state does not allow, and gives a frame for it.
    #[cold]
    pub(super) fn misfit(&mut self, element: Node<'a>) -> Frame {
        let mut candidates = self.declared_anywhere(element.name());
        let mut parent_rest = self.frame.state;
        if self.frame.is_checked {
            let misfit = self.diagnosis(element.name());
            let message = self.misfit_message(element, &misfit);
            self.report(ViolationKind::ElementNotAllowed, element, message);
            parent_rest = self.state_after(&misfit);
            self.frame.misfits = self.frame.misfits.saturating_add(1);
            if let Cause::WrongNamespace(_) = misfit.cause {
                candidates = NOT_ALLOWED;
            }
        }
        let content = self.memo.content_of(&self.grammar.leaves, candidates);
        Frame {
            is_checked: content != NOT_ALLOWED,
            ..Frame::new(element, content, candidates, Some(parent_rest))
        }
    }

    /// The set of elements that spell out this name.
    pub(super) fn declared_anywhere(&mut self, name: Name) -> TermId {
        self.memo.terms.choice(self.grammar.elements_by_name.get(&name).map_or(&[], Vec::as_slice))
    }

    fn diagnosis(&mut self, name: Name) -> Misfit {
        let state = self.frame.state;
        if let Some(known) = self.misfits.get(&(state, name)) {
            return known.clone();
        }
        let misfit = self.diagnose(state, name);
        self.misfits.insert((state, name), misfit.clone());
        misfit
    }

    fn diagnose(&mut self, state: TermId, name: Name) -> Misfit {
        let leaves = &self.grammar.leaves;
        let later = self.memo.step(leaves, state, name, Traits::ELEMENTS, Reach::Anywhere);
        if later.rest != NOT_ALLOWED {
            let still_required = self.required(later.rest, Traits::ELEMENTS);
            let required = self.required(state, Traits::ELEMENTS).into_iter().map(|entry| entry.0);
            let skipped = required.filter(|&other| {
                other != name && still_required.iter().all(|entry| entry.0 != other)
            });
            let expected =
                Shortlist::new(&self.helpful(state, Traits::ELEMENTS), None, name.namespace());
            return Misfit {
                cause: Cause::Early(skipped.collect()),
                expected,
                likeliest: later.rest,
            };
        }
        let expected =
            Shortlist::new(&self.allowed(state, Traits::ELEMENTS), Some(name), name.namespace());
        let cause = match expected.nearest {
            _ if self.grammar.removals.contains_key(&Removed::Element(name)) => Cause::Removed,
            Some(other) if other.local() == name.local() => Cause::WrongNamespace(other),
            _ if self.grammar.elements_by_name.contains_key(&name) => Cause::Misplaced,
            _ => Cause::Unknown,
        };
        let likeliest = match (&cause, expected.nearest) {
            (Cause::WrongNamespace(_) | Cause::Unknown, Some(meant)) => {
                self.memo.element_step(leaves, state, meant).rest
            }
            _ => state,
        };
        Misfit { cause, expected, likeliest }
    }

    fn state_after(&mut self, misfit: &Misfit) -> TermId {
        let state = self.frame.state;
        if self.frame.misfits >= ALLOWANCES {
            return misfit.likeliest;
        }
        let mut readings = vec![state, misfit.likeliest];
        if misfit.likeliest == state && !self.memo.terms.is_nullable(state) {
            let any = self.memo.all_next(state, Traits::ELEMENTS | Traits::DATA);
            readings.push(self.memo.derive(state, any, Reach::Next));
        }
        self.memo.terms.choice(&readings)
    }

    fn misfit_message(&mut self, element: Node, misfit: &Misfit) -> String {
        let (found, parent) = (written(element), self.parent());
        let place = if parent.is_element() {
            format!("here in {}", written(parent))
        } else {
            "as the root".into()
        };
        let cited = self.content_citation(self.frame.candidates);
        let mut expected = misfit.expected.choices(NameOf::Element, element);
        match &misfit.cause {
            Cause::Early(skipped) => {
                let names = skipped.iter().map(|&name| NameOf::Element.name(name, element));
                let first = if skipped.is_empty() {
                    expected.joined("or")
                } else {
                    Choices::of(names).joined("and")
                };
                format!(
                    "element {found} is not allowed yet in {}; {first} must come first{cited}",
                    written(parent)
                )
            }
            Cause::WrongNamespace(meant) => {
                let [is, must_be] =
                    [element.name(), *meant].map(|name| wording::namespace(name.namespace()));
                format!(
                    "element {found} has the wrong namespace: it is in {is}, and must be in {must_be}"
                )
            }
            Cause::Removed => {
                let cited = wording::citation(
                    self.grammar.removals[&Removed::Element(element.name())].as_ref(),
                );
                format!("element {found} is not allowed: this customisation leaves it out{cited}")
            }
            Cause::Misplaced => {
                expected.last = self.other_content();
                format!("element {found} is not allowed {place}{cited}{}", expected.clause(false))
            }
            Cause::Unknown => {
                expected.last = self.other_content();
                let clause = expected.clause(misfit.expected.nearest.is_some());
                let in_namespace = self.foreign_namespace(element.name());
                format!("element {found}{in_namespace} is not allowed {place}{cited}{clause}")
            }
        }
    }

    /// Names the namespace of an element if it differs from that of its parent, or if the element is the root.
    fn foreign_namespace(&self, name: Name) -> String {
        let namespace = name.namespace();
        if namespace == self.parent().name().namespace() {
            String::new()
        } else {
            format!(" (in {})", wording::namespace(namespace))
        }
    }

    /// What the state allows beside elements.
    pub(super) fn other_content(&mut self) -> Vec<String> {
        let state = self.frame.state;
        let takes_text =
            self.memo.after_text(state) != NOT_ALLOWED || self.memo.next_data(state) != NOT_ALLOWED;
        let end = self
            .memo
            .terms
            .is_nullable(state)
            .then(|| format!("the end of {}", written(self.parent())));
        takes_text.then(|| "text".into()).into_iter().chain(end).collect()
    }

    #[cold]
    pub(super) fn report_incomplete(&mut self) {
        let (element, state) = (self.parent(), self.frame.state);
        let required = self.required(state, Traits::ELEMENTS);
        let cited = match required.iter().find_map(|(_, named)| named.notes.required_at.as_ref()) {
            None => self.content_citation(self.frame.candidates),
            place => wording::citation(place),
        };
        let lack = if required.is_empty() {
            let helpful = Shortlist::new(
                &self.helpful(state, Traits::ELEMENTS),
                None,
                element.name().namespace(),
            );
            let mut expected = helpful.choices(NameOf::Element, element);
            expected
                .last
                .extend((self.memo.next_data(state) != NOT_ALLOWED).then(|| "text".into()));
            let attributes = self.completing_attributes().into_iter().take(2);
            expected
                .last
                .extend(attributes.map(|name| {
                    format!("the attribute {}", NameOf::Attribute.name(name, element))
                }));
            format!("{cited}{}", expected.clause(false))
        } else {
            let names =
                Choices::of(required.iter().map(|&(name, _)| NameOf::Element.name(name, element)));
            format!(
                ": {} {} missing{cited}",
                names.joined("and"),
                if required.len() == 1 { "is" } else { "are" }
            )
        };
        self.report(
            ViolationKind::ElementIncomplete,
            element,
            format!("element {} is incomplete{lack}", written(element)),
        );
    }
}
