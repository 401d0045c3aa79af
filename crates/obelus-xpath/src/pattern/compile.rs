//! Turns the expression that a pattern is written as into a matcher.

use std::sync::Arc;

use obelus_xml::{NodeKind, NodeTest};

use super::{Matcher, Pattern, Upwards};
use crate::expr::{Axis, Expr, Facts, Kinds, Needs, Op, Step, VariableId};
use crate::optimize::Optimizer;
use crate::scope::Scope;
use crate::{Error, Origin, Result, syntax};

/// A pattern that is parsed, and not yet optimised.
#[derive(Clone, Debug)]
pub struct ParsedPattern(pub Expr);

impl ParsedPattern {
    pub fn parse(origin: &Arc<Origin>, scope: &mut Scope) -> Result<Self> {
        let expr = syntax::parse_open(origin, scope)?;
        if !may_select_nodes(&expr) {
            let hint =
                matches!(expr.op, Op::Or).then(|| "write `|` between alternatives".to_owned());
            return Err(Error::new("XTSE0340", "this is no match pattern: it selects no nodes")
                .with_hint(hint)
                .at(&expr.span));
        }
        Ok(Self(expr))
    }

    /// The operands of a union, which a template rule treats as separate patterns.
    pub fn alternatives(self) -> Vec<Self> {
        match self.0.op {
            Op::Union => self
                .0
                .operands
                .into_iter()
                .flat_map(|operand| Self(operand).alternatives())
                .collect(),
            _ => vec![self],
        }
    }

    /// XSLT 3.0, 6.5.
    pub fn default_priority(&self) -> f64 {
        match (&self.0.op, &self.0.operands[..]) {
            (Op::ContextItem, _) => -1.0,
            (Op::Filter, [Expr { op: Op::ContextItem, .. }, _]) => 1.0,
            (Op::Root { .. }, _) => -0.5,
            (Op::Step(Step { test, .. }), [Expr { op: Op::ContextItem, .. }]) => {
                match test.name() {
                    Some(_) => 0.0,
                    None if test.is_partial() => -0.25,
                    None => -0.5,
                }
            }
            _ => 0.5,
        }
    }

    /// An expression that is true if the context item matches, for a pattern that may use local variables.
    pub fn into_test(self) -> Expr {
        let span = self.0.span.clone();
        let node = |op, operands| Expr::new(op, operands, span.clone());
        let tests = self.alternatives().into_iter().map(|Self(mut expr)| {
            match (&mut expr.op, &expr.operands[..]) {
                (
                    Op::Step(step @ Step { axis: Axis::Child, .. }),
                    [Expr { op: Op::ContextItem, .. }],
                ) if step.test != NodeTest::ANY => {
                    step.axis = Axis::Itself;
                    expr
                }
                _ => node(Op::Intersect, vec![node(Op::ContextItem, Vec::new()), selection(expr)]),
            }
        });
        node(
            Op::Let(VariableId::CURRENT),
            vec![node(Op::ContextItem, Vec::new()), node(Op::Or, tests.collect())],
        )
    }

    pub fn compile(self, optimizer: &mut Optimizer) -> Pattern {
        let mut start = &self.0;
        while let Op::Filter = start.op {
            start = &start.operands[0];
        }
        let focus = if let Op::ContextItem = start.op { Kinds::all() } else { Kinds::NODE };
        let mut compiler = Compiler { optimizer, focus, predicates: Vec::new() };
        let matcher = crate::limits::with_stack(|| compiler.alternative(&self.0));
        let uses_current = compiler
            .predicates
            .iter()
            .any(|predicate| predicate.facts.variables & VariableId::CURRENT.bit() != 0);
        Pattern { matcher, predicates: compiler.predicates, uses_current }
    }
}

