//! Functions on regular expressions (F&O 5.6).

use std::borrow::Cow;
use std::ops::Range;

use super::tree::Tree;
use super::{Builtin, Call};
use crate::atomic::lexical::tokens;
use crate::atomic::quoted;
use crate::expr::Needs;
use crate::regex::{Detail, Match, Regex};
use crate::value::{Collector, Sequence};
use crate::{Error, Result, limits, namespaces};

library![
    Builtin::new("matches(xs:string?; xs:string; xs:string=) as xs:boolean", |call| {
        Ok(call.regex(1, 2)?.is_match(call.str(0))?.into())
    }),
    Builtin::new("replace(xs:string?; xs:string; xs:string; xs:string=) as xs:string", replace),
    Builtin::new("tokenize(xs:string?; xs:string=; xs:string=) as xs:string*", tokenize),
    Builtin::needing(
        Needs::FRESH,
        "analyze-string(xs:string?; xs:string; xs:string=) as element(fn:analyze-string-result)",
        analyze_string
    ),
];

/// The pattern in the second argument, which must not match the empty string.
#[inline]
fn separator<'a>(call: &Call<'_, 'a>, flags: usize) -> Result<Cow<'a, Regex>> {
    let regex = call.regex(1, flags)?;
    if regex.matches_empty() {
        let message =
            format!("the regular expression {} matches the empty string", quoted(call.str(1)));
        return Err(Error::new("FORX0003", message));
    }
    Ok(regex)
}

/// A replacement, as texts that may each be followed by a group.
fn parse_replacement(replacement: &str, groups: usize) -> Result<Vec<(&str, Option<usize>)>> {
    let (mut parts, mut rest) = (Vec::new(), replacement);
    while let Some(at) = rest.find(['\\', '$']) {
        let digits = rest[at + 1..].bytes().take_while(u8::is_ascii_digit).count();
        if rest[at..].starts_with("\\\\") || rest[at..].starts_with("\\$") {
            parts.extend([(&rest[..at], None), (&rest[at + 1..at + 2], None)]);
            rest = &rest[at + 2..];
        } else if rest[at..].starts_with('$') && digits > 0 {
            // Digits that would name a group beyond both the last and the ninth are literal.
            let number = |length: usize| rest[at + 1..at + 1 + length].parse::<usize>().ok();
            let fits =
                |length: &usize| number(*length).is_some_and(|number| number <= groups.max(9));
            let length = (1..=digits).take_while(fits).last().unwrap_or(1);
            parts.push((&rest[..at], number(length)));
            rest = &rest[at + 1 + length..];
        } else {
            let message = format!(
                "in the replacement {}, write \\\\ for \\ and \\$ for $",
                quoted(replacement)
            );
            return Err(Error::new("FORX0004", message));
        }
    }
    parts.push((rest, None));
    Ok(parts)
}

fn replace<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (regex, text, replacement) = (separator(call, 3)?, call.str(0), call.str(2));
    let is_literal = regex.is_quoted() || !replacement.contains(['\\', '$']);
    let parsed = if is_literal {
        Vec::new()
    } else {
        parse_replacement(replacement, regex.group_parents().len() - 1)?
    };
    let parts = if is_literal { &[(replacement, None)][..] } else { &parsed };
    // The result is `out`, then `kept`, then the text from `done`. `out` stays empty for as long as it can.
    let (mut out, mut kept, mut done) = (String::new(), 0..0, 0);
    let detail = match parts {
        [("", None)] => Detail::Cover,
        _ if parts.iter().any(|(_, group)| *group > Some(0)) => Detail::Groups,
        _ => Detail::Ranges,
    };
    regex.for_each_match::<Error>(text, detail, |found| {
        if done < found.range().start {
            out.push_str(&text[std::mem::replace(&mut kept, done..found.range().start)]);
        }
        done = found.range().end;
        if !replacement.is_empty() {
            out.push_str(&text[std::mem::take(&mut kept)]);
        }
        for (literal, group) in parts {
            out.push_str(literal);
            out.extend(group.and_then(|group| found.group(group)).map(|range| &text[range]));
            limits::check_string_length(out.len())?;
        }
        Ok(())
    })?;
    Ok(match () {
        () if out.is_empty() && kept.is_empty() => call.slice(0, done..text.len()).into(),
        () if out.is_empty() && done == text.len() => call.slice(0, kept).into(),
        () => (out + &text[kept] + &text[done..]).into(),
    })
}

fn tokenize<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let regex = (call.arguments.len() > 1).then(|| separator(call, 2)).transpose()?;
    let Some(text) = call.text(0).filter(|text| !text.is_empty()) else {
        return Ok(Sequence::Empty);
    };
    let mut pieces = Collector::default();
    match regex {
        None => tokens(text).try_for_each(|token| pieces.push(text.slice_ref(token)))?,
        Some(regex) => {
            let mut done = 0;
            regex.for_each_match::<Error>(text, Detail::Ranges, |found| {
                pieces.push(
                    text.slice(
                        std::mem::replace(&mut done, found.range().end)..found.range().start,
                    ),
                )
            })?;
            pieces.push(text.slice(done..))?;
        }
    }
    Ok(pieces.finish())
}

fn analyze_string<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (regex, text) = (separator(call, 2)?, call.str(0));
    let mut tree = Tree::new(namespaces::FN, None);
    let gap = |tree: &mut Tree, gap: &str| {
        if gap.is_empty() { Ok(()) } else { tree.leaf("non-match", gap) }
    };
    let mut done = 0;
    tree.start("analyze-string-result")?;
    regex.for_each_match::<Error>(text, Detail::Groups, |found| {
        gap(&mut tree, &text[done..found.range().start])?;
        done = found.range().end;
        tree.start("match")?;
        write_group(&mut tree, text, found, regex.group_parents(), 0, found.range())
    })?;
    gap(&mut tree, &text[done..])?;
    Ok(tree.finish(call).into())
}

/// Writes the content of a group, whose element is open, and closes it.
fn write_group(
    tree: &mut Tree,
    text: &str,
    found: Match,
    parents: &[usize],
    number: usize,
    range: Range<usize>,
) -> Result<()> {
    let children = (number + 1..parents.len()).filter(|&child| parents[child] == number);
    let mut children: Vec<_> =
        children.filter_map(|child| Some((child, found.group(child)?))).collect();
    children.sort_by_key(|(_, inner)| (inner.start, inner.end));
    let mut done = range.start;
    for (child, inner) in children {
        // In a loop, a group may hold what an earlier round captured.
        if done <= inner.start && inner.end <= range.end {
            tree.text(&text[done..inner.start])?;
            done = inner.end;
            tree.start("group")?;
            tree.attribute("nr", &child.to_string())?;
            write_group(tree, text, found, parents, child, inner)?;
        }
    }
    tree.text(&text[done..range.end])?;
    tree.end();
    Ok(())
}
