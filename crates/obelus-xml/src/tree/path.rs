//! The path from the root to a node, as `fn:path` spells it.

use super::{Node, NodeKind};

const FUNCTIONS: &str = "Q{http://www.w3.org/2005/xpath-functions}";

impl Node<'_> {
    pub fn path(self) -> String {
        let mut steps = Vec::with_capacity(16);
        steps.extend(self.ancestors_or_self());
        let mut path = String::with_capacity(64 * steps.len());
        if steps.pop().is_some_and(|root| root.kind() != NodeKind::Document) {
            path.extend([FUNCTIONS, "root()"]);
        } else if steps.is_empty() {
            path.push('/');
        }
        for node in steps.into_iter().rev() {
            let (uri, local) = (node.name().uri(), node.name().local());
            match node.kind() {
                NodeKind::Attribute if uri.is_empty() => path.extend(["/@", local]),
                NodeKind::Attribute => path.extend(["/@Q{", uri, "}", local]),
                NodeKind::Namespace if local.is_empty() => {
                    path.extend(["/namespace::*[", FUNCTIONS, "local-name()=\"\"]"])
                }
                NodeKind::Namespace => path.extend(["/namespace::", local]),
                NodeKind::Element | NodeKind::Document => path.extend(["/Q{", uri, "}", local]),
                NodeKind::Text => path.push_str("/text()"),
                NodeKind::Comment => path.push_str("/comment()"),
                NodeKind::ProcessingInstruction => {
                    path.extend(["/processing-instruction(", local, ")"])
                }
            }
            if node.can_be_child() {
                path.extend(["[", itoa::Buffer::new().format(node.sibling_position()), "]"]);
            }
        }
        path
    }
}
