//! Where nodes are written, held against the bytes that were parsed.

mod common;

use common::{Memory, input, parse};
use obelus_xml::{ColumnUnit, Document, Node, NodeKind, Provenance, Region};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Its quotes and brackets could mislead a search for tags.
const DOCTYPE: &str = "<!DOCTYPE r [<!-- it's <r> --><!ENTITY t 'é>'><!ENTITY m \"x<i k='1'/>y\"><!ATTLIST r d CDATA ']>'>]>";

const ENCODINGS: [&str; 7] =
    ["UTF-8", "UTF-8 with mark", "UTF-16LE", "UTF-16BE", "UTF-32BE", "ISO-8859-1", "gb18030"];

/// A piece of a document.
#[derive(Clone, Debug)]
enum Part {
    /// A comment, then text: the comment keeps two texts apart.
    Text(String),
    /// A reference to the entity that holds an element.
    Markup,
    Instruction,
    Element(Vec<String>, Vec<Part>),
}

/// A document while it is written, with what its regions must turn out to be.
struct Writer {
    encoding: &'static str,
    bytes: Vec<u8>,
    /// For each node that is written out, its extent and, if it has one, its start tag or value.
    expected: Vec<Vec<std::ops::Range<usize>>>,
}

impl Writer {
    fn put(&mut self, text: &str) -> std::ops::Range<usize> {
        let start = self.bytes.len();
        match self.encoding {
            "UTF-16LE" => self.bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            "UTF-16BE" => self.bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            "UTF-32BE" => self.bytes.extend(text.chars().flat_map(|c| (c as u32).to_be_bytes())),
            "ISO-8859-1" => {
                self.bytes.extend(text.chars().map(|c| u8::try_from(c).unwrap_or(0xFF)))
            }
            "gb18030" => self.bytes.extend_from_slice(&encoding_rs::GB18030.encode(text).0),
            _ => self.bytes.extend(text.bytes()),
        }
        start..self.bytes.len()
    }

    fn leaf(&mut self, text: &str) {
        let extent = self.put(text);
        self.expected.push(vec![extent]);
    }

    fn part(&mut self, part: &Part, name: &str) {
        match part {
            Part::Text(text) => {
                self.leaf("<!--> <a> ' -->");
                self.leaf(text);
            }
            Part::Markup => {
                self.leaf("<!---->");
                self.put("&m;");
            }
            Part::Instruction => self.leaf("<?p \"> </a>?>"),
            Part::Element(values, children) => {
                let (index, start) = (self.expected.len(), self.put(&format!("<{name}")).start);
                self.expected.push(Vec::new());
                for (number, value) in values.iter().enumerate() {
                    self.put("\r\n ");
                    let start = self.put(&format!("k{number} =\r\n'")).start;
                    let value = self.put(value);
                    let end = self.put("'").end;
                    self.expected.push(vec![start..end, value]);
                }
                let tag_end = self.put(if children.is_empty() { " />" } else { ">" }).end;
                children.iter().for_each(|child| self.part(child, "é"));
                if !children.is_empty() {
                    self.put(&format!("</{name}\r\n>"));
                }
                self.expected[index] = vec![start..self.bytes.len(), start..tag_end];
            }
        }
    }
}

fn parts() -> impl Strategy<Value = Vec<Part>> {
    let value = "(a|é|𝒳|/>|\"|\r\n|\r|&t;|&#233;|&lt;){0,8}";
    let text = "(ab|é|𝒳| |>|'|\r\n|\r|\n|&t;|&#x1D4B3;|&amp;|<!\\[CDATA\\[<a>&\\]\\]>){1,30}";
    let leaf = prop_oneof![4 => text.prop_map(Part::Text), 1 => Just(Part::Markup), 1 => Just(Part::Instruction)];
    let part = leaf.prop_recursive(4, 60, 6, move |inner| {
        (prop::collection::vec(value, 0..3), prop::collection::vec(inner, 0..6))
            .prop_map(|(values, children)| Part::Element(values, children))
    });
    prop::collection::vec(part, 0..8)
}

