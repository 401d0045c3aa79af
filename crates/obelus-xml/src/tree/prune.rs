//! Copies a tree without some of its text nodes, as XSLT's `strip-space` asks.

use super::{Builder, Declaration, Document, NOWHERE, Node, NodeId, NodeKind, Record};

impl Document {
    /// The tree less the text nodes that a test picks, and for each of its nodes the id that it has here.
    /// `None` if the test picks none.
    pub fn without_texts(&self, is_dropped: impl Fn(Node) -> bool) -> Option<(Self, Vec<NodeId>)> {
        let is_kept =
            |id: &NodeId| self.node(*id).kind() != NodeKind::Text || !is_dropped(self.node(*id));
        let kept: Vec<NodeId> = (0..self.node_count()).filter(is_kept).collect();
        if kept.len() == self.records.len() {
            return None;
        }
        // For a dropped node, that is the id of the next one.
        let moved = |id: NodeId| {
            if id == NOWHERE { id } else { kept.partition_point(|&other| other < id) as NodeId }
        };
        let record = |&id: &NodeId| {
            let old = self.records[id as usize];
            let (start, end) = if old.tag.is_container() {
                (moved(old.start), moved(old.end))
            } else {
                (old.start, old.end)
            };
            Record { parent: moved(old.parent), start, end, ..old }
        };
        let declaration = |&old: &Declaration| Declaration { element: moved(old.element), ..old };
        let copy = Self {
            records: kept.iter().map(record).collect(),
            other_sources: self.other_sources.clone(),
            values: self.values.clone(),
            prefixes: self.prefixes.clone(),
            rare_prefixes: self
                .rare_prefixes
                .iter()
                .map(|(&id, &prefix)| (moved(id), prefix))
                .collect(),
            declarations: self.declarations.iter().map(declaration).collect(),
            id_attributes: self.id_attributes.iter().copied().map(moved).collect(),
            idref_attributes: self.idref_attributes.iter().copied().map(moved).collect(),
            unparsed_entities: self.unparsed_entities.clone(),
            structural_entities: self.structural_entities.clone(),
            text_entities: self.text_entities.clone(),
            warnings: self.warnings.clone(),
            gaps: self.gaps.clone(),
            ..Builder::new(self.source.clone()).document
        };
        Some((copy, kept))
    }
}
