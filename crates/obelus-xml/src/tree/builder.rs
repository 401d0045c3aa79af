//! Builds a tree from events in document order.

use std::ops::Range;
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
        match node.kind() {
            NodeKind::Document => node.children().try_for_each(|child| self.copy(child)),
            NodeKind::Element => self.copy_element(node),
            NodeKind::Attribute => self.attribute(node.name(), node.prefix(), node.value()),
            NodeKind::Text => self.text(node.value()),
            NodeKind::Comment => self.comment(node.value()),
            NodeKind::ProcessingInstruction => {
                self.processing_instruction(node.name(), node.value())
            }
            NodeKind::Namespace => self.declare(node.name().local(), Namespace::new(node.value())),
        }
    }

    /// Below the element, only the ids, the prefix slots and the places of the values change.
    fn copy_element(&mut self, element: Node) -> Result<(), TooLarge> {
        let (from, Range { start, end }, first) =
            (element.document, element.content(), self.next_id());
        let moved = |id: NodeId| id - element.id + first;
        self.document.records.reserve((end - element.id) as usize);
        self.start_element(element.name(), element.prefix());
        self.document.records[first as usize].start = moved(start);
        self.copy_namespaces(element, true)?;

        let mut slots = [Tag::RARE_PREFIX; Tag::RARE_PREFIX as usize + 1];
        for (record, id) in
            from.records[..end as usize].iter().zip(0..).skip(element.id as usize + 1)
        {
            let old_slot = record.tag.0 >> Tag::PREFIX_SHIFT;
            let slot = &mut slots[old_slot as usize];
            if *slot == Tag::RARE_PREFIX || old_slot == Tag::RARE_PREFIX {
                *slot = self.prefix_slot(from.node(id).prefix());
            }
            let tag = Tag(record.tag.kind_and_name() | *slot << Tag::PREFIX_SHIFT);
            let (start, end) = match record.tag.is_container() {
                true => (moved(record.start), moved(record.end)),
                false => self.store(from.value(record))?,
            };
            let (parent, position) = (moved(record.parent), self.position);
            self.document.records.push(Record { tag, parent, position, start, end });
        }

        let later = from.declarations.partition_point(|declared| declared.element <= element.id);
        let inner = from.declarations[later..].iter().take_while(|declared| declared.element < end);
        let inner =
            inner.map(|declared| Declaration { element: moved(declared.element), ..*declared });
        self.document.declarations.extend(inner);
        self.end();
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
    #[inline]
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serialize::serialize;

    fn written(node: Node) -> String {
        let mut out = String::new();
        serialize(node, &mut out, &Default::default());
        out
    }

    #[test]
    fn a_copy_has_the_content_and_the_prefixes_of_its_original() {
        // More prefixes than a tree has slots for.
        let parts = (0..40)
            .map(|n| format!("<p{n}:b xmlns:p{n}='u{n}' p{n}:k='&amp;'>t<!--c--><?p i?></p{n}:b>"));
        let text = format!(
            "<r xmlns='d'>before<a k='v'>{}<c xmlns=''/></a></r>",
            parts.collect::<String>()
        );
        let document = Document::parse_str(&text, None).unwrap();
        let original = document.root_element().unwrap().children().nth(1).unwrap();

        let mut tree = Builder::new(Source::new("copy", None, String::new()));
        tree.start_element(original.name(), "other");
        tree.copy(original).unwrap();
        tree.copy(original).unwrap();
        let tree = tree.finish();

        assert_eq!(tree.root().children().count(), 2);
        for copy in tree.root().children() {
            assert_eq!(written(copy), written(original));
            assert!(copy.descendants().all(|node| node.ancestors_or_self().any(|up| up == copy)));
        }
    }
}
