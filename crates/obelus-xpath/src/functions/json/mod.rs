//! JSON to maps and arrays, and to XML (F&O 17.5).

mod from_xml;
pub(super) mod syntax;

use foldhash::HashSet;
use obelus_xml::chars::is_xml_char;
use syntax::{Json, read_escape, write_escape};

use super::maps::{Duplicates, duplicate};
use super::options::Options;
use super::tree::Tree;
use super::{Builtin, Call};
use crate::atomic::{Atomic, AtomicType};
use crate::expr::Needs;
use crate::types::{ItemType, Occurrence, SequenceType, Signature};
use crate::value::{Array, Item, Map, Sequence};
use crate::{Error, Result, limits, namespaces};

/// The options may hold a function, which may do anything that does not depend on the focus.
const CALLS: Needs = Needs::RUN.union(Needs::FRESH);

library![
    Builtin::new("parse-json(xs:string?) as item()?", |call| parse_json(
        call,
        call.text(0).map(|text| text.as_str())
    )),
    Builtin::needing(CALLS, "parse-json(xs:string?; map(*)) as item()?", |call| {
        parse_json(call, call.text(0).map(|text| text.as_str()))
    }),
    Builtin::needing(Needs::LOADER, "json-doc(xs:string?) as item()?", json_doc),
    Builtin::needing(
        CALLS.union(Needs::LOADER),
        "json-doc(xs:string?; map(*)) as item()?",
        json_doc
    ),
    Builtin::needing(
        CALLS.union(Needs::STATICS),
        "json-to-xml(xs:string?; map(*)=) as document-node()?",
        json_to_xml
    ),
    Builtin::new("xml-to-json(node()?; map(*)=) as xs:string?", |call| {
        let indent = Options::of(call.item(1)).flag("indent")?.unwrap_or(false);
        Ok(call.node(0).map(|node| from_xml::convert(node, indent)).transpose()?.into())
    }),
];

/// Reads parsed JSON as the options in the second argument say.
struct Reader<'r, 'a> {
    call: &'r Call<'r, 'a>,
    duplicates: Duplicates,
    escape: bool,
    fallback: Option<Item<'a>>,
}

fn json_doc<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    parse_json(call, super::resources::any_text(call)?.as_deref())
}

fn parse_json<'a>(call: &Call<'_, 'a>, text: Option<&str>) -> Result<Sequence<'a>> {
    let reader = Reader::new(call, Duplicates::UseFirst, ("use-last", Duplicates::UseLast))?;
    text.map_or(Ok(Sequence::Empty), |text| reader.value(&syntax::parse(text)?))
}

fn json_to_xml<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let reader = Reader::new(call, Duplicates::KeepAll, ("retain", Duplicates::KeepAll))?;
    if Options::of(call.item(1)).flag("validate")? == Some(true) {
        return Err(Error::new(
            "FOJS0004",
            "the option \"validate\" needs a schema-aware processor",
        ));
    }
    let Some(text) = call.text(0) else { return Ok(Sequence::Empty) };
    let mut tree = Tree::document(namespaces::FN, call.statics().base.as_deref());
    reader.element(&mut tree, None, &syntax::parse(text)?)?;
    Ok(tree.finish(call).into())
}

impl<'r, 'a> Reader<'r, 'a> {
    /// Each function has its own default policy for duplicates, and one that the other lacks.
    fn new(call: &'r Call<'r, 'a>, default: Duplicates, own: (&str, Duplicates)) -> Result<Self> {
        let options = Options::of(call.item(1));
        // No liberty is taken, but the option must still be a boolean.
        options.flag("liberal")?;
        let policies = [("reject", Duplicates::Reject), ("use-first", Duplicates::UseFirst), own];
        let duplicates = options.choice("duplicates", &policies)?.unwrap_or(default);
        let escape = options.flag("escape")?.unwrap_or(false);
        let string = SequenceType::atomic(AtomicType::String, Occurrence::One);
        let signature = Signature { parameters: vec![string.clone()], result: string };
        let function = SequenceType {
            item: ItemType::Function(Some(signature.into())),
            occurrence: Occurrence::One,
        };
        let fallback = options.get("fallback", &function)?.and_then(Sequence::into_first);
        if escape && fallback.is_some() {
            return Err(Error::new(
                "FOJS0005",
                "the options \"escape\" and \"fallback\" exclude each other",
            ));
        }
        Ok(Self { call, duplicates, escape, fallback })
    }

