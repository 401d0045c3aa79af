//! Packs: YAML rules, includes, overrides, and the commands `new`, `test` and `rules`.

use crate::project::{Project, schema, tei};

const PACK: &str = r#"name: house
description: Rules of the letters edition
include: [tei-revisions, constraints.sch]
namespaces: {tei: "http://www.tei-c.org/ns/1.0"}
params: {earliest: 1750, limit: "1"}
let: {people: "doc('people.xml')//@id"}
severity: {most-recent-first: error, who-resolves: "off"}
rules:
  - id: not-too-early
    context: tei:change
    let: {year: "substring(@when, 1, 4)"}
    report: $year lt $earliest
    severity: warning
    message:
      de: "{$year} liegt vor {$earliest}"
      en: "{$year} is {{too}} early"
    help: {en: Check the year., de: Prüfen Sie das Jahr.}
  - id: known
    context: tei:change
    assert: substring(@who, 2) = $people
    message: Who is {@who}? Ça dépend
"#;

fn project() -> Project {
    let constraints = r#"<let name="limit" value="9"/>
<pattern><rule context="*:revisionDesc"><assert id="few" test="count(*) le number($limit)">Too many</assert></rule></pattern>"#;
    (Project::new().with("house/pack.yaml", PACK))
        .with("house/constraints.sch", schema(constraints))
        .with("house/people.xml", "<people><p id='CD'/></people>")
        .with("a.xml", tei("<change when='1700' who='#AB'/>\n<change when='1800' who='#CD'/>"))
}

const FINDINGS: [&str; 4] = [
    "2:1 error few",
    "3:1 warning not-too-early",
    "3:1 error known",
    "4:1 error most-recent-first",
];

#[test]
fn a_pack_joins_its_rules_its_includes_and_its_overrides() {
    let project = project();
    assert_eq!(project.findings("-r house a.xml"), FINDINGS);
    // What the pack turns off still runs for whoever names it, and what both find is reported once.
    for arguments in
        ["-r house/pack.yaml -r tei-revisions a.xml", "-r tei-revisions -r house a.xml"]
    {
        let (resolving, others): (Vec<_>, Vec<_>) = project
            .findings(arguments)
            .into_iter()
            .partition(|found| found.ends_with("who-resolves"));
        assert_eq!(
            (resolving, others),
            (vec!["4:1 warning who-resolves".to_owned()], FINDINGS.map(String::from).to_vec())
        );
    }
    assert_eq!(
        project.ids("-r house --param earliest=1600 --param limit=2 a.xml"),
        ["known", "most-recent-first"]
    );
}

#[test]
fn messages_and_help_follow_the_language() {
    let wording = |language| {
        let files = project()
            .run(&format!("check -r house --select not-* -f json --lang {language} a.xml"))
            .files();
        format!("{} {}", files[0]["findings"][0]["message"], files[0]["findings"][0]["help"])
    };
    assert_eq!(wording("de-CH"), r#""1700 liegt vor 1750" ["Prüfen Sie das Jahr."]"#);
    assert_eq!(wording("fr"), r#""1700 is {too} early" ["Check the year."]"#);
}

#[test]
fn a_manifest_may_be_saved_in_other_ways() {
    let project = project();
    let expected = project.run("check -r house a.xml").stdout;
    let marked = format!("\u{feff}{}", PACK.replace('\n', "\r\n"));
    let utf16 =
        |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in [
        marked.clone().into_bytes(),
        PACK.replace('\n', "\r").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        project.write("house/pack.yaml", bytes);
        assert_eq!(project.run("check -r house a.xml").stdout, expected);
    }
    project.write(
        "house/pack.yaml",
        PACK.chars().map(|character| character as u8).collect::<Vec<_>>(),
    );
    project
        .run("check -r house a.xml")
        .exits(2)
        .says("pack.yaml:17:39")
        .says("save the file as UTF-8");
}

#[test]
fn a_mistake_shows_the_file_the_line_and_the_rule() {
    let project = project();
    let mistakes = [
        ("    assert:", "    asert:"),
        ("substring(@who, 2)", "@who"),
        ("substring(@who, 2)", "substrng(@who, 2)"),
        ("Who is {@who}", "Who is {@who"),
        ("{$earliest}\"", "{$earlyest}\""),
        ("severity: warning", "severity: warnign"),
        ("id: known", "id: not-too-early"),
        ("    context: tei:change\n    assert", "    assert"),
        ("who-resolves:", "who-resolve:"),
        ("constraints.sch", "absent.sch"),
        ("constraints.sch", "../house"),
        ("name: house\n", ""),
    ];
    let messages = mistakes.map(|(right, wrong)| {
        project.write("house/pack.yaml", PACK.replace(right, wrong));
        project.run("check -r house -f concise a.xml").exits(2).stderr
    });
    insta::assert_snapshot!(messages.concat());
}

#[test]
fn the_expanded_schema_gives_the_same_findings() {
    let project = project();
    project.run("rules house --expand -o elsewhere/one.sch").exits(0);
    assert_eq!(project.findings("-r elsewhere/one.sch a.xml"), FINDINGS);
    assert!(!project.read("elsewhere/one.sch").contains("<param"), "SchXslt 1 knows only `let`");
    let report = |rules| project.run(&format!("check -r {rules} --lang de a.xml")).stdout;
    assert_eq!(report("elsewhere/one.sch"), report("house"));
}

#[test]
fn schemas_that_disagree_on_a_name_are_not_expanded() {
    let project = project()
        .with("house/pack.yaml", PACK.replace("namespaces: {", "namespaces: {t: 'urn:other', "));
    project.run("rules house --expand").exits(2).says("the prefix `t` stands for both");
}

#[test]
fn rules_are_listed() {
    let project = project().with(
        "house/pack.yaml",
        PACK.replace("tei-revisions, ", "").replace("severity: {most", "# "),
    );
    insta::assert_snapshot!(project.run("rules house").exits(0).stdout);
    project
        .run("rules")
        .exits(0)
        .prints("tei-links: ")
        .prints("team-pointers  error  on tei:change");
}

#[test]
fn a_new_pack_passes_its_tests_and_overwrites_nothing() {
    let project = Project::new();
    project.run_with(&["new", "my: pack"], "").exits(0);
    project
        .run_with(&["test", "--strict", "my: pack"], "")
        .exits(0)
        .prints("my: pack: 2 of 2 examples passed");
    project.run_with(&["lint", "my: pack"], "").exits(0);
    project.write("old/pack.yaml", "name: old");
    project.run("new old").exits(2).says("exists already");
    assert_eq!(project.read("old/pack.yaml"), "name: old");
}

#[test]
fn tests_show_missing_and_unexpected_findings() {
    let changes = "<!-- expect: known, knwon -->\n<change when='1700' who='#CD'/>";
    let run = project().with("house/examples/a.xml", tei(changes)).run("test house").exits(1);
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn an_unexercised_assertion_fails_only_a_strict_test() {
    let project = project()
        .with("house/examples/a.xml", tei("<!-- expect: known --><change when='1800' who='#AB'/>"));
    project
        .run("test house")
        .exits(0)
        .prints("no example makes `few` fail")
        .prints("no example exercises 2 assertions");
    project.run("test house --strict").exits(1);
}

#[test]
fn a_pack_that_cannot_be_tested_does_not_pass() {
    let project = project();
    project.run("test house").exits(2).says("has no examples");
    project
        .with("house/examples/cut.xml", "<a>")
        .run("test house")
        .exits(2)
        .prints("0 of 1 example passed");
}
