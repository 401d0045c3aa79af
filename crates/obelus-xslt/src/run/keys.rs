//! Runs `key()`, from a table that is built for a tree on first use.

use std::sync::OnceLock;

use foldhash::HashMap;
use obelus_xml::{Document, Name, NodeId};
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::collation::Collation;
use obelus_xpath::eval::{Context, Room};
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Result, Text};
use smallvec::SmallVec;

use super::tables::matches;
use super::{Key, Tables, instruction, parts, text_of};
use crate::expand_name;

/// A table starts with room for as many keys as it has candidates, up to this number.
const USUAL_KEYS: usize = 4096;

/// An atomic value in a form that is equal wherever `eq` holds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Hashed {
    Text(Text<'static>),
    CollationKey(Vec<u8>),
    Instant(AtomicType, Box<i128>),
    /// A primitive type, or `Numeric`, and a canonical form.
    Other(AtomicType, Text<'static>),
    Composite(Vec<Self>),
}

impl Hashed {
    fn new(value: &Atomic, collation: &Collation, timezone: i16) -> Self {
        let kind = value.atomic_type().primitive();
        match value {
            Atomic::Text(text, _) if matches!(collation, Collation::Codepoint) => {
                Self::Text(text.clone().into_owned())
            }
            Atomic::Text(text, _) => Self::CollationKey(collation.key(text).into()),
            Atomic::QName(name) => {
                Self::Other(kind, format!("Q{{{}}}{}", name.uri, name.local).into())
            }
            Atomic::DateTime(moment, _) => Self::Instant(kind, moment.instant(timezone).into()),
            Atomic::Duration(span, _) => {
                Self::Other(kind, format!("{} {}", span.months(), span.nanos()).into())
            }
            _ if value.is_numeric() => {
                let exact = value.to_shortest_decimal().map(|number| number.to_string().into());
                Self::Other(
                    AtomicType::Numeric,
                    exact.unwrap_or_else(|| value.to_text().into_owned()),
                )
            }
            _ => Self::Other(kind, value.to_text().into_owned()),
        }
    }
}

/// One key for each atomic value, or one composite key for all.
pub(super) fn hashed_keys(
    values: &[Item],
    is_composite: bool,
    collation: &Collation,
    timezone: i16,
) -> SmallVec<[Hashed; 1]> {
    let parts = values
        .iter()
        .filter_map(Item::as_atomic)
        .map(|value| Hashed::new(value, collation, timezone));
    if is_composite { [Hashed::Composite(parts.collect())].into() } else { parts.collect() }
}

type Ids = SmallVec<[NodeId; 2]>;

#[derive(Default)]
struct KeyTable {
    /// By `Hashed::Text`. They are apart, so that a text is sought without a copy.
    of_texts: HashMap<Text<'static>, Ids>,
    of_others: HashMap<Hashed, Ids>,
    /// The type of some key that is no string. An untyped value is also sought as one of this type.
    typed: Option<AtomicType>,
}

impl KeyTable {
    fn get(&self, key: &Hashed) -> Option<&Ids> {
        match key {
            Hashed::Text(text) => self.of_texts.get(text),
            other => self.of_others.get(other),
        }
    }

    /// Nodes must be added in document order.
    fn add(&mut self, key: Hashed, id: NodeId) {
        let ids = match key {
            Hashed::Text(text) => self.of_texts.entry(text).or_default(),
            other => self.of_others.entry(other).or_default(),
        };
        if ids.last() != Some(&id) {
            ids.push(id);
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct KeyLookup {
    literal_name: OnceLock<Name>,
}
instruction!(KeyLookup, Needs::RUN, Kinds::NODE);

impl KeyLookup {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [written_name, sought, top] = parts(operands);
        let name = match self.literal_name.get() {
            Some(name) => *name,
            None => expand_name(&text_of(written_name, context)?, written_name.span.statics())?,
        };
        if written_name.as_constant().is_some() {
            self.literal_name.get_or_init(|| name);
        }
        let key = Tables::of(context.run.program)?.keys.get(&name);
        let key = key
            .ok_or_else(|| Error::new("XTDE1260", format!("there is no key `{}`", name.local())))?;
        let top = match top.value(context, &mut Room::default())? {
            Sequence::One(Item::Node(top)) => *top,
            other => {
                return Err(Error::new(
                    "XPTY0004",
                    format!("`key` searches below one node, not {}", other.describe()),
                ));
            }
        };
        let (document, run) = (top.document(), context.run);
        let is_fixed = *key.is_fixed.get_or_init(|| {
            let mut needs =
                key.definitions.iter().map(|(pattern, value)| pattern.needs() | value.facts.needs);
            needs.all(|needs| !needs.contains(Needs::RUN))
        });
        let table =
            run.table(key.id, document, is_fixed, || run.nested(|| key.build(document, context)))?;
        let found = |ids: &mut dyn Iterator<Item = &NodeId>| -> Sequence<'a> {
            let below_top = ids.filter(|id| (top.id()..top.content().end).contains(id));
            below_top.map(|&id| document.node(id)).collect()
        };
        let mut values = key.values(sought, context)?;
        if let (Some(text), None) = (key.only_text(&values), table.typed) {
            return Ok(found(&mut table.of_texts.get(text.as_str()).into_iter().flatten()));
        }
        if let Some(typed) = table.typed.filter(|_| !key.is_composite) {
            let untyped = values
                .iter()
                .filter_map(Item::as_atomic)
                .filter(|value| value.atomic_type() == AtomicType::Untyped);
            values = untyped
                .filter_map(|value| value.clone().cast(typed).ok())
                .map(Item::from)
                .chain(values.iter().cloned())
                .collect();
        }
        let sought = key.hashed(&values, run.timezone());
        let found = found(&mut sought.iter().filter_map(|sought| table.get(sought)).flatten());
        Ok(if sought.len() > 1 { found.in_document_order() } else { found })
    }
}

impl Key {
    fn values<'a>(&self, expr: &'a Expr, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let values = expr.evaluate(context)?.atomized()?;
        if self.compares_strings {
            Ok(values
                .iter()
                .filter_map(Item::as_atomic)
                .map(|value| expr.facts.numbers.write(value.clone()))
                .collect())
        } else {
            Ok(values)
        }
    }

    /// The usual key: one text, which is compared as it stands.
    fn only_text<'v, 'a>(&self, values: &'v [Item<'a>]) -> Option<&'v Text<'a>> {
        let [Item::Atomic(Atomic::Text(text, _))] = values else { return None };
        (!self.is_composite && matches!(self.collation, Collation::Codepoint)).then_some(text)
    }

    /// Keys are compared by `eq`, so NaN neither finds nor is found. Only in a composite key does it count.
    fn hashed(&self, values: &[Item], timezone: i16) -> SmallVec<[Hashed; 1]> {
        let mut keys = hashed_keys(values, self.is_composite, &self.collation, timezone);
        if !self.is_composite {
            let mut values = values.iter().filter_map(Item::as_atomic);
            keys.retain(|_| !values.next().is_some_and(Atomic::is_nan));
        }
        keys
    }

    fn build<'a>(&'a self, document: &'a Document, caller: &Context<'_, 'a>) -> Result<KeyTable> {
        let (context, mut table) = (Context::new(caller.run, None), KeyTable::default());
        let tests: Vec<_> =
            self.definitions.iter().flat_map(|(pattern, _)| pattern.tests()).collect();
        let mut ids = Vec::new();
        for test in tests {
            ids.extend(document.passing(test, 0..document.node_count()));
        }
        ids.sort();
        ids.dedup();
        table.of_texts.reserve(ids.len().min(USUAL_KEYS));
        for node in ids.into_iter().map(|id| document.node(id)) {
            for (pattern, value) in &self.definitions {
                if !matches(pattern, node, &context)? {
                    continue;
                }
                let values = self.values(value, &context.focused(&node.into(), 1, 1))?;
                if let Some(text) = self.only_text(&values) {
                    table.add(Hashed::Text(text.clone().into_owned()), node.id());
                    continue;
                }
                let mut types = values.iter().filter_map(Item::as_atomic).map(Atomic::atomic_type);
                table.typed =
                    table.typed.or(types.find(|kind| !kind.is_text()).map(AtomicType::primitive));
                for key in self.hashed(&values, context.run.timezone()) {
                    table.add(key, node.id());
                }
            }
        }
        Ok(table)
    }
}
