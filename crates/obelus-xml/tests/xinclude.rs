//! XInclude.

mod common;

use common::{Memory, assert_refused, parse, places, xml};

const XI: &str = "xmlns:xi=\"http://www.w3.org/2001/XInclude\"";

fn files() -> Memory {
    Memory::of(&[
        ("parts/one.xml", &format!("<one>\n<xi:include {XI} href='two.xml' xpointer='b'/></one>")),
        (
            "parts/two.xml",
            "<!DOCTYPE two [<!ATTLIST c k ID #IMPLIED>]><two><b xml:id='b'/><c k='c'><d/></c></two>",
        ),
        ("loop.xml", &format!("<l><xi:include {XI} href='loop.xml'/></l>")),
        ("broken.xml", "<a>"),
    ])
    .with("note.txt", b"<caf\xE9>")
}

fn including(content: &str) -> Result<obelus_xml::Document, obelus_xml::XmlError> {
    files().parse(&format!("<r {XI}>{content}</r>"))
}

fn content(content: &str) -> String {
    xml(&including(content).unwrap()).replace(&format!(" {XI}"), "")
}

#[test]
fn included_nodes_point_into_their_files() {
    let document = including("<xi:include href='parts/one.xml'/>").unwrap();
    assert_eq!(
        places(&document)[1..4],
        ["one parts/one.xml:1:1", "\"\\n\" parts/one.xml:1:6", "b parts/two.xml:1:49"]
    );
    assert_eq!(document.node(4).base_uri().unwrap(), "file:///parts/two.xml");
}

#[test]
fn pointers_select_by_id_and_by_position() {
    let pointing =
        |pointer| content(&format!("<xi:include href='parts/two.xml' xpointer='{pointer}'/>"));
    assert_eq!(pointing("c"), "<r><c k=\"c\"><d/></c></r>");
    assert_eq!(pointing("element(/1/2/1)"), "<r><d/></r>");
    assert_eq!(pointing("xpointer(id(^(x)) element(x) element(c/1)"), "<r><d/></r>");
    assert_eq!(
        content("<a xml:id='a'/><xi:include xpointer='a'/>"),
        "<r><a xml:id=\"a\"/><a xml:id=\"a\"/></r>"
    );
    assert!(including("<xi:include href='parts/two.xml'/>").unwrap().element_by_id("c").is_some());
}

#[test]
fn text_is_decoded_and_joins_its_neighbours() {
    let document =
        including("a<xi:include href='note.txt' parse='text' encoding='latin1'/>b").unwrap();
    assert_eq!(document.node(2).value(), "a<café>b");
}

#[test]
fn an_included_element_stays_out_of_the_default_namespace() {
    let document =
        including("<n xmlns='u'><xi:include href='parts/two.xml' xpointer='b'/></n>").unwrap();
    assert_eq!(document.node(3).lookup_prefix(""), None);
}

#[test]
fn a_fallback_covers_what_is_absent_but_not_what_is_refused_or_broken() {
    let with_fallback = |href| {
        format!("<xi:include href='{href}'><xi:fallback>none<e/></xi:fallback></xi:include>")
    };
    assert_eq!(content(&with_fallback("gone.xml")), "<r>none<e/></r>");
    assert_refused(including(&with_fallback("secret/a.xml")), "it is secret");
    assert_refused(including(&with_fallback("broken.xml")), "broken.xml:1:4");
}

#[test]
fn faulty_includes_are_errors() {
    for (attributes, expected) in [
        ("href='gone.xml'", "there is no gone.xml"),
        ("href='loop.xml'", "loop.xml:1:4: this include leads back to itself"),
        ("xpointer='element(/1)'", "leads back to itself"),
        ("href='parts/two.xml#b'", "may not have a fragment"),
        ("href='parts/two.xml' xpointer='z'", "\"z\" points at nothing in parts/two.xml"),
        ("href='parts/two.xml' xpointer='xpointer(//b)'", "xpointer() pointers are not supported"),
        ("href='note.txt' parse='text'", "the byte 0xE9 is not valid UTF-8"),
        ("href='note.txt' parse='html'", "neither"),
        ("", "needs an href"),
    ] {
        assert_refused(including(&format!("<xi:include {attributes}/>")), expected);
    }
}

#[test]
fn without_the_option_includes_stay_and_leave_one_gap() {
    let document =
        parse(format!("<r {XI}><xi:include href='a'/><xi:include href='b'/></r>")).unwrap();
    assert_eq!(document.root_element().unwrap().children().count(), 2);
    assert_eq!(document.gaps().len(), 1);
    assert!(parse(format!("<r {XI}/>")).unwrap().gaps().is_empty());
}

#[test]
fn a_fallback_is_a_gap_unless_the_file_is_absent() {
    let gaps = |href: &str| {
        let text = format!("<r {XI}><xi:include href='{href}'><xi:fallback/></xi:include></r>");
        files().parse(&text).unwrap().gaps().iter().map(|gap| gap.kind).collect::<Vec<_>>()
    };
    assert_eq!(gaps("broken/a.xml"), ["unresolved-xinclude"]);
    assert!(gaps("absent.xml").is_empty());
}

#[test]
fn an_included_element_keeps_its_language_and_base() {
    let files = Memory::of(&[
        ("none.xml", "<p/>"),
        ("de.xml", "<div xml:lang='de' xml:base='img/'><p/><p xml:base='x/'/></div>"),
    ]);
    let includes = "<xi:include href='../none.xml'/><xi:include href='../de.xml' xpointer='element(/1/1)'/>\
                    <xi:include href='../de.xml' xpointer='element(/1/2)'/><xi:include xpointer='own'/>";
    let text =
        format!("<r {XI}><s xml:lang='en' xml:base='s/'>{includes}</s><p xml:id='own'/></r>");
    let document = files.parse(&text).unwrap();
    let paragraphs = document.root().descendants().filter(|node| node.name().local() == "p");
    let found: Vec<_> = paragraphs
        .map(|p| format!("{} {}", p.language().unwrap_or("-"), p.base_uri().unwrap()))
        .collect();
    assert_eq!(
        found,
        [
            " file:///none.xml",
            "de file:///img/",
            "de file:///img/x/",
            " file:///doc.xml",
            "- file:///doc.xml"
        ]
    );
}

#[test]
fn a_fragid_selects_an_element_or_a_range_of_text() {
    let files = Memory::of(&[("a.xml", "<s><a xml:id='x'/><b/></s>"), ("t.txt", "é1\n2\n3\n")]);
    let including = |attributes| files.parse(&format!("<r {XI}><xi:include {attributes}/></r>"));
    let value = |attributes| including(attributes).unwrap().root().string_value().into_owned();
    assert_eq!(
        places(&including("href='a.xml' fragid='element(/1/2)'").unwrap())[1..],
        ["b a.xml:1:19"]
    );
    assert_eq!(value("href='t.txt' parse='text/plain' fragid='line=1,2'"), "2\n");
    assert_eq!(value("href='t.txt' parse='text' fragid='char=,2;length=8'"), "é1");
    assert_refused(including("href='t.txt' parse='text' fragid='line=2,1'"), "is not a range");
}
