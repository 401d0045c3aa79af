//! For editors: what a document's grammar allows at a cursor, and what it says of the name there.
//!
//! The text is seldom well-formed while it is typed, so `scan` reads it without ever failing, and `draft` makes a
//! tree of all that precedes the cursor.

mod draft;
mod scan;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use obelus_relaxng::{CompiledGrammar, NameSuggestion, ValueSuggestion};
use obelus_xml::chars::is_ncname;
use obelus_xml::{Document, Source, escape_attribute};

use self::draft::{Draft, Purpose, Spot};
use crate::Project;
use crate::load::Checker;
use crate::project::choose::Choice;
use crate::run::document::Job;

/// What may be written at a cursor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestions {
    /// The bytes of the text that a suggestion replaces: the name or the word that is being typed.
    pub replaces: Range<usize>,
    /// Names are sorted, and values are in the grammar's order.
    pub items: Vec<Suggestion>,
}

/// One thing that may be written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// What it is.
    pub kind: SuggestionKind,
    /// The name with the document's prefix, or the value.
    pub label: String,
    /// What to write: the label, with the `<` or the namespace declaration that it still lacks. A tag is left open.
    pub text: String,
    /// Whether the element is not valid without it.
    pub is_required: bool,
    /// What the grammar says of it.
    pub documentation: Option<String>,
}

/// The kinds of suggestion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SuggestionKind {
    /// The name in a start tag.
    Element,
    /// The name in an end tag.
    EndTag,
    /// The name of an attribute.
    Attribute,
    /// The value of an attribute, or the text of an element.
    Value,
}

/// What a grammar says of a name or a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Documentation {
    /// The bytes of the text that it is about.
    pub range: Range<usize>,
    /// Plain text, with an empty line between paragraphs.
    pub text: String,
}

impl Project {
    /// What the grammar of the document at `path` allows at a byte offset into `text`, which need not be well-formed.
    /// Without a grammar that loads, only end tags are suggested.
    ///
    /// ```
    /// let project = obelus::Project::builder().grammar_text("g.rnc", "element a { element bold { text }* }").project(".")?;
    /// let suggestions = project.next_at("a.xml", "<a><bo", 6);
    /// assert_eq!((suggestions.replaces, suggestions.items[0].text.as_str()), (4..6, "bold"));
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn next_at(&self, path: impl AsRef<Path>, text: &str, offset: usize) -> Suggestions {
        let Some((draft, checkers)) = self.draft(path.as_ref(), text, offset, Purpose::Suggestions)
        else {
            return Suggestions::default();
        };
        let items = if draft.spot == Spot::EndTag {
            let open = Some(draft.open()).filter(|open| open.is_element());
            Vec::from_iter(open.map(|open| {
                Suggestion::plain(SuggestionKind::EndTag, open.qualified_name().into(), None)
            }))
        } else {
            grammars(&checkers)
                .map(|grammar| suggest(grammar, &draft))
                .find(|items| !items.is_empty())
                .unwrap_or_default()
        };
        Suggestions { replaces: draft.word, items }
    }

    /// What the grammar of the document at `path` says of the name or the value at a byte offset into `text`.
    pub fn documentation_at(
        &self,
        path: impl AsRef<Path>,
        text: &str,
        offset: usize,
    ) -> Option<Documentation> {
        let (draft, checkers) = self.draft(path.as_ref(), text, offset, Purpose::Documentation)?;
        let word = text.get(draft.word.clone()).filter(|word| !word.is_empty())?;
        let found = grammars(&checkers).find_map(|grammar| explain(grammar, &draft, word))?;
        Some(Documentation { range: draft.word, text: found.into() })
    }

    /// The tree up to a cursor, and what would check it.
    fn draft(
        &self,
        path: &Path,
        text: &str,
        offset: usize,
        purpose: Purpose,
    ) -> Option<(Draft, Vec<Arc<Checker>>)> {
        let source =
            Source::new(path.display().to_string(), self.engine.access.url(path), String::new());
        let draft = Draft::new(source, text, text.floor_char_boundary(offset), purpose)?;
        let checkers = self.checkers_for(&self.absolute(path), &draft.document).unwrap_or_default();
        Some((draft, checkers))
    }

