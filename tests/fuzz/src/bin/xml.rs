//! The XML parser, with DTDs and XInclude, and the serializer.
#![no_main]

use obelus_fuzz::Parts;
use obelus_xml::{Document, DtdCache, Location, ParseOptions, SerializeOptions, serialize};

fn text_of(document: &Document) -> String {
    let mut text = String::new();
    serialize(document.root(), &mut text, &SerializeOptions::default());
    text
}

fn check(location: &Location) {
    assert!(location.source.text().is_char_boundary(location.offset));
    location.position();
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (parts, dtds) = (Parts::new(data), DtdCache::default());
    let options = ParseOptions {
        loader: &parts,
        xinclude: true,
        dtds: Some(&dtds),
        ..ParseOptions::default()
    };
    let document = match Document::parse(parts.first(), &options) {
        Ok(document) => document,
        Err(error) => return check(&error.location),
    };
    document.warnings().iter().for_each(|warning| check(&warning.location));
    (0..document.node_count()).for_each(|id| check(&document.node(id).value_location().unwrap()));
    let text = text_of(&document);
    let again =
        Document::parse(parts.first(), &ParseOptions { parallel: true, ..options }).unwrap();
    assert_eq!(
        (text_of(&again), again.node_count()),
        (text.clone(), document.node_count()),
        "on threads, with a cached DTD"
    );
    // Entities can put a carriage return into a comment, where no reference could stand for it.
    if !text.contains('\r') {
        assert_eq!(text_of(&Document::parse_str(&text, None).unwrap()), text);
    }
});
