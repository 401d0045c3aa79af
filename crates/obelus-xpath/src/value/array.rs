//! Arrays.

use super::Sequence;
use crate::atomic::Atomic;
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Array<'a>(Vec<Sequence<'a>>);

impl<'a> Array<'a> {
    pub fn members(&self) -> &[Sequence<'a>] {
        &self.0
    }

    /// The member at a position counted from 1, given as an `xs:integer`.
    pub fn get(&self, position: &Atomic) -> Result<&Sequence<'a>> {
        let index =
            if let Atomic::Integer(n, _) = position { usize::try_from(*n).ok() } else { None };
        index.and_then(|n| self.0.get(n.checked_sub(1)?)).ok_or_else(|| {
            Error::new(
                "FOAY0001",
                format!("an array of {} members has none at {}", self.0.len(), position.to_text()),
            )
        })
    }
}

impl<'a> FromIterator<Sequence<'a>> for Array<'a> {
    fn from_iter<I: IntoIterator<Item = Sequence<'a>>>(members: I) -> Self {
        Self(members.into_iter().collect())
    }
}

impl Drop for Array<'_> {
    fn drop(&mut self) {
        crate::limits::release(std::mem::take(&mut self.0));
    }
}
