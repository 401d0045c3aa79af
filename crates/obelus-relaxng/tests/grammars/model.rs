//! Grammars that are built in code, read from other trees, and written out.

use obelus_relaxng::model::{Definition, Form, Grammar, Notes, Pattern, Removal, Removed};
use obelus_relaxng::{Inherited, RELAX_NG};
use obelus_xml::{Location, Name, Namespace, NoLoader, Source};

use super::*;

fn name(local: &str) -> Name {
    Name::new(Namespace::NONE, local).unwrap()
}

fn line(number: usize) -> Option<Location> {
    Some(Location {
        source: Source::new("odd/project.odd", None, "\n".repeat(9)),
        offset: number - 1,
    })
}

fn starting_with(start: Pattern) -> Grammar {
    Grammar { definitions: vec![Definition::start(start)], ..Grammar::default() }
}

#[test]
fn findings_cite_the_demands_and_removals_of_a_customisation() {
    let notes = Notes { required_at: line(4), content_at: line(5), documentation: None };
    let who = Pattern::attribute(name("who"), Pattern::token("me", None), notes);
    let mut model = starting_with(Pattern::element(name("change"), who, Notes::default()));
    model.removals = vec![
        Removal { what: Removed::Element(name("note")), place: line(7) },
        Removal { what: Removed::Attribute { name: name("n"), of: None }, place: None },
    ];
    let grammar = CompiledGrammar::new(&model, GrammarOptions::default()).unwrap();
    assert_eq!(
        findings(&grammar, "<change n='1'><note/></change>"),
        [
            "1 attribute-missing: attribute `who` is required on `change` (project.odd:4)",
            "9 attribute-not-allowed: attribute `n` is not allowed on `change`: this customisation leaves it out",
            "15 element-not-allowed: element `note` is not allowed: this customisation leaves it out (project.odd:7)",
        ]
    );
    assert_eq!(
        findings(&grammar, "<change who='x'/>"),
        [
            "9 invalid-value: \"x\" is not a valid value of `who` on `change` (project.odd:5); expected \"me\""
        ]
    );
}

#[test]
fn another_vocabulary_can_stand_among_the_patterns() {
    let text = format!("<r:element xmlns:r='{RELAX_NG}' name='a'><textNode/><remark/></r:element>");
    let host = Document::parse_str(&text, None).unwrap();
    let mut foreign =
        |node: obelus_xml::Node| (node.name().local() == "textNode").then(|| Form::Text.into());
    let inherited = Inherited { namespace: Namespace::new("urn:a"), ..Inherited::default() };
    let start = GrammarReader::new(&NoLoader)
        .with_foreign(&mut foreign)
        .pattern(host.root_element().unwrap(), inherited);
    let grammar =
        CompiledGrammar::new(&starting_with(start.unwrap()), GrammarOptions::default()).unwrap();
    assert_verdicts(&grammar, &["<a xmlns='urn:a'>x</a>"], &["<a>x</a>"]);
}

#[test]
fn the_simplified_grammar_means_the_same() {
    let original = grammar(
        "namespace p = 'urn:p'
         start = element r { attribute * - (p:* | n) { text }*, attribute n { xsd:QName 'p:x' }?, mixed { item+ } }
         item = element i { list { xsd:int { minInclusive = '1' } - '2' } }
         item |= grammar { start = element j { parent item? } }",
    );
    let valid = ["<r xmlns:q='urn:p' n='q:x' o=''>t<j><i>1</i></j></r>"];
    let invalid = [
        "<r n='x'><j/></r>",
        "<r><i>2</i></r>",
        "<r><i>0</i></r>",
        "<r xmlns:q='urn:p' q:o=''><j/></r>",
    ];
    assert_verdicts(&original, &valid, &invalid);
    assert_verdicts(&grammar(&original.simplified().unwrap().to_xml()), &valid, &invalid);
}
