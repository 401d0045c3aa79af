//! Functions on arrays (F&O 17.3).

use super::higher_order::sorted;
use super::{Builtin, Call};
use crate::value::{Array, Collector, Item, Sequence};
use crate::{Error, Result, limits};

library![
    Builtin::new("array:size(array(*)) as xs:integer", |call| Ok(call.members(0).len().into())),
    Builtin::new("array:get(array(*); xs:integer) as item()*", |call| {
        Ok(call.members(0)[index(call, call.integer(1), 0)?].clone())
    }),
    Builtin::new("array:head(array(*)) as item()*", |call| Ok(
        call.members(0)[index(call, 1, 0)?].clone()
    )),
    Builtin::new("array:tail(array(*)) as array(*)", |call| joined(&[
        &call.members(0)[index(call, 1, 0)? + 1..]
    ])),
    Builtin::new("array:put(array(*); xs:integer; item()*) as array(*)", |call| {
        let (before, after) = call.members(0).split_at(index(call, call.integer(1), 0)?);
        joined(&[before, &call.arguments[2..], &after[1..]])
    }),
    Builtin::new("array:append(array(*); item()*) as array(*)", |call| joined(&[
        call.members(0),
        &call.arguments[1..]
    ])),
    Builtin::new("array:insert-before(array(*); xs:integer; item()*) as array(*)", |call| {
        let (before, after) = call.members(0).split_at(index(call, call.integer(1), 1)?);
        joined(&[before, &call.arguments[2..], after])
    }),
    Builtin::new("array:subarray(array(*); xs:integer; xs:integer=) as array(*)", |call| {
        let (start, length) = (call.integer(1), call.integer(2));
        let first = index(call, start, 1)?;
        let end = match call.item(2) {
            Some(_) if length < 0 => {
                return Err(Error::new("FOAY0002", "the length of a subarray is negative"));
            }
            Some(_) => index(call, start.saturating_add(length), 1)?,
            None => call.members(0).len(),
        };
        joined(&[&call.members(0)[first..end]])
    }),
    Builtin::new("array:remove(array(*); xs:integer*) as array(*)", |call| {
        let mut members: Vec<_> = call.members(0).iter().map(Some).collect();
        for position in call.atomics(1) {
            members[index(call, position.number() as i64, 0)?] = None;
        }
        Ok(Array::from_iter(members.into_iter().flatten().cloned()).into())
    }),
    Builtin::new("array:reverse(array(*)) as array(*)", |call| {
        Ok(Array::from_iter(call.members(0).iter().rev().cloned()).into())
    }),
    Builtin::new("array:join(array(*)*) as array(*)", |call| {
        joined(&call.arguments[0].iter().map(members_of).collect::<Vec<_>>())
    }),
    Builtin::new("array:flatten(item()*) as item()*", |call| flattened(&call.arguments[0])),
    Builtin::new("array:for-each(array(*); function(item()*) as item()*) as array(*)", |call| {
        built(call.members(0).iter().map(|member| call.invoke(1, [member.clone()])))
    }),
    Builtin::new("array:filter(array(*); function(item()*) as xs:boolean) as array(*)", |call| {
        let members = call.members(0).iter().cloned();
        built(members.filter_map(|member| {
            call.accepts(1, member.clone()).map(|is| is.then_some(member)).transpose()
        }))
    }),
    Builtin::new(
        "array:fold-left(array(*); item()*; function(item()*, item()*) as item()*) as item()*",
        |call| {
            let mut members = call.members(0).iter().cloned();
            members.try_fold(call.arguments[1].clone(), |result, member| {
                call.invoke(2, [result, member])
            })
        }
    ),
    Builtin::new(
        "array:fold-right(array(*); item()*; function(item()*, item()*) as item()*) as item()*",
        |call| {
            let mut members = call.members(0).iter().cloned();
            members.try_rfold(call.arguments[1].clone(), |result, member| {
                call.invoke(2, [member, result])
            })
        }
    ),
    Builtin::new(
        "array:for-each-pair(array(*); array(*); function(item()*, item()*) as item()*) as array(*)",
        |call| {
            let pairs = call.members(0).iter().zip(call.members(1));
            built(pairs.map(|(left, right)| call.invoke(2, [left.clone(), right.clone()])))
        }
    ),
    Builtin::new(
        "array:sort(array(*); xs:string?=; function(item()*) as xs:anyAtomicType*=) as array(*)",
        |call| built(sorted(call, call.members(0))?.map(Ok))
    ),
];

/// The members of an array; anything else has none.
pub(super) fn members_of<'i, 'a>(item: &'i Item<'a>) -> &'i [Sequence<'a>] {
    if let Item::Array(array) = item { array.members() } else { &[] }
}

/// The index of a position in the first argument, which may lie `slack` beyond its end.
fn index(call: &Call, position: i64, slack: usize) -> Result<usize> {
    let size = call.members(0).len();
    let index = usize::try_from(position).ok().and_then(|position| position.checked_sub(1));
    let outside =
        || Error::new("FOAY0001", format!("an array of {size} members has none at {position}"));
    index.filter(|&index| index < size + slack).ok_or_else(outside)
}

fn joined<'a>(parts: &[&[Sequence<'a>]]) -> Result<Sequence<'a>> {
    limits::check_sequence_length(parts.iter().map(|part| part.len()).sum())?;
    Ok(Array::from_iter(parts.concat()).into())
}

fn built<'a>(members: impl Iterator<Item = Result<Sequence<'a>>>) -> Result<Sequence<'a>> {
    Ok(members.collect::<Result<Array>>()?.into())
}

pub(super) fn flattened<'a>(items: &[Item<'a>]) -> Result<Sequence<'a>> {
    let (mut pending, mut flat): (Vec<&Item>, _) =
        (items.iter().rev().collect(), Collector::default());
    while let Some(item) = pending.pop() {
        match item {
            Item::Array(array) => {
                pending.extend(array.members().iter().flat_map(|member| member.iter()).rev())
            }
            other => flat.push(other.clone())?,
        }
    }
    Ok(flat.finish())
}