    fn checkers_for(&self, path: &Path, document: &Document) -> Option<Vec<Arc<Checker>>> {
        let config = self.config_of(path).ok()?;
        let (config, path) = (config.as_deref(), Some(path));
        let job = Job { surroundings: config.map(|config| &config.surroundings), ..Job::default() };
        let reader = self.engine.reader(path, job, self.engine.settings.deadline());
        Some(
            Choice { project: self, config, path, document, reader: &reader }
                .make(&self.given().ok()?)
                .checkers,
        )
    }
}

fn grammars(checkers: &[Arc<Checker>]) -> impl Iterator<Item = &CompiledGrammar> {
    checkers.iter().flat_map(|checker| &checker.grammars).map(|loaded| &loaded.grammar)
}

fn suggest(grammar: &CompiledGrammar, draft: &Draft) -> Vec<Suggestion> {
    let open = draft.open();
    match draft.spot {
        Spot::Content => {
            let next = grammar.next_content(open, None);
            let elements = next.elements.into_iter().map(|name| Suggestion::element(name, "<"));
            next.values.into_iter().map(Suggestion::value).chain(elements).collect()
        }
        Spot::ElementName => grammar
            .next_content(open, None)
            .elements
            .into_iter()
            .map(|name| Suggestion::element(name, ""))
            .collect(),
        Spot::AttributeName(_) => {
            grammar.next_attributes(open).into_iter().map(Suggestion::attribute).collect()
        }
        Spot::AttributeValue(name) => {
            grammar.attribute_values(open, name).into_iter().map(Suggestion::value).collect()
        }
        Spot::EndTag => Vec::new(),
    }
}

fn explain<'g>(grammar: &'g CompiledGrammar, draft: &Draft, word: &str) -> Option<&'g str> {
    let open = draft.open();
    let of_value = |values: Vec<ValueSuggestion<'g>>| {
        values.into_iter().find(|it| it.value == word)?.documentation
    };
    match draft.spot {
        Spot::ElementName | Spot::EndTag => grammar.documentation(open),
        Spot::AttributeName(name) => grammar.documentation(open.attribute(name?)?),
        Spot::AttributeValue(name) => of_value(grammar.attribute_values(open, name))
            .or_else(|| grammar.documentation(open.attribute(name)?)),
        Spot::Content => of_value(grammar.next_content(open, None).values),
    }
}

impl Suggestion {
    fn plain(kind: SuggestionKind, label: String, documentation: Option<&str>) -> Self {
        Self {
            kind,
            text: label.clone(),
            label,
            is_required: false,
            documentation: documentation.map(Into::into),
        }
    }

    fn value(ValueSuggestion { value, documentation }: ValueSuggestion) -> Self {
        let text = escaped(value).replace('\'', "&apos;");
        Self { text, ..Self::plain(SuggestionKind::Value, value.into(), documentation) }
    }

    fn element(
        NameSuggestion { name, spelling, is_required, documentation }: NameSuggestion,
        lead: &str,
    ) -> Self {
        let declaration = if spelling.is_some() {
            String::new()
        } else {
            format!(" xmlns=\"{}\"", escaped(name.uri()))
        };
        let label = spelling.unwrap_or_else(|| name.local().into());
        Self {
            text: format!("{lead}{label}{declaration}"),
            is_required,
            ..Self::plain(SuggestionKind::Element, label, documentation)
        }
    }

    fn attribute(
        NameSuggestion { name, spelling, is_required, documentation }: NameSuggestion,
    ) -> Self {
        if let Some(label) = spelling {
            return Self {
                is_required,
                ..Self::plain(SuggestionKind::Attribute, label, documentation)
            };
        }
        // The last word of a namespace is often its usual prefix, as with XLink.
        let prefix =
            name.uri().rsplit(['/', ':', '#']).find(|word| is_ncname(word)).unwrap_or("ns");
        let label = format!("{prefix}:{}", name.local());
        let text = format!("xmlns:{prefix}=\"{}\" {label}", escaped(name.uri()));
        Self { text, is_required, ..Self::plain(SuggestionKind::Attribute, label, documentation) }
    }
}

fn escaped(text: &str) -> String {
    let mut out = String::new();
    escape_attribute(text, &mut out);
    out
}
