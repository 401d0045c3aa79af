//! The definition of an attribute, and changes to it.

use obelus_xml::{Node, XML_NAMESPACE};

use super::{Shared, ValueList};
use crate::lint;
use crate::remarks::Remarks;
use crate::tei::{Mode, children, ident, tag, token};

#[derive(Clone)]
pub struct Attribute<'a> {
    pub ident: &'a str,
    pub node: Node<'a>,
    namespace: &'a str,
    /// The `attDef` that says that it is required.
    pub required_at: Option<Node<'a>>,
    pub datatype: Option<Node<'a>>,
    pub values: Option<ValueList<'a>>,
    /// The `datatype` or `valList` that last said what its value may be.
    pub typed_at: Option<Node<'a>>,
    /// The `attList` elements around it, from the outermost with `org="choice"` inwards.
    pub lists: Vec<Node<'a>>,
    pub shared: Shared<'a>,
}

impl<'a> Attribute<'a> {
    pub fn read(node: Node<'a>, remarks: &mut Remarks) -> Self {
        let ident = ident(node);
        let mut attribute = Self {
            ident,
            node,
            namespace: stated_namespace(node).unwrap_or(""),
            required_at: None,
            datatype: None,
            values: None,
            typed_at: None,
            lists: Vec::new(),
            shared: Shared::default(),
        };
        attribute.change(node, true, remarks);
        attribute
    }

    /// The namespace and the local name by which documents know it.
    pub fn name(&self) -> (&str, &str) {
        let written = self.shared.alt_ident.as_deref().unwrap_or(self.ident);
        match written.split_once(':') {
            Some(("xml", local)) => (XML_NAMESPACE, local),
            Some((_, local)) => (self.namespace, local),
            None if self.ident.starts_with("xml:") => ("", written),
            None => (self.namespace, written),
        }
    }

    /// Whether an `attDef` is about this attribute. One that only changes or deletes need not repeat the namespace.
    pub fn is_named_by(&self, edit: Node) -> bool {
        self.ident == ident(edit)
            && match stated_namespace(edit) {
                Some(namespace) => namespace == self.namespace,
                None => self.namespace.is_empty() || Mode::of(edit) != Mode::Add,
            }
    }

    /// Puts another definition in its place, which stays within a choice.
    pub fn replace(&mut self, edit: Node<'a>, remarks: &mut Remarks) {
        let old = std::mem::replace(self, Self::read(edit, remarks));
        if self.lists.is_empty() {
            self.lists = old.lists;
        }
    }

    /// Applies an `attDef`. As in the Stylesheets, a list without a mode counts only if `takes_any_list`.
    pub fn change(&mut self, edit: Node<'a>, takes_any_list: bool, remarks: &mut Remarks) {
        if let Some(usage) = token(edit, "usage") {
            self.required_at = (usage == "req").then_some(edit);
        }
        if let Some(datatype) = children(edit, "datatype").next() {
            (self.datatype, self.typed_at) = (Some(datatype), Some(datatype));
        }
        for list in children(edit, "valList") {
            self.values = match Mode::stated(list) {
                Some(Mode::Delete) => None,
                Some(Mode::Change) if Mode::of(edit) == Mode::Change => {
                    Some(ValueList::changed(self.values.take(), list, remarks))
                }
                None if !takes_any_list => {
                    let message = format!(
                        "this list is ignored: in a change to `{}` it needs mode=\"replace\" or mode=\"change\"",
                        self.ident
                    );
                    remarks.lint(lint::IGNORED_VALUES, list, message);
                    continue;
                }
                _ => Some(ValueList::read(list, remarks)),
            };
            self.typed_at = Some(list);
        }
        let mut lists: Vec<_> =
            edit.ancestors_or_self().skip(1).take_while(|&list| tag(list) == "attList").collect();
        while lists.pop_if(|list| token(*list, "org") != Some("choice")).is_some() {}
        if !lists.is_empty() {
            lists.reverse();
            self.lists = lists;
        }
        self.shared.change(edit, remarks);
    }
}

/// The namespace that the `ns` of an `attDef`, or the prefix of its ident, stands for.
fn stated_namespace(definition: Node<'_>) -> Option<&str> {
    let prefix = ident(definition).split_once(':').map(|(prefix, _)| prefix);
    token(definition, "ns")
        .filter(|_| prefix != Some("xml"))
        .or_else(|| definition.lookup_prefix(prefix?))
}

/// The edits of a specification to an attribute that it does not define.
#[derive(Clone)]
pub struct Override<'a> {
    /// The `attDef` elements, in order.
    pub edits: Vec<Node<'a>>,
    /// What they say on their own, which is all that the rules need.
    pub alone: Attribute<'a>,
}

impl<'a> Override<'a> {
    pub fn new(edit: Node<'a>) -> Self {
        Self { edits: vec![edit], alone: Attribute::read(edit, &mut Remarks::default()) }
    }

    pub fn add(&mut self, edit: Node<'a>) {
        if !self.is_deletion() {
            self.edits.push(edit);
            self.alone.change(edit, true, &mut Remarks::default());
        }
    }

    pub fn is_deletion(&self) -> bool {
        Mode::of(self.alone.node) == Mode::Delete
    }

    /// The attribute as these edits leave it.
    pub fn applied(&self, inherited: &Attribute<'a>, remarks: &mut Remarks) -> Attribute<'a> {
        let mut attribute = inherited.clone();
        for (index, &edit) in self.edits.iter().enumerate() {
            // Once a source has overridden it, the attribute is the element's own to those who edit that source.
            let is_first =
                index == 0 || edit.document().serial() == self.edits[0].document().serial();
            attribute.change(edit, is_first, remarks);
        }
        attribute
    }
}
