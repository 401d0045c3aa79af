//! Letter case and Unicode normalization.

use std::borrow::Cow;

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};

use super::{Builtin, Call};
use crate::atomic::lexical::trim;
use crate::atomic::quoted;
use crate::value::Sequence;
use crate::{Error, Result, limits};

library![
    Builtin::new("upper-case(xs:string?) as xs:string", |call| {
        change_case(call, u8::is_ascii_lowercase, str::make_ascii_uppercase, char::to_uppercase)
    }),
    Builtin::new("lower-case(xs:string?) as xs:string", |call| {
        change_case(call, u8::is_ascii_uppercase, str::make_ascii_lowercase, char::to_lowercase)
    }),
    Builtin::new("normalize-unicode(xs:string?; xs:string=) as xs:string", normalize_unicode),
];

/// Maps each character on its own, as Saxon does: a final capital sigma becomes σ.
#[inline]
fn change_case<'a, Mapped: Iterator<Item = char>>(
    call: &Call<'_, 'a>,
    changes: impl Fn(&u8) -> bool,
    change_ascii: impl Fn(&mut str),
    change: impl Fn(char) -> Mapped,
) -> Result<Sequence<'a>> {
    let mut text = call.owned_text(0);
    if text.is_ascii() {
        if text.as_bytes().iter().any(changes) {
            change_ascii(text.to_mut_str());
        }
        return Ok(text.into());
    }
    let (mut out, mut rest) = (String::with_capacity(text.len()), text.as_str());
    while let Some(at) = rest.bytes().position(|byte| !byte.is_ascii()) {
        out.push_str(&rest[..at]);
        let mut after = rest[at..].chars();
        out.extend(after.next().into_iter().flat_map(&change));
        rest = after.as_str();
    }
    out.push_str(rest);
    change_ascii(&mut out);
    limits::check_string_length(out.len())?;
    Ok(out.into())
}

#[derive(Clone, Copy, Debug)]
pub enum NormalForm {
    C,
    D,
    Kc,
    Kd,
}

impl NormalForm {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "NFC" => Some(Self::C),
            "NFD" => Some(Self::D),
            "NFKC" => Some(Self::Kc),
            "NFKD" => Some(Self::Kd),
            _ => None,
        }
    }

    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::C => ComposingNormalizerBorrowed::new_nfc().normalize(text),
            Self::Kc => ComposingNormalizerBorrowed::new_nfkc().normalize(text),
            Self::D => DecomposingNormalizerBorrowed::new_nfd().normalize(text),
            Self::Kd => DecomposingNormalizerBorrowed::new_nfkd().normalize(text),
        }
    }
}

fn normalize_unicode<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let name = call.text(1).map_or("NFC", |name| trim(name));
    if name.is_empty() || call.text(0).is_none() {
        return Ok(call.owned_text(0).into());
    }
    let unknown =
        || Error::new("FOCH0003", format!("{} is not NFC, NFD, NFKC or NFKD", quoted(name)));
    match NormalForm::named(&name.to_uppercase()).ok_or_else(unknown)?.apply(call.str(0)) {
        Cow::Borrowed(_) => Ok(call.owned_text(0).into()),
        Cow::Owned(text) => limits::check_string_length(text.len()).map(|()| text.into()),
    }
}
