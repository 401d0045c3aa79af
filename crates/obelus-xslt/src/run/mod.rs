//! The operations that XSLT adds to XPath's program form.

mod accumulators;
mod construct;
mod control;
mod evaluate;
mod fix;
mod functions;
mod grouping;
mod keys;
mod merge;
mod number;
mod populated;
mod sort;
mod tables;
mod templates;

use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, VariableId};
use obelus_xpath::value::Item;
use obelus_xpath::{Result, Text};

pub(crate) use accumulators::AccumulatorValue;
pub(crate) use construct::{
    DeepCopy, NewDocument, NewNode, NewText, ShallowCopy, SimpleContent, Snapshot, TypedContent,
};
pub(crate) use control::{
    AnalyzeString, Assert, CATCH_VARIABLES, Choose, Fail, Iterate, Leave, MergeMaps, Message, Try,
    catch_variable,
};
pub(crate) use evaluate::{Evaluate, EvaluateInScope};
pub(crate) use fix::{GroupReferences, KindOfAnchor};
pub use fix::{as_fix, holder_of, with_regex_groups};
pub(crate) use functions::{
    FunctionResult, Inquiry, LoadDocuments, PROPERTIES, Place, RegexGroup, UnparsedEntity,
};
pub(crate) use grouping::{Group, Grouping};
pub(crate) use keys::KeyLookup;
pub(crate) use merge::{Merge, MergeGroup};
pub(crate) use number::{FormatNumbers, Level};
pub(crate) use populated::{Conditional, When, WherePopulated};
pub(crate) use sort::{SORT_SETTINGS, Sort};
pub(crate) use tables::{Accumulator, AccumulatorRule, Key, NoMatch, Tables, TemplateRule};
pub(crate) use templates::{ApplyTemplates, CallTemplate, DeclaredFocus, Parameter};

/// The parts of XSLT's dynamic context. They are variables that a template passes on to those that it invokes.
#[derive(Clone, Copy)]
pub(crate) enum Dynamic {
    RegexGroups,
    Group,
    GroupingKey,
    /// An array: the items of the current merge group, then the name of each source and its share.
    MergeGroup,
    MergeKey,
    /// Maps from the names of parameters to their values.
    Parameters,
    Tunnel,
    /// It has a value in a quick fix, where a node that no template matches is copied.
    InFix,
    /// The index of the current template rule.
    Rule,
    Mode,
}

impl Dynamic {
    const COUNT: u32 = Self::Mode as u32 + 1;

    pub fn variable(self) -> VariableId {
        VariableId(VariableId::DYNAMIC + self as u32)
    }
}

/// The first operands of an instruction, for giving them names.
fn parts<const N: usize>(operands: &[Expr]) -> &[Expr; N] {
    operands.first_chunk().expect("the compiler gives an instruction its operands")
}

/// The string value of an operand that gives at most one item.
fn text_of<'a>(operand: &'a Expr, context: &Context<'_, 'a>) -> Result<Text<'a>> {
    Ok(operand.optional_atomic(context)?.map(|value| value.into_text()).unwrap_or_default())
}

/// Calls `visit` with each item as the focus.
fn for_each_focus<'a>(
    items: &[Item<'a>],
    context: &Context<'_, 'a>,
    mut visit: impl FnMut(&Context<'_, 'a>) -> Result<()>,
) -> Result<()> {
    items.iter().enumerate().try_for_each(|(index, item)| {
        context.run.tick()?;
        visit(&context.focused(item, index + 1, items.len()))
    })
}

/// Implements `Instruction` for a type with a method `run`, given its needs, its kinds and its refocused operands.
macro_rules! instruction {
    ($name:ty, $needs:expr, $kinds:expr $(, refocuses: $refocuses:expr)?) => {
        impl obelus_xpath::expr::Instruction for $name {
            fn evaluate<'a>(&'a self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
                self.run(operands, context)
            }

            fn needs(&self) -> Needs {
                $needs
            }

            fn kinds(&self) -> Kinds {
                $kinds
            }

            $(fn refocuses(&self, operand: usize) -> bool {
                $refocuses(operand)
            })?
        }
    };
}
use instruction;
