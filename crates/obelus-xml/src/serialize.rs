//! A tree back to XML text.

use crate::{Name, Node, NodeKind};

#[derive(Clone, Copy, Debug, Default)]
pub struct SerializeOptions {
    /// Puts children on lines of their own, wherever no text stands beside them.
    pub indent: bool,
}

/// Appends text as the content of an element.
pub fn escape_text(text: &str, out: &mut String) {
    escape(text, out, |byte| matches!(byte, b'<' | b'>' | b'&' | b'\r'));
}

/// Appends text as the value of an attribute in double quotes.
pub fn escape_attribute(text: &str, out: &mut String) {
    escape(text, out, |byte| matches!(byte, b'<' | b'>' | b'&' | b'"' | b'\t' | b'\n' | b'\r'));
}

#[inline]
fn escape(mut text: &str, out: &mut String, is_special: impl Fn(u8) -> bool) {
    while let Some(at) = text.bytes().position(&is_special) {
        out.push_str(&text[..at]);
        out.push_str(match text.as_bytes()[at] {
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'&' => "&amp;",
            b'"' => "&quot;",
            b'\t' => "&#x9;",
            b'\n' => "&#xA;",
            _ => "&#xD;",
        });
        text = &text[at + 1..];
    }
    out.push_str(text);
}

/// Appends a node as XML, without a declaration. An attribute is written as `name="value"`.
pub fn serialize(node: Node, out: &mut String, options: &SerializeOptions) {
    let mut writer = Writer { out, bindings: Vec::new(), open: Vec::new() };
    let is_document = node.kind() == NodeKind::Document;
    let lays_out_top = options.indent && is_document && has_no_text(node);
    let mut is_first = true;
    for part in std::iter::once(node).filter(|_| !is_document).chain(node.descendants()) {
        writer.close_before(part.id());
        let (laid_out, may_indent) =
            writer.open.last().map_or((lays_out_top, options.indent), |parent| {
                (parent.is_laid_out, parent.is_laid_out)
            });
        if laid_out && part.kind() == NodeKind::Text {
            continue;
        }
        if laid_out && !is_first {
            writer.new_line();
        }
        is_first = false;
        writer.node(part, may_indent);
    }
    writer.close_before(u32::MAX);
}

/// Whether the node has children, and nothing but white space between them.
fn has_no_text(node: Node) -> bool {
    node.children().any(|child| child.kind() != NodeKind::Text)
        && node
            .children()
            .all(|child| child.kind() != NodeKind::Text || child.value().trim_ascii().is_empty())
}

struct Open<'a> {
    element: Node<'a>,
    /// How many bindings were in force outside it.
    scope: usize,
    is_laid_out: bool,
}

struct Writer<'a, 'o> {
    out: &'o mut String,
    /// The prefixes and URIs that the output declares.
    bindings: Vec<(&'a str, &'a str)>,
    open: Vec<Open<'a>>,
}

impl<'a> Writer<'a, '_> {
    fn node(&mut self, node: Node<'a>, may_indent: bool) {
        match node.kind() {
            NodeKind::Document => {}
            NodeKind::Element => self.start_tag(node, may_indent),
            NodeKind::Attribute => self.attribute(&node.qualified_name(), node.value()),
            NodeKind::Namespace => self.namespace(node.name().local(), node.value()),
            NodeKind::Text => escape_text(node.value(), self.out),
            NodeKind::Comment => self.out.extend(["<!--", node.value(), "-->"]),
            NodeKind::ProcessingInstruction => {
                let space = if node.value().is_empty() { "" } else { " " };
                self.out.extend(["<?", node.name().local(), space, node.value(), "?>"]);
            }
        }
    }

    fn start_tag(&mut self, element: Node<'a>, may_indent: bool) {
        let scope = self.bindings.len();
        self.out.extend(["<", &element.qualified_name()]);
        // A constructed tree need not declare what its names use, so names come first.
        let prefixed = element.attributes().filter(|attribute| !attribute.prefix().is_empty());
        let used: Vec<_> = [element]
            .into_iter()
            .chain(prefixed)
            .map(|node| (node.prefix(), node.name().uri()))
            .collect();
        let declared: Vec<_> = if self.open.is_empty() {
            element
                .namespaces()
                .iter()
                .map(|namespace| (namespace.name().local(), namespace.value()))
                .collect()
        } else {
            element.declared_namespaces().collect()
        };
        let agrees = |&(prefix, uri): &(&str, &str)| {
            used.iter().all(|used| used.0 != prefix || used.1 == uri)
        };
        for (prefix, uri) in declared.into_iter().filter(agrees).chain(used.iter().copied()) {
            self.declare(prefix, uri, scope);
        }
        for attribute in element.attributes() {
            self.out.push(' ');
            self.node(attribute, false);
        }
        if element.content().is_empty() {
            self.out.push_str("/>");
            self.bindings.truncate(scope);
        } else {
            self.out.push('>');
            let preserves =
                element.attribute(Name::XML_SPACE).is_some_and(|space| space.value() == "preserve");
            self.open.push(Open {
                element,
                scope,
                is_laid_out: may_indent && !preserves && has_no_text(element),
            });
        }
    }

    fn declare(&mut self, prefix: &'a str, uri: &'a str, scope: usize) {
        let found = self.bindings.iter().rposition(|(bound, _)| *bound == prefix);
        let is_settled =
            found.map_or(uri.is_empty(), |index| index >= scope || self.bindings[index].1 == uri);
        if !is_settled && prefix != "xml" && (prefix.is_empty() || !uri.is_empty()) {
            self.bindings.push((prefix, uri));
            self.out.push(' ');
            self.namespace(prefix, uri);
        }
    }

    fn namespace(&mut self, prefix: &str, uri: &str) {
        self.out.push_str(if prefix.is_empty() { "xmlns" } else { "xmlns:" });
        self.attribute(prefix, uri);
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.out.extend([name, "=\""]);
        escape_attribute(value, self.out);
        self.out.push('"');
    }

    fn close_before(&mut self, id: u32) {
        while let Some(open) = self.open.pop_if(|open| open.element.content().end <= id) {
            if open.is_laid_out {
                self.new_line();
            }
            self.out.extend(["</", &open.element.qualified_name(), ">"]);
            self.bindings.truncate(open.scope);
        }
    }

    fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.open.len()));
    }
}