/// XSLT 3.0, 5.5.3: the nodes that match are `root(.)//(pattern)`.
fn selection(pattern: Expr) -> Expr {
    let span = pattern.span.clone();
    let root = Expr::new(Op::Root { is_document: false }, Vec::new(), span.clone());
    Expr::new(
        Op::Slash,
        vec![root.wrapped(Op::step(Axis::DescendantOrSelf, NodeTest::ANY)), pattern],
        span,
    )
}

/// False where the mere form of an expression shows that it gives other things than nodes.
fn may_select_nodes(expr: &Expr) -> bool {
    match &expr.op {
        Op::Constant(_)
        | Op::Compare(..)
        | Op::CompareNodes(_)
        | Op::Arithmetic(_)
        | Op::Sign { .. }
        | Op::Range => false,
        Op::And
        | Op::Or
        | Op::Not
        | Op::Boolean
        | Op::Exists
        | Op::Some(_)
        | Op::InstanceOf(_)
        | Op::Castable { .. } => false,
        Op::Count | Op::Position | Op::Last | Op::Concat | Op::Atomize | Op::Cast { .. } => false,
        Op::Call(site) => Facts::of_type(&site.signature().result).kinds.contains(Kinds::NODE),
        Op::Slash | Op::Map => may_select_nodes(&expr.operands[1]),
        Op::Filter => may_select_nodes(&expr.operands[0]),
        Op::Union => expr.operands.iter().all(may_select_nodes),
        _ => true,
    }
}

/// Whether the sides of `intersect` or `except` can be matched one by one.
///
/// Both are evaluated from the same node, so `p except note/p` matches every `p`: from its parent, it is no `note/p`.
fn start_alike([left, right]: &[Expr; 2]) -> bool {
    is_absolute(left)
        || is_absolute(right)
        || depth(left).is_some_and(|own| depth(right) == Some(own))
}

fn is_absolute(path: &Expr) -> bool {
    match path.op {
        Op::Root { .. } => true,
        Op::Step(_) | Op::Slash | Op::Filter => is_absolute(&path.operands[0]),
        Op::Union | Op::Intersect | Op::Except => path.operands.iter().all(is_absolute),
        _ => false,
    }
}

/// How many levels a relative path goes down, if that is always the same.
fn depth(path: &Expr) -> Option<usize> {
    let first = || depth(&path.operands[0]);
    match path.op {
        Op::ContextItem => Some(0),
        Op::Step(Step { axis: Axis::Child | Axis::Attribute, .. }) => Some(first()? + 1),
        Op::Step(Step { axis: Axis::Itself, .. }) | Op::Filter => first(),
        Op::Slash => Some(first()? + depth(&path.operands[1])?),
        Op::Union | Op::Intersect | Op::Except => {
            first().filter(|own| path.operands[1..].iter().all(|other| depth(other) == Some(*own)))
        }
        _ => None,
    }
}

/// A matcher of the kinds and names that an expression's last steps ask for.
fn last_steps(expr: &Expr) -> Matcher {
    match expr.op {
        Op::Step(Step { test, .. }) => {
            Matcher::Step(Upwards { axis: Axis::Itself, test, upper: Box::new(Matcher::Anywhere) })
        }
        Op::Filter | Op::Intersect | Op::Except => last_steps(&expr.operands[0]),
        Op::Slash => last_steps(&expr.operands[1]),
        Op::Union => Matcher::Union(expr.operands.iter().map(last_steps).collect()),
        _ => Matcher::Anywhere,
    }
}

struct Compiler<'o, 'p> {
    optimizer: &'o mut Optimizer<'p>,
    /// The kinds of item that can match.
    focus: Kinds,
    predicates: Vec<Expr>,
}

impl Compiler<'_, '_> {
    /// Optimises an expression, and gives its index.
    fn add(&mut self, mut expr: Expr) -> usize {
        self.optimizer.expression(&mut expr, self.focus);
        self.optimizer.remember_by_node(&mut expr);
        self.predicates.push(expr);
        self.predicates.len() - 1
    }

