//! Text to the tree. Only this module uses `serde_yaml`.
//!
//! That crate gives no positions, but it lends each simple scalar as a slice of the input, which tells its offset.
//! Keys are nearly always simple, and a value starts after its key. It would also turn `4.10` into the number 4.1, so
//! the text is read twice: for its shape, and then with each scalar asked for as a string.

use std::fmt;
use std::sync::Arc;

use obelus_xml::{Location, Problem, Source};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Value, Yaml};

pub fn read(source: &Arc<Source>) -> Result<Yaml, Problem> {
    let read = |shape| {
        let seed = Seed { source, offset: 0, follows_key: false, shape };
        seed.deserialize(serde_yaml::Deserializer::from_str(source.text()))
            .map_err(|error| syntax_error(&error, source))
    };
    let shape = read(None)?;
    read(Some(&shape.value))
}

fn syntax_error(error: &serde_yaml::Error, source: &Arc<Source>) -> Problem {
    let text = error.to_string();
    let cause = text.split(" at line ").next().unwrap_or(&text);
    let offset = error.location().map_or(0, |place| {
        let line: usize =
            source.text().split_inclusive('\n').take(place.line() - 1).map(str::len).sum();
        line + source.text()[line..]
            .chars()
            .take(place.column() - 1)
            .map(char::len_utf8)
            .sum::<usize>()
    });
    let location = Location { source: source.clone(), offset };
    let mut lines = source.text().lines();
    let has_odd_space =
        lines.any(|line| line.contains(":\u{a0}") || line.trim_ascii_start().starts_with('\u{a0}'));
    let hint = match location.rest().chars().next() {
        Some('\t') => "indent with spaces, not tabs",
        _ if has_odd_space => {
            "a no-break space (U+00A0) stands where YAML needs a plain one: type it again"
        }
        _ if cause.contains("escape") => {
            "in double quotes a backslash must be doubled; single quotes take it as it is"
        }
        _ => {
            "check the indentation, and quote a value that starts with one of @ * { [ ' \" or that holds \": \""
        }
    };
    Problem::new(format!("this is not valid YAML: {cause}"), Some(location)).with_hint(hint)
}

#[derive(Clone, Copy)]
struct Seed<'a> {
    source: &'a Arc<Source>,
    /// Where the value is, as far as can be told before it is read.
    offset: usize,
    follows_key: bool,
    /// What the first reading found here.
    shape: Option<&'a Value>,
}

impl<'a> Seed<'a> {
    fn after(self, key: &Yaml) -> Self {
        let written = key.location.rest().get(key.text().map_or(0, str::len)..).unwrap_or("");
        let Some(rest) = written.trim_start_matches(['"', '\'', ' ']).strip_prefix(':') else {
            return self;
        };
        Self {
            offset: self.source.text().len() - rest.trim_start().len(),
            follows_key: true,
            ..self
        }
    }

    fn written(self) -> &'a str {
        &self.source.text()[self.offset..]
    }

    fn node<E>(self, offset: usize, value: Value) -> Result<Yaml, E> {
        Ok(Yaml { location: Location { source: self.source.clone(), offset }, value })
    }

    /// The seed for an item or a key, or the start of that for a value.
    fn inner(self, part: impl FnOnce(&'a Value) -> Option<&'a Yaml>) -> Self {
        Self {
            follows_key: false,
            shape: self.shape.and_then(part).map(|yaml| &yaml.value),
            ..self
        }
    }

    fn scalar<E>(self, offset: usize, text: &str) -> Result<Yaml, E> {
        match self.shape {
            Some(Value::Boolean(_, truth)) => {
                self.node(offset, Value::Boolean(text.into(), *truth))
            }
            _ => self.node(offset, Value::Scalar(text.into())),
        }
    }
}

impl Value {
    fn item(&self, index: usize) -> Option<&Yaml> {
        if let Self::List(items) = self { items.get(index) } else { None }
    }

    fn entry(&self, index: usize) -> Option<&(Yaml, Yaml)> {
        if let Self::Map(entries) = self { entries.get(index) } else { None }
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Yaml;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Yaml, D::Error> {
        match self.shape {
            Some(Value::Scalar(_) | Value::Boolean(..)) => deserializer.deserialize_str(self),
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! visit_typed {
    ($($method:ident: $type:ty),*) => {
        $(fn $method<E: de::Error>(self, value: $type) -> Result<Yaml, E> {
            self.scalar(self.offset, &value.to_string())
        })*
    };
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Yaml;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text, a list or a map")
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Yaml, E> {
        self.node(self.offset, Value::Boolean(truth.to_string(), truth))
    }

    visit_typed!(visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_unit<E: de::Error>(self) -> Result<Yaml, E> {
        // What follows an empty value belongs to the next key.
        self.node(self.source.text()[..self.offset].trim_end().len(), Value::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Yaml, E> {
        self.visit_unit()
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Yaml, E> {
        let offset = text.as_ptr().addr().wrapping_sub(self.source.text().as_ptr().addr());
        if self.source.text().is_char_boundary(offset) {
            self.scalar(offset, text)
        } else {
            self.visit_str(text)
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Yaml, E> {
        let written = self.written();
        let start = match written.as_bytes().first().filter(|_| self.follows_key) {
            Some(b'"' | b'\'') => &written[1..],
            Some(b'>' | b'|') => {
                written.split_once('\n').map_or(written, |(_, block)| block.trim_start())
            }
            _ => written,
        };
        self.scalar(self.source.text().len() - start.len(), text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Yaml, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(self.inner(|list| list.item(items.len())))? {
            items.push(item);
        }
        self.node(self.offset, Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Yaml, A::Error> {
        let mut entries = Vec::new();
        while let Some(key) =
            map.next_key_seed(self.inner(|map| Some(&map.entry(entries.len())?.0)))?
        {
            let seed = self.inner(|map| Some(&map.entry(entries.len())?.1));
            let value = map.next_value_seed(seed.after(&key))?;
            entries.push((key, value));
        }
        self.node(
            entries.first().map_or(self.offset, |(key, _)| key.location.offset),
            Value::Map(entries),
        )
    }
}
