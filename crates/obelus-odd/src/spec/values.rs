//! Lists of values, and changes to them.

use obelus_xml::Node;

use super::Shared;
use crate::lint;
use crate::remarks::Remarks;
use crate::tei::{Mode, children, ident, token};

/// What a list says of other values than its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Closure {
    /// There are none.
    Closed,
    /// Those of the datatype are allowed too.
    Semi,
    /// The list is only an illustration.
    Open,
}

#[derive(Clone)]
pub struct ValueList<'a> {
    /// `None` if the list does not say.
    pub closure: Option<Closure>,
    pub items: Vec<ValueItem<'a>>,
}

#[derive(Clone)]
pub struct ValueItem<'a> {
    ident: &'a str,
    pub shared: Shared<'a>,
}

impl<'a> ValueItem<'a> {
    fn read(node: Node<'a>, remarks: &mut Remarks) -> Self {
        let mut item = Self { ident: ident(node), shared: Shared::default() };
        item.shared.change(node, remarks);
        item
    }

    /// The value as documents write it.
    pub fn text(&self) -> &str {
        self.shared.alt_ident.as_deref().unwrap_or(self.ident)
    }
}

impl<'a> ValueList<'a> {
    pub fn read(list: Node<'a>, remarks: &mut Remarks) -> Self {
        let items = children(list, "valItem").filter(|&item| Mode::of(item) != Mode::Delete);
        Self {
            closure: closure(list),
            items: items.map(|item| ValueItem::read(item, remarks)).collect(),
        }
    }

    /// What a `valList` with `mode="change"` makes of a list.
    pub fn changed(old: Option<Self>, change: Node<'a>, remarks: &mut Remarks) -> Self {
        let is_unknown = old.is_none();
        let Self { closure: old_closure, mut items } =
            old.unwrap_or(Self { closure: None, items: Vec::new() });
        for edit in children(change, "valItem") {
            let name = ident(edit);
            match (Mode::stated(edit), items.iter().position(|item| item.ident == name)) {
                (None, Some(_)) => {}
                (None, None) => {
                    let message = format!(
                        "the value `{name}` is ignored: in a changed list it needs mode=\"add\""
                    );
                    remarks.lint(lint::IGNORED_VALUES, edit, message);
                }
                (Some(Mode::Add), None) => items.push(ValueItem::read(edit, remarks)),
                (Some(Mode::Add | Mode::Replace), Some(index)) => {
                    items[index] = ValueItem::read(edit, remarks)
                }
                (Some(Mode::Change), Some(index)) => items[index].shared.change(edit, remarks),
                (Some(Mode::Delete), Some(index)) => drop(items.remove(index)),
                // The list may be in a source that is not at hand, and what is said of the value must not be lost.
                (Some(Mode::Change | Mode::Replace), None) if is_unknown => {
                    items.push(ValueItem::read(edit, remarks))
                }
                (Some(mode), None) => {
                    let message = format!("there is no value `{name}` to {}", mode.verb());
                    remarks.unknown(edit, message, name, items.iter().map(|item| item.ident));
                }
            }
        }
        Self { closure: closure(change).or(old_closure), items }
    }
}

fn closure(list: Node) -> Option<Closure> {
    token(list, "type").map(|name| match name {
        "closed" => Closure::Closed,
        "semi" => Closure::Semi,
        _ => Closure::Open,
    })
}
