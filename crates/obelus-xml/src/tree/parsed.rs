//! The builder's short cuts for nodes that come from a file: positions, borrowed values and DTD types.

use std::sync::Arc;

use super::{Builder, Declaration, NOWHERE, Node, NodeKind, Record, Tag, TooLarge};
use crate::{Name, Namespace, Source};

/// Where a value starts and ends, in the main source followed by the stored values.
pub type Span = (u32, u32);

impl Builder {
    /// Makes room for nodes, if there is memory for it.
    pub(crate) fn reserve(&mut self, nodes: usize) {
        let _ = self.document.records.try_reserve_exact(nodes);
    }

    /// Sets the position of the nodes added next.
    #[inline]
    pub(crate) fn set_position(&mut self, position: u32) {
        self.position = position;
    }

    /// Lays a further file after the others, and gives the position of its first byte.
    pub(crate) fn add_source(&mut self, source: &Arc<Source>) -> Result<u32, TooLarge> {
        let (start, last) = self.document.source_at(NOWHERE);
        let start = start as usize + last.text().len() + 1;
        if start + source.text().len() >= NOWHERE as usize {
            return Err(TooLarge("4 GiB of text in one tree"));
        }
        self.document.other_sources.push((start as u32, source.clone()));
        Ok(start as u32)
    }

    #[inline]
    pub(crate) fn stored(&self, span: Span) -> &str {
        self.document.text(span)
    }

    /// Whether further text would join the last node.
    #[inline]
    pub(crate) fn ends_in_text(&self) -> bool {
        self.document
            .records
            .last()
            .is_some_and(|last| last.parent == self.open && last.tag.kind() == NodeKind::Text)
    }

    /// The slot of a prefix for the next node. It is put into `memory` if it will serve later nodes too.
    #[inline(never)]
    pub(crate) fn remember_prefix_slot(
        &mut self,
        prefix: &'static str,
        memory: &mut Option<u32>,
    ) -> u32 {
        let slot = self.prefix_slot(prefix);
        *memory = Some(slot).filter(|&slot| slot != Tag::RARE_PREFIX);
        slot
    }

    /// Declares a prefix on the element that comes next.
    pub(crate) fn declare_on_next(&mut self, prefix: Name, namespace: Namespace) {
        let element = self.next_id();
        self.document.declarations.push(Declaration { element, prefix, namespace });
    }

    /// Starts an element, whose attributes must follow through `push_leaf`.
    #[inline(always)]
    pub(crate) fn push_element(
        &mut self,
        name: Name,
        prefix_slot: u32,
        attributes: u32,
    ) -> Result<(), TooLarge> {
        let id = self.next_id();
        let first_child = id + 1 + attributes;
        self.push_leaf(NodeKind::Element, name, prefix_slot, (first_child, first_child))?;
        self.open = id;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn push_leaf(
        &mut self,
        kind: NodeKind,
        name: Name,
        prefix_slot: u32,
        value: Span,
    ) -> Result<(), TooLarge> {
        if self.document.records.len() == self.document.records.capacity() {
            self.grow()?;
        }
        let (tag, (start, end)) = (Tag::new(kind, name, prefix_slot), value);
        self.document.records.push(Record {
            tag,
            parent: self.open,
            position: self.position,
            start,
            end,
        });
        Ok(())
    }

    #[cold]
    fn grow(&mut self) -> Result<(), TooLarge> {
        let more = self.document.records.len() / 2 + 16;
        if self.document.records.len() + more >= NOWHERE as usize {
            return Err(TooLarge("2 billion nodes in one tree"));
        }
        self.document.records.try_reserve_exact(more).map_err(|_| TooLarge("the available memory"))
    }

    pub(crate) fn next_is_id(&mut self) {
        let id = self.next_id();
        self.document.id_attributes.push(id);
    }

    pub(crate) fn next_is_idref(&mut self) {
        let id = self.next_id();
        self.document.idref_attributes.push(id);
    }

    pub(crate) fn add_unparsed_entity(&mut self, name: &str, uri: &str, public_id: Option<&str>) {
        self.document
            .unparsed_entities
            .insert(name.into(), (uri.into(), public_id.map(String::from)));
    }

    /// Notes that an entity is a file, or brought more than text.
    pub(crate) fn add_structural_entity(&mut self, name: &str) {
        if !self.document.structural_entities.contains(name) {
            self.document.structural_entities.insert(name.into());
        }
    }

    /// Notes an entity that brought nothing but text.
    pub(crate) fn add_text_entity(&mut self, name: &str, replacement: &str) {
        if !self.document.text_entities.contains_key(name) {
            self.document.text_entities.insert(name.into(), replacement.into());
        }
    }

    /// Takes over what a document whose nodes are copied knows of its entities.
    pub(crate) fn adopt_entities(&mut self, from: &super::Document) {
        from.structural_entities.iter().for_each(|name| self.add_structural_entity(name));
        from.text_entities.iter().for_each(|(name, text)| self.add_text_entity(name, text));
        for (name, entity) in &from.unparsed_entities {
            self.document.unparsed_entities.entry(name.clone()).or_insert_with(|| entity.clone());
        }
    }

    /// Gives the next attribute the DTD type of another.
    pub(crate) fn next_has_type_of(&mut self, attribute: Node) {
        if attribute.document.id_attributes.binary_search(&attribute.id).is_ok() {
            self.next_is_id();
        } else if attribute.document.idref_attributes.binary_search(&attribute.id).is_ok() {
            self.next_is_idref();
        }
    }
}
