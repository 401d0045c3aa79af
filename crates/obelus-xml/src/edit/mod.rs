//! Turns changes to a tree into edits of its file, which leave every other byte as it is.
//!
//! `patch` finds the stretches of decoded text to replace, and `apply` carries those back to the stored bytes.

mod attributes;
mod bytes;
mod spelling;
mod strings;
mod twins;
mod writer;

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;

use crate::{Document, Node, NodeId, NodeKind, Problem, Provenance};
use attributes::TagChanges;
pub use bytes::{apply, edited_text};
use strings::TextChanges;
use twins::Twins;
use writer::Writer;

/// New text for a stretch of the decoded text of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// What is replaced. It is empty for an insertion.
    pub range: Range<usize>,
    /// What takes its place. Its line ends are line feeds.
    pub text: String,
}

/// Where new content goes, as seen from an anchor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Site {
    Before,
    After,
    FirstChild,
    LastChild,
    /// In the place of the anchor.
    Instead,
    /// In the place of these bytes of the value of a text node.
    Within(Range<usize>),
}

/// One change to a tree.
#[derive(Clone, Debug)]
pub struct Change<'a> {
    /// The node of the document at which it is made.
    pub anchor: Node<'a>,
    pub site: Site,
    /// An element whose attributes and children are the new content.
    pub content: Node<'a>,
}

/// The edits that make some changes. They are made all together or not at all.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    /// In ascending order, and without overlaps.
    pub edits: Vec<Edit>,
    anchors: Vec<NodeId>,
}

/// Patches that were made for the same tree, and can be applied together.
#[derive(Default)]
pub struct Round {
    /// By start and end.
    edits: BTreeMap<(usize, usize), Vec<Edit>>,
    anchors: HashSet<NodeId>,
}

impl Round {
    /// Takes a patch in, unless it meets one that is there. Says whether it did.
    pub fn admit(&mut self, patch: Patch) -> bool {
        let meets = |Edit { range, .. }: &Edit| {
            let near = self.edits.range(..=(range.end, usize::MAX)).rev();
            near.map(|(&(start, end), _)| start..end)
                .take_while(|other| other.end >= range.start)
                .any(|other| {
                    let overlaps = other.start < range.end && range.start < other.end;
                    overlaps || other.is_empty() || range.is_empty()
                })
        };
        if patch.edits.iter().any(meets) || patch.anchors.iter().any(|id| self.anchors.contains(id))
        {
            return false;
        }
        self.anchors.extend(patch.anchors);
        for edit in patch.edits {
            self.edits.entry((edit.range.start, edit.range.end)).or_default().push(edit);
        }
        true
    }

    /// The edits in ascending order.
    pub fn into_edits(self) -> Vec<Edit> {
        self.edits.into_values().flatten().collect()
    }
}

/// The edits for changes that all read the unchanged document.
///
/// Of two changes that remove the same thing the first is made, and nothing is changed inside what is removed.
/// New content that equals what is removed, or one of the `copied` nodes, is spelled as it was.
pub fn patch<'a>(
    document: &'a Document,
    changes: &[Change<'a>],
    copied: &[Node<'a>],
) -> Result<Patch, Problem> {
    let mut removed = HashSet::default();
    let is_first =
        |change: &&Change<'a>| change.site != Site::Instead || removed.insert(change.anchor.key());
    let mut changes: Vec<_> =
        changes.iter().filter(is_first).map(settled).collect::<Result<_, _>>()?;
    changes.retain(|change| {
        let stands_outside = matches!(change.site, Site::Before | Site::After | Site::Instead);
        !change
            .anchor
            .ancestors_or_self()
            .skip(stands_outside.into())
            .any(|node| removed.contains(&node.key()))
    });
    for change in &changes {
        require_written(change.anchor, document)?;
    }

    let gone =
        changes.iter().filter(|change| change.site == Site::Instead).map(|change| change.anchor);
    let own = copied.iter().copied().filter(|node| node.document().serial() == document.serial());
    let mut patcher = Patcher {
        twins: Twins::new(gone.collect(), own.collect()),
        edits: Vec::new(),
        tags: BTreeMap::new(),
        texts: BTreeMap::new(),
    };
    changes.iter().try_for_each(|change| patcher.change(change))?;
    let Patcher { mut edits, tags, mut twins, .. } = patcher;
    for (id, tag) in tags {
        edits.extend(
            tag.edits(document.node(id), &mut twins)?.into_iter().map(|edit| (Rank::Inner, edit)),
        );
    }

    edits.retain(|(_, edit)| document.source().text()[edit.range.clone()] != edit.text);
    edits.sort_by_key(|(rank, edit)| (edit.range.start, edit.range.end, *rank));
    let anchors =
        changes.iter().filter(|_| !edits.is_empty()).map(|change| change.anchor.id()).collect();
    Ok(Patch { edits: edits.into_iter().map(|(_, edit)| edit).collect(), anchors })
}

/// The change with an anchor and a site that can take its content.
fn settled<'a>(change: &Change<'a>) -> Result<Change<'a>, Problem> {
    let Change { mut anchor, mut site, content } = change.clone();
    let fail = |message: &str| Err(Problem::marking(message, change.anchor.mark()));
    let (has_attributes, has_children) =
        (content.attributes().next().is_some(), !content.content().is_empty());
    match (anchor.kind(), &site) {
        (NodeKind::Namespace, _) => return fail("a namespace node cannot be changed"),
        (NodeKind::Text, Site::Within(_)) if !has_attributes => {}
        (_, Site::Within(_)) if !has_attributes => {
            return fail("only in a text node can a string be replaced");
        }
        (NodeKind::Attribute, Site::Instead) if has_children => {
            return fail("only an attribute can replace an attribute");
        }
        (NodeKind::Attribute, Site::Instead) => {}
        (_, Site::Instead | Site::Within(_)) if has_attributes => {
            return fail("only an attribute can be replaced by an attribute");
        }
        (NodeKind::Attribute, _) => anchor = anchor.parent().unwrap_or(anchor),
        (NodeKind::Element, _) => {}
        _ if has_attributes => return fail("only an element can be given an attribute"),
        (NodeKind::Document, Site::FirstChild) => {
            (anchor, site) = (anchor.children().next().unwrap_or(anchor), Site::Before);
        }
        (NodeKind::Document, Site::LastChild) => {
            (anchor, site) = (anchor.children().last().unwrap_or(anchor), Site::After);
        }
        (NodeKind::Document, _) => {
            return fail("nothing can stand beside a document, or in its place");
        }
        (_, Site::FirstChild | Site::LastChild) => site = Site::After,
        _ => {}
    }
    Ok(Change { anchor, site, content })
}

