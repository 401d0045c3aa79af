//! A handle on one node: its properties and its neighbours.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use url::Url;

use super::{Document, Label, NOWHERE, NodeId, NodeKind, Record, Tag};
use crate::{Location, Name};

/// A node. Equality is identity, and the order is document order.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) document: &'a Document,
    pub(super) id: NodeId,
    /// Namespace nodes are not stored: they share their element's id and number their declaration here.
    /// It is 0 for every other node.
    pub(super) binding: u32,
}

impl<'a> Node<'a> {
    #[inline]
    pub(super) fn new(document: &'a Document, id: NodeId) -> Self {
        Self { document, id, binding: 0 }
    }

    #[inline]
    pub fn document(self) -> &'a Document {
        self.document
    }

    /// The node's id; for a namespace node, its element's.
    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    /// Identifies the node in this process, and sorts in document order.
    #[inline]
    pub fn key(self) -> (u64, NodeId, u32) {
        (self.document.serial, self.id, self.binding)
    }

    #[inline]
    pub(super) fn record(self) -> &'a Record {
        &self.document.records[self.id as usize]
    }

    #[inline]
    pub(super) fn tag(self) -> Tag {
        if self.binding == 0 {
            self.record().tag
        } else {
            Tag::new(NodeKind::Namespace, self.declaration().prefix, 0)
        }
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        self.tag().kind()
    }

    #[inline]
    pub fn is_element(self) -> bool {
        self.kind() == NodeKind::Element
    }

    #[inline]
    pub fn name(self) -> Name {
        Name(self.tag().0 & Tag::NAME)
    }

    #[inline]
    pub fn prefix(self) -> &'static str {
        match self.tag().0 >> Tag::PREFIX_SHIFT {
            Tag::RARE_PREFIX => self.document.rare_prefixes[&self.id],
            slot => self.document.prefixes[slot as usize],
        }
    }

    /// The name as it is written, with its prefix.
    pub fn qualified_name(self) -> Cow<'static, str> {
        match self.prefix() {
            "" => self.name().local().into(),
            prefix => [prefix, ":", self.name().local()].concat().into(),
        }
    }

    /// The string value. It is borrowed unless several text nodes must be joined.
    #[inline(always)]
    pub fn string_value(self) -> Cow<'a, str> {
        self.unjoined_value().map_or_else(|| self.joined_text(), Cow::Borrowed)
    }

    /// The string value, unless the node holds anything but one text.
    #[inline(always)]
    pub fn unjoined_value(self) -> Option<&'a str> {
        let record = self.record();
        if self.binding != 0 {
            Some(self.declaration().namespace.uri())
        } else if record.tag.is_container() {
            match self.document.records.get(record.start as usize..record.end as usize)? {
                [] => Some(""),
                [only] if only.tag.kind() == NodeKind::Text => Some(self.document.value(only)),
                _ => None,
            }
        } else {
            Some(self.document.value(record))
        }
    }

    #[inline(never)]
    fn joined_text(self) -> Cow<'a, str> {
        let mut texts = self.texts();
        let Some(first) = texts.next() else { return "".into() };
        let Some(second) = texts.next() else { return first.into() };
        let mut joined = String::with_capacity(
            first.len() + second.len() + texts.clone().map(str::len).sum::<usize>(),
        );
        joined.extend([first, second].into_iter().chain(texts));
        joined.into()
    }

    /// The values of the descendant text nodes.
    #[inline]
    pub fn texts(self) -> impl Iterator<Item = &'a str> + Clone {
        let Range { start, end } = self.content();
        let records = &self.document.records[start as usize..end as usize];
        records
            .iter()
            .filter(|record| record.tag.kind() == NodeKind::Text)
            .map(move |record| self.document.value(record))
    }

    /// The value of a node that is neither an element nor a document; for those, the empty string.
    #[inline]
    pub fn value(self) -> &'a str {
        let record = self.record();
        if self.binding != 0 {
            self.declaration().namespace.uri()
        } else if record.tag.is_container() {
            ""
        } else {
            self.document.value(record)
        }
    }

    #[inline]
    pub fn parent(self) -> Option<Self> {
        let parent = if self.binding == 0 { self.record().parent } else { self.id };
        (parent != NOWHERE).then(|| Self::new(self.document, parent))
    }

    /// The node and its ancestors, nearest first.
    #[inline]
    pub fn ancestors_or_self(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    /// The ids from the first child to the end of the subtree. Descendants' attributes are among them.
    #[inline]
    pub fn content(self) -> Range<NodeId> {
        let record = self.record();
        if record.tag.is_container() && self.binding == 0 {
            record.start..record.end
        } else {
            self.id + 1..self.id + 1
        }
    }

    #[inline]
    pub fn attributes(self) -> impl Iterator<Item = Self> + Clone {
        (self.id + 1..self.content().start).map(move |id| Self::new(self.document, id))
    }

    #[inline]
    pub fn attribute(self, name: Name) -> Option<Self> {
        let ids = self.id + 1..self.content().start;
        self.document.siblings_with(Label::new(NodeKind::Attribute, name), ids).next()
    }

    /// The attribute in no namespace with this name.
    pub fn plain_attribute(self, local: &str) -> Option<Self> {
        self.attributes().find(|attribute| attribute.name().is_plain(local))
    }

    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        siblings(self.document, self.content())
    }

    /// The descendants in document order, which include no attributes.
    #[inline]
    pub fn descendants(self) -> impl Iterator<Item = Self> + Clone {
        self.content()
            .map(move |id| Self::new(self.document, id))
            .filter(|node| node.kind() != NodeKind::Attribute)
    }

    /// Whether the node is a child of its parent, as attributes and namespace nodes are not.
    #[inline]
    pub fn can_be_child(self) -> bool {
        !matches!(self.kind(), NodeKind::Attribute | NodeKind::Namespace | NodeKind::Document)
    }

    #[inline]
    pub fn following_siblings(self) -> impl Iterator<Item = Self> + Clone {
        let end =
            self.parent().filter(|_| self.can_be_child()).map_or(0, |parent| parent.content().end);
        siblings(self.document, self.content().end..end)
    }

    /// The earlier siblings, nearest first.
    #[inline]
    pub fn preceding_siblings(self) -> impl Iterator<Item = Self> + Clone {
        let records = &self.document.records[..];
        let parent = self.record().parent;
        let first = self
            .parent()
            .filter(|_| self.can_be_child())
            .map_or(NOWHERE, |parent| parent.content().start);
        let mut id = self.id;
        std::iter::from_fn(move || {
            (id > first).then(|| {
                id -= 1;
                while records[id as usize].parent != parent {
                    id = records[id as usize].parent;
                }
                Self::new(self.document, id)
            })
        })
    }

    /// Where the node starts in the file that holds it. Constructed nodes have no location.
    pub fn location(self) -> Option<Location> {
        self.document.location(self.record().position)
    }

    /// Where the value of an attribute starts, after its quote; for other nodes, `location`.
    pub fn value_location(self) -> Option<Location> {
        self.value_region().map(|value| value.location()).or_else(|| self.location())
    }

    /// The base URI: that of the file which holds the node, as changed by `xml:base`.
    pub fn base_uri(self) -> Option<String> {
        let source_of = |node: Self| match node.record().position {
            NOWHERE => (0, &self.document.source),
            position => self.document.source_at(position),
        };
        let (start, source) = source_of(self);
        let in_same_file = self.ancestors_or_self().take_while(|&node| source_of(node).0 == start);
        let references: Vec<_> =
            in_same_file.filter_map(|node| node.attribute(Name::XML_BASE)).collect();
        references.iter().rev().fold(source.url().map(Url::to_string), |base, reference| {
            let joined = base.and_then(|base| Url::parse(&base).ok()?.join(reference.value()).ok());
            Some(joined.map_or_else(|| reference.value().to_owned(), String::from))
        })
    }

    /// The `xml:lang` in force.
    pub fn language(self) -> Option<&'a str> {
        self.ancestors_or_self().find_map(|node| node.attribute(Name::XML_LANG)).map(Self::value)
    }
}

#[inline]
fn siblings(document: &Document, ids: Range<NodeId>) -> impl Iterator<Item = Node<'_>> + Clone {
    let mut next = ids.start;
    std::iter::from_fn(move || {
        (next < ids.end).then(|| {
            let node = Node::new(document, next);
            let record = node.record();
            next = if record.tag.is_container() { record.end } else { next + 1 };
            node
        })
    })
}

impl PartialEq for Node<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
            && self.binding == other.binding
            && std::ptr::eq(self.document, other.document)
    }
}

impl Eq for Node<'_> {}

impl Ord for Node<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Node<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::hash::Hash for Node<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.path())
    }
}
