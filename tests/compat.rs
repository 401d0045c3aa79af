//! `obelus compat`. The expected output has the form that jing 20220510 and libxml2 2.9.14 give.

use crate::project::{Project, schema};

fn project() -> Project {
    let rules = r#"<phase id="p"><active pattern="two"/></phase>
<pattern id="one"><rule context="root"><report test="@old" role="info">Old</report></rule></pattern>
<pattern id="two">
  <rule context="item"><assert test="@id" diagnostics="d">No id on <name/></assert></rule>
  <rule context="t:k"><assert test="false()"/></rule>
</pattern>
<diagnostics><diagnostic id="d">Add one</diagnostic></diagnostics>"#;
    (Project::new().with("s.sch", schema(rules)))
        .with("bad.sch", schema("<pattern><rule context='a'><assert test='(('/></rule></pattern>"))
        .with("a.xml", "<root old=''>\n<item/></root>")
        .with("paths.xml", "<root xmlns:q='urn:t'>\n<item/><item id='a'/>\n<q:k/><k xmlns='urn:t'/><only><item/></only></root>")
        .with("good.xml", "<root/>")
        .with("cut.xml", "<root>")
}

#[test]
fn schxslt() {
    let project = project();
    let verdict = format!("[invalid] {}", project.path("a.xml").display());
    let run = project.run("compat schxslt -s s.sch -d a.xml -v -o a.svrl").exits(0);
    assert_eq!(
        run.stdout,
        format!(
            "{verdict}\n{verdict} failed-assert /Q{{}}root[1]/Q{{}}item[1] No id on item\n{verdict} successful-report /Q{{}}root[1] Old\n"
        )
    );
    assert_eq!(project.read("a.svrl"), project.run("check -r s.sch -f svrl a.xml").stdout);
    project.run("compat schxslt --schematron s.sch --document a.xml --exitcode 7").exits(7);
    let run = project
        .run_with(&["compat", "schxslt", "-s", "s.sch", "-p", "p", "-e", "7"], "<root old=''/>")
        .exits(0);
    assert_eq!(run.stdout, "[valid] <stdin>\n");
    project.run("compat schxslt -d a.xml").exits(64);
    project.run("compat schxslt -s s.sch -d cut.xml").exits(1).never_shows("valid]");
}

#[test]
fn jing() {
    let project = project();
    let path = project.path("a.xml").display().to_string();
    let run = project.run("compat jing -d s.sch good.xml a.xml").exits(1);
    assert_eq!(
        run.stdout,
        format!(
            "{path}:1:1: error: report:\n  Old\n{path}:2:1: error: assertion failed:\n  No id on item\n  Add one\n"
        )
    );
    project.run("compat jing -p p s.sch a.xml").exits(1).never_shows("Old").never_shows("Add one");
    assert_eq!(project.run("compat jing s.sch good.xml").exits(0).stdout, "");
    project.run("compat jing s.sch cut.xml").exits(1).prints(": fatal: ");
    project.run("compat jing bad.sch good.xml").exits(1);
    project.write("g.xml", "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>");
    project.run("compat jing g.xml good.xml").exits(1).prints("this is an XML Schema");
    project.run("compat jing").exits(2);
}

#[test]
fn xmllint() {
    let project = project();
    let expected = "\
/root/item[1] line 2: No id on item
/root/q:k line 3: node failed assert
/root/*[4] line 3: node failed assert
/root/only/item line 3: No id on item
paths.xml fails to validate
good.xml validates
";
    assert_eq!(
        project.run("compat xmllint --noout --schematron s.sch paths.xml good.xml").exits(3).stderr,
        expected
    );
    let run = project.run("compat xmllint good.xml -schematron s.sch --nonet --quiet").exits(0);
    assert_eq!(
        [run.stdout, run.stderr],
        ["<?xml version=\"1.0\"?>\n<root/>\n", "Pattern: one\nPattern: two\n"]
    );
    project
        .run("compat xmllint --schematron s.sch a.xml")
        .exits(3)
        .says("Pattern: one\n/root line 1: Old\nPattern: two\n");
    project
        .with("a.xml", "<root old=''/>")
        .run("compat xmllint --noout --schematron s.sch a.xml")
        .exits(3)
        .never_shows("Old");
    let project = self::project();
    project.run("compat xmllint --noout --schematron s.sch cut.xml").exits(1);
    project.run("compat xmllint --noout --schematron bad.sch good.xml").exits(5);
    project.run("compat xmllint --noout --schematron s.sch --relaxng g.rng good.xml").exits(1);
}
