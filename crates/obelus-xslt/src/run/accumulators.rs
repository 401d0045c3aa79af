//! Runs `accumulator-before` and `accumulator-after`, from one pass over a tree.

use obelus_xml::{Document, Node};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs, VariableId};
use obelus_xpath::value::{Array, Item, Sequence};
use obelus_xpath::{Error, Result};

use super::tables::matches;
use super::{Accumulator, Tables, instruction, parts, text_of};
use crate::expand_name;

#[derive(Debug)]
pub(crate) struct AccumulatorValue {
    pub after: bool,
}
instruction!(AccumulatorValue, Needs::RUN, Kinds::all());

impl AccumulatorValue {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [name, node] = parts(operands);
        let name = expand_name(&text_of(name, context)?, name.span.statics())?;
        let accumulator = Tables::of(context.run.program)?.accumulators.get(&name);
        let accumulator = accumulator.ok_or_else(|| {
            Error::new("XTDE3340", format!("there is no accumulator `{}`", name.local()))
        })?;
        let node = node.evaluate(context)?.into_first().and_then(|item| item.as_node());
        let node = node.filter(|node| node.can_be_child() || node.parent().is_none());
        let node = node.ok_or_else(|| {
            Error::new("XTTE3360", "an accumulator has values only at nodes other than attributes")
        })?;
        let values = context.run.kept(accumulator.id, node.document(), || {
            context
                .run
                .nested(|| accumulator.pass(node.document(), &Context::new(context.run, None)))
        })?;
        let Some(Item::Array(values)) = values.first() else { return Ok(Sequence::Empty) };
        let index = 2 * node.id() as usize + usize::from(self.after);
        Ok(values.member(index).cloned().unwrap_or_default())
    }
}

impl Accumulator {
    /// An array with two members for each node: the values before and after its descendants.
    fn pass<'a>(
        &'a self,
        document: &'a Document,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let root = document.root();
        let mut values = vec![Sequence::Empty; 2 * document.node_count() as usize];
        let mut value = self.initial.evaluate(&context.focused(&root.into(), 1, 1))?;
        let mut visit = |node: Node<'a>, at_end: bool| {
            for rule in self.rules.iter().rev().filter(|rule| rule.at_end == at_end) {
                if matches(&rule.pattern, node, context)? {
                    let (item, old) = (node.into(), [std::mem::take(&mut value)]);
                    value =
                        context
                            .focused(&item, 1, 1)
                            .with_values(VariableId(1), &old, |inner| rule.value.evaluate(inner))?;
                    break;
                }
            }
            values[2 * node.id() as usize + usize::from(at_end)] = value.clone();
            context.run.tick()
        };
        let mut open = Vec::<Node>::new();
        for node in std::iter::once(root).chain(root.descendants()) {
            while let Some(ended) = open.pop_if(|outer| outer.content().end <= node.id()) {
                visit(ended, true)?;
            }
            visit(node, false)?;
            open.push(node);
        }
        open.into_iter().rev().try_for_each(|ended| visit(ended, true))?;
        Ok(values.into_iter().collect::<Array>().into())
    }
}
