//! Runs `document()` and the small functions of XSLT.

use std::sync::{Arc, LazyLock};

use obelus_xml::{Location, Name, Namespace, Node, Position, Url};
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs, Op, unique_number};
use obelus_xpath::value::{Collector, Item, Sequence};
use obelus_xpath::{Error, Result, Statics, namespaces};

use super::{instruction, parts, text_of};
use crate::library::is_unavailable_java;
use crate::{NAMESPACE, expand_name};

/// References, and perhaps the node whose base URI they are relative to.
#[derive(Debug)]
pub(crate) struct LoadDocuments;
instruction!(LoadDocuments, Needs::LOADER, Kinds::NODE);

impl LoadDocuments {
    /// All calls share one number, so that equal calls share their result.
    pub fn operation() -> Op {
        static NUMBER: LazyLock<u64> = LazyLock::new(unique_number);
        Op::Special(Arc::new(Self), *NUMBER)
    }

    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let base_node = operands
            .get(1)
            .map(|base| base.evaluate(context))
            .transpose()?
            .and_then(|base| base.first()?.as_node());
        let named_by = operands
            .iter()
            .find(|operand| !operand.facts.is_fixed())
            .unwrap_or(&operands[0])
            .named_by();
        let mut documents = Collector::default();
        for item in operands[0].evaluate(context)?.iter() {
            let relative_to = base_node
                .or(item.as_node())
                .and_then(Node::base_uri)
                .and_then(|base| Url::parse(&base).ok());
            let own = relative_to.map(|base| {
                let mut statics = Statics::default();
                statics.base = Some(Arc::new(base));
                statics
            });
            let reference = item.clone().into_text()?;
            let root = context.run.document(
                reference.as_str().trim_ascii(),
                own.as_ref().unwrap_or(operands[0].span.statics()),
                named_by,
            )?;
            let found =
                obelus_xpath::functions::fragment_target(root, reference.as_str().trim_ascii());
            found.into_iter().try_for_each(|node| documents.push(node))?;
        }
        Ok(documents.finish().in_document_order())
    }
}

#[derive(Debug)]
pub(crate) struct RegexGroup;
instruction!(RegexGroup, Needs::empty(), Kinds::TEXT);

impl RegexGroup {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [number, groups] = parts(operands);
        let group = match number.optional_atomic(context)? {
            Some(Atomic::Integer(number @ 0.., _)) => {
                groups.nth((number as usize).saturating_add(1), context)?
            }
            _ => None,
        };
        Ok(group.unwrap_or("".into()).into())
    }
}

#[derive(Debug)]
pub(crate) struct UnparsedEntity {
    pub public_id: bool,
}
instruction!(UnparsedEntity, Needs::empty(), Kinds::TEXT);

impl UnparsedEntity {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [name, node] = parts(operands);
        let (name, node) = (text_of(name, context)?, node.evaluate(context)?.into_first());
        let (uri, public_id) = node
            .and_then(|item| item.as_node()?.document().unparsed_entity(&name))
            .unwrap_or_default();
        Ok(if self.public_id {
            Item::from(public_id.unwrap_or(""))
        } else {
            Atomic::uri(uri).into()
        }
        .into())
    }
}

/// The system properties in the namespace of XSLT.
pub(crate) const PROPERTIES: [(&str, &str); 14] = [
    ("version", "3.0"),
    ("xpath-version", "3.1"),
    ("xsd-version", "1.1"),
    ("vendor", "Obelus"),
    ("vendor-url", ""),
    ("product-name", "Obelus"),
    ("product-version", env!("CARGO_PKG_VERSION")),
    ("is-schema-aware", "no"),
    ("supports-streaming", "no"),
    ("supports-dynamic-evaluation", "yes"),
    ("supports-serialization", "yes"),
    ("supports-backwards-compatibility", "yes"),
    ("supports-namespace-axis", "yes"),
    ("supports-higher-order-functions", "yes"),
];

/// One of Saxon's questions about where a node is written.
#[derive(Debug)]
pub(crate) enum Place {
    Line,
    Column,
    SystemId,
}
instruction!(Place, Needs::empty(), Kinds::NUMBER | Kinds::TEXT);

impl Place {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let Some(Item::Node(node)) = operands[0].nth(1, context)? else {
            return Ok(Sequence::Empty);
        };
        // Saxon hears of an element from its parser at the end of the start tag, and of no attribute on its own.
        let holder = node.parent().filter(|_| !node.can_be_child()).unwrap_or(node);
        let tag_end =
            holder.start_tag().map(|tag| Location { offset: tag.end, source: tag.source });
        let location = tag_end.or_else(|| holder.location());
        let number = |of: fn(Position) -> u32| {
            location.as_ref().map_or(-1, |at| i64::from(of(at.position())))
        };
        Ok(match self {
            Self::Line => number(|position| position.line).into(),
            Self::Column => number(|position| position.column).into(),
            Self::SystemId => location
                .and_then(|at| at.source.url().map(Url::to_string))
                .unwrap_or_default()
                .into(),
        })
    }
}

/// The value of EXSLT's `func:function`, in whose body each `func:result` yields an array of one member.
#[derive(Debug)]
pub(crate) struct FunctionResult;
instruction!(FunctionResult, Needs::empty(), Kinds::all());

impl FunctionResult {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        match &operands[0].evaluate(context)?[..] {
            [] => Ok("".into()),
            [Item::Array(result)] if let (Some(value), 1) = (result.member(0), result.size()) => {
                Ok(value.clone())
            }
            _ => Err(Error::new(
                "XTDE1420",
                "a func:function may yield one func:result, and nothing else",
            )),
        }
    }
}

/// A question about the processor. The first operand is a lexical QName.
#[derive(Debug)]
pub(crate) enum Inquiry {
    Property,
    Function,
    Element,
    Type,
}
instruction!(Inquiry, Needs::RUN, Kinds::TEXT | Kinds::BOOLEAN);

impl Inquiry {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (written, statics) = (text_of(&operands[0], context)?, operands[0].span.statics());
        let name = expand_name(&written, statics)?;
        Ok(match self {
            Self::Property => match name.local() {
                _ if name.uri() != NAMESPACE => "",
                "version" if statics.version_1 => "1.0",
                local => PROPERTIES
                    .iter()
                    .find(|(known, _)| *known == local)
                    .map_or("", |(_, value)| value),
            }
            .into(),
            Self::Function => {
                let name = if name.uri().is_empty() {
                    Name::new(Namespace::new(namespaces::FN), name.local())?
                } else {
                    name
                };
                let arity = operands
                    .get(1)
                    .map(|arity| arity.optional_atomic(context))
                    .transpose()?
                    .flatten();
                let mut arities =
                    arity.map_or(0..=20, |arity| arity.number() as usize..=arity.number() as usize);
                (!is_unavailable_java(name)
                    && arities
                        .any(|arity| context.run.program.declarations.has_function(name, arity)))
                .into()
            }
            Self::Element => crate::compile::is_available(name).into(),
            Self::Type => (name.uri() == namespaces::XS
                && AtomicType::from_local_name(name.local()).is_some())
            .into(),
        })
    }
}
