//! Where a node is written. The tree keeps only its start; the rest is found in the text on demand.

use super::{NOWHERE, Node, NodeKind};
use crate::source::markup::{CDATA_END, CDATA_START, markup_end, quoted};
use crate::{Location, Region};

/// How a node came into its tree, which tells whether editing its regions would edit the node and no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// It is written in the document's own file.
    Written,
    /// It is written in an external entity or an included file, in which its regions lie.
    OtherFile,
    /// It comes from the text of an internal entity. Its regions are the reference.
    Entity,
    /// An attribute that a DTD or XInclude added, or a namespace node. Its regions are the element's start tag.
    Implied,
    /// A text that runs on across the edge of a file, or of an entity with markup. Its regions are its first piece.
    Joined,
    /// It was not parsed, and has no regions.
    Constructed,
}

/// The piece of a text node that is written where the node starts.
struct Piece {
    end: usize,
    /// The length of the value that it stands for, unless an entity hides that.
    value_length: Option<usize>,
}

impl Node<'_> {
    /// Whether the node is written where its regions are.
    pub fn provenance(self) -> Provenance {
        let Some(location) = self.location() else { return Provenance::Constructed };
        let first = location.rest().bytes().next();
        match self.kind() {
            NodeKind::Document => Provenance::Written,
            NodeKind::Namespace => Provenance::Implied,
            NodeKind::Attribute if first == Some(b'<') => Provenance::Implied,
            NodeKind::Text if !self.is_one_piece(&location) => match self.piece(&location).end {
                end if end == location.offset && first == Some(b'&') => Provenance::Entity,
                _ => Provenance::Joined,
            },
            kind if kind != NodeKind::Text && first == Some(b'&') => Provenance::Entity,
            _ if self.is_in_main_file() => Provenance::Written,
            _ => Provenance::OtherFile,
        }
    }

    /// All of the node: an element up to its end tag, an attribute with its name and quotes.
    pub fn extent(self) -> Option<Region> {
        let location = self.location()?;
        let end = match self.kind() {
            NodeKind::Document => location.source.text().len(),
            NodeKind::Element if location.rest().starts_with('<') => {
                location.source.element_end(location.offset)
            }
            NodeKind::Text => match self.piece(&location).end {
                end if end > location.offset => end,
                _ => token_end(&location),
            },
            _ => token_end(&location),
        };
        Some(location.up_to(end))
    }

    /// The start tag of an element, or its only tag.
    pub fn start_tag(self) -> Option<Region> {
        let location = self.location().filter(|_| self.is_element())?;
        let end = token_end(&location);
        Some(location.up_to(end))
    }

    /// What stands between the quotes of an attribute, unless the attribute is implied or comes from an entity.
    pub fn value_region(self) -> Option<Region> {
        let Location { source, offset } = self.location()?;
        if self.kind() != NodeKind::Attribute || source.text()[offset..].starts_with(['<', '&']) {
            return None;
        }
        let value = quoted(source.text().as_bytes(), offset);
        Some(Region { source, start: value.start, end: value.end })
    }

    /// What a finding underlines: an element's start tag, a text without its outer white space, the point at
    /// which a document starts, and all of any other node.
    pub fn mark(self) -> Option<Region> {
        match self.kind() {
            NodeKind::Element => self.start_tag(),
            NodeKind::Document => self.location().map(|start| start.up_to(0)),
            NodeKind::Text => self.extent().map(Region::trimmed),
            _ => self.extent(),
        }
    }

    fn is_in_main_file(self) -> bool {
        self.document.source_at(self.record().position).0 == 0
    }

    fn piece(self, start: &Location) -> Piece {
        let text = start.source.text();
        let mut piece = Piece { end: start.offset, value_length: Some(0) };
        loop {
            let rest = &text[piece.end..];
            let (written, meant) = if rest.starts_with(CDATA_START) {
                let written = markup_end(rest.as_bytes(), 0);
                (written, written.checked_sub(CDATA_START.len() + CDATA_END.len()))
            } else if let Some((name, _)) =
                rest.strip_prefix('&').and_then(|rest| rest.split_once(';'))
            {
                if self.document.structural_entities.contains(name) {
                    return piece;
                }
                (name.len() + 2, referred_length(name))
            } else {
                let plain = memchr::memchr2(b'<', b'&', rest.as_bytes()).unwrap_or(rest.len());
                (plain, Some(plain))
            };
            if written == 0 {
                return piece;
            }
            piece.end += written;
            piece.value_length =
                piece.value_length.zip(meant).map(|(before, meant)| before + meant);
        }
    }

    /// Whether the first piece of a text node is all of it.
    fn is_one_piece(self, start: &Location) -> bool {
        let piece = self.piece(start);
        if let Some(length) = piece.value_length {
            return length == self.value().len();
        }
        let following = self.document.records.get(self.id as usize + 1);
        let following = following.map_or(NOWHERE, |record| record.position);
        match start.source.text().as_bytes()[piece.end..] {
            [b'<', b'/', ..] => true,
            [b'<', ..] => following == self.record().position + (piece.end - start.offset) as u32,
            [] => self.is_in_main_file(),
            _ => false,
        }
    }
}

impl super::Document {
    /// The length of the text that `&name;` stands for, if that is known.
    pub(crate) fn length_of_reference(&self, name: &str) -> Option<usize> {
        referred_length(name).or_else(|| {
            let text = self.text_entities.get(name).filter(|text| !text.contains('<'))?;
            let mut parts = text.split('&');
            let first = parts.next()?.len();
            parts.try_fold(first, |length, part| {
                let (inner, rest) = part.split_once(';')?;
                Some(length + self.length_of_reference(inner)? + rest.len())
            })
        })
    }
}

/// The end of the tag, reference or attribute that starts at a place.
fn token_end(start: &Location) -> usize {
    let (text, at) = (start.source.text().as_bytes(), start.offset);
    let end = match text.get(at) {
        Some(b'<') => markup_end(text, at),
        Some(b'&') => at + memchr::memchr(b';', &text[at..]).map_or(0, |length| length + 1),
        _ => quoted(text, at).end + 1,
    };
    end.min(text.len())
}

/// The length of the character that `&name;` stands for, unless a DTD declares the name.
fn referred_length(name: &str) -> Option<usize> {
    let number = match name.strip_prefix('#') {
        None => return crate::parse::predefined(name).map(char::len_utf8),
        Some(hex) if hex.starts_with('x') => u32::from_str_radix(&hex[1..], 16),
        Some(decimal) => decimal.parse(),
    };
    char::from_u32(number.ok()?).map(char::len_utf8)
}
