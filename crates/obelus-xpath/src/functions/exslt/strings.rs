//! The string and regular expression modules of EXSLT.

use std::cmp::Reverse;

use super::text_node;
use crate::atomic::lexical::is_space;
use crate::expr::Needs;
use crate::functions::tree::Tree;
use crate::functions::uri::escaped;
use crate::functions::{Builtin, Call};
use crate::regex::Regex;
use crate::value::{Item, Sequence};
use crate::{Result, Text, limits};

library![
    Builtin::needing(Needs::FRESH, "str:tokenize(xs:string; xs:string=) as element()*", |call| {
        let is_delimiter =
            |c| call.text(1).map_or(u8::try_from(c).is_ok_and(is_space), |given| given.contains(c));
        match call.text(1) {
            Some(delimiters) if delimiters.is_empty() => tokens(call, call.str(0).split("")),
            _ => tokens(call, call.str(0).split(is_delimiter)),
        }
    }),
    Builtin::needing(Needs::FRESH, "str:split(xs:string; xs:string=) as element()*", |call| {
        tokens(call, call.str(0).split(call.text(1).map_or(" ", |separator| separator)))
    }),
    Builtin::new("str:concat(node()*) as xs:string", |call| {
        Ok(call.nodes(0).map(|node| node.string_value()).collect::<String>().into())
    }),
    Builtin::new("str:padding(xs:double; xs:string=) as xs:string", |call| {
        let (length, padding) =
            (call.double(0) as usize, call.text(1).map_or(" ", |padding| padding));
        limits::check_string_length(length)?;
        Ok(padding.chars().cycle().take(length).collect::<String>().into())
    }),
    Builtin::new("str:align(xs:string; xs:string; xs:string=) as xs:string", align),
    Builtin::needing(Needs::FRESH, "str:replace(xs:string; item()*; item()*) as node()*", replace),
    Builtin::new("str:encode-uri(xs:string; item()*; xs:string=) as xs:string", |call| {
        let reserved: &[u8] =
            if call.arguments[1].effective_boolean()? { b"" } else { b";/?:@&=+$,[]" };
        escaped(call, |byte| {
            byte.is_ascii_alphanumeric() || b"-_.!~*'()".contains(&byte) || reserved.contains(&byte)
        })
    }),
    Builtin::new("str:decode-uri(xs:string; xs:string=) as xs:string", |call| {
        let bytes: Vec<u8> = percent_encoding::percent_decode_str(call.str(0)).collect();
        Ok(obelus_xml::decode_text(bytes, Some(call.text(1).map_or("UTF-8", |label| label)))
            .unwrap_or_default()
            .into())
    }),
    Builtin::new("regexp:test(xs:string; xs:string; xs:string=) as xs:boolean", |call| {
        Ok(regex(call)?.is_match(call.str(0))?.into())
    }),
    Builtin::needing(
        Needs::FRESH,
        "regexp:match(xs:string; xs:string; xs:string=) as element()*",
        |call| {
            let found = regex(call)?.captures_all(call.str(0))?;
            let ranges: Vec<_> = match call.str(2).contains('g') {
                true => found.iter().map(|groups| &groups[0]).collect(),
                false => found.iter().take(1).flatten().collect(),
            };
            elements(
                call,
                "match",
                ranges.into_iter().map(|range| &call.str(0)[range.clone().unwrap_or_default()]),
            )
        }
    ),
    Builtin::new(
        "regexp:replace(xs:string; xs:string; xs:string; xs:string) as xs:string",
        |call| {
            let (text, mut out, mut done) = (call.str(0), String::new(), 0);
            let count = if call.str(2).contains('g') { usize::MAX } else { 1 };
            for range in regex(call)?
                .captures_all(text)?
                .into_iter()
                .take(count)
                .filter_map(|groups| groups[0].clone())
            {
                out.extend([&text[done..range.start], call.str(3)]);
                done = range.end;
                limits::check_string_length(out.len())?;
            }
            Ok((out + &text[done..]).into())
        }
    ),
];

fn elements<'t, 'a>(
    call: &Call<'_, 'a>,
    name: &str,
    mut texts: impl Iterator<Item = &'t str>,
) -> Result<Sequence<'a>> {
    let mut tree = Tree::document("", None);
    texts.try_for_each(|text| tree.leaf(name, text))?;
    Ok(tree.finish(call).children().collect())
}

fn tokens<'t, 'a>(
    call: &Call<'_, 'a>,
    pieces: impl Iterator<Item = &'t str>,
) -> Result<Sequence<'a>> {
    elements(call, "token", pieces.filter(|piece| !piece.is_empty()))
}

fn align<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let mut padding: Vec<char> = call.str(1).chars().collect();
    let spare = padding.len().saturating_sub(call.str(0).chars().count());
    let start = match call.str(2) {
        "right" => spare,
        "center" => spare / 2,
        _ => 0,
    };
    padding[start..].iter_mut().zip(call.str(0).chars()).for_each(|(slot, c)| *slot = c);
    Ok(String::from_iter(padding).into())
}

/// Replaces each search string by the replacement at its position; the longest that fits wins.
fn replace<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let texts = |index: usize| {
        call.arguments[index].iter().cloned().map(Item::into_text).collect::<Result<Vec<_>>>()
    };
    let replacements = texts(2)?.into_iter().chain(std::iter::repeat(Text::new()));
    let mut pairs: Vec<_> = texts(1)?.into_iter().zip(replacements).collect();
    pairs.sort_by_key(|(search, _)| Reverse(search.len()));
    let (mut out, mut rest) = (String::new(), call.str(0));
    while let Some(first) = rest.chars().next() {
        let length = match pairs.iter().find(|(search, _)| rest.starts_with(search.as_str())) {
            Some((search, replacement)) if !search.is_empty() => {
                out.push_str(replacement);
                search.len()
            }
            // The empty string is found between characters.
            between => {
                out.push(first);
                out.extend(
                    between.filter(|_| rest.len() > first.len_utf8()).map(|pair| pair.1.as_str()),
                );
                first.len_utf8()
            }
        };
        rest = &rest[length..];
        limits::check_string_length(out.len())?;
    }
    text_node(call, &out)
}

/// Rewrites a pattern from JavaScript's dialect, as far as that of XPath reaches.
fn regex(call: &Call) -> Result<Regex> {
    const WORD: &str = r"\p{L}\p{N}_";
    let (mut pattern, mut source, mut in_class) = (String::new(), call.str(1).chars(), false);
    while let Some(c) = source.next() {
        match (c, if c == '\\' { source.next() } else { None }) {
            (_, Some('w')) if in_class => pattern.push_str(WORD),
            (_, Some('w')) => pattern.extend(["[", WORD, "]"]),
            (_, Some('W')) if !in_class => pattern.extend(["[^", WORD, "]"]),
            (_, Some(plain)) if !plain.is_alphanumeric() && !r"\|.?*+(){}-[]^$".contains(plain) => {
                pattern.push(plain)
            }
            (_, Some(escaped)) => pattern.extend(['\\', escaped]),
            ('[' | ']', _) if in_class == (c == '[') => pattern.extend(['\\', c]),
            _ => {
                in_class ^= matches!(c, '[' | ']');
                pattern.push(c);
            }
        }
    }
    Ok(Regex::new(&pattern, if call.str(2).contains('i') { "i" } else { "" })?)
}