    fn string(&self, mut raw: &str) -> Result<String> {
        let mut out = String::with_capacity(raw.len());
        while let Some(first) = raw.chars().next() {
            let (code, length) = read_escape(raw).unwrap_or((first.into(), first.len_utf8()));
            let written;
            (written, raw) = raw.split_at(length);
            match (char::from_u32(code).filter(|&c| is_xml_char(c)), &self.fallback) {
                (Some(c), _) if !(self.escape && (c.is_control() || c == '\\')) => out.push(c),
                _ if self.escape => write_escape(code, &mut out),
                (_, None) => out.push(char::REPLACEMENT_CHARACTER),
                (_, Some(fallback)) => {
                    let escape =
                        if first == '\\' { written.into() } else { format!("\\u{code:04X}") };
                    let result = self.call.context.call(fallback, &mut [escape.into()])?;
                    out.extend(result.iter().filter_map(|item| item.as_atomic()?.as_str()));
                }
            }
        }
        Ok(out)
    }

    fn value(&self, json: &Json) -> Result<Sequence<'a>> {
        limits::with_stack(|| {
            Ok(match json {
                Json::Null => Sequence::Empty,
                Json::Boolean(value) => (*value).into(),
                Json::Number(text) => Atomic::parse(text, AtomicType::Double)?.into(),
                Json::String(raw) => self.string(raw)?.into(),
                Json::Array(members) => members
                    .iter()
                    .map(|member| self.value(member))
                    .collect::<Result<Array>>()?
                    .into(),
                Json::Object(entries) => {
                    let mut map = Map::default();
                    for (key, value) in entries {
                        self.duplicates.insert(
                            &mut map,
                            Atomic::string(self.string(key)?),
                            self.value(value)?,
                        )?;
                    }
                    map.into()
                }
            })
        })
    }

    fn element(&self, tree: &mut Tree, key: Option<&str>, json: &Json) -> Result<()> {
        let (name, text) = match json {
            Json::Null => ("null", String::new()),
            Json::Boolean(value) => ("boolean", value.to_string()),
            Json::Number(text) => ("number", text.to_string()),
            Json::String(raw) => ("string", self.string(raw)?),
            Json::Array(_) => ("array", String::new()),
            Json::Object(_) => ("map", String::new()),
        };
        tree.start(name)?;
        key.map_or(Ok(()), |key| tree.attribute("key", key))?;
        for (attribute, value) in [("escaped-key", key.unwrap_or_default()), ("escaped", &text)] {
            if self.escape && value.contains('\\') {
                tree.attribute(attribute, "true")?;
            }
        }
        tree.text(&text)?;
        limits::with_stack(|| self.children(tree, json))?;
        tree.end();
        Ok(())
    }

    fn children(&self, tree: &mut Tree, json: &Json) -> Result<()> {
        let mut seen = HashSet::default();
        match json {
            Json::Array(members) => {
                members.iter().try_for_each(|member| self.element(tree, None, member))
            }
            Json::Object(entries) => entries.iter().try_for_each(|(key, value)| {
                let key = self.string(key)?;
                match self.duplicates {
                    Duplicates::Reject if !seen.insert(key.clone()) => Err(duplicate(&key)),
                    Duplicates::UseFirst if !seen.insert(key.clone()) => Ok(()),
                    _ => self.element(tree, Some(&key), value),
                }
            }),
            _ => Ok(()),
        }
    }
}
