//! Grammars that are refused, with the place and the reason.

use obelus_relaxng::compact;
use obelus_xml::Input;

use super::*;

#[track_caller]
pub fn refusal(files: &[(&str, &str)]) -> String {
    let first = load(files).unwrap_err().remove(0);
    first.hint.as_ref().map_or(first.to_string(), |hint| format!("{first} ({hint})"))
}

#[test]
fn mistakes_are_shown_where_they_are_written() {
    for (text, expected) in [
        (
            "start = element a { itme }\nitem = empty",
            "g:1:21: `itme` is not defined (did you mean `item`?)",
        ),
        ("start = a\na = a?", "g:2:5: `a` refers to itself with no element in between"),
        ("start = element a { empty }\nunused = b", "g:2:10: `b` is not defined"),
        ("element \\x{61} { b, c | d }", "g:1:23: `,` and `|` cannot be mixed without parentheses"),
        (
            "start = a\n  b\na = empty",
            "g:2:3: this name starts no definition; is a `,`, `|` or `&` missing before it?",
        ),
        ("text = empty", "g:1:1: `text` is a keyword; write `\\text` to use it as a name"),
        (
            "element a { xsd:intger }",
            "g:1:13: there is no datatype `intger` (did you mean `integer`?)",
        ),
        (
            "element a { xsd:int 'x' }",
            "g:1:13: \"x\" is not an integer from -2147483648 to 2147483647",
        ),
        (
            "element a { xsd:token { pattern = '(' } }",
            "g:1:25: invalid regular expression \"(\": a \"(\" is not closed",
        ),
        (
            "element a { attribute b { element c { empty } } }",
            "g:1:27: an element cannot stand in an attribute",
        ),
        (
            "element a { attribute b { text }, attribute b { text }? }",
            "g:1:1: the attribute `b` can occur twice on one element (it is declared at g:1:35)",
        ),
        (
            "<element RNG name='a'>\n <zeroOrmore/></element>",
            "g:2:2: a pattern must stand here, not `zeroOrmore` (did you mean `zeroOrMore`?)",
        ),
        (
            "<element RNG\n nmae='a'/>",
            "g:2:2: `element` has no attribute `nmae` (did you mean `name`?)",
        ),
    ] {
        assert_eq!(refusal(&[("g", text)]), expected);
    }
}

#[test]
fn a_mistake_in_an_included_file_is_shown_there() {
    assert_eq!(
        refusal(&[("g", "include 'm'"), ("m", "\nstart = element a { }")]),
        "m:2:21: expected a pattern, found `}`"
    );
    assert_eq!(
        refusal(&[("g", "include 'm'"), ("m", "include 'g'")]),
        "m:1:9: \"g\" leads back to itself"
    );
    assert_eq!(refusal(&[("g", "include 'm'")]), "g:1:9: cannot include \"m\": no m");
}

#[test]
fn other_schema_languages_are_refused_by_name() {
    for (text, expected) in [
        ("<schema xmlns='http://www.w3.org/2001/XMLSchema'/>", "this is an XML Schema (XSD)"),
        ("<!-- A DTD -->\n<!ELEMENT a EMPTY>", "this is a DTD"),
        (
            "<rules xmlns='http://purl.oclc.org/dsdl/nvdl/ns/structure/1.0'/>",
            "this is an NVDL script",
        ),
        ("<schema xmlns='http://purl.oclc.org/dsdl/schematron'/>", "give it with --rules"),
        ("<grammar/>", "`grammar` is not in the namespace"),
    ] {
        let refusal = refusal(&[("g", text)]);
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn bytes_that_are_not_utf_8_are_harmless_only_in_comments() {
    let parse =
        |bytes: &[u8]| compact::parse(Input { name: "g".into(), url: None, bytes: bytes.into() });
    assert!(parse(b"# J\xF6rg\nelement a { 'b' }").is_ok());
    let refusal = parse(b"element a { 'J\xF6rg' }").unwrap_err();
    assert_eq!(refusal.to_string(), "g:1:15: the byte 0xF6 is not valid UTF-8 here");
}
