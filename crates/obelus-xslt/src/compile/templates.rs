//! Compiles the bodies of functions and templates, and the instructions that invoke templates.

use std::ops::RangeInclusive;

use obelus_xml::NodeTest;
use obelus_xpath::expr::{Axis, Expr, Op};
use obelus_xpath::types::SequenceType;
use obelus_xpath::{Result, Span, Text};

use super::{Compiler, Use, context_item, converted, failure, special, usage_of, with_variables};
use crate::EXSLT_FUNCTIONS;
use crate::element::{Child, Element};
use crate::run::{self, Dynamic};

/// The key under which a parameter is passed.
fn key_of(parameter: &Element) -> Result<Expr> {
    Ok(Expr::constant(Text::from(format!("{:?}", parameter.name()?)), parameter.span()))
}

/// The arities with which a function can be called. EXSLT lets a caller leave out arguments.
pub(crate) fn arities(function: &Element) -> Result<RangeInclusive<usize>> {
    let most = function.split("param")?.0.len();
    Ok(if function.is(EXSLT_FUNCTIONS, "function") { 0..=most } else { most..=most })
}

/// What a template's `xsl:context-item` asks for.
fn declared_focus(declaration: &Element) -> Result<run::DeclaredFocus> {
    let wanted = declaration.declared_type()?.unwrap_or(SequenceType::ANY);
    match declaration.token("use").unwrap_or("optional") {
        "absent" => Ok(run::DeclaredFocus::Absent),
        "required" => Ok(run::DeclaredFocus::Required(wanted)),
        "optional" => Ok(run::DeclaredFocus::Optional(wanted)),
        other => Err(declaration.error("XTSE0020", format!("`{other}` is no value of `use`"))),
    }
}

impl Compiler<'_, '_> {
    pub(crate) fn function(&mut self, element: &Element, arity: usize) -> Result<Expr> {
        let (parameters, body) = element.split("param")?;
        let (given, left_out) = parameters.split_at(arity);
        for parameter in given {
            self.scope.bind(parameter.name()?);
        }
        if element.is(EXSLT_FUNCTIONS, "function") {
            let mut defaults = Vec::new();
            for parameter in left_out {
                let value = self.value_of_binding(parameter)?;
                defaults.push((self.scope.bind(parameter.name()?), value));
            }
            let results = self.sequence(&body, element, Use::Items)?;
            return with_variables(
                defaults,
                special(run::FunctionResult, vec![results], element),
                element,
            );
        }
        let declared = element.declared_type()?;
        let body = self.sequence(&body, element, usage_of(declared.as_ref()))?;
        Ok(converted(
            body,
            declared,
            format!("the result of `{}`", element.token("name").unwrap_or("")),
            "XTTE0780",
        ))
    }

    pub(super) fn template(&mut self, element: &Element) -> Result<Expr> {
        let (parameters, mut body) = element.split("param")?;
        let declares_focus = |child: &mut Child| matches!(child, Child::Element(part) if part.instruction() == "context-item");
        let focus = body.extract_if(.., declares_focus).last();
        let mut bindings = Vec::new();
        for parameter in &parameters {
            let name = parameter.name()?;
            let default = match parameter.flag("required") {
                true => failure(
                    parameter,
                    "XTDE0700",
                    format!("no value is given for `${}`", name.local()),
                ),
                false => self.value_of_binding(parameter)?,
            };
            let passed =
                if parameter.flag("tunnel") { Dynamic::Tunnel } else { Dynamic::Parameters };
            let passed = Expr::new(Op::Local(passed.variable()), Vec::new(), parameter.span());
            let value =
                special(run::Parameter, vec![passed, key_of(parameter)?, default], parameter);
            let value = converted(
                value,
                parameter.declared_type()?,
                format!("the value of `${}`", name.local()),
                "XTTE0590",
            );
            bindings.push((self.scope.bind(name), value));
        }
        let declared = element.declared_type()?;
        let body = self.sequence(&body, element, usage_of(declared.as_ref()))?;
        let mut body = with_variables(bindings, body, element)?;
        if let Some(Child::Element(declaration)) = focus {
            body = special(declared_focus(&declaration)?, vec![body], &declaration);
        }
        super::within_limit(converted(
            body,
            declared,
            "the result of the template".into(),
            "XTTE0505",
        ))
    }

    /// Two maps: the plain parameters and the tunnel parameters.
    pub(super) fn passed_parameters(&mut self, parts: &[Element], span: Span) -> Result<Vec<Expr>> {
        let mut entries = [Vec::new(), Vec::new()];
        for part in parts.iter().filter(|part| part.instruction() == "with-param") {
            entries[usize::from(part.flag("tunnel"))]
                .extend([key_of(part)?, self.value_of_binding(part)?]);
        }
        Ok(entries.map(|entries| Expr::new(Op::NewMap, entries, span.clone())).into())
    }

    pub(super) fn call_template(&mut self, element: &Element) -> Result<Expr> {
        let name = element.name()?;
        let named = self
            .sheet
            .named("template")
            .enumerate()
            .filter(|(_, template)| template.element.name().is_ok_and(|own| own == name));
        let missing =
            || element.error("XTSE0650", format!("there is no template `{}`", name.local()));
        let (index, _) = named.last().ok_or_else(missing)?;
        Ok(special(
            run::CallTemplate(index),
            self.passed_parameters(&element.parts(&["with-param"])?, element.span())?,
            element,
        ))
    }

    pub(super) fn apply_templates(&mut self, element: &Element) -> Result<Expr> {
        let parts = element.parts(&["with-param", "sort"])?;
        let mut operands = self.passed_parameters(&parts, element.span())?;
        let instruction = match (element.instruction(), element.token("mode").unwrap_or("#default"))
        {
            ("next-match", _) => run::ApplyTemplates::NextMatch,
            ("apply-imports", _) => run::ApplyTemplates::Imports,
            (_, "#current") => run::ApplyTemplates::CurrentMode,
            (_, mode) => run::ApplyTemplates::Mode(element.mode_named(mode)?),
        };
        if element.instruction() == "apply-templates" {
            let children =
                || Ok(context_item(element).wrapped(Op::step(Axis::Child, NodeTest::ANY)));
            let items = element
                .attribute("select")
                .map_or_else(children, |select| self.expression(select))?;
            let sorts: Vec<_> =
                parts.into_iter().filter(|part| part.instruction() == "sort").collect();
            operands.push(self.sorted(items, &sorts)?);
        }
        Ok(special(instruction, operands, element))
    }
}
