//! Finds the fix or the group that an id names: beside the assertion, else in its rule, else in the schema.

use obelus_xml::Node;
use obelus_xslt::QUICK_FIX;

use crate::model::{FixReferences, Markup, Rule, Schema};

/// The local name of an element of QuickFix, and the empty string for any other node.
pub(super) fn role(node: Node) -> &'static str {
    if node.is_element() && node.name().uri() == QUICK_FIX { node.name().local() } else { "" }
}

/// The child elements.
pub(super) fn children(markup: &Markup) -> impl Iterator<Item = Markup> {
    let elements = markup.node().children().filter(|node| node.is_element());
    elements.map(|node| Markup { id: node.id(), ..markup.clone() })
}

/// The children that are this element of QuickFix.
pub(super) fn children_named(markup: &Markup, local: &str) -> impl Iterator<Item = Markup> {
    children(markup).filter(move |child| role(child.node()) == local)
}

/// The value of an attribute, without the white space around it.
pub(super) fn token(markup: &Markup, name: &str) -> Option<String> {
    markup
        .node()
        .plain_attribute(name)
        .map(|attribute| markup.value_of(attribute).trim_ascii().to_owned())
}

/// A fix or a group, and the fixes in it.
pub(super) fn with_members(definition: &Markup) -> impl Iterator<Item = Markup> {
    std::iter::once(definition.clone()).chain(children_named(definition, "fix"))
}

/// The fixes and groups that an assertion can name, nearest first.
pub(super) fn visible(schema: &Schema, rule: &Rule, references: &FixReferences) -> Vec<Markup> {
    let nearest = rule.fixes.get(references.nearest.clone()).unwrap_or_default();
    nearest.iter().chain(&rule.fixes).chain(&schema.fixes).flat_map(with_members).collect()
}
