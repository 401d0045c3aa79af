//! The immutable tree: one array of nodes in document order, where a subtree is a range.

mod append;
mod builder;
mod families;
mod index;
mod namespaces;
mod node;
mod parsed;
mod parts;
mod path;
mod prune;
mod regions;
mod scan;
mod test;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use url::Url;

pub(crate) use append::Mark;
pub use builder::Builder;
pub use families::Families;
pub use index::NameSet;
pub use node::Node;
pub(crate) use parsed::Span;
pub use path::Trail;
pub use regions::Provenance;
pub use scan::{Label, NodeKinds};
pub use test::NodeTest;

use crate::name::NAME_BITS;
use crate::{Gap, Location, Name, Namespace, Source, XmlError};

/// A node's rank in document order. Attributes follow their element and precede its children.
pub type NodeId = u32;

/// Stands for no node and for no source position.
const NOWHERE: u32 = u32::MAX;

/// A tree, a name or the time that they take would pass the limit that the text names.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the limit of {0} is exceeded")]
pub struct TooLarge(pub &'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

/// A node's name, kind and prefix slot in one word, from the low bits up.
#[derive(Clone, Copy)]
struct Tag(u32);

impl Tag {
    const NAME: u32 = (1 << NAME_BITS) - 1;
    const KIND: u32 = 7 << NAME_BITS;
    const PREFIX_SHIFT: u32 = NAME_BITS + 3;
    /// The slot of prefixes that found no room in the document's table.
    const RARE_PREFIX: u32 = 31;

    #[inline]
    const fn new(kind: NodeKind, name: Name, prefix_slot: u32) -> Self {
        Self(name.0 | (kind as u32) << NAME_BITS | prefix_slot << Self::PREFIX_SHIFT)
    }

    #[inline]
    fn kind_number(self) -> u32 {
        (self.0 & Self::KIND) >> NAME_BITS
    }

    #[inline]
    fn kind(self) -> NodeKind {
        match self.kind_number() {
            0 => NodeKind::Document,
            1 => NodeKind::Element,
            2 => NodeKind::Attribute,
            3 => NodeKind::Text,
            4 => NodeKind::Comment,
            5 => NodeKind::ProcessingInstruction,
            _ => NodeKind::Namespace,
        }
    }

    #[inline]
    fn is_container(self) -> bool {
        self.0 & Self::KIND <= (NodeKind::Element as u32) << NAME_BITS
    }

    #[inline]
    fn kind_and_name(self) -> u32 {
        self.0 & (Self::KIND | Self::NAME)
    }
}

/// One node, in 20 bytes.
#[derive(Clone, Copy)]
struct Record {
    tag: Tag,
    parent: NodeId,
    /// An offset into the sources, laid end to end.
    position: u32,
    /// Of a container, its first child (`end` if it has none). Of a leaf, where its value starts in the main
    /// source followed by the buffer of values that the source does not spell out.
    start: u32,
    /// Of a container, the first node after its subtree. Of a leaf, where its value ends.
    end: u32,
}

/// A namespace declaration. `Namespace::NONE` undeclares the prefix.
#[derive(Clone, Copy)]
struct Declaration {
    element: NodeId,
    /// The prefix, as a local name.
    prefix: Name,
    namespace: Namespace,
}

/// A tree. Its root is a document node, unless it was built as a fragment.
pub struct Document {
    records: Vec<Record>,
    source: Arc<Source>,
    /// Entities and included files, each with the position at which it starts.
    other_sources: Vec<(u32, Arc<Source>)>,
    values: String,
    prefixes: Vec<&'static str>,
    rare_prefixes: HashMap<NodeId, &'static str>,
    /// In the order of their elements.
    declarations: Vec<Declaration>,
    /// The attributes that a DTD declares as ID, and as IDREF or IDREFS.
    id_attributes: Vec<NodeId>,
    idref_attributes: Vec<NodeId>,
    /// The URI and the public identifier of each.
    unparsed_entities: HashMap<Box<str>, (String, Option<String>)>,
    /// The entities that are files, or that brought more than text: a text node may end inside them.
    structural_entities: HashSet<Box<str>>,
    /// The replacement text of each other entity that the content refers to.
    text_entities: HashMap<Box<str>, Box<str>>,
    warnings: Vec<XmlError>,
    gaps: Vec<Gap>,
    serial: u64,
    indexes: index::Indexes,
}

impl Document {
    #[inline]
    pub fn root(&self) -> Node<'_> {
        self.node(0)
    }

    /// The node with this id, which must be less than `node_count`.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node::new(self, id)
    }

    #[inline]
    pub fn node_count(&self) -> u32 {
        self.records.len() as u32
    }

    pub fn root_element(&self) -> Option<Node<'_>> {
        self.root().children().find(|child| child.kind() == NodeKind::Element)
    }

    /// A number that no other tree of this process has. It orders nodes of different trees.
    #[inline]
    pub fn serial(&self) -> u64 {
        self.serial
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn url(&self) -> Option<&Url> {
        self.source.url()
    }

    /// What the user should know although the document was read, such as that its encoding looks wrong.
    pub fn warnings(&self) -> &[XmlError] {
        &self.warnings
    }

    /// What the document names and the tree lacks: a DTD that is absent, includes that were not resolved.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// The bytes of its source and of the values that the source does not spell out.
    pub fn text_bytes(&self) -> usize {
        self.source.text().len() + self.values.len()
    }

    /// The URI and the public identifier of an unparsed entity.
    pub fn unparsed_entity(&self, name: &str) -> Option<(&str, Option<&str>)> {
        self.unparsed_entities
            .get(name)
            .map(|(uri, public_id)| (uri.as_str(), public_id.as_deref()))
    }

    /// The files that hold its nodes: its own, then entities and included files.
    pub fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        std::iter::once(&self.source).chain(self.other_sources.iter().map(|(_, source)| source))
    }

    pub(crate) fn add_warnings(&mut self, warnings: impl IntoIterator<Item = XmlError>) {
        self.warnings.extend(warnings);
    }

    pub(crate) fn add_gaps(&mut self, gaps: impl IntoIterator<Item = Gap>) {
        self.gaps.extend(gaps);
    }

    /// Whether any element declares this namespace.
    pub fn declares(&self, namespace: Namespace) -> bool {
        self.declarations.iter().any(|declaration| declaration.namespace == namespace)
    }

    #[inline]
    fn value(&self, record: &Record) -> &str {
        self.text((record.start, record.end))
    }

    #[inline]
    fn text(&self, (start, end): Span) -> &str {
        let text = self.source.text();
        let (start, end) = (start as usize, end as usize);
        if start < text.len() {
            &text[start..end]
        } else {
            &self.values[start - text.len()..end - text.len()]
        }
    }

    /// The file that holds a position, and the position at which that file starts.
    fn source_at(&self, position: u32) -> (u32, &Arc<Source>) {
        let later = self.other_sources.partition_point(|(start, _)| *start <= position);
        self.other_sources[..later]
            .last()
            .map_or((0, &self.source), |(start, source)| (*start, source))
    }

    fn location(&self, position: u32) -> Option<Location> {
        (position != NOWHERE).then(|| {
            let (start, source) = self.source_at(position);
            Location { source: source.clone(), offset: (position - start) as usize }
        })
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Document({})", self.source.name())
    }
}
