//! Arrays.

use std::ops::Range;
use std::sync::Arc;

use rpds::VectorSync;

use super::Sequence;
use crate::atomic::Atomic;
use crate::{Error, Result};

/// An array of up to this size is copied when a member is appended.
const SMALL: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Array<'a> {
    made: Arc<Vec<Sequence<'a>>>,
    /// What was appended since. Copies share it, so that `array:append` in a fold is not quadratic.
    appended: Option<VectorSync<Sequence<'a>>>,
}

/// Some members of an array that stand in a row.
#[derive(Clone, Default)]
pub struct Members<'m, 'a> {
    array: Option<&'m Array<'a>>,
    indexes: Range<usize>,
}

impl<'a> Array<'a> {
    pub fn size(&self) -> usize {
        self.made.len() + self.appended.as_ref().map_or(0, VectorSync::len)
    }

    pub fn members(&self) -> Members<'_, 'a> {
        Members { array: Some(self), indexes: 0..self.size() }
    }

    /// The member at an index counted from 0.
    pub fn member(&self, index: usize) -> Option<&Sequence<'a>> {
        self.made.get(index).or_else(|| self.appended.as_ref()?.get(index - self.made.len()))
    }

    /// The member at a position counted from 1, given as an `xs:integer`.
    pub fn get(&self, position: &Atomic) -> Result<&Sequence<'a>> {
        let index =
            if let Atomic::Integer(n, _) = position { usize::try_from(*n).ok() } else { None };
        index.and_then(|n| self.member(n.checked_sub(1)?)).ok_or_else(|| {
            Error::new(
                "FOAY0001",
                format!("an array of {} members has none at {}", self.size(), position.to_text()),
            )
        })
    }

    /// This array with one more member at its end.
    pub fn with(&self, member: Sequence<'a>) -> Self {
        if self.size() < SMALL {
            return self.members().cloned().chain([member]).collect();
        }
        let mut appended = self.appended.clone().unwrap_or_else(VectorSync::new_sync);
        appended.push_back_mut(member);
        Self { made: self.made.clone(), appended: Some(appended) }
    }

    /// About how many bytes it takes beyond those that it shares with the array that it was made from.
    pub(crate) fn own_bytes(&self) -> usize {
        size_of::<Sequence>() * if self.appended.is_some() { 2 } else { self.made.len() }
    }
}

impl<'m, 'a> Iterator for Members<'m, 'a> {
    type Item = &'m Sequence<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        self.array?.member(self.indexes.nth(skipped)?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indexes.size_hint()
    }
}

impl DoubleEndedIterator for Members<'_, '_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.array?.member(self.indexes.next_back()?)
    }
}

impl ExactSizeIterator for Members<'_, '_> {}

impl<'a> FromIterator<Sequence<'a>> for Array<'a> {
    fn from_iter<I: IntoIterator<Item = Sequence<'a>>>(members: I) -> Self {
        Self { made: Arc::new(members.into_iter().collect()), appended: None }
    }
}

impl Drop for Array<'_> {
    fn drop(&mut self) {
        let made = Arc::get_mut(&mut self.made).map(std::mem::take);
        crate::limits::release((made, self.appended.take()));
    }
}
