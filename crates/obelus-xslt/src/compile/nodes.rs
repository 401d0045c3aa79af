//! Compiles literal result elements and the instructions that construct nodes.

use obelus_xml::{Node, NodeKind};
use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::{Origin, Result, Text};

use super::{Compiler, Use, context_item, special, string_value, text_node, value_template};
use crate::element::Element;
use crate::{NAMESPACE, run};

const SCHEMATRON: [&str; 2] =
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
        let construct = |named: Node, content| {
            let text = |text: &str| Expr::constant(Text::from(text), element.span());
            let operands = vec![content, text(&named.qualified_name()), text(named.name().uri())];
            special(run::NewNode::new(named.kind(), element), operands, element)
        };
        let mut content = Vec::new();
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
            self.content(element, Use::Items)?
        } else {
            self.simple_content(element)?
        }];
        if kind != NodeKind::Comment {
            operands.push(value_template(&element.required("name")?, self.scope)?);
        }
        if let Some(namespace) = element.attribute("namespace") {
            operands.push(value_template(&namespace, self.scope)?);
        }
        Ok(special(run::NewNode::new(kind, element), operands, element))
    }

    pub(super) fn shallow_copy(&mut self, element: &Element) -> Result<Expr> {
        let copy = special(
            run::ShallowCopy,
            vec![context_item(element), self.content(element, Use::Items)?],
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
