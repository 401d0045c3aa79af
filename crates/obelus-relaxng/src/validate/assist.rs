//! For editors: what may come next at a place, and what the grammar says of a node.
//!
//! Only the ancestors of the place and their earlier children are looked at, so faults elsewhere do not matter.

use obelus_datatypes::lexical::is_blank;
use obelus_xml::{Deadline, Name, Node, NodeKind};

use super::Walk;
use super::wording::NameOf;
use crate::CompiledGrammar;
use crate::derive::Reach;
use crate::leaves::{DatumTest, Named};
use crate::terms::{EMPTY, NOT_ALLOWED, Term, TermId, Traits};

/// An element or an attribute that may be written at a place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameSuggestion<'g> {
    pub name: Name,
    /// The name with a prefix that is in scope; `None` if its namespace must be declared first.
    pub spelling: Option<String>,
    /// Whether the element is not valid without it.
    pub is_required: bool,
    pub documentation: Option<&'g str>,
}

/// A value that the grammar spells out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueSuggestion<'g> {
    pub value: &'g str,
    pub documentation: Option<&'g str>,
}

/// What may stand at a place among the children of an element.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NextContent<'g> {
    /// Sorted by local name.
    pub elements: Vec<NameSuggestion<'g>>,
    pub values: Vec<ValueSuggestion<'g>>,
    /// Whether some text is allowed.
    pub takes_text: bool,
    /// Whether the end tag is.
    pub may_end: bool,
}

impl CompiledGrammar {
    /// What may stand in `parent`, an element or the document node: before the child `before`, or else last.
    pub fn next_content(&self, parent: Node, before: Option<Node>) -> NextContent<'_> {
        let mut walk = Walk::new(self, parent.document(), Deadline::default());
        if !walk.reach_content(parent, before) {
            return NextContent::default();
        }
        let state = walk.frame.state;
        let (elements, data) =
            (walk.memo.all_next(state, Traits::ELEMENTS), walk.memo.next_data(state));
        let next = NextContent {
            elements: self.names(&mut walk, elements, NameOf::Element),
            values: self.values(&mut walk, data),
            takes_text: data != NOT_ALLOWED || walk.memo.after_text(state) != NOT_ALLOWED,
            may_end: walk.memo.terms.is_nullable(state),
        };
        walk.finish();
        next
    }

    /// The attributes that may be added to an element, sorted by local name.
    pub fn next_attributes(&self, element: Node) -> Vec<NameSuggestion<'_>> {
        let Some(mut walk) = self.walk_to_tag(element, None) else { return Vec::new() };
        let attributes = walk.memo.all_next(walk.frame.state, Traits::ATTRIBUTES);
        let mut names = self.names(&mut walk, attributes, NameOf::Attribute);
        names.retain(|suggestion| element.attribute(suggestion.name).is_none());
        walk.finish();
        names
    }

    /// The values that the grammar lists for an attribute, which the element may or may not have yet.
    pub fn attribute_values(&self, element: Node, attribute: Name) -> Vec<ValueSuggestion<'_>> {
        let Some(mut walk) = self.walk_to_tag(element, Some(attribute)) else { return Vec::new() };
        let contents: Vec<_> = self
            .attribute_declarations(&mut walk, attribute)
            .iter()
            .map(|named| named.content)
            .collect();
        let content = walk.memo.terms.choice(&contents);
        let values = self.values(&mut walk, content);
        walk.finish();
        values
    }

    /// What the grammar says of an element or an attribute.
    pub fn documentation(&self, node: Node) -> Option<&str> {
        let (walk, declarations) = if node.kind() == NodeKind::Attribute {
            let mut walk = self.walk_to_tag(node.parent()?, Some(node.name()))?;
            let declarations = self.attribute_declarations(&mut walk, node.name());
            (walk, declarations)
        } else {
            let walk = self.walk_to_tag(node, None)?;
            let declarations = self.leaves.declarations(&walk.memo.terms, walk.frame.candidates);
            (walk, declarations)
        };
        walk.finish();
        declarations.iter().find_map(|named| named.notes.documentation.as_deref())
    }

    /// A walk that stands at the end of an element's attributes, having skipped one.
    fn walk_to_tag<'a>(&'a self, element: Node<'a>, skipped: Option<Name>) -> Option<Walk<'a>> {
        let mut walk = Walk::new(self, element.document(), Deadline::default());
        if !element.is_element() || !walk.reach_content(element.parent()?, Some(element)) {
            return None;
        }
        walk.enter(element);
        let initial = walk.frame.state;
        for attribute in element.attributes().filter(|attribute| Some(attribute.name()) != skipped)
        {
            walk.attribute(attribute, initial);
        }
        Some(walk)
    }

    fn attribute_declarations(&self, walk: &mut Walk, name: Name) -> Vec<&Named> {
        let candidates = walk.memo.attribute_step(&self.leaves, walk.frame.state, name).candidates;
        self.leaves.declarations(&walk.memo.terms, candidates)
    }

    fn names(&self, walk: &mut Walk, set: TermId, of: NameOf) -> Vec<NameSuggestion<'_>> {
        let required = walk.required(walk.frame.state, walk.memo.terms.traits(set));
        let mut suggestions = Vec::new();
        for declaration in self.leaves.declarations(&walk.memo.terms, set) {
            let names = declaration.class.branches().into_iter().filter_map(|class| class.single());
            suggestions.extend(names.map(|name| NameSuggestion {
                name,
                spelling: of.spelling(name, walk.parent()),
                is_required: required.iter().any(|entry| entry.0 == name),
                documentation: declaration.notes.documentation.as_deref(),
            }));
        }
        suggestions.sort_by_key(|it| (it.name.local(), it.name.uri(), it.documentation.is_none()));
        suggestions.dedup_by_key(|suggestion| suggestion.name);
        suggestions
    }

    /// The values in a set of data, and in the lists among them, in the grammar's order.
    fn values(&self, walk: &mut Walk, set: TermId) -> Vec<ValueSuggestion<'_>> {
        let mut leaves = vec![set];
        for datum in walk.data_in(set) {
            if let DatumTest::List(items) = datum.test {
                leaves
                    .push(walk.memo.next_leaves(items, Traits::DATA, Reach::Anywhere, |_, _| true));
            }
        }
        let all = walk.memo.terms.choice(&leaves);
        let terms = &walk.memo.terms;
        let mut seen = foldhash::HashSet::default();
        let mut suggestions = Vec::new();
        for datum in terms.members(&all).iter().filter_map(|&leaf| self.leaves.datum(terms, leaf)) {
            if let DatumTest::Value { written, .. } = &datum.test
                && seen.insert(&written.text)
            {
                suggestions.push(ValueSuggestion {
                    value: &written.text,
                    documentation: written.documentation.as_deref(),
                });
            }
        }
        suggestions
    }
}

