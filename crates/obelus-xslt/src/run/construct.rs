//! Constructs and copies nodes (XSLT 3.0, 5.7 and 11).

use std::sync::{Arc, LazyLock};

use obelus_xml::chars::is_ncname;
use obelus_xml::{Builder, Name, Namespace, Node, NodeKind, Source};
use obelus_xpath::atomic::{Atomic, AtomicType, QName};
use obelus_xpath::eval::{Context, Room};
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::{Item, Sequence, node_text};
use obelus_xpath::{Error, Numbers, Result, Text, limits};

use super::{instruction, parts, text_of};
use crate::element::Element;

pub(super) static NOWHERE: LazyLock<Arc<Source>> =
    LazyLock::new(|| Source::new("a constructed node", None, String::new()));

/// A constructed tree has the base URI of its instruction.
fn source_for(element: &Element) -> Arc<Source> {
    Source::new(NOWHERE.name(), element.statics.base.as_deref().cloned(), String::new())
}

pub(super) fn build<'a>(
    source: &Arc<Source>,
    context: &Context<'_, 'a>,
    fill: impl FnOnce(&mut Builder) -> Result<()>,
) -> Result<Node<'a>> {
    let mut builder = Builder::new(source.clone());
    fill(&mut builder)?;
    Ok(context.run.keep(builder.finish()).root())
}

/// Joins items to a string.
#[derive(Debug)]
pub(crate) struct SimpleContent;
instruction!(SimpleContent, Needs::empty(), Kinds::TEXT);

impl SimpleContent {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [select, separator] = parts(operands);
        Self::join(select, select.value(context, &mut Room::default())?, separator, context)
            .map(Into::into)
    }

    fn join<'a>(
        select: &Expr,
        items: &[Item<'a>],
        separator: &'a Expr,
        context: &Context<'_, 'a>,
    ) -> Result<Text<'a>> {
        match items {
            [Item::Atomic(value)] => return Ok(select.facts.numbers.write(value.clone())),
            [Item::Node(node)] => return Ok(node_text(*node)),
            _ => {}
        }
        let separator = text_of(separator, context)?;
        let (mut joined, mut last_was_text) = (String::new(), None);
        for item in items {
            let text = item.as_node().filter(|node| node.kind() == NodeKind::Text);
            if text.is_some_and(|text| text.value().is_empty()) {
                continue;
            }
            item.clone().atomize(&mut |value| {
                if last_was_text.replace(text.is_some()).is_some_and(|last| !last || text.is_none())
                {
                    joined.push_str(&separator);
                }
                joined.push_str(&value.into_text());
                limits::check_string_length(joined.len())
            })?;
        }
        Ok(joined.into())
    }
}

/// Joins items to an untyped value, which is then converted to this type. A number of the type need not be written
/// and read again.
#[derive(Debug)]
pub(crate) struct TypedContent(pub AtomicType);
instruction!(TypedContent, Needs::empty(), Kinds::TEXT | Kinds::NUMBER);

impl TypedContent {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let ([select, separator], mut room) = (parts(operands), Room::default());
        let items = select.value(context, &mut room)?;
        let may_skip = context.run.takes_shortcuts && select.facts.numbers == Numbers::Schema;
        Ok(match (&items[..], self.0) {
            ([Item::Atomic(Atomic::Double(number))], AtomicType::Double) if may_skip => {
                (*number).into()
            }
            (
                [Item::Atomic(Atomic::Integer(number, _))],
                AtomicType::Double | AtomicType::Integer,
            ) if may_skip => (*number).into(),
            _ => Atomic::untyped(SimpleContent::join(select, items, separator, context)?).into(),
        })
    }
}

#[derive(Debug)]
pub(crate) struct NewText;
instruction!(NewText, Needs::FRESH, Kinds::NODE);

impl NewText {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        new_text(&text_of(&operands[0], context)?, context).map(Into::into)
    }
}

pub(super) fn new_text<'a>(text: &str, context: &Context<'_, 'a>) -> Result<Node<'a>> {
    build(&NOWHERE, context, |builder| Ok(builder.text(text)?))
}

#[derive(Debug)]
pub(crate) struct NewDocument(Arc<Source>);
instruction!(NewDocument, Needs::FRESH, Kinds::NODE);

impl NewDocument {
    pub fn new(element: &Element) -> Self {
        Self(source_for(element))
    }

    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let content = operands[0].evaluate(context)?;
        build(&self.0, context, |builder| document(builder, &content)).map(Into::into)
    }
}

/// Content or value; then the name, if the kind has one; then the namespace, if it is given.
#[derive(Debug)]
pub(crate) struct NewNode {
    kind: NodeKind,
    source: Arc<Source>,
    /// The default namespace of the instruction, which an element's name without a prefix takes.
    default: &'static str,
}
instruction!(NewNode, Needs::FRESH, Kinds::NODE);

