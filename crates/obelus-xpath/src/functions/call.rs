//! What the body of a library function sees: its converted arguments and its context.

use std::borrow::Cow;
use std::sync::Arc;

use obelus_xml::{NamedBy, Node};

use crate::atomic::Atomic;
use crate::eval::Context;
use crate::expr::{CallSite, Expr};
use crate::regex::Regex;
use crate::value::{Item, Sequence};
use crate::{Result, Statics, Text};

pub struct Call<'c, 'a> {
    pub context: &'c Context<'c, 'a>,
    /// Converted to the types of the signature. Those that were left out are missing.
    pub arguments: &'c [Sequence<'a>],
    pub expr: &'a Expr,
    pub(crate) site: &'a CallSite,
}

impl<'c, 'a> Call<'c, 'a> {
    /// The first item of an argument, unless it is empty or left out.
    #[inline]
    pub fn item(&self, index: usize) -> Option<&'c Item<'a>> {
        self.arguments.get(index)?.first()
    }

    #[inline]
    pub fn atomic(&self, index: usize) -> Option<&'c Atomic<'a>> {
        self.item(index)?.as_atomic()
    }

    #[inline]
    pub fn node(&self, index: usize) -> Option<Node<'a>> {
        self.item(index)?.as_node()
    }

    #[inline]
    pub fn text(&self, index: usize) -> Option<&'c Text<'a>> {
        if let Atomic::Text(text, _) = self.atomic(index)? { Some(text) } else { None }
    }

    /// A string argument, for which an empty sequence is the empty string.
    #[inline]
    pub fn str(&self, index: usize) -> &'c str {
        self.text(index).map_or("", |text| text)
    }

    #[inline]
    pub fn statics(&self) -> &'a Statics {
        self.expr.span.statics()
    }

    /// Who chose the address in an argument.
    pub fn named_by(&self, index: usize) -> NamedBy {
        self.expr.operands.get(index).map_or(NamedBy::Rules, Expr::named_by)
    }

    /// The regular expression that two arguments make. A literal one is compiled once, on first use.
    #[inline]
    pub fn regex(&self, pattern: usize, flags: usize) -> Result<Cow<'a, Arc<Regex>>> {
        let compile = || self.context.run.host.cache.regex(self.str(pattern), self.str(flags));
        let is_literal = |index| {
            self.expr.operands.get(index).is_none_or(|operand: &Expr| operand.as_constant().is_some())
        };
        if self.site.regex.get().is_some() || (is_literal(pattern) && is_literal(flags)) {
            self.site.regex.get_or_init(compile).as_ref().map(Cow::Borrowed).map_err(Clone::clone)
        } else {
            compile().map(Cow::Owned)
        }
    }
}

impl Expr {
    /// Who chose the address that this expression gives.
    pub fn named_by(&self) -> NamedBy {
        if self.facts.is_fixed() { NamedBy::Rules } else { NamedBy::Computation }
    }
}
