//! The prefixes of a schema. A prefix belongs to the file that declares it.
//!
//! The model has one list of prefixes. Where files differ on one, the others get new names in it, and their
//! expressions are translated.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use obelus_xml::chars::{is_name_char, is_ncname};
use obelus_xml::{Node, NodeId, Source};

use super::item::Item;
use super::vocabulary::Kind;
use super::{Reader, problem};
use crate::gaps;

/// Tells a file from others, also where XInclude has made one tree of several.
type FileKey = *const Source;

fn file_of(node: Node) -> FileKey {
    let own = node.location().map(|location| Arc::as_ptr(&location.source));
    own.unwrap_or(Arc::as_ptr(node.document().source()))
}

#[derive(Default)]
pub struct Namespaces<'a> {
    /// Prefixes and URIs in the order of their first declaration.
    pub bindings: Vec<(String, String)>,
    /// The place of each prefix in `bindings`.
    places: HashMap<String, usize>,
    /// For each prefix with several meanings, the new prefix of each URI but the first.
    renamed: HashMap<&'a str, HashMap<&'a str, String>>,
    /// What each file declares for a prefix, in document order.
    declared: HashMap<(FileKey, &'a str), Vec<(Node<'a>, &'a str)>>,
    /// By the serial of a tree, the element that first brought it in.
    links: HashMap<u64, Node<'a>>,
    /// Whether the prefixes that XML declares around an expression count, as they do in a grammar.
    is_embedded: bool,
}

impl<'a> Namespaces<'a> {
    fn uri(&self, prefix: &str) -> Option<&str> {
        self.places.get(prefix).map(|&place| self.bindings[place].1.as_str())
    }

    /// Binds a prefix unless it is bound already.
    fn offer(&mut self, prefix: &str, uri: &str) {
        if !["", "xml"].contains(&prefix) && !uri.is_empty() && self.uri(prefix).is_none() {
            self.places.insert(prefix.to_owned(), self.bindings.len());
            self.bindings.push((prefix.to_owned(), uri.to_owned()));
        }
    }

    /// Finds a prefix for a URI whose own prefix has another meaning.
    fn rename(&mut self, prefix: &'a str, uri: &'a str) {
        let is_known = self.renamed.get(prefix).is_some_and(|uris| uris.contains_key(uri));
        if is_known || uri.is_empty() || self.uri(prefix).is_none_or(|bound| bound == uri) {
            return;
        }
        let first = 2 + self.renamed.get(prefix).map_or(0, HashMap::len);
        let mut names = (first..).map(|number| format!("{prefix}{number}"));
        let new = names.find(|name| self.uri(name).is_none()).unwrap_or_default();
        self.offer(&new, uri);
        self.renamed.entry(prefix).or_default().insert(uri, new);
    }

    /// What the file that holds a node says about a prefix: in its last `ns` before the node, else in its first.
    fn declared_for(&self, file: FileKey, before: NodeId, prefix: &'a str) -> Option<&'a str> {
        let declared = self.declared.get(&(file, prefix))?;
        let earlier = declared.partition_point(|(ns, _)| ns.id() < before);
        Some(declared[earlier.saturating_sub(1)].1)
    }

    /// What a prefix means at a node, if its file or one that includes it says so.
    fn meaning(&self, node: Node, prefix: &'a str) -> Option<&'a str> {
        let includers = std::iter::successors(Some(node), |node| {
            self.links.get(&node.document().serial()).copied()
        });
        includers.take(super::MAX_DEPTH).find_map(|node| {
            let in_xml = || node.lookup_prefix(prefix).filter(|_| self.is_embedded);
            self.declared_for(file_of(node), node.id(), prefix).or_else(in_xml).or_else(|| {
                self.declared_for(Arc::as_ptr(node.document().source()), node.id(), prefix)
            })
        })
    }

    /// The prefixes that mean something else at a node than in the model, with their URIs there.
    pub fn own_at(&self, node: Node) -> Vec<(&'a str, &'a str)> {
        let differs = |(prefix, uris): (&&'a str, &HashMap<&'a str, String>)| {
            self.meaning(node, prefix)
                .filter(|uri| uris.contains_key(uri))
                .map(|uri| (*prefix, uri))
        };
        let mut own: Vec<_> = self.renamed.iter().filter_map(differs).collect();
        own.sort_unstable();
        own
    }

    /// An expression that is written at a node, with the prefixes of the model.
    pub fn translate<'t>(&self, node: Node, expression: &'t str) -> Cow<'t, str> {
        if self.renamed.is_empty() {
            return expression.into();
        }
        let new_prefix = |token: &str| {
            let (prefix, uris) = self.renamed.get_key_value(token)?;
            uris.get(self.meaning(node, prefix)?)
        };
        let (mut rest, mut result) = (expression, String::new());
        while !rest.is_empty() {
            let (token, after) = rest.split_at(token_length(rest));
            let is_prefix =
                after.starts_with(':') && !after.starts_with("::") && !after.starts_with(":=");
            result.push_str(if is_prefix {
                new_prefix(token).map_or(token, String::as_str)
            } else {
                token
            });
            rest = after;
        }
        result.into()
    }
}