fn nodes(document: &Document) -> impl Iterator<Item = Node<'_>> {
    (1..document.node_count()).map(|id| document.node(id))
}

fn check_positions(region: &Region) {
    let before = &region.source.text()[..region.start];
    let line = before.rsplit('\n').next().unwrap();
    for (unit, length) in [
        (ColumnUnit::Characters, line.chars().count()),
        (ColumnUnit::Utf16, line.encode_utf16().count()),
        (ColumnUnit::Utf8, line.len()),
    ] {
        let start = region.positions(unit).start;
        assert_eq!(
            (start.line as usize, start.column as usize),
            (before.split('\n').count(), length + 1)
        );
        assert_eq!(region.source.offset_of(start, unit), region.start);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn regions_are_where_the_bytes_were_written(parts in parts(), encoding in prop::sample::select(&ENCODINGS[..])) {
        let mut writer = Writer { encoding, bytes: Vec::new(), expected: Vec::new() };
        if encoding.starts_with("UTF") && encoding != "UTF-8" {
            writer.put("\u{FEFF}");
        }
        let label = encoding.trim_end_matches(" with mark");
        writer.put(&format!("<?xml version='1.0' encoding='{label}'?>\r\n{DOCTYPE}\r\n"));
        writer.part(&Part::Element(Vec::new(), parts), "r");

        let document = parse(&writer.bytes).unwrap();
        let mut found = Vec::new();
        for node in nodes(&document) {
            let regions = [node.extent(), node.start_tag(), node.value_region()];
            regions.iter().flatten().for_each(check_positions);
            match node.provenance() {
                Provenance::Written => found.push(regions.iter().flatten().map(Region::stored_range).collect::<Vec<_>>()),
                Provenance::Implied => prop_assert_eq!(node.name().local(), "d"),
                _ => prop_assert_eq!(node.extent().unwrap().text().to_owned(), "&m;"),
            }
        }
        prop_assert_eq!(found, writer.expected);
    }
}

fn marks(document: &Document) -> Vec<String> {
    let describe = |node: Node| format!("{:?} {}", node.provenance(), node.mark().unwrap().text());
    nodes(document).map(describe).collect()
}

#[test]
fn a_mark_is_a_start_tag_an_attribute_or_trimmed_text() {
    let document = parse("<a k='>'>\n  one two\n<b/> </a>").unwrap();
    assert_eq!(
        marks(&document),
        ["Written <a k='>'>", "Written k='>'", "Written one two", "Written <b/>", "Written  "]
    );
    assert_eq!(document.root().mark().unwrap().text(), "");
}

#[test]
fn what_is_not_written_in_place_says_so() {
    let files = Memory::of(&[("f.xml", "u<c/>v")]);
    let text = "<!DOCTYPE a [<!ATTLIST a d CDATA '1'><!ENTITY m 'x<b k=\"1\"/>y'><!ENTITY e '<e/>'>\
                <!ENTITY f SYSTEM 'f.xml'>]><a>1&m;2<!---->3&e;4&f;5</a>";
    let expected = [
        "Written <a>",
        "Implied <a>",
        "Joined 1",
        "Entity &m;",
        "Entity &m;",
        "Entity &m;",
        "Written <!---->",
        "Written 3",
        "Entity &e;",
        "Joined 4",
        "OtherFile <c/>",
        "Joined v",
    ];
    assert_eq!(marks(&files.parse(text).unwrap()), expected);
}

#[test]
fn an_element_ends_in_its_own_file_whatever_it_includes() {
    let files = Memory::of(&[("b.xml", "<b>x</b>"), ("t.txt", "t")]);
    let text = "<a xmlns:i='http://www.w3.org/2001/XInclude'>1<i:include href='t.txt' parse='text'/><i:include href='b.xml'/></a>";
    let document = Document::parse(input(text.as_bytes()), &files.options()).unwrap();
    assert_eq!(document.root_element().unwrap().extent().unwrap().text(), text);
    assert_eq!(marks(&document)[1..], ["Joined 1", "OtherFile <b>", "OtherFile x"]);
    assert!(
        nodes(&document).all(|node| node.kind() == NodeKind::Element || node.start_tag().is_none())
    );
}
