//! The tree of a half-typed document, as far as the cursor.

use std::ops::Range;
use std::sync::Arc;

use obelus_xml::{Builder, Document, Name, Namespace, Node, NodeId, Source, limits};

use super::scan::{Piece, Scanner, StartTag};

/// Whether the name at the cursor is about to be replaced, or is asked about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Suggestions,
    Documentation,
}

/// What the cursor stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spot {
    Content,
    ElementName,
    EndTag,
    /// `None` between attributes.
    AttributeName(Option<Name>),
    AttributeValue(Name),
}

pub struct Draft {
    pub document: Document,
    pub spot: Spot,
    /// The name or the word at the cursor, which may be empty.
    pub word: Range<usize>,
    open: NodeId,
}

impl Draft {
    /// `None` in a comment or the like, and past a limit.
    pub fn new(source: Arc<Source>, text: &str, cursor: usize, purpose: Purpose) -> Option<Self> {
        let mut builder = Builder::new(source);
        builder.start_document();
        let mut drafter =
            Drafter { text, cursor, purpose, builder, open: Vec::new(), bindings: Vec::new() };
        let (spot, word) = drafter.read()?;
        let open = drafter.open.last().map_or(0, |element| element.node);
        Some(Self { document: drafter.builder.finish(), spot, word, open })
    }

    /// The innermost open element, or the document node. One whose name is to be suggested is not in the tree.
    pub fn open(&self) -> Node<'_> {
        self.document.node(self.open)
    }
}

struct OpenElement<'t> {
    written: &'t str,
    node: NodeId,
    /// How many bindings there were before its own.
    outer_bindings: usize,
}

struct Drafter<'t> {
    text: &'t str,
    cursor: usize,
    purpose: Purpose,
    builder: Builder,
    open: Vec<OpenElement<'t>>,
    bindings: Vec<(&'t str, Namespace)>,
}

impl<'t> Drafter<'t> {
    fn read(&mut self) -> Option<(Spot, Range<usize>)> {
        let mut scanner = Scanner::new(self.text);
        loop {
            let start = scanner.at;
            let Some((piece, is_closed)) = scanner.next() else { break };
            let is_text = matches!(piece, Piece::Text);
            if self.cursor == start && !is_text {
                break;
            }
            let holds_cursor = self.cursor < scanner.at + usize::from(!is_closed);
            match piece {
                Piece::Text if holds_cursor => {
                    let word = self.word_in(start..scanner.at);
                    self.add_text(start..word.start)?;
                    return Some((Spot::Content, word));
                }
                Piece::Start(tag) if holds_cursor => return self.tag_at_cursor(&tag),
                Piece::End(name) if holds_cursor => {
                    return self.is_in(&name).then_some((Spot::EndTag, name));
                }
                _ if holds_cursor => return None,
                Piece::Text => self.add_text(start..scanner.at)?,
                Piece::Start(tag) if !tag.name.is_empty() => {
                    self.start(&tag, None)?;
                    if !tag.opens {
                        self.close_to(self.open.len() - 1);
                    }
                }
                Piece::End(name) => {
                    let depth = self
                        .open
                        .iter()
                        .rposition(|element| element.written == &self.text[name.clone()]);
                    self.close_to(depth.unwrap_or(self.open.len()));
                }
                Piece::Instruction(inside) => self.add_instruction(&self.text[inside])?,
                Piece::Start(_) | Piece::Other => {}
            }
        }
        Some((Spot::Content, self.cursor..self.cursor))
    }

    fn is_in(&self, range: &Range<usize>) -> bool {
        (range.start..=range.end).contains(&self.cursor)
    }

    /// The part of a range around the cursor that has no white space.
    fn word_in(&self, range: Range<usize>) -> Range<usize> {
        let is_part = |c: char| !c.is_ascii_whitespace();
        let before = self.text[range.start..self.cursor].trim_end_matches(is_part);
        let after = self.text[self.cursor..range.end].trim_start_matches(is_part);
        range.start + before.len()..range.end - after.len()
    }