impl NewNode {
    pub fn new(kind: NodeKind, element: &Element) -> Self {
        let default =
            element.node().lookup_prefix("").filter(|_| kind == NodeKind::Element).unwrap_or("");
        Self { kind, source: source_for(element), default }
    }

    /// The same, but for a name without a prefix being in no namespace.
    pub fn without_default(self) -> Self {
        Self { default: "", ..self }
    }

    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        if self.kind == NodeKind::Element {
            let ((name, prefix), content) =
                (self.name(operands, context)?, operands[0].evaluate(context)?);
            return build(&self.source, context, |builder| {
                element(builder, name, prefix, &[], &content)
            })
            .map(Into::into);
        }
        let value = text_of(&operands[0], context)?;
        if self.kind == NodeKind::Namespace {
            // A namespace node cannot stand alone in a tree, so it gets an element.
            let prefix = text_of(&operands[1], context)?;
            let holder = build(&self.source, context, |builder| {
                builder.start_element(Name::NONE, "");
                Ok(builder.declare(&prefix, Namespace::new(&value))?)
            })?;
            return Ok(holder.namespaces().pop().into());
        }
        let (name, prefix) = if self.kind == NodeKind::Comment {
            (Name::NONE, "")
        } else {
            self.name(operands, context)?
        };
        let node = build(&self.source, context, |builder| {
            Ok(match self.kind {
                NodeKind::Attribute => builder.attribute(name, prefix, &value),
                NodeKind::Comment => builder.comment(&value.replace("--", "- -")),
                _ => builder
                    .processing_instruction(name, &value.trim_ascii_start().replace("?>", "? >")),
            }?)
        });
        node.map(Into::into)
    }

    fn name<'a>(
        &self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<(Name, &'static str)> {
        let [_content, name] = parts(operands);
        let written = text_of(name, context)?;
        let (bad_name, bad_prefix) = if self.kind == NodeKind::Element {
            ("XTDE0820", "XTDE0830")
        } else {
            ("XTDE0850", "XTDE0860")
        };
        let parts = QName::split(written.trim_ascii()).filter(|(_, local)| is_ncname(local));
        let (prefix, local) =
            parts.ok_or_else(|| Error::new(bad_name, format!("`{written}` is not a name")))?;
        let namespace = match operands.get(2) {
            Some(namespace) => Namespace::new(&text_of(namespace, context)?),
            None if prefix.is_empty() => Namespace::new(self.default),
            None => name.span.statics().namespace(prefix).ok_or_else(|| {
                Error::new(bad_prefix, format!("the prefix `{prefix}` is not declared"))
            })?,
        };
        let prefix = if namespace == Namespace::NONE {
            ""
        } else {
            Name::new(Namespace::NONE, prefix)?.local()
        };
        Ok((Name::new(namespace, local)?, prefix))
    }
}

#[derive(Debug)]
pub(crate) struct ShallowCopy;
instruction!(ShallowCopy, Needs::FRESH, Kinds::all());

impl ShallowCopy {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [item, content] = parts(operands);
        let item = item.evaluate(context)?.into_first();
        item.map(|item| shallow_copy(&item, context, || content.evaluate(context)))
            .transpose()
            .map(Into::into)
    }
}

pub(super) fn shallow_copy<'a>(
    item: &Item<'a>,
    context: &Context<'_, 'a>,
    content: impl FnOnce() -> Result<Sequence<'a>>,
) -> Result<Item<'a>> {
    match item.as_node().map(|node| (node, node.kind())) {
        Some((_, NodeKind::Document)) => {
            build(&NOWHERE, context, |builder| document(builder, &content()?)).map(Into::into)
        }
        Some((node, NodeKind::Element)) => build(&NOWHERE, context, |builder| {
            element(builder, node.name(), node.prefix(), &node.namespaces(), &content()?)
        })
        .map(Into::into),
        _ => deep_copy(item, context),
    }
}

#[derive(Debug)]
pub(crate) struct DeepCopy;
instruction!(DeepCopy, Needs::FRESH, Kinds::all());

impl DeepCopy {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        operands[0].evaluate(context)?.iter().map(|item| deep_copy(item, context)).collect()
    }
}

pub(super) fn deep_copy<'a>(item: &Item<'a>, context: &Context<'_, 'a>) -> Result<Item<'a>> {
    let Some(node) = item.as_node().filter(|node| node.kind() != NodeKind::Namespace) else {
        return Ok(item.clone());
    };
    let source = Source::new(NOWHERE.name(), node.document().url().cloned(), String::new());
    let copy = build(&source, context, |builder| {
        if node.kind() == NodeKind::Document {
            builder.start_document();
        }
        Ok(builder.copy(node)?)
    });
    copy.map(Into::into)
}

/// `snapshot()`: a deep copy below copies of the ancestors, which keep only their attributes.
#[derive(Debug)]
pub(crate) struct Snapshot;
instruction!(Snapshot, Needs::FRESH, Kinds::all());

