//! The grammar of sequence types, kind tests and casts.

use std::sync::Arc;

use obelus_xml::{Name, Namespace, NodeKind, NodeTest};

use super::Parser;
use super::lexer::Kind;
use super::primary::unquote;
use crate::atomic::AtomicType;
use crate::expr::{Expr, Op};
use crate::types::{ItemType, Occurrence, SequenceType, Signature};
use crate::{Error, Result, Span, functions, namespaces};

/// A type that values can be cast to: an atomic one, or a list of them.
#[derive(Clone, Copy)]
pub(super) struct CastTarget {
    pub atomic: AtomicType,
    pub is_list: bool,
}

impl CastTarget {
    /// `None` for an unknown type, and an error for an abstract one.
    pub fn named(name: Name) -> Option<Result<Self>> {
        if name.uri() != namespaces::XS {
            return None;
        }
        let (atomic, is_list) = match name.local() {
            "NMTOKENS" => (AtomicType::NmToken, true),
            "IDREFS" => (AtomicType::IdRef, true),
            "ENTITIES" => (AtomicType::Entity, true),
            local @ ("anyAtomicType" | "anySimpleType" | "NOTATION") => {
                return Some(Err(Error::new(
                    "XPST0080",
                    format!("nothing can be cast to the abstract type xs:{local}"),
                )));
            }
            local => (AtomicType::from_local_name(local)?, false),
        };
        Some(Ok(Self { atomic, is_list }))
    }
}

pub(super) fn cast_expression(
    value: Expr,
    target: CastTarget,
    optional: bool,
    span: Span,
) -> Result<Expr> {
    let cast = |target, value| Expr::new(Op::Cast { target, optional }, vec![value], span.clone());
    if !target.is_list {
        return Ok(cast(target.atomic, value));
    }
    // The tokens of the string, or the string itself if it has none: no item type of a list allows that.
    let item = || Expr::new(Op::ContextItem, Vec::new(), span.clone());
    let tokens = || functions::standard_call("tokenize", vec![item()], span.clone());
    let parts =
        Expr::new(Op::If, vec![tokens()?.wrapped(Op::Exists), tokens()?, item()], span.clone());
    let occurrence = if optional { Occurrence::Optional } else { Occurrence::One };
    let text = value.converted(
        SequenceType::atomic(AtomicType::String, occurrence),
        "the value to cast".into(),
        "XPTY0004",
    );
    let parts = Expr::new(Op::Map, vec![text, parts], span.clone());
    Ok(Expr::new(Op::Map, vec![parts, cast(target.atomic, item())], span.clone()))
}

impl Parser<'_, '_> {
    pub(super) fn cast_target(&mut self) -> Result<(CastTarget, bool)> {
        let token = self.peek();
        let name = self.name(self.origin.statics.default_element_namespace)?;
        let unknown =
            || Err(Error::new("XQST0052", format!("`{}` is not a simple type", token.text)));
        let target = CastTarget::named(name).unwrap_or_else(unknown).unwrap_or_else(|error| {
            self.defer(error, token);
            CastTarget { atomic: AtomicType::String, is_list: false }
        });
        Ok((target, self.eat("?")))
    }

    pub(super) fn castable(
        &mut self,
        value: Expr,
        target: CastTarget,
        optional: bool,
        start: usize,
    ) -> Result<Expr> {
        if !target.is_list {
            return self.node(Op::Castable { target: target.atomic, optional }, vec![value], start);
        }
        // With `$v` the atomized value: it is one string whose tokens are some, and all castable.
        let span = self.span_from(start);
        let node = |op, operands| Expr::new(op, operands, span.clone());
        let variable = self.scope.next_variable();
        let local = || node(Op::Local(variable), Vec::new());
        let is_a =
            |kind| local().wrapped(Op::InstanceOf(SequenceType::atomic(kind, Occurrence::One)));
        let tokens = || functions::standard_call("tokenize", vec![local()], span.clone());
        let fails = node(Op::ContextItem, Vec::new())
            .wrapped(Op::Castable { target: target.atomic, optional })
            .wrapped(Op::Not);
        let is_list = vec![
            node(Op::Or, vec![is_a(AtomicType::String), is_a(AtomicType::Untyped)]),
            tokens()?.wrapped(Op::Exists),
            node(Op::Filter, vec![tokens()?, fails]).wrapped(Op::Exists).wrapped(Op::Not),
        ];
        let test = vec![
            local().wrapped(Op::Exists),
            node(Op::And, is_list),
            Expr::constant(optional, span.clone()),
        ];
        self.node(Op::Let(variable), vec![value.wrapped(Op::Atomize), node(Op::If, test)], start)
    }

    pub(super) fn sequence_type(&mut self) -> Result<SequenceType> {
        if self.eat_pair("empty-sequence", "(") {
            self.expect(")")?;
            return Ok(SequenceType { item: ItemType::Any, occurrence: Occurrence::Zero });
        }
        let item = self.nested(Self::item_type)?;
        let indicators =
            [("?", Occurrence::Optional), ("*", Occurrence::Any), ("+", Occurrence::AtLeastOne)];
        let occurrence = indicators
            .into_iter()
            .find(|(symbol, _)| self.eat(symbol))
            .map_or(Occurrence::One, |(_, found)| found);
        Ok(SequenceType { item, occurrence })
    }

