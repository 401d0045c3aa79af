//! What an editor is told.

use obelus_relaxng::{NameSuggestion, ValueSuggestion};
use obelus_xml::Node;

use super::*;

const LETTER: &str = "
    namespace m = 'urn:m'
    start = element letter { head, (para | element m:math { empty })*, element tone { 'warm' | 'cold' } }
    ## The top of the page.
    head = element head { empty }
    para =
      ## Some prose.
      element p {
        ## How it is set.
        attribute rend { list { (
          ## Heavy type.
          'bold' | 'italic')+ } },
        ((attribute kind { 'note' }, attribute by { text }?) | attribute kind { 'body' })?,
        text
      }";

/// `!` follows a required name, and `?` stands for one that lacks a prefix.
fn names(suggestions: &[NameSuggestion]) -> Vec<String> {
    let text = |it: &NameSuggestion| {
        format!(
            "{}{}",
            it.spelling.as_deref().unwrap_or("?"),
            if it.is_required { "!" } else { "" }
        )
    };
    suggestions.iter().map(text).collect()
}

fn named<'d>(document: &'d Document, local: &str) -> Node<'d> {
    let mut nodes = (0..document.node_count()).map(|id| document.node(id));
    nodes.find(|node| node.name().local() == local).unwrap()
}

#[test]
fn elements_depend_on_what_precedes_the_place() {
    let grammar = grammar(LETTER);
    let document = Document::parse_str(
        "<letter xmlns:x='urn:m'><head>bad</head><junk/><p/><tone/></letter>",
        None,
    )
    .unwrap();
    let before =
        |local| grammar.next_content(named(&document, "letter"), Some(named(&document, local)));
    assert_eq!(
        names(&grammar.next_content(document.root(), document.root_element()).elements),
        ["letter!"]
    );
    assert_eq!(names(&before("head").elements), ["head!"]);
    assert_eq!(before("head").elements[0].documentation, Some("The top of the page."));
    assert_eq!(names(&before("junk").elements), ["x:math", "p", "tone!"]);
    assert!(!before("tone").may_end && !before("tone").takes_text);
    assert!(grammar.next_content(named(&document, "letter"), None).may_end);
    let in_tone = grammar.next_content(named(&document, "tone"), None);
    assert_eq!(in_tone.values.iter().map(|it| it.value).collect::<Vec<_>>(), ["warm", "cold"]);
}

#[test]
fn attributes_and_values_depend_on_the_other_attributes() {
    let grammar = grammar(LETTER);
    let document = |attributes| {
        Document::parse_str(&format!("<letter><head/><p {attributes}/></letter>"), None).unwrap()
    };
    let after = |attributes| names(&grammar.next_attributes(named(&document(attributes), "p")));
    assert_eq!(after(""), ["by", "kind", "rend!"]);
    assert_eq!(after("kind='body' rend=''"), [""; 0]);

    let document = document("kind='' by='me' rend='bo'");
    let values =
        |local| grammar.attribute_values(named(&document, "p"), named(&document, local).name());
    assert_eq!(values("kind"), [ValueSuggestion { value: "note", documentation: None }]);
    assert_eq!(
        values("rend").iter().map(|it| it.documentation).collect::<Vec<_>>(),
        [Some("Heavy type."), None]
    );
    assert_eq!(grammar.documentation(named(&document, "rend")), Some("How it is set."));
    assert_eq!(grammar.documentation(named(&document, "p")), Some("Some prose."));
    assert_eq!(grammar.documentation(named(&document, "by")), None);
}
