//! Which text nodes of white space a program does not see (XSLT 3.0, 4.3).

use obelus_xml::{Document, Name, Node, NodeId, NodeTest};

use crate::expr::unique_number;

/// The `strip-space` and `preserve-space` declarations of a program.
pub struct SpaceRules {
    /// The best first, each with whether it strips.
    rules: Vec<(NodeTest, bool)>,
    /// Under which a batch keeps the stripped copies of its documents.
    pub(crate) id: u64,
}

impl SpaceRules {
    /// `None` if no rule strips.
    pub fn new(rules: Vec<(NodeTest, bool)>) -> Option<Self> {
        rules.iter().any(|(_, strips)| *strips).then(|| Self { rules, id: unique_number() })
    }

    /// The document as the program sees it, unless that is all of it, and the original id of each node.
    pub fn strip(&self, document: &Document) -> Option<(Document, Vec<NodeId>)> {
        document.without_texts(|text| {
            text.value().trim_ascii().is_empty()
                && text.parent().is_some_and(|parent| self.strips_in(parent))
        })
    }

    fn strips_in(&self, element: Node) -> bool {
        let rule = self.rules.iter().find(|(test, _)| test.matches(element));
        let space = || element.ancestors_or_self().find_map(|node| node.attribute(Name::XML_SPACE));
        rule.is_some_and(|(_, strips)| *strips)
            && space().is_none_or(|space| space.value() != "preserve")
    }
}
