//! Builds the tree for inline content: it fills in value templates, and drops the white space that only indents.

use obelus_schematron::model::{Code, Part};
use obelus_xml::{Builder, Document, Namespace, Node, NodeKind, Problem, TooLarge};
use obelus_xpath::limits::with_stack;

use super::values::Environment;
use super::{NAMESPACE, at, attribute, is_yes, own_name, unsupported};
use crate::load::pack::template;

/// Whether an element of XSpec has content.
pub fn is_in(element: Node) -> bool {
    parts(element).next().is_some()
}

/// The content of an element of XSpec, in a document node.
pub fn build(element: Node, environment: &Environment) -> Result<Document, Problem> {
    let mut tree = Builder::new(element.document().source().clone());
    tree.start_document();
    parts(element).try_for_each(|part| add(&mut tree, part, environment))?;
    Ok(tree.finish())
}

fn parts(parent: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let is_markup =
        move |child| !own_name(parent).is_empty() && matches!(own_name(child), "label" | "param");
    parent.children().filter(move |&child| !is_markup(child) && !is_indentation(child))
}

fn is_indentation(node: Node) -> bool {
    let is_blank = node.kind() == NodeKind::Text && node.value().trim_ascii().is_empty();
    is_blank && !node.parent().is_some_and(preserves_space)
}

fn preserves_space(element: Node) -> bool {
    let is_space =
        |one: &Node| one.name().uri() == obelus_xml::XML_NAMESPACE && one.name().local() == "space";
    let space = element.ancestors_or_self().find_map(|outer| outer.attributes().find(is_space));
    let is_listed = |description: Node| {
        let mut names =
            attribute(description, "preserve-space").unwrap_or("").split_ascii_whitespace();
        names.any(|name| {
            let expanded = name.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
            let (prefix, local) = name.split_once(':').unwrap_or(("", name));
            let parts =
                expanded.unwrap_or((description.lookup_prefix(prefix).unwrap_or(""), local));
            parts == (element.name().uri(), element.name().local())
        })
    };
    own_name(element) == "text"
        || space.is_some_and(|space| space.value() == "preserve")
        || element.document().root_element().is_some_and(is_listed)
}

/// The switch is `expand-text` on XSpec's elements, and `x:expand-text` on others.
fn is_text_switch(attribute: Node) -> bool {
    let is_on_own = attribute.parent().is_some_and(|element| !own_name(element).is_empty());
    let (uri, local) = (attribute.name().uri(), attribute.name().local());
    local == "expand-text" && uri == if is_on_own { "" } else { NAMESPACE }
}

fn expands_text(text: Node) -> bool {
    let mut attributes = text.ancestors_or_self().flat_map(Node::attributes);
    attributes.find(|one| is_text_switch(*one)).is_some_and(|switch| is_yes(switch.value()))
}

fn add(tree: &mut Builder, node: Node, environment: &Environment) -> Result<(), Problem> {
    let too_large = |cause: TooLarge| at(node, cause.to_string());
    let add_parts = |tree: &mut Builder| {
        with_stack(|| parts(node).try_for_each(|part| add(tree, part, environment)))
    };
    match (node.kind(), own_name(node)) {
        (NodeKind::Text, _) if expands_text(node) => {
            tree.text(&fill(node, environment)?).map_err(too_large)
        }
        (NodeKind::Element, "text") => add_parts(tree),
        (NodeKind::Element, "") => {
            tree.start_element(node.name(), node.prefix());
            declare_prefixes(tree, node).map_err(too_large)?;
            for attribute in node.attributes().filter(|one| !is_text_switch(*one)) {
                let (name, value) = (attribute.name(), fill(attribute, environment)?);
                tree.attribute(name, attribute.prefix(), &value).map_err(too_large)?;
            }
            add_parts(tree)?;
            tree.end();
            Ok(())
        }
        (NodeKind::Element, _) => Err(unsupported(node)),
        _ => tree.copy(node).map_err(too_large),
    }
}

/// An outermost element of the content gets all prefixes that are in scope.
fn declare_prefixes(tree: &mut Builder, element: Node) -> Result<(), TooLarge> {
    if element.parent().is_some_and(|parent| own_name(parent).is_empty()) {
        let mut declared = element.declared_namespaces();
        return declared.try_for_each(|(prefix, uri)| tree.declare(prefix, Namespace::new(uri)));
    }
    let mut in_scope = element.namespaces().into_iter().filter(|node| node.name().local() != "xml");
    in_scope.try_for_each(|namespace| tree.copy(namespace))
}

/// The value of an attribute or a text that is a template.
fn fill(node: Node, environment: &Environment) -> Result<String, Problem> {
    if !node.value().contains(['{', '}']) {
        return Ok(node.value().to_owned());
    }
    let code = Code { text: node.value().to_owned(), location: node.value_location(), base: None };
    let mut filled = String::new();
    for part in template::parse(&code)? {
        match part {
            Part::Text(text) => filled += &text,
            Part::ValueOf(code) => {
                let joined = format!("string-join(data(({})), ' ')", code.text);
                for item in environment.evaluate(&joined, node, None)?.into_vec() {
                    filled += item.into_text()?.as_str();
                }
            }
            _ => {}
        }
    }
    Ok(filled)
}
