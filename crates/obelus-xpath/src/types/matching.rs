//! Sequence type matching and the subtype relation (XPath 3.1, 2.5.5 and 2.5.6).

use obelus_xml::{NodeKind, NodeTest};

use super::{ItemType, Occurrence, SequenceType, Signature};
use crate::atomic::{Atomic, AtomicType};
use crate::value::Item;

impl SequenceType {
    #[inline]
    pub fn matches(&self, items: &[Item]) -> bool {
        self.occurrence.allows(items.len())
            && match self.item {
                ItemType::Any => true,
                ItemType::Atomic(wanted) if are_plainly_of(wanted, items) => true,
                _ => items.iter().all(|item| self.item.matches(item)),
            }
    }

    /// Whether the items are numbers or strings of just this type. If not, they may still match.
    #[inline(always)]
    pub(crate) fn plainly_matches(&self, items: &[Item]) -> bool {
        matches!(self.item, ItemType::Atomic(wanted) if are_plainly_of(wanted, items))
            && self.occurrence.allows(items.len())
    }

    pub fn is_subtype_of(&self, other: &Self) -> bool {
        // xs:error has no values.
        if self.occurrence == Occurrence::Zero || self.item == ItemType::Atomic(AtomicType::Error) {
            return !self.occurrence.allows_none() || other.occurrence.allows_none();
        }
        (0..3).all(|count| !self.occurrence.allows(count) || other.occurrence.allows(count))
            && self.item.is_subtype_of(&other.item)
    }

    fn or_empty(&self) -> Self {
        let occurrence = match self.occurrence {
            Occurrence::One => Occurrence::Optional,
            Occurrence::AtLeastOne => Occurrence::Any,
            other => other,
        };
        Self { item: self.item.clone(), occurrence }
    }
}

impl ItemType {
    #[inline]
    pub fn matches(&self, item: &Item) -> bool {
        match (self, item) {
            (Self::Any, _) => true,
            (Self::Atomic(kind), Item::Atomic(value)) => value.atomic_type().is_subtype_of(*kind),
            (Self::Node(test), Item::Node(node)) => test.matches(*node),
            _ => self.matches_structure(item),
        }
    }

    fn matches_structure(&self, item: &Item) -> bool {
        match (self, item) {
            (Self::Document(test), Item::Node(node)) if node.kind() == NodeKind::Document => {
                let mut content = node
                    .children()
                    .filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
                content.next().is_some_and(|child| test.matches(child)) && content.next().is_none()
            }
            (Self::Function(None), _) => item.is_function(),
            (Self::Function(Some(wanted)), Item::Function(function)) => {
                function.signature.is_subtype_of(wanted)
            }
            (Self::Function(Some(wanted)), Item::Map(map)) => {
                wanted.takes_one(AtomicType::AnyAtomic)
                    && wanted.result.occurrence.allows_none()
                    && map.iter().all(|(_, value)| wanted.result.matches(value))
            }
            (Self::Function(Some(wanted)), Item::Array(array)) => {
                wanted.takes_one(AtomicType::Integer)
                    && array.members().all(|member| wanted.result.matches(member))
            }
            (Self::Map(entry), Item::Map(map)) => {
                entry.as_deref().is_none_or(|(key_type, value_type)| {
                    map.iter().all(|(key, value)| {
                        key.atomic_type().is_subtype_of(*key_type) && value_type.matches(value)
                    })
                })
            }
            (Self::Array(wanted), Item::Array(array)) => wanted
                .as_deref()
                .is_none_or(|wanted| array.members().all(|member| wanted.matches(member))),
            _ => false,
        }
    }

    pub fn is_subtype_of(&self, other: &Self) -> bool {
        const ANY_ENTRY: &(AtomicType, SequenceType) = &(AtomicType::AnyAtomic, SequenceType::ANY);
        const ANY: &SequenceType = &SequenceType::ANY;
        match (self, other) {
            (_, Self::Any)
            | (Self::Function(_) | Self::Map(_) | Self::Array(_), Self::Function(None)) => true,
            (Self::Atomic(this), Self::Atomic(other)) => this.is_subtype_of(*other),
            (Self::Node(this), Self::Node(other))
            | (Self::Document(this), Self::Document(other)) => implies(this, other),
            (Self::Document(_), Self::Node(other)) => {
                implies(&NodeTest::of_kind(NodeKind::Document), other)
            }
            (Self::Function(Some(this)), Self::Function(Some(other))) => this.is_subtype_of(other),
            (Self::Map(this), Self::Map(other)) => {
                let (this, other) =
                    (this.as_deref().unwrap_or(ANY_ENTRY), other.as_deref().unwrap_or(ANY_ENTRY));
                this.0.is_subtype_of(other.0) && this.1.is_subtype_of(&other.1)
            }
            (Self::Array(this), Self::Array(other)) => {
                this.as_deref().unwrap_or(ANY).is_subtype_of(other.as_deref().unwrap_or(ANY))
            }
            (Self::Map(this), Self::Function(Some(other))) => {
                other.takes_one(AtomicType::AnyAtomic)
                    && this
                        .as_deref()
                        .unwrap_or(ANY_ENTRY)
                        .1
                        .or_empty()
                        .is_subtype_of(&other.result)
            }
            (Self::Array(this), Self::Function(Some(other))) => {
                other.takes_one(AtomicType::Integer)
                    && this.as_deref().unwrap_or(ANY).is_subtype_of(&other.result)
            }
            _ => false,
        }
    }
}

/// A quick test for the commonest types. Items that fail it may still have the type.
#[inline(always)]
fn are_plainly_of(wanted: AtomicType, items: &[Item]) -> bool {
    let mut items = items.iter();
    match wanted {
        AtomicType::Integer => items.all(Item::is_small_integer),
        AtomicType::Double => items.all(|item| matches!(item, Item::Atomic(Atomic::Double(_)))),
        AtomicType::String => {
            items.all(|item| matches!(item, Item::Atomic(Atomic::Text(_, AtomicType::String))))
        }
        _ => false,
    }
}

fn implies(this: &NodeTest, other: &NodeTest) -> bool {
    this == other
        || [NodeTest::NOTHING].contains(this)
        || [NodeTest::ANY].contains(other)
        || this.kind().is_some_and(|kind| *other == NodeTest::of_kind(kind))
}

impl Signature {
    fn is_subtype_of(&self, other: &Self) -> bool {
        self.parameters.len() == other.parameters.len()
            && self.result.is_subtype_of(&other.result)
            && other
                .parameters
                .iter()
                .zip(&self.parameters)
                .all(|(given, taken)| given.is_subtype_of(taken))
    }

    fn takes_one(&self, kind: AtomicType) -> bool {
        matches!(&self.parameters[..], [only] if only.is_subtype_of(&SequenceType::atomic(kind, Occurrence::One)))
    }
}
