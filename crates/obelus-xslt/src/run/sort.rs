//! Sorts by the keys of `xsl:sort`. Each key takes one operand, and one more for each of its settings.

use std::cmp::Ordering;

use obelus_xpath::atomic::{self, Atomic};
use obelus_xpath::collation::Collation;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::Sequence;
use obelus_xpath::{Error, Result};

use super::{instruction, text_of};

pub(crate) const SORT_SETTINGS: [&str; 5] =
    ["order", "data-type", "collation", "lang", "case-order"];

pub(super) const OPERANDS_OF_A_KEY: usize = 1 + SORT_SETTINGS.len();

/// Items, then the keys.
#[derive(Debug)]
pub(crate) struct Sort;
instruction!(Sort, Needs::empty(), Kinds::all(), refocuses: |operand| operand % OPERANDS_OF_A_KEY == 1);

impl Sort {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let items = operands[0].evaluate(context)?;
        let key_of = |key: &'a Expr, index: usize| {
            key.evaluate(&context.focused(&items[index], index + 1, items.len()))
        };
        Ok(sorted_order(items.len(), &operands[1..], context, key_of)?
            .into_iter()
            .map(|index| items[index].clone())
            .collect())
    }
}

/// The indexes below `count`, sorted by the keys that `key_of` evaluates.
pub(super) fn sorted_order<'a>(
    count: usize,
    keys: &'a [Expr],
    context: &Context<'_, 'a>,
    key_of: impl Fn(&'a Expr, usize) -> Result<Sequence<'a>>,
) -> Result<Vec<usize>> {
    let column = |key: &'a [Expr; OPERANDS_OF_A_KEY]| {
        Column::new(key, count, context, |index| key_of(&key[0], index))
    };
    let columns = keys.as_chunks().0.iter().map(column).collect::<Result<Vec<_>>>()?;
    let mut order: Vec<_> = (0..count).collect();
    order.sort_by(|&a, &b| Column::compare_rows(&columns, a, b));
    Ok(order)
}

/// The values of one key for all items, and how they are compared.
pub(super) struct Column<'a> {
    pub values: Vec<Option<Atomic<'a>>>,
    collation: Collation,
    descends: bool,
    timezone: i16,
}

impl<'a> Column<'a> {
    pub fn new(
        [key, direction, data_type, collation, language, case_order]: &'a [Expr; OPERANDS_OF_A_KEY],
        count: usize,
        context: &Context<'_, 'a>,
        key_of: impl Fn(usize) -> Result<Sequence<'a>>,
    ) -> Result<Self> {
        let text = |setting| text_of(setting, context);
        let data_type = text(data_type)?;
        let value_of = |index| {
            context.run.tick()?;
            sort_value(key_of(index)?, &data_type, key)
        };
        let mut column = Self {
            values: (0..count).map(value_of).collect::<Result<_>>()?,
            collation: chosen_collation(&text(collation)?, &text(language)?, &text(case_order)?)?
                .unwrap_or_else(|| key.span.statics().collation.clone()),
            descends: text(direction)? == "descending",
            timezone: context.run.timezone(),
        };
        column
            .make_comparable()
            .map_err(|error| error.while_converting("the sort keys", "XTDE1030").at(&key.span))?;
        Ok(column)
    }

    fn make_comparable(&mut self) -> Result<()> {
        let mut values = self.values.iter().flatten();
        if let Some(first) = values.clone().next() {
            values.clone().try_for_each(|other| self.order(first, other).map(drop))?;
        }
        // Numbers of mixed types have no exact common order, and sorting insists on one.
        if values.any(|value| matches!(value, Atomic::Double(_) | Atomic::Float(_))) {
            self.values
                .iter_mut()
                .flatten()
                .for_each(|value| *value = Atomic::Double(value.number()));
        }
        Ok(())
    }

    fn order(&self, left: &Atomic, right: &Atomic) -> Result<Ordering> {
        atomic::order(left, right, &self.collation, self.timezone)
    }

    /// The order of two items, which the first column that tells them apart decides.
    pub fn compare_rows(columns: &[Self], a: usize, b: usize) -> Ordering {
        let compare = |column: &Self| {
            let ascending = match (&column.values[a], &column.values[b]) {
                (Some(a), Some(b)) => column.order(a, b).unwrap_or(Ordering::Equal),
                (a, b) => a.is_some().cmp(&b.is_some()),
            };
            if column.descends { ascending.reverse() } else { ascending }
        };
        columns.iter().map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// The collation that the settings of a key ask for, if they ask for any.
fn chosen_collation(uri: &str, language: &str, case_order: &str) -> Result<Option<Collation>> {
    if !uri.is_empty() {
        return Collation::from_uri(uri).map(Some);
    }
    if language.is_empty() && case_order.is_empty() {
        return Ok(None);
    }
    let first = if case_order == "upper-first" { "upper" } else { "lower" };
    let language = if language.is_empty() { "en" } else { language };
    Collation::from_uri(&format!(
        "http://www.w3.org/2013/collation/UCA?lang={language};caseFirst={first}"
    ))
    .map(Some)
}

fn sort_value<'a>(value: Sequence<'a>, data_type: &str, key: &Expr) -> Result<Option<Atomic<'a>>> {
    let (value, version_1) = (value.atomized()?, key.span.statics().version_1);
    if value.len() > 1 && !version_1 {
        return Err(
            Error::new("XTTE1020", format!("a sort key is {}", value.describe())).at(&key.span)
        );
    }
    let first = Sequence::from(value.into_first()).into_optional_atomic()?;
    Ok(first.map(|value| match data_type {
        "number" => Atomic::Double(key.facts.numbers.read(&value)),
        _ if data_type == "text" || version_1 => Atomic::string(key.facts.numbers.write(value)),
        _ => value,
    }))
}
