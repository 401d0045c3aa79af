//! Compiles the instructions that compute an address or an expression.

use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::types::{Occurrence, SequenceType};
use obelus_xpath::{Origin, Result, functions, syntax};

use super::{Compiler, Use, converted, nothing, special, value_template};
use crate::element::Element;
use crate::run;

impl Compiler<'_, '_> {
    pub(super) fn evaluate(&mut self, element: &Element) -> Result<Expr> {
        let text = SequenceType::atomic(obelus_xpath::atomic::AtomicType::String, Occurrence::One);
        let mut operands = vec![
            self.required_expression(element, "xpath")?.converted(
                text,
                "the value of `xpath`".into(),
                "XPTY0004",
            ),
            self.optional_setting(element, "context-item", "item()?")?,
            self.optional_setting(element, "namespace-context", "node()")?,
            self.template_or(element, "base-uri", "")?,
            self.optional_setting(element, "with-params", "map(*)")?,
        ];
        let mut parameters = Vec::new();
        for parameter in element.parts(&["with-param"])? {
            parameters.push(parameter.name()?);
            operands.push(self.value_of_binding(&parameter)?);
        }
        let result = special(run::Evaluate { parameters }, operands, element);
        Ok(converted(
            result,
            element.declared_type()?,
            "the result of xsl:evaluate".into(),
            "XPTY0004",
        ))
    }

    /// The expression in an attribute, which must give a value of a type; without the attribute, nothing.
    fn optional_setting(
        &mut self,
        element: &Element,
        attribute: &str,
        wanted: &str,
    ) -> Result<Expr> {
        let Some(written) = element.attribute(attribute) else {
            return Ok(nothing(element.span()));
        };
        let wanted = syntax::parse_type(&Origin::new(wanted, None, element.statics.clone()))?;
        Ok(self.expression(written)?.converted(
            wanted,
            format!("the value of `{attribute}`"),
            "XPTY0004",
        ))
    }

    /// The document is read whole, whether or not the instruction is `streamable`.
    pub(super) fn source_document(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let address = value_template(&element.required("href")?, self.scope)?;
        let document = functions::standard_call("doc", vec![address], element.span())?;
        Ok(Expr::new(Op::Map, vec![document, self.content(element, usage)?], element.span()))
    }
}
