//! Builds a tree from events in document order.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Declaration, Document, NOWHERE, Node, NodeId, NodeKind, Record, Span, Tag, TooLarge};
use crate::{Name, Namespace, Source};

static NEXT_SERIAL: AtomicU64 = AtomicU64::new(1);

/// Builds a tree. The first node added is the root; adjacent text is merged and empty text dropped.
pub struct Builder {
    pub(super) document: Document,
    /// The innermost container that is not yet closed.
    pub(super) open: NodeId,
    /// The source position of the nodes added next.
    pub(super) position: u32,
}

impl Builder {
    /// Starts a tree whose base URI is that of `source`.
    pub fn new(source: Arc<Source>) -> Self {
        let document = Document {
            records: Vec::new(),
            source,
            other_sources: Vec::new(),
            values: String::new(),
            prefixes: vec![""],
            rare_prefixes: Default::default(),
            declarations: Vec::new(),
            id_attributes: Vec::new(),
            idref_attributes: Vec::new(),
            unparsed_entities: Default::default(),
            structural_entities: Default::default(),
            text_entities: Default::default(),
            warnings: Vec::new(),
            gaps: Vec::new(),
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            indexes: Default::default(),
        };
        Self { document, open: NOWHERE, position: NOWHERE }
    }

    /// The id that the next node will have.
    #[inline]
    pub fn next_id(&self) -> NodeId {
        self.document.node_count()
    }

    /// Places the nodes that are added next at an offset into the source, for a tree that translates it.
    pub fn place_at(&mut self, offset: usize) {
        self.position = u32::try_from(offset).unwrap_or(NOWHERE);
    }

    pub fn start_document(&mut self) {
        self.start(Tag::new(NodeKind::Document, Name::NONE, 0));
    }

    pub fn start_element(&mut self, name: Name, prefix: &'static str) {
        let slot = self.prefix_slot(prefix);
        self.start(Tag::new(NodeKind::Element, name, slot));
    }

    /// Declares a prefix on the element that was just started.
    pub fn declare(&mut self, prefix: &str, namespace: Namespace) -> Result<(), TooLarge> {
        let prefix = Name::new(Namespace::NONE, prefix)?;
        self.document.declarations.push(Declaration { element: self.open, prefix, namespace });
        Ok(())
    }

    /// Adds an attribute to the element that was just started, which must have no child yet.
    pub fn attribute(
        &mut self,
        name: Name,
        prefix: &'static str,
        value: &str,
    ) -> Result<(), TooLarge> {
        let slot = self.prefix_slot(prefix);
        self.leaf(Tag::new(NodeKind::Attribute, name, slot), value)?;
        if let Some(element) = self.document.records.get_mut(self.open as usize) {
            element.start += 1;
        }
        Ok(())
    }

    pub fn text(&mut self, value: &str) -> Result<(), TooLarge> {
        let open = self.open;
        match self.document.records.last().copied() {
            Some(_) if value.is_empty() => Ok(()),
            Some(mut last) if last.tag.kind() == NodeKind::Text && last.parent == open => {
                if (last.start as usize) < self.document.source.text().len() {
                    let source = self.document.source.clone();
                    last.start =
                        self.store(&source.text()[last.start as usize..last.end as usize])?.0;
                }
                last.end = self.store(value)?.1;
                self.document.records.pop();
                self.document.records.push(last);
                Ok(())
            }
            _ => self.leaf(Tag::new(NodeKind::Text, Name::NONE, 0), value),
        }
    }

    pub fn comment(&mut self, value: &str) -> Result<(), TooLarge> {
        self.leaf(Tag::new(NodeKind::Comment, Name::NONE, 0), value)
    }

    pub fn processing_instruction(&mut self, target: Name, value: &str) -> Result<(), TooLarge> {
        self.leaf(Tag::new(NodeKind::ProcessingInstruction, target, 0), value)
    }

