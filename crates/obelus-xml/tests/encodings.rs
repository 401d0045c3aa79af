//! Files as editors save them.

mod common;

use common::{assert_refused, parse, places};
use obelus_xml::decode_text;

fn sample(label: &str, word: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"{label}\"?>\n<a>\n{word}<b c=\"{word}\"/></a>\n")
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn unicode_forms_and_line_ends_give_the_same_tree_and_places() {
    let expected = places(&parse(sample("UTF-8", "é𝔄")).unwrap());
    for line_end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{FEFF}"] {
            let text = |label| format!("{mark}{}", sample(label, "é𝔄").replace('\n', line_end));
            for bytes in [
                text("utf-8").into_bytes(),
                utf16(&text("UTF-16"), u16::to_le_bytes),
                utf16(&text("UTF-16"), u16::to_be_bytes),
                utf16(&text("UTF-16BE"), u16::to_be_bytes),
                text("UTF-32").chars().flat_map(|c| (c as u32).to_le_bytes()).collect(),
            ] {
                assert_eq!(places(&parse(bytes).unwrap()), expected);
            }
        }
    }
}

#[test]
fn legacy_encodings_give_the_same_tree_and_places() {
    for (label, word) in [
        ("ISO-8859-1", "Müller"),
        ("ISO-8859-2", "Łódź"),
        ("ISO-8859-7", "λόγος"),
        ("ISO-8859-15", "œ€"),
        ("windows-1251", "письмо"),
        ("windows-1252", "“€”"),
        ("KOI8-R", "письмо"),
        ("Shift_JIS", "表示"),
        ("EUC-JP", "手紙"),
        ("ISO-2022-JP", "手紙"),
        ("EUC-KR", "편지"),
        ("GB18030", "书信𝔄"),
        ("Big5", "書信"),
    ] {
        let text = sample(label, word);
        let (bytes, ..) = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text);
        let document = parse(bytes).unwrap();
        assert_eq!(places(&document), places(&parse(sample("UTF-8", word)).unwrap()), "{label}");
        assert!(document.warnings().is_empty());
    }
}

#[test]
fn iso_8859_is_not_its_windows_extension() {
    assert_eq!(decode_text(vec![0x80, 0xE9], Some("ISO-8859-1")).unwrap(), "\u{80}é");
    assert_eq!(decode_text(vec![0x80, 0xFD], Some("ISO-8859-9")).unwrap(), "\u{80}ı");
    assert_eq!(decode_text(vec![0x80], Some("cp1252")).unwrap(), "€");
}

#[test]
fn bytes_that_contradict_the_declaration_are_named() {
    let latin = |text: String| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    let declared = "doc.xml:3:2: the byte 0xFC is not valid UTF-8 here, although the file declares the encoding UTF-8";
    assert_refused(parse(latin(sample("UTF-8", "Mü").replace('\n', "\r\n"))), declared);
    assert_refused(
        parse(latin("<a>ü</a>".into())),
        "1:4: the byte 0xFC is not valid UTF-8 here, and the file declares no",
    );
    assert_refused(parse(sample("US-ASCII", "ü")), "3:1: the byte 0xC3 is not valid US-ASCII");
    assert_refused(
        parse(sample("UTF-16", "")),
        "declares the encoding UTF-16, but it is saved in an 8-bit encoding",
    );
    assert_refused(
        parse(utf16(&sample("UTF-8", ""), u16::to_le_bytes)),
        "UTF-8, but it is saved as UTF-16",
    );
    assert_refused(
        parse(format!("\u{FEFF}{}", sample("latin1", ""))),
        "starts with the byte-order mark of UTF-8",
    );
    assert_refused(parse(sample("klingon", "")), "1:31: the encoding \"klingon\" is not supported");
    assert_refused(parse(latin(format!("\n{}", sample("latin1", "ü")))), "blank lines");
}

#[test]
fn utf8_under_a_single_byte_label_draws_a_warning() {
    let document = parse(sample("ISO-8859-1", "ü")).unwrap();
    assert!(document.warnings()[0].message.contains("looks like UTF-8"));
}

#[test]
fn plain_text_keeps_its_line_ends_and_loses_its_mark() {
    assert_eq!(decode_text("\u{FEFF}é\r\n".into(), Some("latin1")).unwrap(), "é\r\n");
    assert_eq!(decode_text(utf16("a: é", u16::to_be_bytes), None).unwrap(), "a: é");
    assert_eq!(decode_text(utf16("\u{FEFF}é", u16::to_le_bytes), None).unwrap(), "é");
    assert!(decode_text(vec![0xFF], None).is_err());
}
