//! Functions on maps (F&O 17.1).

use super::higher_order::gather;
use super::options::Options;
use super::{Builtin, Call};
use crate::atomic::{Atomic, quoted};
use crate::value::{Array, Item, Map, Sequence};
use crate::{Error, Result};

library![
    Builtin::new("map:size(map(*)) as xs:integer", |call| Ok(map(call)?.size().into())),
    Builtin::new("map:keys(map(*)) as xs:anyAtomicType*", |call| {
        Ok(map(call)?.iter().map(|(key, _)| key.clone()).collect())
    }),
    Builtin::new("map:contains(map(*); xs:anyAtomicType) as xs:boolean", |call| {
        Ok(map(call)?.get(key(call, 1)?).is_some().into())
    }),
    Builtin::new("map:get(map(*); xs:anyAtomicType) as item()*", |call| {
        Ok(map(call)?.get(key(call, 1)?).cloned().unwrap_or_default())
    }),
    Builtin::new("map:entry(xs:anyAtomicType; item()*) as map(*)", |call| {
        Ok(Map::from_iter([(key(call, 0)?.clone(), call.arguments[1].clone())]).into())
    }),
    Builtin::new("map:put(map(*); xs:anyAtomicType; item()*) as map(*)", |call| {
        let mut map = map(call)?.clone();
        map.insert(key(call, 1)?.clone(), call.arguments[2].clone());
        Ok(map.into())
    }),
    Builtin::new("map:remove(map(*); xs:anyAtomicType*) as map(*)", |call| {
        let mut map = map(call)?.clone();
        call.atomics(1).for_each(|key| map.remove(key));
        Ok(map.into())
    }),
    Builtin::new("map:merge(map(*)*; map(*)=) as map(*)", merge),
    Builtin::new("map:find(item()*; xs:anyAtomicType) as array(*)", find),
    Builtin::new(
        "map:for-each(map(*); function(xs:anyAtomicType, item()*) as item()*) as item()*",
        |call| {
            gather(
                map(call)?
                    .iter()
                    .map(|(key, value)| call.invoke(1, [key.clone().into(), value.clone()])),
            )
        }
    ),
];

fn map<'c, 'a>(call: &Call<'c, 'a>) -> Result<&'c Map<'a>> {
    if let Some(Item::Map(map)) = call.item(0) {
        Ok(map)
    } else {
        Err(Error::new("XPTY0004", "expected a map"))
    }
}

fn key<'c, 'a>(call: &Call<'c, 'a>, index: usize) -> Result<&'c Atomic<'a>> {
    call.atomic(index).ok_or_else(|| Error::new("XPTY0004", "expected a key"))
}

/// What to do with a key that comes again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    KeepAll,
}

pub(super) fn duplicate(key: &str) -> Error {
    Error::new("FOJS0003", format!("the key {} occurs twice", quoted(key)))
}

impl Duplicates {
    pub fn insert<'a>(self, map: &mut Map<'a>, key: Atomic<'a>, value: Sequence<'a>) -> Result<()> {
        let value = match (map.get(&key), self) {
            (None, _) | (_, Self::UseLast) => value,
            (_, Self::UseFirst) => return Ok(()),
            (_, Self::Reject) => return Err(duplicate(&key.to_text())),
            (Some(known), Self::KeepAll) => gather([Ok(known.clone()), Ok(value)].into_iter())?,
        };
        map.insert(key, value);
        Ok(())
    }
}

fn merge<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    use Duplicates::*;
    let policies = [
        ("reject", Reject),
        ("use-first", UseFirst),
        ("use-last", UseLast),
        ("use-any", UseFirst),
        ("combine", KeepAll),
    ];
    let policy = Options::of(call.item(1)).choice("duplicates", &policies)?.unwrap_or(UseFirst);
    let mut maps = call.arguments[0]
        .iter()
        .filter_map(|item| if let Item::Map(map) = item { Some(&**map) } else { None });
    let mut merged = maps.next().cloned().unwrap_or_default();
    for (key, value) in maps.flat_map(Map::iter) {
        policy.insert(&mut merged, key.clone(), value.clone())?;
    }
    Ok(merged.into())
}

fn find<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (wanted, mut found) = (key(call, 1)?, Vec::new());
    let mut pending: Vec<&Item> = call.arguments[0].iter().rev().collect();
    while let Some(item) = pending.pop() {
        call.context.run.tick()?;
        let depth = pending.len();
        match item {
            Item::Map(map) => {
                found.extend(map.get(wanted).cloned());
                pending.extend(map.iter().flat_map(|(_, value)| value.iter()));
            }
            Item::Array(array) => pending.extend(array.members().flat_map(|member| member.iter())),
            _ => {}
        }
        pending[depth..].reverse();
    }
    Ok(Array::from_iter(found).into())
}
