//! What the targets for the two syntaxes of RELAX NG check.

use obelus_relaxng::model::Grammar;
use obelus_relaxng::{CompiledGrammar, GrammarOptions, GrammarReader, compact};
use obelus_xml::{Deadline, Document, NoLoader, ParseOptions};

use crate::{Parts, input};

/// Uses the first part as a grammar, if it is in the wanted syntax, and the second as a document.
pub fn exercise(data: &[u8], wants_compact: bool) {
    let parts = Parts::new(data);
    if compact::is_compact(parts.0[0]) != wants_compact {
        return;
    }
    let Ok(model) = GrammarReader::new(&parts).file(parts.first()) else { return };
    let grammar = match CompiledGrammar::new(&model, GrammarOptions::default()) {
        Ok(grammar) => grammar,
        Err(mistakes) => return assert!(!mistakes.is_empty()),
    };
    let text = parts.0.get(1).copied().unwrap_or(b"<a/>");
    let Ok(document) = Document::parse(input(text), &ParseOptions::default()) else { return };
    let Ok(violations) = grammar.validate(&document, Deadline::default()) else { return };
    for node in document.root().descendants().filter(|node| node.is_element()).take(20) {
        grammar.next_content(node, None);
        for attribute in grammar.next_attributes(node) {
            grammar.attribute_values(node, attribute.name);
        }
    }
    let again = grammar.validate(&document, Deadline::default()).unwrap();
    assert_eq!(again, violations);
    for written in grammar.simplified().into_iter().chain([model]) {
        if let Some(is_valid) = verdict(&written, &document) {
            assert_eq!(is_valid, violations.is_empty());
        }
    }
}

/// The verdict of a grammar after it has been written and read again. `None` if that exceeds a limit.
fn verdict(grammar: &Grammar, document: &Document) -> Option<bool> {
    let model = match GrammarReader::new(&NoLoader).file(input(grammar.to_xml().as_bytes())) {
        Err(problem) if problem.message.contains("limit") => return None,
        model => model.unwrap(),
    };
    let grammar = CompiledGrammar::new(&model, GrammarOptions::default()).unwrap();
    Some(grammar.validate(document, Deadline::default()).ok()?.is_empty())
}
