//! The specification of an element, a class, a macro or a datatype, and what a `change` does to it.
//!
//! Reading a specification is changing a blank one. Parts that are only ever replaced whole stay as nodes.

mod attribute;
mod shared;
mod values;

use std::borrow::Cow;

use obelus_xml::Node;

pub use attribute::{Attribute, Override};
pub use shared::{Constraint, Shared, edit_constraints};
pub use values::{Closure, ValueList};

use crate::lint;
use crate::remarks::Remarks;
use crate::tei::{Mode, children, elements, ident, outermost, problem, tag, token};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Element,
    Class,
    Macro,
    Datatype,
}

impl Kind {
    /// What an `elementSpec` or its like specifies.
    pub fn specified_by(node: Node) -> Option<Self> {
        Self::from_stem(tag(node).strip_suffix("Spec")?)
    }

    /// What an `elementRef` or its like refers to.
    pub fn referred_to_by(node: Node) -> Option<Self> {
        Self::from_stem(tag(node).strip_suffix("Ref")?)
    }

    fn from_stem(stem: &str) -> Option<Self> {
        Some(match stem {
            "element" => Self::Element,
            "class" => Self::Class,
            "macro" => Self::Macro,
            "data" => Self::Datatype,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Element => "element",
            Self::Class => "class",
            Self::Macro => "macro",
            Self::Datatype => "datatype",
        }
    }
}

#[derive(Clone)]
pub struct Spec<'a> {
    pub kind: Kind,
    pub ident: &'a str,
    pub node: Node<'a>,
    pub module: Option<Cow<'a, str>>,
    /// Its own `ns`.
    pub namespace: Option<&'a str>,
    pub is_attribute_class: bool,
    /// Whether only changes to it are known, since the source that specifies it is not at hand.
    pub is_stub: bool,
    /// What brought it into the schema, or last changed it.
    pub named_at: Node<'a>,
    pub shared: Shared<'a>,
    /// The classes of which it is a member.
    pub classes: Vec<&'a str>,
    /// Its `content` elements, which follow each other.
    pub content: Vec<Node<'a>>,
    pub attributes: Vec<Attribute<'a>>,
    /// Its `attRef` elements.
    pub borrowed: Vec<Node<'a>>,
    /// Its changes to attributes that are not its own. Those of a class have no effect on the grammar.
    pub overrides: Vec<Override<'a>>,
    /// The `attDef` elements that delete an attribute, be it its own or inherited.
    pub deletions: Vec<Node<'a>>,
    /// The constraints of the attributes that a class has lost. Their rules name their own contexts, and as in the
    /// Stylesheets they still run.
    pub orphaned: Vec<Constraint<'a>>,
}

impl<'a> Spec<'a> {
    /// A specification that has nothing but the identity that a node gives it.
    pub fn blank(kind: Kind, node: Node<'a>) -> Self {
        Self {
            kind,
            ident: ident(node),
            node,
            module: token(node, "module").map(Cow::Borrowed),
            namespace: token(node, "ns"),
            is_attribute_class: kind == Kind::Class
                && token(node, "type")
                    .map_or_else(|| children(node, "attList").next().is_some(), |it| it == "atts"),
            is_stub: false,
            named_at: node,
            shared: Shared::default(),
            classes: Vec::new(),
            content: Vec::new(),
            attributes: Vec::new(),
            borrowed: Vec::new(),
            overrides: Vec::new(),
            deletions: Vec::new(),
            orphaned: Vec::new(),
        }
    }

    pub fn read(kind: Kind, node: Node<'a>, remarks: &mut Remarks) -> Self {
        let mut spec = Self::blank(kind, node);
        spec.change(&[node], remarks);
        spec
    }

    /// The name by which documents know an element.
    pub fn local_name(&self) -> &str {
        self.shared.alt_ident.as_deref().unwrap_or(self.ident)
    }

