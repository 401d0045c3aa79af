//! Finds a name whose absence from a tree decides a test, so that the test need not even be started.

use obelus_xml::Name;

use crate::expr::{Expr, Op, Style};

impl Expr {
    /// A name without which in the context node's tree the effective boolean value is `truth`.
    pub fn settled_without(&self, truth: bool) -> Option<Name> {
        let first = self.operands.first();
        match &self.op {
            Op::Not => first?.settled_without(!truth),
            Op::Boolean | Op::Memo(_) | Op::Keep(_) => first?.settled_without(truth),
            Op::And | Op::Or if truth == matches!(self.op, Op::Or) => {
                self.operands.iter().find_map(|part| part.settled_without(truth))
            }
            Op::CountIs(comparison, bound) if comparison.holds_between(&0, bound) == truth => {
                first?.empty_without()
            }
            Op::Compare(comparison, _) if let Some((counted, bound)) = self.counts() => {
                counted.empty_without().filter(|_| comparison.holds(Some(0.cmp(&bound))) == truth)
            }
            _ if truth => None,
            Op::Compare(_, style) if !self.compares_truth(*style) => {
                self.operands.iter().find_map(Self::empty_without)
            }
            Op::Exists | Op::Some(_) => first?.empty_without(),
            _ => self.empty_without(),
        }
    }

    /// The parts of `count(items) op number`.
    fn counts(&self) -> Option<(&Self, i64)> {
        let mut count = &self.operands[0];
        while let Op::Memo(_) = count.op {
            count = &count.operands[0];
        }
        matches!(count.op, Op::Count)
            .then_some((count.operands.first()?, self.operands[1].as_integer()?))
    }

    fn empty_without(&self) -> Option<Name> {
        match self.op {
            Op::Step(_) => self.facts.needed_name().or_else(|| self.operands[0].empty_without()),
            Op::Route(route) => match self.operands.first() {
                Some(start) => self.facts.needed_name().or_else(|| start.empty_without()),
                None => route.last_name(),
            },
            Op::Attribute(name) => Some(name),
            Op::Memo(_)
            | Op::Keep(_)
            | Op::Filter
            | Op::Narrow(_)
            | Op::Slash
            | Op::Map
            | Op::For(_)
            | Op::Atomize => self.operands[0].empty_without(),
            _ => None,
        }
    }

    /// Whether this comparison may go by the truth of its operands.
    #[inline]
    pub(crate) fn compares_truth(&self, style: Style) -> bool {
        self.operands.iter().any(|operand| operand.facts.may_compare_truth(style))
    }
}
