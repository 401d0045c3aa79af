//! A message with its markup, as `svrl:text`.

use obelus_schematron::model::{Element, QualifiedName};
use obelus_schematron::outcome::{Content, Inline};

use super::NAMESPACE;
use crate::escape::{attribute, optional_attribute, xml_text};

const SCHEMATRON: [&str; 2] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

const SCOPE: [(&str, &str); 3] = [("svrl", NAMESPACE), ("xml", obelus_xml::XML_NAMESPACE), ("", "")];

pub(super) fn text_element(
    out: &mut String,
    attributes: &[(&'static str, &Option<String>)],
    content: &Content,
) {
    if content.0.iter().any(|inline| matches!(inline, Inline::Attribute(..))) {
        let plain = |local: &'static str| QualifiedName { uri: "", prefix: "", local };
        let given = attributes.iter().filter_map(|(name, value)| Some((plain(name), (*value).clone()?)));
        let tag = Element {
            name: QualifiedName { uri: NAMESPACE, prefix: "svrl", local: "text" },
            attributes: given.collect(),
        };
        return element(out, &tag, content, SCOPE.to_vec());
    }
    out.push_str("<svrl:text");
    for (name, value) in attributes {
        optional_attribute(out, name, value.as_deref());
    }
    out.push('>');
    inlines(out, content, &SCOPE);
    out.push_str("</svrl:text>");
}

/// `scope` has the prefixes in force, the innermost last.
fn inlines(out: &mut String, content: &Content, scope: &[(&'static str, &'static str)]) {
    for inline in &content.0 {
        match inline {
            Inline::Text(text) => xml_text(out, text),
            Inline::Element(tag, content) => element(out, tag, content, scope.to_vec()),
            Inline::Attribute(..) => {}
        }
    }
}

fn element(out: &mut String, tag: &Element, content: &Content, mut scope: Vec<(&'static str, &'static str)>) {
    let name = match tag.name.local {
        local @ ("emph" | "dir" | "span") if SCHEMATRON.contains(&tag.name.uri) => {
            QualifiedName { uri: NAMESPACE, prefix: "svrl", local }
        }
        _ => tag.name,
    };
    out.extend(["<", &joined(name.prefix, name.local)]);
    let mut attributes: Vec<_> = tag.attributes.iter().map(|(name, value)| (name, value)).collect();
    for inline in &content.0 {
        if let Inline::Attribute(name, value) = inline {
            attributes.retain(|(earlier, _)| (earlier.uri, earlier.local) != (name.uri, name.local));
            attributes.push((name, value));
        }
    }
    let prefixed = attributes.iter().map(|(name, _)| **name).filter(|name| !name.prefix.is_empty());
    let inherited = scope.len();
    for QualifiedName { prefix, uri, .. } in std::iter::once(name).chain(prefixed) {
        let binding = scope.iter().rposition(|(bound, _)| *bound == prefix);
        if binding.is_none_or(|index| index < inherited && scope[index].1 != uri) {
            attribute(out, &if prefix.is_empty() { "xmlns".into() } else { joined("xmlns", prefix) }, uri);
            scope.push((prefix, uri));
        }
    }
    for (name, value) in attributes {
        attribute(out, &joined(name.prefix, name.local), value);
    }
    out.push('>');
    inlines(out, content, &scope);
    out.extend(["</", &joined(name.prefix, name.local), ">"]);
}

fn joined(prefix: &str, local: &str) -> String {
    if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") }
}
