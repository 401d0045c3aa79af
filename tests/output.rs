//! Where reports go, and what happens when they cannot.

use std::process::Stdio;

use crate::project::{OBELUS, Project, asserting};

fn project() -> Project {
    Project::new()
        .with("s.sch", asserting("a", "x", "b"))
        .with("in/one/a.xml", "<a/>")
        .with("in/two/a.xml", "<a>")
}

fn names(project: &Project, folder: &str) -> Vec<String> {
    let mut names: Vec<_> = project
        .path(folder)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn each_document_gets_a_report_below_the_common_folder() {
    let project = project();
    let run = project.run("check -r s.sch -f svrl --output-dir out in/one/a.xml in/two").exits(2);
    assert_eq!(run.stdout, "");
    assert!(project.read("out/one/a.xml.svrl").contains("<svrl:failed-assert"));
    assert!(project.read("out/two/a.xml.svrl").contains("<svrl:error"));
    project.run("check -r s.sch -f json --output-dir flat in/one/a.xml").exits(1);
    assert_eq!(names(&project, "flat"), ["a.xml.json"]);
}

#[test]
fn a_report_takes_the_place_of_an_earlier_one_and_leaves_no_draft() {
    let project = project().with("in/one/b.xml", "<a/>").with("out/a.xml.svrl", "old");
    project.run("check -r s.sch -f svrl --output-dir out in/one").exits(1);
    assert_eq!(names(&project, "out"), ["a.xml.svrl", "b.xml.svrl"]);
    for name in names(&project, "out") {
        assert_eq!(project.read(&format!("out/{name}")).matches("<svrl:failed-assert").count(), 1);
    }
}

#[test]
fn a_run_that_fails_leaves_the_old_report_and_no_part_of_the_new() {
    let project = project().with("obelus.yaml", "rules: s.sch").with("out/report", "old");
    project.run("check in/one -o out/report --select absent").exits(2);
    assert_eq!(
        (names(&project, "out"), project.read("out/report")),
        (vec!["report".into()], "old".into())
    );
}

#[test]
fn an_input_is_never_overwritten() {
    let project = project();
    project.run("check -r s.sch in -o ./in/one/a.xml").exits(2).says("would be overwritten");
    project.run("check -r s.sch in --write-baseline s.sch").exits(2).says("would be overwritten");
    assert_eq!(project.read("in/one/a.xml"), "<a/>");
}

#[test]
fn the_last_runs_report_is_no_document() {
    let project = project();
    for format in ["junit", "svrl", "junit"] {
        project
            .run(&format!("check -r s.sch in/one -f {format} -o in/one/report.xml"))
            .exits(1)
            .says("in 1 file.");
    }
}

#[test]
fn a_report_that_cannot_be_written_is_no_success() {
    project()
        .run("check -r s.sch in/one --fail-on never --output-dir s.sch")
        .exits(2)
        .says("cannot write");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_no_success() {
    project()
        .run("check -r s.sch in/one --fail-on never -o /dev/full")
        .exits(2)
        .says("No space left");
}

#[test]
fn a_closed_pipe_is_no_panic_and_no_success() {
    let project = project();
    for line in ["check -q -r s.sch in/one --fail-on never", "xpath 1", "rules", "completions bash"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = project
            .command(OBELUS)
            .args(line.split(' '))
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(2), Vec::new()), "{line}");
    }
}
