//! The maps of options that some functions take (F&O 1.5).

use crate::atomic::{Atomic, AtomicType, quoted};
use crate::types::{Occurrence, SequenceType};
use crate::value::{Item, Map, Sequence};
use crate::{Error, Result, Text};

#[derive(Clone, Copy)]
pub struct Options<'o, 'a>(Option<&'o Map<'a>>);

impl<'o, 'a> Options<'o, 'a> {
    /// The options in an argument; none unless it is a map.
    pub fn of(argument: Option<&'o Item<'a>>) -> Self {
        Self(if let Some(Item::Map(map)) = argument { Some(map) } else { None })
    }

    /// An option, converted as an argument of that type would be.
    pub fn get(self, name: &'static str, wanted: &SequenceType) -> Result<Option<Sequence<'a>>> {
        let Some(mut value) = self.0.and_then(|map| map.get(&Atomic::string(name))).cloned() else {
            return Ok(None);
        };
        let failed = |error: Error| {
            error.while_converting(format_args!("the option \"{name}\""), "XPTY0004")
        };
        wanted.convert(&mut value, false).map_err(failed)?;
        Ok(Some(value))
    }

    pub fn atomic(
        self,
        name: &'static str,
        kind: AtomicType,
        count: Occurrence,
    ) -> Result<Option<Atomic<'a>>> {
        self.get(name, &SequenceType::atomic(kind, count))?
            .unwrap_or_default()
            .into_optional_atomic()
    }

    pub fn flag(self, name: &'static str) -> Result<Option<bool>> {
        Ok(self
            .atomic(name, AtomicType::Boolean, Occurrence::One)?
            .map(|flag| matches!(flag, Atomic::Boolean(true))))
    }

    /// An option that names one of several policies.
    pub fn choice<T: Copy>(self, name: &'static str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let pick = |word: Text| {
            let found = choices.iter().find(|choice| word == choice.0);
            found.map(|choice| choice.1).ok_or_else(|| {
                let words: Vec<_> = choices.iter().map(|choice| choice.0).collect();
                let message =
                    format!("the option \"{name}\" is {}; use {}", quoted(&word), words.join(", "));
                Error::new("FOJS0005", message)
            })
        };
        self.atomic(name, AtomicType::String, Occurrence::One)?
            .map(Atomic::into_text)
            .map(pick)
            .transpose()
    }
}
