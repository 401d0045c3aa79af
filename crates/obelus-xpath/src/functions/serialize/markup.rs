//! The XML, XHTML and HTML output methods.

use std::fmt::Write;

use obelus_xml::{Name, Node, NodeKind};

use super::parameters::{Method, Parameters};
use crate::atomic::QName;
use crate::atomic::lexical::trim;
use crate::functions::uri::{escape, is_printable};
use crate::{Error, Result, limits};

const XHTML: &str = "http://www.w3.org/1999/xhtml";
const VOID_ELEMENTS: &str = "area base basefont br col command embed frame hr img input isindex keygen link meta \
                             param source track wbr";
const INLINE_ELEMENTS: &str = "a abbr acronym b bdi bdo big br button cite code del dfn em font i img input ins kbd \
                               label mark q s samp select small span strike strong sub sup time tt u var";
const URI_ATTRIBUTES: &str = "action archive background cite classid codebase data formaction href icon longdesc \
                              manifest poster profile src usemap";
const BOOLEAN_ATTRIBUTES: &str = "async autofocus checked compact declare defer disabled hidden ismap multiple \
                                  nohref noresize noshade nowrap readonly required selected";

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

fn is_listed(element: Node, names: &[QName]) -> bool {
    names
        .iter()
        .any(|name| name.local == element.name().local() && name.uri == element.name().uri())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Content,
    Attribute,
    Unescaped,
}

pub struct Writer<'w> {
    parameters: &'w Parameters,
    out: String,
    /// The prefixes and URIs that the output declares.
    bindings: Vec<(&'w str, &'w str)>,
    depth: usize,
}

/// Writes the content of a normalized sequence, which is a document node.
pub fn write<'w>(document: Node<'w>, parameters: &'w Parameters) -> Result<String> {
    let mut writer = Writer { parameters, out: String::new(), bindings: Vec::new(), depth: 0 };
    if parameters.method == Method::Text {
        writer.text(&document.string_value(), Place::Unescaped)?;
        return Ok(writer.out);
    }
    if parameters.method != Method::Html {
        writer.declaration(document)?;
    }
    let laid_out = parameters.indent && writer.may_lay_out(document);
    let root = document.children().find(|child| child.is_element());
    for child in document.children().filter(|child| !laid_out || child.kind() != NodeKind::Text) {
        if laid_out && !writer.out.is_empty() {
            writer.new_line();
        }
        if Some(child) == root {
            writer.doctype(child);
        }
        writer.node(child, laid_out)?;
    }
    Ok(writer.out)
}

impl<'w> Writer<'w> {
    fn declaration(&mut self, document: Node) -> Result<()> {
        let parameters = self.parameters;
        let version = parameters.version.as_deref().unwrap_or("1.0");
        let is_well_formed = document.children().filter(|child| child.is_element()).count() <= 1
            && document.children().all(|child| child.kind() != NodeKind::Text);
        let (standalone, doctype) =
            (parameters.standalone.is_some(), parameters.doctype_system.is_some());
        let faults = [
            (
                !matches!(version, "1.0" | "1.1"),
                "SESU0013",
                "the version of XML must be 1.0 or 1.1",
            ),
            (
                !is_well_formed && (standalone || doctype),
                "SEPM0004",
                "standalone and doctype-system need one root",
            ),
            (
                !parameters.xml_declaration && (standalone || (doctype && version != "1.0")),
                "SEPM0009",
                "the other parameters need the XML declaration",
            ),
            (
                parameters.undeclare_prefixes && version == "1.0",
                "SEPM0010",
                "XML 1.0 cannot undeclare prefixes",
            ),
        ];
        if let Some((_, code, message)) = faults.into_iter().find(|fault| fault.0) {
            return Err(Error::new(code, message));
        }
        if parameters.xml_declaration {
            let standalone = match parameters.standalone {
                Some(true) => " standalone=\"yes\"",
                Some(false) => " standalone=\"no\"",
                None => "",
            };
            let _ = write!(
                self.out,
                "<?xml version=\"{version}\" encoding=\"{}\"{standalone}?>",
                self.encoding()
            );
        }
        Ok(())
    }

