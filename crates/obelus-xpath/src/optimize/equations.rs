//! Finds in a test the comparisons of a key, which belongs to the searched item, with a probe, which is the same for all.

use super::simplify::use_focus;
use super::{rank, replace, take};
use crate::atomic::Comparison;
use crate::collation::Collation;
use crate::expr::{Expr, Facts, Kinds, Needs, Op, Relation, Search, Style, VariableId};

/// Keys and probes are copied, so nested joins would multiply them without this bound.
const GREATEST_HEIGHT: u16 = 16;
const MOST_EQUATIONS: usize = 4;

/// A comparison that must hold for an item to be found.
#[derive(Clone)]
pub(super) struct Equation {
    /// Evaluated with each item as the focus.
    pub key: Expr,
    /// Evaluated with the focus of the search.
    pub probe: Expr,
    pub search: Search,
}

/// Equations of one kind, of which all, or else any, must hold for an item to be found.
#[derive(Clone)]
pub(super) struct Join {
    pub equations: Vec<Equation>,
    pub all: bool,
}

impl Equation {
    /// The lower, the likelier it singles out an item. Constants seldom do, nor does an order.
    fn rank(&self) -> (bool, bool) {
        (self.probe.facts.is_fixed(), self.search.relation.is_ordered())
    }

    fn is_like(&self, other: &Self) -> bool {
        self.search.index_kind() == other.search.index_kind()
    }
}

impl Join {
    fn of_all(mut equations: Vec<Equation>) -> Option<Self> {
        equations.sort_by_key(Equation::rank);
        let (rank, search) = equations.first().map(|best| (best.rank(), best.search))?;
        equations.retain(|other| {
            other.rank() == rank && other.search.index_kind() == search.index_kind()
        });
        equations.truncate(if search.relation.is_ordered() { 2 } else { MOST_EQUATIONS });
        Some(Self { equations, all: true })
    }

    fn of_any(equations: Vec<Equation>) -> Option<Self> {
        let first = equations.first().filter(|first| !first.search.relation.is_ordered())?;
        equations.iter().all(|other| other.is_like(first)).then_some(Self { equations, all: false })
    }

    pub fn is_fixed(&self) -> bool {
        self.equations.iter().all(|equation| equation.probe.facts.is_fixed())
    }

    /// How to search, and the operands for the key and the probe.
    pub fn into_parts(self) -> (Search, [Expr; 2]) {
        let mut search = self.equations[0].search;
        let last = self.equations[self.equations.len() - 1].search.relation;
        if let (Relation::Ordered([_, second]), Relation::Ordered([own, _])) =
            (&mut search.relation, last)
        {
            *second = own;
        }
        let (keys, probes) =
            self.equations.into_iter().map(|equation| (equation.key, equation.probe)).unzip();
        let combined = |mut parts: Vec<Expr>| match &parts[..] {
            [_] => parts.swap_remove(0),
            _ => {
                let span = parts[0].span.clone();
                Expr::derived(Op::Keys { all: self.all }, parts, span)
            }
        };
        (search, [keys, probes].map(combined))
    }
}

/// Whether an expression may be evaluated once more, as a key or a probe.
pub(super) fn is_copyable(expr: &Expr) -> bool {
    expr.facts.height <= GREATEST_HEIGHT && !expr.facts.needs.contains(Needs::FRESH)
}

pub(super) fn is_hashable(comparison: &Expr, style: Style) -> bool {
    let is_usable =
        |operand: &Expr| is_copyable(operand) && !operand.facts.may_compare_truth(style);
    matches!(comparison.span.statics().collation, Collation::Codepoint)
        && comparison.operands.iter().all(is_usable)
}

/// Tries two operands as a key and a probe, and gives the key in the form that the search needs.
type Split<'s> = dyn Fn(&Expr, &Expr) -> Option<Expr> + 's;

