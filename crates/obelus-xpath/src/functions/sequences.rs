//! Functions on sequences in general (F&O 14.1 to 14.3).

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};
use smallvec::SmallVec;

use super::equality::Equality;
use super::numbers::span_of;
use super::{Builtin, Call};
use crate::atomic::{Atomic, equal};
use crate::collation::Collation;
use crate::types::Occurrence;
use crate::value::{Item, Sequence};
use crate::{Error, Result, limits};

library![
    Builtin::part("tail(item()*) as item()*", |call| call.arguments[0].get(1..).unwrap_or(&[])),
    Builtin::new("reverse(item()*) as item()*", |call| Ok(call.arguments[0]
        .iter()
        .rev()
        .cloned()
        .collect())),
    Builtin::new("unordered(item()*) as item()*", |call| Ok(call.arguments[0].clone())),
    Builtin::part("subsequence(item()*; xs:double; xs:double=) as item()*", |call| {
        let items = call.arguments[0];
        &items[span_of(call, items.len())]
    }),
    Builtin::new("insert-before(item()*; xs:integer; item()*) as item()*", |call| {
        let (items, inserted) = (call.arguments[0], call.arguments[2]);
        limits::check_sequence_length(items.len() + inserted.len())?;
        let (before, after) =
            items.split_at(call.integer(1).clamp(1, items.len() as i64 + 1) as usize - 1);
        Ok([before, inserted, after].concat().into())
    }),
    Builtin::new("remove(item()*; xs:integer) as item()*", |call| {
        let unwanted = call.integer(1);
        Ok(call.arguments[0]
            .iter()
            .zip(1..)
            .filter(|entry| entry.1 != unwanted)
            .map(|entry| entry.0.clone())
            .collect())
    }),
    Builtin::new(
        "distinct-values(xs:anyAtomicType*; xs:string=) as xs:anyAtomicType*",
        distinct_values
    ),
    Builtin::new(
        "index-of(xs:anyAtomicType*; xs:anyAtomicType; xs:string=) as xs:integer*",
        |call| {
            let (collation, timezone, wanted) =
                (call.collation(2)?, call.timezone(), call.atomic(1));
            let is_wanted = |value| {
                wanted.and_then(|wanted| equal(value, wanted, &collation, timezone)) == Some(true)
            };
            let (values, by_codepoints) =
                (call.arguments[0], matches!(*collation, crate::collation::Collation::Codepoint));
            if let Some(indexes) = wanted
                .filter(|_| by_codepoints && call.context.run.takes_shortcuts)
                .and_then(|wanted| values.candidates(wanted, timezone))
            {
                let found = indexes
                    .iter()
                    .map(|&index| index as usize)
                    .filter(|&index| values[index].as_atomic().is_some_and(is_wanted));
                return Ok(found.map(|index| index + 1).collect());
            }
            Ok(call
                .atomics(0)
                .zip(1_i64..)
                .filter(|entry| is_wanted(entry.0))
                .map(|entry| entry.1)
                .collect())
        }
    ),
    Builtin::new("deep-equal(item()*; item()*; xs:string=) as xs:boolean", |call| {
        let equality = Equality { collation: &*call.collation(2)?, timezone: call.timezone() };
        Ok(equality.of_sequences(call.arguments[0], call.arguments[1])?.into())
    }),
    Builtin::new("zero-or-one(item()*) as item()?", |call| counted(
        call,
        Occurrence::Optional,
        "FORG0003",
        "at most"
    )),
    Builtin::new("one-or-more(item()*) as item()+", |call| counted(
        call,
        Occurrence::AtLeastOne,
        "FORG0004",
        "at least"
    )),
    Builtin::new("exactly-one(item()*) as item()", |call| counted(
        call,
        Occurrence::One,
        "FORG0005",
        "exactly"
    )),
];

fn counted<'a>(
    call: &Call<'_, 'a>,
    wanted: Occurrence,
    code: &'static str,
    bound: &str,
) -> Result<Sequence<'a>> {
    let items = call.arguments[0];
    if wanted.allows(items.len()) {
        Ok(items.clone())
    } else {
        Err(Error::new(code, format!("expected {bound} one item, found {}", items.describe())))
    }
}

fn distinct_values<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (collation, items) = (call.collation(1)?, call.arguments[0]);
    if items.len() < 2 {
        return Ok(items.clone());
    }
    if matches!(*collation, Collation::Codepoint)
        && call.atomics(0).all(|value| value.as_str().is_some())
    {
        let mut seen = HashSet::with_capacity(items.len());
        return Ok(call.atomics(0).filter(|value| seen.insert(value.as_str())).cloned().collect());
    }
    let equality = Equality { collation: &collation, timezone: call.timezone() };
    let has_floats = items.iter().any(|item| matches!(item, Item::Atomic(Atomic::Float(_))));
    let mut buckets: HashMap<u64, SmallVec<[&Atomic; 1]>> = HashMap::with_capacity(items.len());
    let distinct = call.atomics(0).filter(|value| {
        let mut hasher = buckets.hasher().build_hasher();
        match value {
            Atomic::Text(text, _) => collation.key(text).hash(&mut hasher),
            Atomic::DateTime(value, _) => value.instant(equality.timezone).hash(&mut hasher),
            // A decimal equals the float that it is promoted to.
            _ if has_floats && value.is_numeric() => {
                Atomic::Float(value.to_f32()).hash_key(&mut hasher)
            }
            _ => value.hash_key(&mut hasher),
        }
        let bucket = buckets.entry(hasher.finish()).or_default();
        let is_new = !bucket.iter().any(|known| equality.of_atomics(known, value));
        bucket.extend(is_new.then_some(*value));
        is_new
    });
    Ok(distinct.cloned().collect())
}
