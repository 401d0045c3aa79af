//! What was not checked is said, in every format, and fails a run under `--strict`.

use crate::project::{Project, asserting, schema};

fn project() -> Project {
    Project::new()
        .with("s.sch", asserting("a", "numbered", "@n"))
        .with("a.xml", "<a n='1'/>")
        .with("b.xml", "<b/>")
}

/// The kinds of each file's gaps. A run that has any must pass, and must fail under `--strict`.
#[track_caller]
fn gaps(project: &Project, arguments: &str) -> Vec<String> {
    let run = project.run(&format!("check -q -f json {arguments}")).exits(0);
    let kinds = |file: &serde_json::Value| {
        let kinds: Vec<_> = file["gaps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|gap| gap["kind"].as_str().unwrap())
            .collect();
        kinds.join(" ")
    };
    let kinds: Vec<_> = run.files().iter().map(kinds).collect();
    let has_any = kinds.iter().any(|kinds| !kinds.is_empty());
    assert_eq!(run.stderr.contains("warning["), has_any, "{}", run.stderr);
    let strict = project.run(&format!("check -q -f json --strict {arguments}")).exits(if has_any {
        2
    } else {
        0
    });
    let are_unchecked: Vec<_> =
        strict.statuses().iter().map(|status| status.ends_with("error")).collect();
    assert_eq!(are_unchecked, kinds.iter().map(|kinds| !kinds.is_empty()).collect::<Vec<_>>());
    kinds
}

#[test]
fn silence_is_a_gap_only_if_it_lasts_the_whole_run() {
    let project = project().with("c.xml", "<c/>");
    for threads in ["-j1", "-j3"] {
        assert_eq!(gaps(&project, &format!("{threads} -r s.sch b.xml c.xml a.xml")), ["", "", ""]);
        assert_eq!(
            gaps(&project, &format!("{threads} -r s.sch b.xml c.xml")),
            ["no-rule-fired"; 2]
        );
    }
}

#[test]
fn a_gap_marks_the_files_that_it_affects() {
    let project = project().with("c.xml", "<!DOCTYPE a SYSTEM 'gone.dtd'><a n='1'/>");
    assert_eq!(gaps(&project, "-r s.sch a.xml c.xml"), ["", "missing-dtd"]);
    let file = &project.run("check -r s.sch -f json c.xml").files()[0];
    assert_eq!(
        [&file["gaps"][0]["message"], &file["gaps"][0]["line"]],
        [&file["warnings"][0]["message"], &1.into()]
    );
}

#[test]
fn every_format_but_svrl_carries_a_gap_and_text_shows_it_once() {
    let rules = schema(
        "<pattern><rule context='a'><assert test='@n'/></rule></pattern><rule context='b'><assert test='@m'/></rule>",
    );
    let project = project().with("s.sch", rules);
    project.run("check -q -r s.sch").exits(0).says("warning[skipped-check]");
    for (format, times) in [
        ("text", 1),
        ("concise", 1),
        ("github", 1),
        ("sarif", 1),
        ("json", 2),
        ("html", 2),
        ("svrl", 0),
    ] {
        project.run(&format!("check -r s.sch -f {format} -o report")).exits(0);
        assert_eq!(project.read("report").matches("skipped-check").count(), times, "{format}");
    }
    assert_eq!(
        project
            .run("check -r s.sch -f junit")
            .stdout
            .matches("<skipped type=\"skipped-check\"")
            .count(),
        2
    );
}

#[test]
fn an_unused_model_is_a_gap() {
    let model = |more: &str| format!("<?xml-model href='s.sch'?><?xml-model {more}?><a n='1'/>");
    for unused in ["href='s.sch' group='final'", "href='a.dtd'", "href='all.nvdl'"] {
        assert_eq!(
            gaps(&project().with("a.xml", model(unused)), "a.xml"),
            ["unused-model"],
            "{unused}"
        );
    }
    let project = project().with("a.xml", model("href='a.dtd'"));
    assert_eq!(gaps(&project, "-r s.sch a.xml"), [""]);
}

#[test]
fn a_setting_that_matches_nothing_is_a_gap() {
    let with = |config: &str| project().with("obelus.yaml", config);
    for config in ["params: {mxa: 1}", "severity: {numberd: info}"] {
        let project = with(&format!("rules: [s.sch]\n{config}"));
        assert_eq!(gaps(&project, "."), ["unmatched-setting"; 2], "{config}");
        assert_eq!(gaps(&project, "a.xml"), ["unmatched-setting"], "{config}");
    }
    let project = with("rules: [s.sch, {files: [leters/], use: s.sch}]");
    assert_eq!(gaps(&project, "."), ["unmatched-setting"; 2]);
    assert_eq!(gaps(&project, "a.xml"), [""]);
    project.write("pack.yaml", "name: p\ninclude: [s.sch]\nparams: {mxa: 1}");
    assert_eq!(gaps(&project, "-r pack.yaml a.xml"), ["unmatched-setting"]);
}

#[test]
fn a_setting_may_be_meant_for_the_rules_of_other_documents() {
    let other = schema(
        "<let name='most' value='1'/><pattern><rule context='b'><assert test='$most'/></rule></pattern>",
    );
    let project = project().with("other.sch", other);
    project.write("obelus.yaml", "rules: [{files: a.xml, use: s.sch}]\nparams: {most: 2}");
    project.write("b.xml", "<?xml-model href='other.sch'?><b/>");
    assert_eq!(gaps(&project, "."), ["", ""]);
    project
        .write("obelus.yaml", "rules: [s.sch, {files: b.xml, use: other.sch}]\nparams: {most: 2}");
    assert_eq!(gaps(&project, "a.xml"), [""]);
}

#[test]
fn a_selection_outside_the_phase_is_a_gap() {
    let rules = "<phase id='p'><active pattern='one'/></phase>
        <pattern id='one'><rule context='a'><assert id='in' test='@n'/></rule></pattern>
        <pattern><rule context='a'><assert id='out' test='@m'/></rule></pattern>";
    let project = project().with("s.sch", schema(rules));
    assert_eq!(gaps(&project, "-r s.sch -p p --select in,out a.xml"), ["inactive-selection"]);
    assert_eq!(gaps(&project, "-r s.sch -p p --select in a.xml"), [""]);
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_outside_the_walk_is_a_gap() {
    let project = project().with("../more/c.xml", "<a/>");
    std::os::unix::fs::symlink("../more", project.path("more")).unwrap();
    assert_eq!(gaps(&project, "-r s.sch"), ["skipped-folder"; 2]);
    project.write("obelus.yaml", "rules: [s.sch]\nexclude: [more/]");
    assert_eq!(gaps(&project, "."), ["", ""]);
}

#[test]
fn one_expression_that_fails_on_a_batch_is_shown_once_with_its_count() {
    let project = Project::new().with("s.sch", asserting("a", "positive", "xs:integer(.) gt 0"));
    (0..5).for_each(|number| {
        project.write(&format!("{number}.xml"), format!("<r><a>x{number}</a><a>y</a></r>"))
    });
    project
        .run("check -r s.sch")
        .exits(2)
        .says("FORG0001")
        .says("failed 10 times in 5 files (0.xml, 1.xml, 2.xml, …)");
}

#[test]
fn the_manual_lists_every_kind() {
    let manual =
        std::fs::read_to_string(crate::project::repository().join("docs/gaps.md")).unwrap();
    let crates = crate::project::repository().join("crates").read_dir().unwrap();
    let modules = crates.filter_map(|entry| {
        std::fs::read_to_string(entry.unwrap().path().join("src/gaps.rs")).ok()
    });
    let source: String = modules.collect();
    let kinds: Vec<_> = source
        .lines()
        .filter_map(|line| line.strip_prefix("pub const ")?.split('"').nth(1))
        .collect();
    assert!(kinds.len() > 10);
    for kind in kinds {
        assert!(manual.contains(&format!("| `{kind}` |")), "docs/gaps.md lacks {kind}");
    }
}
