//! `fn:serialize`: sequence normalization, and the JSON and adaptive output methods.

mod markup;
mod parameters;

use std::borrow::Cow;

use foldhash::HashSet;
use obelus_xml::{Builder, NodeKind, SerializeOptions, Source};
use parameters::{Method, Parameters};

use super::json::syntax::{write_char, write_escape};
use crate::atomic::{Atomic, AtomicType, quoted};
use crate::value::Item;
use crate::{Error, Result, limits, namespaces};

impl Parameters {
    fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.normal_form.map_or(text.into(), |form| form.apply(text))
    }

    /// Applies the character map, and hands the other characters, normalized, to `write`.
    fn write_mapped(
        &self,
        text: &str,
        out: &mut String,
        mut write: impl FnMut(char, &mut String) -> Result<()>,
    ) -> Result<()> {
        let mapping = |c: char| self.character_map.iter().find(|entry| entry.0 == c);
        for piece in text.split_inclusive(|c| mapping(c).is_some()) {
            let mapped = piece.chars().next_back().and_then(mapping);
            let plain = &piece[..piece.len() - mapped.map_or(0, |entry| entry.0.len_utf8())];
            self.normalized(plain).chars().try_for_each(|c| write(c, out))?;
            out.extend(mapped.map(|entry| entry.1.as_str()));
            limits::check_string_length(out.len())?;
        }
        Ok(())
    }
}

/// Serializes a sequence. The parameters are a map or an `output:serialization-parameters` element.
pub fn serialize(items: &[Item], parameters: Option<&Item>) -> Result<String> {
    let parameters = Parameters::read(parameters)?;
    let mut writer = Writer { parameters: &parameters, out: String::new(), depth: 0 };
    match parameters.method {
        Method::Json => writer.json(items)?,
        Method::Adaptive => writer.list(
            items,
            parameters.item_separator.as_deref().unwrap_or("\n"),
            Writer::adaptive,
        )?,
        _ => return as_document(items, &parameters),
    }
    Ok(writer.out)
}

/// Serialization 3.1, section 2.
fn as_document(items: &[Item], parameters: &Parameters) -> Result<String> {
    let mut builder = Builder::new(Source::new("", None, String::new()));
    builder.start_document();
    let items = super::arrays::flattened(items)?;
    for (index, item) in items.iter().enumerate() {
        match (&parameters.item_separator, &items[..=index]) {
            (Some(separator), [.., _, _]) => builder.text(separator)?,
            (None, [.., Item::Atomic(_), Item::Atomic(_)]) => builder.text(" ")?,
            _ => {}
        }
        match item {
            Item::Atomic(value) => builder.text(&value.to_text())?,
            Item::Node(node)
                if !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) =>
            {
                builder.copy(*node)?
            }
            _ => {
                return Err(Error::new(
                    "SENR0001",
                    format!("{} cannot be serialized as markup", item.describe()),
                ));
            }
        }
    }
    markup::write(builder.finish().root(), parameters)
}

struct Writer<'w> {
    parameters: &'w Parameters,
    out: String,
    depth: usize,
}

