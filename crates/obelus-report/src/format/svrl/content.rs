//! A message with its markup, as `svrl:text`.

use obelus_schematron::model::{Element, QualifiedName};
use obelus_schematron::outcome::{Content, Inline};
use obelus_xml::XML_NAMESPACE;

use super::NAMESPACE;
use crate::escape::{attribute, xml_text};

const SCHEMATRON: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// The prefixes in force with their URIs, the innermost last.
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
    let attributes = labels.iter().filter_map(|(local, value)| {
        Some((QualifiedName { uri: "", prefix: "", local }, value.as_deref()?))
    });
    element(
        out,
        in_svrl("text"),
        attributes.collect(),
        content,
        vec![("svrl", NAMESPACE), ("xml", XML_NAMESPACE), ("", "")],
    );
}

fn element<'a>(
    out: &mut String,
    name: QualifiedName,
    mut attributes: Vec<(QualifiedName, &'a str)>,
    content: &'a Content,
    mut scope: Scope,
) {
    for inline in &content.0 {
        if let Inline::Attribute(copied, value) = inline {
            attributes.retain(|(other, _)| (other.uri, other.local) != (copied.uri, copied.local));
            attributes.push((*copied, value));
        }
    }
    let tag = joined(name.prefix, name.local);
    out.extend(["<", &tag]);
    declare(out, name.prefix, name.uri, &mut scope);
    let mut used = vec![(name.prefix, name.uri)];
    for (index, (QualifiedName { uri, prefix, local }, value)) in attributes.into_iter().enumerate()
    {
        // Attributes that are copied from several places may disagree on what a prefix means.
        if uri.is_empty() {
            attribute(out, local, value);
        } else if prefix.is_empty()
            || used.iter().any(|&(taken, meaning)| taken == prefix && meaning != uri)
        {
            attribute(out, &format!("xmlns:{prefix}_{index}"), uri);
            attribute(out, &format!("{prefix}_{index}:{local}"), value);
        } else {
            used.push((prefix, uri));
            declare(out, prefix, uri, &mut scope);
            attribute(out, &joined(prefix, local), value);
        }
    }
    out.push('>');
    for inline in &content.0 {
        match inline {
            Inline::Text(text) => xml_text(out, text),
            Inline::Element(Element { name, attributes }, content) => {
                let is_rich_text =
                    SCHEMATRON.contains(&name.uri) && matches!(name.local, "emph" | "dir" | "span");
                let attributes =
                    attributes.iter().map(|(name, value)| (*name, value.as_str())).collect();
                let name = if is_rich_text { in_svrl(name.local) } else { *name };
                element(out, name, attributes, content, scope.clone());
            }
            Inline::Attribute(..) => {}
        }
    }
    out.extend(["</", &tag, ">"]);
}

fn declare(out: &mut String, prefix: &'static str, uri: &'static str, scope: &mut Scope) {
    if scope.iter().rfind(|(bound, _)| *bound == prefix).is_none_or(|(_, meaning)| *meaning != uri)
    {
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
