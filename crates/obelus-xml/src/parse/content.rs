//! The content of elements: text, references, comments, processing instructions and end tags.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::cursor::{Cursor, Reference, predefined};
use super::dtd::{Replacement, Subsets};
use super::entities::Expander;
use super::fault::{At, Fault, Result};
use super::names::{Names, Usage};
use super::{scan, tag};
use crate::tree::Span;
use crate::{Builder, Document, Name, NodeKind, Source, limits};

/// What holds the text that is being read.
#[derive(Clone, Copy)]
pub enum Holder {
    /// The document's own file, from which values can be borrowed.
    Main,
    /// An external entity, whose first byte has this position.
    File(u32),
    /// An internal entity. Its nodes all have the position of the reference.
    Entity(u32),
}

impl Holder {
    #[inline]
    pub fn position(self, offset: usize) -> u32 {
        match self {
            Self::Main => offset as u32,
            Self::File(start) => start + offset as u32,
            Self::Entity(position) => position,
        }
    }
}

/// How far content is read. With `or`, it also stops between two nodes once it has reached that offset.
#[derive(Clone, Copy)]
pub enum Until {
    /// The end of an entity, in which elements must be balanced.
    TextEnd,
    RootEnd {
        or: usize,
    },
    /// An end tag while no element is open.
    StrayEndTag {
        or: usize,
    },
}

/// An element whose end tag is still to come.
pub struct Open {
    /// Its name in the text that holds both tags.
    pub name: Range<usize>,
    pub scope: usize,
}

pub struct Parser<'a> {
    pub tree: Builder,
    pub names: &'a mut Names,
    pub expander: Expander<'a>,
    pub open: Vec<Open>,
    pub depth_limit: usize,
    /// The attributes of the start tag being read.
    pub attributes: Vec<tag::Attribute>,
    /// How many start tags were read.
    pub tags: u32,
    pub scratch: String,
    /// The position at which each external entity starts, by the address of its `Source`.
    file_starts: HashMap<usize, u32>,
}

impl<'a> Parser<'a> {
    /// Starts a tree with room for this many tags.
    pub fn new(
        source: &Arc<Source>,
        tags: usize,
        names: &'a mut Names,
        expander: Expander<'a>,
    ) -> Self {
        let mut tree = Builder::new(source.clone());
        // A tag brings about two nodes: text before it, and an element or attributes.
        tree.reserve(2 * tags + 8);
        tree.set_position(0);
        tree.start_document();
        Self {
            tree,
            names,
            expander,
            open: Vec::with_capacity(16),
            depth_limit: limits::ELEMENT_DEPTH,
            attributes: Vec::with_capacity(16),
            tags: 0,
            scratch: String::new(),
            file_starts: HashMap::default(),
        }
    }

    pub fn finish(self) -> Document {
        let mut document = self.tree.finish();
        document.add_warnings(self.expander.warnings);
        document.add_gaps(self.expander.gaps);
        document
    }

    pub fn content(
        &mut self,
        shared: &mut Cursor,
        holder: Holder,
        subsets: Subsets,
        until: Until,
    ) -> Result<()> {
        let cursor = &mut shared.clone();
        let bytes = cursor.bytes();
        let (floor, pause) = match until {
            Until::TextEnd => (self.open.len(), usize::MAX),
            Until::RootEnd { or } | Until::StrayEndTag { or } => (0, or),
        };
        loop {
            let start = cursor.at;
            if start < pause && cursor.peek() != Some(b'<') {
                cursor.at = scan::text_end(bytes, start);
                self.text(cursor.text, start..cursor.at, start, holder)?;
            }
            match bytes[cursor.at..] {
                _ if cursor.at >= pause => break,
                [b'<', b'/', ..]
                    if self.open.is_empty() && matches!(until, Until::StrayEndTag { .. }) =>
                {
                    break;
                }
                [b'<', b'/', ..] => self.end_tag(cursor, holder, floor)?,
                [b'<', b'!', ..] => self.comment_or_cdata(cursor, holder)?,
                [b'<', b'?', ..] => self.processing_instruction(cursor, holder)?,
                [b'<', ..] => self.start_tag(cursor, holder, subsets)?,
                [b'&', ..] => self.reference(cursor, holder, subsets)?,
                [_, ..] => {
                    return Err(cursor
                        .fault("text may not hold \"]]>\"")
                        .with_hint("write it as \"]]&gt;\""));
                }
                [] => match self.open[floor..].last() {
                    Some(open) => return Err(never_closed(cursor, open, holder)),
                    None => break,
                },
            }
            if self.open.is_empty() && matches!(until, Until::RootEnd { .. }) {
                break;
            }
        }
        *shared = *cursor;
        Ok(())
    }

