//! Each format on the same documents, whose text tries to be markup, a terminal escape and a workflow command.

use obelus_xml::Document;

use crate::project::{Project, asserting, schema};

const RULES: &str = r#"<title>Items</title>
<pattern id="items">
  <rule context="t:item" id="item">
    <assert id="coded" test="@code" role="fatal" see="https://example.org/coded" diagnostics="how" properties="area">
      <emph>No</emph> code in <value-of select="., codepoints-to-string(10), @note"/></assert>
    <report test="@old" role="info">Old</report>
  </rule>
  <rule context="@price"><assert test="xs:decimal(.) gt 0" flag="warning"/></rule>
</pattern>
<diagnostics><diagnostic id="how">Add one to <name/>.</diagnostic></diagnostics>
<properties><property id="area">stock</property></properties>"#;

const HOSTILE: &str = "<list xmlns='urn:t'>
  <item note='::error::injected ##[error]100% [link](https://example.org)'>&lt;/script>&lt;b>\"]]&gt;\u{9b}2J\u{202e}</item>
  <item code='a' old='' price='-1'/>
  <item code='b' price='&lt;i>'/>
</list>";

/// Windows allows no control character in a file's name.
const NAME: &str = if cfg!(unix) { "a\x1b[2J,\n::error::<b>.xml" } else { "a.xml" };

fn report(arguments: &str) -> String {
    let project = (Project::new().with("s.sch", schema(RULES)))
        .with(&format!("in/{NAME}"), HOSTILE)
        .with("in/cut.xml", "<a>\x1b[2J</a>")
        .with("in/good.xml", "<item xmlns='urn:t' code='a'/>");
    let run = project.run(&format!("check -r s.sch in -o report -f {arguments}")).exits(2);
    let report = project.read("report").replace(project.path("").to_str().unwrap(), "/project/");
    for text in [&report, &run.stderr] {
        assert!(!text.contains(['\x1b', '\u{9b}', '\u{202e}']) && !text.contains("##["), "{text}");
        let commands = text.lines().filter(|line| line.trim_start().starts_with("::"));
        assert!(
            commands.into_iter().all(|line| arguments == "github" && line.contains(" file=in/")),
            "{text}"
        );
    }
    report.replace(env!("CARGO_PKG_VERSION"), "VERSION")
}

macro_rules! snapshots {
    ($($name:ident: $arguments:literal, $parse:expr;)*) => {$(
        #[test]
        #[cfg(unix)]
        fn $name() {
            let report = report($arguments);
            $parse(report.as_str());
            insta::assert_snapshot!(report);
        }
    )*};
}

fn is_json(text: &str) {
    serde_json::from_str::<serde_json::Value>(text).unwrap();
}

fn is_xml(text: &str) {
    Document::parse_str(text, None).unwrap();
}

snapshots! {
    text: "text", std::convert::identity;
    concise: "concise", std::convert::identity;
    github: "github", std::convert::identity;
    json: "json", is_json;
    sarif: "sarif", is_json;
    junit: "junit", is_xml;
    svrl: "svrl", is_xml;
    svrl_of_the_skeleton: "svrl --svrl-dialect skeleton", is_xml;
}

#[test]
#[cfg(unix)]
fn html() {
    let page = report("html");
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    let (data, script) = rest.split_once("</script>").unwrap();
    is_json(data);
    assert!(!data.contains('<') && !script.contains("innerHTML"));
    insta::assert_snapshot!(data);
}

#[test]
fn several_schemas_give_one_svrl_report() {
    let project = (Project::new().with("a.xml", "<a/>"))
        .with("one.sch", asserting("a", "one", "b"))
        .with("two.sch", asserting("a", "two", "c"));
    project.run("check -r one.sch -r two.sch a.xml -f svrl -o a.svrl").exits(1);
    let children =
        project.run_with(&["xpath", "/svrl:schematron-output/*/local-name()", "a.svrl"], "").stdout;
    assert_eq!(
        children,
        format!(
            "ns-prefix-in-attribute-values\n{}",
            "active-pattern\nfired-rule\nfailed-assert\n".repeat(2)
        )
    );
}

#[test]
fn a_pattern_for_other_documents_names_them() {
    let rules =
        r#"<pattern documents="//@href"><rule context="b"><assert test="@n"/></rule></pattern>"#;
    let project = Project::new()
        .with("s.sch", schema(rules))
        .with("a.xml", "<a><r href='1.xml'/><r href='2.xml'/></a>");
    let project = project.with("1.xml", "<b/>").with("2.xml", "<b/>");
    project.run("check -r s.sch a.xml -f svrl -o a.svrl").exits(1);
    let names =
        "//@*[starts-with(name(), 'document')]/concat(name(), '=', replace(., '\\S*/', ''))";
    assert_eq!(
        project.run_with(&["xpath", names, "a.svrl"], "").stdout,
        "documents=1.xml 2.xml\ndocument=1.xml\ndocument=2.xml\n"
    );
}

#[test]
fn under_xslt_1_the_skeleton_numbers_only_namesakes() {
    let project = (Project::new()
        .with("s.sch", asserting("c", "x", "false()").replace("xslt2", "xslt")))
    .with("a.xml", "<a xmlns='urn:t'><b/><b><c xmlns=''/></b></a>");
    let location = "/*[local-name()='a' and namespace-uri()='urn:t']/*[local-name()='b' and namespace-uri()='urn:t'][2]/c\"";
    project.run("check -r s.sch a.xml -f svrl --svrl-dialect skeleton").prints(location);
}