    fn encoding(&self) -> &'w str {
        self.parameters.encoding.as_deref().unwrap_or("UTF-8")
    }

    fn doctype(&mut self, root: Node) {
        let Parameters { method, doctype_public, doctype_system, html_version, version, .. } =
            self.parameters;
        let is_html = *method == Method::Html;
        let version = html_version
            .or(version.as_ref().filter(|_| is_html).and_then(|text| text.parse().ok()));
        let is_html_5 =
            version.map_or(is_html, |version| version >= 5.0) && self.is_html_named(root, "html");
        let name = if is_html { "html".into() } else { root.qualified_name() };
        let _ = match (doctype_public, doctype_system) {
            (Some(public), Some(system)) => {
                write!(self.out, "<!DOCTYPE {name} PUBLIC \"{public}\" \"{system}\">")
            }
            (None, Some(system)) => write!(self.out, "<!DOCTYPE {name} SYSTEM \"{system}\">"),
            (Some(public), None) if is_html => {
                write!(self.out, "<!DOCTYPE html PUBLIC \"{public}\">")
            }
            _ if is_html_5 => write!(self.out, "<!DOCTYPE html>"),
            _ => Ok(()),
        };
    }

    fn is_html(&self, node: Node) -> bool {
        self.parameters.method != Method::Xml
            && node.is_element()
            && matches!(node.name().uri(), "" | XHTML)
    }

    fn is_html_named(&self, node: Node, names: &str) -> bool {
        self.is_html(node) && is_among(node.name().local(), names)
    }

    /// Whether white space between the children would change nothing.
    fn may_lay_out(&self, parent: Node) -> bool {
        let matters = |child: Node| match child.kind() {
            NodeKind::Text => !trim(child.value()).is_empty(),
            _ => self.is_html_named(child, INLINE_ELEMENTS),
        };
        parent.children().any(|child| child.kind() != NodeKind::Text)
            && !parent.children().any(matters)
            && parent.attribute(Name::XML_SPACE).is_none_or(|space| space.value() != "preserve")
            && !is_listed(parent, &self.parameters.unindented_elements)
            && !self.is_html_named(parent, "pre script style textarea")
    }

    fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("   ", self.depth));
    }

    fn node(&mut self, node: Node<'w>, may_indent: bool) -> Result<()> {
        let is_html_method = self.parameters.method == Method::Html;
        match (node.kind(), node.parent()) {
            (NodeKind::Element, _) => limits::with_stack(|| self.element(node, may_indent))?,
            (NodeKind::Comment, _) => self.out.extend(["<!--", node.value(), "-->"]),
            (NodeKind::ProcessingInstruction, _)
                if is_html_method && node.value().contains('>') =>
            {
                return Err(Error::new(
                    "SERE0015",
                    "a processing instruction of HTML cannot hold \">\"",
                ));
            }
            (NodeKind::ProcessingInstruction, _) => {
                let space = if node.value().is_empty() { "" } else { " " };
                let end = if is_html_method { ">" } else { "?>" };
                self.out.extend(["<?", node.name().local(), space, node.value(), end]);
            }
            (_, Some(parent)) if is_html_method && self.is_html_named(parent, "script style") => {
                self.text(node.value(), Place::Unescaped)?;
            }
            (_, Some(parent))
                if is_listed(parent, &self.parameters.cdata_elements)
                    && !(is_html_method && self.is_html(parent)) =>
            {
                self.cdata(node.value());
            }
            _ => self.text(node.value(), Place::Content)?,
        }
        limits::check_string_length(self.out.len())
    }

    fn element(&mut self, element: Node<'w>, may_indent: bool) -> Result<()> {
        let (scope, name, method) =
            (self.bindings.len(), element.qualified_name(), self.parameters.method);
        self.out.extend(["<", &name]);
        let prefixed = element.attributes().filter(|attribute| !attribute.prefix().is_empty());
        let used =
            [element].into_iter().chain(prefixed).map(|node| (node.prefix(), node.name().uri()));
        for (prefix, uri) in element.declared_namespaces().chain(used) {
            let bound = self
                .bindings
                .iter()
                .rfind(|binding| binding.0 == prefix)
                .map_or("", |binding| binding.1);
            if bound != uri && prefix != "xml" && (prefix.is_empty() || !uri.is_empty()) {
                self.bindings.push((prefix, uri));
                self.out.extend([
                    if prefix.is_empty() { " xmlns" } else { " xmlns:" },
                    prefix,
                    "=\"",
                ]);
                obelus_xml::escape_attribute(uri, &mut self.out);
                self.out.push('"');
            }
        }
        element
            .attributes()
            .try_for_each(|attribute| self.attribute(attribute, self.is_html(element)))?;
        let has_content_type =
            !self.parameters.omit_content_type && self.is_html_named(element, "head");
        let void_end = if method == Method::Html { ">" } else { " />" };
        let is_empty = element.content().is_empty();
        if is_empty && self.is_html_named(element, VOID_ELEMENTS) {
            self.out.push_str(void_end);
        } else if is_empty && !self.is_html(element) {
            self.out.push_str("/>");
        } else {
            self.out.push('>');
            if has_content_type {
                let (media, charset) =
                    (self.parameters.media_type.as_deref().unwrap_or("text/html"), self.encoding());
                let meta = format!(
                    "<meta http-equiv=\"Content-Type\" content=\"{media}; charset={charset}\""
                );
                self.out.extend([&meta, void_end]);
            }
            self.children(element, may_indent && self.may_lay_out(element), has_content_type)?;
            self.out.extend(["</", &name, ">"]);
        }
        self.bindings.truncate(scope);
        Ok(())
    }

    fn children(
        &mut self,
        element: Node<'w>,
        laid_out: bool,
        has_content_type: bool,
    ) -> Result<()> {
        self.depth += 1;
        for child in element.children().filter(|child| !laid_out || child.kind() != NodeKind::Text)
        {
            let header =
                child.plain_attribute("http-equiv").filter(|_| self.is_html_named(child, "meta"));
            if has_content_type
                && header.is_some_and(|header| is_among(trim(header.value()), "content-type"))
            {
                continue;
            }
            if laid_out {
                self.new_line();
            }
            self.node(child, laid_out)?;
        }
        self.depth -= 1;
        if laid_out {
            self.new_line();
        }
        Ok(())
    }

    fn attribute(&mut self, attribute: Node, of_html: bool) -> Result<()> {
        let (name, value) = (attribute.qualified_name(), attribute.value());
        self.out.extend([" ", &name]);
        let is_html_method = self.parameters.method == Method::Html;
        if of_html
            && is_html_method
            && is_among(&name, BOOLEAN_ATTRIBUTES)
            && name.eq_ignore_ascii_case(value)
        {
            return Ok(());
        }
        self.out.push_str("=\"");
        if of_html && !self.parameters.keep_uri_attributes && is_among(&name, URI_ATTRIBUTES) {
            self.text(&escape(value, is_printable), Place::Attribute)?;
        } else {
            self.text(value, Place::Attribute)?;
        }
        self.out.push('"');
        Ok(())
    }

    fn cdata(&mut self, text: &str) {
        let greatest = self.parameters.greatest_char.unwrap_or(char::MAX);
        for piece in self.parameters.normalized(text).split_inclusive(|c| c > greatest) {
            let plain = piece.trim_end_matches(|c| c > greatest);
            if !plain.is_empty() {
                self.out.extend(["<![CDATA[", &plain.replace("]]>", "]]]]><![CDATA[>"), "]]>"]);
            }
            self.out.extend(piece[plain.len()..].chars().map(|c| format!("&#x{:x};", c as u32)));
        }
    }

    fn text(&mut self, text: &str, place: Place) -> Result<()> {
        let parameters = self.parameters;
        let is_html_attribute = place == Place::Attribute && parameters.method == Method::Html;
        parameters.write_mapped(text, &mut self.out, |c, out| {
            let is_encodable = parameters.greatest_char.is_none_or(|greatest| c <= greatest);
            match c {
                _ if place == Place::Unescaped && !is_encodable => {
                    return Err(Error::new(
                        "SERE0008",
                        format!("the encoding has no character \"{c}\""),
                    ));
                }
                _ if place == Place::Unescaped => out.push(c),
                '&' => out.push_str("&amp;"),
                '<' if !is_html_attribute => out.push_str("&lt;"),
                '>' if !is_html_attribute => out.push_str("&gt;"),
                '"' if place == Place::Attribute => out.push_str("&#34;"),
                '\t' | '\n' if place == Place::Content => out.push(c),
                _ if c < ' ' => _ = write!(out, "&#x{:X};", c as u32),
                _ if c.is_control() || c == '\u{2028}' || !is_encodable => {
                    _ = write!(out, "&#x{:x};", c as u32)
                }
                _ => out.push(c),
            }
            Ok(())
        })
    }
}
