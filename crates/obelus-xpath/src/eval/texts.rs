//! Keeps the string values that had to be joined from several texts, since one assertion after another asks for them.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use foldhash::HashMap;
use obelus_xml::Node;

use super::Run;
use crate::Text;
use crate::value::node_text;

/// Once a run keeps this many bytes to its end, it keeps only the latest value beside them.
const KEPT_BYTES: usize = 512 << 10;

/// What a kept value takes beside its text.
const ENTRY_BYTES: usize = 96;

#[derive(Default)]
pub(super) struct JoinedTexts<'a> {
    /// They last as long as the documents do, so they can be borrowed like any other text.
    kept: RefCell<HashMap<Node<'a>, &'a str>>,
    kept_bytes: Cell<usize>,
    latest: RefCell<Option<(Node<'a>, Text<'a>)>>,
}

impl<'a> Run<'a> {
    /// The string value of a node.
    #[inline]
    pub(super) fn text_of(&self, node: Node<'a>) -> Text<'a> {
        node.unjoined_value().map_or_else(|| self.joined_text_of(node), Text::borrowed)
    }

    /// The string value of a node, if it can be borrowed.
    #[inline(always)]
    pub(super) fn lasting_text_of(&self, node: Node<'a>) -> Option<&'a str> {
        node.unjoined_value().or_else(|| self.lasting_joined_text_of(node))
    }

    #[inline(never)]
    fn lasting_joined_text_of(&self, node: Node<'a>) -> Option<&'a str> {
        self.joined_text_of(node).as_borrowed()
    }

    #[inline(never)]
    fn joined_text_of(&self, node: Node<'a>) -> Text<'a> {
        if !self.takes_shortcuts {
            return node_text(node);
        }
        let mut latest = self.texts.latest.borrow_mut();
        latest.take_if(|(known, _)| *known != node);
        latest.get_or_insert_with(|| (node, self.join(node))).1.clone()
    }

    fn join(&self, node: Node<'a>) -> Text<'a> {
        let JoinedTexts { kept, kept_bytes, .. } = &self.texts;
        if let Some(known) = kept.borrow().get(&node) {
            return Text::borrowed(known);
        }
        match node.string_value() {
            Cow::Borrowed(only) => Text::borrowed(only),
            Cow::Owned(joined) if kept_bytes.get() + joined.len() > KEPT_BYTES => joined.into(),
            Cow::Owned(joined) => {
                kept_bytes.set(kept_bytes.get() + joined.len() + ENTRY_BYTES);
                let lasting = self.arena.keep(joined).as_str();
                kept.borrow_mut().insert(node, lasting);
                Text::borrowed(lasting)
            }
        }
    }
}
