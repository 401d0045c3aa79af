//! What the body of a library function sees: its converted arguments and its context.

use std::borrow::Cow;
use std::ops::Range;

use obelus_xml::{NamedBy, Node};

use crate::atomic::{Atomic, DateTime, Duration, QName};
use crate::collation::Collation;
use crate::eval::Context;
use crate::expr::{CallSite, Expr};
use crate::regex::Regex;
use crate::value::{Item, Members, Sequence};
use crate::{Result, Statics, Text};

pub struct Call<'c, 'a> {
    pub context: &'c Context<'c, 'a>,
    /// Converted to the types of the signature. Those that were left out are missing.
    pub arguments: &'c [&'c Sequence<'a>],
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

    /// As `str`, to be handed back without a copy.
    #[inline]
    pub fn owned_text(&self, index: usize) -> Text<'a> {
        self.text(index).cloned().unwrap_or_default()
    }

    /// A part of a string argument, without a copy.
    #[inline]
    pub fn slice(&self, index: usize, bytes: Range<usize>) -> Text<'a> {
        self.text(index).map(|text| text.slice(bytes)).unwrap_or_default()
    }

    /// An integer argument, held within `i64`; 0 if there is none.
    #[inline]
    pub fn integer(&self, index: usize) -> i64 {
        match self.atomic(index) {
            Some(Atomic::Integer(value, _)) => *value,
            other => other.map_or(0, |big| big.number() as i64),
        }
    }

    /// What `fn:number` gives for an argument.
    #[inline]
    pub fn double(&self, index: usize) -> f64 {
        self.atomic(index).map_or(f64::NAN, Atomic::number)
    }

    pub fn qname(&self, index: usize) -> Option<&'c QName> {
        if let Atomic::QName(name) = self.atomic(index)? { Some(name) } else { None }
    }

    pub fn date_time(&self, index: usize) -> Option<DateTime> {
        if let Atomic::DateTime(value, _) = self.atomic(index)? { Some(*value) } else { None }
    }

    pub fn duration(&self, index: usize) -> Option<Duration> {
        if let Atomic::Duration(value, _) = self.atomic(index)? { Some(*value) } else { None }
    }

    /// The members of an array argument.
    pub fn members(&self, index: usize) -> Members<'c, 'a> {
        super::arrays::members_of(self.item(index))
    }

    #[inline]
    pub fn atomics(&self, index: usize) -> impl Iterator<Item = &'c Atomic<'a>> + use<'c, 'a> {
        self.arguments[index].iter().filter_map(Item::as_atomic)
    }

    pub fn strings(&self, index: usize) -> impl Iterator<Item = &'c str> + use<'c, 'a> {
        self.atomics(index).filter_map(Atomic::as_str)
    }

    pub fn nodes(&self, index: usize) -> impl Iterator<Item = Node<'a>> + use<'c, 'a> {
        self.arguments[index].iter().filter_map(Item::as_node)
    }

    /// Calls the function in an argument.
    pub fn invoke<const N: usize>(
        &self,
        index: usize,
        mut arguments: [Sequence<'a>; N],
    ) -> Result<Sequence<'a>> {
        self.context.call(&self.arguments[index][0], &mut arguments)
    }

    /// Asks the predicate in an argument.
    pub fn accepts(&self, index: usize, value: Sequence<'a>) -> Result<bool> {
        self.invoke(index, [value])?.effective_boolean()
    }

    /// The collation that an argument names, or the default one.
    #[inline]
    pub fn collation(&self, index: usize) -> Result<Cow<'a, Collation>> {
        match self.text(index) {
            None => Ok(Cow::Borrowed(&self.statics().collation)),
            Some(uri) => self.named_collation(uri).map(Cow::Owned),
        }
    }

    fn named_collation(&self, uri: &str) -> Result<Collation> {
        Collation::from_uri(uri).or_else(|error| {
            let absolute = self.statics().base.as_ref().and_then(|base| base.join(uri).ok());
            absolute.and_then(|uri| Collation::from_uri(uri.as_str()).ok()).ok_or(error)
        })
    }

    /// The implicit time zone, in minutes.
    #[inline]
    pub fn timezone(&self) -> i16 {
        self.context.run.timezone()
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
    pub fn regex(&self, pattern: usize, flags: usize) -> Result<Cow<'a, Regex>> {
        let compile = || Ok(Regex::new(self.str(pattern), self.str(flags))?);
        let is_literal = |index| {
            self.expr
                .operands
                .get(index)
                .is_none_or(|operand: &Expr| operand.as_constant().is_some())
        };
        if is_literal(pattern) && is_literal(flags) {
            self.site
                .learnt()
                .regex
                .get_or_init(compile)
                .as_ref()
                .map(Cow::Borrowed)
                .map_err(Clone::clone)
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
