//! The values of XPath: items and sequences of them. They borrow from documents and from the program.

mod array;
mod function;
mod map;
mod sequence;

use std::borrow::Cow;
use std::sync::Arc;

use obelus_xml::{Node, NodeKind};

pub use array::{Array, Members};
pub use function::{Body, Function, NativeBody};
pub use map::Map;
pub use sequence::{Collector, Items, Sequence};

use crate::atomic::{Atomic, AtomicType};
use crate::{Error, Result, Text};

#[derive(Clone, Debug)]
pub enum Item<'a> {
    Atomic(Atomic<'a>),
    Node(Node<'a>),
    Function(Arc<Function<'a>>),
    Map(Arc<Map<'a>>),
    Array(Arc<Array<'a>>),
}

/// The string value of a node, borrowed from its document where it can be.
#[inline]
pub fn node_text(node: Node<'_>) -> Text<'_> {
    match node.string_value() {
        Cow::Borrowed(text) => Text::borrowed(text),
        Cow::Owned(text) => text.into(),
    }
}

/// The typed value of a node that no schema has validated.
#[inline]
pub fn typed_value(node: Node<'_>) -> Atomic<'_> {
    let is_string = matches!(
        node.kind(),
        NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace
    );
    Atomic::Text(node_text(node), if is_string { AtomicType::String } else { AtomicType::Untyped })
}

impl<'a> Item<'a> {
    #[inline]
    pub fn as_node(&self) -> Option<Node<'a>> {
        if let Self::Node(node) = self { Some(*node) } else { None }
    }

    #[inline]
    pub fn as_atomic(&self) -> Option<&Atomic<'a>> {
        if let Self::Atomic(value) = self { Some(value) } else { None }
    }

    /// Whether it can be called, as maps and arrays can.
    pub fn is_function(&self) -> bool {
        !matches!(self, Self::Atomic(_) | Self::Node(_))
    }

    /// What `fn:string` gives.
    #[inline]
    pub fn into_text(self) -> Result<Text<'a>> {
        match self {
            Self::Node(node) => Ok(node_text(node)),
            Self::Atomic(value) => Ok(value.into_text()),
            _ => Err(Error::new("FOTY0014", format!("{} has no string value", self.describe()))),
        }
    }

    /// Hands each value of the atomized item to `sink`: one, unless the item is an array.
    #[inline]
    pub fn atomize<E: From<Error>>(
        self,
        sink: &mut impl FnMut(Atomic<'a>) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        match self {
            Self::Node(node) => sink(typed_value(node)),
            Self::Atomic(value) => sink(value),
            other => other.atomize_members()?.into_iter().try_for_each(sink),
        }
    }

    /// As `atomize`, for a consumer that only looks at the values.
    #[inline]
    pub(crate) fn each_atom<E: From<Error>>(
        &self,
        mut look: impl FnMut(&Atomic<'a>) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        match self {
            Self::Node(node) => look(&typed_value(*node)),
            Self::Atomic(value) => look(value),
            other => other.clone().atomize_members()?.iter().try_for_each(look),
        }
    }

    /// False only if dropping it would do nothing.
    #[inline(always)]
    pub(crate) fn owns_memory(&self) -> bool {
        match self {
            Self::Node(_) => false,
            Self::Atomic(Atomic::Boolean(_) | Atomic::Integer(..) | Atomic::Double(_)) => false,
            Self::Atomic(Atomic::Text(text, _)) => text.is_allocated(),
            _ => true,
        }
    }

    /// Whether it is an integer that fits a register, which takes one comparison to tell.
    #[inline(always)]
    pub(crate) fn is_small_integer(&self) -> bool {
        matches!(self, Self::Atomic(Atomic::Integer(..)))
    }

    /// Hands a copy to `store`. For the commonest items, that writes their fields straight to their new place.
    #[inline(always)]
    pub(crate) fn copy_to<T>(&self, store: impl FnOnce(Self) -> T) -> T {
        match *self {
            Self::Node(node) => store(Self::Node(node)),
            Self::Atomic(Atomic::Integer(value, kind)) => {
                store(Self::Atomic(Atomic::Integer(value, kind)))
            }
            Self::Atomic(Atomic::Double(value)) => store(Self::Atomic(Atomic::Double(value))),
            _ => store(self.clone()),
        }
    }

    /// Becomes a copy of another item. An integer in place of an integer needs no dropping.
    #[inline(always)]
    pub(crate) fn overwrite(&mut self, other: &Self) {
        match (self, other) {
            (
                Self::Atomic(Atomic::Integer(value, kind)),
                &Self::Atomic(Atomic::Integer(new_value, new_kind)),
            ) => (*value, *kind) = (new_value, new_kind),
            (this, _) => other.copy_to(|copy| *this = copy),
        }
    }

    #[cold]
    fn atomize_members(self) -> Result<Vec<Atomic<'a>>> {
        let (mut pending, mut values) = (vec![self], Vec::new());
        while let Some(item) = pending.pop() {
            match item {
                Self::Node(node) => values.push(typed_value(node)),
                Self::Atomic(value) => values.push(value),
                Self::Array(array) => {
                    pending.extend(array.members().flat_map(|m| m.iter()).rev().cloned())
                }
                _ => {
                    return Err(Error::new(
                        "FOTY0013",
                        format!("{} cannot be atomized", item.describe()),
                    ));
                }
            }
            crate::limits::check_sequence_length(values.len() + pending.len())?;
        }
        Ok(values)
    }

    /// A copy that shares no reference count with the original, for the sake of other threads.
    #[inline]
    pub fn lend(&'a self) -> Self {
        match self {
            Self::Atomic(Atomic::Text(text, kind)) => {
                Self::Atomic(Atomic::Text(Text::borrowed(text), *kind))
            }
            other => other.clone(),
        }
    }

    /// A copy that borrows nothing. Nodes and functions have none.
    pub fn to_static(&self) -> Option<Item<'static>> {
        crate::limits::with_stack(|| match self {
            Self::Atomic(value) => Some(Item::Atomic(value.clone().into_owned())),
            Self::Array(array) => {
                Some(array.members().map(Sequence::to_static).collect::<Option<Array>>()?.into())
            }
            Self::Map(map) => {
                let entries = map
                    .iter()
                    .map(|(key, value)| Some((key.clone().into_owned(), value.to_static()?)));
                Some(entries.collect::<Option<Map>>()?.into())
            }
            Self::Node(_) | Self::Function(_) => None,
        })
    }

    /// Names the item in an error message.
    pub fn describe(&self) -> String {
        match self {
            Self::Atomic(value) => {
                let text = value.to_text();
                let shown: String = text.chars().take(40).collect();
                format!(
                    "the {} \"{shown}{}\"",
                    value.atomic_type(),
                    if shown.len() < text.len() { "…" } else { "" }
                )
            }
            Self::Node(node) => match node.kind() {
                NodeKind::Element => format!("the element {}", node.qualified_name()),
                NodeKind::Attribute => format!("the attribute {}", node.qualified_name()),
                NodeKind::Document => "a document node".into(),
                NodeKind::Text => "a text node".into(),
                NodeKind::Comment => "a comment".into(),
                NodeKind::ProcessingInstruction => "a processing instruction".into(),
                NodeKind::Namespace => "a namespace node".into(),
            },
            Self::Function(_) => "a function".into(),
            Self::Map(_) => "a map".into(),
            Self::Array(_) => "an array".into(),
        }
    }
}

macro_rules! item_from {
    ($($source:ty => |$value:ident| $item:expr;)*) => {$(
        impl<'a> From<$source> for Item<'a> {
            #[inline]
            fn from($value: $source) -> Self {
                $item
            }
        }

        impl<'a> From<$source> for Sequence<'a> {
            #[inline]
            fn from(value: $source) -> Self {
                Self::One(value.into())
            }
        }
    )*};
}

item_from! {
    Atomic<'a> => |value| Self::Atomic(value);
    Node<'a> => |node| Self::Node(node);
    bool => |value| Self::Atomic(Atomic::Boolean(value));
    i64 => |value| Self::Atomic(Atomic::Integer(value, AtomicType::Integer));
    usize => |value| Self::Atomic(Atomic::Integer(value as i64, AtomicType::Integer));
    f64 => |value| Self::Atomic(Atomic::Double(value));
    Text<'a> => |text| Self::Atomic(Atomic::Text(text, AtomicType::String));
    &'a str => |text| Text::borrowed(text).into();
    String => |text| Text::from(text).into();
    Map<'a> => |map| Self::Map(Arc::new(map));
    Array<'a> => |array| Self::Array(Arc::new(array));
    Function<'a> => |function| Self::Function(Arc::new(function));
}
