//! Describes a finding: its subject, labels, severity and messages.
//!
//! An error in one of those is reported on its own, and never costs the finding.

use obelus_xml::{Node, NodeKind, Trail};
use obelus_xpath::eval::Context;
use obelus_xpath::value::Item;
use obelus_xpath::{Error, Result, limits};

use crate::Severity;
use crate::compile::{self, Body, Details, Label, Piece};
use crate::model::{Element, QualifiedName};
use crate::outcome::{
    AssertionId, Content, Failure, Finding, Inline, Labels, PropertyValue, Subject,
};

/// Below this depth a copied element is reduced to its text, so that writing a report needs little stack.
const DEEPEST_COPY: usize = 100;

type Fail<'f> = dyn FnMut(Error) + 'f;

pub(super) fn failure(error: Error, assertion: Option<AssertionId>, node: Node) -> Failure {
    Failure { problem: error.into(), assertion, subject: Subject::of(node) }
}

pub(super) fn describe<'a>(
    assertion: AssertionId,
    details: &'a Details,
    (rule, computed_labels): (&'a Body, Option<&Labels>),
    (node, trail): (Node<'a>, &mut Trail<'a>),
    context: &Context<'_, 'a>,
    fail: &mut Fail,
) -> Finding {
    let chosen = details
        .subject
        .as_ref()
        .and_then(|subject| subject.nth(1, context).map_err(&mut *fail).ok()??.as_node());
    let item = chosen.filter(|_| details.speaks_of_subject).map(Item::from);
    let focus = item.as_ref().map_or(*context, |item| context.focused(item, 1, 1));
    let message = content(&details.message, &focus, fail);
    let own = labels(&details.labels, context, fail);
    let of_rule = computed_labels.cloned().unwrap_or_else(|| labels(&rule.labels, context, fail));
    let severity = Severity::decide(
        [&own.role, &own.flag, &own.severity].map(Option::as_deref),
        [&of_rule.role, &of_rule.flag].map(Option::as_deref),
        details.prefix,
    );
    let diagnostics = details
        .diagnostics
        .iter()
        .map(|(index, pieces)| (*index, content(pieces, &focus, fail)))
        .collect();
    let properties = details.properties.iter().map(|(index, role, pieces)| PropertyValue {
        index: *index,
        role: label(role, context, fail),
        content: content(pieces, &focus, fail),
    });
    Finding {
        assertion,
        subject: Subject::on(trail, chosen.unwrap_or(node)),
        severity,
        diagnostics,
        properties: properties.collect(),
        labels: own,
        fixes: None,
        message,
    }
}

pub(super) fn labels<'a>(
    labels: &'a compile::Labels,
    context: &Context<'_, 'a>,
    fail: &mut Fail,
) -> Labels {
    let [role, flag, severity] = labels.0.each_ref().map(|written| label(written, context, fail));
    Labels { role, flag, severity }
}

fn label<'a>(
    label: &'a Option<Label>,
    context: &Context<'_, 'a>,
    fail: &mut Fail,
) -> Option<String> {
    match label.as_ref()? {
        Label::Fixed(text) => Some(text.clone()),
        Label::Computed(expr) => {
            Some(expr.optional_atomic(context).map_err(fail).ok()??.to_text().into())
        }
    }
}

pub(crate) fn content<'a>(
    pieces: &'a [Piece],
    context: &Context<'_, 'a>,
    fail: &mut Fail,
) -> Content {
    let mut inlines = Vec::with_capacity(pieces.len());
    for piece in pieces {
        match piece {
            Piece::Text(text) => add_text(&mut inlines, text),
            Piece::Element(tag, inner) => {
                inlines.push(Inline::Element(tag.clone(), content(inner, context, fail)))
            }
            Piece::Computed(expr) => {
                let added =
                    expr.evaluate(context).and_then(|items| add_items(&mut inlines, &items));
                added.unwrap_or_else(|error| fail(error.at(&expr.span)));
            }
        }
    }
    Content(inlines)
}

fn add_text(inlines: &mut Vec<Inline>, text: &str) {
    match inlines.last_mut() {
        Some(Inline::Text(earlier)) => earlier.push_str(text),
        _ => inlines.push(Inline::Text(text.into())),
    }
}

fn add_items(inlines: &mut Vec<Inline>, items: &[Item]) -> Result<()> {
    let mut follows_value = false;
    for item in items {
        match item {
            Item::Node(node) => limits::with_stack(|| add_node(inlines, *node, 0)),
            _ => item.clone().atomize(&mut |value| {
                add_text(
                    inlines,
                    if std::mem::replace(&mut follows_value, true) { " " } else { "" },
                );
                add_text(inlines, &value.into_text());
                Ok::<_, Error>(())
            })?,
        }
        follows_value &= item.as_node().is_none();
    }
    Ok(())
}

fn add_node(inlines: &mut Vec<Inline>, node: Node, depth: usize) {
    let name = |node: Node| QualifiedName {
        uri: node.name().uri(),
        prefix: node.prefix(),
        local: node.name().local(),
    };
    match node.kind() {
        NodeKind::Document => node.children().for_each(|child| add_node(inlines, child, depth)),
        NodeKind::Element if depth < DEEPEST_COPY => {
            let attributes = node
                .attributes()
                .map(|attribute| (name(attribute), attribute.value().into()))
                .collect();
            let mut inner = Vec::new();
            node.children().for_each(|child| add_node(&mut inner, child, depth + 1));
            inlines.push(Inline::Element(
                Element { name: name(node), attributes }.into(),
                Content(inner),
            ));
        }
        NodeKind::Element | NodeKind::Text => add_text(inlines, &node.string_value()),
        NodeKind::Attribute => inlines.push(Inline::Attribute(name(node), node.value().into())),
        NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace => {}
    }
}
