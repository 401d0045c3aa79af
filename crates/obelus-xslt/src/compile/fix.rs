//! Compiles the new content of a quick fix: a template body, with a few elements of Schematron and QuickFix.

use std::sync::Arc;

use obelus_xml::{Name, NodeKind};
use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::{Origin, Result, Span, Statics, Text};

use super::nodes::SCHEMATRON;
use super::{Compiler, Use, context_item, failure, special, value_template};
use crate::element::{Element, Markup};
use crate::run::{self, Dynamic};
use crate::{QUICK_FIX, Stylesheet};

impl Stylesheet {
    /// An attribute of an element of a fix, with the prefixes that hold there.
    pub fn fix_attribute(
        &self,
        markup: &Markup,
        statics: &Statics,
        name: &str,
    ) -> Result<Option<Arc<Origin>>> {
        Ok(self.element(markup, statics)?.attribute(name))
    }
}

impl Compiler<'_, '_> {
    /// The name and the value of a `let`, an `xsl:variable` or an `sqf:with-param` in a fix.
    pub fn fix_variable(&mut self, markup: &Markup, statics: &Statics) -> Result<(Name, Expr)> {
        self.is_fix = true;
        self.lone_variable(markup, statics)
    }

    /// What `sqf:add`, `sqf:replace` or `sqf:stringReplace` puts in, wrapped as its `node-type` asks.
    pub fn fix_content(&mut self, markup: &Markup, statics: &Statics) -> Result<Expr> {
        let element = &self.sheet.element(markup, statics)?;
        (self.is_fix, self.has_groups) = (true, element.is(QUICK_FIX, "stringReplace"));
        let kind = match element.token("node-type") {
            None => NodeKind::Text,
            Some("element") => NodeKind::Element,
            Some("attribute") => NodeKind::Attribute,
            Some("comment") => NodeKind::Comment,
            Some("pi" | "processing-instruction") => NodeKind::ProcessingInstruction,
            Some("keep") => {
                let mut operands = vec![context_item(element)];
                for kind in run::KindOfAnchor::KINDS {
                    let has_no_name = matches!(kind, NodeKind::Comment | NodeKind::Text);
                    operands.push(match has_no_name || element.token("target").is_some() {
                        true => self.wrapped_content(element, kind)?,
                        false => failure(
                            element,
                            "XTSE0010",
                            format!("{element} needs the attribute `target`"),
                        ),
                    });
                }
                return Ok(special(run::KindOfAnchor, operands, element));
            }
            Some(other) => {
                return Err(
                    element.error("XTSE0020", format!("`{other}` is no value of `node-type`"))
                );
            }
        };
        self.wrapped_content(element, kind)
    }

    /// The content in one node of a kind. That of a text is not wrapped.
    fn wrapped_content(&mut self, element: &Element, kind: NodeKind) -> Result<Expr> {
        let mut operands = vec![match kind {
            NodeKind::Text => return self.select_or_content(element, Use::Items),
            NodeKind::Element => self.select_or_content(element, Use::Items)?,
            _ => self.simple_content(element)?,
        }];
        if kind != NodeKind::Comment {
            operands.push(value_template(&element.required("target")?, self.scope)?);
        }
        Ok(special(self.constructor(kind, element), operands, element))
    }

    /// `sqf:copy-of`, and `sqf:keep` of earlier drafts.
    pub(super) fn fix_instruction(&mut self, element: &Element) -> Result<Expr> {
        if !matches!(element.node().name().local(), "copy-of" | "keep") {
            return Err(element.error("XTSE0010", format!("{element} cannot stand in new content")));
        }
        let children = || Origin::new("node()", element.node().location(), element.statics.clone());
        self.expression(element.attribute("select").unwrap_or_else(children))
    }

    pub(super) fn is_variable(&self, element: &Element) -> bool {
        element.instruction() == "variable"
            || (self.is_fix && SCHEMATRON.iter().any(|uri| element.is(uri, "let")))
    }

    /// What makes a node whose name is computed.
    pub(super) fn constructor(&self, kind: NodeKind, element: &Element) -> run::NewNode {
        let constructor = run::NewNode::new(kind, element);
        let is_in_rules = self.is_fix && element.node().lookup_prefix("").is_some_and(is_of_rules);
        if is_in_rules { constructor.without_default() } else { constructor }
    }
}

/// Whether a default namespace is there for the rules' own elements, and not for what a fix makes.
pub(super) fn is_of_rules(uri: &str) -> bool {
    uri == QUICK_FIX || SCHEMATRON.contains(&uri)
}

pub(super) fn with_group_references(text: &Arc<Origin>, parent: &Element) -> Expr {
    let literal = Expr::constant(Text::from(text.text.as_str()), Span::whole(text.clone()));
    let groups = Expr::new(Op::Local(Dynamic::RegexGroups.variable()), Vec::new(), parent.span());
    special(run::GroupReferences, vec![literal, groups], parent)
}
