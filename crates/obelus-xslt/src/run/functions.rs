//! Runs `document()` and the small functions of XSLT.

use std::sync::{Arc, LazyLock};

use obelus_xml::{Name, Namespace, Node, Url};
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs, Op, unique_number};
use obelus_xpath::value::{Collector, Item, Sequence};
use obelus_xpath::{Result, Statics, namespaces};

use super::{instruction, text_of};
use crate::library::is_java;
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

/// The number of a group, and the groups of the current match.
#[derive(Debug)]
pub(crate) struct RegexGroup;
instruction!(RegexGroup, Needs::empty(), Kinds::TEXT);

impl RegexGroup {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let group = match operands[0].optional_atomic(context)? {
            Some(Atomic::Integer(number @ 0.., _)) => {
                operands[1].nth((number as usize).saturating_add(1), context)?
            }
            _ => None,
        };
        Ok(group.unwrap_or("".into()).into())
    }
}

/// The name of an entity, and a node of its document.
#[derive(Debug)]
pub(crate) struct UnparsedEntity {
    pub public_id: bool,
}
instruction!(UnparsedEntity, Needs::empty(), Kinds::TEXT);

impl UnparsedEntity {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (name, node) =
            (text_of(&operands[0], context)?, operands[1].evaluate(context)?.into_first());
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

/// A question about the processor. The first operand is a lexical QName.
#[derive(Debug)]
pub(crate) enum Inquiry {
    Property { is_version_3: bool },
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
            Self::Property { is_version_3 } => match name.local() {
                _ if name.uri() != NAMESPACE => "",
                "version" if *is_version_3 || !statics.version_1 => "3.0",
                "version" => "1.0",
                "xpath-version" => "3.1",
                "xsd-version" => "1.1",
                "vendor" | "product-name" => "Obelus",
                "product-version" => env!("CARGO_PKG_VERSION"),
                "is-schema-aware" | "supports-streaming" | "supports-dynamic-evaluation" => "no",
                "supports-serialization" | "supports-backwards-compatibility" => "yes",
                "supports-namespace-axis" | "supports-higher-order-functions" => "yes",
                _ => "",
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
                (!is_java(name.uri())
                    && arities
                        .any(|arity| context.run.program.declarations.has_function(name, arity)))
                .into()
            }
            Self::Element => (name.uri() == NAMESPACE
                && crate::compile::INSTRUCTIONS.split(' ').any(|known| known == name.local()))
            .into(),
            Self::Type => (name.uri() == namespaces::XS
                && AtomicType::from_local_name(name.local()).is_some())
            .into(),
        })
    }
}
