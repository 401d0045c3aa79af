//! Matches a pattern against the names of a node and its ancestors alone.
//!
//! Nodes with the same names above them get the same answer, so a walk asks once and keeps it. What is left for
//! each node is to test the predicates.

use obelus_xml::{Name, Node, NodeKind};

use super::naming::{reads_prefixes, settled_by_names};
use super::{Matcher, Pattern};
use crate::Result;
use crate::eval::Context;
use crate::expr::{Expr, Identity, Op, Style};

/// How many ancestors may be tried before the question is left to the full test.
const PATIENCE: u32 = 200;

/// What is left to test of a pattern that the names do not rule out.
#[derive(Clone, Debug)]
pub enum Remainder {
    /// Predicates that must all hold.
    Predicates(Vec<Predicate>),
    Everything,
}

/// A predicate of a pattern, as it applies to one node or to an ancestor.
#[derive(Clone, Copy, Debug)]
pub struct Predicate {
    index: u32,
    /// How many levels above the node it is tested.
    level: u32,
}

impl Predicate {
    /// This predicate, tested at the level of another.
    pub fn at_level_of(self, other: Self) -> Self {
        Self { level: other.level, ..self }
    }
}

impl Remainder {
    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Predicates(predicates) if predicates.is_empty())
    }
}

impl Pattern {
    /// `None` if no node matches that has the kind and name of this one, below ancestors named like its own.
    pub fn remainder(&self, node: Node) -> Option<Remainder> {
        let remainder = self.remainder_of(&self.matcher, node, 0, &mut { PATIENCE })?;
        Some(if self.uses_current { Remainder::Everything } else { remainder })
    }

    /// Whether the remainder may differ for names that differ only in their prefixes.
    pub fn reads_prefixes(&self) -> bool {
        self.predicates.iter().any(reads_prefixes)
    }

    /// The attributes without which a node cannot pass the remainder.
    pub fn needed_attributes(&self, remainder: &Remainder) -> Vec<Name> {
        let mut names = Vec::new();
        if let Remainder::Predicates(predicates) = remainder {
            let own = predicates.iter().filter(|predicate| predicate.level == 0);
            own.for_each(|predicate| {
                add_needed(&self.predicates[predicate.index as usize], &mut names)
            });
        }
        names
    }

    /// Whether a predicate of the remainder holds for a node.
    #[inline]
    pub fn holds<'a>(
        &'a self,
        predicate: Predicate,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let subject = node.ancestors_or_self().nth(predicate.level as usize).unwrap_or(node);
        self.predicates[predicate.index as usize].holds_at(subject, context)
    }

    /// What a predicate shares with those of other patterns that always give the same at a node, if that is known.
    pub fn identity_of(&self, predicate: Predicate) -> Option<Identity> {
        self.predicates[predicate.index as usize].verdict_identity()
    }

    /// Whether a predicate of the remainder always gives what one of another pattern does.
    pub fn has_same_predicate(&self, own: Predicate, other: &Self, theirs: Predicate) -> bool {
        let (test, other_test) =
            (&self.predicates[own.index as usize], &other.predicates[theirs.index as usize]);
        own.level == theirs.level
            && test.is_repeatable()
            && match (test.facts.identity, other_test.facts.identity) {
                (Some(identity), Some(other_identity)) => identity == other_identity,
                _ => test.is_same_as(other_test),
            }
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

impl Pattern {
    fn remainder_of(
        &self,
        matcher: &Matcher,
        node: Node,
        level: u32,
        patience: &mut u32,
    ) -> Option<Remainder> {
        let nothing = || Remainder::Predicates(Vec::new());
        match matcher {
            Matcher::Anywhere => Some(nothing()),
            Matcher::Root => (node.kind() == NodeKind::Document).then(nothing),
            Matcher::Step(step) if !step.accepts(node) => None,
            Matcher::Step(step) if step.starts_anywhere(node) => Some(nothing()),
            Matcher::Step(step) => {
                let mut gave_up = false;
                let ways = step.starts(node).map_while(|(start, above)| {
                    gave_up = *patience == 0;
                    *patience = patience.checked_sub(1)?;
                    Some(self.remainder_of(&step.upper, start, level + above, patience))
                });
                let found = any_of(ways);
                if gave_up { Some(Remainder::Everything) } else { found }
            }
            Matcher::Filter(inner, indexes) => {
                let mut remainder = self.remainder_of(inner, node, level, patience)?;
                for index in indexes.clone() {
                    match (settled_by_names(&self.predicates[index], node), &mut remainder) {
                        (Some(false), _) => return None,
                        (None, Remainder::Predicates(open)) => {
                            open.push(Predicate { index: index as u32, level })
                        }
                        _ => {}
                    }
                }
                Some(remainder)
            }
            Matcher::Union(alternatives) => any_of(
                alternatives
                    .iter()
                    .map(|alternative| self.remainder_of(alternative, node, level, patience)),
            ),
            Matcher::AmongSiblings(inner, _) => {
                self.remainder_of(inner, node, level, patience).map(|_| Remainder::Everything)
            }
            Matcher::Intersect(pair) | Matcher::Except(pair) => {
                self.remainder_of(&pair[0], node, level, patience).map(|_| Remainder::Everything)
            }
            Matcher::Selected(_) => Some(Remainder::Everything),
        }
    }
}
