//! `obelus test` on XSpec and testSet files, and its formats.

use serde_json::Value;

use crate::project::{Project, Run, schema};

const RULES: &str = r#"<phase id="early"><active pattern="dates"/></phase><let name="top" value="name(*)"/>
<xsl:function xmlns:xsl="http://www.w3.org/1999/XSL/Transform" name="t:half">
<xsl:param name="n"/><xsl:sequence select="xs:integer($n) idiv 2"/></xsl:function>
<pattern id="dates"><rule context="letter" id="letters">
<assert id="dated" test="@when" flag="fatal">Letter <value-of select="@n"/> has no date</assert>
<report id="late" test="xs:integer(@when) gt 1900" role="warning">Late</report></rule></pattern>
<pattern id="texts"><rule context="p"><assert test="text()" role="info">Empty</assert></rule></pattern>"#;

const UNDATED: &str =
    r#"<x:context><box><letter n="{1 + 1}"/><letter when="1950"/></box></x:context>"#;

fn xspec(content: &str) -> String {
    let prefixes = r#"xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:t="urn:t""#;
    format!("<x:description {prefixes} schematron='a.sch'>\n{content}\n</x:description>")
}

fn scenario(content: &str) -> String {
    format!("<x:scenario label='letters'>{content}</x:scenario>")
}

fn project(content: &str) -> Project {
    Project::new().with("a.sch", schema(RULES)).with("a.xspec", xspec(content))
}

fn json(run: &Run) -> Value {
    serde_json::from_str(&run.stdout).unwrap()
}

