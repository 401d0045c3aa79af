//! Well-formed and ill-formed documents without a DTD.

mod common;

use common::{assert_refused, parse, places, xml};
use obelus_xml::{Document, SerializeOptions, serialize};
use proptest::prelude::*;

#[test]
fn every_node_has_its_place() {
    let document =
        parse("<?p d?>\n<é a='1'\n   b=\"2\">x<!--c--><![CDATA[y]]>&lt;<e/></é>").unwrap();
    let expected = [
        "p doc.xml:1:1",
        "é doc.xml:2:1",
        "a doc.xml:2:4",
        "b doc.xml:3:4",
        "\"x\" doc.xml:3:10",
        "\"c\" doc.xml:3:11",
        "\"y<\" doc.xml:3:19",
        "e doc.xml:3:36",
    ];
    assert_eq!(places(&document), expected);
}

#[test]
fn attribute_values_are_normalised_but_references_keep_white_space() {
    let document = parse("<a b='x\r\n\ty&#10;&#x9;&quot;\"'/>").unwrap();
    assert_eq!(document.node(2).value(), "x  y\n\t\"\"");
}

#[test]
fn xml_id_is_normalised_as_an_id() {
    assert_eq!(xml(&parse("<a xml:id=' x ' id=' x '/>").unwrap()), "<a xml:id=\"x\" id=\" x \"/>");
}

#[test]
fn prefixes_are_scoped_and_attributes_take_no_default_namespace() {
    let text =
        "<a p:x='' x='' xmlns='u' xmlns:p='v'><p:a xmlns:p='w' p:x=''/><p:a/><a xmlns=''/><a/></a>";
    let document = parse(text).unwrap();
    let names: Vec<_> =
        (1..document.node_count()).map(|id| format!("{:?}", document.node(id).name())).collect();
    assert_eq!(names, ["Q{u}a", "Q{v}x", "Q{}x", "Q{w}a", "Q{w}x", "Q{v}a", "Q{}a", "Q{u}a"]);
}

#[test]
fn nothing_leaks_from_one_document_into_the_next() {
    assert!(parse("<p:a xmlns:p='u' xmlns='v' b=''><oops></p:a>").is_err());
    assert_refused(parse("<p:a/>"), "the prefix \"p\" of \"p:a\" is not declared");
    assert_eq!(xml(&parse("<a b=''/>").unwrap()), "<a b=\"\"/>");
}

#[test]
fn a_document_may_use_more_prefixes_than_its_table_holds() {
    let children: String =
        (0..80).map(|n| format!("<p{n}:a xmlns:p{n}=\"u{n}\" p{n}:b=\"\"/>")).collect();
    let text = format!("<r>{children}{children}</r>");
    assert_eq!(xml(&parse(&text).unwrap()), text);
}

