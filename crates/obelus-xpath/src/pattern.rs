//! XSLT match patterns. A pattern is tested backwards: from a node up to what the path says of its ancestors.

use std::sync::Arc;

use obelus_xml::{Node, NodeKind, NodeTest};

use crate::eval::Context;
use crate::expr::{Axis, Expr, Facts, Kinds, Needs, Op, Step, VariableId};
use crate::optimize::Optimizer;
use crate::scope::Scope;
use crate::value::Item;
use crate::{Error, Origin, Result, syntax};

#[derive(Clone, Debug)]
pub struct Pattern {
    matcher: Matcher,
    /// What the predicates depend on, apart from their focus.
    needs: Needs,
    uses_current: bool,
}

#[derive(Clone, Debug)]
enum Matcher {
    /// The start of a relative path, which may be any node.
    Anywhere,
    Root,
    Step {
        axis: Axis,
        test: NodeTest,
        upper: Box<Matcher>,
    },
    /// Predicates that do not depend on the position.
    Filter(Box<Matcher>, Vec<Expr>),
    /// A step with a positional predicate: the node must be among those that the step selects from its parent.
    AmongSiblings(Box<Matcher>, Expr),
    Union(Vec<Matcher>),
    Intersect(Box<[Matcher; 2]>),
    Except(Box<[Matcher; 2]>),
    /// Anything else: the node must be among those that the expression selects.
    Selected(Expr),
}

/// A pattern that is parsed, and not yet optimised.
#[derive(Clone, Debug)]
pub struct ParsedPattern(pub Expr);

impl ParsedPattern {
    pub fn parse(origin: &Arc<Origin>, scope: &mut Scope) -> Result<Self> {
        let expr = syntax::parse_open(origin, scope)?;
        let selects_nodes = !matches!(
            expr.op,
            Op::Constant(_)
                | Op::Compare(..)
                | Op::CompareNodes(_)
                | Op::Arithmetic(_)
                | Op::And
                | Op::Or
                | Op::Not
        );
        if !selects_nodes {
            let hint = matches!(expr.op, Op::Or).then(|| "write `|` between alternatives".to_owned());
            return Err(Error::new("XTSE0340", "this is no match pattern: it selects no nodes")
                .with_hint(hint)
                .at(&expr.span));
        }
        Ok(Self(expr))
    }

    /// The operands of a union, which a template rule treats as separate patterns.
    pub fn alternatives(self) -> Vec<Self> {
        match self.0.op {
            Op::Union => {
                self.0.operands.into_iter().flat_map(|operand| Self(operand).alternatives()).collect()
            }
            _ => vec![self],
        }
    }

    /// XSLT 3.0, 6.5.
    pub fn default_priority(&self) -> f64 {
        match (&self.0.op, &self.0.operands[..]) {
            (Op::ContextItem, _) => -1.0,
            (Op::Filter, [Expr { op: Op::ContextItem, .. }, _]) => 1.0,
            (Op::Root { .. }, _) => -0.5,
            (Op::Step(Step { test, .. }), [Expr { op: Op::ContextItem, .. }]) => match test.name() {
                Some(_) => 0.0,
                None if test.is_partial() => -0.25,
                None => -0.5,
            },
            _ => 0.5,
        }
    }

    /// An expression that is true if the context item matches, for a pattern that may use local variables.
    pub fn into_test(self) -> Expr {
        let span = self.0.span.clone();
        let node = |op, operands| Expr::new(op, operands, span.clone());
        let tests =
            self.alternatives().into_iter().map(|Self(mut expr)| match (&mut expr.op, &expr.operands[..]) {
                (Op::Step(step @ Step { axis: Axis::Child, .. }), [Expr { op: Op::ContextItem, .. }])
                    if step.test != NodeTest::ANY =>
                {
                    step.axis = Axis::Itself;
                    expr
                }
                _ => node(Op::Intersect, vec![node(Op::ContextItem, Vec::new()), selection(expr)]),
            });
        node(
            Op::Let(VariableId::CURRENT),
            vec![node(Op::ContextItem, Vec::new()), node(Op::Or, tests.collect())],
        )
    }

