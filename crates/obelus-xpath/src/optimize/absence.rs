//! Finds names whose absence from a tree decides a test, so that the test need not even be started.

use obelus_xml::{Name, NameSet};

use crate::expr::{Expr, Op, Style};

/// A few names, of which a tree must have every one. The other places hold `Name::NONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NeededNames([Name; Self::MOST]);

impl NeededNames {
    /// The last name of a path is often a common one, such as `ID`, and those before it tell more.
    pub(crate) const MOST: usize = 3;

    /// What every tree has.
    pub const NONE: Self = Self([Name::NONE; Self::MOST]);

    /// Adds a name, if there is room for it.
    pub(crate) fn add(&mut self, name: Name) {
        if let Some(place) = self.0.iter_mut().find(|known| [name, Name::NONE].contains(known)) {
            *place = name;
        }
    }

    /// False only if a tree with these names lacks one.
    #[inline]
    pub fn are_in(&self, names: NameSet) -> bool {
        self.0.iter().all(|&name| name == Name::NONE || names.may_hold(name))
    }
}

impl Expr {
    /// Names without any of which in the context node's tree the effective boolean value is `truth`.
    pub fn settled_without(&self, truth: bool) -> NeededNames {
        let mut names = NeededNames::NONE;
        self.add_settling_names(truth, &mut names);
        names
    }

    fn add_settling_names(&self, truth: bool, names: &mut NeededNames) {
        match (&self.op, &self.operands[..]) {
            (Op::Not, [inner]) => inner.add_settling_names(!truth, names),
            (Op::Boolean | Op::Memo(_) | Op::Keep(_), [inner, ..]) => {
                inner.add_settling_names(truth, names)
            }
            (Op::And | Op::Or, parts) if truth == matches!(self.op, Op::Or) => {
                parts.iter().for_each(|part| part.add_settling_names(truth, names))
            }
            (Op::CountIs(comparison, bound), [items])
                if comparison.holds_between(&0, bound) == truth =>
            {
                items.add_needed_names(names)
            }
            (Op::Compare(comparison, _), _) if let Some((counted, bound)) = self.counts() => {
                if comparison.holds_between(&0, &bound) == truth {
                    counted.add_needed_names(names);
                }
            }
            _ if truth => {}
            (Op::Compare(_, style), sides) if !self.compares_truth(*style) => {
                sides.iter().for_each(|side| side.add_needed_names(names))
            }
            (Op::Exists | Op::Some(_), [items, ..]) => items.add_needed_names(names),
            _ => self.add_needed_names(names),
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

    /// Adds names without any of which the value is empty, from the end of a path backwards.
    fn add_needed_names(&self, names: &mut NeededNames) {
        // A step has a needed name only if it stays in the tree of the context node.
        let own = self.facts.needed_name();
        match self.op {
            Op::Step(_) => own.into_iter().for_each(|name| names.add(name)),
            Op::Route(route) if own.is_some() || self.operands.is_empty() => {
                route.hops().iter().rev().for_each(|hop| names.add(hop.name()))
            }
            Op::Attribute(name) => names.add(name),
            Op::Route(_)
            | Op::Memo(_)
            | Op::Keep(_)
            | Op::Filter
            | Op::Narrow(_)
            | Op::Slash
            | Op::Map
            | Op::For(_)
            | Op::Atomize => {}
            _ => return,
        }
        if let Some(source) = self.operands.first() {
            source.add_needed_names(names);
        }
    }

    /// Whether this comparison may go by the truth of its operands.
    #[inline]
    pub(crate) fn compares_truth(&self, style: Style) -> bool {
        self.operands.iter().any(|operand| operand.facts.may_compare_truth(style))
    }
}
