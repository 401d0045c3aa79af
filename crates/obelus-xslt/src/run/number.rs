//! Runs `xsl:number`: the place of a node, and the formatting of a list of numbers.

use obelus_xml::{Node, NodeKind};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Result};

use super::{instruction, text_of};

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
        let Sequence::One(Item::Node(start)) = operands[0].evaluate(context)? else {
            return Err(Error::new("XTTE1000", "xsl:number needs one node"));
        };
        let passes = |test: &'a Expr, node: Node<'a>| {
            context.run.tick()?;
            test.boolean(&context.focused(&node.into(), 1, 1))
        };
        let counts = |node: Node<'a>| match operands.get(2) {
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
            if (*self == Self::Single && !counted.is_empty()) || passes(&operands[1], node)? {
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

/// Numbers, `format`, the function `format-integer#2`.
#[derive(Debug)]
pub(crate) struct FormatNumbers;
instruction!(FormatNumbers, Needs::empty(), Kinds::TEXT);

impl FormatNumbers {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (format, formatter) = (text_of(&operands[1], context)?, operands[2].evaluate(context)?);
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
        for (index, number) in operands[0]
            .evaluate(context)?
            .atomized()?
            .iter()
            .filter_map(Item::as_atomic)
            .enumerate()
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
            for item in context
                .call(&formatter[0], &mut [(rounded as i64).into(), token.to_owned().into()])?
                .iter()
            {
                text.push_str(&item.clone().into_text()?);
            }
        }
        Ok((text + rest).into())
    }
}
