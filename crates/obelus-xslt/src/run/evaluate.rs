//! Runs expressions whose text is computed: `xsl:evaluate`, `dyn:evaluate` and `saxon:evaluate`.
//!
//! The text may come from a document, so no address in it counts as one that the rules name.

use std::sync::Arc;

use obelus_xml::{Name, Namespace, Node};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Instruction, Needs, Op, VariableId};
use obelus_xpath::scope::Scope;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Origin, Result, Span, Statics, syntax};

use super::{parts, text_of};

/// The text of an expression, and what it is compiled with.
struct Computed<'c> {
    text: &'c str,
    /// The place in the rules that evaluates it.
    site: &'c Span,
    /// They are the variables from 1 on.
    variables: &'c [Name],
    /// The element whose prefixes hold in place of the site's.
    namespaces: Option<Node<'c>>,
    base: &'c str,
}

impl Computed<'_> {
    fn compile<'a>(&self, context: &Context<'_, 'a>) -> Result<&'a Expr> {
        let prefixes: Option<Vec<_>> = self.namespaces.map(|element| {
            element.namespaces().iter().map(|node| (node.name().local(), node.value())).collect()
        });
        let key = format!(
            "{:p} {:?}",
            self.site.statics(),
            (self.variables, &prefixes, self.base, self.text)
        );
        context.run.computed_expression(key, || {
            let mut scope = Scope::new(&context.run.program.declarations);
            self.variables.iter().for_each(|name| _ = scope.bind(*name));
            let statics = Arc::new(self.statics(prefixes.as_deref())?);
            syntax::parse_open(&Origin::new(self.text, None, statics), &mut scope)
        })
    }

    fn statics(&self, prefixes: Option<&[(&str, &str)]>) -> Result<Statics> {
        let mut statics = self.site.statics().clone();
        statics.is_computed = true;
        if let Some(prefixes) = prefixes {
            statics.declare("", "");
            prefixes.iter().for_each(|(prefix, uri)| statics.declare(prefix, uri));
        }
        if !self.base.is_empty() {
            let unusable =
                |fault| Error::new("FORG0002", format!("`{}` is no base URI: {fault}", self.base));
            let base = statics.resolve(self.base).map_err(unusable)?.swap_remove(0);
            (statics.base, statics.second_base) = (Some(Arc::new(base)), None);
        }
        Ok(statics)
    }

    /// An error in the text has no place in a file, so it gets that of the site.
    fn placed(&self, error: Error) -> Error {
        error.inside_computed(self.text, self.site)
    }
}

/// Evaluates with no other variables than `current()` and those given.
fn run<'a>(
    expr: &'a Expr,
    current: Sequence<'a>,
    values: &[Sequence<'a>],
    focus: &Context<'_, 'a>,
) -> Result<Sequence<'a>> {
    let mut context = Context::new(focus.run, focus.item);
    (context.position, context.size) = (focus.position, focus.size);
    focus.run.nested(|| {
        context.with_values(VariableId::CURRENT, &[current], |inner| {
            inner.with_values(VariableId(1), values, |inner| expr.evaluate(inner))
        })
    })
}

/// `xsl:evaluate`. After its attributes come the values of its `xsl:with-param` children.
#[derive(Debug)]
pub(crate) struct Evaluate {
    pub parameters: Vec<Name>,
}

impl Instruction for Evaluate {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let named @ [xpath, item, namespaces, base, more_parameters] = parts(operands);
        let mut variables = self.parameters.clone();
        let values = operands[named.len()..].iter().map(|value| value.evaluate(context));
        let mut values = values.collect::<Result<Vec<_>>>()?;
        if let Some(Item::Map(map)) = more_parameters.evaluate(context)?.first() {
            for (key, value) in map.iter() {
                let Atomic::QName(name) = key else {
                    return Err(Error::new("XTTE3165", "the keys of `with-params` must be QNames"));
                };
                variables.push(Name::new(Namespace::new(&name.uri), &name.local)?);
                values.push(value.clone());
            }
        }
        let node = namespaces.evaluate(context)?.first().and_then(Item::as_node);
        let computed = Computed {
            text: &text_of(xpath, context)?,
            site: &xpath.span,
            variables: &variables,
            namespaces: node.map(|node| {
                node.ancestors_or_self().find(|node| node.is_element()).unwrap_or(node)
            }),
            base: &text_of(base, context)?,
        };
        let item = item.evaluate(context)?;
        let result = computed.compile(context).and_then(|expr| {
            run(expr, item.clone(), &values, &Context::new(context.run, item.first()))
        });
        result.map_err(|error| computed.placed(error))
    }

    fn needs(&self) -> Needs {
        Needs::RUN | Needs::FRESH
    }
}

/// `dyn:evaluate` and `saxon:evaluate`, which keep the focus: the text, `current()`, and each variable's value.
#[derive(Debug)]
pub(crate) struct EvaluateInScope {
    pub variables: Vec<Name>,
}

impl Instruction for EvaluateInScope {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let named @ [text, current] = parts(operands);
        let written = text.nth(1, context)?.map(Item::into_text).transpose()?.unwrap_or_default();
        if written.as_str().trim_ascii().is_empty() {
            return Ok(Sequence::Empty);
        }
        let computed = Computed {
            text: &written,
            site: &text.span,
            variables: &self.variables,
            namespaces: None,
            base: "",
        };
        let expr = computed.compile(context).map_err(|error| computed.placed(error))?;
        // Variables are lazy, so only those that the text names are computed.
        let mut is_used = vec![false; 1 + self.variables.len()];
        expr.walk(&mut |part| {
            if let Op::Local(VariableId(number)) = part.op
                && let Some(flag) = is_used.get_mut(number as usize)
            {
                *flag = true;
            }
        });
        let value = |(operand, is_used): (&'a Expr, &bool)| {
            if *is_used { operand.evaluate(context) } else { Ok(Sequence::Empty) }
        };
        let values = operands[named.len()..]
            .iter()
            .zip(&is_used[1..])
            .map(value)
            .collect::<Result<Vec<_>>>()?;
        run(expr, value((current, &is_used[0]))?, &values, context)
            .map_err(|error| computed.placed(error))
    }

    fn needs(&self) -> Needs {
        Needs::FOCUS | Needs::RUN | Needs::FRESH
    }
}
