//! Which rules apply: `--rules`, `obelus.yaml`, `xml-model`, and the default for TEI.

use crate::project::{Project, asserting, schema, tei};

const RNG: &str = "http://relaxng.org/ns/structure/1.0";

fn failing(id: &str) -> String {
    asserting("/*", id, "false()")
}

fn model(attributes: &str) -> String {
    format!("<?xml-model {attributes}?>\n")
}

#[test]
fn the_first_answer_wins_and_is_named() {
    let document = tei("<change who='team:AB'>Text</change>");
    let project = Project::new().with("d/a.xml", &document);
    ["given", "config", "model"]
        .iter()
        .for_each(|id| project.write(&format!("{id}.sch"), failing(id)));
    let check = |arguments, id: &str, reason| {
        assert_eq!(project.ids(arguments), [id]);
        project.run(&format!("check {arguments}")).says(reason);
    };
    check("d", "when-required", "using tei-change, tei-revisions (the default for TEI)");
    project.write("d/a.xml", model("href='../model.sch'") + &document);
    check("d", "model", "using model.sch (from xml-model)");
    project.write("obelus.yaml", "rules: [config.sch]");
    check("d", "config", "using config.sch (from obelus.yaml)");
    check("-r given.sch d", "given", "using given.sch (from --rules)");
}

#[test]
fn a_document_without_rules_is_not_valid() {
    Project::new().with("a.xml", "<a/>").run("check").exits(2).says("no rules apply to a.xml");
}

#[test]
fn a_configuration_chooses_by_glob_and_the_nearest_counts() {
    let config = "
rules:
  - all.sch
  - {files: [letters/, '*.frag'], use: letters.sch}
exclude: [drafts/, ./old.xml]
severity: {all: warning}";
    let project =
        Project::new().with("obelus.yaml", config).with("sub/obelus.yaml", "rules: ../letters.sch");
    ["all", "letters"].iter().for_each(|id| project.write(&format!("{id}.sch"), failing(id)));
    ["a.xml", "b.frag", "letters/c.xml", "letters/drafts/d.xml", "old.xml", "sub/e.xml"]
        .iter()
        .for_each(|name| project.write(name, "<a/>"));
    let expected = "\
a.xml:1:1: warning[all]: No all
b.frag:1:1: warning[all]: No all
b.frag:1:1: error[letters]: No letters
letters/c.xml:1:1: warning[all]: No all
letters/c.xml:1:1: error[letters]: No letters
sub/e.xml:1:1: error[letters]: No letters
";
    assert_eq!(project.run("check -f concise").stdout, expected);
    assert_eq!(project.ids("old.xml"), ["all"]);
    assert!(project.ids("--force-exclude old.xml").is_empty());
}

#[test]
fn a_configuration_adjusts_the_default_packs() {
    let config = "language: de\nseverity: {team-pointers: off, who-reslves: error}";
    let project = Project::new()
        .with("obelus.yaml", config)
        .with("a.xml", tei("<change who='#AB'>Text</change>"));
    assert_eq!(project.ids("a.xml"), ["when-required"]);
    project.run("check").prints("fehlt das Attribut when").says("did you mean `who-resolves`?");
    project.run("check --lang es").prints("le falta el atributo when");
}

#[test]
fn a_mistake_in_a_configuration_is_shown_there() {
    let run = |config| {
        Project::new()
            .with("obelus.yaml", config)
            .with("a.xml", "<a/>")
            .with("b.xml", "<a/>")
            .run("check")
            .exits(2)
    };
    run("\nexclud: [a]").says("obelus.yaml:2:1").says("did you mean `exclude`?");
    run("rules:\n  - absent.sch").says("obelus.yaml:2:5").says("cannot read absent.sch");
    run("rules: [{use: tei-change, phase: final}]").says("no phase `final`");
}

#[test]
fn xml_model_takes_a_phase_and_stray_spaces() {
    let rules = r#"<phase id="p"><active pattern="one"/></phase>
<pattern id="one"><rule context="a"><assert test="false()"/></rule></pattern>
<pattern id="two"><rule context="a"><assert test="false()"/></rule></pattern>"#;
    let instruction = model(
        "href = ' my rules.sch ' phase=\"p \" schematypens=' http://purl.oclc.org/dsdl/schematron '",
    );
    let project =
        Project::new().with("my rules.sch", schema(rules)).with("a.xml", instruction + "<a/>");
    assert_eq!(project.ids("a.xml"), ["one"]);
    assert_eq!(project.ids("-p #ALL a.xml"), ["one", "two"]);
}

#[test]
fn a_grammar_that_is_named_twice_runs_once() {
    let rule = "<s:rule xmlns:s='http://purl.oclc.org/dsdl/schematron' context='a'><s:assert id='x' test='b'/></s:rule>";
    let models = model(&format!("href='g.rng' schematypens='{RNG}'"))
        + &model("href='g.rng' schematypens='http://purl.oclc.org/dsdl/schematron'");
    let project = Project::new()
        .with("g.rng", format!("<element xmlns='{RNG}' name='a'>{rule}<empty/></element>"));
    ["a.xml", "b.xml"].iter().for_each(|name| project.write(name, format!("{models}<a/>")));
    assert_eq!(project.ids("."), ["x", "x"]);
    project.run("check").says("using g.rng");
}

#[test]
fn a_grammar_without_rules_is_no_answer() {
    let models = model("href='g.rng'") + &model("href='g.rnc'");
    let project = (Project::new()
        .with("g.rng", format!("<element xmlns='{RNG}' name='a'><empty/></element>")))
    .with("tei.xml", format!("{models}{}", tei("<change who='team:AB'>Text</change>")))
    .with("other.xml", models + "<a/>");
    assert_eq!(project.ids("tei.xml"), ["when-required"]);
    project
        .run("check other.xml")
        .exits(2)
        .says("it holds no Schematron rules")
        .says("no rules apply");
}

#[test]
fn a_remote_schema_is_reported_once_with_the_ways_out() {
    let project = Project::new();
    (0..3).for_each(|n| {
        project.write(
            &format!("{n}.xml"),
            model("href='https://rules.invalid/a.sch'") + &"\n".repeat(n) + &tei(""),
        )
    });
    let run = project.run("check -f json").exits(2);
    assert_eq!(run.statuses(), ["0.xml error", "1.xml error", "2.xml error"]);
    run.says("https://rules.invalid/a.sch")
        .says("--allow-network")
        .says("--catalog")
        .says("--rules");
}
