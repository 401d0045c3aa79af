//! Evaluates `union`, `intersect` and `except`.

use super::stream::stopped;
use super::{Context, Exit};
use crate::expr::{Expr, Op};
use crate::value::{Collector, Item, Sequence};
use crate::{Error, Result};

impl Expr {
    pub(super) fn combine<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let nodes_of = |operands: &'a [Self]| {
            let mut nodes = Collector::default();
            for operand in operands {
                stopped(operand.each_unordered(context, &mut |item| match item {
                    Item::Node(node) => Ok(nodes.push(*node)?),
                    other => {
                        let message =
                            format!("this operator takes nodes, not {}", other.describe());
                        Err(Exit::Failed(Error::new("XPTY0004", message).at(&operand.span)))
                    }
                }))?;
            }
            Ok::<_, Error>(nodes.finish().in_document_order())
        };
        if matches!(self.op, Op::Union) {
            return nodes_of(&self.operands);
        }
        let sorted = |index: usize| match &self.operands[index] {
            operand if operand.facts.sorted && operand.facts.is_nodes() => {
                operand.evaluate(context)
            }
            operand => nodes_of(std::slice::from_ref(operand)),
        };
        let (mut left, mut right, common) =
            (sorted(0)?, sorted(1)?, matches!(self.op, Op::Intersect));
        if common && right.len() < left.len() {
            std::mem::swap(&mut left, &mut right);
        }
        let is_kept = |item: &&Item<'a>| {
            right.binary_search_by_key(&item.as_node(), Item::as_node).is_ok() == common
        };
        Ok(left.iter().filter(is_kept).cloned().collect())
    }
}
