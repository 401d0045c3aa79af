//! The edits of one start tag. They are worked out together, since an element has each attribute only once.

use super::spelling::Spelling;
use super::twins::Twins;
use super::writer::{Writer, attribute_value};
use super::{Edit, extent, point};
use crate::{Node, Problem, Provenance};

#[derive(Default)]
pub(super) struct TagChanges<'a> {
    removed: Vec<Node<'a>>,
    /// Each new attribute, with the one whose place it takes.
    added: Vec<(Node<'a>, Option<Node<'a>>)>,
    /// The first and the last children of an element that has only one tag so far.
    children: [String; 2],
}

impl<'a> TagChanges<'a> {
    pub fn replace(&mut self, old: Node<'a>, new: impl Iterator<Item = Node<'a>>) {
        self.removed.push(old);
        self.added.extend(new.map(|attribute| (attribute, Some(old))));
    }

    pub fn add(&mut self, new: impl Iterator<Item = Node<'a>>) {
        self.added.extend(new.map(|attribute| (attribute, None)));
    }

    pub fn fill(&mut self, is_last: bool, markup: &str) {
        self.children[usize::from(is_last)].push_str(markup);
    }

    pub fn edits(mut self, element: Node<'a>, twins: &mut Twins<'a>) -> Result<Vec<Edit>, Problem> {
        let Some(tag) = element.start_tag() else { return Ok(Vec::new()) };
        let (text, mut edits) = (tag.source.text(), Vec::new());
        let is_written = |attribute: &Node| attribute.provenance() == Provenance::Written;
        let mut names = foldhash::HashSet::default();
        self.added.retain(|(new, _)| names.insert(new.name()));
        self.removed.retain(|old| is_written(old) && !names.contains(&old.name()));

        let (mut writer, mut appended) = (Writer::new(element, twins), String::new());
        for (new, replaced) in self.added {
            if let Some(old) = element.attribute(new.name()).filter(is_written) {
                edits.extend(value_edit(old, new.value()));
            } else if let Some(place) = self.removed.iter().position(|old| Some(*old) == replaced) {
                let old = self.removed.swap_remove(place);
                let start = extent(old).start;
                writer.attribute_name(new)?;
                let name = writer.take_text().trim_ascii_start().to_owned();
                edits.push(Edit { range: start..start + old.qualified_name().len(), text: name });
                edits.extend(value_edit(old, new.value()));
            } else {
                writer.attribute(new)?;
                appended += &writer.take_text();
            }
        }
        for range in self.removed.into_iter().map(extent) {
            edits.push(Edit {
                range: text[..range.start].trim_ascii_end().len()..range.end,
                text: String::new(),
            });
        }

        let closing = tag.end - if tag.text().ends_with("/>") { "/>".len() } else { ">".len() };
        edits.push(Edit { range: point(text[..closing].trim_ascii_end().len()), text: appended });
        if self.children.iter().any(|markup| !markup.is_empty()) {
            let text = format!(">{}</{}>", self.children.concat(), element.qualified_name());
            edits.push(Edit { range: closing..tag.end, text });
        }
        Ok(edits)
    }
}

/// The edits that give an attribute a value. Its quotes stay, and so does the spelling of the words that do.
fn value_edit(attribute: Node, new: &str) -> Vec<Edit> {
    let Some(region) = attribute.value_region().filter(|_| attribute.value() != new) else {
        return Vec::new();
    };
    let quote = region.source.text()[region.end..].chars().next().unwrap_or('"');
    let edit =
        |range, value: &str| Edit { range, text: attribute_value(value, quote, &region.source) };
    let by_words = || {
        let spelling = Spelling::of(attribute)?;
        let (old, new) = (words(attribute.value()), words(new));
        let changed = old.iter().zip(&new).filter(|((_, old), (_, new))| old != new);
        let edits = changed.map(|((at, old), (_, new))| {
            Some(edit(spelling.start(*at)?.offset..spelling.end(at + old.len())?.offset, new))
        });
        edits.collect::<Option<Vec<_>>>().filter(|_| old.len() == new.len())
    };
    by_words().unwrap_or_else(|| vec![edit(region.start..region.end, new)])
}

/// The runs of spaces and of other characters, each with its offset.
fn words(value: &str) -> Vec<(usize, &str)> {
    let runs = value.as_bytes().chunk_by(|a, b| (*a == b' ') == (*b == b' '));
    runs.scan(0, |at, run| {
        let start = std::mem::replace(at, *at + run.len());
        Some((start, &value[start..*at]))
    })
    .collect()
}
