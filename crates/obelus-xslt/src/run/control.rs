//! Runs choices, string analysis, iteration, error handling and messages.

use std::sync::{Arc, LazyLock};

use obelus_xml::{Name, Namespace, NodeKind, NodeTest};
use obelus_xpath::atomic::{Atomic, QName};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs, VariableId};
use obelus_xpath::regex::Regex;
use obelus_xpath::types::{SequenceType, Signature};
use obelus_xpath::value::{Body, Collector, Function, Item, Map, Sequence};
use obelus_xpath::{Error, Result};

use super::{Dynamic, for_each_focus, instruction, text_of};
use crate::element::{expand_name, is_yes};

/// Tests and branches in turn, then the branch for when no test holds.
#[derive(Debug)]
pub(crate) struct Choose;
instruction!(Choose, Needs::empty(), Kinds::all());

impl Choose {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        for [test, branch] in operands.as_chunks().0 {
            if test.boolean(context)? {
                return branch.evaluate(context);
            }
        }
        operands[operands.len() - 1].evaluate(context)
    }
}

/// An error that is raised if it is reached.
#[derive(Debug)]
pub(crate) struct Fail(pub &'static str, pub String);
instruction!(Fail, Needs::FRESH, Kinds::all());

impl Fail {
    fn run<'a>(&self, _: &'a [Expr], _: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        Err(Error::new(self.0, self.1.as_str()))
    }
}

/// Input, regular expression, flags, the body for matches, the body for the rest.
#[derive(Debug)]
pub(crate) struct AnalyzeString;
instruction!(AnalyzeString, Needs::empty(), Kinds::all(), refocuses: |operand| operand >= 3);

impl AnalyzeString {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let input = text_of(&operands[0], context)?;
        let regex = Regex::new(&text_of(&operands[1], context)?, &text_of(&operands[2], context)?)?;
        let (mut pieces, mut groups, mut done) = (Vec::<Item>::new(), Vec::<Sequence>::new(), 0);
        let end = [Some(input.len()..input.len())];
        let matches = regex.captures_all(&input)?;
        for (index, captures) in matches.iter().map(Vec::as_slice).chain([&end[..]]).enumerate() {
            let whole = captures[0].clone().unwrap_or_default();
            if done < whole.start {
                pieces.push(input.slice(done..whole.start).into());
                groups.push(Sequence::Empty);
            }
            if index < matches.len() {
                pieces.push(input.slice(whole.clone()).into());
                groups.push(
                    captures
                        .iter()
                        .map(|range| input.slice(range.clone().unwrap_or_default()))
                        .collect(),
                );
            }
            done = whole.end;
        }
        let mut result = Collector::default();
        for_each_focus(&pieces, context, |focus| {
            let groups = &groups[focus.position - 1..focus.position];
            let body = &operands[if groups[0].is_empty() { 4 } else { 3 }];
            result.extend(&focus.with_values(Dynamic::RegexGroups.variable(), groups, |inner| {
                body.evaluate(inner)
            })?)
        })?;
        Ok(result.finish())
    }
}

/// Items, body, completion, then the first value of each parameter.
#[derive(Debug)]
pub(crate) struct Iterate {
    pub first: VariableId,
}
instruction!(Iterate, Needs::FRESH, Kinds::all(), refocuses: |operand| matches!(operand, 1 | 2));

/// Ends one turn of `xsl:iterate`. It stands last in the body, so it can speak through a last item of the result.
#[derive(Debug)]
pub(crate) enum Leave {
    Next,
    Break,
}
instruction!(Leave, Needs::FRESH, Kinds::FUNCTION);

/// The signatures by whose identity the items of `Leave::Next` and `Leave::Break` are known.
static MARKS: LazyLock<[Arc<Signature>; 2]> = LazyLock::new(|| {
    [(); 2].map(|()| Arc::new(Signature { parameters: Vec::new(), result: SequenceType::ANY }))
});

impl Leave {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let held =
            operands.iter().map(|operand| operand.evaluate(context)).collect::<Result<_>>()?;
        let body = Body::Native { code: |_, _, _| Ok(Sequence::Empty), held };
        Ok(Function {
            name: None,
            signature: MARKS[usize::from(matches!(self, Self::Break))].clone(),
            body,
        }
        .into())
    }
}

