//! Faults that users met in other processors. Each folder of `cases/` is one; the tests below vary them.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::project::{OBELUS, Project, Run, repository, schema};

#[test]
fn each_case_gives_what_it_expects() {
    let entries = repository().join("tests/cases").read_dir().unwrap();
    let folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(folders.len() > 40);
    let describe = |folder: &PathBuf| Some(format!("{}: {}", folder.display(), shortfall(folder)?));
    let failures: Vec<_> = folders.iter().filter_map(describe).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// How a case falls short of its `expected.json`, in which each key is optional.
fn shortfall(folder: &Path) -> Option<String> {
    let expected: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let project = Project::new();
    let check = |option: &str| {
        let mut command = project.command(OBELUS);
        command.current_dir(folder).args(["check", "--quiet", option]);
        if expected["rules"] != false {
            command.args(["--rules", "schema.sch"]);
        }
        Run::of(
            command
                .args(items(&expected["arguments"]).map(|word| word.as_str().unwrap()))
                .arg("doc.xml"),
            "",
        )
    };
    let run = check("--format=json");
    let report: Value = serde_json::from_str(&run.stdout).unwrap_or_default();
    let found = essence(items(&report["files"]).flat_map(|file| items(&file["findings"])));
    if expected["exit"].as_i64().is_some_and(|status| status != i64::from(run.status)) {
        return Some(format!("exit {}\n{}", run.status, run.stderr));
    }
    if expected["findings"].is_array() && found != essence(items(&expected["findings"])) {
        return Some(format!("{found:?}"));
    }
    if expected["error"].as_str().is_some_and(|code| !run.stderr.contains(code)) {
        return Some(format!("another error: {}", run.stderr));
    }
    let has_gap = items(&report["files"]).any(|file| items(&file["gaps"]).count() > 0);
    if expected["gap"] == true && !(has_gap && check("--strict").status == 2) {
        return Some("no gap".into());
    }
    items(&expected["svrl"]).map(|test| test.as_str().unwrap()).find_map(|test| {
        let expression = format!("boolean({test})");
        let arguments =
            ["xpath", "--namespace", "svrl=http://purl.oclc.org/dsdl/svrl", &expression, "-"];
        let answer = project.run_with(&arguments, &check("--format=svrl").stdout);
        (answer.stdout != "true\n").then(|| format!("the SVRL fails {test}"))
    })
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn essence<'a>(findings: impl Iterator<Item = &'a Value>) -> Vec<[String; 4]> {
    let keys = ["kind", "id", "location", "message"];
    let mut lines: Vec<_> =
        findings.map(|finding| keys.map(|key| finding[key].to_string())).collect();
    lines.sort();
    lines
}

/// A project in which `s.sch` has this content and may use the prefix `xsl`, and `a.xml` is this document.
pub fn project(content: &str, document: &str) -> Project {
    let rules =
        schema(content).replacen(' ', " xmlns:xsl='http://www.w3.org/1999/XSL/Transform' ", 1);
    Project::new().with("s.sch", rules).with("a.xml", document)
}

/// One field of each finding, in the order of the document.
#[track_caller]
pub fn field(project: &Project, arguments: &str, name: &str) -> Vec<String> {
    let run = project.run(format!("check -f json -r s.sch a.xml {arguments}").trim_end());
    assert!(run.status < 2, "{}", run.stderr);
    let findings = run.files()[0]["findings"].as_array().unwrap().clone();
    findings.iter().map(|finding| finding[name].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
pub fn messages(content: &str, document: &str) -> Vec<String> {
    field(&project(content, document), "", "message")
}

/// A rule that reports the value of an expression.
pub fn showing(context: &str, expression: &str) -> String {
    format!(
        "<rule context=\"{context}\"><report test='true()'><value-of select=\"{expression}\"/></report></rule>"
    )
}

#[test]
fn parameters_reach_every_expression_of_an_abstract_pattern() {
    let content = "<pattern abstract='true' id='t'><let name='all' value='count(//$item)'/>
        <rule abstract='true' id='r'><report test='$item' subject='$item' diagnostics='d'><name path='name($item)'/></report></rule>
        <rule context='$list'><let name='own'><xsl:value-of select='count($item)'/></let><extends rule='r'/>
          <report test='true()'><value-of select='$all, $own'/></report></rule></pattern>
        <pattern is-a='t'><param name='list' value='l'/><param name='item' value='i'/></pattern>
        <pattern is-a='t'><param name='list' value='m'/><param name='item' value='j'/></pattern>
        <diagnostics><diagnostic id='d'>at <value-of select='$item/@n'/></diagnostic></diagnostics>";
    let project = project(content, "<r><l><i n='one'/></l><m><j n='two'/></m><j/></r>");
    assert_eq!(field(&project, "", "message"), ["1 1", "i", "2 1", "j"]);
    project.run("check -r s.sch a.xml").prints("at one").prints("at two");
}

#[test]
fn every_kind_of_node_can_be_a_context() {
    let rules = ["/", "@t:k", "@*", "text()", "comment()", "processing-instruction('p')", "node()"];
    let content =
        format!("<pattern>{}</pattern>", rules.map(|context| showing(context, "1")).concat());
    let project = project(&content, "<?p?><a xmlns:n='urn:t' n:k='' k=''>x<!--c--></a><!--d-->");
    let expected = [
        "/",
        "/processing-instruction(p)[1]",
        "/Q{}a[1]",
        "/Q{}a[1]/@Q{urn:t}k",
        "/Q{}a[1]/@k",
        "/Q{}a[1]/text()[1]",
        "/Q{}a[1]/comment()[1]",
        "/comment()[1]",
    ];
    assert_eq!(field(&project, "", "location"), expected);
}

#[test]
fn an_error_in_any_place_leaves_the_other_findings() {
    for faulty in [
        "<rule context='b'><assert test='xs:integer(.)'/></rule>",
        "<rule context='b'><let name='v' value='xs:integer(.)'/><assert test='$v'/></rule>",
        "<rule context='b'><report test='true()'><value-of select='xs:integer(.)'/></report></rule>",
        "<let name='v' value='xs:integer(/a/b)'/><rule context='b'><assert test='$v'/></rule>",
    ] {
        let content = format!(
            "<pattern>{faulty}{}</pattern><pattern>{}</pattern>",
            showing("c", "'same'"),
            showing("b", "'other'")
        );
        let run = project(&content, "<a><b>x</b><c/></a>").run("check -r s.sch -f concise a.xml");
        assert!(run.stderr.contains("FORG0001"), "{run:?}");
        run.exits(2).prints("same").prints("other");
    }
}

#[test]
fn braces_are_no_templates_in_expressions_or_messages() {
    let content = "<pattern><let name='v' value=\"'{'\"/><rule context=\"a[matches(., '^x{2}$')]\">
        <report test=\"map{1: $v}(1) = '{'\">{x} <value-of select=\"$v || '}}'\"/></report></rule></pattern>";
    let project = project(content, "<a>xx</a>");
    assert_eq!(field(&project, "", "message"), ["{x} {}}"]);
    assert_eq!(field(&project, "", "test"), ["map{1: $v}(1) = '{'"]);
}

#[test]
fn current_is_the_context_node_in_contexts_variables_and_messages() {
    let content =
        "<pattern><rule context='b[../c/@n = current()/@n]'><let name='v' value='//c[@n = current()/@n]'/>
        <report test='true()'><value-of select='$v, //c[@n != current()/@n]'/></report></rule></pattern>";
    assert_eq!(
        messages(content, "<a><b n='1'/><b n='3'/><c n='1'>x</c><c n='2'>y</c></a>"),
        ["x y"]
    );
}

#[test]
fn a_relative_address_resolves_against_its_file_and_then_the_main_schema() {
    let rule = showing("a", "doc('both.xml'), document('main.xml'), unparsed-text('text')");
    let project = project("<include href='lib/p.sch'/>", "<a/>")
        .with(
            "lib/p.sch",
            format!("<pattern xmlns='http://purl.oclc.org/dsdl/schematron'>{rule}</pattern>"),
        )
        .with("lib/both.xml", "<l>near</l>")
        .with("both.xml", "<l>far</l>")
        .with("main.xml", "<l>main</l>")
        .with("lib/text", "text");
    assert_eq!(field(&project, "", "message"), ["near main text"]);
}

#[test]
fn a_phase_activates_all_patterns_of_an_id() {
    let patterns = [("p", "1"), ("q", "2"), ("p", "3")]
        .map(|(id, n)| format!("<pattern id='{id}'>{}</pattern>", showing("a", n)));
    let project = project(
        &format!("<phase id='f'><active pattern='p'/></phase>{}", patterns.concat()),
        "<a/>",
    );
    assert_eq!(field(&project, "-p f", "message"), ["1", "3"]);
}

#[test]
fn a_phase_that_would_check_nothing_is_an_error() {
    let project = project(
        &format!(
            "<phase id='f'><active pattern='x'/></phase><pattern id='p'>{}</pattern>",
            showing("a", "1")
        ),
        "<a/>",
    );
    project.run("check -r s.sch -p f a.xml").exits(2);
    project.run("check -r s.sch -p g a.xml").exits(2);
}

#[test]
fn the_first_rule_wins_whatever_its_priority_and_even_if_it_is_empty() {
    let content = format!(
        "<pattern><rule context='c'/>{}{}</pattern>",
        showing("*/*", "'any'"),
        showing("b[@n]", "'exact'")
    );
    assert_eq!(messages(&content, "<a><b n=''/><c/></a>"), ["any"]);
}

#[test]
fn a_variable_is_evaluated_in_its_own_context() {
    let content = "<let name='root' value='name(*)'/><pattern><let name='sum' value='1 + count(*)'/>
        <rule context='b'><let name='own' value='@n'/>
        <report test='true()'><value-of select='$root, 2 * $sum, count(//*[@n = $own])'/></report></rule></pattern>";
    assert_eq!(messages(content, "<a><b n='1'/><c n='2'/></a>"), ["a 4 1"]);
}

#[test]
fn content_is_a_tree_at_every_level() {
    let content =
        "<let name='s'><t:i>s</t:i></let><pattern><let name='p'><t:i>p</t:i></let><rule context='a'>
        <let name='r'><t:i><xsl:value-of select='name()'/></t:i></let>
        <report test='true()'><value-of select='$s/t:i, $p/t:i, $r/t:i'/></report></rule></pattern>"
            .replace("<t:i>", "<t:i xmlns:t='urn:t'>");
    assert_eq!(messages(&content, "<a/>"), ["s p a"]);
}

#[test]
fn contexts_may_be_any_pattern_of_xslt_3() {
    for context in [
        "(b | d)[@n]",
        "a/(b | d)[1]",
        "b[1] union d",
        "b except b[2]",
        "a/descendant::b[1]",
        "$first",
        ".[self::b/@n]",
    ] {
        let content = format!(
            "<let name='first' value='//b[1]'/><pattern>{}</pattern>",
            showing(context, ".")
        );
        assert_eq!(messages(&content, "<a><b n=''>1</b><b>2</b></a>"), ["1"], "{context}");
    }
}

#[test]
fn inner_variables_hide_outer_ones_in_contexts_too() {
    let content = format!(
        "<let name='v' value='1'/><phase id='f'><let name='v' value='2'/><active pattern='p'/><active pattern='q'/></phase>
         <pattern id='p'>{0}</pattern><pattern id='q'><let name='v' value='3'/>{0}</pattern>",
        showing("b[. = $v]", ".")
    );
    let project = project(&content, "<a><b>1</b><b>2</b><b>3</b></a>");
    assert_eq!(field(&project, "", "message"), ["1", "3"]);
    assert_eq!(field(&project, "-p f", "message"), ["2", "3"]);
}

#[test]
fn spaces_between_the_parts_of_a_message_are_kept() {
    let content = "<pattern><rule context='a'><report test='true()'><name/> <emph>x</emph>\n<value-of select='1'/><name/></report></rule></pattern>";
    assert_eq!(messages(content, "<a/>"), ["a x 1a"]);
}

#[test]
fn what_is_undeclared_is_found_even_in_a_rule_that_never_fires() {
    for (expression, code) in [("$v", "XPST0008"), ("t:f()", "XPST0017"), ("u:a", "XPST0081")] {
        for rule in [showing("never", expression), showing(&format!("never[{expression}]"), "1")] {
            let run = project(&format!("<pattern>{rule}</pattern>"), "<a/>")
                .run("check -r s.sch a.xml")
                .exits(2);
            assert!(run.stderr.contains(code), "{rule}: {}", run.stderr);
        }
    }
}

#[test]
fn functions_may_follow_the_patterns_and_use_the_schemas_variables() {
    let function = "<xsl:function name='t:f'><xsl:param name='n'/><xsl:sequence select='if ($n = 0) then $v else t:f($n - 1)'/></xsl:function>";
    let content = format!(
        "<pattern>{}</pattern>{function}<let name='v' value='7'/>",
        showing("a[t:f(1)]", "0") + &showing("a", "t:f(3)")
    );
    assert_eq!(messages(&content, "<a/>"), ["7"]);
}
