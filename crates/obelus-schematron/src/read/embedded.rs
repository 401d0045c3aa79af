//! Rules that another vocabulary holds, and that its reader has picked out.

use std::rc::Rc;

use obelus_xml::{Node, NodeId};

use super::item::Item;
use super::vocabulary::Kind;
use super::{ELEMENT_BYTES, Reader};
use crate::model::{Binding, Markup, Schema};

/// The parts of one schema, which may lie in several files.
pub struct Embedding {
    /// The root element of the main file.
    pub root: Markup,
    /// The attribute that names the query binding. Without one it is `xslt2`.
    pub binding: Option<Markup>,
    /// The prefixes that hold where nothing declares them.
    pub prefixes: &'static [(&'static str, &'static str)],
    pub parts: Vec<Embedded>,
}

/// Elements that stand together in a foreign one. Each rule among them gets a pattern of its own, and the bare
/// assertions share one. A variable serves those beside it, and with none, the whole schema.
pub struct Embedded {
    pub holder: Markup,
    /// Nodes of the holder's tree.
    pub elements: Vec<NodeId>,
    /// The id of the patterns that are made.
    pub id: Option<String>,
    /// The context of bare assertions, and of rules that have none.
    pub context: Option<String>,
}

/// Whether an element is in a namespace of Schematron.
pub fn is_schematron(element: Node) -> bool {
    !matches!(Kind::of(element), Kind::Foreign | Kind::Xslt)
}

impl<'a> Reader<'a> {
    pub(super) fn embedding(&mut self, embedding: &'a Embedding) -> Schema {
        let binding = self.binding(embedding.binding.as_ref().map(Markup::node), Binding::Xslt2);
        let root =
            Item::new(self.files.share(&embedding.root.document), embedding.root.node(), None);
        let mut items = Vec::new();
        embedding.parts.iter().for_each(|part| self.part_of_embedding(part, &mut items));
        self.expand(&root, &items, binding, embedding.prefixes)
    }

    fn part_of_embedding(&mut self, part: &'a Embedded, items: &mut Vec<Item<'a>>) {
        let file = self.files.share(&part.holder.document);
        let context: Option<Rc<str>> = part.context.as_deref().map(Rc::from);
        let item = |node: Node<'a>| Item {
            context: context.clone(),
            ..Item::new(file, node, node.language())
        };
        let children: Vec<_> =
            part.elements.iter().map(|&id| item(file.document.node(id))).collect();
        let has_checks =
            children.iter().any(|child| matches!(child.kind, Kind::Rule | Kind::Assertion));
        let (variables, others): (Vec<_>, Vec<_>) =
            children.into_iter().partition(|child| child.kind == Kind::Let && has_checks);

        let mut bare = Vec::new();
        for child in others {
            match child.kind {
                Kind::Assertion if context.is_some() => self.place(child, Kind::Rule, &mut bare),
                _ => self.embedded(child, part.id.as_deref(), &variables, items),
            }
        }
        if !bare.is_empty() {
            let rule =
                item(part.holder.node()).implying(Kind::Rule, None, [variables, bare].concat());
            items.push(in_pattern(rule, part.id.as_deref(), &[]));
        }
    }

    /// Adds an element that stands in a foreign one. A rule gets a pattern of its own, with this id and variables.
    pub(super) fn embedded(
        &mut self,
        item: Item<'a>,
        id: Option<&str>,
        variables: &[Item<'a>],
        items: &mut Vec<Item<'a>>,
    ) {
        let mut placed = Vec::new();
        self.spend(item.node, variables.len() * ELEMENT_BYTES);
        self.place(item, Kind::Schema, &mut placed);
        items.extend(placed.into_iter().map(|item| match item.kind {
            Kind::Rule if item.is_abstract() => {
                item.implying(Kind::Rules, None, vec![item.clone()])
            }
            Kind::Rule => in_pattern(item, id, variables),
            _ => item,
        }));
    }
}

fn in_pattern<'a>(rule: Item<'a>, id: Option<&str>, variables: &[Item<'a>]) -> Item<'a> {
    let mut pattern = rule.implying(Kind::Pattern, id, variables.to_vec());
    pattern.children.push(rule);
    pattern
}
