//! Sequence types: how they are written, what matches them, and how values are converted to them.

mod convert;
mod matching;

use std::fmt;
use std::sync::Arc;

use obelus_xml::{NodeKind, NodeTest};

use crate::atomic::AtomicType;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    Zero,
    One,
    Optional,
    Any,
    AtLeastOne,
}

/// `None` stands for the `*` of `function(*)`, `map(*)` and `array(*)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ItemType {
    Any,
    Atomic(AtomicType),
    Node(NodeTest),
    /// A document node whose element passes the test.
    Document(NodeTest),
    Function(Option<Arc<Signature>>),
    Map(Option<Arc<(AtomicType, SequenceType)>>),
    Array(Option<Arc<SequenceType>>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub parameters: Vec<SequenceType>,
    pub result: SequenceType,
}

impl SequenceType {
    /// `item()*`
    pub const ANY: Self = Self { item: ItemType::Any, occurrence: Occurrence::Any };

    /// `xs:anyAtomicType*`
    pub const VALUES: Self = Self::atomic(AtomicType::AnyAtomic, Occurrence::Any);

    pub const fn atomic(kind: AtomicType, occurrence: Occurrence) -> Self {
        Self { item: ItemType::Atomic(kind), occurrence }
    }
}

impl Occurrence {
    #[inline]
    pub fn allows_none(self) -> bool {
        matches!(self, Self::Zero | Self::Optional | Self::Any)
    }

    #[inline]
    pub fn allows_many(self) -> bool {
        matches!(self, Self::Any | Self::AtLeastOne)
    }

    #[inline]
    pub fn allows(self, count: usize) -> bool {
        match count {
            0 => self.allows_none(),
            1 => self != Self::Zero,
            _ => self.allows_many(),
        }
    }
}

impl fmt::Display for SequenceType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let indicator = match self.occurrence {
            Occurrence::Zero => return f.write_str("empty-sequence()"),
            Occurrence::One => "",
            Occurrence::Optional => "?",
            Occurrence::Any => "*",
            Occurrence::AtLeastOne => "+",
        };
        write!(f, "{}{indicator}", self.item)
    }
}

impl fmt::Display for ItemType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Any => f.write_str("item()"),
            Self::Atomic(kind) => write!(f, "{kind}"),
            Self::Node(test) => {
                let keyword = match test.kind() {
                    None => "node",
                    Some(NodeKind::Document) => "document-node",
                    Some(NodeKind::Element) => "element",
                    Some(NodeKind::Attribute) => "attribute",
                    Some(NodeKind::Text) => "text",
                    Some(NodeKind::Comment) => "comment",
                    Some(NodeKind::ProcessingInstruction) => "processing-instruction",
                    Some(NodeKind::Namespace) => "namespace-node",
                };
                write!(f, "{keyword}({})", test.name().map_or("", |name| name.local()))
            }
            Self::Document(test) => write!(f, "document-node({})", Self::Node(*test)),
            Self::Function(None) => f.write_str("function(*)"),
            Self::Function(Some(signature)) => {
                let parameters: Vec<_> =
                    signature.parameters.iter().map(ToString::to_string).collect();
                write!(f, "function({}) as {}", parameters.join(", "), signature.result)
            }
            Self::Map(None) => f.write_str("map(*)"),
            Self::Map(Some(entry)) => write!(f, "map({}, {})", entry.0, entry.1),
            Self::Array(None) => f.write_str("array(*)"),
            Self::Array(Some(member)) => write!(f, "array({member})"),
        }
    }
}
