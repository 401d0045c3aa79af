//! Writes new content for a place in a file: in the namespaces that hold there, and in what its encoding can spell.

use std::fmt::Write;
use std::ops::Range;

use super::twins::{Likeness, Twins};
use super::{Edit, extent, inside};
use crate::{
    Node, NodeKind, Problem, Provenance, Source, XML_NAMESPACE, escape_attribute, escape_text,
};

pub(super) struct Writer<'w, 'a> {
    /// The node of the document in which the content will stand.
    parent: Node<'a>,
    source: &'a Source,
    twins: &'w mut Twins<'a>,
    /// The prefixes that hold, with their URIs, innermost last.
    bindings: Vec<(String, &'a str)>,
    out: String,
    /// What is taken from the file as it stands: its offset in `out`, and its range in the file.
    kept: Vec<(usize, Range<usize>)>,
}

/// What is still to be written.
enum Task<'a> {
    Children(Node<'a>),
    Node(Node<'a>),
    /// An end tag with this name, after which so many bindings hold.
    End(String, usize),
}

impl<'w, 'a> Writer<'w, 'a> {
    pub fn new(parent: Node<'a>, twins: &'w mut Twins<'a>) -> Self {
        let in_scope = parent
            .namespaces()
            .into_iter()
            .map(|node| (node.name().local().to_owned(), node.value()));
        let bindings = [("xml".to_owned(), XML_NAMESPACE)].into_iter().chain(in_scope).collect();
        Self {
            parent,
            source: parent.document().source(),
            twins,
            bindings,
            out: String::new(),
            kept: Vec::new(),
        }
    }

    pub fn into_text(self) -> String {
        self.out
    }

    /// The edits that put what was written in the place of a range. What stays in order is not touched.
    pub fn into_edits(self, range: Range<usize>) -> Vec<Edit> {
        let (mut edits, mut start, mut written) = (Vec::new(), range.start, 0);
        for (offset, kept) in self.kept {
            if start <= kept.start && kept.end <= range.end {
                edits.push(Edit {
                    range: start..kept.start,
                    text: self.out[written..offset].into(),
                });
                (start, written) = (kept.end, offset + kept.len());
            }
        }
        edits.push(Edit { range: start..range.end, text: self.out[written..].into() });
        edits
    }

    /// Writes the children of an element.
    pub fn children(mut self, holder: Node<'a>) -> Result<Self, Problem> {
        let mut tasks = vec![Task::Children(holder)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Children(element) if element.content().is_empty() => {}
                Task::Children(element) if self.reuse(Likeness::Children, element)?.is_some() => {}
                Task::Children(element) => {
                    let children: Vec<_> = element.children().map(Task::Node).collect();
                    tasks.extend(children.into_iter().rev());
                }
                Task::Node(node) if self.reuse(Likeness::Whole, node)?.is_some() => {}
                Task::Node(node) if node.is_element() => {
                    let outer = self.bindings.len();
                    let name = self.start_tag(node)?;
                    if node.content().is_empty() {
                        self.bindings.truncate(outer);
                    } else {
                        tasks.extend([Task::End(name, outer), Task::Children(node)]);
                    }
                }
                Task::Node(node) => self.leaf(node)?,
                Task::End(name, outer) => {
                    self.out.extend(["</", &name, ">"]);
                    self.bindings.truncate(outer);
                }
            }
        }
        Ok(self)
    }

    /// Writes a part of a new node as the file spells it elsewhere, if it does and that means the same here.
    fn reuse(&mut self, likeness: Likeness, new: Node<'a>) -> Result<Option<Node<'a>>, Problem> {
        let Some((twin, range)) = self.spelling(likeness, new)? else { return Ok(None) };
        self.keep(range);
        Ok(Some(twin))
    }

    fn keep(&mut self, range: Range<usize>) {
        self.kept.push((self.out.len(), range.clone()));
        self.out.push_str(&self.source.text()[range]);
    }

    /// A node that is like a new one in some part, and where that part is written.
    fn spelling(
        &mut self,
        likeness: Likeness,
        new: Node<'a>,
    ) -> Result<Option<(Node<'a>, Range<usize>)>, Problem> {
        let Some(twin) = self.twins.find(likeness, new) else { return Ok(None) };
        let node = twin.node;
        match node.provenance() {
            Provenance::Written => {}
            Provenance::Entity | Provenance::OtherFile | Provenance::Joined
                if twin.is_removed && likeness == Likeness::Whole && !is_blank(node) =>
            {
                let message =
                    "the change would write out a node that comes from an entity or another file";
                return Err(Problem::marking(message, node.mark()));
            }
            _ => return Ok(None),
        }
        let outside = node.parent().unwrap_or(node);
        let (range, around, ids) = match likeness {
            Likeness::Whole => (Some(extent(node)), outside, node.id()..node.content().end),
            Likeness::Children => (inside(node), node, node.content()),
            Likeness::Tag | Likeness::Attributes => {
                let fits = inside(node).is_none() == new.content().is_empty();
                let skipped = if likeness == Likeness::Tag {
                    0
                } else {
                    "<".len() + node.qualified_name().len()
                };
                let tag = node.start_tag().filter(|_| fits).map(|tag| tag.start + skipped..tag.end);
                (tag, outside, node.id()..node.content().start)
            }
        };
        let mut names = ids
            .map(|id| node.document().node(id))
            .filter(|part| part.is_element() || !part.prefix().is_empty());
        let means_the_same = |part: Node| {
            part.prefix() == "xml"
                || around.lookup_prefix(part.prefix()).unwrap_or("") == self.uri(part.prefix())
        };
        Ok(range.filter(|_| names.all(means_the_same)).map(|range| (node, range)))
    }

    /// Writes a start tag, or the only tag, and gives the name in it.
    fn start_tag(&mut self, element: Node<'a>) -> Result<String, Problem> {
        if let Some(twin) = self.reuse(Likeness::Tag, element)? {
            self.bindings
                .extend(twin.declared_namespaces().map(|(prefix, uri)| (prefix.to_owned(), uri)));
            return Ok(twin.qualified_name().into_owned());
        }
        let outer = self.bindings.len();
        if let Some((twin, rest_of_tag)) = self.spelling(Likeness::Attributes, element)? {
            self.bindings
                .extend(twin.declared_namespaces().map(|(prefix, uri)| (prefix.to_owned(), uri)));
            let declared = self.bindings.len();
            let name = self.name(element)?;
            if self.bindings.len() == declared {
                self.out.extend(["<", &name]);
                self.keep(rest_of_tag);
                return Ok(name);
            }
            self.bindings.truncate(outer);
        }
        let name = self.name(element)?;
        self.out.extend(["<", &name]);
        self.declare_from(outer);
        for attribute in element.attributes() {
            self.attribute(attribute)?;
        }

        // Values may use prefixes that no name does.
        let outer = self.bindings.len();
        for (prefix, uri) in element.declared_namespaces() {
            let is_used =
                element.attributes().chain([element]).any(|node| node.name().uri() == uri);
            if !prefix.is_empty() && !is_used && self.uri(prefix).is_empty() {
                self.bindings.push((prefix.to_owned(), uri));
            }
        }
        self.declare_from(outer);
        self.out.push_str(if element.content().is_empty() { "/>" } else { ">" });
        Ok(name)
    }

    /// Writes an attribute after a space, with the declaration that it may need.
    pub fn attribute(&mut self, attribute: Node<'a>) -> Result<(), Problem> {
        let before = self.out.len();
        self.out.push(' ');
        if self.reuse(Likeness::Whole, attribute)?.is_none() {
            self.out.truncate(before);
            self.attribute_name(attribute)?;
            self.out.extend(["=\"", &attribute_value(attribute.value(), '"', self.source), "\""]);
        }
        Ok(())
    }

    /// Writes the name of an attribute after a space, with the declaration that it may need.
    pub fn attribute_name(&mut self, attribute: Node<'a>) -> Result<(), Problem> {
        let outer = self.bindings.len();
        let name = self.name(attribute)?;
        self.declare_from(outer);
        self.out.extend([" ", &name]);
        Ok(())
    }

    /// Gives what was written so far, and goes on with the same prefixes.
    pub fn take_text(&mut self) -> String {
        self.kept.clear();
        std::mem::take(&mut self.out)
    }

    fn leaf(&mut self, node: Node) -> Result<(), Problem> {
        if node.kind() == NodeKind::Text {
            self.out.push_str(&text_value(node.value(), self.source));
        } else {
            let mut text = String::new();
            crate::serialize(node, &mut text, &Default::default());
            self.require_spellable(&text)?;
            self.out.push_str(&text);
        }
        Ok(())
    }

    /// What a prefix stands for. That is the empty string if it stands for nothing.
    fn uri(&self, prefix: &str) -> &'a str {
        self.bindings.iter().rfind(|(bound, _)| bound == prefix).map_or("", |(_, uri)| uri)
    }

    /// The name to write for an element or an attribute. A prefix is bound only if none will do.
    fn name(&mut self, node: Node<'a>) -> Result<String, Problem> {
        let (uri, own) = (node.name().uri(), node.prefix());
        let will_do = |prefix: &&str| match prefix.is_empty() && !node.is_element() {
            true => uri.is_empty(),
            false => self.uri(prefix) == uri,
        };
        let bound = self.bindings.iter().rev().map(|(prefix, _)| prefix.as_str());
        let fitting = [own, ""].into_iter().chain(bound).find(will_do).map(str::to_owned);
        let prefix = match fitting {
            Some(prefix) => prefix,
            None => {
                // An attribute must not change what a prefix means for its element and all inside that.
                let is_free = |prefix: &String| {
                    node.is_element() || (!prefix.is_empty() && self.uri(prefix).is_empty())
                };
                let mut candidates =
                    [own.to_owned()].into_iter().chain((1..).map(|number| format!("ns{number}")));
                let prefix = candidates.find(is_free).unwrap_or_default();
                self.bindings.push((prefix.clone(), uri));
                prefix
            }
        };
        let name = [prefix.as_str(), if prefix.is_empty() { "" } else { ":" }, node.name().local()]
            .concat();
        self.require_spellable(&name)?;
        Ok(name)
    }

    fn declare_from(&mut self, first: usize) {
        for (prefix, uri) in &self.bindings[first..] {
            let colon = if prefix.is_empty() { "" } else { ":" };
            self.out.extend([
                " xmlns",
                colon,
                prefix,
                "=\"",
                &attribute_value(uri, '"', self.source),
                "\"",
            ]);
        }
    }

    /// A name, a comment and a processing instruction cannot hold references.
    fn require_spellable(&self, text: &str) -> Result<(), Problem> {
        let charset = self.source.charset();
        text.chars().find(|c| !charset.can_encode(*c)).map_or(Ok(()), |c| {
            let message =
                format!("{} has no \"{c}\", which the change needs in markup", charset.name());
            Err(Problem::marking(message, self.parent.mark()))
        })
    }
}

fn is_blank(node: Node) -> bool {
    node.kind() == NodeKind::Text && node.value().trim_ascii().is_empty()
}

/// A value as it is written in the content of an element.
pub(super) fn text_value(value: &str, source: &Source) -> String {
    let mut text = String::new();
    escape_text(value, &mut text);
    with_references(&text, source)
}

/// A value as it is written between quotes of this kind.
pub(super) fn attribute_value(value: &str, quote: char, source: &Source) -> String {
    let mut text = String::new();
    escape_attribute(value, &mut text);
    if quote == '\'' {
        text = text.replace("&quot;", "\"").replace('\'', "&apos;");
    }
    with_references(&text, source)
}

/// A text with references for the characters that the encoding of the file lacks.
fn with_references(text: &str, source: &Source) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if source.charset().can_encode(c) {
            out.push(c);
        } else {
            _ = write!(out, "&#x{:X};", u32::from(c));
        }
    }
    out
}
