//! Marks the operations on texts that can often be answered at a glance, from where the texts stand.

use super::{Expr, Kinds, Lifetime, Op};
use crate::atomic::{Atomic, Comparison};
use crate::value::{Item, Sequence};

/// How many parts of a concatenation a glance takes in.
pub(crate) const JOINED_PARTS: usize = 3;

/// What an operation does whose operands are all in view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glance {
    /// It is no such operation.
    None,

    String,
    NormalizeSpace,
    UpperCase,
    LowerCase,
    SubstringBefore,
    SubstringAfter,
    Replace,
    Name,
    LocalName,
    /// A path whose last step is one of the above.
    Path,

    StringLength,
    Contains,
    /// `contains(a, concat(b, c))`.
    ContainsJoined,
    StartsWith,
    EndsWith,
    Matches,
    /// `=`, `!=`, `eq` or `ne`.
    Equation,
}

impl Glance {
    /// For an operation whose operands have been lowered.
    pub(crate) fn of(expr: &Expr) -> Self {
        let are_texts = expr.facts.by_codepoints && expr.operands.iter().all(Expr::shows_text);
        match (&expr.op, &expr.operands[..]) {
            (Op::Slash, [start, end]) if start.shows_node() && end.shows_string() => Self::Path,
            (Op::Compare(Comparison::Eq | Comparison::Ne, _), _) if are_texts => Self::Equation,
            (Op::Call(site), [text, part])
                if site.builtin.name() == "contains"
                    && expr.facts.by_codepoints
                    && text.shows_text()
                    && part.joins_texts() =>
            {
                Self::ContainsJoined
            }
            (Op::Call(site), operands) if are_texts => match (site.builtin.name(), operands) {
                ("string", [_]) => Self::String,
                ("normalize-space", [_]) => Self::NormalizeSpace,
                ("upper-case", [_]) => Self::UpperCase,
                ("lower-case", [_]) => Self::LowerCase,
                ("substring-before", [_, _]) => Self::SubstringBefore,
                ("substring-after", [_, _]) => Self::SubstringAfter,
                ("replace", [_, _, with]) if is_plain_replacement(with) => Self::Replace,
                ("name", [node]) if node.shows_node() => Self::Name,
                ("local-name", [node]) if node.shows_node() => Self::LocalName,
                ("string-length", [_]) => Self::StringLength,
                ("contains", [_, _]) => Self::Contains,
                ("starts-with", [_, _]) => Self::StartsWith,
                ("ends-with", [_, _]) => Self::EndsWith,
                ("matches", [_, _]) => Self::Matches,
                _ => Self::None,
            },
            _ => Self::None,
        }
    }

    /// Whether the result is an `xs:string`.
    #[inline]
    pub(crate) fn gives_string(self) -> bool {
        (Self::String as u8..=Self::Path as u8).contains(&(self as u8))
    }
}

fn constant_text(expr: &Expr) -> Option<&str> {
    match expr.as_constant()? {
        Sequence::One(Item::Atomic(Atomic::Text(text, _))) => Some(text),
        _ => None,
    }
}

/// Whether it is a replacement that cannot be at fault.
fn is_plain_replacement(expr: &Expr) -> bool {
    constant_text(expr).is_some_and(|text| !text.contains(['\\', '$']))
}

impl Expr {
    /// Whether it may be a node that is found without a search.
    fn shows_node(&self) -> bool {
        match self.op {
            Op::ContextItem | Op::Local(_) | Op::Attribute(_) => {
                self.facts.kinds.contains(Kinds::NODE)
            }
            Op::Route(_) => self.operands.iter().all(Self::shows_node),
            Op::Memo(Lifetime::Anchor) => self.operands[0].shows_node(),
            _ => false,
        }
    }

    fn joins_texts(&self) -> bool {
        matches!(self.op, Op::Concat)
            && self.operands.len() <= JOINED_PARTS
            && self.operands.iter().all(Self::shows_text)
    }

    fn shows_string(&self) -> bool {
        match self.op {
            Op::Call(_) | Op::Slash => self.facts.glance.gives_string(),
            Op::Memo(Lifetime::Anchor) => self.operands[0].shows_string(),
            _ => false,
        }
    }

    fn shows_text(&self) -> bool {
        match self.op {
            Op::Constant(_) => constant_text(self).is_some(),
            Op::ContextItem | Op::Local(_) | Op::Global(_) => {
                self.facts.kinds.intersects(Kinds::NODE | Kinds::TEXT)
            }
            _ => self.shows_node() || self.shows_string(),
        }
    }
}
