//! The fingerprint of a node. Stored baselines hold it, so its value must never change.
//!
//! It is the FNV-1a hash of the names and ids from the node up to the root, the nearest element's attributes, and the
//! first characters of the node's text and, if the element has no id, of the element's. The standard library's hashes
//! may change between releases.

use foldhash::HashMap;
use obelus_report::{Paths, normalize_space};
use obelus_xml::{Document, Node, NodeId, NodeKind};

/// How many characters of text tell an element from its siblings.
const TEXT_LENGTH: usize = 80;

const START: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x100_0000_01b3;

/// The fingerprints of one document. What an element adds to them is worked out once, however many findings it has.
pub struct Fingerprints<'a> {
    paths: Option<Paths<'a>>,
    ids: HashMap<NodeId, Option<&'a str>>,
    elements: HashMap<NodeId, Description>,
}

struct Description {
    /// The steps from the element up, and its attributes.
    markup: String,
    /// The hash of the markup from each starting value below 256.
    hashes: HashMap<u8, u64>,
    first_words: String,
}

impl<'a> Fingerprints<'a> {
    pub fn new(document: Option<&'a Document>) -> Self {
        Self {
            paths: document.map(Paths::new),
            ids: HashMap::default(),
            elements: HashMap::default(),
        }
    }

    /// The fingerprint of the node at a path, or of the path itself if it leads to none.
    pub fn of(&mut self, path: &str) -> u64 {
        let Some(node) = self.paths.as_mut().and_then(|paths| paths.node(path)) else {
            return fnv(START, path);
        };
        let Some(element) = node.ancestors_or_self().find(|node| node.is_element()) else {
            return fnv(START, &(self.steps(node.ancestors_or_self()) + node.value()));
        };
        let own_step = self.steps((node != element).then_some(node).into_iter());
        if !self.elements.contains_key(&element.id()) {
            let description = self.describe(element);
            self.elements.insert(element.id(), description);
        }
        let description = self.elements.get_mut(&element.id()).expect("it was just described");
        let hash = description.continue_from(fnv(START, &own_step));
        let own_text = if node.kind() == NodeKind::Attribute { "" } else { node.value() };
        fnv(hash, &first_words([own_text, &description.first_words].into_iter()))
    }

    fn id(&mut self, node: Node<'a>) -> Option<&'a str> {
        let find = || {
            node.attributes().find(|attribute| attribute.name().local() == "id").map(Node::value)
        };
        *self.ids.entry(node.id()).or_insert_with(find)
    }

    fn steps(&mut self, nodes: impl Iterator<Item = Node<'a>>) -> String {
        let mut out = String::new();
        for node in nodes {
            out.extend([
                node.name().uri(),
                " ",
                node.name().local(),
                "#",
                self.id(node).unwrap_or(""),
                "/",
            ]);
        }
        out
    }

    fn describe(&mut self, element: Node<'a>) -> Description {
        let mut markup = self.steps(element.ancestors_or_self());
        let attributes =
            element.attributes().map(|it| (it.name().uri(), it.name().local(), it.value()));
        let mut attributes: Vec<_> = attributes.collect();
        attributes.sort_unstable();
        for (uri, local, value) in attributes {
            markup.extend([uri, " ", local, "=", &normalize_space(value), "\n"]);
        }
        let first_words =
            if self.id(element).is_none() { first_words(element.texts()) } else { String::new() };
        Description { markup, hashes: HashMap::default(), first_words }
    }
}

impl Description {
    /// `fnv(hash, markup)` without reading the markup again. A byte is mixed only into the low eight bits, so all
    /// above them is merely multiplied by the prime once a byte.
    fn continue_from(&mut self, hash: u64) -> u64 {
        let low = hash as u8;
        let of_low = *self.hashes.entry(low).or_insert_with(|| fnv(low.into(), &self.markup));
        let of_high =
            (hash - u64::from(low)).wrapping_mul(PRIME.wrapping_pow(self.markup.len() as u32));
        of_high.wrapping_add(of_low)
    }
}

fn first_words<'t>(texts: impl Iterator<Item = &'t str>) -> String {
    texts
        .flat_map(str::chars)
        .filter(|character| !character.is_whitespace())
        .take(TEXT_LENGTH)
        .collect()
}

fn fnv(start: u64, text: &str) -> u64 {
    text.bytes().fold(start, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fingerprint_is_the_hash_of_the_whole_description() {
        let document =
            Document::parse_str("<!--c--><r id='top'><a n=' 1  2' b=''>x y<i>z</i></a></r>", None)
                .unwrap();
        let mut fingerprints = Fingerprints::new(Some(&document));
        let element = " a#/ r#top/ #/ b=\n n=1 2\n";
        for (path, description) in [
            ("/Q{}r[1]/Q{}a[1]", format!("{element}xyz")),
            ("/Q{}r[1]/Q{}a[1]/@n", format!(" n#/{element}xyz")),
            ("/Q{}r[1]/Q{}a[1]/text()[1]", format!(" #/{element}xyxyz")),
            ("/Q{}r[1]", " r#top/ #/ id=top\n".into()),
            ("/comment()[1]", " #/ #/c".into()),
            ("/Q{}absent[1]", "/Q{}absent[1]".into()),
        ] {
            assert_eq!(fingerprints.of(path), fnv(START, &description), "{path}");
        }
    }
}
