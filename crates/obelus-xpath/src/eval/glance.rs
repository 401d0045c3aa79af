//! Answers operations on texts from where the texts stand, with no sequence, conversion or copy in between.
//!
//! Like `quick`, it never fails. It gives up on several nodes, on a text that would have to be made, and on anything
//! that might be an error, and the expression is then evaluated in the general way.

use obelus_xml::{Node, NodeKind};

use super::stream::show;
use super::{Context, Room, Run};
use crate::atomic::lexical::collapsed_slice;
use crate::atomic::{Atomic, AtomicType, Comparison};
use crate::collation::{find_bytes, has_part};
use crate::expr::{Expr, Glance, JOINED_PARTS, Lifetime, Op, Style};
use crate::functions::Words;
use crate::regex::Regex;
use crate::value::{Item, Sequence};

/// What a glance has shown of a value.
#[derive(Clone, Copy)]
pub(super) enum Seen<T> {
    One(T),
    Empty,
    Unknown,
}

impl<T> From<Option<T>> for Seen<T> {
    #[inline(always)]
    fn from(found: Option<T>) -> Self {
        found.map_or(Self::Empty, Self::One)
    }
}

impl<T> Seen<T> {
    #[inline(always)]
    fn then<U>(self, next: impl FnOnce(T) -> Seen<U>) -> Seen<U> {
        match self {
            Self::One(one) => next(one),
            Self::Empty => Seen::Empty,
            Self::Unknown => Seen::Unknown,
        }
    }

    /// `Some(None)` for an empty sequence.
    #[inline(always)]
    fn known(self) -> Option<Option<T>> {
        match self {
            Self::One(one) => Some(Some(one)),
            Self::Empty => Some(None),
            Self::Unknown => None,
        }
    }

    #[inline(always)]
    fn or_unknown(found: Option<T>) -> Self {
        found.map_or(Self::Unknown, Self::One)
    }
}

#[inline(always)]
fn only<'s, 'a>(value: Option<&'s Sequence<'a>>) -> Seen<&'s Item<'a>> {
    match value {
        Some(Sequence::One(item)) => Seen::One(item),
        Some(Sequence::Empty) => Seen::Empty,
        _ => Seen::Unknown,
    }
}

#[inline(always)]
fn text_of<'a>(item: &Item<'a>, run: &Run<'a>) -> Seen<&'a str> {
    Seen::or_unknown(match item {
        Item::Node(node) => run.lasting_text_of(*node),
        Item::Atomic(Atomic::Text(text, AtomicType::String | AtomicType::Untyped)) => {
            text.as_borrowed()
        }
        _ => None,
    })
}

impl Expr {
    /// Leaves the value of a marked call or path in `room`, or says that it cannot.
    #[inline(never)]
    pub(super) fn glance_into<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> bool {
        let put = match self.facts.glance {
            Glance::StringLength => {
                self.seen_argument(0, context).map(|text| room.put(text.chars().count()))
            }
            glance if glance.gives_string() => {
                self.seen_string(context).known().map(|text| room.put(text))
            }
            _ => self.seen_truth(context).map(|truth| room.put(truth)),
        };
        put.is_some()
    }

