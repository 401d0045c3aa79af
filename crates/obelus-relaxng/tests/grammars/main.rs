//! Grammars from their files to findings and suggestions.

mod assist;
mod limits;
mod matching;
mod messages;
mod mistakes;
mod model;

use obelus_relaxng::{CompiledGrammar, GrammarOptions, GrammarReader};
use obelus_xml::{Deadline, Document, LoadError, Loader, NamedBy, Problem, Request, Resource, Url};

/// Files by name. `RNG` in their text declares RELAX NG as the default namespace.
struct Files<'a>(&'a [(&'a str, &'a str)]);

impl Loader for Files<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let name = request.url.path()[1..].to_owned();
        let file = self.0.iter().find(|(known, _)| *known == name);
        let (_, text) = file.ok_or(LoadError::NotFound(format!("no {name}")))?;
        let text = text.replace("RNG", "xmlns='http://relaxng.org/ns/structure/1.0'");
        Ok(Resource { url: request.url.clone(), name, bytes: text.into() })
    }
}

/// Loads the first of the files.
fn load(files: &[(&str, &str)]) -> Result<CompiledGrammar, Vec<Problem>> {
    let url = Url::parse("file:///").unwrap().join(files[0].0).unwrap();
    let loader = Files(files);
    let entry =
        loader.load(&Request { url: &url, public_id: None, named_by: NamedBy::Rules }).unwrap();
    let model = GrammarReader::new(&loader).file(entry.into()).map_err(|mistake| vec![mistake])?;
    CompiledGrammar::new(&model, GrammarOptions::default())
}

#[track_caller]
fn grammar(text: &str) -> CompiledGrammar {
    load(&[("g", text)]).unwrap()
}

/// Each violation as `column id: message`.
#[track_caller]
fn findings(grammar: &CompiledGrammar, text: &str) -> Vec<String> {
    let document = Document::parse_str(text, None).unwrap();
    let violations = grammar.validate(&document, Deadline::default()).unwrap();
    let column = |node| document.node(node).mark().unwrap().location().position().column;
    violations
        .iter()
        .map(|found| format!("{} {}: {}", column(found.node), found.kind.id(), found.message))
        .collect()
}

#[track_caller]
fn assert_verdicts(grammar: &CompiledGrammar, valid: &[&str], invalid: &[&str]) {
    for text in valid {
        assert_eq!(findings(grammar, text), [""; 0], "{text}");
    }
    for text in invalid {
        assert!(!findings(grammar, text).is_empty(), "{text} is accepted");
    }
}
