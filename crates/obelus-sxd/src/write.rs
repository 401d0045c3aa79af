//! The sxd tree as XML that parses back to the same nodes.
//!
//! sxd's own writer will not do: line ends and tabs in attributes would be normalised, and prefixes that only
//! values use would be lost.

use std::fmt::Write;

use sxd_document::QName;
use sxd_document::dom::{Document, Element};
use sxd_xpath::nodeset::Node;

use crate::Error;

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

enum Step<'d> {
    Open(Node<'d>),
    /// An element's name, and how many bindings there were before it.
    Close(String, usize),
}

struct Writer<'d> {
    out: String,
    /// Prefixes with their namespaces, the innermost last. The default namespace has the empty prefix.
    bindings: Vec<(String, &'d str)>,
}

pub fn document(document: &Document) -> Result<String, Error> {
    let bindings = vec![(String::new(), ""), ("xml".into(), XML_NAMESPACE)];
    let mut writer = Writer { out: String::new(), bindings };
    let mut steps = vec![Step::Open(Node::Root(document.root()))];
    while let Some(step) = steps.pop() {
        match step {
            Step::Open(node) => {
                steps.extend(writer.open(node)?);
                steps.extend(node.children().into_iter().rev().map(Step::Open));
            }
            Step::Close(name, outer) => {
                writer.out.extend(["</", &name, ">"]);
                writer.bindings.truncate(outer);
            }
        }
    }
    Ok(writer.out)
}

fn require(is_fit: bool, what: &'static str, text: &str) -> Result<(), Error> {
    if is_fit { Ok(()) } else { Err(Error { what, text: text.into() }) }
}

/// Refuses what would be read as markup. The parser finds the other faults of a name.
fn name(text: &str) -> Result<&str, Error> {
    let is_fit =
        |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || matches!(c, '-' | '.' | '_');
    require(!text.is_empty() && text.chars().all(is_fit), "name", text).map(|()| text)
}

impl<'d> Writer<'d> {
    fn open(&mut self, node: Node<'d>) -> Result<Option<Step<'d>>, Error> {
        match node {
            Node::Element(element) => return self.start_tag(element).map(Some),
            Node::Text(text) => self.escape(text.text(), &['<', '>', '&', '\r']),
            Node::Comment(comment) => {
                let text = comment.text();
                require(!text.contains("--") && !text.ends_with('-'), "comment", text)?;
                self.out.extend(["<!--", text, "-->"]);
            }
            Node::ProcessingInstruction(instruction) => {
                let (target, value) =
                    (name(instruction.target())?, instruction.value().unwrap_or_default());
                require(!target.eq_ignore_ascii_case("xml"), "target", target)?;
                require(!value.contains("?>"), "processing instruction", value)?;
                self.out.extend(["<?", target, " ", value, "?>"]);
            }
            Node::Root(_) | Node::Attribute(_) | Node::Namespace(_) => {}
        }
        Ok(None)
    }

    fn start_tag(&mut self, element: Element<'d>) -> Result<Step<'d>, Error> {
        let outer = self.bindings.len();
        for namespace in element.namespaces_in_scope() {
            self.bind(name(namespace.prefix())?, namespace.uri());
        }
        // An element need not agree with the default namespace that sxd has noted for it.
        let uri = element.name().namespace_uri().unwrap_or_default();
        if uri.is_empty() || element.preferred_prefix().is_none() {
            self.bind("", uri);
        } else if let Some(default) = element.default_namespace_uri() {
            self.bind("", default);
        }
        let tag = match element.preferred_prefix() {
            None => name(element.name().local_part())?.into(),
            preferred => self.qualify(element.name(), preferred)?,
        };
        self.out.extend(["<", &tag]);
        for attribute in element.attributes() {
            let name = self.qualify(attribute.name(), attribute.preferred_prefix())?;
            // It would turn into a declaration.
            require(name != "xmlns", "attribute", &name)?;
            self.attribute(&name, attribute.value());
        }
        for (prefix, uri) in self.bindings.split_off(outer) {
            self.attribute(
                &if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") },
                uri,
            );
            self.bindings.push((prefix, uri));
        }
        self.out.push('>');
        Ok(Step::Close(tag, outer))
    }

    fn uri_of(&self, prefix: &str) -> Option<&'d str> {
        self.bindings.iter().rev().find(|(bound, _)| bound == prefix).map(|(_, uri)| *uri)
    }

    fn bind(&mut self, prefix: &str, uri: &'d str) {
        if self.uri_of(prefix) != Some(uri) {
            self.bindings.push((prefix.into(), uri));
        }
    }

    /// Spells a name with the preferred prefix if that is free, or else one in scope, or else a new one.
    fn qualify(&mut self, full: QName<'d>, preferred: Option<&str>) -> Result<String, Error> {
        let local = name(full.local_part())?;
        let Some(uri) = full.namespace_uri().filter(|uri| !uri.is_empty()) else {
            return Ok(local.into());
        };
        let in_scope = self.bindings.iter().rev().map(|(prefix, _)| prefix.as_str());
        let known = preferred
            .filter(|_| uri != XML_NAMESPACE)
            .into_iter()
            .chain(in_scope)
            .map(str::to_owned);
        let prefix = known
            .chain((1..).map(|number| format!("ns{number}")))
            .find(|prefix| {
                !prefix.is_empty() && self.uri_of(prefix).is_none_or(|bound| bound == uri)
            })
            .expect("the new prefixes have no end");
        self.bind(name(&prefix)?, uri);
        Ok(format!("{prefix}:{local}"))
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.out.extend([" ", name, "=\""]);
        self.escape(value, &['<', '&', '"', '\t', '\n', '\r']);
        self.out.push('"');
    }

    fn escape(&mut self, text: &str, special: &[char]) {
        for character in text.chars() {
            if special.contains(&character) {
                let _ = write!(self.out, "&#{};", u32::from(character));
            } else {
                self.out.push(character);
            }
        }
    }
}