    /// The result of a marked call that tests a text.
    pub(super) fn seen_truth<'a>(&'a self, context: &Context<'_, 'a>) -> Option<bool> {
        let argument = |index| self.seen_argument(index, context);
        match self.facts.glance {
            Glance::Contains => Some(has_part(argument(0)?, argument(1)?)),
            Glance::ContainsJoined => self.seen_joined_part(argument(0)?, context),
            Glance::StartsWith => Some(argument(0)?.starts_with(argument(1)?)),
            Glance::EndsWith => Some(argument(0)?.ends_with(argument(1)?)),
            Glance::Matches => self.known_regex()?.is_match(argument(0)?).ok(),
            _ => None,
        }
    }

    /// Whether a text contains a concatenation, if that can be told without making it.
    #[inline(never)]
    fn seen_joined_part<'a>(&'a self, text: &str, context: &Context<'_, 'a>) -> Option<bool> {
        let (Op::Call(site), [whole, joined @ Self { op: Op::Concat, .. }]) =
            (&self.op, &self.operands[..])
        else {
            return None;
        };
        let mut parts = [""; JOINED_PARTS];
        for (index, part) in parts.iter_mut().enumerate().take(joined.operands.len()) {
            *part = joined.seen_argument(index, context)?;
        }
        if whole.as_constant().is_some() && Words::serve(text) {
            return site.learnt().words.hold_between(text, parts);
        }
        let longest = parts.into_iter().max_by_key(|part| part.len())?;
        (!has_part(text, longest)).then_some(false)
    }

    /// The result of a marked equation, as `compare` gives it.
    #[inline]
    pub(super) fn seen_equation<'a>(
        &'a self,
        comparison: Comparison,
        style: Style,
        context: &Context<'_, 'a>,
    ) -> Option<Option<bool>> {
        let ([left, right], of_nothing) = (self.parts(), (style != Style::Value).then_some(false));
        let left = left.seen_text(context).known()?;
        // An empty operand would be compared with a boolean, by its truth.
        if left.is_none() && style != Style::Version1 {
            return Some(of_nothing);
        }
        let both = left.zip(right.seen_text(context).known()?);
        Some(
            both.map(|(left, right)| (left == right) == (comparison == Comparison::Eq))
                .or(of_nothing),
        )
    }

    /// An argument for which an empty sequence is the empty string.
    #[inline(always)]
    fn seen_argument<'a>(&'a self, index: usize, context: &Context<'_, 'a>) -> Option<&'a str> {
        self.operands[index].seen_text(context).known().map(Option::unwrap_or_default)
    }

    /// The atomized value, if it is a string or untyped.
    #[inline(always)]
    fn seen_text<'a>(&'a self, context: &Context<'_, 'a>) -> Seen<&'a str> {
        match &self.op {
            Op::Constant(Sequence::One(Item::Atomic(Atomic::Text(text, AtomicType::String)))) => {
                Seen::One(text)
            }
            _ => self.seen_variable_text(context),
        }
    }

    fn seen_variable_text<'a>(&'a self, context: &Context<'_, 'a>) -> Seen<&'a str> {
        match self.op {
            Op::Call(_) | Op::Slash => self.seen_string(context),
            Op::Memo(Lifetime::Anchor) => self.operands[0].seen_variable_text(context),
            Op::Attribute(_) | Op::Route(_) => self
                .seen_node(context)
                .then(|node| Seen::or_unknown(context.run.lasting_text_of(node))),
            _ => self.seen_item(context).then(|item| text_of(item, context.run)),
        }
    }

    /// The value of an operation that only looks one up.
    #[inline(always)]
    fn seen_item<'s, 'a>(&self, context: &'s Context<'_, 'a>) -> Seen<&'s Item<'a>> {
        match self.op {
            Op::ContextItem => Seen::or_unknown(context.item),
            Op::Local(variable) => only(context.known(variable)),
            Op::Global(index) => only(context.run.known_global(index)),
            Op::Memo(Lifetime::Cell(id)) => {
                only(context.cell(id).and_then(|cell| cell.get()?.as_ref()))
            }
            _ => Seen::Unknown,
        }
    }

    /// The value, if it is a node.
    #[inline]
    pub(super) fn seen_node<'a>(&self, context: &Context<'_, 'a>) -> Seen<Node<'a>> {
        let as_node = |item: &Item<'a>| Seen::or_unknown(item.as_node());
        let focus = || Seen::or_unknown(context.item).then(as_node);
        match &self.op {
            Op::Attribute(name) => focus().then(|node| node.attribute(*name).into()),
            Op::Route(route) => {
                let start =
                    self.operands.first().map_or_else(focus, |start| start.seen_node(context));
                start.then(|node| route.only_node(node, context.run))
            }
            Op::Memo(Lifetime::Anchor) => self.operands[0].seen_node(context),
            _ => self.seen_item(context).then(as_node),
        }
    }

    #[inline(never)]
    fn seen_string<'a>(&'a self, context: &Context<'_, 'a>) -> Seen<&'a str> {
        if let (Glance::Path, [start, end]) = (self.facts.glance, &self.operands[..]) {
            return start.seen_node(context).then(|node| {
                show(node, |item| end.seen_variable_text(&context.focused(item, 1, 1)))
            });
        }
        Seen::or_unknown(self.seen_result(context))
    }

    #[inline(always)]
    fn seen_result<'a>(&'a self, context: &Context<'_, 'a>) -> Option<&'a str> {
        let argument = |index| self.seen_argument(index, context);
        let lacks = |text: &str, unwanted: fn(&u8) -> bool| {
            text.bytes().all(|byte| byte.is_ascii() && !unwanted(&byte))
        };
        match self.facts.glance {
            Glance::String => argument(0),
            Glance::NormalizeSpace => collapsed_slice(argument(0)?),
            Glance::UpperCase => argument(0).filter(|text| lacks(text, u8::is_ascii_lowercase)),
            Glance::LowerCase => argument(0).filter(|text| lacks(text, u8::is_ascii_uppercase)),
            Glance::SubstringBefore => {
                let text = argument(0)?;
                Some(find_bytes(text, argument(1)?).map_or("", |start| &text[..start]))
            }
            Glance::SubstringAfter => {
                let (text, part) = (argument(0)?, argument(1)?);
                Some(find_bytes(text, part).map_or("", |start| &text[start + part.len()..]))
            }
            Glance::Replace => {
                let regex = self.known_regex().filter(|regex| !regex.matches_empty())?;
                argument(0).filter(|text| matches!(regex.is_match(text), Ok(false)))
            }
            Glance::Name | Glance::LocalName => {
                let Some(node) = self.operands[0].seen_node(context).known()? else {
                    return Some("");
                };
                let is_local = self.facts.glance == Glance::LocalName
                    || (node.kind() != NodeKind::Namespace && node.prefix().is_empty());
                is_local.then(|| node.name().local())
            }
            _ => None,
        }
    }

    /// The literal pattern of a call, once the general way has compiled it.
    #[inline]
    fn known_regex(&self) -> Option<&Regex> {
        let Op::Call(site) = &self.op else { return None };
        site.learnt().regex.get()?.as_ref().ok()
    }
}
