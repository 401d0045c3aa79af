//! `minOccurs` and `maxOccurs`, which RELAX NG must spell out, and the limits on what that gives.

use obelus_relaxng::model::{Form, Pattern};
use obelus_xml::Node;

use super::{Translator, group};
use crate::tei::{problem, token};

/// Particles within particles, through datatypes too.
pub const DEEPEST: usize = 100;

/// The patterns that particles may give, with their counts written out.
pub const MOST_PATTERNS: usize = 1_000_000;

/// The values of `minOccurs` and `maxOccurs`.
#[derive(Clone, Copy)]
pub struct Counts {
    pub least: usize,
    /// `None` for no bound.
    pub most: Option<usize>,
}

impl Translator<'_, '_> {
    pub(super) fn counts(&mut self, node: Node) -> Counts {
        let mut number = |name| {
            let attribute = node.plain_attribute(name)?;
            let not_a_number =
                |_| problem(attribute, format!("`{name}` must be a whole number, 0 or more"));
            attribute
                .value()
                .trim_ascii()
                .parse()
                .map_err(|cause| self.remarks.errors.push(not_a_number(cause)))
                .ok()
        };
        let least: usize = number("minOccurs").unwrap_or(1);
        let most = (token(node, "maxOccurs") != Some("unbounded"))
            .then(|| number("maxOccurs").unwrap_or(1).max(least));
        Counts { least, most }
    }

    /// A pattern as often as the attributes of a node say.
    pub(super) fn counted(&mut self, mut once: Pattern, node: Node) -> Pattern {
        let Counts { least, most } = self.counts(node);
        let copies = most.unwrap_or(least);
        if copies > 1 && !self.spend(size(&mut once).saturating_mul(copies), node) {
            return Form::Empty.into();
        }
        let wrapped = |wrap: fn(Box<Pattern>) -> Form, inner: Pattern| {
            Pattern::from(wrap(inner.into())).at(node.location())
        };
        match (least, most) {
            (1, Some(1)) => once,
            (0, Some(1)) => wrapped(Form::Optional, once),
            (0, None) => wrapped(Form::ZeroOrMore, once),
            (_, None) => {
                let mut parts = vec![once; least];
                let last = parts.pop().map(|last| wrapped(Form::OneOrMore, last));
                group(parts.into_iter().chain(last).collect())
            }
            (_, Some(most)) => {
                let further =
                    std::iter::repeat_n(wrapped(Form::Optional, once.clone()), most - least);
                group(std::iter::repeat_n(once, least).chain(further).collect())
            }
        }
    }

    pub(super) fn spend(&mut self, patterns: usize, place: Node) -> bool {
        match self.room.checked_sub(patterns).filter(|&room| room > 0) {
            Some(room) => self.room = room,
            None => self.exceed(
                place,
                format!("the grammar exceeds the limit of {MOST_PATTERNS} patterns"),
            ),
        }
        self.room > 0
    }

    /// Ends the translation of particles, with one error.
    pub(super) fn exceed(&mut self, place: Node, message: String) {
        if std::mem::take(&mut self.room) > 0 {
            self.remarks.errors.push(problem(place, message));
        }
    }
}

fn size(pattern: &mut Pattern) -> usize {
    1 + pattern.parts_mut().iter_mut().map(size).sum::<usize>()
}
