//! Skips an included pattern that the chosen phase leaves inactive.
//!
//! Some schemas have a hundred phases and include all their patterns, of which a run needs a twentieth. Each file is
//! still parsed and looked through. It is dropped at once if it is so plain that reading it could give no error, gap
//! or note, and could declare nothing for the other patterns. Any other is read in full.

use std::sync::LazyLock;

use foldhash::HashSet;
use obelus_xml::{Name, Namespace, Node, NodeKind};

use super::Reader;
use super::item::Item;
use super::vocabulary::{ISO, Kind};

/// The phase in which a schema will be run.
#[derive(Clone, Copy, Debug)]
pub enum ChosenPhase<'a> {
    Default,
    /// If the schema has no such phase, nothing is skipped.
    Named(&'a str),
}

/// The ids in the patterns that were skipped.
#[derive(Clone, Debug, Default)]
pub struct DormantIds(String);

impl DormantIds {
    /// No XML has this character, so it can end each id.
    const END: char = '\0';

    fn push(&mut self, id: &str) {
        self.0.push_str(id);
        self.0.push(Self::END);
    }

    /// Adds those of another schema.
    pub fn append(&mut self, other: &Self) {
        self.0.push_str(&other.0);
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.split_terminator(Self::END)
    }
}

#[derive(Default)]
pub(super) struct Dormancy<'a> {
    /// The id of the chosen phase.
    phase: Option<&'a str>,
    /// The ids of its patterns, once it has been read.
    active: Option<HashSet<&'a str>>,
    /// The ids of the diagnostics and the properties that the main file spells out.
    details: HashSet<(Name, &'a str)>,
    pub ids: DormantIds,
    /// The ids of rules alone, which an `extends` must not name.
    pub rule_ids: HashSet<String>,
}

/// The names that a plain pattern is made of.
struct Words {
    pattern: Name,
    rule: Name,
    assertions: [Name; 2],
    prose: [Name; 2],
    inline: [Name; 5],
    id: Name,
    context: Name,
    test: Name,
    /// The attributes of an assertion that refer to the details.
    references: [Name; 2],
    /// Attributes that decide nothing, on whatever element they stand.
    labels: [Name; 7],
}

static WORDS: LazyLock<Option<Words>> = LazyLock::new(|| {
    fn names<const N: usize>(uri: &str, locals: [&str; N]) -> Option<[Name; N]> {
        let names = locals.iter().map(|local| Name::new(Namespace::new(uri), local).ok());
        names.collect::<Option<Vec<_>>>()?.try_into().ok()
    }
    let [pattern, rule] = names(ISO, ["pattern", "rule"])?;
    let [id, context, test] = names("", ["id", "context", "test"])?;
    Some(Words {
        pattern,
        rule,
        assertions: names(ISO, ["assert", "report"])?,
        prose: names(ISO, ["title", "p"])?,
        inline: names(ISO, ["value-of", "name", "emph", "dir", "span"])?,
        id,
        context,
        test,
        references: names("", ["diagnostics", "properties"])?,
        labels: names("", ["role", "flag", "severity", "subject", "see", "icon", "fpi"])?,
    })
});

impl<'a> Dormancy<'a> {
    pub fn new(schema: &Item<'a>, chosen: Option<ChosenPhase<'a>>) -> Self {
        let phase = match chosen {
            Some(ChosenPhase::Named(id)) => Some(id),
            Some(ChosenPhase::Default) => schema.token("defaultPhase"),
            None => None,
        };
        if phase.is_none_or(|id| id.starts_with('#')) {
            return Self::default();
        }
        let mut details = HashSet::default();
        let elements = |node: Node<'a>| node.children().filter(|child| child.is_element());
        for list in elements(schema.node) {
            let (kind, index) = match Kind::of(list) {
                Kind::Diagnostics => (Kind::Diagnostic, 0),
                Kind::Properties => (Kind::Property, 1),
                _ => continue,
            };
            let ids = elements(list).filter(|&node| Kind::of(node) == kind).filter_map(|node| {
                Some((
                    WORDS.as_ref()?.references[index],
                    node.plain_attribute("id")?.value().trim_ascii(),
                ))
            });
            details.extend(ids);
        }
        Self { phase, details, ..Self::default() }
    }

