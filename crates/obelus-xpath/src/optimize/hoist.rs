//! The last pass: marks the largest parts that need not be computed again, and lowers steps to cheaper forms.

use obelus_xml::NodeKind;

use super::lower::{lower, lower_all};
use crate::expr::{Axis, Expr, Lifetime, Needs, Op, Role, Step};

/// `computed_once` says for how long the expression's value is kept already.
pub(super) fn hoist(expr: &mut Expr, computed_once: Option<Lifetime>) {
    if let Op::Step(Step { test, .. }) = expr.op
        && let (Some(NodeKind::Element | NodeKind::Attribute), Some(name)) =
            (test.kind(), test.name())
        && stays_in_tree(&expr.operands[0])
    {
        expr.facts.needed_name = name;
    }
    super::joins::index_comparison(expr);
    let mut anchor = None;
    let lifetime = match expr.op {
        Op::Constant(_)
        | Op::Global(_)
        | Op::Root { .. }
        | Op::Range
        | Op::Closure(_)
        | Op::Keys { .. } => None,
        _ if expr.facts.is_fixed() => Some(Lifetime::Batch),
        _ if expr.facts.is_invariant() => Some(Lifetime::Run),
        _ if expr.facts.climbs && computed_once < Some(Lifetime::Anchor) => {
            let uses = Uses::of(expr);
            anchor = uses.anchor.cloned();
            let lifetime = if uses.has_name { Lifetime::AnchorAndName } else { Lifetime::Anchor };
            anchor.is_some().then_some(lifetime)
        }
        _ => None,
    };
    let kept = lifetime.max(computed_once);
    for (index, operand) in expr.operands.iter_mut().enumerate() {
        // The source of a join is kept for its own sake: other joins share it, and its indexes with it.
        let is_source = matches!(expr.op, Op::Narrow(_)) && index == 0;
        hoist(operand, kept.filter(|_| expr.op.role(index) == Role::Once && !is_source));
    }
    // Many tests start with the same search, and go on in different ways.
    let is_search = matches!(expr.op, Op::Step(_))
        && expr.operands.len() > 1
        && lifetime == Some(Lifetime::Run);
    lower(expr);
    if let Some(lifetime) =
        lifetime.filter(|_| lifetime > computed_once || (is_search && lifetime == computed_once))
    {
        memoize(expr, lifetime);
        anchor.iter_mut().for_each(lower_all);
        expr.operands.extend(anchor);
    }
}

/// Wraps an expression in a memo, which has its facts.
pub(super) fn memoize(expr: &mut Expr, lifetime: Lifetime) {
    expr.enclose(Op::Memo(lifetime));
}

/// Whether all nodes of the result are in the tree of the context node.
fn stays_in_tree(expr: &Expr) -> bool {
    match expr.op {
        Op::ContextItem | Op::Root { .. } => true,
        Op::Step(_) | Op::Filter | Op::Narrow(_) => stays_in_tree(&expr.operands[0]),
        Op::Union | Op::Slash | Op::Attempt => expr.operands.iter().all(stays_in_tree),
        _ => false,
    }
}

/// The path upwards, such as `../..` or `ancestor::list`, that is all the use an expression makes of its focus.
///
/// There is none unless the expression goes on to search from there, since only then is keeping it worthwhile.
pub(super) fn anchor_of(expr: &Expr) -> Option<&Expr> {
    let uses = Uses::of(expr);
    if uses.has_name { None } else { uses.anchor }
}

/// The uses that an expression makes of its focus.
#[derive(Default)]
struct Uses<'e> {
    /// Absent unless all uses but those of the name go through it, and some go on to search.
    anchor: Option<&'e Expr>,
    /// Whether it asks for the name of the context node.
    has_name: bool,
    searches: bool,
}

impl<'e> Uses<'e> {
    fn of(expr: &'e Expr) -> Self {
        let mut uses = Self::default();
        let is_anchored = expr.facts.climbs
            && expr.facts.variables == 0
            && !expr.facts.needs.intersects(Needs::POSITION | Needs::SIZE | Needs::FRESH)
            && uses.follow(expr);
        if is_anchored && uses.searches { uses } else { Self::default() }
    }

    /// Says whether each use of the focus asks for its name, or goes through one and the same anchor.
    fn follow(&mut self, expr: &'e Expr) -> bool {
        if !expr.facts.needs.contains(Needs::ITEM) {
            return true;
        }
        if leads_up(expr) {
            return expr.facts.variables == 0
                && self.anchor.replace(expr).is_none_or(|known| known.is_same_as(expr));
        }
        match (&expr.op, &expr.operands[..]) {
            (Op::ContextItem | Op::Attribute(_), _) => return false,
            (Op::Call(site), [Expr { op: Op::ContextItem, .. }])
                if matches!(site.builtin.name(), "local-name" | "namespace-uri") =>
            {
                self.has_name = true;
                return true;
            }
            (Op::Step(step), _) => {
                self.searches |= !matches!(step.axis, Axis::Attribute | Axis::Itself)
            }
            _ => {}
        }
        let mut operands = expr.operands.iter().enumerate();
        !expr.own_needs().contains(Needs::ITEM)
            && operands.all(|(index, operand)| {
                expr.op.role(index) == Role::Refocused || self.follow(operand)
            })
    }
}

fn leads_up(expr: &Expr) -> bool {
    matches!(expr.op, Op::Step(step) if step.axis.is_upward())
        && (matches!(expr.operands[0].op, Op::ContextItem) || leads_up(&expr.operands[0]))
}