    /// Where the tree finds a part of the text.
    #[inline(always)]
    pub fn span(&mut self, text: &str, range: Range<usize>, holder: Holder) -> Result<Span> {
        match holder {
            Holder::Main => Ok((range.start as u32, range.end as u32)),
            _ => self.tree.store(&text[range.clone()]).at(range.start),
        }
    }

    /// Adds text whose markup starts at `start`.
    #[inline(always)]
    fn text(
        &mut self,
        text: &str,
        range: Range<usize>,
        start: usize,
        holder: Holder,
    ) -> Result<()> {
        self.tree.set_position(holder.position(start));
        if range.is_empty() {
            Ok(())
        } else if matches!(holder, Holder::Main) && !self.tree.ends_in_text() {
            self.tree
                .push_leaf(NodeKind::Text, Name::NONE, 0, (range.start as u32, range.end as u32))
                .at(start)
        } else {
            self.tree.text(&text[range]).at(start)
        }
    }

    #[inline(always)]
    fn end_tag(&mut self, cursor: &mut Cursor, holder: Holder, floor: usize) -> Result<()> {
        let (bytes, start) = (cursor.bytes(), cursor.at);
        if let Some(open) = self.open[floor..].last()
            && scan::repeats(bytes, open.name.clone(), start + 2)
        {
            cursor.at += 2 + open.name.len();
            cursor.space();
            if cursor.eat(">") {
                self.names.leave_scope(open.scope);
                self.open.pop();
                self.tree.end();
                return Ok(());
            }
        }
        Err(wrong_end_tag(
            Cursor { text: cursor.text, at: start },
            self.open[floor..].last(),
            holder,
        ))
    }

    #[inline(never)]
    fn comment_or_cdata(&mut self, cursor: &mut Cursor, holder: Holder) -> Result<()> {
        let start = cursor.at;
        self.expander.tick(start)?;
        if cursor.sees("<!--") {
            self.comment(cursor, holder)
        } else if cursor.sees("<![CDATA[") {
            let range = cursor.cdata_section()?;
            self.text(cursor.text, range, start, holder)
        } else {
            Err(cursor
                .fault("here \"<!\" can only start a comment (\"<!--\") or a CDATA section (\"<![CDATA[\")"))
        }
    }

    pub fn comment(&mut self, cursor: &mut Cursor, holder: Holder) -> Result<()> {
        let start = cursor.at;
        let range = cursor.comment()?;
        let value = self.span(cursor.text, range, holder)?;
        self.tree.set_position(holder.position(start));
        self.tree.push_leaf(NodeKind::Comment, Name::NONE, 0, value).at(start)
    }

    #[inline(never)]
    pub fn processing_instruction(&mut self, cursor: &mut Cursor, holder: Holder) -> Result<()> {
        let start = cursor.at;
        self.expander.tick(start)?;
        let (target, range) = cursor.processing_instruction()?;
        let spelling =
            self.names.find(cursor.text, start + 2..start + 2 + target.len(), "a target")?;
        // Like an attribute without a prefix, a target is in no namespace.
        let target = self.names.resolve(spelling, Usage::Attribute, start)?;
        let value = self.span(cursor.text, range, holder)?;
        self.tree.set_position(holder.position(start));
        self.tree.push_leaf(NodeKind::ProcessingInstruction, target, 0, value).at(start)
    }