/// The statuses of all cases, separated by spaces.
fn statuses(project: &Project, arguments: &str) -> String {
    let report = json(&project.run(&format!("test -f json {arguments}")));
    let trials = report["trials"].as_array().unwrap().iter();
    let cases = trials.flat_map(|trial| trial["cases"].as_array().unwrap());
    cases.map(|case| case["status"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// Runs each expectation in one scenario after `setup`, and holds it against its status.
fn assert_statuses(setup: &str, cases: &[(&str, &str)]) {
    let (expectations, wanted): (String, Vec<_>) = cases.iter().copied().unzip();
    let project = project(&scenario(&format!("{setup}{expectations}")));
    assert_eq!(statuses(&project, "a.xspec"), wanted.join(" "), "{setup}");
}

#[test]
fn each_condition_of_an_expectation_can_pass_and_fail() {
    assert_statuses(
        UNDATED,
        &[
            ("<x:expect-assert id='dated' count='1' location='box/letter[1]'/>", "passed"),
            ("<x:expect-assert id='dated' location='box/letter[2]'/>", "failed"),
            ("<x:expect-assert location='box/letter'/>", "error"),
            ("<x:expect-assert count='2'/>", "failed"),
            ("<x:expect-assert id='late'/>", "failed"),
            ("<x:expect-assert> Letter 2 has  no date</x:expect-assert>", "passed"),
            ("<x:expect-assert>Letter 2</x:expect-assert>", "failed"),
            ("<x:expect-report role='warning'/>", "passed"),
            ("<x:expect-not-report role='error'/>", "passed"),
            ("<x:expect-not-assert id='dated'/>", "failed"),
            ("<x:expect-not-assert test='1'/>", "error"),
            ("<x:expect-rule id='letters' context='letter' count='2'/>", "passed"),
            ("<x:expect-rule context='p'/>", "failed"),
            ("<x:expect-valid/>", "failed"),
            ("<x:expect-valid pending=''/>", "pending"),
            ("<x:expect test='count(*/svrl:failed-assert) = count($x:context/box)'/>", "passed"),
            ("<x:expect test='$x:result//svrl:failed-assert/@id/string()' select='1'/>", "failed"),
            (
                "<x:expect test='$x:context/box'><box><letter n='...'/>...</box></x:expect>",
                "passed",
            ),
            ("<x:expect test='$x:context/box'><box><letter/>...</box></x:expect>", "failed"),
            ("<x:expect test='$top'>box</x:expect>", "failed"),
            ("<x:expect test='$top' as='xs:string'>box</x:expect>", "passed"),
            ("<x:expect test='//svrl:text'/>", "error"),
        ],
    );
}

#[test]
fn contexts_are_built_as_xspec_builds_them() {
    let empty = "<x:expect-assert id='texts'/>";
    assert_statuses(
        "<x:context><p> </p></x:context>",
        &[(empty, "passed"), ("<x:expect-valid/>", "passed")],
    );
    assert_statuses("<x:context><p><x:text> </x:text></p></x:context>", &[(empty, "failed")]);
    assert_statuses("<x:context><p xml:space='preserve'> </p></x:context>", &[(empty, "failed")]);
    assert_statuses("<x:context expand-text='yes'><p>{()}</p></x:context>", &[(empty, "passed")]);
    assert_statuses("<x:context><other/></x:context>", &[("<x:expect-not-assert/>", "failed")]);
    let inner = "<x:scenario><x:context select='//letter[@when]'/><x:expect-valid/></x:scenario>";
    assert_statuses(UNDATED, &[(inner, "passed")]);
}

#[test]
fn a_function_is_called_and_its_error_can_be_caught() {
    let call = "<x:variable name='n' select='9'/><x:call function='t:half'><x:param select='$n'/></x:call>";
    assert_statuses(
        call,
        &[
            ("<x:expect select='4'/>", "passed"),
            ("<x:expect select='5'/>", "failed"),
            ("<x:expect-valid/>", "error"),
        ],
    );
    let failing = "<x:call function='t:half'><x:param>many</x:param></x:call>";
    let expectation = "<x:expect test=\"local-name-from-QName($x:result?err?code) = 'FORG0001'\"/>";
    let catching = format!("<x:scenario catch='yes'>{expectation}</x:scenario>");
    assert_statuses(failing, &[(expectation, "error"), (&catching, "passed")]);
}

#[test]
fn imports_bring_phases_and_shared_scenarios_and_focus_silences_the_rest() {
    let shared = "<x:param name='phase'>early</x:param><x:import href='../a.xspec'/>\
        <x:scenario label='fine' shared='yes'><x:expect-not-assert/></x:scenario>";
    let focused =
        "<x:scenario focus=''><x:context href='b.xml'/><x:like label='fine'/></x:scenario>";
    let project = project(&format!(
        "<x:import href='in/b.xspec'/>{focused}{}",
        scenario("<x:expect-valid/>")
    ))
    .with("in/b.xspec", xspec(shared).replace("schematron='a.sch'", ""))
    .with("b.xml", "<letter when='1800'><p/></letter>");
    assert_eq!(statuses(&project, ". a.xspec"), "passed pending");
    project.run("test in").exits(2).says("no XSpec file in in names a schema");
}

#[test]
fn what_cannot_be_run_is_an_error() {
    let not = "<x:expect-not-report/>";
    for (content, words) in [
        (scenario(not), "has no context"),
        (scenario(&format!("<x:context href='absent.xml'/>{not}")), "absent.xml"),
        (scenario(&format!("<x:context><letter when='soon'/></x:context>{not}")), "FORG0001"),
        (scenario("<x:call template='a'/><x:expect/>"), "does not support `template`"),
        (scenario("<x:expect-nothing/>"), "does not support `x:expect-nothing`"),
        (scenario("<x:like label='letters'/>"), "nested too deeply"),
        (scenario("<x:like label='other'/>"), "no scenario has the label"),
        ("<x:helper stylesheet='a.xsl'/>".into(), "does not support `x:helper`"),
        ("<x:param name='phase' select=\"'late'\"/>".into(), "`late`"),
        ("<x:scenario>".into(), "x:scenario"),
    ] {
        let project = project(&content);
        let run = project.run("test a.xspec").exits(2);
        assert!((run.stdout.clone() + &run.stderr).contains(words), "{run:?}");
        assert_eq!(json(&project.run("test a.xspec -f json"))["failed"], 1);
    }
}

#[test]
fn a_failure_shows_its_line_and_what_was_found() {
    let expectations = "\n<x:expect-not-assert id='dated'/>\n<x:expect-not-assert id='dates-'/>";
    let project = project(&scenario(&format!("{UNDATED}{expectations}")));
    (project.run("test a.xspec").exits(1).prints("a.xspec:3:1"))
        .prints("found assert `dated` (fatal) at /box[1]/letter[1]: Letter 2 has no date")
        .prints("no test makes `texts` fail")
        .prints("1 of 2 expectations passed, 1 failed; no test exercises 1 assertion.")
        .says("no assertion, rule or pattern has the id `dates-`");
    let junit = project.run("test a.xspec -f junit").exits(1).prints(r#"tests="2" failures="1""#);
    assert!(obelus_xml::Document::parse_str(&junit.stdout, None).is_ok());
}

#[test]
fn files_that_test_one_schema_share_their_coverage() {
    let project = project(&scenario(&format!("{UNDATED}<x:expect-assert/>")));
    project.run("test --strict").exits(1);
    project.write("b.xspec", xspec(&scenario("<x:context><p/></x:context><x:expect-assert/>")));
    project.run("test --strict").exits(0).prints("2 of 2 expectations passed; every assertion");
}

#[test]
fn test_sets_count_findings_by_level_within_their_scope() {
    let cases = [
        ("<error>dated</error>", "<letter/><p/>", "passed"),
        ("<error number='2'>dated</error>", "<letter/><letter/>", "passed"),
        ("<error>dated</error>", "<letter/><letter/>", "failed"),
        ("<warning>dated</warning>", "<letter/>", "failed"),
        ("<success>dated</success>", "<letter/>", "failed"),
        ("<success>dated</success>", "<letter when='1950'/>", "passed failed"),
        ("<warning>late</warning>", "<letter when='1950'/>", "passed"),
        ("<notice>late</notice>", "<letter/>", "error"),
    ];
    let test = |(expectation, content, _)| {
        format!("<test><assert>{expectation}</assert><box xmlns=''>{content}</box></test>")
    };
    let start = "<testSet xmlns='http://difi.no/xsd/vefa/validator/1.0'>\
        <assert><scope>dated</scope><scope>late</scope></assert>";
    let project =
        project("").with("unit/a.xml", format!("{start}{}</testSet>", cases.map(test).concat()));
    assert_eq!(statuses(&project, "unit --rules a.sch"), cases.map(|case| case.2).join(" "));
    project.run("test unit").exits(2).says("--rules");
    project.run("test a.xspec --rules a.sch").exits(2).says("is for testSet files");
}

#[test]
fn the_examples_of_a_pack_are_counted_by_expectation() {
    let project = Project::new()
        .with("house/pack.yaml", "{name: house, rules: [{id: dated, context: a, assert: '@when'}]}")
        .with(
            "house/examples/bad.xml",
            "<r><!-- expect: dated --><a/><!-- expect: dated --><b/><a/></r>",
        )
        .with("house/examples/good.xml", "<a when='1'/>");
    let report = json(&project.run("test house -f json").exits(1));
    assert_eq!([&report["passed"], &report["failed"], &report["pending"]], [2, 2, 0]);
    project.run("test house -f junit").exits(1).prints(r#"tests="4" failures="2""#);
}
