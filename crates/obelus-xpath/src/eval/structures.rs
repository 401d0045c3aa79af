//! Evaluates the constructors of maps and arrays, and the lookup operator.

use super::Context;
use crate::atomic::Atomic;
use crate::expr::{Expr, Op};
use crate::value::{Array, Collector, Item, Map, Sequence};
use crate::{Error, Result};

impl Expr {
    pub(super) fn new_map<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let mut map = Map::default();
        for [key, value] in self.operands.as_chunks().0 {
            let missing =
                || Error::new("XPTY0004", "a key cannot be an empty sequence").at(&key.span);
            let name: Atomic = key.optional_atomic(context)?.ok_or_else(missing)?;
            if map.insert(name.clone(), value.evaluate(context)?).is_some() {
                return Err(Error::new(
                    "XQDY0137",
                    format!("the key `{}` is given twice", name.to_text()),
                )
                .at(&key.span));
            }
        }
        Ok(map.into())
    }

    pub(super) fn new_array<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let array: Array = match self.op {
            Op::CurlyArray => {
                self.operands[0].evaluate(context)?.iter().cloned().map(Sequence::from).collect()
            }
            _ => self
                .operands
                .iter()
                .map(|member| member.evaluate(context))
                .collect::<Result<_>>()?,
        };
        Ok(array.into())
    }

    pub(super) fn lookup<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let bases = self.operands[0].evaluate(context)?;
        let keys = self
            .operands
            .get(1)
            .filter(|_| !bases.is_empty())
            .map(|keys| keys.evaluate(context)?.atomized())
            .transpose()?;
        let mut found = Collector::default();
        for base in bases.iter() {
            match (base, &keys) {
                (Item::Map(map), None) => {
                    map.iter().try_for_each(|(_, value)| found.extend(value))?
                }
                (Item::Array(array), None) => {
                    array.members().try_for_each(|member| found.extend(member))?
                }
                (Item::Map(_) | Item::Array(_), Some(Sequence::One(key))) if bases.len() == 1 => {
                    return context.call(base, &mut [key.clone().into()]);
                }
                (Item::Map(_) | Item::Array(_), Some(keys)) => {
                    keys.iter().try_for_each(|key| {
                        found.extend(&context.call(base, &mut [key.clone().into()])?)
                    })?;
                }
                _ => {
                    return Err(Error::new(
                        "XPTY0004",
                        format!("`?` takes a map or an array, not {}", base.describe()),
                    ));
                }
            }
        }
        Ok(found.finish())
    }
}
