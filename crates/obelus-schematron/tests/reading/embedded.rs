//! Rules in RELAX NG and XML Schema files.

use obelus_schematron::model::Binding;

use crate::*;

const RNG: &str = "xmlns='http://relaxng.org/ns/structure/1.0'";
const XSD: &str = "xmlns='http://www.w3.org/2001/XMLSchema'";

#[test]
fn a_grammar_gives_the_rules_of_all_its_files() {
    let main = format!(
        "<grammar {RNG} xmlns:d='urn:d'><include href='m/a.rng'/><include href='m/a.rng'/><define><element>\
         <rule SCH context='d:x'><assert test='1'/></rule><rule SCH context='d:x'><assert test='2'/></rule>\
         <egXML xmlns='urn:a'><pattern SCH id='quoted'/></egXML></element></define><xsl:key XSL/></grammar>"
    );
    let first = format!(
        "<grammar {RNG}><ns SCH prefix='e' uri='urn:e'/><externalRef href='b.rng'/></grammar>"
    );
    let second = format!("<element {RNG}><pattern SCH id='p'/></element>");
    let reading = reading(&[("main.rng", &main), ("m/a.rng", &first), ("m/b.rng", &second)]);
    assert_eq!(outline(&reading.schema), ["p:", ": d:x(1)", ": d:x(2)"]);
    assert_eq!((reading.schema.binding, reading.schema.xslt.len()), (Binding::Xslt2, 1));
    assert_eq!(
        reading.schema.namespaces[..2],
        [("e".into(), "urn:e".into()), ("d".into(), "urn:d".into())]
    );
    assert_eq!(
        gap_texts(&reading),
        [
            "unused-grammar only the Schematron rules in main.rng are run; the RELAX NG grammar itself is not checked (--grammar checks both)"
        ]
    );
    assert_refused(&[("main.rng", &main)], "no m/a.rng");
    assert_refused(&[("main.rng", &format!("<grammar {RNG}/>"))], "holds no Schematron pattern");
}

#[test]
fn an_xml_schema_gives_the_rules_of_its_annotations() {
    let main = format!(
        "<schema {XSD}><import schemaLocation='gone.xsd'/><include schemaLocation='a.xsd'/>\
         <annotation><documentation><pattern SCH id='d'/><xsl:if XSL/></documentation><pattern SCH id='a'/></annotation></schema>"
    );
    let other = format!(
        "<schema {XSD}><annotation><appinfo><pattern SCH id='p'/></appinfo></annotation></schema>"
    );
    let reading = reading(&[("main.xsd", &main), ("a.xsd", &other)]);
    assert_eq!(outline(&reading.schema), ["p:", "d:", "a:"]);
    assert!(gap_texts(&reading)[1].contains("no gone.xsd (any Schematron rules in it do not run)"));
}

#[test]
fn in_a_grammar_a_prefix_means_what_is_declared_nearest() {
    let rule = "<rule SCH context='d:x'><assert test='1'/></rule>";
    let ns = |uri| format!("<ns SCH prefix='d' uri='{uri}'/>");
    let main = format!(
        "<grammar {RNG}>{}{rule}<include href='a.rng'/><include href='b.rng'/>{}{rule}</grammar>",
        ns("urn:1"),
        ns("urn:2")
    );
    let own = format!("<grammar {RNG} xmlns:d='urn:3'>{rule}</grammar>");
    let reading = reading(&[
        ("main.rng", &main),
        ("a.rng", &own),
        ("b.rng", &format!("<grammar {RNG}>{rule}</grammar>")),
    ]);
    assert_eq!(outline(&reading.schema), [": d:x(1)", ": d3:x(1)", ": d:x(1)", ": d2:x(1)"]);
    let uris: Vec<_> = reading.schema.namespaces.iter().map(|(_, uri)| uri).collect();
    assert_eq!(uris, ["urn:1", "urn:2", "urn:3"]);
}

#[test]
fn a_compact_grammar_has_its_rules_in_annotations() {
    let declaration = format!("namespace s = '{ISO}'\n");
    let main = declaration.clone()
        + "s:ns [ prefix = 'x' uri = 'urn:x' ]
           include 'part.mod'
           start = [ s:pattern [ id = 'p' s:rule [ context = 'x:a' s:assert [ test = '@n < 3' 'Too ' s:name [] ] ] ] ]
                   element a { b }";
    let part = declaration
        + "b = element b { empty } >> s:rule [ context = 'b' s:report [ test = '*' 'Full' ] ]";
    let schema = reading(&[("main.rnc", &main), ("part.mod", &part)]).schema;
    assert_eq!(outline(&schema), [": b(*)", "p: x:a(@n < 3)"]);
    let assertion = &schema.patterns[1].rules[0].assertions[0];
    assert_eq!(sketch(&assertion.message.parts), "Too {name .}");
    assert_eq!(assertion.test.location.as_ref().unwrap().to_string(), "main.rnc:4:87");
}
