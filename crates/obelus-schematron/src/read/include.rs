//! Inclusion: `include` gives way to the element that it names, and `extends/@href` to that element's children.

use obelus_xml::{Builder, Namespace, Node, NodeKind, Source, TooLarge};

use super::expand::Scope;
use super::item::Item;
use super::vocabulary::Kind;
use super::{ELEMENT_BYTES, Reader, problem};
use crate::model::Markup;
use crate::{Problem, gaps};

impl<'a> Reader<'a> {
    /// The children of a container, with all inclusions below it resolved.
    pub(super) fn children(&mut self, parent: &Item<'a>) -> Vec<Item<'a>> {
        self.check_attributes(parent);
        if !self.departures.are_unwanted {
            self.check_order(parent);
        }
        self.within(parent.node, parent.node, |reader| {
            let elements = parent.node.children().filter(|node| node.is_element());
            let mut items = Vec::with_capacity(elements.count());
            for node in parent.node.children() {
                if node.is_element() {
                    reader.place(
                        Item {
                            context: parent.context.clone(),
                            ..Item::new(parent.file, node, parent.language)
                        },
                        parent.kind,
                        &mut items,
                    );
                } else if node.kind() == NodeKind::Text && !node.value().trim_ascii().is_empty() {
                    reader
                        .departures
                        .at(parent.node, format!("<{}> may not hold text", parent.local()));
                }
            }
            items
        })
    }

    /// Adds an element, or what it stands for, to the children of a container of the kind `parent`.
    pub(super) fn place(&mut self, mut item: Item<'a>, parent: Kind, items: &mut Vec<Item<'a>>) {
        if !self.spend(item.node, ELEMENT_BYTES) {
            return;
        }
        let is_top = matches!(parent, Kind::Schema | Kind::Library);
        match item.kind {
            Kind::Include if is_top && let Some(pattern) = self.dormant_pattern(&item) => {
                items.push(pattern)
            }
            Kind::Include => {
                self.follow(&item, |reader, target| reader.place(target, parent, items))
            }
            Kind::Extends if item.attribute("href").is_some() => {
                self.follow(&item, |reader, target| {
                    reader.used.insert(target.node);
                    if target.kind == parent
                        || is_top && matches!(target.kind, Kind::Schema | Kind::Library)
                    {
                        items.append(&mut reader.children(&target));
                    } else {
                        let message = format!(
                            "this <extends> names a <{}>, whose content does not belong here",
                            target.local()
                        );
                        reader.gaps.add(
                            gaps::UNKNOWN_REFERENCE,
                            problem(item.node, message)
                                .with_hint("use <include> to insert the element itself"),
                        );
                    }
                })
            }
            Kind::Schema | Kind::Library if is_top => {
                self.departures.at(
                    item.node,
                    format!(
                        "a whole <{}> is brought in with <extends>, not <include>",
                        item.local()
                    ),
                );
                items.append(&mut self.children(&item));
            }
            Kind::Xslt if is_top && matches!(item.local(), "stylesheet" | "transform") => {
                let declarations = item.node.children().filter(|node| node.is_element());
                items.extend(declarations.map(|node| Item::new(item.file, node, None)));
            }
            kind => {
                if kind.is_container() {
                    item.children = self.children(&item);
                } else {
                    self.check_attributes(&item);
                }
                if is_top && kind == Kind::Phase {
                    self.dormancy.meet_phase(&item);
                }
                items.push(item);
            }
        }
    }

    /// Reads the element that the `href` of an `include` or `extends` names.
    pub(super) fn follow(&mut self, link: &Item<'a>, read: impl FnOnce(&mut Self, Item<'a>)) {
        let Some(href) = self.required(link, "href") else { return };
        let written = href.value().trim_ascii();
        let (reference, fragment) = written.split_once('#').unwrap_or((written, ""));
        let file = match self.load(link.file, href, reference) {
            Ok(file) => file,
            Err(unread) => return self.errors.add(unread.into_problem()),
        };
        let Some(node) =
            (if fragment.is_empty() { Some(file.root()) } else { file.element_by_id(fragment) })
        else {
            let name = file.document.source().name();
            let message = format!("{name} has no element with the id \"{fragment}\"");
            return self.gaps.add(gaps::UNKNOWN_REFERENCE, problem(href, message));
        };
        if self.chain.contains(&node) {
            return self.errors.at(
                link.node,
                format!("this <{}> leads back to itself, in a cycle", link.local()),
            );
        }
        if node != file.root()
            && !self.files.excerpted.iter().any(|known| std::ptr::eq(*known, file))
        {
            self.files.excerpted.push(file);
        }
        let target = Item::new(file, node, node.language().or(link.language));
        self.within(link.node, link.node, |reader| read(reader, target));
    }

