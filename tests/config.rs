//! The keys of `obelus.yaml` that stand for options, and the parameters of packs.

use crate::project::{Project, asserting, schema};

fn project(config: &str) -> Project {
    Project::new()
        .with("obelus.yaml", format!("rules: [s.sch]\nexclude: ['*.inc.xml']\n{config}"))
        .with("s.sch", asserting("a", "numbered", "@n"))
        .with("a.xml", "<a/>")
}

#[test]
fn the_verdict_follows_the_configuration_unless_an_option_overrules_it() {
    let lenient = project("fail-on: never");
    lenient.run("check").exits(0).prints("numbered");
    lenient.run("check --fail-on error").exits(1);
    project("fail-on: fatl").run("check").exits(2).says("did you mean `fatal`?");
    project("strict: true")
        .with("a.xml", "<b/>")
        .run("check")
        .exits(2)
        .says("counts as not checked");
    project("strict: 1").run("check").exits(2).says("either `true` or `false`");
}

#[test]
fn the_baseline_of_the_configuration_hides_findings_and_can_be_renewed() {
    let project = project("baseline: known.json");
    project.run("check").exits(2).says("--write-baseline");
    project.run("check --write-baseline known.json").exits(0);
    project.write("sub/b.xml", "<a n='1'/>");
    project.run("check").exits(0).prints("hides 1 known finding");
    project.run("check -f json -o known.json").exits(2).says("would be overwritten");
}

#[test]
fn includes_are_resolved_if_the_configuration_says_so() {
    let document =
        "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='a.inc.xml'/></r>";
    let project = project("xinclude: true").with("a.xml", document).with("a.inc.xml", "<a/>");
    assert_eq!(project.ids("."), ["numbered"]);
}

#[test]
fn a_catalog_of_the_configuration_opens_no_folder() {
    let catalog = |target: &str| {
        let entry = format!("<system systemId='https://example.org/a.dtd' uri='{target}'/>");
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entry}</catalog>")
    };
    let project = project("catalogs: [map.cat]")
        .with("a.xml", "<!DOCTYPE a SYSTEM 'https://example.org/a.dtd'><a/>")
        .with("a.dtd", "<!ATTLIST a n CDATA '1'>")
        .with("../a.dtd", "<!ATTLIST a n CDATA '1'>");
    project.write("map.cat", catalog("a.dtd"));
    project.run("check --strict").exits(0);
    project.write("map.cat", catalog("../a.dtd"));
    project.run("check").exits(1).says("outside the allowed folders");
    project.run("check --catalog map.cat --strict").exits(0);
    project.write("obelus.yaml", "catalogs: [../map.cat]");
    project.run("check").exits(2).says("outside the allowed folders");
}

#[test]
fn the_parameters_of_a_pack_are_typed_as_on_the_command_line() {
    let rules =
        "<let name='lax' value='true()'/><let name='most' value='1'/><pattern><rule context='a'>
        <assert id='lax' test='$lax'/><assert id='most' test='2 le $most'/></rule></pattern>";
    let project = project("").with("s.sch", schema(rules));
    project.write("pack.yaml", "name: p\ninclude: [s.sch]\nparams: {lax: false, most: 3}");
    assert_eq!(project.ids("-r pack.yaml a.xml"), ["lax"]);
    project.run("rules pack.yaml --expand -o one.sch").exits(0);
    assert_eq!(project.ids("-r one.sch a.xml"), ["lax"]);
}

#[test]
fn false_is_false_in_the_rules_of_a_pack_unless_they_compare_it_with_text() {
    let project = project("");
    for test in ["$lax", "$lax = 'true'", "'true' eq $lax"] {
        project.write("pack.yaml", format!("name: p\nparams: {{lax: false}}\nrules: [{{id: lax, context: a, assert: \"{test}\"}}]"));
        assert_eq!(project.ids("-r pack.yaml a.xml"), ["lax"], "{test}");
        assert_eq!(project.ids("-r pack.yaml --param lax=true a.xml"), [""; 0], "{test}");
    }
}

#[test]
fn packs_that_include_each_other_in_diamonds_are_read_once() {
    let project = project("")
        .with("a30.yaml", "name: a\ninclude: [s.sch]")
        .with("b30.yaml", "name: b\ninclude: [s.sch]");
    for (name, level) in (0..30).flat_map(|level| [("a", level), ("b", level)]) {
        let next = level + 1;
        project.write(
            &format!("{name}{level}.yaml"),
            format!("name: {name}\ninclude: [a{next}.yaml, b{next}.yaml]"),
        );
    }
    assert_eq!(project.ids("-r a0.yaml a.xml"), ["numbered"]);
}

#[test]
fn only_the_gravest_findings_are_shown_but_all_count() {
    let rules = "<pattern><rule context='w'><report id='w' role='warning' test='.'/></rule>
        <rule context='e'><report id='e' test='.'/></rule></pattern>";
    let project = project("").with("s.sch", schema(rules)).with("a.xml", "<r><w/><w/><w/><e/></r>");
    assert_eq!(project.findings("--max-findings 2 ."), ["1:4 warning w", "1:16 error e"]);
    project
        .run("check --max-findings 0")
        .exits(1)
        .prints("3  warning  w")
        .prints("1 error and 3 warnings")
        .prints("leaves out 4");
    project.run("check --max-findings 0 -f junit").exits(1).prints("<failure");
    assert_eq!(project.run("check --max-findings 1 -f json").files()[0]["omitted"], 3);
}

#[test]
fn svrl_can_give_positions() {
    let project = project("");
    let svrl = project.run("check -f svrl --svrl-positions").exits(1).stdout;
    let arguments = ["xpath", "//*:failed-assert/@Q{urn:obelus:svrl}*/string()", "-"];
    assert_eq!(project.run_with(&arguments, &svrl).stdout, "a.xml\n1\n1\n");
    project.run("check -f svrl").never_shows("obelus:");
}
