//! Which declaration a name means, and what a run says about names that mean nothing.

use obelus_schematron::{inspect, write};

use crate::*;

const SCH: &str =
    "xmlns='http://purl.oclc.org/dsdl/schematron' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'";

/// The summary of a run, which the schema's written form must give too.
fn run_both(body: &str, document: &str, files: &[(&str, &str)]) -> String {
    let summary = run_with("queryBinding='xslt2'", body, document, files);
    let validator =
        compile("queryBinding='xslt2'", body, &CompileOptions::default(), &Files(files)).unwrap();
    let written = write(validator.schema());
    let again = run_with(
        "queryBinding='xslt2'",
        "<extends href='written.sch'/>",
        document,
        &[("written.sch", &written)],
    );
    assert_eq!(again, summary, "{written}");
    summary
}

fn show(expression: &str) -> String {
    format!("<report test='true()'><value-of select='{expression}'/></report>")
}

#[test]
fn a_variable_that_a_rule_declares_again_holds_from_there_on() {
    let (n, both) = (show("$n"), show("$n, $late"));
    let body = format!(
        "<pattern><rule context='a'><let name='n' value='1'/>{n}<let name='n' value='$n + 1'/><let name='n' value='$n * 5'/>{both}\
         <let name='late' value='$n'/><extends rule='r'/></rule><rule abstract='true' id='r'><let name='n' value='7'/>{n}</rule></pattern>"
    );
    assert_eq!(run_both(&body, "<a/>", &[]), "1|10 10|7");
}

#[test]
fn xslt_variables_serve_rules_and_the_rest_of_a_message() {
    let body = "<pattern><xsl:param name='p' select='1'/><rule context='a' xmlns:n='urn:n'><xsl:variable name='v' select='count(n:b)'/>\
        <report test='$p'><e xmlns='urn:e'><xsl:variable name='v' select='$v + 1'/><xsl:for-each select='1 to 2'>\
        <xsl:value-of select='$v'/></xsl:for-each></e>/<value-of select='$v'/></report></rule></pattern>";
    assert_eq!(run_both(body, "<a><b xmlns='urn:n'/></a>", &[]), "22/1");
}

#[test]
fn parameters_enter_xslt_as_they_enter_expressions() {
    let body = "<pattern abstract='true' id='t'><rule context='a'><report test='true()'><value-of select='$n-1'/>\
        <xsl:variable name='nn' select='0'/><xsl:value-of select='$n-1, $nn'/></report></rule></pattern>\
        <pattern is-a='t'><param name='n' value='5'/></pattern>";
    assert_eq!(run_both(body, "<a/>", &[]), "44 0");
}

#[test]
fn a_prefix_belongs_to_the_file_that_declares_it() {
    let library = format!(
        "<schema {SCH}><ns prefix='s' uri='urn:two'/><xsl:function name='s:n'><xsl:param name='e'/>\
         <xsl:sequence select='count($e/s:b)'/></xsl:function><let name='s:v' value='2'/><include href='part.sch'/></schema>"
    );
    let part = format!(
        "<pattern {SCH}><rule context='s:b' role='s:r'>{}</rule></pattern>",
        show("$s:v, s:n(..) (: s:b's :)").replace("b's", "b&apos;s")
    );
    let body = format!(
        "<include href='lib.sch'/><ns prefix='s' uri='urn:one'/><pattern><rule context='s:b'>{}</rule></pattern>",
        show("namespace-uri()")
    );
    let document = "<a><b xmlns='urn:one'/><b xmlns='urn:two'/></a>";
    assert_eq!(
        run_both(&body, document, &[("lib.sch", &library), ("part.sch", &part)]),
        "2 1|urn:one"
    );
}

#[test]
fn abstract_rules_of_one_id_are_all_put_in_place() {
    let (one, two) = (show("1"), show("2"));
    let body = format!(
        "<pattern><rule abstract='true' id='r'>{one}</rule></pattern><pattern><rule abstract='true' id='r'>{two}</rule></pattern>\
         <pattern><rule context='a'><extends rule='r'/></rule></pattern>"
    );
    assert_eq!(run_both(&body, "<a/>", &[]), "1|2");
}

#[test]
fn an_unknown_active_pattern_is_a_gap_of_its_phase_alone() {
    let body = "<phase id='p'><active pattern='boks'/><active pattern='other'/></phase><pattern id='books'/><pattern id='other'/>";
    let gaps = |phase: &str| {
        let options = CompileOptions { phase: Some(phase.into()), ..Default::default() };
        let validator = compile("", body, &options, &Files(&[])).unwrap();
        validator
            .gaps()
            .iter()
            .map(|gap| (gap.kind, gap.problem.hint.clone().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(gaps("p"), [("unknown-reference", "did you mean `books`?".to_owned())]);
    assert_eq!(gaps("#ALL"), []);
}

#[test]
fn the_user_may_set_variables_and_xslt_parameters() {
    let library = format!(
        "<xsl:transform {SCH} version='2.0'><xsl:param name='far'/><xsl:variable name='fixed'/></xsl:transform>"
    );
    let body = "<xsl:include href='lib.xsl'/><xsl:param name='near'/><let name='v' value='1'/><pattern><let name='own' value='1'/></pattern>";
    let validator = compile(
        "queryBinding='xslt2'",
        body,
        &CompileOptions::default(),
        &Files(&[("lib.xsl", &library)]),
    )
    .unwrap();
    assert_eq!(validator.parameter_names().collect::<Vec<_>>(), ["v", "far", "near"]);
}

#[test]
fn a_variable_that_a_quick_fix_reads_is_used() {
    let body = "<pattern><rule context='a' xmlns:q='http://www.schematron-quickfix.com/validator/process'>\
        <let name='new' value='@b'/><let name='ne' value='@c'/><assert test='@d' q:fix='f'/>\
        <q:fix id='f'><q:add target='{$new}' node-type='element'/></q:fix></rule></pattern>";
    let validator =
        compile("queryBinding='xslt2'", body, &CompileOptions::default(), &Files(&[])).unwrap();
    let lints = inspect(validator.schema(), &Files(&[]));
    let messages: Vec<_> = lints.iter().map(|lint| lint.problem.message.as_str()).collect();
    assert_eq!(messages, ["the variable `$ne` is never used"]);
}
