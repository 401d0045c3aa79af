//! Compiles the text of an assertion, a diagnostic or a property.

use std::sync::Arc;

use obelus_xpath::expr::Expr;
use obelus_xpath::{Span, functions};
use obelus_xslt::{Compiler, string_value};

use super::rules::RuleCompiler;
use crate::model::{Code, Element, Markup, Message, Part};

/// A part of a message.
pub(crate) enum Piece {
    Text(String),
    /// Items, which become content as they would in an XSLT element.
    Computed(Box<Expr>),
    Element(Arc<Element>, Vec<Piece>),
}

/// Whether anything in some parts of a message is computed.
pub(super) fn has_code(parts: &[Part]) -> bool {
    parts.iter().any(|part| match part {
        Part::Text(_) => false,
        Part::Element(_, inner) => has_code(inner),
        Part::ValueOf(_) | Part::Name(_) | Part::Xslt(_) => true,
    })
}

impl RuleCompiler<'_, '_> {
    pub fn message(&mut self, message: &Message) -> Vec<Piece> {
        self.pieces(&message.parts)
    }

    fn pieces(&mut self, parts: &[Part]) -> Vec<Piece> {
        let outside = self.scope.depth();
        let pieces = parts.iter().filter_map(|part| self.piece(part)).collect();
        self.scope.leave(outside);
        pieces
    }

    fn piece(&mut self, part: &Part) -> Option<Piece> {
        let computed = match part {
            Part::Text(text) => return Some(Piece::Text(text.clone())),
            Part::Element(tag, inner) => {
                return Some(Piece::Element(tag.clone(), self.pieces(inner)));
            }
            Part::ValueOf(select) => self.expression(select, string_value),
            Part::Name(Some(path)) => self.expression(path, string_value),
            Part::Name(None) => {
                let span = Span::whole(self.language.origin(&Code::default()));
                self.finish(functions::standard_call("name", Vec::new(), span))
            }
            Part::Xslt(markup) if matches!(markup.node().name().local(), "variable" | "param") => {
                self.message_variable(markup);
                return None;
            }
            Part::Xslt(markup) => {
                let parsed = Compiler::new(&self.language.sheet, &mut self.scope)
                    .lone_instruction(markup, &self.language.statics);
                self.finish(parsed)
            }
        };
        Some(Piece::Computed(Box::new(computed)))
    }

    /// Binds an `xsl:variable` for the parts that follow it. Like the rule's own, it costs nothing until it is read.
    fn message_variable(&mut self, markup: &Markup) {
        let mut compiler = Compiler::new(&self.language.sheet, &mut self.scope);
        match compiler.lone_variable(markup, &self.language.statics) {
            Ok((name, value)) => {
                let id = self.add_to_block(value);
                self.scope.bind_as(name, id);
            }
            Err(error) => self.errors.push(error),
        }
    }
}
