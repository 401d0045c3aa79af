//! Rule files to the model and back.

mod abstracts;
mod dormant;
mod embedded;
mod faults;
mod inclusion;

use obelus_schematron::model::{Part, Pattern, Schema};
use obelus_schematron::{ChosenPhase, Gap, Problem, ReadOptions, Reading, read, write};
use obelus_xml::{LoadError, Loader, NamedBy, Request, Resource, Url};

const ISO: &str = "http://purl.oclc.org/dsdl/schematron";

/// Files by name. `SCH` in their text declares Schematron as the default namespace, and `XSL` the prefix `xsl`.
struct Files<'a>(&'a [(&'a str, &'a str)]);

impl Loader for Files<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let name = request.url.path()[1..].to_owned();
        let (_, text) = self
            .0
            .iter()
            .find(|(known, _)| *known == name)
            .ok_or(LoadError::NotFound(format!("no {name}")))?;
        let text = text
            .replace("SCH", &format!("xmlns='{ISO}'"))
            .replace(" XSL", " xmlns:xsl='http://www.w3.org/1999/XSL/Transform'");
        Ok(Resource { url: request.url.clone(), name, bytes: text.into() })
    }
}

/// Reads the first of the files.
fn read_first(files: &[(&str, &str)]) -> Result<Reading, Vec<Problem>> {
    read_in_phase(files, None)
}

fn read_in_phase(
    files: &[(&str, &str)],
    phase: Option<ChosenPhase>,
) -> Result<Reading, Vec<Problem>> {
    let url = Url::parse("file:///").unwrap().join(files[0].0).unwrap();
    let input = Files(files)
        .load(&Request { url: &url, public_id: None, named_by: NamedBy::Rules })
        .unwrap();
    read(input.into(), &ReadOptions { loader: &Files(files), phase })
}

/// Reads the first of the files, and checks on the way that its written form says the same.
#[track_caller]
fn reading(files: &[(&str, &str)]) -> Reading {
    let reading = read_first(files).unwrap();
    let written = write(&reading.schema);
    assert_eq!(write(&read_first(&[(files[0].0, &written)]).unwrap().schema), written);
    reading
}

fn wrapped(content: &str) -> String {
    format!("<schema SCH XSL>\n{content}</schema>")
}

#[track_caller]
fn schema(content: &str) -> Schema {
    reading(&[("main.sch", &wrapped(content))]).schema
}

/// Each pattern as `id: context(test, test) context(…)`.
fn outline(schema: &Schema) -> Vec<String> {
    let line = |pattern: &Pattern| {
        let rules = pattern.rules.iter().map(|rule| {
            let tests: Vec<_> =
                rule.assertions.iter().map(|assertion| assertion.test.text.as_str()).collect();
            format!(" {}({})", rule.context.text, tests.join(", "))
        });
        format!("{}:{}", pattern.id.as_deref().unwrap_or(""), rules.collect::<String>())
    };
    schema.patterns.iter().map(line).collect()
}

fn sketch(parts: &[Part]) -> String {
    let one = |part: &Part| match part {
        Part::Text(text) => text.clone(),
        Part::ValueOf(code) => format!("{{{}}}", code.text),
        Part::Name(path) => format!("{{name {}}}", path.as_ref().map_or(".", |code| &code.text)),
        Part::Element(element, parts) => format!("[{} {}]", element.name.local, sketch(parts)),
        Part::Xslt(markup) => format!("<{}>", markup.node().qualified_name()),
    };
    parts.iter().map(one).collect()
}

fn texts(problems: &[Problem]) -> Vec<String> {
    problems
        .iter()
        .map(|problem| {
            format!(
                "{problem}{}",
                problem.hint.as_ref().map_or(String::new(), |hint| format!(" ({hint})"))
            )
        })
        .collect()
}

/// Each gap as its kind and its text.
fn gap_texts(reading: &Reading) -> Vec<String> {
    let text = |gap: &Gap| format!("{} {}", gap.kind, texts(std::slice::from_ref(&gap.problem))[0]);
    reading.gaps.iter().map(text).collect()
}

#[track_caller]
fn assert_refused(files: &[(&str, &str)], expected: &str) {
    let errors = texts(&read_first(files).expect_err(expected));
    assert!(errors.iter().any(|error| error.contains(expected)), "{errors:?} lacks {expected:?}");
}

#[test]
fn messages_keep_rich_text_foreign_markup_and_spaces() {
    let schema = schema(
        "<pattern><rule context='a' xml:lang='de'><report test='b'>A<!-- -->b <name/> <value-of select='c'/>\
         <emph>d</emph><h:i xmlns:h='urn:h' h:k='v'><name path='..'/></h:i><xsl:copy-of select='.'/></report></rule></pattern>",
    );
    let message = &schema.patterns[0].rules[0].assertions[0].message;
    assert_eq!(sketch(&message.parts), "Ab {name .} {c}[emph d][i {name ..}]<xsl:copy-of>");
    assert_eq!(message.language.as_deref(), Some("de"));
}

#[test]
fn blank_text_around_a_message_is_dropped() {
    let schema = schema(
        "<pattern><rule context='a'><report test='b'>\n <name/> <name/>\n</report></rule></pattern>",
    );
    assert_eq!(
        sketch(&schema.patterns[0].rules[0].assertions[0].message.parts),
        "{name .} {name .}"
    );
}

#[test]
fn an_element_with_the_prefix_xml_is_written_with_it() {
    let schema = schema(
        "<pattern><rule context='a'><report test='b'><xml:e><name/></xml:e></report></rule></pattern>",
    );
    assert!(write(&schema).contains("<xml:e><name/></xml:e>"));
}

#[test]
fn schematron_1_5_has_named_patterns_and_keys() {
    let text = "<schema xmlns='http://www.ascc.net/xml/schematron'><pattern name='Keys'>\
                <rule context='a'><key name='k' path='@id'/><assert test='b'/></rule></pattern></schema>";
    let schema = reading(&[("old.sch", text)]).schema;
    assert_eq!(schema.patterns[0].title.as_deref(), Some("Keys"));
    let key: Vec<_> =
        schema.xslt[0].node().attributes().map(|attribute| attribute.value()).collect();
    assert_eq!(key, ["k", "a", "@id"]);
}

#[test]
fn the_written_form_keeps_content_out_of_the_namespace_of_schematron() {
    let text =
        format!("<s:schema xmlns:s='{ISO}'><s:let name='v'><item/></s:let><s:pattern/></s:schema>");
    assert!(
        write(&reading(&[("main.sch", &text)]).schema).contains("<let name=\"v\"><item xmlns=\"\"")
    );
}

#[test]
fn the_written_form_reads_the_same_files_from_another_place() {
    let schema =
        schema("<let name='v'><v><xsl:copy-of select=\"document('')\"/></v></let><pattern/>");
    let written = write(&schema);
    assert!(written.contains("<let name=\"v\" xml:base=\"file:///main.sch\">"), "{written}");
    let moved = reading(&[("other/expanded.sch", &written)]).schema;
    assert_eq!(moved.base, schema.base);
}
