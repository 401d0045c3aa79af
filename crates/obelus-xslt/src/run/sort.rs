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
    let mut order: Vec<_> = (0..count).collect();
    // The sort is stable, so sorting by the last key first leaves it to break the ties of the others.
    for [key, direction, data_type, collation, language, case_order] in
        keys.as_chunks().0.iter().rev()
    {
        let descends = text_of(direction, context)? == "descending";
        let data_type = text_of(data_type, context)?;
        let collation =
            match [collation, language, case_order].map(|setting| text_of(setting, context)) {
                [Ok(uri), ..] if !uri.is_empty() => Collation::from_uri(&uri)?,
                [Ok(_), Ok(language), Ok(case)] if language.is_empty() && case.is_empty() => {
                    key.span.statics().collation.clone()
                }
                [uri, language, case] => {
                    let (_, language, case) = (uri?, language?, case?);
                    let first = if case == "upper-first" { "upper" } else { "lower" };
                    let language = if language.is_empty() { "en" } else { &language };
                    Collation::from_uri(&format!(
                        "http://www.w3.org/2013/collation/UCA?lang={language};caseFirst={first}"
                    ))?
                }
            };
        let version_1 = key.span.statics().version_1;
        let value_of = |index| {
            context.run.tick()?;
            let mut value = key_of(key, index)?.atomized()?;
            if value.len() > 1 && !version_1 {
                return Err(Error::new("XTTE1020", format!("a sort key is {}", value.describe()))
                    .at(&key.span));
            }
            value = value.into_first().into();
            Ok(match (data_type.as_str(), value.into_optional_atomic()?) {
                ("number", value) => value.map(|value| Atomic::Double(value.number())),
                (kind, Some(value)) if kind == "text" || version_1 => {
                    Some(Atomic::string(value.into_text()))
                }
                (_, value) => value,
            })
        };
        let values = (0..count).map(value_of).collect::<Result<Vec<_>>>()?;
        let compare = |left: &Atomic, right: &Atomic| {
            atomic::order(left, right, &collation, context.run.timezone())
        };
        if let Some(first) = values.iter().flatten().next() {
            let comparable =
                values.iter().flatten().try_for_each(|other| compare(first, other).map(drop));
            comparable.map_err(|error| {
                error.while_converting("the sort keys", "XTDE1030").at(&key.span)
            })?;
        }
        // Numbers of mixed types have no exact common order, and sorting insists on one.
        let is_mixed = values
            .iter()
            .flatten()
            .any(|value| matches!(value, Atomic::Double(_) | Atomic::Float(_)));
        let values: Vec<_> = values
            .into_iter()
            .map(|value| value.map(|v| if is_mixed { Atomic::Double(v.number()) } else { v }))
            .collect();
        order.sort_by(|&a, &b| {
            let ascending = match (&values[a], &values[b]) {
                (Some(a), Some(b)) => compare(a, b).unwrap_or(Ordering::Equal),
                (a, b) => a.is_some().cmp(&b.is_some()),
            };
            if descends { ascending.reverse() } else { ascending }
        });
    }
    Ok(order)
}