    pub fn compile(self, optimizer: &mut Optimizer) -> Pattern {
        let mut compiler = Compiler { optimizer, needs: Needs::empty(), variables: 0 };
        let matcher = crate::limits::with_stack(|| compiler.alternative(&self.0));
        let uses_current = compiler.variables & VariableId::CURRENT.bit() != 0;
        Pattern { matcher, needs: compiler.needs - Needs::FOCUS, uses_current }
    }
}

/// XSLT 3.0, 5.5.3: the nodes that match are `root(.)//(pattern)`.
fn selection(pattern: Expr) -> Expr {
    let span = pattern.span.clone();
    let root = Expr::new(Op::Root { is_document: false }, Vec::new(), span.clone());
    Expr::new(Op::Slash, vec![root.wrapped(Op::step(Axis::DescendantOrSelf, NodeTest::ANY)), pattern], span)
}

struct Compiler<'o, 'p> {
    optimizer: &'o mut Optimizer<'p>,
    needs: Needs,
    variables: u64,
}

impl Compiler<'_, '_> {
    fn optimized(&mut self, mut expr: Expr) -> Expr {
        self.optimizer.expression(&mut expr, Kinds::NODE);
        self.needs |= expr.facts.needs;
        self.variables |= expr.facts.variables;
        expr
    }

    fn alternative(&mut self, expr: &Expr) -> Matcher {
        if let Op::Union = expr.op {
            return Matcher::Union(expr.operands.iter().map(|operand| self.alternative(operand)).collect());
        }
        self.path(expr, &Matcher::Anywhere).unwrap_or_else(|| {
            let selected = self.optimized(expr.clone());
            let is_relative = selected.facts.needs.contains(Needs::ITEM);
            Matcher::Selected(if is_relative { self.optimized(selection(expr.clone())) } else { selected })
        })
    }

    /// The matcher of a path that starts at nodes which match `start`, if it can be tested backwards.
    fn path(&mut self, expr: &Expr, start: &Matcher) -> Option<Matcher> {
        let is_top = matches!(start, Matcher::Anywhere);
        let mut pair =
            || Some(Box::new([self.path(&expr.operands[0], start)?, self.path(&expr.operands[1], start)?]));
        Some(match &expr.op {
            Op::Intersect if is_top => Matcher::Intersect(pair()?),
            Op::Except if is_top => Matcher::Except(pair()?),
            Op::ContextItem => start.clone(),
            Op::Root { is_document: true } if is_top => Matcher::Root,
            Op::Union => Matcher::Union(
                expr.operands.iter().map(|operand| self.path(operand, start)).collect::<Option<_>>()?,
            ),
            Op::Slash => {
                let left =
                    self.path(&expr.operands[0], start).filter(|left| !matches!(left, Matcher::Anywhere))?;
                self.path(&expr.operands[1], &left)?
            }
            Op::Filter => {
                let predicate = Some(self.optimized(expr.operands[1].clone()))
                    .filter(|predicate| !predicate.facts.positional)?;
                Matcher::Filter(Box::new(self.path(&expr.operands[0], start)?), vec![predicate])
            }
            Op::Step(step) => self.step(expr, *step, start)?,
            _ => return None,
        })
    }

    fn step(&mut self, expr: &Expr, Step { axis, test, .. }: Step, start: &Matcher) -> Option<Matcher> {
        if !matches!(
            axis,
            Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself
        ) {
            return None;
        }
        let upper = Box::new(self.path(&expr.operands[0], start)?);
        // `document-node()` at the start of a pattern is on the self axis.
        let is_document = test.kind() == Some(NodeKind::Document) && matches!(*upper, Matcher::Anywhere);
        let step = Matcher::Step { axis: if is_document { Axis::Itself } else { axis }, test, upper };
        let predicates: Vec<_> =
            expr.operands[1..].iter().map(|predicate| self.optimized(predicate.clone())).collect();
        if predicates.is_empty() {
            Some(step)
        } else if predicates.iter().all(|predicate| !predicate.facts.positional) {
            Some(Matcher::Filter(Box::new(step), predicates))
        } else if matches!(axis, Axis::Child | Axis::Attribute) && !is_document {
            let mut from_parent = expr.clone();
            from_parent.operands[0] = Expr::new(Op::ContextItem, Vec::new(), expr.span.clone());
            Some(Matcher::AmongSiblings(Box::new(step), self.optimized(from_parent)))
        } else {
            None
        }
    }
}