/// The equation that follows if a comparison has the given truth.
fn as_equation(test: &Expr, truth: bool, split: &Split) -> Option<Equation> {
    let (comparison, style) = match test.op {
        Op::Compare(comparison, style) if truth => (comparison, style),
        // It is false where its opposite holds, and where an operand is missing.
        Op::Compare(comparison, style) => (comparison.opposite(), style),
        Op::CompareNodes(comparison) if truth => (comparison, Style::Value),
        _ => return None,
    };
    if comparison == Comparison::Ne || !is_hashable(test, style) {
        return None;
    }
    let [left, right] = test.parts();
    let (key, probe, comparison) = match split(left, right) {
        Some(key) => (key, right, comparison),
        None => (split(right, left)?, left, comparison.swapped()),
    };
    let search = |relation| Search {
        relation,
        style,
        finds_keyless: !truth,
        is_negated: !truth,
        is_whole_test: false,
    };
    let (key, probe, relation) = match (&test.op, comparison) {
        (Op::Compare(..), _) => (key, probe.clone(), Relation::of_values(comparison)),
        (_, Comparison::Eq) => (key, probe.clone(), Relation::Same),
        // Any other key may lie in a tree that is not the same in every run.
        _ if !matches!(key.op, Op::ContextItem) => return None,
        _ => {
            // Namespace nodes share the rank of their element.
            let loosely =
                if comparison == Comparison::Lt { Comparison::Le } else { Comparison::Ge };
            (rank::of_key(key), rank::of_probe(probe.clone()), Relation::of_values(loosely))
        }
    };
    Some(Equation { key, probe, search: search(relation) })
}

/// The equations that follow from some tests, which must all hold.
fn find_join(tests: &[Expr], split: &Split) -> Option<Join> {
    let (mut equations, mut choice) = (Vec::new(), None);
    tests.iter().for_each(|test| gather(test, true, split, &mut equations, &mut choice));
    let mut join = [Join::of_all(equations), choice]
        .into_iter()
        .flatten()
        .min_by_key(|join| (join.is_fixed(), join.equations[0].search.relation.is_ordered()))?;
    join.equations[0].search.is_whole_test =
        matches!(tests, [Expr { op: Op::Compare(..) | Op::CompareNodes(_), .. }]);
    Some(join)
}

/// Adds what follows if a test has the given truth: equations that all hold, and a choice among some.
fn gather(
    test: &Expr,
    truth: bool,
    split: &Split,
    equations: &mut Vec<Equation>,
    choice: &mut Option<Join>,
) {
    let parts = test.operands.iter();
    match (&test.op, truth) {
        (Op::Not, _) => parts.for_each(|part| gather(part, !truth, split, equations, choice)),
        (Op::Boolean, _) | (Op::And, true) | (Op::Or, false) => {
            parts.for_each(|part| gather(part, truth, split, equations, choice))
        }
        (Op::Or | Op::And, _) if choice.is_none() && parts.len() <= MOST_EQUATIONS => {
            let parts: Option<_> = parts.map(|part| as_equation(part, truth, split)).collect();
            *choice = parts.and_then(Join::of_any);
        }
        _ => equations.extend(as_equation(test, truth, split)),
    }
}

pub(super) fn is_key(facts: &Facts) -> bool {
    facts.variables == 0
        && facts.needs.contains(Needs::ITEM)
        && !facts.needs.intersects(Needs::POSITION | Needs::SIZE)
}

pub(super) fn in_predicates(predicates: &[Expr]) -> Option<Join> {
    find_join(predicates, &|key, probe| {
        (is_key(&key.facts) && !probe.facts.needs.intersects(Needs::FOCUS)).then(|| key.clone())
    })
}

/// `some $v in S satisfies key($v) = probe`
pub(super) fn in_quantifier(test: &Expr, variable: VariableId) -> Option<Join> {
    find_join(std::slice::from_ref(test), &|key, probe| {
        let is_of_variable = variable.has_own_bit()
            && key.facts.variables == variable.bit()
            && !key.facts.needs.intersects(Needs::FOCUS);
        if !is_of_variable || probe.facts.variables & variable.bit() != 0 {
            return None;
        }
        let mut key = key.clone();
        use_focus(&mut key, variable);
        if key.facts.variables != 0 {
            let body = take(&mut key);
            replace(&mut key, Op::Let(variable), vec![context_item(&body), body]);
        }
        Some(key)
    })
}

pub(super) fn context_item(near: &Expr) -> Expr {
    let mut item = Expr {
        op: Op::ContextItem,
        operands: Vec::new(),
        facts: Facts::single(Kinds::all()),
        span: near.span.clone(),
    };
    item.derive();
    item
}