impl Snapshot {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let copy = |item: &Item<'a>| match item.as_node() {
            Some(node) if node.parent().is_some() && node.kind() != NodeKind::Namespace => {
                snapshot(node, context).map(Item::from)
            }
            _ => deep_copy(item, context),
        };
        operands[0].evaluate(context)?.iter().map(copy).collect()
    }
}

fn snapshot<'a>(node: Node<'a>, context: &Context<'_, 'a>) -> Result<Node<'a>> {
    let source = Source::new(NOWHERE.name(), node.document().url().cloned(), String::new());
    let (ancestors, mut id) = (node.ancestors_or_self().skip(1).collect::<Vec<_>>(), 0);
    let root = build(&source, context, |builder| {
        for ancestor in ancestors.into_iter().rev() {
            if !ancestor.is_element() {
                builder.start_document();
                continue;
            }
            builder.start_element(ancestor.name(), ancestor.prefix());
            for (prefix, uri) in ancestor.declared_namespaces() {
                builder.declare(prefix, Namespace::new(uri))?;
            }
            for attribute in ancestor.attributes() {
                id = if attribute == node { builder.next_id() } else { id };
                builder.copy(attribute)?;
            }
        }
        if node.can_be_child() {
            id = builder.next_id();
            builder.copy(node)?;
        }
        Ok(())
    })?;
    Ok(root.document().node(id))
}

fn document(builder: &mut Builder, content: &[Item]) -> Result<()> {
    builder.start_document();
    children(builder, content, "XTDE0420")
}

pub(super) fn element(
    builder: &mut Builder,
    name: Name,
    prefix: &'static str,
    namespaces: &[Node],
    content: &[Item],
) -> Result<()> {
    let is_head = |item: &&Item| {
        item.as_node().is_some_and(|node| match node.kind() {
            NodeKind::Text => node.value().is_empty(),
            kind => matches!(kind, NodeKind::Attribute | NodeKind::Namespace),
        })
    };
    let (head, rest) = content.split_at(content.iter().take_while(is_head).count());
    let of_kind =
        |kind| head.iter().filter_map(Item::as_node).filter(move |node| node.kind() == kind);
    let mut bindings = vec![(prefix, name.namespace()), ("xml", Namespace::XML)];
    for node in namespaces.iter().copied().chain(of_kind(NodeKind::Namespace)) {
        if bindings.iter().all(|(bound, _)| *bound != node.name().local()) {
            bindings.push((node.name().local(), Namespace::new(node.value())));
        }
    }
    let mut attributes = Vec::<(Node, &'static str)>::new();
    for attribute in of_kind(NodeKind::Attribute) {
        attributes.retain(|(earlier, _)| earlier.name() != attribute.name());
        attributes.push((attribute, bind_prefix(attribute, &mut bindings)?));
    }
    builder.start_element(name, prefix);
    bindings
        .iter()
        .filter(|(prefix, _)| *prefix != "xml")
        .try_for_each(|(prefix, namespace)| builder.declare(prefix, *namespace))?;
    attributes.iter().try_for_each(|(attribute, prefix)| {
        builder.attribute(attribute.name(), prefix, attribute.value())
    })?;
    children(builder, rest, "XTDE0410")
}

/// Namespace fixup: a prefix for the attribute that the element binds to its namespace.
fn bind_prefix(
    attribute: Node,
    bindings: &mut Vec<(&'static str, Namespace)>,
) -> Result<&'static str> {
    let (namespace, mut prefix) = (attribute.name().namespace(), attribute.prefix());
    if namespace == Namespace::NONE {
        return Ok("");
    }
    for number in 0.. {
        match bindings.iter().find(|(bound, _)| *bound == prefix) {
            Some((_, bound)) if *bound == namespace && !prefix.is_empty() => return Ok(prefix),
            None if !prefix.is_empty() => break,
            _ => prefix = Name::new(Namespace::NONE, &format!("ns{number}"))?.local(),
        }
    }
    bindings.push((prefix, namespace));
    Ok(prefix)
}

fn children(builder: &mut Builder, content: &[Item], misplaced: &'static str) -> Result<()> {
    let mut follows_value = false;
    let mut pending: Vec<_> = content.iter().rev().collect();
    while let Some(item) = pending.pop() {
        match item {
            Item::Array(array) => {
                pending.extend(array.members().flat_map(|member| member.iter()).rev());
                continue;
            }
            Item::Atomic(value) => {
                builder.text(if follows_value { " " } else { "" })?;
                builder.text(&value.to_text())?;
            }
            Item::Node(node)
                if !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) =>
            {
                builder.copy(*node)?
            }
            Item::Node(_) => {
                return Err(Error::new(
                    misplaced,
                    format!("{} cannot stand among children", item.describe()),
                ));
            }
            _ => {
                return Err(Error::new(
                    "XTDE0450",
                    format!("{} cannot be the content of a node", item.describe()),
                ));
            }
        }
        follows_value = matches!(item, Item::Atomic(_));
        limits::check_sequence_length(builder.next_id() as usize)?;
    }
    Ok(())
}
