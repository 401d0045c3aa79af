//! Functions on functions, and those that call one (F&O 16).

use std::cmp::Ordering;

use obelus_xml::{Name, Namespace};

use super::equality::Equality;
use super::{Builtin, Call};
use crate::atomic::{Atomic, order};
use crate::expr::Needs;
use crate::value::{Collector, Item, Sequence};
use crate::{Error, Result};

library![
    Builtin::needing(
        Needs::all(),
        "function-lookup(xs:QName; xs:integer) as function(*)?",
        |call| {
            let Some((name, arity)) = call.qname(0).zip(usize::try_from(call.integer(1)).ok())
            else {
                return Ok(Sequence::Empty);
            };
            let expanded = Name::new(Namespace::new(&name.uri), &name.local)?;
            call.context.function_lookup(expanded, &name.prefix, arity, &call.expr.span)
        }
    ),
    Builtin::new("function-name(function(*)) as xs:QName?", |call| {
        let name = if let Some(Item::Function(function)) = call.item(0) {
            function.name.clone()
        } else {
            None
        };
        Ok(name.map(Atomic::QName).into())
    }),
    Builtin::new("function-arity(function(*)) as xs:integer", |call| Ok(arity(call).into())),
    Builtin::new("for-each(item()*; function(item()) as item()*) as item()*", |call| {
        gather(call.arguments[0].iter().map(|item| call.invoke(1, [item.clone().into()])))
    }),
    Builtin::new("filter(item()*; function(item()) as xs:boolean) as item()*", |call| {
        let items = call.arguments[0].iter().cloned();
        gather(items.map(|item| Ok(call.accepts(1, item.clone().into())?.then_some(item).into())))
    }),
    Builtin::new(
        "fold-left(item()*; item()*; function(item()*, item()) as item()*) as item()*",
        |call| {
            let mut items = call.arguments[0].iter().cloned();
            items.try_fold(call.arguments[1].clone(), |result, item| {
                call.invoke(2, [result, item.into()])
            })
        }
    ),
    Builtin::new(
        "fold-right(item()*; item()*; function(item(), item()*) as item()*) as item()*",
        |call| {
            let mut items = call.arguments[0].iter().cloned();
            items.try_rfold(call.arguments[1].clone(), |result, item| {
                call.invoke(2, [item.into(), result])
            })
        }
    ),
    Builtin::new(
        "for-each-pair(item()*; item()*; function(item(), item()) as item()*) as item()*",
        |call| {
            let pairs = call.arguments[0].iter().cloned().zip(call.arguments[1].iter().cloned());
            gather(pairs.map(|(left, right)| call.invoke(2, [left.into(), right.into()])))
        }
    ),
    Builtin::new(
        "sort(item()*; xs:string?=; function(item()) as xs:anyAtomicType*=) as item()*",
        |call| {
            let members: Vec<Sequence> =
                call.arguments[0].iter().cloned().map(Sequence::from).collect();
            Ok(sorted(call, &members)?.filter_map(Sequence::into_first).collect())
        }
    ),
    Builtin::new("apply(function(*); array(*)) as item()*", |call| {
        let mut arguments: Vec<_> = call.members(1).cloned().collect();
        if arguments.len() != arity(call) {
            let message = format!(
                "a function of {} arguments is applied to {}",
                arity(call),
                arguments.len()
            );
            return Err(Error::new("FOAP0001", message));
        }
        call.context.call(&call.arguments[0][0], &mut arguments)
    }),
];

fn arity(call: &Call) -> usize {
    call.item(0).map_or(0, |function| function.signature().parameters.len())
}

/// Joins sequences, and stops at the first error.
pub(super) fn gather<'a>(
    parts: impl Iterator<Item = Result<Sequence<'a>>>,
) -> Result<Sequence<'a>> {
    let mut items = Collector::default();
    for part in parts {
        items.extend(&part?)?;
    }
    Ok(items.finish())
}

/// Sorts by the collation and the key function in the second and third arguments.
pub(super) fn sorted<'a>(
    call: &Call<'_, 'a>,
    members: &[Sequence<'a>],
) -> Result<impl Iterator<Item = Sequence<'a>>> {
    let collation = call.collation(1)?;
    let equality = Equality { collation: &collation, timezone: call.timezone() };
    let key = |member: &Sequence<'a>| match call.item(2) {
        Some(_) => call.invoke(2, [member.clone()]),
        None => member.clone().atomized(),
    };
    let keys = members.iter().map(key).collect::<Result<Vec<_>>>()?;
    let indexes = sort_indexes(keys.len(), |left, right| {
        let (left, right) = (&keys[left], &keys[right]);
        let mut pairs =
            left.iter().filter_map(Item::as_atomic).zip(right.iter().filter_map(Item::as_atomic));
        match pairs.find(|(left, right)| !equality.of_atomics(left, right)) {
            Some((left, right)) => order(left, right, &collation, equality.timezone),
            None => Ok(left.len().cmp(&right.len())),
        }
    })?;
    Ok(indexes.into_iter().map(|index| members[index].clone()))
}

/// A stable merge sort of `0..count`. That of the standard library may panic on a comparison that fails
/// or is not transitive, and numbers of mixed types are not.
pub fn sort_indexes(
    count: usize,
    mut compare: impl FnMut(usize, usize) -> Result<Ordering>,
) -> Result<Vec<usize>> {
    let (mut indexes, mut merged): (Vec<usize>, _) =
        ((0..count).collect(), Vec::with_capacity(count));
    let mut width = 1;
    while width < count {
        for pair in indexes.chunks(width * 2) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let ([one, ..], [other, ..]) = (left, right) {
                let lesser = if compare(*one, *other)?.is_le() { &mut left } else { &mut right };
                merged.extend(lesser.split_off_first());
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut indexes, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(indexes)
}
