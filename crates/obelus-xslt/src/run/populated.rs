//! Runs `xsl:where-populated`, `xsl:on-empty` and `xsl:on-non-empty` (XSLT 3.0, 8.4).

use obelus_xml::NodeKind;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Instruction, Kinds, Needs};
use obelus_xpath::value::{Collector, Item, Sequence};
use obelus_xpath::{Result, limits};

use super::instruction;

#[derive(Debug)]
pub(crate) struct WherePopulated;
instruction!(WherePopulated, Needs::empty(), Kinds::all());

impl WherePopulated {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        Ok(operands[0]
            .evaluate(context)?
            .iter()
            .filter(|item| !is_deemed_empty(item))
            .cloned()
            .collect())
    }
}

fn is_deemed_empty(item: &Item) -> bool {
    match item {
        Item::Node(node) if matches!(node.kind(), NodeKind::Document | NodeKind::Element) => {
            node.content().is_empty()
        }
        Item::Node(node) => node.value().is_empty(),
        Item::Atomic(value) => value.to_text().is_empty(),
        Item::Map(map) => map.size() == 0,
        Item::Array(_) => all_members(item, is_deemed_empty),
        Item::Function(_) => false,
    }
}

/// Unlike for `xsl:where-populated`, any element or attribute counts as something.
fn is_vacuous(item: &Item) -> bool {
    match item {
        Item::Node(node) => {
            matches!(node.kind(), NodeKind::Document | NodeKind::Text) && is_deemed_empty(item)
        }
        Item::Atomic(_) => is_deemed_empty(item),
        Item::Array(_) => all_members(item, is_vacuous),
        Item::Map(_) | Item::Function(_) => false,
    }
}

fn all_members(item: &Item, test: fn(&Item) -> bool) -> bool {
    let Item::Array(array) = item else { return false };
    limits::with_stack(|| array.members().flat_map(|member| member.iter()).all(test))
}

/// When a part of a sequence constructor counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    Always,
    Empty,
    NonEmpty,
}

/// A sequence constructor in which some parts depend on whether the others yield anything.
#[derive(Debug)]
pub(crate) struct Conditional(pub Vec<When>);

impl Instruction for Conditional {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let parts = || self.0.iter().copied().zip(operands);
        let unconditional = parts().filter(|(when, _)| *when == When::Always);
        let values =
            unconditional.map(|(_, part)| part.evaluate(context)).collect::<Result<Vec<_>>>()?;
        let is_empty = values.iter().flat_map(|value| value.iter()).all(is_vacuous);
        // What `xsl:on-empty` yields takes the place of the vacuous items.
        let is_replaced = is_empty && self.0.contains(&When::Empty);
        let (mut values, mut result) = (values.into_iter(), Collector::default());
        for (when, part) in parts() {
            let value = match when {
                When::Always if !is_replaced => values.next().unwrap_or_default(),
                When::Empty if is_empty => part.evaluate(context)?,
                When::NonEmpty if !is_empty => part.evaluate(context)?,
                _ => continue,
            };
            result.extend(&value)?;
        }
        Ok(result.finish())
    }

    fn needs(&self) -> Needs {
        Needs::empty()
    }
}
