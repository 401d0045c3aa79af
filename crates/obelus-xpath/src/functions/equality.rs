//! `fn:deep-equal` (F&O 14.2.3).

use obelus_xml::{Node, NodeKind};

use crate::atomic::{Atomic, equal};
use crate::collation::Collation;
use crate::value::{Item, Sequence};
use crate::{Error, Result, limits};

#[derive(Clone, Copy)]
pub struct Equality<'e> {
    pub collation: &'e Collation,
    pub timezone: i16,
}

impl Equality<'_> {
    pub fn of_atomics(self, left: &Atomic, right: &Atomic) -> bool {
        equal(left, right, self.collation, self.timezone) == Some(true)
            || (left.is_nan() && right.is_nan())
    }

    pub fn of_sequences<'a>(self, left: &[Item<'a>], right: &[Item<'a>]) -> Result<bool> {
        let outcomes = left.iter().zip(right).map(|(left, right)| self.of_items(left, right));
        Ok(left.len() == right.len() && all(outcomes)?)
    }

    fn of_items<'a>(self, left: &Item<'a>, right: &Item<'a>) -> Result<bool> {
        match (left, right) {
            (Item::Atomic(left), Item::Atomic(right)) => Ok(self.of_atomics(left, right)),
            (Item::Node(left), Item::Node(right)) => {
                Ok(left == right || self.of_nodes(*left, *right))
            }
            (Item::Function(_), _) | (_, Item::Function(_)) => {
                Err(Error::new("FOTY0015", "functions cannot be compared"))
            }
            (Item::Array(left), Item::Array(right))
                if left.members().len() == right.members().len() =>
            {
                let pairs = left.members().zip(right.members());
                limits::with_stack(
                    || all(pairs.map(|(left, right)| self.of_sequences(left, right))),
                )
            }
            (Item::Map(left), Item::Map(right)) if left.size() == right.size() => {
                let entry = |(key, value): (_, &Sequence<'a>)| {
                    right.get(key).map_or(Ok(false), |other| self.of_sequences(value, other))
                };
                limits::with_stack(|| all(left.iter().map(entry)))
            }
            _ => Ok(false),
        }
    }

    fn of_nodes(self, left: Node, right: Node) -> bool {
        if left.kind() != right.kind() || left.name() != right.name() {
            return false;
        }
        match left.kind() {
            NodeKind::Document | NodeKind::Element => {
                let has_twin = |one: Node| {
                    right.attribute(one.name()).is_some_and(|other| self.of_nodes(one, other))
                };
                let counts =
                    |child: &Node| matches!(child.kind(), NodeKind::Element | NodeKind::Text);
                let (mut ours, mut theirs) =
                    (left.children().filter(counts), right.children().filter(counts));
                left.attributes().count() == right.attributes().count()
                    && left.attributes().all(has_twin)
                    && limits::with_stack(|| {
                        ours.all(|one| theirs.next().is_some_and(|other| self.of_nodes(one, other)))
                    })
                    && theirs.next().is_none()
            }
            NodeKind::Namespace => left.value() == right.value(),
            _ => self.collation.equals(left.value(), right.value()),
        }
    }
}

fn all(mut outcomes: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    outcomes.find(|outcome| !matches!(outcome, Ok(true))).unwrap_or(Ok(true))
}