impl Iterate {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (items, mut values, mut result) =
            (operands[0].evaluate(context)?, Vec::new(), Collector::default());
        for initial in &operands[3..] {
            values.push(context.with_values(self.first, &values, |inner| initial.evaluate(inner))?);
        }
        for (index, item) in items.iter().enumerate() {
            context.run.tick()?;
            let focus = context.focused(item, index + 1, items.len());
            for item in
                focus.with_values(self.first, &values, |inner| operands[1].evaluate(inner))?.iter()
            {
                match item {
                    Item::Function(mark) if Arc::ptr_eq(&mark.signature, &MARKS[1]) => {
                        return Ok(result.finish());
                    }
                    Item::Function(mark)
                        if Arc::ptr_eq(&mark.signature, &MARKS[0])
                            && let Body::Native { held, .. } = &mark.body =>
                    {
                        values.clone_from(held);
                    }
                    _ => result.push(item.clone())?,
                }
            }
        }
        result.extend(
            &context.with_values(self.first, &values, |inner| operands[2].evaluate(inner))?,
        )?;
        Ok(result.finish())
    }
}

/// The local names of the variables of `xsl:catch`.
pub(crate) const CATCH_VARIABLES: [&str; 6] =
    ["code", "description", "value", "module", "line-number", "column-number"];

pub(crate) fn catch_variable(index: usize) -> VariableId {
    VariableId(VariableId::DYNAMIC + Dynamic::COUNT + index as u32)
}

/// The body, then the handler for each list of name tests.
#[derive(Debug)]
pub(crate) struct Try {
    pub caught: Vec<Vec<NodeTest>>,
}
instruction!(Try, Needs::empty(), Kinds::all());

impl Try {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let error = match operands[0].evaluate(context) {
            Err(error) if !error.is_limit() && !error.is_global() => error,
            result => return result,
        };
        let code = Name::new(Namespace::new(error.code_namespace()), error.code())?;
        let catches = |tests: &Vec<NodeTest>| {
            tests.iter().any(|test| test.accepts(NodeKind::Attribute, code))
        };
        let Some(handler) = self.caught.iter().position(catches) else { return Err(error) };
        let place = error.span().and_then(|span| span.in_file()).map(|(location, _)| location);
        let prefix = if code.uri() == obelus_xpath::namespaces::ERR { "err" } else { "" };
        let values = [
            Atomic::qname(code.uri(), prefix, code.local()).into(),
            error.message().to_owned().into(),
            Sequence::Empty,
            place.as_ref().and_then(|place| place.source.url()).map(ToString::to_string).into(),
            place.as_ref().map(|place| i64::from(place.position().line)).into(),
            place.as_ref().map(|place| i64::from(place.position().column)).into(),
        ];
        context
            .with_values(catch_variable(0), &values, |inner| operands[handler + 1].evaluate(inner))
    }
}

/// Content, `terminate`, `error-code`.
#[derive(Debug)]
pub(crate) struct Message;
instruction!(Message, Needs::FRESH | Needs::RUN, Kinds::empty());

impl Message {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let text = text_of(&operands[0], context)?;
        let message =
            match expand_name(&text_of(&operands[2], context)?, operands[2].span.statics()) {
                Ok(code) => Error::custom(&QName::new(code.uri(), "", code.local()), text.as_str()),
                Err(_) => Error::new("XTMM9000", text.as_str()),
            };
        if is_yes(&text_of(&operands[1], context)?) {
            return Err(message);
        }
        context.run.warn(message.at(&operands[0].span));
        Ok(Sequence::Empty)
    }
}

#[derive(Debug)]
pub(crate) struct MergeMaps;
instruction!(MergeMaps, Needs::empty(), Kinds::FUNCTION);

impl MergeMaps {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let mut merged = Map::default();
        for item in operands[0].evaluate(context)?.iter() {
            let Item::Map(map) = item else {
                return Err(Error::new(
                    "XTTE3375",
                    format!("xsl:map cannot hold {}", item.describe()),
                ));
            };
            for (key, value) in map.iter() {
                if merged.insert(key.clone(), value.clone()).is_some() {
                    return Err(Error::new(
                        "XTDE3365",
                        format!("the key `{}` is given twice", key.to_text()),
                    ));
                }
            }
        }
        Ok(merged.into())
    }
}
