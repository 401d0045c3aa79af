//! What a project suggests in half-typed text, and what it says of a name.

use crate::project::Project;

const LETTER: &str = "default namespace = 'urn:l'
namespace k = 'http://example.org/link'
start = element letter { element head { empty }, para*, element k:box { empty }? }
## Some prose.
para = element p {
  ## How it is set.
  attribute rend { list { (
    ## Heavy type.
    'bold' | 'a&b')+ } }?,
  attribute k:to { text }?, attribute n { text }?, text }";

const START: &str = "\u{FEFF}<?xml-model href='l.rnc'?>\r\n<!DOCTYPE letter [<!ENTITY e '<p>'>]><letter xmlns='urn:l'>";

fn open() -> (Project, obelus::Project) {
    let folder = Project::new().with("l.rnc", LETTER).with("obelus.yaml", "grammar: auto");
    let project = obelus::Project::open(folder.path("")).unwrap();
    (folder, project)
}

/// The text with `START` before it, and the offset of its `|`.
fn at_bar(marked: &str) -> (String, usize) {
    (format!("{START}{}", marked.replace('|', "")), START.len() + marked.find('|').unwrap())
}

#[test]
fn suggestions_follow_the_cursor_through_broken_markup() {
    let (_folder, project) = open();
    let link = "xmlns:link=\"http://example.org/link\" link:to";
    for (marked, replaced, expected) in [
        ("|", "", &["<head"][..]),
        ("<he|ad/></letter>", "head", &["head"]),
        (
            "<head/><p>é &e; </i><b></p><|\n<p/>",
            "",
            &["box xmlns=\"http://example.org/link\"", "p"],
        ),
        ("<head <p n='1' |", "", &["rend", link]),
        (
            "<head/><p xmlns:x='http://example.org/link' re|nd='bold' n=''>",
            "rend",
            &["rend", "x:to"],
        ),
        ("<head/><p rend=\"bold b|>text</p>", "b", &["bold", "a&amp;b"]),
        ("<head/><p>text</|", "", &["p"]),
        ("<head/><!-- <| -->", "", &[]),
        ("<head/><p n=|", "", &[]),
    ] {
        let (text, offset) = at_bar(marked);
        let suggestions = project.next_at("a.xml", &text, offset);
        let texts: Vec<_> = suggestions.items.iter().map(|item| item.text.as_str()).collect();
        assert_eq!(
            (&text[suggestions.replaces.clone()], &texts[..]),
            (replaced, expected),
            "{marked}"
        );
    }
}

#[test]
fn names_and_values_have_their_documentation() {
    let (_folder, project) = open();
    for (marked, expected) in [
        ("<head/><|p>", Some(("p", "Some prose."))),
        ("<head/><p></p|>", Some(("p", "Some prose."))),
        ("<head/><p re|nd", Some(("rend", "How it is set."))),
        ("<head/><p rend='x bo|ld'/>", Some(("bold", "Heavy type."))),
        ("<he|ad/>", None),
    ] {
        let (text, offset) = at_bar(marked);
        let found = project.documentation_at("a.xml", &text, offset);
        assert_eq!(
            found.as_ref().map(|found| (&text[found.range.clone()], found.text.as_str())),
            expected,
            "{marked}"
        );
    }
}

#[test]
fn every_offset_of_every_prefix_gives_a_range_of_the_text() {
    let (_folder, project) = open();
    let (whole, _) =
        at_bar("<head/><p rend = 'bold' n=\"é/>\" k:><![CDATA[<]]><?></ p><//><p a='/>|");
    for length in (START.len()..=whole.len()).filter(|&length| whole.is_char_boundary(length)) {
        let text = &whole[..length];
        for offset in (0..8).chain(START.len()..length + 2) {
            assert!(text.get(project.next_at("a.xml", text, offset).replaces).is_some());
            assert!(
                project
                    .documentation_at("a.xml", text, offset)
                    .is_none_or(|found| text.get(found.range).is_some())
            );
        }
    }
}
