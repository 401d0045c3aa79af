//! XSLT match patterns. A pattern is tested backwards: from a node up to what the path says of its ancestors.

mod compile;
mod covers;
mod naming;
mod outline;
mod search;

use std::ops::Range;

use obelus_xml::{Node, NodeKind, NodeTest};

pub use compile::ParsedPattern;
pub use outline::{Predicate, Remainder};

use crate::eval::{Context, Room};
use crate::expr::{Axis, Expr, Facts, Needs, VariableId};
use crate::value::Item;
use crate::{Error, Result, gaps};

#[derive(Clone, Debug)]
pub struct Pattern {
    matcher: Matcher,
    /// The expressions that the matcher refers to by index.
    predicates: Vec<Expr>,
    uses_current: bool,
}

#[derive(Clone, Debug)]
enum Matcher {
    /// The start of a relative path, which may be any node.
    Anywhere,
    Root,
    Step(Upwards),
    /// Predicates that do not depend on the position.
    Filter(Box<Matcher>, Range<usize>),
    /// A step with a positional predicate: the node must be among those that the step selects from its parent.
    AmongSiblings(Box<Matcher>, usize),
    Union(Vec<Matcher>),
    Intersect(Box<[Matcher; 2]>),
    Except(Box<[Matcher; 2]>),
    /// Anything else: the node must be among those that the expression selects.
    Selected(usize),
}

/// A step, seen from the node that it reaches.
#[derive(Clone, Debug)]
struct Upwards {
    axis: Axis,
    test: NodeTest,
    /// What the node that it starts from must match.
    upper: Box<Matcher>,
}

impl Upwards {
    #[inline]
    fn accepts(&self, node: Node) -> bool {
        self.test.matches(node)
            && match self.axis {
                Axis::Attribute => node.kind() == NodeKind::Attribute,
                Axis::Child | Axis::Descendant => node.can_be_child(),
                _ => true,
            }
    }

    /// Whether nothing is asked of the ancestors, as in a relative path or after a leading `//`.
    #[inline]
    fn starts_anywhere(&self, node: Node) -> bool {
        match (self.axis, &*self.upper) {
            (Axis::DescendantOrSelf, Matcher::Root) => {
                node.can_be_child() && node.document().root().kind() == NodeKind::Document
            }
            (_, upper) => matches!(upper, Matcher::Anywhere),
        }
    }

    /// The nodes from which the step leads to this one, each with how many levels above it.
    #[inline]
    fn starts<'a>(&self, node: Node<'a>) -> impl Iterator<Item = (Node<'a>, u32)> {
        let climbs =
            matches!(self.axis, Axis::Descendant | Axis::DescendantOrSelf) && node.can_be_child();
        let skipped = usize::from(!matches!(self.axis, Axis::Itself | Axis::DescendantOrSelf));
        node.ancestors_or_self().zip(0..).skip(skipped).take(if climbs { usize::MAX } else { 1 })
    }
}

