//! `obelus lint`.

use crate::project::{Project, schema};

const FAULTY: &str = r#"<let name="unused" value="1"/>
<phase id="main"><active pattern="one"/><active pattern="thre"/></phase>
<pattern id="one">
  <rule context="a"><assert id="x" test="matches(., '[')" diagnostics="absent">A</assert></rule>
  <rule context="a[@n]"><assert id="x" test="b">B</assert></rule>
  <rule context="b"><assert test="'@n'">D</assert><let name="late" value="1"/><report test="@n = $late">E</report></rule>
</pattern>
<pattern id="three"><rule context="c"><let name="v" value="1"/><assert test="cuont($v)">F</assert></rule></pattern>
<pattern id="template" abstract="true"/>
<diagnostics><diagnostic id="spare">G</diagnostic></diagnostics>
<rule context="stray"><assert test="@n">H</assert></rule>"#;

#[test]
fn each_kind_of_fault_is_found() {
    let project = Project::new()
        .with("s.sch", schema(FAULTY).replace("queryBinding", "defaultPhase='main' queryBinding"));
    let run = project.run("lint s.sch -f concise").exits(1);
    let all = run.stdout.clone()
        + &crate::odd::every_fault()
        + &crate::grammars::every_fault()
        + &crate::fixes::every_fault();
    for kind in obelus::Lint::KINDS {
        assert!(all.contains(&format!("[{kind}]")), "no {kind} in:\n{all}");
    }
    insta::assert_snapshot!(run.stdout);
    project
        .run("lint s.sch --ignore hidden-rule,grammar")
        .exits(1)
        .never_shows("hidden-rule")
        .never_shows("grammar");
}

#[test]
fn all_unknown_names_are_found_even_outside_the_default_phase() {
    let rules = r#"<phase id="none"><active pattern="a"/></phase><pattern id="a"><rule context="a"><assert test="b"/></rule></pattern>
<pattern><rule context="a"><assert test="u:b"/><assert test="$unknown"/><assert test="cuont(b)"/></rule></pattern>"#;
    let project = Project::new()
        .with("s.sch", schema(rules).replace("queryBinding", "defaultPhase='none' queryBinding"));
    let run = project.run("lint s.sch -f concise").exits(1);
    run.prints("[static-error]: XPST0081")
        .prints("[static-error]: XPST0008")
        .prints("[static-error]: XPST0017");
}

#[test]
fn the_expressions_of_phases_are_compiled_too() {
    let pattern = r#"<pattern id="a"><rule context="a"><assert test="b"/></rule></pattern>"#;
    for attribute in ["from", "when"] {
        let rules =
            format!(r#"<phase id="p" {attribute}="u:a"><active pattern="a"/></phase>{pattern}"#);
        Project::new().with("s.sch", schema(&rules)).run("lint s.sch").exits(1).prints("XPST0081");
    }
}

#[test]
fn what_is_written_once_is_not_repeated() {
    let rules = r#"<pattern abstract="true" id="has"><rule id="r" context="$parent"><assert id="x" test="$child">No</assert></rule></pattern>
<pattern is-a="has"><param name="parent" value="a"/><param name="child" value="b"/></pattern>
<pattern is-a="has"><param name="parent" value="b"/><param name="child" value="c"/></pattern>"#;
    Project::new()
        .with("s.sch", schema(rules))
        .run("lint s.sch")
        .exits(0)
        .prints("Found no faults.");
}

#[test]
fn a_departure_from_the_grammar_is_told_once_and_fails_nothing() {
    let pattern = r#"<pattern><rule context="a"><assert test="b"/></rule></pattern>"#;
    let run = Project::new()
        .with("s.sch", schema(&format!("<diagnostics/>{}", pattern.repeat(3))))
        .run("lint s.sch");
    run.exits(0).prints("(and 2 more like it in this file)").prints("Found 1 fault.");
}

#[test]
fn rules_that_cannot_be_read_are_not_clean() {
    Project::new().with("s.sch", "<schema").run("lint s.sch").exits(2).never_shows("no faults");
}