fn require_written(node: Node, document: &Document) -> Result<(), Problem> {
    let reason = match node.provenance() {
        _ if node.document().serial() != document.serial() => {
            "is not in the document that is checked"
        }
        Provenance::Written => return Ok(()),
        Provenance::Implied => {
            return node.parent().map_or(Ok(()), |element| require_written(element, document));
        }
        Provenance::OtherFile => "is written in another file",
        Provenance::Entity => "comes from an entity",
        Provenance::Joined => "comes in part from an entity or another file",
        Provenance::Constructed => "is not written anywhere",
    };
    Err(Problem::marking(format!("the node to change {reason}"), node.mark()))
}

/// The range of a node that is known to be written.
fn extent(node: Node) -> Range<usize> {
    node.extent().map_or(0..0, |region| region.start..region.end)
}

/// The range between the tags of an element, unless it has only one.
fn inside(element: Node) -> Option<Range<usize>> {
    let (tag, whole) = (element.start_tag()?, element.extent()?);
    (tag.end < whole.end).then_some(tag.end..whole.start + whole.text().rfind('<')?)
}

/// The order of insertions at one offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// It belongs to what ends there.
    Trailing,
    Inner,
    /// It belongs to what starts there.
    Leading,
}

struct Patcher<'a> {
    twins: Twins<'a>,
    edits: Vec<(Rank, Edit)>,
    tags: BTreeMap<NodeId, TagChanges<'a>>,
    texts: BTreeMap<NodeId, TextChanges>,
}

impl<'a> Patcher<'a> {
    fn change(
        &mut self,
        &Change { anchor, ref site, content }: &Change<'a>,
    ) -> Result<(), Problem> {
        let parent = anchor.parent().unwrap_or(anchor);
        if anchor.kind() == NodeKind::Attribute {
            self.tags.entry(parent.id()).or_default().replace(anchor, content.attributes());
            return Ok(());
        }
        if content.attributes().next().is_some() {
            self.tags.entry(anchor.id()).or_default().add(content.attributes());
        }
        let (rank, range, parent) = match (site, inside(anchor)) {
            (Site::Within(part), _) => {
                let edit = self.texts.entry(anchor.id()).or_default().replace(
                    anchor,
                    part.clone(),
                    content,
                    &mut self.twins,
                )?;
                self.edits.extend(edit.map(|edit| (Rank::Inner, edit)));
                return Ok(());
            }
            (Site::Before, _) => (Rank::Leading, point(extent(anchor).start), parent),
            (Site::After, _) => (Rank::Trailing, point(extent(anchor).end), parent),
            (Site::Instead, _) => (Rank::Inner, extent(anchor), parent),
            (Site::FirstChild, Some(inner)) => (Rank::Trailing, point(inner.start), anchor),
            (Site::LastChild, Some(inner)) => (Rank::Leading, point(inner.end), anchor),
            (Site::FirstChild | Site::LastChild, None) => {
                let text = Writer::new(anchor, &mut self.twins).children(content)?.into_text();
                self.tags.entry(anchor.id()).or_default().fill(*site == Site::LastChild, &text);
                return Ok(());
            }
        };
        let edits = Writer::new(parent, &mut self.twins).children(content)?.into_edits(range);
        let rank = if edits.len() > 1 { Rank::Inner } else { rank };
        self.edits.extend(edits.into_iter().map(|edit| (rank, edit)));
        Ok(())
    }
}

fn point(offset: usize) -> Range<usize> {
    offset..offset
}
