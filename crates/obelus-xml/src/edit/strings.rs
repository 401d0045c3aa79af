//! The edits that replace strings in one text node.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Edit;
use super::spelling::Spelling;
use super::twins::Twins;
use super::writer::{Writer, text_value};
use crate::{Node, NodeKind, Problem};

#[derive(Default)]
pub(super) struct TextChanges {
    spelling: Option<Spelling>,
    /// The end of each string that is replaced, by its start.
    taken: BTreeMap<usize, usize>,
}

impl TextChanges {
    /// The edit that puts the children of `content` in the place of a part of the text, unless an earlier one is
    /// in its way.
    pub fn replace<'a>(
        &mut self,
        text: Node<'a>,
        part: Range<usize>,
        content: Node<'a>,
        twins: &mut Twins<'a>,
    ) -> Result<Option<Edit>, Problem> {
        if self.taken.range(..part.end).next_back().is_some_and(|(_, end)| *end > part.start) {
            return Ok(None);
        }
        self.taken.insert(part.start, part.end);
        self.spelling = self.spelling.take().or_else(|| Spelling::of(text));
        let cuts = |part: Range<usize>| {
            let spelling = self.spelling.as_ref()?;
            let start = spelling.start(part.start)?;
            Some((start, if part.is_empty() { start } else { spelling.end(part.end)? }))
        };
        let in_entity = || Problem::marking("the text to change comes from an entity", text.mark());

        if content.children().any(|child| child.kind() != NodeKind::Text) {
            let (start, end) = cuts(part).ok_or_else(in_entity)?;
            let markup =
                Writer::new(text.parent().unwrap_or(text), twins).children(content)?.into_text();
            let text = [start.closing(), &markup, end.opening()].concat();
            return Ok(Some(Edit { range: start.offset..end.offset, text }));
        }

        // What the old and the new string share is not touched, so it may lie in an entity.
        let (old, new) = (&text.value()[part.clone()], content.string_value());
        if old == new {
            return Ok(None);
        }
        let (head, tail) = shared_ends(old, &new);
        let narrow = cuts(part.start + head..part.end - tail)
            .map(|cuts| (cuts, &new[head..new.len() - tail]));
        let ((start, end), new) =
            narrow.or_else(|| Some((cuts(part)?, &*new))).ok_or_else(in_entity)?;
        let source = text.document().source();
        let is_plain = |c| !matches!(c, ']' | '>' | '\r') && source.charset().can_encode(c);
        let text = match start.is_in_cdata && end.is_in_cdata && new.chars().all(is_plain) {
            true => new.to_owned(),
            false => [start.closing(), &text_value(new, source), end.opening()].concat(),
        };
        Ok(Some(Edit { range: start.offset..end.offset, text }))
    }
}

/// The lengths of the start and of the end that two strings share. Those do not overlap.
fn shared_ends(old: &str, new: &str) -> (usize, usize) {
    fn shared(pairs: impl Iterator<Item = (char, char)>) -> usize {
        pairs.take_while(|(old, new)| old == new).map(|(c, _)| c.len_utf8()).sum()
    }
    let head = shared(old.chars().zip(new.chars()));
    (head, shared(old[head..].chars().rev().zip(new[head..].chars().rev())))
}