    fn tag_at_cursor(&mut self, tag: &StartTag) -> Option<(Spot, Range<usize>)> {
        let keeps_name = self.purpose == Purpose::Documentation;
        if self.is_in(&tag.name) {
            if keeps_name {
                self.start(tag, None)?;
            }
            return Some((Spot::ElementName, tag.name.clone()));
        }
        let named =
            tag.attributes.iter().map(|attribute| &attribute.name).find(|name| self.is_in(name));
        self.start(tag, named.filter(|_| !keeps_name))?;
        if let Some(name) = named {
            return Some((
                Spot::AttributeName(self.name(name, false).map(|(name, _)| name)),
                name.clone(),
            ));
        }
        for attribute in &tag.attributes {
            if let Some(value) = attribute.value.clone().filter(|value| self.is_in(value)) {
                return Some((
                    Spot::AttributeValue(self.name(&attribute.name, false)?.0),
                    self.word_in(value),
                ));
            }
        }
        let follows_space = self.text[..self.cursor].ends_with(char::is_whitespace);
        follows_space.then_some((Spot::AttributeName(None), self.cursor..self.cursor))
    }

    /// Opens an element, without the attribute whose name is `skipped`.
    fn start(&mut self, tag: &StartTag, skipped: Option<&Range<usize>>) -> Option<()> {
        let (text, outer_bindings) = (self.text, self.bindings.len());
        let mut attributes = Vec::new();
        for attribute in tag.attributes.iter().filter(|attribute| Some(&attribute.name) != skipped)
        {
            let value = &text[attribute.value.clone().unwrap_or_default()];
            match text[attribute.name.clone()].strip_prefix("xmlns") {
                Some(prefix) if prefix.is_empty() || prefix.starts_with(':') => {
                    self.bindings
                        .push((prefix.trim_start_matches(':'), Namespace::new(short(value)?)));
                }
                _ => attributes.push((&attribute.name, value)),
            }
        }
        let (name, prefix) =
            self.name(&tag.name, true).filter(|_| self.open.len() < limits::ELEMENT_DEPTH)?;
        self.open.push(OpenElement {
            written: &text[tag.name.clone()],
            node: self.builder.next_id(),
            outer_bindings,
        });
        self.builder.start_element(name, prefix);
        for &(prefix, namespace) in &self.bindings[outer_bindings..] {
            self.builder.declare(prefix, namespace).ok()?;
        }
        for (written, value) in attributes {
            let (name, prefix) = self.name(written, false)?;
            self.builder.attribute(name, prefix, value).ok()?;
        }
        Some(())
    }

    fn close_to(&mut self, depth: usize) {
        for element in self.open.drain(depth..).rev() {
            self.builder.end();
            self.bindings.truncate(element.outer_bindings);
        }
    }

    /// A name and its prefix. One that is not declared stands for no namespace.
    fn name(&self, written: &Range<usize>, is_element: bool) -> Option<(Name, &'static str)> {
        let written = short(&self.text[written.clone()])?;
        let (prefix, local) = written.split_once(':').unwrap_or(("", written));
        let namespace = match self.bindings.iter().rfind(|(bound, _)| *bound == prefix) {
            _ if prefix == "xml" => Namespace::XML,
            Some((_, namespace)) if is_element || !prefix.is_empty() => *namespace,
            _ => Namespace::NONE,
        };
        Some((Name::new(namespace, local).ok()?, Name::new(Namespace::NONE, prefix).ok()?.local()))
    }

    /// An entity reference stays text, whatever it stands for.
    fn add_text(&mut self, range: Range<usize>) -> Option<()> {
        if self.open.is_empty() { Some(()) } else { self.builder.text(&self.text[range]).ok() }
    }

    /// Only `xml-model` matters, since it may name the grammar.
    fn add_instruction(&mut self, inside: &str) -> Option<()> {
        let Some((target @ "xml-model", data)) = inside.split_once(char::is_whitespace) else {
            return Some(());
        };
        self.builder.processing_instruction(Name::new(Namespace::NONE, target).ok()?, data).ok()
    }
}

/// Names are kept until the process ends, so long ones are refused as the parser refuses them.
fn short(name: &str) -> Option<&str> {
    (name.len() <= limits::NAME_BYTES).then_some(name)
}
