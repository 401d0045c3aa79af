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

use super::{Dynamic, for_each_focus, instruction, parts, text_of};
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
pub(crate) struct Fail(pub Error);
instruction!(Fail, Needs::FRESH, Kinds::all());

impl Fail {
    fn run<'a>(&self, _: &'a [Expr], _: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        Err(self.0.clone().regardless_of_node())
    }
}

#[derive(Debug)]
pub(crate) struct AnalyzeString;
instruction!(AnalyzeString, Needs::empty(), Kinds::all(), refocuses: |operand| operand >= 3);

impl AnalyzeString {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [input, regex, flags, on_match, on_rest] = parts(operands);
        let input = text_of(input, context)?;
        let regex = Regex::new(&text_of(regex, context)?, &text_of(flags, context)?)?;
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
            let body = if groups[0].is_empty() { on_rest } else { on_match };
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
        let named @ [items, body, completion] = parts(operands);
        let (items, mut values, mut result) =
            (items.evaluate(context)?, Vec::new(), Collector::default());
        for initial in &operands[named.len()..] {
            values.push(context.with_values(self.first, &values, |inner| initial.evaluate(inner))?);
        }
        for (index, item) in items.iter().enumerate() {
            context.run.tick()?;
            let focus = context.focused(item, index + 1, items.len());
            for item in focus.with_values(self.first, &values, |inner| body.evaluate(inner))?.iter()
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
            &context.with_values(self.first, &values, |inner| completion.evaluate(inner))?,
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

#[derive(Debug)]
pub(crate) struct Message;
instruction!(Message, Needs::FRESH | Needs::RUN, Kinds::empty());

impl Message {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [content, terminate, code] = parts(operands);
        let text = text_of(content, context)?;
        let message = match expand_name(&text_of(code, context)?, code.span.statics()) {
            Ok(code) => Error::custom(&QName::new(code.uri(), "", code.local()), text.as_str()),
            Err(_) => Error::new("XTMM9000", text.as_str()),
        };
        if is_yes(&text_of(terminate, context)?) {
            return Err(message.regardless_of_node());
        }
        context.run.warn(message.at(&content.span));
        Ok(Sequence::Empty)
    }
}

/// Saxon skips `xsl:assert` unless it is asked not to. So that findings agree, one that fails only gives a warning.
#[derive(Debug)]
pub(crate) struct Assert;
instruction!(Assert, Needs::FRESH | Needs::RUN, Kinds::empty());

impl Assert {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [test, content] = parts(operands);
        match test.boolean(context) {
            Ok(true) => {}
            Err(error) if error.is_limit() => return Err(error),
            _ => {
                let text = text_of(content, context).unwrap_or_default();
                let separator = if text.is_empty() { "" } else { ": " };
                let message = format!("an xsl:assert does not hold{separator}{text}");
                context.run.warn(Error::new("XTMM9001", message).at(&test.span));
            }
        }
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