impl Pattern {
    #[inline]
    pub fn matches<'a>(&'a self, node: Node<'a>, context: &Context<'_, 'a>) -> Result<bool> {
        if self.uses_current {
            context.with_values(VariableId::CURRENT, &[node.into()], |inner| {
                self.test(&self.matcher, node, inner)
            })
        } else {
            self.test(&self.matcher, node, context)
        }
    }

    /// Whether an item that is no node matches, as it can match `.` with predicates.
    pub fn matches_value<'a>(&'a self, item: &Item<'a>, context: &Context<'_, 'a>) -> Result<bool> {
        let mut matcher = &self.matcher;
        while let Matcher::Filter(inner, _) = matcher {
            matcher = inner;
        }
        if !matches!(matcher, Matcher::Anywhere) {
            return Ok(false);
        }
        context.focused(item, 1, 1).with_values(
            VariableId::CURRENT,
            &[item.clone().into()],
            |inner| Ok(!any(&self.predicates, |predicate| Ok(!predicate.boolean(inner)?))?),
        )
    }

    /// XSLT 3.0, 5.5.4: an error in a pattern means that the node does not match. That is a gap.
    ///
    /// An error that has nothing to do with the node, such as a missing code list, would silence the rule
    /// everywhere, so it stays an error.
    pub fn recover(error: Error, context: &Context) -> Result<bool> {
        let is_about_the_rules =
            ["XTDE", "XTMM", "XTSE", "FORX"].iter().any(|family| error.code().starts_with(family));
        if error.is_limit() || error.is_regardless_of_node() || is_about_the_rules {
            return Err(error);
        }
        let hint = "a node at which a match pattern fails does not match it";
        context.run.leave_gap(gaps::CONTEXT_FAILED, error.with_hint(hint.to_owned()));
        Ok(false)
    }

    /// The expressions that matching may evaluate.
    pub fn expressions(&self) -> Vec<&Expr> {
        self.predicates.iter().collect()
    }

    /// Tests of which every matching node passes at least one.
    pub fn tests(&self) -> Vec<NodeTest> {
        let mut tests = Vec::new();
        self.matcher.add_tests(&mut tests);
        tests
    }

    /// What the predicates depend on, apart from their focus.
    pub fn needs(&self) -> Needs {
        self.predicates.iter().map(|predicate| predicate.facts.needs - Needs::FOCUS).collect()
    }

    fn test<'a>(
        &'a self,
        matcher: &Matcher,
        node: Node<'a>,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let passes = |matcher: &Matcher| self.test(matcher, node, context);
        match matcher {
            Matcher::Anywhere => Ok(true),
            Matcher::Root => Ok(node.kind() == NodeKind::Document),
            Matcher::Step(step) if !step.accepts(node) => Ok(false),
            Matcher::Step(step) if step.starts_anywhere(node) => Ok(true),
            Matcher::Step(step) => any(step.starts(node), |(start, _)| {
                context.run.tick()?;
                self.test(&step.upper, start, context)
            }),
            Matcher::Filter(inner, indexes) => Ok(passes(inner)?
                && !any(&self.predicates[indexes.clone()], |predicate| {
                    Ok(!predicate.holds_at(node, context)?)
                })?),
            Matcher::AmongSiblings(inner, index) => match (node.parent(), &self.predicates[*index])
            {
                (Some(parent), step) if passes(inner)? => {
                    Ok(is_among(node, &step.evaluate_at(parent, context)?, &step.facts))
                }
                _ => Ok(false),
            },
            Matcher::Selected(index) => {
                let (item, expr) = (node.into(), &self.predicates[*index]);
                let (focus, mut room) = (context.focused(&item, 1, 1), Room::default());
                Ok(is_among(node, expr.value(&focus, &mut room)?, &expr.facts))
            }
            Matcher::Union(alternatives) => any(alternatives, passes),
            Matcher::Intersect(pair) => Ok(passes(&pair[0])? && passes(&pair[1])?),
            Matcher::Except(pair) => Ok(passes(&pair[0])? && !passes(&pair[1])?),
        }
    }
}

#[inline]
fn any<T>(
    candidates: impl IntoIterator<Item = T>,
    mut passes: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    for candidate in candidates {
        if passes(candidate)? {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Matcher {
    fn add_tests(&self, tests: &mut Vec<NodeTest>) {
        use NodeKind::{Attribute, Comment, Document, Element, ProcessingInstruction, Text};
        match self {
            Self::Anywhere | Self::Selected(_) => tests.push(NodeTest::ANY),
            Self::Root => tests.push(NodeTest::of_kind(Document)),
            Self::Step(Upwards { axis, test, upper }) => match axis {
                _ if *test != NodeTest::ANY => tests.push(*test),
                Axis::Attribute => tests.push(NodeTest::of_kind(Attribute)),
                Axis::Itself => upper.add_tests(tests),
                Axis::DescendantOrSelf => tests.push(NodeTest::ANY),
                _ => tests
                    .extend([Element, Text, Comment, ProcessingInstruction].map(NodeTest::of_kind)),
            },
            Self::Filter(inner, _) | Self::AmongSiblings(inner, _) => inner.add_tests(tests),
            Self::Union(alternatives) => {
                alternatives.iter().for_each(|alternative| alternative.add_tests(tests))
            }
            Self::Intersect(pair) | Self::Except(pair) => pair[0].add_tests(tests),
        }
    }
}

fn is_among<'a>(node: Node<'a>, selected: &[Item<'a>], facts: &Facts) -> bool {
    if facts.sorted {
        selected.binary_search_by_key(&Some(node), Item::as_node).is_ok()
    } else {
        selected.iter().any(|item| item.as_node() == Some(node))
    }
}
