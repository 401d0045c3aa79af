//! Functions on arrays (F&O 17.3).

use std::ops::Range;

use super::higher_order::sorted;
use super::{Builtin, Call};
use crate::value::{Array, Collector, Item, Members, Sequence};
use crate::{Error, Result, limits};

library![
    Builtin::new("array:size(array(*)) as xs:integer", |call| Ok(call.members(0).len().into())),
    Builtin::new("array:get(array(*); xs:integer) as item()*", |call| member(
        call,
        call.integer(1)
    )),
    Builtin::new("array:head(array(*)) as item()*", |call| member(call, 1)),
    Builtin::new("array:tail(array(*)) as array(*)", |call| {
        joined(call.members(0).skip(index(call, 1, 0)? + 1))
    }),
    Builtin::new("array:put(array(*); xs:integer; item()*) as array(*)", |call| {
        let index = index(call, call.integer(1), 0)?;
        spliced(call, index..index + 1)
    }),
    Builtin::new("array:append(array(*); item()*) as array(*)", |call| {
        let Some(Item::Array(array)) = call.item(0) else { return Ok(Sequence::Empty) };
        limits::check_sequence_length(array.size() + 1)?;
        Ok(array.with(call.arguments[1].clone()).into())
    }),
    Builtin::new("array:insert-before(array(*); xs:integer; item()*) as array(*)", |call| {
        let index = index(call, call.integer(1), 1)?;
        spliced(call, index..index)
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
        joined(call.members(0).take(end).skip(first))
    }),
    Builtin::new("array:remove(array(*); xs:integer*) as array(*)", |call| {
        let mut members: Vec<_> = call.members(0).map(Some).collect();
        for position in call.atomics(1) {
            members[index(call, position.number() as i64, 0)?] = None;
        }
        Ok(Array::from_iter(members.into_iter().flatten().cloned()).into())
    }),
    Builtin::new("array:reverse(array(*)) as array(*)", |call| {
        Ok(Array::from_iter(call.members(0).rev().cloned()).into())
    }),
    Builtin::new("array:join(array(*)*) as array(*)", |call| {
        let arrays = || call.arguments[0].iter().map(Some).map(members_of);
        limits::check_sequence_length(arrays().map(|members| members.len()).sum())?;
        joined(arrays().flatten())
    }),
    Builtin::new("array:flatten(item()*) as item()*", |call| flattened(call.arguments[0])),
    Builtin::new("array:for-each(array(*); function(item()*) as item()*) as array(*)", |call| {
        built(call.members(0).map(|member| call.invoke(1, [member.clone()])))
    }),
    Builtin::new("array:filter(array(*); function(item()*) as xs:boolean) as array(*)", |call| {
        let members = call.members(0).cloned();
        built(members.filter_map(|member| {
            call.accepts(1, member.clone()).map(|is| is.then_some(member)).transpose()
        }))
    }),
    Builtin::new(
        "array:fold-left(array(*); item()*; function(item()*, item()*) as item()*) as item()*",
        |call| {
            let mut members = call.members(0).cloned();
            members.try_fold(call.arguments[1].clone(), |result, member| {
                call.invoke(2, [result, member])
            })
        }
    ),
    Builtin::new(
        "array:fold-right(array(*); item()*; function(item()*, item()*) as item()*) as item()*",
        |call| {
            let mut members = call.members(0).cloned();
            members.try_rfold(call.arguments[1].clone(), |result, member| {
                call.invoke(2, [member, result])
            })
        }
    ),
    Builtin::new(
        "array:for-each-pair(array(*); array(*); function(item()*, item()*) as item()*) as array(*)",
        |call| {
            let pairs = call.members(0).zip(call.members(1));
            built(pairs.map(|(left, right)| call.invoke(2, [left.clone(), right.clone()])))
        }
    ),
    Builtin::new(
        "array:sort(array(*); xs:string?=; function(item()*) as xs:anyAtomicType*=) as array(*)",
        |call| built(sorted(call, &call.members(0).cloned().collect::<Vec<_>>())?.map(Ok))
    ),
];

/// The members of an array; anything else has none.
pub(super) fn members_of<'i, 'a>(item: Option<&'i Item<'a>>) -> Members<'i, 'a> {
    if let Some(Item::Array(array)) = item { array.members() } else { Members::default() }
}

fn member<'a>(call: &Call<'_, 'a>, position: i64) -> Result<Sequence<'a>> {
    Ok(call.members(0).nth(index(call, position, 0)?).cloned().unwrap_or_default())
}

/// The index of a position in the first argument, which may lie `slack` beyond its end.
fn index(call: &Call, position: i64, slack: usize) -> Result<usize> {
    let size = call.members(0).len();
    let index = usize::try_from(position).ok().and_then(|position| position.checked_sub(1));
    let outside =
        || Error::new("FOAY0001", format!("an array of {size} members has none at {position}"));
    index.filter(|&index| index < size + slack).ok_or_else(outside)
}

/// The first argument, with the third in the place of some members.
fn spliced<'a>(call: &Call<'_, 'a>, replaced: Range<usize>) -> Result<Sequence<'a>> {
    let (before, after) =
        (call.members(0).take(replaced.start), call.members(0).skip(replaced.end));
    joined(before.chain([call.arguments[2]]).chain(after))
}

fn joined<'m, 'a: 'm>(members: impl Iterator<Item = &'m Sequence<'a>>) -> Result<Sequence<'a>> {
    limits::check_sequence_length(members.size_hint().0)?;
    Ok(Array::from_iter(members.cloned()).into())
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
                pending.extend(array.members().flat_map(|member| member.iter()).rev())
            }
            other => flat.push(other.clone())?,
        }
    }
    Ok(flat.finish())
}
