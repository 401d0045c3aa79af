//! A document, a schema and a pack, saved again as editors and other systems save them.

use crate::project::Project;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>";

/// The three files. Each holds `word`, and the rules find it in the document.
fn files(word: &str) -> [(&'static str, String); 3] {
    let document = format!(
        "{DECLARATION}\n<TEI xmlns=\"http://www.tei-c.org/ns/1.0\">\n  <text>\n    <p>{word}\n{word} <name\n key=\"{word}\"/></p>\n  </text>\n</TEI>\n"
    );
    let schema = format!(
        "{DECLARATION}\n<schema xmlns=\"http://purl.oclc.org/dsdl/schematron\">\n<pattern>\n<rule context=\"*[@key]\">\n\
         <report id=\"schema\" test=\"@key =\n'{word}'\">{word}\n<value-of select=\"string-length(..)\"/></report>\n</rule>\n</pattern>\n</schema>\n"
    );
    let pack = format!(
        "name: house\ninclude: [rules.sch]\nrules:\n  - id: pack\n    context: \"@key\"\n    report: |\n      . = '{word}'\n    message: \"{word} {{.}}\"\n"
    );
    [("letter.xml", document), ("house/rules.sch", schema), ("house/pack.yaml", pack)]
}

fn project(word: &str) -> Project {
    files(word).into_iter().fold(Project::new(), |project, (name, text)| project.with(name, text))
}

/// Saves some of the files again, one at a time, and asserts that the findings stay as they are.
#[track_caller]
fn assert_same(word: &str, how_many: usize, save: impl Fn(&str) -> Vec<u8>) {
    let length = word.chars().count();
    let expected = format!(
        "letter.xml:5:{}: error[schema]: {word} {}\nletter.xml:6:2: error[pack]: {word} {word}\n",
        length + 2,
        2 * length + 2
    );
    for (name, text) in files(word).into_iter().take(how_many) {
        let run = project(word)
            .with(name, save(&text))
            .run("check -r house -f concise letter.xml")
            .exits(1);
        assert_eq!(run.stdout, expected, "{name}");
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.replace("UTF-8", "UTF-16").encode_utf16().flat_map(bytes).collect()
}

fn legacy(text: &str, label: &str) -> Vec<u8> {
    let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
    encoding.encode(&text.replace("UTF-8", label)).0.into_owned()
}

#[test]
fn marks_utf16_and_line_ends_change_nothing() {
    for (mark, line_end) in [("", "\n"), ("\u{FEFF}", "\r\n"), ("", "\r")] {
        let spelt = |text: &str| format!("{mark}{}", text.replace('\n', line_end));
        assert_same("Zoë𝔄", 3, |text| spelt(text).into());
        assert_same("Zoë𝔄", 3, |text| utf16(&spelt(text), u16::to_le_bytes));
        assert_same("Zoë𝔄", 3, |text| utf16(&spelt(text), u16::to_be_bytes));
    }
}

#[test]
fn declared_legacy_encodings_change_nothing() {
    for (label, word) in [
        ("ISO-8859-1", "Zoë"),
        ("ISO-8859-2", "Łódź"),
        ("windows-1251", "Ёж"),
        ("KOI8-R", "Ёж"),
        ("Shift_JIS", "表示"),
        ("EUC-JP", "手紙"),
        ("GB18030", "书信"),
        ("Big5", "書信"),
    ] {
        assert_same(word, 2, |text| legacy(&text.replace('\n', "\r\n"), label));
    }
}

#[test]
fn a_file_that_cannot_be_read_gets_its_cause() {
    let latin = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    for (name, text) in files("Zoë") {
        let mut faults = vec![(latin(&text), "UTF-8")];
        if text.starts_with(DECLARATION) {
            faults.push((format!("\n\n{text}").into(), "blank lines"));
            faults.push((text.replace("UTF-8", "UTF-16").into(), "saved in an 8-bit encoding"));
            faults.push((
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                "saved as UTF-16",
            ));
        }
        for (bytes, cause) in faults {
            let run = project("Zoë")
                .with(name, bytes)
                .run("check -r house -f concise letter.xml")
                .exits(2);
            assert!(run.stderr.contains(name) && run.stderr.contains(cause), "{}", run.stderr);
        }
    }
}

#[test]
fn any_name_of_a_file_or_folder_works() {
    let [(_, document), (_, schema), (_, pack)] = files("Zoë");
    let document = document
        .replace("\n<TEI", "<!DOCTYPE TEI SYSTEM 'names.dtd'>\n<TEI")
        .replace("\"Zoë\"", "'&z;'");
    for name in ["with space", "Übersicht é", "no#1", "100%", "a%20b", "a&b+[c]"] {
        let project = Project::new()
            .with(&format!("{name}/in/{name}.XML"), &document)
            .with(&format!("{name}/in/names.dtd"), "<!ENTITY z 'Zoë'>")
            .with(&format!("{name}/{name}.SCH"), &schema)
            .with(
                &format!("{name}/pack.yaml"),
                pack.replace("rules.sch", &format!("\"{name}.SCH\"")),
            );
        let run = project
            .run_with(&["check", "-r", name, "-f", "concise", &format!("{name}/in")], "")
            .exits(1);
        run.prints(&format!("{name}.XML:5:5: error[schema]")).prints("error[pack]");
    }
}

#[test]
fn findings_in_entities_and_includes_point_into_their_files() {
    let project = project("Zoë")
        .with("parts/one.xml", legacy("<?xml encoding='UTF-8'?>\r\nëë<name key='Zoë'/>", "ISO-8859-1"))
        .with("parts/two.xml", utf16("\u{FEFF}\n\n<name key='Zoë'/>", u16::to_le_bytes))
        .with(
            "book.xml",
            "<!DOCTYPE a [<!ENTITY e SYSTEM 'parts/one.xml'>]><a>&e;<include xmlns='http://www.w3.org/2001/XInclude' href='parts/two.xml'/></a>",
        );
    project
        .run("check -r house -f concise --xinclude book.xml")
        .prints("parts/one.xml:2:3: ")
        .prints("parts/two.xml:3:1: ");
    project.run("check -r house -f concise book.xml").never_shows("two.xml:").says("--xinclude");
}
