//! Runs `xsl:number`: the place of a node, and the formatting of a list of numbers.

use obelus_xml::{Node, NodeKind};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::functions::format_integer;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Result};

use super::{instruction, parts, text_of};

/// The node, the test of `from`, and the test of `count` if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Single,
    Multiple,
    Any,
}
instruction!(Level, Needs::empty(), Kinds::NUMBER, refocuses: |operand| operand > 0);

impl Level {
    pub fn named(word: &str) -> Option<Self> {
        [("single", Self::Single), ("multiple", Self::Multiple), ("any", Self::Any)]
            .into_iter()
            .find(|(known, _)| *known == word)
            .map(|(_, level)| level)
    }

    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let named @ [start, from] = parts(operands);
        let count = operands.get(named.len());
        let Sequence::One(Item::Node(start)) = start.evaluate(context)? else {
            return Err(Error::new("XTTE1000", "xsl:number needs one node"));
        };
        let passes = |test: &'a Expr, node: Node<'a>| {
            context.run.tick()?;
            test.boolean(&context.focused(&node.into(), 1, 1))
        };
        let counts = |node: Node<'a>| match count {
            Some(test) => passes(test, node),
            None => Ok(node.kind() == start.kind() && node.name() == start.name()),
        };
        let earlier = (0..start.id())
            .rev()
            .map(|id| start.document().node(id))
            .filter(|node| node.kind() != NodeKind::Attribute);
        let candidates: &mut dyn Iterator<Item = Node> = if *self == Self::Any {
            &mut std::iter::once(start).chain(earlier)
        } else {
            &mut start.ancestors_or_self()
        };
        let mut counted = Vec::new();
        for node in candidates {
            if counts(node)? {
                counted.push(node);
            }
            if (*self == Self::Single && !counted.is_empty()) || passes(from, node)? {
                break;
            }
        }
        if *self == Self::Any {
            return Ok(Some(counted.len()).filter(|count| *count > 0).into());
        }
        let place = |node: &Node<'a>| {
            node.preceding_siblings()
                .try_fold(1, |place: usize, sibling| Ok(place + usize::from(counts(sibling)?)))
        };
        counted.iter().rev().map(place).collect()
    }
}

/// Numbers, then the `SETTINGS`.
#[derive(Debug)]
pub(crate) struct FormatNumbers;
instruction!(FormatNumbers, Needs::empty(), Kinds::TEXT);

impl FormatNumbers {
    /// The attributes of `xsl:number` that shape its text, with their defaults.
    pub const SETTINGS: [(&str, &str); 5] = [
        ("format", "1"),
        ("ordinal", ""),
        ("start-at", "1"),
        ("grouping-separator", ""),
        ("grouping-size", ""),
    ];

    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [numbers, format, ordinal, start_at, group_separator, group_size] = parts(operands);
        let (format, starts) = (text_of(format, context)?, starts(&text_of(start_at, context)?)?);
        let is_ordinal = !matches!(text_of(ordinal, context)?.as_str(), "" | "no" | "false" | "0");
        let (group_separator, group_size) =
            (text_of(group_separator, context)?, text_of(group_size, context)?);
        let group_size = group_size.as_str().trim_ascii().parse().unwrap_or(0);
        // Each token with the separator before it, and what is left at the end.
        let (mut tokens, mut rest) = (Vec::new(), format.as_str());
        while let Some(start) = rest.find(char::is_alphanumeric) {
            let end = rest[start..]
                .find(|c: char| !c.is_alphanumeric())
                .map_or(rest.len(), |length| start + length);
            tokens.push((&rest[..start], &rest[start..end]));
            rest = &rest[end..];
        }
        let mut text = tokens.first().map_or(rest, |(prefix, _)| prefix).to_owned();
        for (index, number) in
            numbers.evaluate(context)?.atomized()?.iter().filter_map(Item::as_atomic).enumerate()
        {
            let (separator, token) =
                tokens.get(index).or(tokens.last()).copied().unwrap_or(("", "1"));
            if index > 0 {
                text.push_str(if tokens.len() > 1 { separator } else { "." });
            }
            let rounded = (number.number() + 0.5).floor();
            if !(0.0..i64::MAX as f64).contains(&rounded) {
                return Err(Error::new(
                    "XTDE0980",
                    format!("xsl:number cannot count to {}", number.to_text()),
                ));
            }
            let start = starts.get(index).or(starts.last()).copied().unwrap_or(1);
            let number = (rounded as i64).saturating_add(start.saturating_sub(1));
            let picture = if is_ordinal { format!("{token};o") } else { token.to_owned() };
            // A token that is not known stands for `1`.
            let digits = number.to_string();
            let formatted =
                format_integer(&digits, &picture).or_else(|_| format_integer(&digits, "1"))?;
            text.push_str(&grouped(&formatted, &group_separator, group_size));
        }
        Ok((text + rest).into())
    }
}

/// The numbers of `start-at`.
fn starts(written: &str) -> Result<Vec<i64>> {
    let numbers: std::result::Result<_, _> =
        written.split_ascii_whitespace().map(str::parse).collect();
    numbers.map_err(|_| {
        Error::new("XTDE0030", format!("`start-at` is a list of integers, not `{written}`"))
    })
}

/// Puts a separator between the groups of digits with which a text starts.
fn grouped(text: &str, separator: &str, size: usize) -> String {
    let digits = text.chars().take_while(|c| c.is_numeric()).count();
    let mut out = String::new();
    for (index, c) in text.chars().enumerate() {
        if size > 0 && (1..digits).contains(&index) && (digits - index) % size == 0 {
            out.push_str(separator);
        }
        out.push(c);
    }
    out
}