impl<'a> Walk<'a> {
    /// Goes to the place before a child of `parent`, or to its end. False if that exceeds a limit.
    fn reach_content(&mut self, parent: Node<'a>, before: Option<Node>) -> bool {
        let path: Vec<_> =
            parent.ancestors_or_self().take_while(|node| node.is_element()).collect();
        for &ancestor in path.iter().rev() {
            if !self.skip_children(Some(ancestor)) {
                return false;
            }
            self.open(ancestor);
        }
        self.skip_children(before)
    }

    /// Takes the children before `until` as valid, without looking into them.
    fn skip_children(&mut self, until: Option<Node>) -> bool {
        for child in self.parent().children().take_while(|&child| Some(child) != until) {
            if child.is_element() {
                self.open(child);
                self.frame.state = self.any_ending(self.frame.state);
                self.leave();
            } else if child.kind() == NodeKind::Text && !is_blank(child.value()) {
                self.text(child);
            }
            self.violations.clear();
            if self.keep_within_limits(child).is_err() {
                return false;
            }
        }
        true
    }

    /// A state in which each declaration that is still possible counts as matched.
    fn any_ending(&mut self, state: TermId) -> TermId {
        let mut branches = self.memo.terms.members(&state).to_vec();
        for branch in &mut branches {
            if let Term::Within(_, element) = *self.memo.terms.get(*branch) {
                *branch = self.memo.terms.within(EMPTY, element);
            }
        }
        self.memo.terms.choice(&branches)
    }
}
