//! Runs `xsl:merge`. Inputs that are not in order are sorted, as if each source had `sort-before-merge`.

use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::{Array, Collector, Item, Sequence};
use obelus_xpath::{Error, Result};

use super::sort::{Column, OPERANDS_OF_A_KEY};
use super::{Dynamic, instruction, parts, text_of};

/// The action; then for each source its items, and its keys as for sorting.
#[derive(Debug)]
pub(crate) struct Merge {
    /// The name of each source, which may be empty.
    pub names: Vec<String>,
    /// How many keys each source has.
    pub keys: usize,
}

impl obelus_xpath::expr::Instruction for Merge {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        self.run(operands, context)
    }

    fn needs(&self) -> Needs {
        Needs::empty()
    }

    fn refocuses(&self, operand: usize) -> bool {
        operand == 0 || (operand - 1) % self.operands_of_a_source() % OPERANDS_OF_A_KEY == 1
    }
}

/// An item, with the index of its source.
type Row<'a> = (usize, Item<'a>);

impl Merge {
    fn operands_of_a_source(&self) -> usize {
        1 + self.keys * OPERANDS_OF_A_KEY
    }

    fn run<'a>(&'a self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [action] = parts(operands);
        let (mut rows, mut keys_by_source) = (Vec::<Row>::new(), Vec::new());
        for (index, source) in operands[1..].chunks(self.operands_of_a_source()).enumerate() {
            rows.extend(source[0].evaluate(context)?.iter().map(|item| (index, item.clone())));
            keys_by_source.push(source[1..].as_chunks::<OPERANDS_OF_A_KEY>().0);
        }
        // The settings of a key must be the same in all sources, so those of the first serve.
        let column = |key: usize| {
            Column::new(&keys_by_source[0][key], rows.len(), context, |row| {
                let (source, item) = &rows[row];
                keys_by_source[*source][key][0].evaluate(&context.focused(item, 1, 1))
            })
        };
        let columns = (0..self.keys).map(column).collect::<Result<Vec<_>>>()?;
        let mut order: Vec<_> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| Column::compare_rows(&columns, a, b));
        let groups: Vec<_> =
            order.chunk_by(|&a, &b| Column::compare_rows(&columns, a, b).is_eq()).collect();

        let mut result = Collector::default();
        for (group, position) in groups.iter().zip(1..) {
            context.run.tick()?;
            let members: Vec<&Row> = group.iter().map(|&row| &rows[row]).collect();
            let key = columns.iter().filter_map(|column| column.values[group[0]].clone()).collect();
            let focus = context.focused(&members[0].1, position, groups.len());
            let variables = [self.group_value(&members), key];
            result.extend(&focus.with_values(
                Dynamic::MergeGroup.variable(),
                &variables,
                |inner| action.evaluate(inner),
            )?)?;
        }
        Ok(result.finish())
    }

    /// The value of `Dynamic::MergeGroup`.
    fn group_value<'a>(&'a self, members: &[&Row<'a>]) -> Sequence<'a> {
        let mut array = vec![members.iter().map(|(_, item)| item.clone()).collect()];
        for (index, name) in self.names.iter().enumerate() {
            let own = members.iter().filter(|(source, _)| *source == index);
            array.extend([name.as_str().into(), own.map(|(_, item)| item.clone()).collect()]);
        }
        array.into_iter().collect::<Array>().into()
    }
}

/// `current-merge-group`: the dynamic variable, and perhaps the name of a source.
#[derive(Debug)]
pub(crate) struct MergeGroup;
instruction!(MergeGroup, Needs::empty(), Kinds::all());

impl MergeGroup {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let Some(Item::Array(group)) = operands[0].evaluate(context)?.into_first() else {
            return Err(Error::new("XTDE3480", "there is no current merge group"));
        };
        let members: Vec<_> = group.members().collect();
        let (all, sources) = members.split_at(1);
        let [_group, name] = operands else { return Ok(all[0].clone()) };
        let name = text_of(name, context)?;
        let is_named = |own: &Sequence| {
            own.first().and_then(Item::as_atomic).and_then(|own| own.as_str()) == Some(&name)
        };
        let source = sources.as_chunks().0.iter().find(|[own, _]| is_named(own));
        let missing = || Error::new("XTDE3490", format!("there is no merge source `{name}`"));
        source.map(|&[_, items]| items.clone()).ok_or_else(missing)
    }
}
