//! Runs `xsl:for-each-group`.

use foldhash::HashMap;
use obelus_xpath::collation::Collation;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::{Collector, Item, Sequence};
use obelus_xpath::{Error, Result};

use super::keys::{Hashed, hashed_keys};
use super::sort::{OPERANDS_OF_A_KEY, sorted_order};
use super::{Dynamic, for_each_focus, instruction, parts, text_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    By,
    Adjacent,
    StartingWith,
    EndingWith,
}

/// Population, key or test, body, collation, then the sort keys.
#[derive(Debug)]
pub(crate) struct Group {
    pub way: Grouping,
    pub is_composite: bool,
}
instruction!(Group, Needs::empty(), Kinds::all(), refocuses: |operand| matches!(operand, 1 | 2) || operand % OPERANDS_OF_A_KEY == 4);

impl Group {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let named @ [_population, _criterion, body, _collation] = parts(operands);
        let groups = self.groups(operands, context)?;
        let groups: Vec<[Sequence; 2]> =
            groups.into_iter().map(|(members, key)| [members.into(), key]).collect();
        let in_group = |expr: &'a Expr, index: usize, position: usize| {
            let focus = context.focused(&groups[index][0][0], position, groups.len());
            focus.with_values(Dynamic::Group.variable(), &groups[index], |inner| {
                expr.evaluate(inner)
            })
        };
        let mut result = Collector::default();
        for (index, position) in
            sorted_order(groups.len(), &operands[named.len()..], context, |key, index| {
                in_group(key, index, index + 1)
            })?
            .into_iter()
            .zip(1..)
        {
            context.run.tick()?;
            result.extend(&in_group(body, index, position)?)?;
        }
        Ok(result.finish())
    }

    /// The members and the key of each group, in the order of first appearance.
    fn groups<'a>(
        &self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Vec<(Vec<Item<'a>>, Sequence<'a>)>> {
        let [population, criterion, _body, collation] = parts(operands);
        let population = population.evaluate(context)?;
        let collation = match text_of(collation, context)? {
            uri if uri.is_empty() => criterion.span.statics().collation.clone(),
            uri => Collation::from_uri(&uri)?,
        };
        let mut groups = Vec::<(Vec<Item>, Sequence)>::new();
        // The group of each key, and the position of its latest member.
        let mut known = HashMap::<Hashed, (usize, usize)>::default();
        let mut has_ended = true;
        for_each_focus(&population, context, |focus| {
            let item = focus.context_item()?;
            if matches!(self.way, Grouping::StartingWith | Grouping::EndingWith) {
                let is_boundary = criterion.boolean(focus)?;
                match groups.last_mut() {
                    Some((members, _))
                        if !(has_ended || (is_boundary && self.way == Grouping::StartingWith)) =>
                    {
                        members.push(item.clone())
                    }
                    _ => groups.push((vec![item.clone()], Sequence::Empty)),
                }
                has_ended = is_boundary && self.way == Grouping::EndingWith;
                return Ok(());
            }
            let values = criterion.evaluate(focus)?.atomized()?;
            if self.way == Grouping::Adjacent && !self.is_composite && values.len() != 1 {
                return Err(Error::new(
                    "XTTE1100",
                    format!("`group-adjacent` gives {}", values.describe()),
                )
                .at(&criterion.span));
            }
            for (index, key) in
                hashed_keys(&values, self.is_composite, &collation, context.run.timezone())
                    .into_iter()
                    .enumerate()
            {
                if self.way == Grouping::Adjacent && !known.contains_key(&key) {
                    known.clear();
                }
                let (group, latest) = known.entry(key).or_insert_with(|| {
                    groups.push((
                        Vec::new(),
                        if self.is_composite {
                            values.clone()
                        } else {
                            values[index].clone().into()
                        },
                    ));
                    (groups.len() - 1, 0)
                });
                if std::mem::replace(latest, focus.position) != focus.position {
                    groups[*group].0.push(item.clone());
                }
            }
            Ok(())
        })?;
        Ok(groups)
    }
}
