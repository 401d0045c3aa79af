//! YAML as a tree of strings that knows where each value is written. Only this module uses `serde_yaml`.
//!
//! That crate gives no positions, but it lends each simple scalar as a slice of the input, which tells its offset.
//! Keys are nearly always simple, and a value starts after its key.

use std::fmt;
use std::sync::Arc;

use obelus_schematron::Problem;
use obelus_xml::{DecodeError, Input, Location, Source, decode_text};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::suggest::suggest;

#[derive(Debug)]
pub struct Yaml {
    /// For a scalar, where its first character is: after any quote or `>`.
    pub location: Location,
    value: Value,
}

#[derive(Debug)]
enum Value {
    Null,
    Scalar(String),
    List(Vec<Yaml>),
    Map(Vec<(Yaml, Yaml)>),
}

/// A map whose keys were checked.
pub struct Fields<'a>(&'a [(Yaml, Yaml)]);

impl<'a> Fields<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Yaml> {
        let entry = self.0.iter().find(|(key, _)| key.text().is_ok_and(|key| key == name));
        entry.map(|(_, value)| value).filter(|value| !matches!(value.value, Value::Null))
    }

    pub fn text(&self, name: &str) -> Result<Option<&'a str>, Problem> {
        self.get(name).map(Yaml::text).transpose()
    }

    /// The items of a list that may be absent. A single value is a list of one.
    pub fn items(&self, name: &str) -> &'a [Yaml] {
        self.get(name).map_or(&[], |list| match &list.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(list),
        })
    }

    /// The entries of a map that may be absent.
    pub fn entries(&self, name: &str) -> Result<&'a [(Yaml, Yaml)], Problem> {
        self.get(name).map_or(Ok(&[]), Yaml::entries)
    }
}

impl Yaml {
    pub fn parse(Input { name, url, bytes }: Input) -> Result<Self, Problem> {
        let source = |text: &str| {
            Source::new(&name, url.clone(), text.replace("\r\n", "\n").replace('\r', "\n"))
        };
        let source = decode_text(bytes, None).map(|text| source(&text)).map_err(|error| {
            let before = if let DecodeError::Malformed { before, .. } = &error {
                source(before)
            } else {
                source("")
            };
            let location = Location { offset: before.text().len(), source: before };
            Problem::new(error.to_string(), Some(location)).with_hint("save the file as UTF-8")
        })?;
        let seed = Seed { source: &source, offset: 0, follows_key: false };
        seed.deserialize(serde_yaml::Deserializer::from_str(source.text()))
            .map_err(|error| syntax_error(&error, &source))
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        let length = if let Value::Scalar(text) = &self.value { text.len() } else { 0 };
        Problem { length, ..Problem::new(message, Some(self.location.clone())) }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    pub fn text(&self) -> Result<&str, Problem> {
        match &self.value {
            Value::Scalar(text) => Ok(text),
            Value::Null => Err(self
                .problem("a value is missing here")
                .with_hint("quote a value that starts with `#`")),
            _ => Err(self
                .problem("text is expected here")
                .with_hint("quote a value that starts with `{` or `[`")),
        }
    }

    pub fn entries(&self) -> Result<&[(Self, Self)], Problem> {
        let entries = match &self.value {
            Value::Map(entries) => entries,
            Value::Null => return Ok(&[]),
            _ => return Err(self.problem("lines of the form `key: value` are expected here")),
        };
        let mut seen = foldhash::HashSet::default();
        for (key, _) in entries {
            if !seen.insert(key.text()?) {
                return Err(key.problem(format!("the key `{}` is given twice", key.text()?)));
            }
        }
        Ok(entries)
    }

    pub fn fields(&self, known: &[&str]) -> Result<Fields<'_>, Problem> {
        let entries = self.entries()?;
        for (key, _) in entries {
            let name = key.text()?;
            if !known.contains(&name) {
                return Err(suggest(
                    key.problem(format!("unknown key `{name}`")),
                    name,
                    known.iter().copied(),
                ));
            }
        }
        Ok(Fields(entries))
    }

    /// The text under a key, without any check.
    pub fn peek(&self, name: &str) -> Option<&str> {
        let Value::Map(entries) = &self.value else { return None };
        Fields(entries).text(name).ok()?
    }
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

    /// A number or a Boolean keeps its spelling: `1.10` is not `1.1`.
    fn typed<E>(self, value: impl ToString) -> Result<Yaml, E> {
        let word = self.written().split([' ', '\t', '\n', ',', '}', ']']).next();
        let word = word.filter(|word| self.follows_key && !word.starts_with(['*', '&', '!', '#']));
        self.node(self.offset, Value::Scalar(word.map_or_else(|| value.to_string(), str::to_owned)))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Yaml;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Yaml, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! visit_typed {
    ($($method:ident: $type:ty),*) => {
        $(fn $method<E: de::Error>(self, value: $type) -> Result<Yaml, E> {
            self.typed(value)
        })*
    };
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Yaml;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text, a list or a map")
    }

    visit_typed!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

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
            self.node(offset, Value::Scalar(text.into()))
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
        self.node(self.source.text().len() - start.len(), Value::Scalar(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Yaml, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(Self { follows_key: false, ..self })? {
            items.push(item);
        }
        self.node(self.offset, Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Yaml, A::Error> {
        let (inner, mut entries) = (Self { follows_key: false, ..self }, Vec::new());
        while let Some(key) = map.next_key_seed(inner)? {
            let value = map.next_value_seed(inner.after(&key))?;
            entries.push((key, value));
        }
        self.node(
            entries.first().map_or(self.offset, |(key, _)| key.location.offset),
            Value::Map(entries),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Yaml, Problem> {
        Yaml::parse(Input { name: "a.yaml".into(), url: None, bytes: text.into() })
    }

    #[test]
    fn every_style_of_scalar_has_its_text_and_its_place() {
        let text = "a: plain\n'b': \"x\\ty\"\nc: >-\n  folded\n  text\nd: 1.10\ne: two\n  lines\nf: 'it''s'\ng: off";
        let yaml = parse(text).unwrap();
        let entries = yaml.entries().unwrap().iter();
        let seen: Vec<_> = entries
            .map(|(_, value)| format!("{} {}", value.location, value.text().unwrap()))
            .collect();
        let expected = [
            "1:4 plain",
            "2:7 x\ty",
            "4:3 folded text",
            "6:4 1.10",
            "7:4 two lines",
            "9:5 it's",
            "10:4 off",
        ];
        assert_eq!(seen, expected.map(|line| format!("a.yaml:{line}")));
    }

    #[test]
    fn a_syntax_error_is_placed_by_characters() {
        assert_eq!(parse("é: ü\nü: @when").unwrap_err().location.unwrap().rest(), "@when");
    }

    #[test]
    fn a_no_break_space_is_named() {
        assert!(parse("a:\u{a0}1\nb: 2").unwrap_err().hint.unwrap().contains("no-break space"));
    }

    #[test]
    fn a_repeated_key_is_refused() {
        assert_eq!(
            parse("a: 1\na: 2").unwrap().entries().unwrap_err().to_string(),
            "a.yaml:2:1: the key `a` is given twice"
        );
    }
}