    /// Closes the innermost element or document.
    #[inline]
    pub fn end(&mut self) {
        let end = self.next_id();
        if let Some(record) = self.document.records.get_mut(self.open as usize) {
            record.end = end;
            self.open = record.parent;
        }
    }

    /// Adds a deep copy of a node; of a document node, copies of its children.
    pub fn copy(&mut self, node: Node) -> Result<(), TooLarge> {
        let mut open_ends = Vec::new();
        self.document.records.reserve(node.content().len());
        for id in node.id..node.content().end {
            while open_ends.pop_if(|end| *end <= id).is_some() {
                self.end();
            }
            let part = if id == node.id { node } else { node.document.node(id) };
            match part.kind() {
                NodeKind::Document => {}
                NodeKind::Element => {
                    self.start_element(part.name(), part.prefix());
                    open_ends.push(part.content().end);
                    self.copy_namespaces(part, id == node.id)?;
                }
                NodeKind::Attribute => self.attribute(part.name(), part.prefix(), part.value())?,
                NodeKind::Text => self.text(part.value())?,
                NodeKind::Comment => self.comment(part.value())?,
                NodeKind::ProcessingInstruction => {
                    self.processing_instruction(part.name(), part.value())?
                }
                NodeKind::Namespace => {
                    self.declare(part.name().local(), Namespace::new(part.value()))?
                }
            }
        }
        open_ends.iter().for_each(|_| self.end());
        Ok(())
    }

    /// Closes what is open. A tree to which nothing was added is an empty document.
    pub fn finish(mut self) -> Document {
        if self.document.records.is_empty() {
            self.start_document();
        }
        while self.open != NOWHERE {
            self.end();
        }
        self.document
    }

    pub(crate) fn copy_namespaces(
        &mut self,
        element: Node,
        inherited_too: bool,
    ) -> Result<(), TooLarge> {
        if !inherited_too {
            return element
                .declared_namespaces()
                .try_for_each(|(prefix, uri)| self.declare(prefix, Namespace::new(uri)));
        }
        if element.lookup_prefix("").is_none() {
            self.declare("", Namespace::NONE)?;
        }
        element.namespaces().into_iter().skip(1).try_for_each(|namespace| self.copy(namespace))
    }

    fn start(&mut self, tag: Tag) {
        let id = self.next_id();
        self.document.records.push(Record {
            tag,
            parent: self.open,
            position: self.position,
            start: id + 1,
            end: id + 1,
        });
        self.open = id;
    }

    fn leaf(&mut self, tag: Tag, value: &str) -> Result<(), TooLarge> {
        let (start, end) = self.store(value)?;
        self.document.records.push(Record {
            tag,
            parent: self.open,
            position: self.position,
            start,
            end,
        });
        Ok(())
    }

    /// Keeps a value that the main source does not spell out.
    pub(crate) fn store(&mut self, value: &str) -> Result<Span, TooLarge> {
        let start = self.document.source.text().len() + self.document.values.len();
        let end = u32::try_from(start + value.len())
            .map_err(|_| TooLarge("4 GiB of text in one tree"))?;
        self.document
            .values
            .try_reserve(value.len())
            .map_err(|_| TooLarge("the available memory"))?;
        self.document.values.push_str(value);
        Ok((start as u32, end))
    }

    pub(super) fn prefix_slot(&mut self, prefix: &'static str) -> u32 {
        let prefixes = &mut self.document.prefixes;
        // Nearly all prefixes are interned.
        let by_address = prefixes.iter().position(|known| std::ptr::eq(*known, prefix));
        if let Some(slot) =
            by_address.or_else(|| prefixes.iter().position(|known| *known == prefix))
        {
            slot as u32
        } else if prefixes.len() < Tag::RARE_PREFIX as usize {
            prefixes.push(prefix);
            prefixes.len() as u32 - 1
        } else {
            self.document.rare_prefixes.insert(self.next_id(), prefix);
            Tag::RARE_PREFIX
        }
    }
}
