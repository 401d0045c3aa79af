//! Rules see the tree as it is, and each finding leads back to its node.

use obelus::{Rules, Status};
use sxd_document::dom::Document;
use sxd_document::{Package, parser};
use sxd_xpath::nodeset::Node;

/// Each node that `context` matches, with the value of `shown` on it.
fn seen<'d>(document: &Document<'d>, context: &str, shown: &str) -> Vec<(Node<'d>, String)> {
    let schema = format!(
        r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt3"><pattern>
        <rule context="{context}"><report test="true()"><value-of select="{shown}"/></report></rule>
        </pattern></schema>"#
    );
    let rules = Rules::builder().text("rules.sch", schema).build().unwrap();
    let validation = obelus_sxd::validate(&rules, "a.xml", document).unwrap();
    assert_eq!(validation.report().errors(), []);
    validation.findings().map(|(finding, node)| (node.unwrap(), finding.message.clone())).collect()
}

fn messages(document: &Document, context: &str, shown: &str) -> Vec<String> {
    seen(document, context, shown).into_iter().map(|(_, message)| message).collect()
}

#[test]
fn every_kind_of_node_is_found() {
    let package = parser::parse(
        "<?p one?><!--two--><a xmlns='http://x/[1]/' xmlns:n='urn:n' n:k='3' k='4' xml:id='i'>\
         <b>5</b><n:b>6</n:b><b xmlns=''>7</b><b>8<?q 9?><?p 10?><!--11--><!--12-->13</b></a>",
    )
    .unwrap();
    let found = seen(&package.as_document(), "/ | node() | @*", ".");
    assert_eq!(found.len(), 20);
    for (node, value) in found {
        assert_eq!(node.string_value(), value, "{node:?}");
    }
}

#[test]
fn adjacent_texts_are_one_node_and_empty_texts_are_none() {
    let package = parser::parse("<a>x&amp;<![CDATA[y]]><b/></a>").unwrap();
    let document = package.as_document();
    let a = document.root().children()[0].element().unwrap();
    a.append_child(document.create_text(""));
    a.append_child(document.create_comment("c"));
    let last = ["", "p", "", "q"].map(|text| document.create_text(text));
    a.append_children(last);

    let first = a.children()[0].text().unwrap();
    let expected = [(Node::Text(first), "x&y".to_owned()), (Node::Text(last[1]), "pq".to_owned())];
    assert_eq!(seen(&document, "text()", "."), expected);
    assert_eq!(obelus_sxd::text_run(last[1]), last);
}

#[test]
fn white_space_and_markup_in_values_survive() {
    let package = Package::new();
    let (document, value) = (package.as_document(), "\t\r\n\"<&]]>");
    let a = document.create_element("a");
    document.root().append_child(a);
    a.set_attribute_value("k", value);
    a.set_text(value);
    assert_eq!(
        messages(&document, "@k | text()", "string-to-codepoints(.)"),
        ["9 13 10 34 60 38 93 93 62"; 2]
    );
}

#[test]
fn prefixes_survive_and_missing_ones_are_made() {
    let package =
        parser::parse("<p:a xmlns:p='urn:p' xmlns:v='urn:v' xmlns='urn:d' type='v:t'/>").unwrap();
    let document = package.as_document();
    let a = document.root().children()[0].element().unwrap();
    assert_eq!(
        messages(&document, "*", "name(), namespace-uri-from-QName(resolve-QName(@type, .))"),
        ["p:a urn:v"]
    );

    let (plain, clashing) =
        (document.create_element("b"), document.create_element(("urn:other", "c")));
    clashing.set_preferred_prefix(Some("p"));
    clashing.set_attribute_value(("urn:new", "k"), "1");
    a.append_children([plain, clashing]);
    let names = messages(&document, "/*/* | /*/*/@*", "namespace-uri() || '|' || local-name()");
    assert_eq!(names, ["|b", "urn:other|c", "urn:new|k"]);
}

#[test]
fn what_xml_cannot_hold_is_never_valid() {
    let rules = Rules::load("tei-change").unwrap();
    let package = Package::new();
    let document = package.as_document();
    let check = || {
        obelus_sxd::validate(&rules, "a.xml", &document).map(|checked| checked.report().status())
    };
    assert_eq!(check().unwrap(), Status::Error);

    let a = document.create_element("a");
    document.root().append_child(a);
    assert_eq!(check().unwrap(), Status::Valid);
    a.set_text("\0");
    assert_eq!(check().unwrap(), Status::Error);
    a.replace_children([document.create_comment("--><b/><!--")]);
    assert_eq!(check().unwrap_err().to_string(), r#"XML cannot hold the comment "--><b/><!--""#);
    a.replace_children([document.create_processing_instruction("p", Some("?><b/><?p"))]);
    assert!(check().is_err());
    a.replace_children([document.create_element("b c")]);
    assert!(check().is_err());
}
