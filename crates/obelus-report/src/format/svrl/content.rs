//! A message with its markup, as `svrl:text`.

use foldhash::HashMap;
use obelus_schematron::model::{Element, QualifiedName};
use obelus_schematron::outcome::{Content, Inline};
use obelus_xml::XML_NAMESPACE;

use super::NAMESPACE;
use crate::escape::{attribute, xml_text};

const SCHEMATRON: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// The prefixes that are in force around a message.
const AROUND: [(&str, &str); 3] = [("", ""), ("xml", XML_NAMESPACE), ("svrl", NAMESPACE)];

/// The prefixes that a message has declared with their URIs, the innermost last.
type Scope = Vec<(&'static str, &'static str)>;

fn in_svrl(local: &'static str) -> QualifiedName {
    QualifiedName { uri: NAMESPACE, prefix: "svrl", local }
}

/// `labels` are the attributes that the element gets where they have a value.
pub(super) fn text_element(
    out: &mut String,
    labels: &[(&'static str, &Option<String>)],
    content: &Content,
) {
    if let ([], [Inline::Text(text)]) = (labels, &content.0[..]) {
        out.push_str("<svrl:text>");
        xml_text(out, text);
        return out.push_str("</svrl:text>");
    }
    let mut attributes = labels.iter().filter_map(|(local, value)| {
        Some((QualifiedName { uri: "", prefix: "", local }, value.as_deref()?))
    });
    element(out, in_svrl("text"), &mut attributes, content, &mut Scope::new());
}

fn element<'a>(
    out: &mut String,
    name: QualifiedName,
    attributes: &mut dyn Iterator<Item = (QualifiedName, &'a str)>,
    content: &'a Content,
    scope: &mut Scope,
) {
    let (outer, colon) = (scope.len(), if name.prefix.is_empty() { "" } else { ":" });
    out.extend(["<", name.prefix, colon, name.local]);
    declare(out, name.prefix, name.uri, scope);
    write_attributes(out, name, with_copied(attributes, content), scope);
    out.push('>');
    for inline in &content.0 {
        match inline {
            Inline::Text(text) => xml_text(out, text),
            Inline::Element(tag, content) => {
                let Element { name, attributes } = &**tag;
                let is_rich_text =
                    matches!(name.local, "emph" | "dir" | "span") && SCHEMATRON.contains(&name.uri);
                let mut attributes = attributes.iter().map(|(name, value)| (*name, value.as_str()));
                let name = if is_rich_text { in_svrl(name.local) } else { *name };
                element(out, name, &mut attributes, content, scope);
            }
            Inline::Attribute(..) => {}
        }
    }
    out.extend(["</", name.prefix, colon, name.local, ">"]);
    scope.truncate(outer);
}

/// An element's own attributes and those that were copied into it. Of two with one name, the later counts.
fn with_copied<'a>(
    own: impl Iterator<Item = (QualifiedName, &'a str)>,
    content: &'a Content,
) -> impl Iterator<Item = (QualifiedName, &'a str)> {
    let copied_from = |first: usize| {
        content.0[first..].iter().zip(first..).filter_map(|(inline, index)| match inline {
            Inline::Attribute(name, value) => Some((index + 1, (*name, value.as_str()))),
            _ => None,
        })
    };
    let mut last_copies = HashMap::default();
    last_copies.extend(copied_from(0).map(|(place, (name, _))| ((name.uri, name.local), place)));
    let all = own.map(|attribute| (0, attribute)).chain(copied_from(0));
    let counts = move |(place, (name, _)): &(usize, (QualifiedName, &str))| {
        last_copies.get(&(name.uri, name.local)).is_none_or(|last| last == place)
    };
    all.filter(counts).map(|(_, attribute)| attribute)
}

fn write_attributes<'a>(
    out: &mut String,
    element: QualifiedName,
    attributes: impl Iterator<Item = (QualifiedName, &'a str)>,
    scope: &mut Scope,
) {
    let mut used = Vec::new();
    for (index, (QualifiedName { uri, prefix, local }, value)) in attributes.enumerate() {
        // Attributes that are copied from several places may disagree on what a prefix means.
        let disagrees = |&(taken, meaning): &(&str, &str)| taken == prefix && meaning != uri;
        if uri.is_empty() {
            attribute(out, local, value);
        } else if prefix.is_empty()
            || disagrees(&(element.prefix, element.uri))
            || used.iter().any(disagrees)
        {
            attribute(out, &format!("xmlns:{prefix}_{index}"), uri);
            attribute(out, &format!("{prefix}_{index}:{local}"), value);
        } else {
            used.push((prefix, uri));
            declare(out, prefix, uri, scope);
            attribute(out, &joined(prefix, local), value);
        }
    }
}

fn declare(out: &mut String, prefix: &'static str, uri: &'static str, scope: &mut Scope) {
    let mut bindings = AROUND.iter().chain(scope.iter());
    if bindings.rfind(|(bound, _)| *bound == prefix).is_none_or(|(_, meaning)| *meaning != uri) {
        attribute(
            out,
            &if prefix.is_empty() { "xmlns".into() } else { joined("xmlns", prefix) },
            uri,
        );
        scope.push((prefix, uri));
    }
}

fn joined(prefix: &str, local: &str) -> String {
    if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") }
}
