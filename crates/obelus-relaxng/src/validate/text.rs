//! Matches text (section 6.2.7). Comments and processing instructions do not divide it.

use std::borrow::Cow;

use obelus_datatypes::lexical::{collapse, is_blank};
use obelus_datatypes::quoted;
use obelus_xml::{Node, NodeKind};

use super::wording::{NameOf, Shortlist, written};
use super::{ViolationKind, Walk};
use crate::derive::Reach;
use crate::terms::{NOT_ALLOWED, Traits};

impl<'a> Walk<'a> {
    #[inline]
    pub(super) fn text(&mut self, node: Node<'a>) {
        let state = self.frame.state;
        if self.memo.terms.has(state, Traits::DATA) {
            return self.typed_text(node);
        }
        let rest = self.memo.after_text(state);
        if rest == state || node.id() < self.text_end || is_blank(node.value()) {
            return;
        }
        if rest == NOT_ALLOWED {
            self.stray_text(node);
        } else {
            self.frame.state = rest;
        }
    }

    /// The text from `first` to the next tag, which then counts as matched.
    fn take_run(&mut self, first: Node<'a>) -> Cow<'a, str> {
        let mut text = Cow::Borrowed(first.value());
        self.text_end = first.id() + 1;
        for sibling in first.following_siblings().take_while(|sibling| !sibling.is_element()) {
            if sibling.kind() == NodeKind::Text {
                text.to_mut().push_str(sibling.value());
            }
            self.text_end = sibling.id() + 1;
        }
        text
    }

    fn typed_text(&mut self, node: Node<'a>) {
        if node.id() < self.text_end {
            return;
        }
        let text = self.take_run(node);
        let is_all_content = !self.frame.has_content && self.text_end == self.frame.end;
        if is_all_content || !is_blank(&text) {
            self.match_typed(node, &text);
        }
    }

    /// An element without content has the empty text.
    pub(super) fn no_text(&mut self) {
        self.match_typed(self.parent(), "");
    }

    fn match_typed(&mut self, node: Node<'a>, text: &str) {
        let state = self.frame.state;
        self.frame.has_content = true;
        let data = self.memo.next_data(state);
        let matched = self.matching(data, |walk, leaf| walk.fits_datum(leaf, text));
        let (as_datum, as_text) =
            (self.memo.derive(state, matched, Reach::Next), self.memo.after_text(state));
        let skipped =
            if is_blank(text) && self.memo.terms.is_nullable(state) { state } else { NOT_ALLOWED };
        let rest = self.memo.terms.choice(&[as_datum, as_text, skipped]);
        if rest != NOT_ALLOWED {
            self.frame.state = rest;
        } else if is_blank(text) && self.memo.terms.has(state, Traits::ELEMENTS) {
            // The end tag will find it incomplete.
        } else if data == NOT_ALLOWED {
            self.report_stray(node, text);
        } else {
            let holder = format!(
                "{}{}",
                written(self.parent()),
                self.content_citation(self.frame.candidates)
            );
            let message = self.value_message(data, text, &holder);
            self.report(
                ViolationKind::InvalidValue,
                if is_blank(text) { self.parent() } else { node },
                message,
            );
            let as_valid = self.memo.derive(state, data, Reach::Next);
            self.frame.state = self.memo.terms.choice(&[state, as_valid]);
        }
    }

    #[cold]
    fn stray_text(&mut self, node: Node<'a>) {
        if self.frame.is_checked {
            let text = self.take_run(node);
            self.report_stray(node, &text);
        }
    }

    fn report_stray(&mut self, node: Node, text: &str) {
        let (parent, state) = (self.parent(), self.frame.state);
        let allowed =
            Shortlist::new(&self.allowed(state, Traits::ELEMENTS), None, parent.name().namespace());
        let mut expected = allowed.choices(NameOf::Element, parent);
        expected.last = self.other_content();
        let (found, cited) =
            (quoted(&collapse(text.into())), self.content_citation(self.frame.candidates));
        let message = format!(
            "text {found} is not allowed here in {}{cited}{}",
            written(parent),
            expected.clause(false)
        );
        self.report(ViolationKind::TextNotAllowed, node, message);
        // The text may stand for the element that should be around it.
        if !self.memo.terms.is_nullable(state) && self.frame.misfits == 0 {
            self.frame.misfits = 1;
            let any = self.memo.all_next(state, Traits::ELEMENTS);
            let as_element = self.memo.derive(state, any, Reach::Next);
            self.frame.state = self.memo.terms.choice(&[state, as_element]);
        }
    }
}