impl Writer<'_> {
    fn list<T>(
        &mut self,
        members: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        for (index, member) in members.into_iter().enumerate() {
            self.out.push_str(if index > 0 { separator } else { "" });
            limits::with_stack(|| write(self, member))?;
            limits::check_string_length(self.out.len())?;
        }
        Ok(())
    }

    /// Writes members between brackets, with commas.
    fn bracketed<T>(
        &mut self,
        [open, close]: [&str; 2],
        members: impl Iterator<Item = T>,
        write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        let mut members = members.peekable();
        let indents = self.parameters.indent
            && self.parameters.method == Method::Json
            && members.peek().is_some();
        let line = |depth: usize| {
            if indents { format!("\n{}", "  ".repeat(depth)) } else { String::new() }
        };
        self.depth += 1;
        self.out.extend([open, &line(self.depth)]);
        self.list(members, &format!(",{}", line(self.depth)), write)?;
        self.depth -= 1;
        self.out.extend([&line(self.depth), close]);
        Ok(())
    }

    fn json(&mut self, items: &[Item]) -> Result<()> {
        match items {
            [] => self.out.push_str("null"),
            [Item::Atomic(value)] if value.is_numeric() && value.to_decimal().is_none() => {
                return Err(Error::new(
                    "SERE0020",
                    format!("JSON has no number {}", value.to_text()),
                ));
            }
            [Item::Atomic(value)]
                if value.is_numeric() || value.atomic_type() == AtomicType::Boolean =>
            {
                self.out.push_str(&value.to_text());
            }
            [Item::Atomic(value)] => self.json_string(&value.to_text())?,
            [Item::Node(_)] => {
                let parameters =
                    Parameters { method: self.parameters.node_method, ..Parameters::default() };
                self.json_string(&as_document(items, &parameters)?)?;
            }
            [Item::Array(array)] => {
                self.bracketed(["[", "]"], array.members(), |this, member| this.json(member))?
            }
            [Item::Map(map)] => {
                let mut names = HashSet::default();
                self.bracketed(["{", "}"], map.iter(), |this, (key, value)| {
                    let name = key.to_text();
                    if !names.insert(name.clone()) && !this.parameters.allow_duplicate_names {
                        return Err(Error::new(
                            "SERE0022",
                            format!("two keys are both written {}", quoted(&name)),
                        ));
                    }
                    this.json_string(&name)?;
                    this.out.push_str(if this.parameters.indent { ": " } else { ":" });
                    this.json(value)
                })?;
            }
            [_] => return Err(Error::new("SERE0021", "a function cannot be serialized as JSON")),
            _ => {
                return Err(Error::new(
                    "SERE0023",
                    "a sequence of several items cannot be serialized as JSON",
                ));
            }
        }
        Ok(())
    }

    fn json_string(&mut self, text: &str) -> Result<()> {
        let greatest = self.parameters.greatest_char.unwrap_or(char::MAX);
        self.out.push('"');
        self.parameters.write_mapped(text, &mut self.out, |c, out| {
            if c > greatest {
                write_escape(c.into(), out)
            } else {
                write_char(c, out)
            }
            Ok(())
        })?;
        self.out.push('"');
        Ok(())
    }

    fn adaptive(&mut self, item: &Item) -> Result<()> {
        match item {
            Item::Atomic(value) => self.out.push_str(&literal(value)),
            Item::Node(node)
                if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) =>
            {
                obelus_xml::serialize(*node, &mut self.out, &SerializeOptions::default());
            }
            Item::Node(_) => {
                let parameters = Parameters { method: Method::Xml, ..self.parameters.clone() };
                self.out.push_str(&as_document(std::slice::from_ref(item), &parameters)?);
            }
            Item::Array(array) => {
                self.bracketed(["[", "]"], array.members(), |this, member| this.member(member))?
            }
            Item::Map(map) => self.bracketed(["map{", "}"], map.iter(), |this, (key, value)| {
                this.out.extend([&literal(key), ":"]);
                this.member(value)
            })?,
            Item::Function(function) => {
                let name = function.name.as_ref().map_or("(anonymous-function)".into(), |name| {
                    match namespaces::PREDECLARED.iter().find(|known| known.1 == name.uri) {
                        Some((prefix, _)) => format!("{prefix}:{}", name.local),
                        None => format!("Q{{{}}}{}", name.uri, name.local),
                    }
                });
                self.out.push_str(&format!("{name}#{}", function.signature.parameters.len()));
            }
        }
        Ok(())
    }

    fn member(&mut self, items: &[Item]) -> Result<()> {
        match items {
            [only] => self.adaptive(only),
            _ => self.bracketed(["(", ")"], items.iter(), Self::adaptive),
        }
    }
}

/// An atomic value as the adaptive method writes it.
fn literal(value: &Atomic) -> String {
    let text = value.to_text();
    match value {
        Atomic::Text(..) => format!("\"{}\"", text.replace('"', "\"\"")),
        Atomic::Boolean(_) => format!("{text}()"),
        Atomic::Integer(..) | Atomic::BigInteger(..) | Atomic::Decimal(_) => text.into(),
        Atomic::Double(number) if number.is_finite() => {
            let scientific = format!("{number:e}");
            if scientific.contains('.') { scientific } else { scientific.replace('e', ".0e") }
        }
        Atomic::Double(_) => text.into(),
        Atomic::QName(name) => format!("Q{{{}}}{}", name.uri, name.local),
        _ => format!("{}(\"{text}\")", value.atomic_type().primitive()),
    }
}