#[test]
fn errors_give_the_place_and_the_cause() {
    for (text, expected) in [
        ("", "1:1: the file is empty"),
        ("<!-- -->", "1:9: the document has no root element"),
        ("{}", "1:1: expected the '<' of the root element, but found '{'"),
        (
            "\n<?xml version='1.0'?><a/>",
            "2:1: there are blank lines or spaces before the XML declaration",
        ),
        ("<a>\n<b>\n</a>", "3:1: the end tag </a> does not match the start tag <b> of line 2"),
        ("<a></ab>", "1:4: the end tag </ab> does not match"),
        ("<a>\n<b/>", "2:5: the text ends before the element <a> of line 1 is closed"),
        ("<a/><b/>", "1:5: <b> is a second root element"),
        ("<a/>x", "1:5: there is more than comments"),
        ("<a>R & D</a>", "1:6: this '&' does not start a reference"),
        ("<a>1 < 2</a>", "1:7: expected the name of an element after '<', but found white space"),
        ("<a>&nbsp;</a>", "1:4: the entity &nbsp; is not declared"),
        ("<a>&#1;</a>", "1:4: this reference is to a character that XML 1.0 does not allow"),
        ("<a>\u{C}</a>", "1:4: the character U+000C is not allowed"),
        ("<a>\u{FFFF}</a>", "1:4: the character U+FFFF is not allowed"),
        ("<a>]]></a>", "1:4: text may not hold \"]]>\""),
        ("<a><!-- -- --></a>", "1:9: a comment may not hold \"--\""),
        ("<a b='1' b='2'/>", "1:10: the attribute \"b\" is given twice"),
        (
            "<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>",
            "1:35: the attribute \"b\" in the namespace u is given twice",
        ),
        (
            "<a b=“1”/>",
            "1:6: expected a value in straight quotes for the attribute \"b\", but found '“' (U+201C)",
        ),
        ("<a b/>", "1:5: expected '=' and a value"),
        ("<a b='1'c='2'/>", "1:9: expected white space or '>' in the tag <a>"),
        ("<a b='1><c/></a>", "1:9: an attribute value may not hold '<'"),
        ("<a:b:c/>", "1:2: \"a:b:c\" is not a name"),
        ("<a xmlns:p=''/>", "1:4: the prefix \"p\" may not be bound to an empty namespace"),
        ("PK\u{3}\u{4}", "1:1: this is a ZIP archive"),
    ] {
        assert_refused(parse(text), &format!("doc.xml:{expected}"));
    }
}

#[test]
fn decoded_text_may_declare_any_encoding() {
    let document =
        Document::parse_str("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><a>é</a>", None)
            .unwrap();
    assert_eq!(xml(&document), "<a>é</a>");
}

#[test]
fn a_fragment_may_hold_text_and_several_elements() {
    let fragment = |text| Document::parse_fragment(text, None);
    assert_eq!(xml(&fragment("<?xml encoding='utf-8'?>x<a/><b/> ").unwrap()), "x<a/><b/> ");
    assert_eq!(fragment("").unwrap().node_count(), 1);
    assert_refused(fragment("</a>"), "has no start tag");
}

#[test]
fn a_serialized_subtree_declares_what_it_inherits() {
    let document =
        parse("<a xmlns='u' xmlns:p='v'><b p:c='&#9;'><d xmlns=''>&#13;&amp;</d></b></a>").unwrap();
    let mut text = String::new();
    serialize(document.node(2), &mut text, &SerializeOptions::default());
    assert_eq!(text, "<b xmlns=\"u\" xmlns:p=\"v\" p:c=\"&#x9;\"><d xmlns=\"\">&#xD;&amp;</d></b>");
}

#[test]
fn indenting_leaves_mixed_content_alone() {
    let document =
        parse("<!--c--><a> <b><c/></b><p>x<i><c/></i></p><s xml:space='preserve'><c/></s></a>")
            .unwrap();
    let mut text = String::new();
    serialize(document.root(), &mut text, &SerializeOptions { indent: true });
    let expected = "<!--c-->\n<a>\n  <b>\n    <c/>\n  </b>\n  <p>x<i><c/></i></p>\n  <s xml:space=\"preserve\"><c/></s>\n</a>";
    assert_eq!(text, expected);
}

proptest! {
    /// Every length and alignment meets the sixteen-byte scanners.
    #[test]
    fn escaped_text_comes_back(name in "[a-wé][a-z.é-]{0,40}", value in "[a-c<>&\"'\\]\t\r\n é\u{FFFD}]{0,70}") {
        let mut text = format!("<{name} {name}=\"");
        obelus_xml::escape_attribute(&value, &mut text);
        text.push_str("\">");
        obelus_xml::escape_text(&value, &mut text);
        let document = parse(format!("{text}</{name}>")).unwrap();
        prop_assert_eq!(document.node(1).name().local(), &name);
        prop_assert_eq!(document.node(2).value(), &value);
        prop_assert_eq!(document.root().string_value(), value);
    }
}