impl Pattern {
    #[inline]
    pub fn matches<'a>(&'a self, node: Node<'a>, context: &Context<'_, 'a>) -> Result<bool> {
        if self.uses_current {
            context
                .with_values(VariableId::CURRENT, &[node.into()], |inner| self.matcher.matches(node, inner))
        } else {
            self.matcher.matches(node, context)
        }
    }

    /// XSLT 3.0, 5.5.4: an error in a pattern means that the node does not match. The user gets a warning.
    ///
    /// An error that has nothing to do with the node, such as a missing code list, would silence the rule
    /// everywhere, so it stays an error.
    pub fn recover(error: Error, context: &Context) -> Result<bool> {
        let is_about_resources =
            ["FODC", "FOUT", "XTDE", "XTMM", "FORX"].iter().any(|family| error.code().starts_with(family));
        if error.is_limit() || error.is_global() || is_about_resources {
            return Err(error);
        }
        context
            .run
            .warn(error.with_hint("a node at which a match pattern fails does not match it".to_owned()));
        Ok(false)
    }

    /// The expressions that matching may evaluate.
    pub fn expressions(&self) -> Vec<&Expr> {
        let (mut pending, mut found) = (vec![&self.matcher], Vec::new());
        while let Some(matcher) = pending.pop() {
            match matcher {
                Matcher::Anywhere | Matcher::Root => {}
                Matcher::Step { upper, .. } => pending.push(upper),
                Matcher::Filter(inner, predicates) => {
                    pending.push(inner);
                    found.extend(predicates);
                }
                Matcher::AmongSiblings(inner, step) => {
                    pending.push(inner);
                    found.push(step);
                }
                Matcher::Union(alternatives) => pending.extend(alternatives),
                Matcher::Intersect(pair) | Matcher::Except(pair) => pending.extend(&**pair),
                Matcher::Selected(expr) => found.push(expr),
            }
        }
        found
    }

    /// Tests of which every matching node passes at least one.
    pub fn tests(&self) -> Vec<NodeTest> {
        let mut tests = Vec::new();
        self.matcher.add_tests(&mut tests);
        tests
    }

    pub fn needs(&self) -> Needs {
        self.needs
    }

    /// Whether this pattern is sure to match every node that `other` matches.
    pub fn covers(&self, other: &Self) -> bool {
        self.matcher.covers(&other.matcher)
    }
}

