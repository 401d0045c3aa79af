//! Checks that IDs are unique, and that references find one.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use obelus_datatypes::lexical::{tokens, trim};
use obelus_datatypes::quoted;
use obelus_xml::chars::is_ncname;
use obelus_xml::{Node, NodeId, NodeKind};

use super::wording::{meant, written};
use super::{Violation, ViolationKind, Walk};
use crate::compile::id_types::IdType;

/// How many pairs of a reference and an ID may be compared, in one document, to find what was meant.
const COMPARISONS: usize = 1_000_000;

#[derive(Default)]
pub struct Ids<'d> {
    /// The first attribute with each ID.
    defined: HashMap<&'d str, NodeId>,
    references: Vec<NodeId>,
}

impl<'a> Walk<'a> {
    #[inline]
    pub(super) fn note_id(&mut self, element: Node, attribute: Node<'a>) {
        match self.grammar.id_types.get(element.name(), attribute.name()) {
            None => {}
            Some(IdType::Reference) => self.ids.references.push(attribute.id()),
            Some(IdType::Id) => match self.ids.defined.entry(trim(attribute.value())) {
                Entry::Vacant(entry) => {
                    entry.insert(attribute.id());
                }
                Entry::Occupied(entry) => {
                    let first = self.document.node(*entry.get());
                    let holder = written(first.parent().unwrap_or(first));
                    self.violations.push(Violation {
                        kind: ViolationKind::DuplicateId,
                        message: format!(
                            "the ID {} is already used by an earlier {holder}",
                            quoted(entry.key())
                        ),
                        node: attribute.id(),
                        related: Some(first.id()),
                    });
                }
            },
        }
    }

    pub(super) fn check_references(&mut self) {
        let mut ids = std::mem::take(&mut self.ids);
        if !ids.references.is_empty() && !self.violations.is_empty() {
            self.add_ids_of_misfits(&mut ids);
        }
        // One lost ID is one fault, so it is reported at its first reference, with a count.
        let mut unknown: IndexMap<&str, (Node, usize), RandomState> = IndexMap::default();
        for attribute in ids.references.iter().map(|&id| self.document.node(id)) {
            // What is no name has been reported as an invalid value.
            for id in tokens(attribute.value())
                .filter(|id| !ids.defined.contains_key(id) && is_ncname(id))
            {
                unknown.entry(id).or_insert((attribute, 0)).1 += 1;
            }
        }
        let may_guess = unknown.len().saturating_mul(ids.defined.len()) <= COMPARISONS;
        for (id, (attribute, count)) in unknown {
            let mut message = format!(
                "{} refers to the ID {}, which no element has",
                written(attribute),
                quoted(id)
            );
            if count > 1 {
                message += &format!(" (the first of {count} references)");
            }
            // IDs that differ in their numbers are neighbours, not misspellings.
            let alike = ids.defined.keys().copied().filter(|other| digits(other).eq(digits(id)));
            if may_guess && let Some(near) = meant(id, alike) {
                message += &format!("; did you mean {}?", quoted(near));
            }
            self.report(ViolationKind::UnknownId, attribute, message);
        }
    }

    /// An element with a misspelt name has no ID type, yet what refers to it is not at fault.
    fn add_ids_of_misfits(&self, ids: &mut Ids<'a>) {
        let names = self.grammar.id_types.id_names();
        let is_unknown =
            |element: Node| !self.grammar.elements_by_name.contains_key(&element.name());
        let misfits = self
            .violations
            .iter()
            .filter(|violation| violation.kind == ViolationKind::ElementNotAllowed);
        let mut next = 0;
        for misfit in misfits.map(|violation| self.document.node(violation.node)) {
            let subtree = misfit.id().max(next)..misfit.content().end;
            next = next.max(subtree.end);
            for node in subtree.map(|id| self.document.node(id)) {
                if node.kind() == NodeKind::Attribute
                    && names.contains(&node.name())
                    && node.parent().is_some_and(is_unknown)
                {
                    ids.defined.entry(trim(node.value())).or_insert(node.id());
                }
            }
        }
    }
}

fn digits(id: &str) -> impl Iterator<Item = u8> {
    id.bytes().filter(u8::is_ascii_digit)
}
