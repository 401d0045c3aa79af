//! The text of assertions, diagnostics and properties.

use obelus_xml::{Name, Node, NodeKind};

use super::expand::Scope;
use super::item::Item;
use super::vocabulary::{ISO, Kind};
use super::{ELEMENT_BYTES, Reader};
use crate::model::{Code, Element, Message, Part, QualifiedName};

impl<'a> Reader<'a> {
    pub(super) fn message(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Message {
        let mut parts = self.parts(item, scope);
        // Only white space between two parts is the author's; around them, it is the layout of the file.
        let is_blank =
            |part: &Part| matches!(part, Part::Text(text) if text.trim_ascii().is_empty());
        parts.pop_if(|last| is_blank(last));
        parts.drain(..usize::from(parts.first().is_some_and(is_blank)));
        let space = item.node.attribute(Name::XML_SPACE).map(|space| space.value().to_owned());
        Message { language: item.language.map(String::from), space, parts }
    }

    fn parts(&mut self, parent: &Item<'a>, scope: Scope<'_, 'a>) -> Vec<Part> {
        let mut parts = Vec::with_capacity(parent.node.children().count());
        for node in parent.node.children() {
            match node.kind() {
                NodeKind::Text if self.spend(node, node.value().len()) => match parts.last_mut() {
                    Some(Part::Text(text)) => text.push_str(node.value()),
                    _ => parts.push(Part::Text(node.value().to_owned())),
                },
                NodeKind::Element if self.spend(node, ELEMENT_BYTES) => {
                    parts.extend(self.part(
                        &Item::new(parent.file, node, parent.language),
                        parent,
                        scope,
                    ));
                }
                _ => {}
            }
        }
        parts
    }

    fn part(&mut self, item: &Item<'a>, parent: &Item<'a>, scope: Scope<'_, 'a>) -> Option<Part> {
        self.check_attributes(item);
        match item.kind {
            Kind::ValueOf => Some(Part::ValueOf(match self.expected(item, "select") {
                Some(select) => self.code(item, select, scope),
                // As in the ISO skeleton.
                None => Code { text: ".".into(), location: item.node.location(), base: None },
            })),
            Kind::Name => Some(Part::Name(self.optional_code(item, "path", scope))),
            Kind::Xslt => Some(Part::Xslt(self.instantiated_markup(item, scope))),
            Kind::Include => {
                let mut part = None;
                self.follow(item, |reader, target| part = reader.part(&target, parent, scope));
                part
            }
            kind => {
                if !matches!(kind, Kind::RichText | Kind::Foreign) {
                    self.stray(item, parent);
                }
                let name = qualified_name(item.node);
                let name =
                    if kind == Kind::RichText { QualifiedName { uri: ISO, ..name } } else { name };
                self.spend(
                    item.node,
                    item.node.attributes().map(|node| ELEMENT_BYTES + node.value().len()).sum(),
                );
                let attributes = item
                    .node
                    .attributes()
                    .map(|node| (qualified_name(node), node.value().to_owned()));
                let element = Element { name, attributes: attributes.collect() };
                Some(Part::Element(
                    element.into(),
                    self.within(item.node, item.node, |reader| reader.parts(item, scope)),
                ))
            }
        }
    }
}

fn qualified_name(node: Node) -> QualifiedName {
    QualifiedName { uri: node.name().uri(), prefix: node.prefix(), local: node.name().local() }
}