/// The length of the name, string, comment, braced URI or single character at the start of some XPath.
fn token_length(text: &str) -> usize {
    let through = |from: usize, end: &str| {
        text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
    };
    match text.as_bytes() {
        [b'"' | b'\'', ..] => through(1, &text[..1]),
        [b'(', b':', ..] => through(2, ":)"),
        [b'Q', b'{', ..] => through(2, "}"),
        [b'-' | b'.' | b':', ..] => 1,
        _ => {
            let name = text.find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len());
            name.max(text.chars().next().map_or(0, char::len_utf8))
        }
    }
}

impl<'a> Reader<'a> {
    /// The prefixes of the top-level items. `defaults` hold where nothing declares them.
    pub(super) fn namespaces(
        &mut self,
        root: &Item<'a>,
        items: &[Item<'a>],
        defaults: &[(&str, &str)],
    ) -> Namespaces<'a> {
        let is_embedded = root.kind == Kind::Foreign;
        let links = self.files.links.clone();
        let mut namespaces = Namespaces { links, is_embedded, ..Namespaces::default() };
        let own = items.iter().filter(|item| item.kind == Kind::Ns).map(|item| item.node);
        let of_excerpted = self.files.excerpted.iter().flat_map(|file| file.root().children());
        let of_excerpted =
            of_excerpted.filter(|&node| node.is_element() && Kind::of(node) == Kind::Ns);
        let mut elements: Vec<_> = own.chain(of_excerpted).collect();
        // The main file keeps its prefixes as they are.
        elements.sort_by_key(|&ns| file_of(ns) != file_of(root.node));
        let mut declarations = Vec::new();
        for ns in elements {
            let Some((prefix, uri)) = self.binding_of(ns) else { continue };
            let in_file = namespaces.declared.entry((file_of(ns), prefix)).or_default();
            let place = in_file.partition_point(|(other, _)| other.id() < ns.id());
            if in_file.get(place).is_some_and(|(other, _)| *other == ns) {
                continue;
            }
            if let Some(&earlier) = in_file[..place].last() {
                self.declared_again(earlier, ns, (prefix, uri), is_embedded);
            }
            in_file.insert(place, (ns, uri));
            declarations.push((prefix, uri));
        }
        declarations.iter().for_each(|(prefix, uri)| namespaces.offer(prefix, uri));
        defaults.iter().for_each(|(prefix, uri)| namespaces.offer(prefix, uri));
        let mut in_xml = Vec::new();
        in_scope(items, is_embedded, &mut in_xml);
        in_xml.iter().for_each(|(prefix, uri)| namespaces.offer(prefix, uri));
        for (prefix, uri) in
            declarations.into_iter().chain(in_xml.into_iter().filter(|_| is_embedded))
        {
            namespaces.rename(prefix, uri);
        }
        namespaces
    }

    fn binding_of(&mut self, ns: Node<'a>) -> Option<(&'a str, &'a str)> {
        let value =
            |name| ns.plain_attribute(name).map_or("", |attribute| attribute.value().trim_ascii());
        match (value("prefix"), value("uri")) {
            ("", "") => self.departures.at(ns, "this <ns> declares nothing"),
            ("", uri) => {
                let message = format!(
                    "an <ns> without a prefix has no effect, so names without one are not in {uri}"
                );
                let hint = "give it a prefix, and write that before the names in the rules";
                self.gaps.add(gaps::IGNORED_NAMESPACE, problem(ns, message).with_hint(hint));
            }
            (prefix, "") => {
                self.departures.at(ns, format!("this <ns> has no uri for \"{prefix}\""))
            }
            (prefix, _) if !is_ncname(prefix) => {
                self.departures.at(ns, format!("\"{prefix}\" cannot be a prefix"))
            }
            binding => return Some(binding),
        }
        None
    }

    fn declared_again(
        &mut self,
        (earlier, bound): (Node, &str),
        ns: Node,
        (prefix, uri): (&str, &str),
        is_embedded: bool,
    ) {
        if bound != uri
            && (!is_embedded
                || earlier.following_siblings().find(|node| node.is_element()) == Some(ns))
        {
            let message = format!(
                "the prefix \"{prefix}\" was declared as {bound}; this later <ns> holds for the rules after it"
            );
            self.gaps.add(gaps::IGNORED_NAMESPACE, problem(ns, message));
        } else if !is_embedded {
            self.departures.at(ns, format!("the prefix \"{prefix}\" is declared again"));
        }
    }
}

/// Adds the prefixes that XML declares around XSLT variables among the rules, or around all that is embedded.
fn in_scope(items: &[Item], is_embedded: bool, found: &mut Vec<(&'static str, &'static str)>) {
    for item in items {
        let counts = |item: &&Item| is_embedded || item.is_xslt_variable();
        for element in item.children.iter().chain(is_embedded.then_some(item)).filter(counts) {
            for binding in element.node.ancestors_or_self().flat_map(Node::declared_namespaces) {
                found.extend((!found.contains(&binding)).then_some(binding));
            }
        }
        if item.children.iter().any(|child| !child.children.is_empty()) {
            in_scope(&item.children, is_embedded, found);
        }
    }
}
