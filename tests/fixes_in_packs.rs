//! The `fix` of YAML rules, and examples that test fixes.

use crate::project::Project;

const PACK: &str = r#"name: house
namespaces: {t: "urn:t"}
rules:
  - {id: bold, context: "t:b", report: "true()", fix: {rename: hi}}
  - {id: url, context: "@url", report: "true()", fix: {rename: href}}
  - {id: empty, context: "t:note", assert: "node()", fix: {delete: true, when: "not(@id)"}}
  - {id: dash, context: "t:p", report: "matches(., '\\d-\\d')", fix: {replace: {'(\d{1})-(\d)': "$1–$2"}}}
  - {id: upper, context: "t:abbr | @lang", assert: ". = upper-case(.)", fix: {text: "{upper-case(.)}"}}
  - id: dated
    context: t:date
    assert: "@when"
    fix:
      - {id: unused, delete: true}
      - title: Date {.}
        ask: {day: Which day?}
        set: {when: "{.}-{$day}"}
        remove: [old, absent]
"#;

#[test]
fn yaml_fixes_do_the_same_as_their_expansion() {
    let before = "<r xmlns='urn:t'><b n='1'>a</b><a url='x' lang='de'/><note/><note id='n'/><p>1-2 <abbr>ad</abbr></p><date old=''>2024-03</date></r>";
    let after = "<r xmlns='urn:t'><hi n='1'>a</hi><a href='x' lang='DE'/><note id='n'/><p>1–2 <abbr>AD</abbr></p><date when=\"2024-03-01\">2024-03</date></r>";
    let project = Project::new().with("house/pack.yaml", PACK);
    project.run("rules house --expand -o house.sch").exits(0);
    for rules in ["house", "house.sch"] {
        project.write("a.xml", before);
        project
            .run(&format!(
                "fix a.xml -r {rules} --apply bold,url,empty,dash,upper,dated --entry day=01"
            ))
            .exits(0);
        assert_eq!(project.read("a.xml"), after);
    }
    for (fix, message) in [
        ("{rename: hi, set: {a: b}}", "not both"),
        ("{title: a}", "changes nothing"),
        ("{remove: '@a'}", "not a name"),
    ] {
        project.write("house/pack.yaml", PACK.replace("{rename: hi}", fix));
        assert!(project.run("check a.xml -r house").exits(2).stderr.contains(message), "{fix}");
    }
}

#[test]
fn an_example_tests_a_fix() {
    let example = "<!-- fix: bold -->\n<!-- expect: bold --><b xmlns='urn:t'/>";
    let project =
        Project::new().with("house/pack.yaml", PACK).with("house/examples/a.xml", example);
    assert!(
        project
            .run("test house")
            .exits(1)
            .stdout
            .contains("there is no house/examples/a.xml.fixed")
    );
    project.write("house/examples/a.xml.fixed", example);
    assert!(project.run("test house").exits(1).stdout.contains("in line 2"));
    project.write(
        "house/examples/a.xml.fixed",
        example.replace("<b xmlns='urn:t'", "<hi xmlns=\"urn:t\""),
    );
    project.run("test house").exits(0);
}
