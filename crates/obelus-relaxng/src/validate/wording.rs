//! The pieces of messages: names as the document would write them, short lists, and citations.

use obelus_xml::{Location, Name, Namespace, Node, nearest};

use crate::leaves::Named;
use crate::model::NameClass;

/// A list shows this many items, and counts the rest.
const SHOWN: usize = 8;

/// Which of the two a name belongs to. They differ in the namespace that they have without a prefix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameOf {
    Element,
    Attribute,
}

impl NameOf {
    /// How the name is written at `element`, unless no prefix there leads to its namespace.
    pub fn spelling(self, name: Name, element: Node) -> Option<String> {
        let default =
            if self == Self::Element { element.lookup_prefix("").unwrap_or("") } else { "" };
        if name.uri() == default {
            return Some(name.local().into());
        }
        let mut bindings =
            element.namespaces().into_iter().filter(|binding| binding.value() == name.uri());
        let prefix = bindings
            .find_map(|binding| Some(binding.name().local()).filter(|prefix| !prefix.is_empty()))?;
        Some(format!("{prefix}:{}", name.local()))
    }

    pub fn name(self, name: Name, element: Node) -> String {
        match self.spelling(name, element) {
            Some(spelling) => format!("`{spelling}`"),
            None => format!("`{}` (in {})", name.local(), namespace(name.namespace())),
        }
    }

    pub fn class(self, class: &NameClass, element: Node) -> String {
        let noun = if self == Self::Element { "element" } else { "attribute" };
        match class {
            NameClass::Name(name) => self.name(*name, element),
            NameClass::NsName(own, None) => format!("any {noun} in {}", namespace(*own)),
            NameClass::NsName(own, Some(_)) => format!("certain {noun}s in {}", namespace(*own)),
            NameClass::AnyName(Some(_)) => format!("an {noun} of another vocabulary"),
            _ => format!("any {noun}"),
        }
    }
}

pub fn namespace(namespace: Namespace) -> String {
    if namespace == Namespace::NONE {
        "no namespace".into()
    } else {
        format!("the namespace {}", namespace.uri())
    }
}

/// A node's name as it is written.
pub fn written(node: Node) -> String {
    format!("`{}`", node.qualified_name())
}

/// The word that `written` was perhaps meant to be. Any two very short words are close, so they must differ only in case.
pub fn meant<'w>(written: &str, words: impl Iterator<Item = &'w str>) -> Option<&'w str> {
    nearest(written, words)
        .filter(|word| written.chars().nth(2).is_some() || word.eq_ignore_ascii_case(written))
}

/// The first few names that some declarations allow.
#[derive(Clone, Default)]
pub struct Shortlist {
    shown: Vec<NameClass>,
    more: usize,
    /// The name nearest to the one that was found. It is the first of `shown`.
    pub nearest: Option<Name>,
}

impl Shortlist {
    /// Puts first the name nearest to `found`, then the others in the namespace `usual`.
    pub fn new(declarations: &[&Named], found: Option<Name>, usual: Namespace) -> Self {
        let mut classes: Vec<_> =
            declarations.iter().flat_map(|named| named.class.branches()).collect();
        classes.sort_by_key(|class| {
            let name = class.single();
            (name.is_none(), name.map(|name| (name.namespace() != usual, name.local(), name.uri())))
        });
        classes.dedup();
        let names = || classes.iter().filter_map(|class| class.single());
        let local = found.and_then(|found| {
            let locals = || names().map(Name::local);
            locals()
                .find(|&local| local == found.local())
                .or_else(|| meant(found.local(), locals()))
        });
        let nearest = names().find(|name| Some(name.local()) == local);
        classes.sort_by_key(|class| nearest.is_none() || class.single() != nearest);
        let count = shown_count(classes.len());
        Self {
            shown: classes[..count].iter().copied().cloned().collect(),
            more: classes.len() - count,
            nearest,
        }
    }

    pub fn choices(&self, of: NameOf, element: Node) -> Choices {
        Choices {
            shown: self.shown.iter().map(|class| of.class(class, element)).collect(),
            more: self.more,
            last: Vec::new(),
        }
    }
}

/// Counting one item would be as long as showing it.
fn shown_count(all: usize) -> usize {
    if all <= SHOWN + 1 { all } else { SHOWN }
}

/// What is allowed at a place, in words.
#[derive(Default)]
pub struct Choices {
    shown: Vec<String>,
    more: usize,
    /// What follows the count, such as the end of the element.
    pub last: Vec<String>,
}

impl Choices {
    /// The first few of the items.
    pub fn of(items: impl ExactSizeIterator<Item = String>) -> Self {
        let (all, count) = (items.len(), shown_count(items.len()));
        Self { shown: items.take(count).collect(), more: all - count, last: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.shown.is_empty() && self.last.is_empty()
    }

    /// The items, with `conjunction` before the last.
    pub fn joined(mut self, conjunction: &str) -> String {
        self.shown.extend((self.more > 0).then(|| format!("{} others", self.more)));
        self.shown.append(&mut self.last);
        match self.shown.split_last() {
            Some((last, others)) if !others.is_empty() => {
                format!("{} {conjunction} {last}", others.join(", "))
            }
            _ => self.shown.concat(),
        }
    }

    /// The end of a message. If `first_is_meant`, it is offered as a correction.
    pub fn clause(mut self, first_is_meant: bool) -> String {
        if self.is_empty() {
            return String::new();
        }
        if !first_is_meant || self.shown.is_empty() {
            return format!("; expected {}", self.joined("or"));
        }
        let question = format!("; did you mean {}?", self.shown.remove(0));
        if self.is_empty() {
            question
        } else {
            format!("{question} Also allowed: {}", self.joined("and"))
        }
    }
}

/// " (project.odd:41)". The file's folder is left out, so that the message is the same wherever the run starts.
pub fn citation(place: Option<&Location>) -> String {
    place.map_or_else(String::new, |place| {
        let file = place.source.name().rsplit(['/', '\\']).next().unwrap_or_default();
        format!(" ({file}:{})", place.position().line)
    })
}
