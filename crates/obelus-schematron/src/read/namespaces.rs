//! The prefixes of a schema. An excerpt of another schema keeps that schema's meaning of its prefixes.

use foldhash::HashMap;
use obelus_xml::Node;
use obelus_xml::chars::{is_name_char, is_ncname};

use super::Reader;
use super::files::File;
use super::item::Item;
use super::vocabulary::Kind;

/// Prefixes and URIs in the order of their first declaration.
#[derive(Default)]
pub struct Namespaces {
    pub bindings: Vec<(String, String)>,
    /// The place of each prefix in `bindings`.
    places: HashMap<String, usize>,
    /// Where an excerpted file and the schema differ on a prefix: the file's serial, its prefix and a new one.
    renamed: Vec<(u64, String, String)>,
}

impl Namespaces {
    fn uri(&mut self, prefix: &str) -> Option<&mut String> {
        self.places.get(prefix).map(|&place| &mut self.bindings[place].1)
    }

    /// Binds a prefix unless it is bound already.
    pub fn offer(&mut self, prefix: &str, uri: &str) {
        if !["", "xml"].contains(&prefix) && self.uri(prefix).is_none() {
            self.places.insert(prefix.to_owned(), self.bindings.len());
            self.bindings.push((prefix.to_owned(), uri.to_owned()));
        }
    }

    /// Offers the prefixes that XML declares around an element.
    pub fn offer_in_scope(&mut self, element: Node) {
        for (prefix, uri) in element.ancestors_or_self().flat_map(Node::declared_namespaces) {
            self.offer(prefix, uri);
        }
    }

    fn import(&mut self, file: &File) {
        let root = file.root();
        for ns in root.children().filter(|&node| node.is_element() && Kind::of(node) == Kind::Ns) {
            let value =
                |name| ns.plain_attribute(name).map(|attribute| attribute.value().trim_ascii());
            let (Some(prefix), Some(uri)) =
                (value("prefix").filter(|prefix| is_ncname(prefix)), value("uri"))
            else {
                continue;
            };
            let mut new = prefix.to_owned();
            for number in 2.. {
                if self.uri(&new).is_none_or(|bound| bound == uri) {
                    break;
                }
                new = format!("{prefix}{number}");
            }
            self.offer(&new, uri);
            if new != prefix {
                self.renamed.push((file.document.serial(), prefix.to_owned(), new));
            }
        }
    }

    /// An expression of `file` with the schema's prefixes, if those differ.
    pub fn translate(&self, file: &File, expression: &str) -> Option<String> {
        let renamed =
            || self.renamed.iter().filter(|(serial, ..)| *serial == file.document.serial());
        renamed().next()?;
        let (mut rest, mut result) = (expression, String::new());
        while let Some(first) = rest.chars().next() {
            let length = match first {
                '"' | '\'' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
                '-' | '.' | ':' => 1,
                _ => rest
                    .find(|c| c == ':' || !is_name_char(c))
                    .unwrap_or(rest.len())
                    .max(first.len_utf8()),
            };
            let (token, after) = rest.split_at(length);
            let is_prefix =
                after.starts_with(':') && !after.starts_with("::") && !after.starts_with(":=");
            let new = renamed().find(|(_, old, _)| is_prefix && old == token);
            result.push_str(new.map_or(token, |(.., new)| new));
            rest = after;
        }
        Some(result)
    }
}

impl<'a> Reader<'a> {
    /// What the `ns` elements among the top-level items declare. `is_embedded` tells that a grammar holds them.
    pub(super) fn namespaces(&mut self, items: &[Item<'a>], is_embedded: bool) -> Namespaces {
        let mut namespaces = Namespaces::default();
        for item in items.iter().filter(|item| item.kind == Kind::Ns) {
            let (Some(prefix), Some(uri)) =
                (self.required(item, "prefix"), self.required(item, "uri"))
            else {
                continue;
            };
            let (prefix, uri) = (prefix.value().trim_ascii(), uri.value().trim_ascii());
            match namespaces.uri(prefix) {
                None if prefix.is_empty() => {
                    self.departures.at(item.node, "an <ns> without a prefix has no effect")
                }
                None if !is_ncname(prefix) => {
                    self.errors.at(item.node, format!("\"{prefix}\" cannot be a prefix"))
                }
                None => namespaces.offer(prefix, uri),
                Some(bound) if bound == uri && is_embedded => {}
                Some(bound) if bound == uri => self
                    .departures
                    .at(item.node, format!("the prefix \"{prefix}\" is declared again")),
                Some(bound) => {
                    let message = format!(
                        "the prefix \"{prefix}\" was declared as {bound}; this later <ns> holds for all rules"
                    );
                    self.notes.at(item.node, &message);
                    self.departures.at(item.node, message);
                    *bound = uri.to_owned();
                }
            }
        }
        for file in &self.files.excerpted {
            namespaces.import(file);
        }
        namespaces
    }
}
