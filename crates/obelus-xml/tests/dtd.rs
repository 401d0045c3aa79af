//! Entities, defaults and types from DTDs.

mod common;

use common::{Memory, assert_refused, input, parse, places, xml};
use obelus_xml::{Document, DtdCache, ParseOptions};

#[test]
fn entities_hold_text_and_markup() {
    let text = "<!DOCTYPE a [<!ENTITY t 'x&#9;&u;'><!ENTITY u 'y'><!ENTITY u 'late'><!ENTITY m '<b>&t;</b>'>]>\n\
                <a c='&t;'>(&t;)&m;</a>";
    let document = parse(text).unwrap();
    assert_eq!(xml(&document), "<a c=\"x y\">(x\ty)<b>x\ty</b></a>");
    assert_eq!(places(&document)[3], "b doc.xml:2:17");
}

#[test]
fn attributes_get_defaults_and_types() {
    let text = "<!DOCTYPE a [<!ATTLIST a xmlns CDATA #FIXED 'u' k ID #IMPLIED r IDREFS ' x  y ' t CDATA 'no'>\
                <!NOTATION png SYSTEM 'png'><!ENTITY i PUBLIC 'p' 'i.png' NDATA png>]><a k=' x ' t=' 1 '/>";
    let document = parse(text).unwrap();
    assert_eq!(xml(&document), "<a xmlns=\"u\" k=\"x\" t=\" 1 \" r=\"x y\"/>");
    assert_eq!(document.element_by_id("x"), document.root_element());
    assert_eq!(document.idref_attributes().map(|node| node.value()).collect::<Vec<_>>(), ["x y"]);
    assert_eq!(document.unparsed_entity("i"), Some(("file:///i.png", Some("p"))));
}

fn modular_dtd() -> Memory {
    Memory::of(&[
        (
            "dtd/main.dtd",
            "<!ENTITY % draft 'IGNORE'><![%draft;[<!ENTITY state 'draft'><![IGNORE[ ]]>]]><!ENTITY state 'final'>\
             <!ENTITY % module SYSTEM 'module.ent'>%module;<!ATTLIST a %common;>",
        ),
        (
            "dtd/module.ent",
            "<?xml encoding='UTF-8'?><!ENTITY % common 'n CDATA \"1\"'><!ENTITY part SYSTEM 'part.xml'>",
        ),
        ("dtd/part.xml", "<?xml encoding='UTF-8'?>\n<b/>"),
    ])
}

#[test]
fn the_internal_subset_steers_the_external_one() {
    let read = |subset| {
        xml(&modular_dtd()
            .parse(&format!("<!DOCTYPE a SYSTEM 'dtd/main.dtd' [{subset}]><a>&state;</a>"))
            .unwrap())
    };
    assert_eq!(read(""), "<a n=\"1\">final</a>");
    assert_eq!(read("<!ENTITY % draft 'INCLUDE'><!ATTLIST a n CDATA #IMPLIED>"), "<a>draft</a>");
}

#[test]
fn nodes_and_errors_of_an_external_entity_point_into_its_file() {
    let document =
        modular_dtd().parse("<!DOCTYPE a SYSTEM 'dtd/main.dtd'><a>&part;<c/></a>").unwrap();
    assert_eq!(places(&document)[3..], ["b dtd/part.xml:2:1", "c doc.xml:1:44"]);
    assert_eq!(document.node(4).base_uri().unwrap(), "file:///dtd/part.xml");
    let files = Memory::of(&[("e.xml", "\n<b>")]);
    assert_refused(
        files.parse("<!DOCTYPE a [<!ENTITY e SYSTEM 'e.xml'>]><a>&e;</b></a>"),
        "e.xml:2:4: the text ends before",
    );
}

#[test]
fn a_batch_reads_a_dtd_once_for_each_way_of_steering_it() {
    let (files, cache) = (modular_dtd(), DtdCache::default());
    let read = |subset: &str| {
        let text = format!("<!DOCTYPE a SYSTEM 'dtd/main.dtd' [{subset}]><a>&state;</a>");
        let options = ParseOptions { dtds: Some(&cache), ..files.options() };
        Document::parse(input(text.as_bytes()), &options)
            .unwrap()
            .root()
            .string_value()
            .into_owned()
    };
    assert_eq!([read(""), read("<!ENTITY state 'own'>"), read("")], ["final", "own", "final"]);
    assert_eq!(*files.asked.lock().unwrap(), ["dtd/main.dtd", "dtd/module.ent"]);
    assert_eq!(read("<!ENTITY % draft 'INCLUDE'>"), "draft");
}

#[test]
fn the_cache_gives_nothing_that_the_loader_would_refuse() {
    let (files, cache) = (modular_dtd(), DtdCache::default());
    let read = |loader: &dyn obelus_xml::Loader| {
        let options = ParseOptions { loader, dtds: Some(&cache), ..ParseOptions::default() };
        Document::parse(input(b"<!DOCTYPE a SYSTEM 'dtd/main.dtd'><a>&state;</a>"), &options)
    };
    assert!(read(&files).is_ok());
    assert_refused(read(&obelus_xml::NoLoader), "may not be read");
}

#[test]
fn an_absent_dtd_is_a_gap_until_an_entity_needs_it() {
    let files = Memory::of(&[(
        "holes.dtd",
        "<!ENTITY e 'x'><!ENTITY % m SYSTEM 'gone.ent'>%m;<!ELEMENT a %model;>",
    )]);
    let document = files.parse("<!DOCTYPE a SYSTEM 'tei.dtd'><a/>").unwrap();
    let warnings: Vec<_> = document.gaps().iter().map(|gap| gap.problem.to_string()).collect();
    assert_eq!(warnings, ["doc.xml:1:1: the DTD \"tei.dtd\" was not read: there is no tei.dtd"]);
    assert_refused(
        files.parse("<!DOCTYPE a SYSTEM 'tei.dtd'><a>&mdash;</a>"),
        "&mdash; needs the DTD \"tei.dtd\"",
    );
    assert_eq!(xml(&files.parse("<!DOCTYPE a SYSTEM 'holes.dtd'><a>&e;</a>").unwrap()), "<a>x</a>");
}

#[test]
fn faults_in_entities_are_placed_at_the_reference() {
    let with = |declarations: &str| {
        Memory::default().parse(&format!("<!DOCTYPE a [{declarations}]>\n<a>&e;</a>"))
    };
    assert_refused(
        with("<!ENTITY e '&f;'><!ENTITY f '&e;'>"),
        "2:4: the entity &e; refers to itself (in the text of &f;)",
    );
    assert_refused(
        with("<!ENTITY e '<b>'>"),
        "2:4: the text ends before the element <b> is closed",
    );
    assert_refused(
        with("<!ENTITY e SYSTEM 'secret/key'>"),
        "2:4: the entity &e; was not read: it is secret",
    );
    assert_refused(
        with("<!ENTITY % p '<!ENTITY e'>%p;"),
        "1:40: expected white space, but the text ends here (in the text of %p;)",
    );
}

#[test]
fn attribute_defaults_can_be_switched_off_but_namespaces_stay() {
    let text = "<!DOCTYPE a [<!ATTLIST a k CDATA '1' xmlns CDATA 'urn:a'>]><a/>";
    let options = ParseOptions { attribute_defaults: false, ..ParseOptions::default() };
    assert_eq!(
        xml(&Document::parse_str_with(text, None, &options).unwrap()),
        "<a xmlns=\"urn:a\"/>"
    );
}