    /// Adds predicates, unless one of them depends on the position.
    fn add_plain(&mut self, predicates: &[Expr]) -> Option<std::ops::Range<usize>> {
        let first = self.predicates.len();
        predicates.iter().for_each(|predicate| _ = self.add(predicate.clone()));
        if self.predicates[first..].iter().any(|predicate| predicate.facts.positional) {
            self.predicates.truncate(first);
            return None;
        }
        Some(first..self.predicates.len())
    }

    fn alternative(&mut self, expr: &Expr) -> Matcher {
        if let Op::Union = expr.op {
            return Matcher::Union(
                expr.operands.iter().map(|operand| self.alternative(operand)).collect(),
            );
        }
        self.path(expr, &Matcher::Anywhere).unwrap_or_else(|| {
            let selected = self.add(expr.clone());
            let is_relative = self.predicates[selected].facts.needs.contains(Needs::ITEM);
            let selected = Matcher::Selected(if is_relative {
                self.add(selection(expr.clone()))
            } else {
                selected
            });
            Matcher::Intersect(Box::new([last_steps(expr), selected]))
        })
    }

    /// The matcher of a path that starts at nodes which match `start`, if it can be tested backwards.
    fn path(&mut self, expr: &Expr, start: &Matcher) -> Option<Matcher> {
        let is_top = matches!(start, Matcher::Anywhere);
        let mut pair = || {
            Some(Box::new([
                self.path(&expr.operands[0], start)?,
                self.path(&expr.operands[1], start)?,
            ]))
        };
        Some(match &expr.op {
            Op::Intersect if is_top && start_alike(expr.parts()) => Matcher::Intersect(pair()?),
            Op::Except if is_top && start_alike(expr.parts()) => Matcher::Except(pair()?),
            Op::ContextItem => start.clone(),
            Op::Root { is_document: true } if is_top => Matcher::Root,
            Op::Union => Matcher::Union(
                expr.operands
                    .iter()
                    .map(|operand| self.path(operand, start))
                    .collect::<Option<_>>()?,
            ),
            Op::Slash => {
                let left = self
                    .path(&expr.operands[0], start)
                    .filter(|left| !matches!(left, Matcher::Anywhere))?;
                self.path(&expr.operands[1], &left)?
            }
            Op::Filter => Matcher::Filter(
                Box::new(self.path(&expr.operands[0], start)?),
                self.add_plain(&expr.operands[1..])?,
            ),
            Op::Step(step) => self.step(expr, *step, start)?,
            _ => return None,
        })
    }

    fn step(
        &mut self,
        expr: &Expr,
        Step { axis, test, .. }: Step,
        start: &Matcher,
    ) -> Option<Matcher> {
        if !matches!(
            axis,
            Axis::Child
                | Axis::Attribute
                | Axis::Descendant
                | Axis::DescendantOrSelf
                | Axis::Itself
        ) {
            return None;
        }
        let upper = Box::new(self.path(&expr.operands[0], start)?);
        // `document-node()` at the start of a pattern is on the self axis.
        let is_document =
            test.kind() == Some(NodeKind::Document) && matches!(*upper, Matcher::Anywhere);
        let step = Matcher::Step(Upwards {
            axis: if is_document { Axis::Itself } else { axis },
            test,
            upper,
        });
        if expr.operands.len() == 1 {
            Some(step)
        } else if let Some(predicates) = self.add_plain(&expr.operands[1..]) {
            Some(Matcher::Filter(Box::new(step), predicates))
        } else if matches!(axis, Axis::Child | Axis::Attribute) && !is_document {
            let mut from_parent = expr.clone();
            from_parent.operands[0] = Expr::new(Op::ContextItem, Vec::new(), expr.span.clone());
            Some(Matcher::AmongSiblings(Box::new(step), self.add(from_parent)))
        } else {
            None
        }
    }
}