    fn item_type(&mut self) -> Result<ItemType> {
        let item = if self.at_kind_test() {
            return self.kind_test();
        } else if self.eat("(") {
            self.nested(Self::item_type)?
        } else if self.eat_pair("item", "(") {
            ItemType::Any
        } else if self.eat_pair("function", "(") {
            if !self.eat("*") {
                let parameters = self.list(")", Self::sequence_type)?;
                self.expect("as")?;
                return Ok(ItemType::Function(Some(Arc::new(Signature {
                    parameters,
                    result: self.sequence_type()?,
                }))));
            }
            ItemType::Function(None)
        } else if self.eat_pair("map", "(") {
            ItemType::Map(if self.eat("*") { None } else { Some(Arc::new(self.map_entry_type()?)) })
        } else if self.eat_pair("array", "(") {
            ItemType::Array(if self.eat("*") {
                None
            } else {
                Some(Arc::new(self.sequence_type()?))
            })
        } else {
            return self.atomic_type().map(ItemType::Atomic);
        };
        self.expect(")")?;
        Ok(item)
    }

    fn map_entry_type(&mut self) -> Result<(AtomicType, SequenceType)> {
        let key = self.atomic_type()?;
        self.expect(",")?;
        Ok((key, self.sequence_type()?))
    }

    fn atomic_type(&mut self) -> Result<AtomicType> {
        let token = self.peek();
        let name = self.name(self.origin.statics.default_element_namespace)?;
        let known = AtomicType::from_local_name(name.local());
        Ok(known.filter(|_| name.uri() == namespaces::XS).unwrap_or_else(|| {
            let hint = known.map(|known| format!("did you mean `{known}`?"));
            self.defer(
                Error::new("XPST0051", format!("`{}` is not an atomic type", token.text))
                    .with_hint(hint),
                token,
            );
            AtomicType::AnyAtomic
        }))
    }

    pub(super) fn at_kind_test(&self) -> bool {
        let name = self.peek().text;
        self.ahead(1).text == "("
            && (matches!(
                name,
                "node"
                    | "text"
                    | "comment"
                    | "processing-instruction"
                    | "namespace-node"
                    | "document-node"
            ) || matches!(
                name,
                "element" | "attribute" | "schema-element" | "schema-attribute"
            ))
    }

    pub(super) fn kind_test(&mut self) -> Result<ItemType> {
        let keyword = self.advance();
        self.expect("(")?;
        let test = match keyword.text {
            "node" => NodeTest::ANY,
            "text" => NodeTest::of_kind(NodeKind::Text),
            "comment" => NodeTest::of_kind(NodeKind::Comment),
            "namespace-node" => NodeTest::of_kind(NodeKind::Namespace),
            "processing-instruction" => self.instruction_test()?,
            "element" => self.named_kind_test(
                NodeKind::Element,
                self.origin.statics.default_element_namespace,
            )?,
            "attribute" => self.named_kind_test(NodeKind::Attribute, Namespace::NONE)?,
            "document-node" if self.at("element") || self.at("schema-element") => {
                let element = self.kind_test()?;
                self.expect(")")?;
                return Ok(if let ItemType::Node(test) = element {
                    ItemType::Document(test)
                } else {
                    element
                });
            }
            "document-node" => NodeTest::of_kind(NodeKind::Document),
            _ => {
                self.name(Namespace::NONE)?;
                self.defer(
                    Error::new("XPST0008", "no XML Schema declarations are in scope"),
                    keyword,
                );
                NodeTest::NOTHING
            }
        };
        self.expect(")")?;
        Ok(ItemType::Node(test))
    }

    fn instruction_test(&mut self) -> Result<NodeTest> {
        let token = self.peek();
        let target = match token.kind {
            Kind::String => unquote(token),
            Kind::Name if !token.text.contains([':', '{']) => token.text.into(),
            _ => return Ok(NodeTest::of_kind(NodeKind::ProcessingInstruction)),
        };
        self.advance();
        if !obelus_xml::chars::is_ncname(target.trim_ascii()) {
            self.defer(
                Error::new(
                    "XPTY0004",
                    format!("{} cannot name a processing instruction", token.text),
                ),
                token,
            );
        }
        Ok(NodeTest::named(
            NodeKind::ProcessingInstruction,
            Name::new(Namespace::NONE, target.trim_ascii())?,
        ))
    }

    fn named_kind_test(&mut self, kind: NodeKind, default: Namespace) -> Result<NodeTest> {
        if self.at(")") {
            return Ok(NodeTest::of_kind(kind));
        }
        let test = if self.eat("*") {
            NodeTest::of_kind(kind)
        } else {
            NodeTest::named(kind, self.name(default)?)
        };
        if !self.eat(",") {
            return Ok(test);
        }
        let token = self.peek();
        let name = self.name(self.origin.statics.default_element_namespace)?;
        if kind == NodeKind::Element {
            self.eat("?");
        }
        let local = if name.uri() == namespaces::XS { name.local() } else { "" };
        if !matches!(local, "anyType" | "untyped") && CastTarget::named(name).is_none() {
            self.defer(Error::new("XPST0008", format!("there is no type `{}`", token.text)), token);
        }
        // Without a schema, every element is untyped and every attribute untypedAtomic.
        let holds = match kind {
            NodeKind::Element => matches!(local, "anyType" | "untyped"),
            _ => matches!(local, "anyType" | "anySimpleType" | "anyAtomicType" | "untypedAtomic"),
        };
        Ok(if holds { test } else { NodeTest::NOTHING })
    }
}