    /// An attribute without which other processors refuse the schema too.
    pub(super) fn required(&mut self, item: &Item<'a>, name: &str) -> Option<Node<'a>> {
        attribute(item, name).map_err(|missing| self.errors.add(missing)).ok()
    }

    /// An attribute that names checks, which are lost without it.
    pub(super) fn reference(&mut self, item: &Item<'a>, name: &str) -> Option<Node<'a>> {
        attribute(item, name)
            .map_err(|missing| self.gaps.add(gaps::UNKNOWN_REFERENCE, missing))
            .ok()
    }

    /// An attribute that the grammar asks for, and without which no check is lost.
    pub(super) fn expected(&mut self, item: &Item<'a>, name: &str) -> Option<Node<'a>> {
        attribute(item, name).map_err(|missing| self.departures.add(missing)).ok()
    }

    /// An element that is kept as XML. It is copied if it holds an `include`, or needs its file's own prefixes.
    pub(super) fn markup(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Markup {
        let mut prefixes = scope.definitions.namespaces.own_at(item.node);
        prefixes.retain(|(prefix, _)| item.node.lookup_prefix(prefix).is_none());
        let is_include = |node: Node| node.is_element() && Kind::of(node) == Kind::Include;
        if prefixes.is_empty() && !item.node.descendants().any(is_include) {
            return item.markup();
        }
        let base = item.file.base_of(item.node).as_deref().cloned();
        let mut tree =
            Builder::new(Source::new(item.file.document.source().name(), base, String::new()));
        if let Err(cause) = self.copy_including(item, &prefixes, &mut tree) {
            self.errors.at(item.node, cause.to_string());
        }
        Markup { document: tree.finish().into(), id: 0, parameters: None }
    }

    fn copy_including(
        &mut self,
        item: &Item<'a>,
        prefixes: &[(&str, &str)],
        tree: &mut Builder,
    ) -> Result<(), TooLarge> {
        if item.kind == Kind::Include {
            let mut outcome = Ok(());
            self.follow(item, |reader, target| outcome = reader.copy_including(&target, &[], tree));
            return outcome;
        }
        tree.start_element(item.node.name(), item.node.prefix());
        item.node
            .namespaces()
            .into_iter()
            .skip(1)
            .try_for_each(|namespace| tree.copy(namespace))?;
        prefixes.iter().try_for_each(|(prefix, uri)| tree.declare(prefix, Namespace::new(uri)))?;
        if item.node.lookup_prefix("").is_none() {
            tree.declare("", Namespace::NONE)?;
        }
        let outcome = self.within(item.node, item.node, |reader| {
            let mut parts = item.node.attributes().chain(item.node.children());
            Some(parts.try_for_each(|node| match node.kind() {
                _ if !reader.spend(node, node.value().len()) => Ok(()),
                NodeKind::Element => {
                    reader.copy_including(&Item::new(item.file, node, None), &[], tree)
                }
                _ => tree.copy(node),
            }))
        });
        tree.end();
        outcome.unwrap_or(Ok(()))
    }
}

fn attribute<'a>(item: &Item<'a>, name: &str) -> Result<Node<'a>, Problem> {
    item.attribute(name).ok_or_else(|| {
        let missing =
            problem(item.node, format!("<{}> needs the attribute \"{name}\"", item.local()));
        match obelus_xml::nearest(name, item.node.attributes().map(Node::qualified_name)) {
            Some(other) => missing.with_hint(format!("is \"{other}\" meant to be \"{name}\"?")),
            None => missing,
        }
    })
}