    /// Takes note of a phase at the top of the schema. Of two with one id, the first counts.
    pub fn meet_phase(&mut self, phase: &Item<'a>) {
        if self.active.is_none() && self.phase.is_some() && phase.token("id") == self.phase {
            let actives = phase.children.iter().filter(|child| child.kind == Kind::Active);
            self.active = Some(actives.filter_map(|active| active.token("pattern")).collect());
        }
    }

    /// The id of a file's root if that is an inactive, plain pattern. The ids inside it are then noted.
    fn take(&mut self, root: Node) -> Option<String> {
        let words = WORDS.as_ref().filter(|words| root.name() == words.pattern)?;
        let id = root.attribute(words.id)?.value().trim_ascii();
        if self.active.as_ref()?.contains(id) || !self.has_only(root, None, words) {
            return None;
        }
        let (mut ids, mut rule_ids) = (DormantIds::default(), Vec::new());
        for rule in content(root, words) {
            if rule.name() != words.rule || !self.has_only(rule, Some(words.context), words) {
                return None;
            }
            rule_ids.extend(rule.attribute(words.id).map(Node::value));
            for assertion in content(rule, words) {
                let mut inner = assertion.descendants().filter(|node| node.is_element());
                let is_plain = words.assertions.contains(&assertion.name())
                    && self.has_only(assertion, Some(words.test), words)
                    && inner.all(|node| words.inline.contains(&node.name()));
                if !is_plain {
                    return None;
                }
                if let Some(id) = assertion.attribute(words.id) {
                    ids.push(id.value());
                }
            }
        }
        self.ids.append(&ids);
        rule_ids.iter().for_each(|id| self.ids.push(id));
        self.rule_ids.extend(rule_ids.into_iter().map(|id| id.trim_ascii().to_owned()));
        Some(id.to_owned())
    }

    /// Whether an element has the attribute that it needs, and beside that only harmless ones.
    fn has_only(&self, element: Node, needed: Option<Name>, words: &Words) -> bool {
        let is_harmless = |attribute: Node| match attribute.name() {
            name if name == words.id || Some(name) == needed || name == Name::XML_LANG => true,
            name if words.references.contains(&name) => {
                let mut ids = attribute.value().split_ascii_whitespace();
                ids.all(|id| self.details.contains(&(name, id)))
            }
            name => words.labels.contains(&name),
        };
        needed.is_none_or(|name| element.attribute(name).is_some())
            && element.attributes().all(is_harmless)
    }
}

/// The child elements that are no prose.
fn content<'n>(parent: Node<'n>, words: &Words) -> impl Iterator<Item = Node<'n>> {
    let elements = parent.children().filter(|child| child.kind() == NodeKind::Element);
    elements.filter(|child| !words.prose.contains(&child.name()))
}

impl<'a> Reader<'a> {
    /// The empty pattern that stands for what an `include` at the top names, if that can be skipped.
    ///
    /// Whatever is amiss with the `include` is left for the usual reading to report.
    pub(super) fn dormant_pattern(&mut self, include: &Item<'a>) -> Option<Item<'a>> {
        self.dormancy.active.as_ref()?;
        let href = include.attribute("href")?;
        let reference = Some(href.value().trim_ascii()).filter(|text| !text.contains('#'))?;
        let url = self.address(include.file, href, reference).ok()?;
        if reference.is_empty() || self.files.has(&url) {
            return None;
        }
        let document = self.fetch(include.file, href, reference, &url).ok()?;
        let Some(id) = self.dormancy.take(document.root_element()?) else {
            self.adopt_linked(document, url, href);
            return None;
        };
        Some(include.implying(Kind::Pattern, Some(&id), Vec::new()))
    }
}
