//! `fn:xml-to-json`: the XML representation of JSON back to text (F&O 17.5.4).

use foldhash::HashSet;
use obelus_xml::{Node, NodeKind};

use super::syntax::{read_escape, write_char};
use crate::atomic::lexical::trim;
use crate::atomic::{Atomic, AtomicType, quoted};
use crate::{Error, Result, limits, namespaces};

pub fn convert(node: Node, indent: bool) -> Result<String> {
    let root = match node.kind() {
        NodeKind::Document => <[Node; 1]>::try_from(members(node)?)
            .map_err(|_| invalid(node, "needs one element"))?[0],
        _ => node,
    };
    let mut out = String::new();
    value(root, indent.then_some(0), &mut out)?;
    Ok(out)
}

fn invalid(node: Node, reason: &str) -> Error {
    Error::new("FOJS0006", format!("this is not the XML form of JSON: {} {reason}", node.path()))
}

/// The child elements, beside which there must be no text.
fn members(parent: Node) -> Result<Vec<Node>> {
    if parent
        .children()
        .any(|child| child.kind() == NodeKind::Text && !trim(child.value()).is_empty())
    {
        return Err(invalid(parent, "holds text"));
    }
    Ok(parent.children().filter(|child| child.is_element()).collect())
}

fn flag(element: Node, name: &str) -> Result<bool> {
    let value = Atomic::parse(
        element.plain_attribute(name).map_or("false", Node::value),
        AtomicType::Boolean,
    );
    value
        .and_then(|value| value.effective_boolean())
        .map_err(|_| invalid(element, &format!("has a bad {name}")))
}

/// `depth` is how far the element is indented, if anything is.
fn value(element: Node, depth: Option<usize>, out: &mut String) -> Result<()> {
    if !element.is_element() || element.name().uri() != namespaces::FN {
        return Err(invalid(
            element,
            &format!("is no element in the namespace {}", namespaces::FN),
        ));
    }
    let name = element.name().local();
    for attribute in element.attributes() {
        match (attribute.name().uri(), attribute.name().local()) {
            ("", "key") => {}
            ("", flag_name @ ("escaped-key" | "escaped")) => _ = flag(element, flag_name)?,
            ("" | namespaces::FN, _) => return Err(invalid(attribute, "is not allowed")),
            _ => {}
        }
    }
    if let "array" | "map" = name {
        return limits::with_stack(|| container(element, depth, out));
    }
    if element.children().any(Node::is_element) {
        return Err(invalid(element, "holds an element"));
    }
    let text = element.string_value();
    let typed = |kind| Atomic::parse(&text, kind).ok().filter(|value| value.number().is_finite());
    let plain = match name {
        "string" => return string(&text, flag(element, "escaped")?, out).map(drop),
        "null" => trim(&text).is_empty().then(|| "null".into()),
        "boolean" => typed(AtomicType::Boolean).map(Atomic::into_text),
        "number" => typed(AtomicType::Double).map(Atomic::into_text),
        _ => return Err(invalid(element, "has an unknown name")),
    };
    out.push_str(&plain.ok_or_else(|| invalid(element, &format!("holds {}", quoted(&text))))?);
    Ok(())
}

fn container(element: Node, depth: Option<usize>, out: &mut String) -> Result<()> {
    let (is_map, members, inner) =
        (element.name().local() == "map", members(element)?, depth.map(|depth| depth + 1));
    let line = |depth: Option<usize>| depth.map(|depth| format!("\n{}", "  ".repeat(depth)));
    let mut keys = HashSet::default();
    out.push(if is_map { '{' } else { '[' });
    for (index, &member) in members.iter().enumerate() {
        out.push_str(if index > 0 { "," } else { "" });
        out.extend(line(inner));
        if is_map {
            let key = member.plain_attribute("key").ok_or_else(|| invalid(member, "has no key"))?;
            if !keys.insert(string(key.value(), flag(member, "escaped-key")?, out)?) {
                return Err(invalid(key, "repeats an earlier key"));
            }
            out.push_str(if depth.is_some() { ": " } else { ":" });
        } else if let Some(key) =
            member.plain_attribute("key").or(member.plain_attribute("escaped-key"))
        {
            return Err(invalid(key, "is not allowed in an array"));
        }
        value(member, inner, out)?;
    }
    out.extend(line(depth.filter(|_| !members.is_empty())));
    out.push(if is_map { '}' } else { ']' });
    limits::check_string_length(out.len())
}

/// Writes a string in quotes, and gives the code points that it stands for.
fn string(mut text: &str, is_escaped: bool, out: &mut String) -> Result<Vec<u32>> {
    let mut codes = Vec::new();
    out.push('"');
    while let Some(first) = text.chars().next() {
        let (code, length) = if is_escaped && first == '\\' {
            let bad = || {
                Error::new("FOJS0007", format!("{} starts with no escape of JSON", quoted(text)))
            };
            read_escape(text)
                .inspect(|(_, length)| out.push_str(&text[..*length]))
                .ok_or_else(bad)?
        } else {
            write_char(first, out);
            (first.into(), first.len_utf8())
        };
        codes.push(code);
        text = &text[length..];
    }
    out.push('"');
    Ok(codes)
}
