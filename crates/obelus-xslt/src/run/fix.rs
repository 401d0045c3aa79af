//! What the content of a quick fix needs at run time.

use obelus_xml::{Name, Node, NodeKind};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Result};

use super::construct::{NOWHERE, build, element};
use super::{Dynamic, instruction, parts, text_of};

/// Evaluates the content of a fix: `xsl:apply-templates` copies what no template matches.
pub fn as_fix<'a, T>(context: &Context<'_, 'a>, body: impl FnOnce(&Context<'_, 'a>) -> T) -> T {
    context.with_values(Dynamic::InFix.variable(), &[true.into()], body)
}

/// An element that holds some items as its attributes and children, in whatever order they come.
pub fn holder_of<'a>(items: &[Item<'a>], context: &Context<'_, 'a>) -> Result<Node<'a>> {
    let mut items = items.to_vec();
    items.sort_by_key(|item| item.as_node().is_none_or(|node| node.kind() != NodeKind::Attribute));
    build(&NOWHERE, context, |builder| element(builder, Name::NONE, "", &[], &items))
}

/// Evaluates with a match and its groups as what `regex-group()` gives.
pub fn with_regex_groups<'a, T>(
    groups: Sequence<'a>,
    context: &Context<'_, 'a>,
    body: impl FnOnce(&Context<'_, 'a>) -> T,
) -> T {
    context.with_values(Dynamic::RegexGroups.variable(), &[groups], body)
}

/// A text, and the groups that `$1` to `$9` in it stand for. A number without a group stays as it is.
#[derive(Debug)]
pub(crate) struct GroupReferences;
instruction!(GroupReferences, Needs::empty(), Kinds::TEXT);

impl GroupReferences {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [text, groups] = parts(operands);
        let (text, groups) = (text_of(text, context)?, groups.evaluate(context)?);
        let mut pieces = text.as_str().split('$');
        let mut result = pieces.next().unwrap_or("").to_owned();
        for piece in pieces {
            let number =
                piece.chars().next().and_then(|c| c.to_digit(10)).filter(|number| *number > 0);
            match number.and_then(|number| groups.get(number as usize)) {
                Some(group) => result.extend([group.clone().into_text()?.as_str(), &piece[1..]]),
                None => result.extend(["$", piece]),
            }
        }
        Ok(result.into())
    }
}

/// `node-type="keep"`: the anchor, then what is made for each of `Self::KINDS`.
#[derive(Debug)]
pub(crate) struct KindOfAnchor;
instruction!(KindOfAnchor, Needs::empty(), Kinds::all());

impl KindOfAnchor {
    pub const KINDS: [NodeKind; 5] = [
        NodeKind::Element,
        NodeKind::Attribute,
        NodeKind::Comment,
        NodeKind::ProcessingInstruction,
        NodeKind::Text,
    ];

    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let anchor = operands[0].evaluate(context)?.into_first().and_then(|item| item.as_node());
        let kind = anchor.map_or(NodeKind::Text, |anchor| anchor.kind());
        let mut branches = Self::KINDS.iter().zip(&operands[1..]);
        let unfit = || Error::new("XTTE0510", "no new node can be of the kind of this anchor");
        branches.find(|(known, _)| **known == kind).ok_or_else(unfit)?.1.evaluate(context)
    }
}
