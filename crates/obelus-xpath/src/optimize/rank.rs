//! Turns nodes into numbers that follow document order, so that an index of numbers can serve `<<` and `>>`.

use crate::eval::Context;
use crate::expr::{Expr, Instruction, Kinds, Needs, Op};
use crate::value::{Item, Sequence};
use crate::{Error, Result};

/// A later node has a number that is no less.
#[derive(Debug)]
struct Rank(Needs);

/// The rank of the searched item.
pub(super) fn of_key(item: Expr) -> Expr {
    ranked(item, Needs::empty())
}

/// The rank of a probe. It holds for one run, since another may have another tree of the same file.
pub(super) fn of_probe(probe: Expr) -> Expr {
    ranked(probe, Needs::RUN)
}

fn ranked(nodes: Expr, needs: Needs) -> Expr {
    let span = nodes.span.clone();
    Expr::derived(Op::special(Rank(needs)), vec![nodes], span)
}

impl Instruction for Rank {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let rank = |item: &Item| {
            let (tree, id, _) = item.as_node()?.key();
            i64::try_from(tree).ok()?.checked_mul(1 << u32::BITS)?.checked_add(id.into())
        };
        let ranks: Option<Sequence> = operands[0].evaluate(context)?.iter().map(rank).collect();
        // No one sees this error: the search then goes item by item.
        ranks.ok_or_else(|| Error::new("XPTY0004", "an item has no rank in document order"))
    }

    fn needs(&self) -> Needs {
        self.0
    }

    fn kinds(&self) -> Kinds {
        Kinds::NUMBER
    }
}
