//! The grammar of paths, axis steps and node tests.

use obelus_xml::{Name, Namespace, NodeKind, NodeTest};

use super::Parser;
use super::lexer::Kind;
use crate::expr::{Axis, Expr, Op};
use crate::types::{ItemType, Occurrence, SequenceType};
use crate::{Error, Result};

const AXES: [(&str, Axis); 13] = [
    ("child", Axis::Child),
    ("descendant", Axis::Descendant),
    ("descendant-or-self", Axis::DescendantOrSelf),
    ("attribute", Axis::Attribute),
    ("self", Axis::Itself),
    ("following-sibling", Axis::FollowingSibling),
    ("following", Axis::Following),
    ("namespace", Axis::Namespace),
    ("parent", Axis::Parent),
    ("ancestor", Axis::Ancestor),
    ("ancestor-or-self", Axis::AncestorOrSelf),
    ("preceding-sibling", Axis::PrecedingSibling),
    ("preceding", Axis::Preceding),
];

impl Parser<'_, '_> {
    pub(super) fn path(&mut self) -> Result<Expr> {
        let start = self.peek().start;
        let mut path = if self.at("/") || self.at("//") {
            let root =
                Expr::new(Op::Root { is_document: true }, Vec::new(), self.span_of(self.peek()));
            let next = self.ahead(1);
            let starts_step = match next.kind {
                Kind::Symbol => matches!(next.text, "*" | "@" | "." | ".." | "$" | "(" | "[" | "?"),
                kind => kind != Kind::End,
            };
            if !starts_step && self.eat("/") {
                return Ok(root);
            }
            root
        } else {
            self.step(None, start)?
        };
        loop {
            if self.eat("//") {
                path =
                    self.node(Op::step(Axis::DescendantOrSelf, NodeTest::ANY), vec![path], start)?;
            } else if !self.eat("/") {
                return Ok(path);
            }
            path = self.step(Some(path), start)?;
        }
    }

    /// Parses one step, taken from `input` or else from the context item.
    fn step(&mut self, input: Option<Expr>, start: usize) -> Result<Expr> {
        let step_start = self.peek().start;
        let Some((axis, test)) = self.axis_and_test()? else {
            let right = self.postfix()?;
            return match input {
                Some(left) => self.node(Op::Slash, vec![left, right], start),
                None => Ok(right),
            };
        };
        let mut operands = Vec::with_capacity(1 + usize::from(self.at("[")));
        operands.push(match input {
            // `./a` differs from `a` in the code of its error alone, which the span tells.
            Some(input) => input,
            None => Expr::new(Op::ContextItem, Vec::new(), self.span_from(step_start)),
        });
        let test = match test {
            ItemType::Node(test) => test,
            item => {
                let is_instance =
                    Op::InstanceOf(SequenceType { item, occurrence: Occurrence::One });
                operands.push(self.leaf(Op::ContextItem, step_start).wrapped(is_instance));
                NodeTest::of_kind(NodeKind::Document)
            }
        };
        while self.eat("[") {
            operands.push(self.expression()?);
            self.expect("]")?;
        }
        self.node(Op::step(axis, test), operands, start)
    }

    fn axis_and_test(&mut self) -> Result<Option<(Axis, ItemType)>> {
        let (token, next) = (self.peek(), self.ahead(1));
        let axis = match (token.kind, token.text, next.text) {
            (Kind::Symbol, "..", _) => {
                self.advance();
                return Ok(Some((Axis::Parent, ItemType::Node(NodeTest::ANY))));
            }
            (Kind::Symbol, "@", _) => {
                self.advance();
                Axis::Attribute
            }
            (Kind::Name, name, "::") => {
                let &(_, axis) =
                    AXES.iter().find(|(known, _)| *known == name).ok_or_else(|| {
                        let hint = obelus_xml::nearest(name, AXES.map(|(known, _)| known))
                            .map(|known| format!("did you mean `{known}`?"));
                        Error::new("XPST0003", format!("there is no axis `{name}`"))
                            .with_hint(hint)
                            .at(&self.span_of(token))
                    })?;
                self.next += 2;
                axis
            }
            (Kind::Name, "attribute" | "schema-attribute", "(") => Axis::Attribute,
            (Kind::Name, "namespace-node", "(") => Axis::Namespace,
            (Kind::Name, _, "(") if self.at_kind_test() => Axis::Child,
            (Kind::Name, _, "(" | "#") | (Kind::Name, "map" | "array", "{") => return Ok(None),
            (Kind::Name | Kind::Wildcard, ..) | (Kind::Symbol, "*", _) => Axis::Child,
            _ => return Ok(None),
        };
        Ok(Some((
            axis,
            if self.at_kind_test() {
                self.kind_test()?
            } else {
                ItemType::Node(self.name_test(axis)?)
            },
        )))
    }

    fn name_test(&mut self, axis: Axis) -> Result<NodeTest> {
        let (kind, default) = match axis {
            Axis::Attribute => (NodeKind::Attribute, Namespace::NONE),
            Axis::Namespace => (NodeKind::Namespace, Namespace::NONE),
            _ => (NodeKind::Element, self.origin.statics.default_element_namespace),
        };
        if self.eat("*") {
            return Ok(NodeTest::of_kind(kind));
        }
        if self.peek().kind != Kind::Wildcard {
            return Ok(NodeTest::named(kind, self.name(default)?));
        }
        let token = self.advance();
        Ok(match token.text.strip_prefix("*:") {
            Some(local) => NodeTest::with_local_name(kind, Name::new(Namespace::NONE, local)?),
            None => NodeTest::in_namespace(kind, self.split_name(token, default).0),
        })
    }
}