impl Matcher {
    fn matches<'a>(&'a self, node: Node<'a>, context: &Context<'_, 'a>) -> Result<bool> {
        match self {
            Self::Anywhere => Ok(true),
            Self::Root => Ok(node.kind() == NodeKind::Document),
            Self::Step { axis, test, upper } => {
                let is_on_axis = match axis {
                    Axis::Attribute => node.kind() == NodeKind::Attribute,
                    Axis::Child | Axis::Descendant => node.can_be_child(),
                    _ => true,
                };
                if !is_on_axis || !test.matches(node) {
                    return Ok(false);
                }
                let first = match (axis, &**upper) {
                    (_, Self::Anywhere) => return Ok(true),
                    (Axis::DescendantOrSelf, Self::Root) if node.kind() != NodeKind::Attribute => {
                        Some(node.document().root())
                    }
                    (Axis::Itself | Axis::DescendantOrSelf, _) => Some(node),
                    _ => node.parent(),
                };
                let climbs = matches!(axis, Axis::Descendant | Axis::DescendantOrSelf) && node.can_be_child();
                let mut next = first;
                while let Some(candidate) = next {
                    if upper.matches(candidate, context)? {
                        return Ok(true);
                    }
                    context.run.tick()?;
                    next = candidate.parent().filter(|_| climbs);
                }
                Ok(false)
            }
            Self::Filter(inner, predicates) => {
                if !inner.matches(node, context)? {
                    return Ok(false);
                }
                let item = node.into();
                let focus = context.focused(&item, 1, 1);
                for predicate in predicates {
                    if !predicate.boolean(&focus)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Self::AmongSiblings(inner, step) => match node.parent() {
                Some(parent) if inner.matches(node, context)? => {
                    Ok(is_among(node, &step.evaluate_at(parent, context)?, &step.facts))
                }
                _ => Ok(false),
            },
            Self::Selected(expr) => {
                let item = node.into();
                expr.with_value(&context.focused(&item, 1, 1), |selected| {
                    Ok(is_among(node, selected, &expr.facts))
                })
            }
            Self::Union(alternatives) => {
                for alternative in alternatives {
                    if alternative.matches(node, context)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Self::Intersect(pair) => Ok(pair[0].matches(node, context)? && pair[1].matches(node, context)?),
            Self::Except(pair) => Ok(pair[0].matches(node, context)? && !pair[1].matches(node, context)?),
        }
    }

    fn add_tests(&self, tests: &mut Vec<NodeTest>) {
        use NodeKind::{Attribute, Comment, Document, Element, ProcessingInstruction, Text};
        match self {
            Self::Anywhere | Self::Selected(_) => tests.push(NodeTest::ANY),
            Self::Root => tests.push(NodeTest::of_kind(Document)),
            Self::Step { axis, test, upper } => match axis {
                _ if *test != NodeTest::ANY => tests.push(*test),
                Axis::Attribute => tests.push(NodeTest::of_kind(Attribute)),
                Axis::Itself => upper.add_tests(tests),
                Axis::DescendantOrSelf => tests.push(NodeTest::ANY),
                _ => tests.extend([Element, Text, Comment, ProcessingInstruction].map(NodeTest::of_kind)),
            },
            Self::Filter(inner, _) | Self::AmongSiblings(inner, _) => inner.add_tests(tests),
            Self::Union(alternatives) => {
                alternatives.iter().for_each(|alternative| alternative.add_tests(tests))
            }
            Self::Intersect(pair) | Self::Except(pair) => pair[0].add_tests(tests),
        }
    }

    fn covers(&self, other: &Self) -> bool {
        let same = |a: &Expr, b: &Expr| a.facts.fingerprint == b.facts.fingerprint;
        match (self, other) {
            (Self::Anywhere, _) | (Self::Root, Self::Root) => true,
            (_, Self::Union(alternatives)) => alternatives.iter().all(|alternative| self.covers(alternative)),
            (Self::Union(alternatives), _) => {
                alternatives.iter().any(|alternative| alternative.covers(other))
            }
            // `//x` says no more than `x`.
            (Self::Step { axis: Axis::DescendantOrSelf, test: NodeTest::ANY, upper }, _)
                if matches!(**upper, Self::Root) =>
            {
                true
            }
            (
                Self::Step { axis, test, upper },
                Self::Step { axis: other_axis, test: other_test, upper: other_upper },
            ) => {
                let is_wider = test == other_test
                    || *test == NodeTest::ANY
                    || other_test.kind().is_some_and(|kind| {
                        *test == NodeTest::of_kind(kind)
                            || other_test.name().is_some_and(|name| test.accepts(kind, name))
                    });
                axis == other_axis && is_wider && upper.covers(other_upper)
            }
            (Self::Filter(inner, ours), Self::Filter(other_inner, theirs)) => {
                ours.iter().all(|our| theirs.iter().any(|their| same(our, their)))
                    && inner.covers(other_inner)
            }
            (Self::AmongSiblings(inner, ours), Self::AmongSiblings(other_inner, theirs)) => {
                same(ours, theirs) && inner.covers(other_inner)
            }
            (Self::Selected(ours), Self::Selected(theirs)) => same(ours, theirs),
            (_, Self::Filter(inner, _) | Self::AmongSiblings(inner, _)) => self.covers(inner),
            (_, Self::Intersect(pair) | Self::Except(pair)) => self.covers(&pair[0]),
            _ => false,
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
