//! YAML as a tree of strings that knows where each value is written.

mod read;

use obelus_xml::Problem;
use obelus_xml::{DecodeError, Input, Location, Source, decode_text};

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
    /// A bare `true` or `false`, with its spelling.
    Boolean(String, bool),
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

    /// A switch that is off if it is absent.
    pub fn switch(&self, name: &str) -> Result<bool, Problem> {
        let Some(value) = self.get(name) else { return Ok(false) };
        match value.text()?.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err(value.problem(format!("`{name}` is either `true` or `false`"))),
        }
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
        read::read(&source)
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        let length = if let Value::Scalar(text) | Value::Boolean(text, _) = &self.value {
            text.len()
        } else {
            0
        };
        Problem { length, ..Problem::new(message, Some(self.location.clone())) }
    }

    /// The value of a bare `true` or `false`.
    pub fn boolean(&self) -> Option<bool> {
        if let Value::Boolean(_, truth) = self.value { Some(truth) } else { None }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    pub fn text(&self) -> Result<&str, Problem> {
        match &self.value {
            Value::Scalar(text) | Value::Boolean(text, _) => Ok(text),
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
    fn a_number_keeps_its_spelling_wherever_it_stands() {
        let yaml = parse("4.10: &a 1.10\n0x10: *a\nlist: [1e3, True]").unwrap();
        let fields = yaml.fields(&["4.10", "0x10", "list"]).unwrap();
        assert_eq!([fields.text("4.10").unwrap(), fields.text("0x10").unwrap()], [Some("1.10"); 2]);
        let items = fields.items("list").iter().map(|item| (item.text().unwrap(), item.boolean()));
        assert_eq!(items.collect::<Vec<_>>(), [("1e3", None), ("True", Some(true))]);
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
