//! Tests of a node's kind and name.

use super::{Node, NodeKind, Tag};
use crate::{Name, Namespace};

/// A test that most often comes down to one masked comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeTest {
    mask: u32,
    bits: u32,
    part: Option<NamePart>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum NamePart {
    Namespace(Namespace),
    /// The local name, interned in no namespace.
    Local(Name),
}

impl NodeTest {
    pub const ANY: Self = Self { mask: 0, bits: 0, part: None };
    pub const NOTHING: Self = Self { mask: 0, bits: 1, part: None };

    pub const fn of_kind(kind: NodeKind) -> Self {
        Self { mask: Tag::KIND, bits: Tag::new(kind, Name::NONE, 0).0, part: None }
    }

    pub const fn named(kind: NodeKind, name: Name) -> Self {
        Self { mask: Tag::KIND | Tag::NAME, bits: Tag::new(kind, name, 0).0, part: None }
    }

    /// `prefix:*`
    pub fn in_namespace(kind: NodeKind, namespace: Namespace) -> Self {
        Self { part: Some(NamePart::Namespace(namespace)), ..Self::of_kind(kind) }
    }

    /// `*:local`, where `local` is interned in no namespace.
    pub fn with_local_name(kind: NodeKind, local: Name) -> Self {
        Self { part: Some(NamePart::Local(local)), ..Self::of_kind(kind) }
    }

    /// The one kind of node that can pass.
    #[inline]
    pub fn kind(&self) -> Option<NodeKind> {
        (self.mask & Tag::KIND != 0).then(|| Tag(self.bits).kind())
    }

    /// The one name that can pass.
    #[inline]
    pub fn name(&self) -> Option<Name> {
        (self.mask & Tag::NAME != 0).then_some(Name(self.bits & Tag::NAME))
    }

    /// Whether only the namespace or only the local name is tested.
    pub fn is_partial(&self) -> bool {
        self.part.is_some()
    }

    #[inline]
    pub fn matches(&self, node: Node) -> bool {
        self.passes(node.tag())
    }

    /// Whether a node of this kind and name passes.
    pub fn accepts(&self, kind: NodeKind, name: Name) -> bool {
        self.passes(Tag::new(kind, name, 0))
    }

    #[inline]
    pub(super) fn passes(&self, tag: Tag) -> bool {
        tag.0 & self.mask == self.bits
            && self.part.is_none_or(|part| part.passes(Name(tag.0 & Tag::NAME)))
    }
}

impl NamePart {
    fn passes(self, name: Name) -> bool {
        match self {
            Self::Namespace(namespace) => name.namespace() == namespace,
            Self::Local(local) => name.local() == local.local(),
        }
    }
}
