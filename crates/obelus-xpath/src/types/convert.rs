//! The function conversion rules (XPath 3.1, 3.1.5.2).

use std::sync::Arc;

use super::{ItemType, Occurrence, SequenceType, Signature};
use crate::atomic::{Atomic, AtomicType};
use crate::value::{Body, Function, Item, Sequence, node_text};
use crate::{Error, Numbers, Result};

impl SequenceType {
    /// Converts a value that is supplied where this type is expected.
    #[inline]
    pub fn convert<'a>(&self, value: &mut Sequence<'a>, version_1: bool) -> Result<()> {
        match (&self.item, &mut *value) {
            (ItemType::Atomic(AtomicType::String), Sequence::One(Item::Node(node))) => {
                *value = node_text(*node).into()
            }
            (
                ItemType::Atomic(AtomicType::String),
                Sequence::One(Item::Atomic(Atomic::Text(
                    _,
                    kind @ (AtomicType::String | AtomicType::Untyped),
                ))),
            ) => *kind = AtomicType::String,
            (ItemType::Atomic(AtomicType::Double), Sequence::One(Item::Atomic(number)))
                if let Atomic::Integer(integer, _) = *number =>
            {
                *number = Atomic::Double(integer as f64)
            }
            (ItemType::Any, _) if self.occurrence == Occurrence::Any => {}
            // `round(@absent)` is NaN in XPath 1.0, and in Saxon's compatibility mode.
            (ItemType::Atomic(AtomicType::Double | AtomicType::Numeric), Sequence::Empty)
                if version_1 && !self.occurrence.allows_many() =>
            {
                *value = f64::NAN.into()
            }
            // In XPath 1.0, `id` takes a number or a boolean too.
            (ItemType::Atomic(AtomicType::String), Sequence::One(Item::Atomic(atomic)))
                if version_1 =>
            {
                *atomic = Atomic::string(atomic.to_text())
            }
            (item, value) if !matches!(item, ItemType::Function(_)) && self.matches(value) => {}
            (_, value) => *value = self.convert_fully(std::mem::take(value), version_1)?,
        }
        Ok(())
    }

    /// As `convert` in compatibility mode, with XPath 1.0's own conversion of numbers.
    pub(crate) fn convert_as_xpath_1(&self, value: &mut Sequence) -> Result<()> {
        let takes_one = !self.occurrence.allows_many();
        match (&self.item, value.first()) {
            (ItemType::Atomic(AtomicType::String), Some(Item::Atomic(first))) if takes_one => {
                *value = Numbers::XPath1.write(first.clone()).into();
            }
            (ItemType::Atomic(AtomicType::Double | AtomicType::Numeric), Some(first))
                if takes_one =>
            {
                let first = Sequence::from(first.clone()).into_optional_atomic()?;
                if let Some(text @ Atomic::Text(..)) = first {
                    *value = Numbers::XPath1.read(&text).into();
                }
            }
            _ => {}
        }
        self.convert(value, true)
    }

    #[inline(never)]
    fn convert_fully<'a>(&self, mut value: Sequence<'a>, version_1: bool) -> Result<Sequence<'a>> {
        if version_1
            && matches!(self.occurrence, Occurrence::One | Occurrence::Optional)
            && !self.matches(&value)
        {
            let first = value.into_first();
            value = match self.item {
                ItemType::Atomic(AtomicType::String) => {
                    first.map(Item::into_text).transpose()?.unwrap_or_default().into()
                }
                ItemType::Atomic(AtomicType::Double | AtomicType::Numeric) => Sequence::from(first)
                    .into_optional_atomic()?
                    .map_or(f64::NAN, |value| value.number())
                    .into(),
                _ => first.into(),
            };
        }
        let mismatch =
            |found: String| Error::new("XPTY0004", format!("expected {self}, found {found}"));
        if let ItemType::Atomic(_) = self.item {
            value = value.atomized()?;
        }
        if !self.occurrence.allows(value.len()) {
            return Err(mismatch(value.describe()));
        }
        if !matches!(self.item, ItemType::Function(Some(_))) && self.matches(&value) {
            return Ok(value);
        }
        let convert = |item: &Item<'a>| {
            let converted = match (&self.item, item) {
                (ItemType::Atomic(wanted), Item::Atomic(value)) => {
                    promote(value.clone(), *wanted)?.map(Item::Atomic)
                }
                (ItemType::Function(Some(wanted)), _) => coerce(item, wanted),
                _ => self.item.matches(item).then(|| item.clone()),
            };
            converted.ok_or_else(|| mismatch(item.describe()))
        };
        value.iter().map(convert).collect()
    }
}

fn promote(value: Atomic<'_>, wanted: AtomicType) -> Result<Option<Atomic<'_>>> {
    let found = value.atomic_type();
    let target = match wanted {
        _ if found.is_subtype_of(wanted) => return Ok(Some(value)),
        AtomicType::QName | AtomicType::Notation if found == AtomicType::Untyped => {
            return Err(Error::new(
                "XPTY0117",
                format!("untyped text cannot be taken for an {wanted}"),
            ));
        }
        AtomicType::Numeric if found == AtomicType::Untyped => AtomicType::Double,
        _ if found == AtomicType::Untyped => wanted,
        AtomicType::Double if found.is_numeric() => wanted,
        AtomicType::Float if found.is_subtype_of(AtomicType::Decimal) => wanted,
        AtomicType::String if found == AtomicType::AnyUri => wanted,
        _ => return Ok(None),
    };
    value.cast(target).map(Some)
}

/// Function coercion: the same function, with its arguments and result checked against another signature.
fn coerce<'a>(item: &Item<'a>, wanted: &Arc<Signature>) -> Option<Item<'a>> {
    let (name, arity) = match item {
        Item::Function(function) if function.signature == *wanted => return Some(item.clone()),
        Item::Function(function) => (function.name.clone(), function.signature.parameters.len()),
        Item::Map(_) | Item::Array(_) => (None, 1),
        Item::Atomic(_) | Item::Node(_) => return None,
    };
    let body = Body::Partial { target: item.clone(), fixed: vec![None; arity] };
    (arity == wanted.parameters.len())
        .then(|| Function { name, signature: wanted.clone(), body }.into())
}
