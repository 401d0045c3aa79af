//! Serialization parameters, from a map or from an element (Serialization 3.1, section 3).

use std::sync::Arc;

use obelus_xml::{Node, NodeKind};

use crate::atomic::lexical::{tokens, trim};
use crate::atomic::{Atomic, AtomicType, QName, quoted};
use crate::functions::options::Options;
use crate::functions::unicode::NormalForm;
use crate::types::{ItemType, Occurrence, SequenceType};
use crate::value::{Item, Sequence};
use crate::{Error, Result};

const NAMESPACE: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

const FLAGS: [&str; 8] = [
    "allow-duplicate-names",
    "byte-order-mark",
    "escape-uri-attributes",
    "include-content-type",
    "indent",
    "omit-xml-declaration",
    "standalone",
    "undeclare-prefixes",
];
const STRINGS: [&str; 7] = [
    "doctype-public",
    "doctype-system",
    "encoding",
    "item-separator",
    "media-type",
    "normalization-form",
    "version",
];
const METHODS: [&str; 2] = ["method", "json-node-output-method"];
const NAME_LISTS: [&str; 2] = ["cdata-section-elements", "suppress-indentation"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
}

#[derive(Clone, Default)]
pub struct Parameters {
    pub method: Method,
    pub node_method: Method,
    pub allow_duplicate_names: bool,
    pub keep_uri_attributes: bool,
    pub omit_content_type: bool,
    pub indent: bool,
    pub xml_declaration: bool,
    pub undeclare_prefixes: bool,
    pub standalone: Option<bool>,
    pub doctype_public: Option<String>,
    pub doctype_system: Option<String>,
    pub encoding: Option<String>,
    /// The greatest character of the encoding, unless it has them all.
    pub greatest_char: Option<char>,
    pub item_separator: Option<String>,
    pub media_type: Option<String>,
    pub version: Option<String>,
    pub html_version: Option<f64>,
    pub normal_form: Option<NormalForm>,
    pub cdata_elements: Vec<QName>,
    pub unindented_elements: Vec<QName>,
    pub character_map: Vec<(char, String)>,
}

fn invalid(code: &'static str, name: &str, value: &str) -> Error {
    Error::new(code, format!("the serialization parameter {name} cannot be {}", quoted(value)))
}

impl Parameters {
    pub fn read(argument: Option<&Item>) -> Result<Self> {
        let mut parameters = Self::default();
        match argument {
            None | Some(Item::Map(_)) => parameters.read_map(Options::of(argument))?,
            Some(&Item::Node(node))
                if node.is_element() && local_name(node) == Some("serialization-parameters") =>
            {
                parameters.read_element(node)?;
            }
            Some(other) => {
                let message = format!(
                    "expected a map or output:serialization-parameters, found {}",
                    other.describe()
                );
                return Err(Error::new("XPTY0004", message));
            }
        }
        Ok(parameters)
    }

    /// Sets a parameter from its lexical form. `code` is the error for a bad one.
    fn set(&mut self, name: &str, text: &str, code: &'static str) -> Result<()> {
        let value = trim(text);
        let flag = || match value {
            "yes" | "true" | "1" => Ok(true),
            "no" | "false" | "0" => Ok(false),
            _ => Err(invalid(code, name, value)),
        };
        let method = || match value {
            "xml" => Ok(Method::Xml),
            "xhtml" => Ok(Method::Xhtml),
            "html" => Ok(Method::Html),
            "text" => Ok(Method::Text),
            "json" if name == "method" => Ok(Method::Json),
            "adaptive" if name == "method" => Ok(Method::Adaptive),
            _ => Err(invalid(code, name, value)),
        };
        let filled = Some(value.to_owned()).filter(|value| !value.is_empty());
        match name {
            "method" => self.method = method()?,
            "json-node-output-method" => self.node_method = method()?,
            "allow-duplicate-names" => self.allow_duplicate_names = flag()?,
            "byte-order-mark" => _ = flag()?,
            "escape-uri-attributes" => self.keep_uri_attributes = !flag()?,
            "include-content-type" => self.omit_content_type = !flag()?,
            "indent" => self.indent = flag()?,
            "omit-xml-declaration" => self.xml_declaration = !flag()?,
            "undeclare-prefixes" => self.undeclare_prefixes = flag()?,
            "standalone" => self.standalone = (value != "omit").then(flag).transpose()?,
            "doctype-public" => self.doctype_public = filled,
            "doctype-system" => self.doctype_system = filled,
            "item-separator" => self.item_separator = Some(text.into()),
            "media-type" => self.media_type = filled,
            "version" => self.version = filled,
            "html-version" => {
                self.html_version = Some(value.parse().map_err(|_| invalid(code, name, value))?)
            }
            "normalization-form" if value == "none" => self.normal_form = None,
            "normalization-form" => {
                self.normal_form =
                    Some(NormalForm::named(value).ok_or_else(|| invalid("SESU0011", name, value))?);
            }
            "encoding" => {
                self.greatest_char = match value.to_ascii_uppercase().as_str() {
                    "UTF-8" | "UTF-16" | "UTF-16BE" | "UTF-16LE" => None,
                    "ISO-8859-1" => Some('\u{FF}'),
                    "US-ASCII" | "ASCII" => Some('\u{7F}'),
                    _ => return Err(invalid("SESU0007", name, value)),
                };
                self.encoding = filled;
            }
            _ => {
                return Err(Error::new(
                    code,
                    format!("there is no serialization parameter {name}"),
                ));
            }
        }
        Ok(())
    }

