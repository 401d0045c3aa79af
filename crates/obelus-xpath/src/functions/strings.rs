//! Functions on strings (F&O 5.2 to 5.5). They hand back slices of their arguments wherever they can.

use std::ops::Range;
use std::sync::Arc;

use obelus_xml::chars::is_xml_char;

use super::numbers::span_of;
use super::{Builtin, Call, Words};
use crate::atomic::lexical::{collapse, tokens, trim};
use crate::atomic::{Atomic, AtomicType};
use crate::value::{Collector, Sequence};
use crate::{Error, Result, Text, limits};

library![
    Builtin::new("string-length(xs:string?=string(.)) as xs:integer", |call| Ok(call
        .str(0)
        .chars()
        .count()
        .into())),
    Builtin::new("normalize-space(xs:string?=string(.)) as xs:string", |call| Ok(collapse(
        call.owned_text(0)
    )
    .into())),
    Builtin::new("substring(xs:string?; xs:double; xs:double=) as xs:string", substring),
    Builtin::new("translate(xs:string?; xs:string; xs:string) as xs:string", translate),
    Builtin::new("string-join(xs:anyAtomicType*; xs:string=) as xs:string", string_join),
    Builtin::new("contains(xs:string?; xs:string?; xs:string=) as xs:boolean", |call| {
        match Words::hold(call) {
            Some(holds) => Ok(holds.into()),
            None => Ok(call.collation(2)?.contains(call.str(0), call.str(1))?.into()),
        }
    }),
    Builtin::new("starts-with(xs:string?; xs:string?; xs:string=) as xs:boolean", |call| {
        Ok(call.collation(2)?.starts_with(call.str(0), call.str(1))?.into())
    }),
    Builtin::new("ends-with(xs:string?; xs:string?; xs:string=) as xs:boolean", |call| {
        Ok(call.collation(2)?.ends_with(call.str(0), call.str(1))?.into())
    }),
    Builtin::new("substring-before(xs:string?; xs:string?; xs:string=) as xs:string", |call| {
        Ok(call.slice(0, find(call)?.map_or(0..0, |found| 0..found.start)).into())
    }),
    Builtin::new("substring-after(xs:string?; xs:string?; xs:string=) as xs:string", |call| {
        Ok(call.slice(0, find(call)?.map_or(0..0, |found| found.end..call.str(0).len())).into())
    }),
    Builtin::new("contains-token(xs:string*; xs:string; xs:string=) as xs:boolean", |call| {
        let (collation, wanted) = (call.collation(2)?, trim(call.str(1)));
        Ok(call.strings(0).flat_map(tokens).any(|token| collation.equals(token, wanted)).into())
    }),
    Builtin::new("compare(xs:string?; xs:string?; xs:string=) as xs:integer?", |call| {
        let collation = call.collation(2)?;
        Ok(call
            .text(0)
            .zip(call.text(1))
            .map(|(left, right)| collation.compare(left, right) as i64)
            .into())
    }),
    Builtin::new("codepoint-equal(xs:string?; xs:string?) as xs:boolean?", |call| {
        Ok(call.text(0).zip(call.text(1)).map(|(left, right)| left == right).into())
    }),
    Builtin::new("collation-key(xs:string; xs:string=) as xs:base64Binary", |call| {
        Ok(Atomic::Binary(Arc::from(call.collation(1)?.key(call.str(0))), AtomicType::Base64Binary)
            .into())
    }),
    Builtin::new("codepoints-to-string(xs:integer*) as xs:string", |call| {
        Ok(call.atomics(0).map(character).collect::<Result<String>>()?.into())
    }),
    Builtin::new("string-to-codepoints(xs:string?) as xs:integer*", |call| {
        let mut codes = Collector::default();
        call.str(0).chars().try_for_each(|c| codes.push(i64::from(c as u32)))?;
        Ok(codes.finish())
    }),
];

#[inline]
fn find(call: &Call) -> Result<Option<Range<usize>>> {
    call.collation(2)?.find(call.str(0), call.str(1))
}

fn character(code: &Atomic) -> Result<char> {
    let small = if let Atomic::Integer(code, _) = code { u32::try_from(*code).ok() } else { None };
    let found = small.and_then(char::from_u32).filter(|&c| is_xml_char(c));
    found.ok_or_else(|| Error::new("FOCH0001", format!("XML has no character {}", code.to_text())))
}

/// The bytes that the first `count` characters take.
#[inline]
fn prefix_length(text: &str, count: usize) -> usize {
    match text.as_bytes().get(..count) {
        None => text.len(),
        Some(start) if start.is_ascii() => count,
        Some(_) => text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset),
    }
}

fn substring<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let text = call.str(0);
    let characters = span_of(call, text.len());
    let start = prefix_length(text, characters.start);
    let length = prefix_length(&text[start..], characters.len());
    Ok(call.slice(0, start..start + length).into())
}

fn translate<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (text, from, to) = (call.str(0), call.str(1), call.str(2));
    // For each ASCII character, its position in `from`, counted from 1. Others are looked up in `wide`.
    let (mut ascii, mut wide) = ([0u32; 128], Vec::new());
    for (c, position) in from.chars().zip(1..) {
        match ascii.get_mut(c as usize) {
            Some(slot @ 0) => *slot = position,
            Some(_) => {}
            None => wide.push((c, position)),
        }
    }
    wide.sort_unstable();
    let position = |c: char| match ascii.get(c as usize) {
        Some(&position) => position,
        None => wide
            .get(wide.partition_point(|entry| entry.0 < c))
            .filter(|entry| entry.0 == c)
            .map_or(0, |entry| entry.1),
    };
    let Some(first) = text.find(|c| position(c) != 0) else { return Ok(call.owned_text(0).into()) };
    let wide_targets: Vec<char> = if to.is_ascii() { Vec::new() } else { to.chars().collect() };
    let mut out = String::with_capacity(text.len());
    out.push_str(&text[..first]);
    out.extend(text[first..].chars().filter_map(|c| match (position(c) as usize).checked_sub(1) {
        None => Some(c),
        Some(index) if wide_targets.is_empty() => to.as_bytes().get(index).map(|&byte| byte.into()),
        Some(index) => wide_targets.get(index).copied(),
    }));
    limits::check_string_length(out.len())?;
    Ok(out.into())
}

fn string_join<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    if call.arguments[0].len() < 2 {
        return Ok(call.atomic(0).map_or_else(Text::new, Atomic::to_text).into());
    }
    let (separator, mut out) = (call.str(1), String::new());
    for (index, value) in call.atomics(0).enumerate() {
        out.push_str(if index > 0 { separator } else { "" });
        match value.as_str() {
            Some(text) => out.push_str(text),
            None => out.push_str(&value.to_text()),
        }
        limits::check_string_length(out.len())?;
    }
    Ok(out.into())
}