    /// Its own attributes, then what it says of those that it changes.
    pub fn all_attributes(&self) -> impl Iterator<Item = &Attribute<'a>> {
        let changed = self.overrides.iter().filter(|edits| !edits.is_deletion());
        self.attributes.iter().chain(changed.map(|edits| &edits.alone))
    }

    /// Applies all the changes of one ODD. As in the Stylesheets, they count as one that holds all their children.
    pub fn change(&mut self, changes: &[Node<'a>], remarks: &mut Remarks) {
        let parts = |name| changes.iter().flat_map(move |&change| children(change, name));
        self.change_classes(parts("classes"), remarks);
        // Before pure ODD, a list of values stood beside the content.
        let content: Vec<_> =
            parts("content").filter(|&content| elements(content).next().is_some()).collect();
        let closed_list =
            parts("valList").filter(|&list| token(list, "type") == Some("closed")).last();
        for &later in content.iter().skip(1) {
            let message = format!(
                "an earlier change gives `{}` content too; this one follows it in a sequence",
                self.ident
            );
            remarks.lint(lint::SURPRISING_MERGE, later, message);
        }
        if let Some(list) = closed_list {
            self.content = vec![list];
        } else if !content.is_empty() {
            self.content = content;
        }
        for &change in changes {
            self.named_at = change;
            self.namespace = token(change, "ns").or(self.namespace);
            self.shared.change(change, remarks);
        }
        for list in parts("attList") {
            for part in outermost(list, |node| matches!(tag(node), "attDef" | "attRef")) {
                match tag(part) {
                    "attRef" => self.borrowed.push(part),
                    _ => self.edit_attribute(part, remarks),
                }
            }
        }
        self.orphaned
            .retain(|old| parts("constraintSpec").all(|edit| ident(edit) != ident(old.node)));
    }

    fn change_classes(
        &mut self,
        lists: impl Iterator<Item = Node<'a>> + Clone,
        remarks: &mut Remarks,
    ) {
        let keeps_others = lists.clone().any(|list| Mode::stated(list) == Some(Mode::Change));
        if !keeps_others && lists.clone().next().is_some() {
            self.classes.clear();
        }
        for membership in lists.flat_map(|list| children(list, "memberOf")) {
            let key = token(membership, "key").unwrap_or("");
            let is_member = self.classes.contains(&key);
            match Mode::of(membership) {
                Mode::Delete if is_member => self.classes.retain(|class| *class != key),
                Mode::Delete if !keeps_others => {
                    let message = format!(
                        "without mode=\"change\" on `classes`, `{}` leaves all its classes",
                        self.ident
                    );
                    remarks.lint(lint::SURPRISING_MERGE, membership, message);
                }
                Mode::Delete if self.is_stub => {}
                Mode::Delete => {
                    let message = format!("`{}` is not a member of `{key}`", self.ident);
                    remarks.unknown(membership, message, key, self.classes.iter().copied());
                }
                _ => self.classes.extend((!is_member).then_some(key)),
            }
        }
    }

    fn edit_attribute(&mut self, edit: Node<'a>, remarks: &mut Remarks) {
        let own = self.attributes.iter().position(|attribute| attribute.is_named_by(edit));
        let mode = Mode::of(edit);
        if mode != Mode::Change {
            self.overrides.retain(|earlier| !earlier.alone.is_named_by(edit));
        }
        if let Some(index) = own.filter(|_| mode != Mode::Change && self.kind == Kind::Class) {
            let is_restated = |old: &&Constraint| {
                children(edit, "constraintSpec").any(|new| ident(new) == ident(old.node))
            };
            self.orphaned.extend(
                self.attributes[index].shared.constraints.iter().filter(|old| !is_restated(old)),
            );
        }
        match (mode, own) {
            (Mode::Delete, _) => {
                let removed = own.map(|index| self.attributes.remove(index));
                self.deletions.push(edit);
                self.overrides.extend(removed.is_none().then(|| Override::new(edit)));
            }
            (Mode::Change, Some(index)) => self.attributes[index].change(edit, false, remarks),
            (Mode::Change, None) => {
                match self.overrides.iter_mut().find(|it| it.alone.is_named_by(edit)) {
                    Some(earlier) => earlier.add(edit),
                    None => self.overrides.push(Override::new(edit)),
                }
            }
            (Mode::Add | Mode::Replace, None) => {
                self.attributes.push(Attribute::read(edit, remarks))
            }
            (Mode::Add | Mode::Replace, Some(index)) => {
                if mode == Mode::Add && remarks.is_own(edit) {
                    let message = format!(
                        "`{}` has an attribute `{}` already, which this one replaces",
                        self.ident,
                        ident(edit)
                    );
                    let twice =
                        problem(edit, message).with_hint("say mode=\"replace\" or mode=\"change\"");
                    remarks.lint_anywhere(lint::DUPLICATE_SPECIFICATION, || twice);
                }
                self.attributes[index].replace(edit, remarks);
            }
        }
    }
}
