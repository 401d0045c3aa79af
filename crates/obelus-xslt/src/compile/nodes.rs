//! Compiles literal result elements and the instructions that construct nodes.

use obelus_xml::{Node, NodeKind};
use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::{Origin, Result, Text};

use super::{
    Compiler, Use, concatenation, context_item, special, string_value, text_node, value_template,
};
use crate::element::{Element, expand_name};
use crate::{NAMESPACE, run};

pub(super) const SCHEMATRON: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

impl Compiler<'_, '_> {
    pub(super) fn literal_element(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let node = element.node();
        if SCHEMATRON.contains(&node.name().uri())
            && matches!(node.name().local(), "value-of" | "name")
        {
            let own_name = || Origin::new("name()", node.location(), element.statics.clone());
            let select = element
                .attribute("select")
                .or_else(|| element.attribute("path"))
                .unwrap_or_else(own_name);
            return Ok(text_node(string_value(self.expression(select)?), usage));
        }
        let (sheet, is_fix) = (self.sheet, self.is_fix);
        let construct = |named: Node, content| {
            let text = |text: &str| Expr::constant(Text::from(text), element.span());
            let (name, uri) = match sheet.alias(named) {
                Some(("", uri)) => (named.name().local().into(), uri),
                Some((prefix, uri)) => (format!("{prefix}:{}", named.name().local()).into(), uri),
                None if is_fix
                    && named.prefix().is_empty()
                    && super::fix::is_of_rules(named.name().uri()) =>
                {
                    (named.qualified_name(), "")
                }
                None => (named.qualified_name(), named.name().uri()),
            };
            let operands = vec![content, text(&name), text(uri)];
            special(run::NewNode::new(named.kind(), element), operands, element)
        };
        let mut content = self.used_attribute_sets(element)?;
        for attribute in node.attributes().filter(|attribute| attribute.name().uri() != NAMESPACE) {
            let value = match self.is_inert {
                true => Expr::constant(Text::from(attribute.value()), element.span()),
                false => value_template(&element.origin(attribute), self.scope)?,
            };
            content.push(construct(attribute, value));
        }
        content.push(self.content(element, Use::Items)?);
        Ok(construct(node, Expr::new(Op::Sequence, content, element.span())))
    }

    pub(super) fn new_node(&mut self, element: &Element) -> Result<Expr> {
        let kind = match element.instruction() {
            "document" => {
                return Ok(special(
                    run::NewDocument::new(element),
                    vec![self.content(element, Use::Items)?],
                    element,
                ));
            }
            "element" => NodeKind::Element,
            "attribute" => NodeKind::Attribute,
            "comment" => NodeKind::Comment,
            "namespace" => NodeKind::Namespace,
            _ => NodeKind::ProcessingInstruction,
        };
        let mut operands = vec![if kind == NodeKind::Element {
            self.element_content(element)?
        } else {
            self.simple_content(element)?
        }];
        if kind != NodeKind::Comment {
            operands.push(value_template(&element.required("name")?, self.scope)?);
        }
        if let Some(namespace) = element.attribute("namespace") {
            operands.push(value_template(&namespace, self.scope)?);
        }
        Ok(special(self.constructor(kind, element), operands, element))
    }

    /// The attributes of the sets that an instruction uses, then its content.
    fn element_content(&mut self, element: &Element) -> Result<Expr> {
        let mut parts = self.used_attribute_sets(element)?;
        parts.push(self.content(element, Use::Items)?);
        Ok(concatenation(parts, &element.span()))
    }

    pub(super) fn attribute_set(&mut self, element: &Element) -> Result<Expr> {
        element.parts(&["attribute"])?;
        self.element_content(element)
    }

    /// A call of each declaration of each set. They are kept like templates, after those.
    fn used_attribute_sets(&mut self, element: &Element) -> Result<Vec<Expr>> {
        let Some(names) = element.standard_attribute("use-attribute-sets") else {
            return Ok(Vec::new());
        };
        let (first, mut calls) = (self.sheet.named("template").count(), Vec::new());
        for written in names.text.split_ascii_whitespace() {
            let name = expand_name(written, &element.statics)
                .map_err(|error| error.at(&element.span()))?;
            let calls_before = calls.len();
            for (set, index) in self.sheet.named("attribute-set").zip(first..) {
                if set.element.name()? == name {
                    calls.push(special(
                        run::CallTemplate(index),
                        self.passed_parameters(&[], element.span())?,
                        element,
                    ));
                }
            }
            if calls.len() == calls_before {
                return Err(
                    element.error("XTSE0710", format!("there is no attribute set `{written}`"))
                );
            }
        }
        Ok(calls)
    }

    pub(super) fn shallow_copy(&mut self, element: &Element) -> Result<Expr> {
        let copy = special(
            run::ShallowCopy,
            vec![context_item(element), self.element_content(element)?],
            element,
        );
        match element.attribute("select") {
            Some(select) => {
                Ok(Expr::new(Op::Map, vec![self.expression(select)?, copy], element.span()))
            }
            None => Ok(copy),
        }
    }
}
