//! A `Project` that outlives changes to its files, as in an editor.

use std::ops::ControlFlow;

use obelus::{Cancel, Severity, Status};

use crate::project::{Project as Folder, asserting, schema};

const PART: &str = "<pattern xmlns='http://purl.oclc.org/dsdl/schematron'><rule context='a'>
    <assert id='listed' test=\"@n = doc('codes.xml')//code\"/></rule></pattern>";

fn folder() -> Folder {
    Folder::new()
        .with("obelus.yaml", "rules: [rules/s.sch]\nexclude: [rules/]")
        .with("rules/s.sch", schema("<include href='part.sch'/>"))
        .with("rules/part.sch", PART)
        .with("rules/codes.xml", "<codes><code>1</code></codes>")
        .with("a.xml", "<a n='2'/>")
}

/// Each finding of the whole project as `severity id`, and each error as `error`.
fn found(project: &obelus::Project) -> Vec<String> {
    let Ok(results) = project.check() else { return vec!["refused".into()] };
    let mut lines = Vec::new();
    for report in &results.reports {
        lines.extend(
            report
                .findings()
                .iter()
                .map(|it| format!("{} {}", it.severity, it.id.as_ref().unwrap())),
        );
        lines.extend(report.errors().iter().map(|_| "unchecked".into()));
    }
    lines
}

#[test]
fn each_change_takes_effect_once_the_project_is_told() {
    let folder = folder();
    let mut project = obelus::Project::open(folder.path("")).unwrap();
    let mut change = |name: &str, text: &str, expected: &[&str]| {
        let before = found(&project);
        folder.write(name, text);
        assert_eq!(found(&project), before, "{name} was read again unasked");
        assert!(project.depends_on(name));
        project.changed(name);
        assert_eq!(found(&project), expected, "after {name} changed");
    };
    change("rules/codes.xml", "<codes><code>2</code></codes>", &[]);
    change("rules/part.sch", &PART.replace("@n =", "@n !="), &["error listed"]);
    change(
        "obelus.yaml",
        "rules: [rules/s.sch]\nexclude: [rules/]\nseverity: {listed: info}",
        &["info listed"],
    );
    change("rules/part.sch", "<unfinished", &["unchecked"]);
    change("rules/part.sch", PART, &[]);
    change("obelus.yaml", "rulez: []", &["refused"]);
}

#[test]
fn what_was_missing_is_found_when_it_appears() {
    let folder = folder().with("sub/b.xml", "<a n='1'/>");
    std::fs::rename(folder.path("rules"), folder.path("../away")).unwrap();
    let mut project = obelus::Project::open(folder.path("")).unwrap();
    assert_eq!(found(&project), ["unchecked", "unchecked"]);
    std::fs::rename(folder.path("../away"), folder.path("rules")).unwrap();
    project.changed("rules");
    assert_eq!(found(&project), ["error listed"]);
    folder.write("sub/obelus.yaml", "rules: [../rules/s.sch, other.sch]");
    folder.write("sub/other.sch", asserting("a", "other", "@m"));
    project.changed("sub/obelus.yaml");
    assert_eq!(found(&project), ["error listed", "error other"]);
}

#[test]
fn a_changed_catalog_maps_anew() {
    let catalog = |target: &str| {
        format!(
            "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='urn:rules' uri='{target}'/></catalog>"
        )
    };
    let folder = Folder::new()
        .with("obelus.yaml", "rules: ['urn:rules']\ncatalogs: [map.cat]")
        .with("map.cat", catalog("one.sch"))
        .with("one.sch", asserting("a", "one", "@n"))
        .with("two.sch", asserting("a", "two", "@n"))
        .with("a.xml", "<a/>");
    let mut project = obelus::Project::open(folder.path("")).unwrap();
    assert_eq!(found(&project), ["error one"]);
    folder.write("map.cat", catalog("two.sch"));
    project.changed("map.cat");
    assert_eq!(found(&project), ["error two"]);
}

#[test]
fn unsaved_text_counts_for_documents_and_for_what_they_need() {
    let folder = folder();
    let mut project = obelus::Project::open(folder.path("")).unwrap();
    project.set_unsaved("rules/codes.xml", Some("<code>2</code>".into()));
    assert_eq!(found(&project), [""; 0]);
    project.set_unsaved("rules/codes.xml", None);

    let text = "<?xml version='1.0' encoding='UTF-16'?>\r\n<r>é😀<a n='3'/></r>";
    project.set_unsaved("new.xml", Some(text.into()));
    let results = project.check_paths(&["new.xml"]).unwrap();
    let finding = &results.reports[0].findings()[0];
    let (start, end) = (finding.range.start, finding.range.end);
    assert_eq!((start.line, start.column, start.utf16_column, start.utf8_column), (2, 6, 7, 10));
    assert_eq!(&text[start.offset..end.offset], "<a n='3'/>");
    assert_eq!(
        finding.rule.as_ref().map(|rule| (rule.file.as_str(), rule.position.line)),
        Some(("rules/part.sch", 2))
    );
}

#[test]
fn a_check_can_be_cancelled_within_a_document() {
    let endless = "every $i in 1 to 8000000, $j in 1 to 8000000 satisfies $i + $j + @n gt 0";
    let folder = folder().with("rules/s.sch", asserting("a", "slow", endless));
    let (project, cancel) = (obelus::Project::open(folder.path("")).unwrap(), Cancel::default());
    let batch = project.batch(&["."]).unwrap().cancel_with(&cancel);
    std::thread::scope(|scope| {
        let run = scope
            .spawn(|| batch.run(|report| report, |report| panic!("{report:?} came after the end")));
        std::thread::sleep(std::time::Duration::from_millis(50));
        cancel.cancel();
        assert_eq!(run.join().unwrap().unwrap_err().to_string(), "the check was cancelled");
    });
}

#[test]
fn the_library_gives_the_verdict_and_the_baseline_of_the_command() {
    let folder = folder();
    folder.run("check --write-baseline known.json").exits(0);
    let project = obelus::Project::open(folder.path("")).unwrap();
    let batch = project.batch(&["."]).unwrap().record_baseline("known.json");
    let summary = batch.run(|_| (), ControlFlow::Continue).unwrap();
    assert_eq!(summary.baseline(), Some(folder.read("known.json").as_str()));

    let status = |builder: obelus::Builder| {
        builder.project(folder.path("")).unwrap().check().unwrap().summary.status()
    };
    assert_eq!(status(obelus::Project::builder()), Status::Invalid);
    assert_eq!(status(obelus::Project::builder().baseline("known.json")), Status::Valid);
    assert_eq!(status(obelus::Project::builder().fail_on(Some(Severity::Fatal))), Status::Valid);
    assert_eq!(status(obelus::Project::builder().source("tei-change").strict(true)), Status::Error);
}