    #[inline(never)]
    fn reference(&mut self, cursor: &mut Cursor, holder: Holder, subsets: Subsets) -> Result<()> {
        let start = cursor.at;
        self.expander.tick(start)?;
        let character = match cursor.reference()? {
            Reference::Character(c) => c,
            Reference::Entity(name) => match predefined(name) {
                Some(c) => c,
                None => return self.entity(name, start, holder, subsets),
            },
        };
        self.tree.set_position(holder.position(start));
        self.tree.text(character.encode_utf8(&mut [0; 4])).at(start)
    }

    fn entity(
        &mut self,
        name: &str,
        offset: usize,
        holder: Holder,
        subsets: Subsets,
    ) -> Result<()> {
        let entity = self.expander.general(subsets, name, offset)?;
        match &entity.replacement {
            Replacement::Text(text) => {
                self.expander.enter(entity, text.len(), offset)?;
                let first = self.tree.next_id();
                self.content(
                    &mut Cursor::new(text),
                    Holder::Entity(holder.position(offset)),
                    subsets,
                    Until::TextEnd,
                )
                .map_err(|fault| fault.in_entity(&entity.reference, offset))?;
                if self.tree.next_id() > first + u32::from(self.tree.ends_in_text()) {
                    self.tree.add_structural_entity(name);
                } else {
                    self.tree.add_text_entity(name, text);
                }
            }
            Replacement::File(id) => {
                let unread = |cause| {
                    Fault::new(offset, format!("the entity &{name}; was not read: {cause}"))
                };
                let file = self.expander.load(id, offset)?.map_err(unread)?;
                self.expander.enter(entity, file.source.text().len(), offset)?;
                self.tree.add_structural_entity(name);
                let key = Arc::as_ptr(&file.source).addr();
                let start = match self.file_starts.get(&key) {
                    Some(&start) => start,
                    None => self.tree.add_source(&file.source).at(offset)?,
                };
                self.file_starts.insert(key, start);
                let mut cursor = Cursor { text: file.source.text(), at: file.start };
                self.content(&mut cursor, Holder::File(start), subsets, Until::TextEnd)
                    .map_err(|fault| fault.in_file(&file.source))?;
            }
            Replacement::Unparsed(_) => {
                return Err(Fault::new(
                    offset,
                    format!("the entity &{name}; is unparsed, so text may not refer to it"),
                ));
            }
        }
        self.expander.leave();
        Ok(())
    }
}

/// The start tag of an open element, with its line if that is a line of a file.
fn describe(cursor: &Cursor, open: &Open, holder: Holder) -> String {
    let name = &cursor.text[open.name.clone()];
    let line = 1 + memchr::memchr_iter(b'\n', &cursor.bytes()[..open.name.start]).count();
    if matches!(holder, Holder::Entity(_)) {
        format!("<{name}>")
    } else {
        format!("<{name}> of line {line}")
    }
}

#[cold]
fn never_closed(cursor: &Cursor, open: &Open, holder: Holder) -> Fault {
    cursor.fault(format!(
        "the text ends before the element {} is closed",
        describe(cursor, open, holder)
    ))
}

#[cold]
fn wrong_end_tag(mut cursor: Cursor, open: Option<&Open>, holder: Holder) -> Fault {
    let start = cursor.at;
    cursor.at += 2;
    let name = match cursor.name("the name of an element after '</'") {
        Ok(name) => name,
        Err(fault) => return fault,
    };
    cursor.space();
    match open {
        None => Fault::new(start, format!("the end tag </{name}> has no start tag")),
        Some(open) if name == &cursor.text[open.name.clone()] => {
            cursor.expected("'>' to close the end tag")
        }
        Some(open) => Fault::new(
            start,
            format!(
                "the end tag </{name}> does not match the start tag {}",
                describe(&cursor, open, holder)
            ),
        ),
    }
}
