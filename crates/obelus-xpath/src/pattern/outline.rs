//! Matches a pattern against the names of a node and its ancestors alone.
//!
//! Nodes with the same names above them get the same answer, so a walk asks once and keeps it. What is left for
//! each node is to test the predicates.

use obelus_xml::{Name, Node, NodeKind};

use super::{Matcher, Pattern};
use crate::Result;
use crate::eval::Context;
use crate::expr::{Expr, Op, Style};

/// How many ancestors may be tried before the question is left to the full test.
const PATIENCE: u32 = 200;

/// What is left to test of a pattern that the names do not rule out.
#[derive(Clone, Debug)]
pub enum Remainder {
    /// Predicates that must all hold, each with how many levels above the node.
    Predicates(Vec<(u32, u32)>),
    Everything,
}

impl Remainder {
    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Predicates(predicates) if predicates.is_empty())
    }
}

impl Pattern {
    /// `None` if no node matches that has the kind and name of this one, below ancestors named like its own.
    pub fn remainder(&self, node: Node) -> Option<Remainder> {
        let remainder = self.matcher.remainder(node, 0, &mut { PATIENCE })?;
        Some(if self.uses_current { Remainder::Everything } else { remainder })
    }

    /// The attributes without which a node cannot pass the remainder.
    pub fn needed_attributes(&self, remainder: &Remainder) -> Vec<Name> {
        let mut names = Vec::new();
        if let Remainder::Predicates(predicates) = remainder {
            let own = predicates.iter().filter(|(_, level)| *level == 0);
            own.for_each(|(index, _)| add_needed(&self.predicates[*index as usize], &mut names));
        }
        names
    }

    /// Whether a node matches, given the remainder for its names.
    #[inline]
    pub fn completes<'a>(
        &'a self,
        remainder: &Remainder,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let Remainder::Predicates(predicates) = remainder else {
            return self.matches(node, context);
        };
        for &(index, level) in predicates {
            let subject = node.ancestors_or_self().nth(level as usize).unwrap_or(node);
            if !self.predicates[index as usize].holds_at(subject, context)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Adds the attributes of the context node without which a test is false.
fn add_needed(test: &Expr, names: &mut Vec<Name>) {
    let attribute =
        |operand: &Expr| if let Op::Attribute(name) = operand.op { Some(name) } else { None };
    match &test.op {
        Op::And | Op::Boolean => test.operands.iter().for_each(|part| add_needed(part, names)),
        Op::Exists | Op::Compare(_, Style::General | Style::Value) => {
            names.extend(test.operands.iter().filter_map(attribute))
        }
        Op::Call(site)
            if matches!(site.builtin.name(), "starts-with" | "ends-with" | "contains")
                && test.operands.len() == 2 =>
        {
            let part =
                test.operands[1].as_constant().and_then(|part| part.first()?.as_atomic()?.as_str());
            names.extend(
                attribute(&test.operands[0]).filter(|_| part.is_some_and(|part| !part.is_empty())),
            );
        }
        _ => names.extend(attribute(test)),
    }
}

/// The remainder if any of several ways to match will do.
fn any_of(ways: impl Iterator<Item = Option<Remainder>>) -> Option<Remainder> {
    let mut found = None;
    for way in ways.flatten() {
        if way.is_nothing() {
            return Some(way);
        }
        found = Some(if found.is_none() { way } else { Remainder::Everything });
    }
    found
}

impl Matcher {
    fn remainder(&self, node: Node, level: u32, patience: &mut u32) -> Option<Remainder> {
        let nothing = || Remainder::Predicates(Vec::new());
        match self {
            Self::Anywhere => Some(nothing()),
            Self::Root => (node.kind() == NodeKind::Document).then(nothing),
            Self::Step(step) if !step.accepts(node) => None,
            Self::Step(step) if step.starts_anywhere(node) => Some(nothing()),
            Self::Step(step) => {
                let mut gave_up = false;
                let ways = step.starts(node).map_while(|(start, above)| {
                    gave_up = *patience == 0;
                    *patience = patience.checked_sub(1)?;
                    Some(step.upper.remainder(start, level + above, patience))
                });
                let found = any_of(ways);
                if gave_up { Some(Remainder::Everything) } else { found }
            }
            Self::Filter(inner, indexes) => {
                let mut remainder = inner.remainder(node, level, patience)?;
                if let Remainder::Predicates(predicates) = &mut remainder {
                    predicates.extend(indexes.clone().map(|index| (index as u32, level)));
                }
                Some(remainder)
            }
            Self::Union(alternatives) => any_of(
                alternatives.iter().map(|alternative| alternative.remainder(node, level, patience)),
            ),
            Self::AmongSiblings(inner, _) => {
                inner.remainder(node, level, patience).map(|_| Remainder::Everything)
            }
            Self::Intersect(pair) | Self::Except(pair) => {
                pair[0].remainder(node, level, patience).map(|_| Remainder::Everything)
            }
            Self::Selected(_) => Some(Remainder::Everything),
        }
    }
}