    fn name_list(&mut self, name: &str) -> &mut Vec<QName> {
        if name == NAME_LISTS[0] { &mut self.cdata_elements } else { &mut self.unindented_elements }
    }

    fn read_map(&mut self, options: Options) -> Result<()> {
        let typed = [
            (&FLAGS[..], AtomicType::Boolean),
            (&STRINGS, AtomicType::String),
            (&METHODS, AtomicType::AnyAtomic),
            (&["html-version"], AtomicType::Decimal),
        ];
        for (name, kind) in
            typed.into_iter().flat_map(|(names, kind)| names.iter().map(move |name| (*name, kind)))
        {
            match options.atomic(name, kind, Occurrence::Optional)? {
                None => {}
                Some(value @ (Atomic::Text(..) | Atomic::QName(_))) => {
                    self.set(name, &value.to_text(), "SEPM0016")?
                }
                Some(value) if kind == AtomicType::AnyAtomic => {
                    return Err(invalid("XPTY0004", name, &value.to_text()));
                }
                Some(value) => self.set(name, &value.to_text(), "SEPM0016")?,
            }
        }
        for name in NAME_LISTS {
            let names =
                options.get(name, &SequenceType::atomic(AtomicType::QName, Occurrence::Any))?;
            for item in names.unwrap_or_default().iter() {
                if let Item::Atomic(Atomic::QName(element)) = item {
                    self.name_list(name).push(QName::clone(element));
                }
            }
        }
        let entry = (AtomicType::String, SequenceType::atomic(AtomicType::String, Occurrence::One));
        let wanted = SequenceType {
            item: ItemType::Map(Some(Arc::new(entry))),
            occurrence: Occurrence::Optional,
        };
        if let Some(Sequence::One(Item::Map(map))) = options.get("use-character-maps", &wanted)? {
            for (key, value) in map.iter() {
                let replacement = value
                    .clone()
                    .into_optional_atomic()?
                    .map(Atomic::into_text)
                    .unwrap_or_default();
                self.map_character(&key.to_text(), &replacement, "SEPM0016")?;
            }
        }
        Ok(())
    }

    fn map_character(
        &mut self,
        character: &str,
        replacement: &str,
        code: &'static str,
    ) -> Result<()> {
        let character: char =
            character.parse().map_err(|_| invalid(code, "use-character-maps", character))?;
        if self.character_map.iter().any(|entry| entry.0 == character) {
            return Err(Error::new(
                "SEPM0018",
                format!("the character \"{character}\" is mapped twice"),
            ));
        }
        self.character_map.push((character, replacement.into()));
        Ok(())
    }

    fn read_element(&mut self, root: Node) -> Result<()> {
        attributes(root, [])?;
        for element in root.children().filter(|child| child.is_element()) {
            if element
                .preceding_siblings()
                .any(|earlier| earlier.is_element() && earlier.name() == element.name())
            {
                let message = format!(
                    "the serialization parameter {} is given twice",
                    element.name().local()
                );
                return Err(Error::new("SEPM0019", message));
            }
            match local_name(element) {
                None if element.name().uri().is_empty() => return Err(malformed(element)),
                None => {}
                Some("use-character-maps") => {
                    attributes(element, [])?;
                    for entry in element.children().filter(|child| child.is_element()) {
                        local_name(entry)
                            .filter(|&name| name == "character-map")
                            .ok_or_else(|| malformed(entry))?;
                        let [character, replacement] =
                            attributes(entry, ["character", "map-string"])?;
                        self.map_character(character, replacement, "SEPM0017")?;
                    }
                }
                Some(name) if NAME_LISTS.contains(&name) => {
                    for token in tokens(attributes(element, ["value"])?[0]) {
                        let expanded = expand(token, element)
                            .ok_or_else(|| invalid("SEPM0017", name, token))?;
                        self.name_list(name).push(expanded);
                    }
                }
                Some(name) => self.set(name, attributes(element, ["value"])?[0], "SEPM0017")?,
            }
        }
        Ok(())
    }
}

fn local_name(element: Node) -> Option<&'static str> {
    (element.name().uri() == NAMESPACE).then(|| element.name().local())
}

fn malformed(element: Node) -> Error {
    Error::new(
        "SEPM0017",
        format!("{} is not valid among serialization parameters", element.qualified_name()),
    )
}

/// The values of the attributes that an element must have. It may have no others in no namespace, and no text.
fn attributes<'a, const N: usize>(element: Node<'a>, names: [&str; N]) -> Result<[&'a str; N]> {
    let plain =
        element.attributes().filter(|attribute| matches!(attribute.name().uri(), "" | NAMESPACE));
    let has_text = element
        .children()
        .any(|child| child.kind() == NodeKind::Text && !trim(child.value()).is_empty());
    let values = names.map(|name| element.plain_attribute(name).map(Node::value));
    if has_text || plain.count() != N || values.contains(&None) {
        return Err(malformed(element));
    }
    Ok(values.map(Option::unwrap_or_default))
}

fn expand(name: &str, scope: Node) -> Option<QName> {
    if let Some((uri, local)) = name.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        return Some(QName::new(uri, "", local));
    }
    let (prefix, local) = QName::split(name)?;
    Some(QName::new(
        scope.lookup_prefix(prefix).or(prefix.is_empty().then_some(""))?,
        prefix,
        local,
    ))
}
