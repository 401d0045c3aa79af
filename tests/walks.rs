//! Folders and files of unusual kinds.
#![cfg(unix)]

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::project::{Project, asserting};

fn project() -> Project {
    Project::new().with("s.sch", asserting("a", "numbered", "@n")).with("a.xml", "<a/>")
}

fn run(project: &Project, program: &str, arguments: &str) -> bool {
    project
        .command(program)
        .args(arguments.split(' '))
        .output()
        .is_ok_and(|output| output.status.success())
}

#[test]
fn a_tracked_file_is_checked_whatever_gitignore_says() {
    let project = project()
        .with("build/deep/kept.xml", "<a/>")
        .with("build/made.xml", "<a/>")
        .with("x.xml", "<a/>");
    if !run(&project, "git", "init") {
        return eprintln!("git is not installed");
    }
    assert!(run(&project, "git", "add build/deep a.xml"));
    project.write(".gitignore", "build/\na.xml\n{x,y}.xml");
    for version in ["2", "4"] {
        assert!(run(&project, "git", &format!("update-index --index-version {version}")));
        let statuses = project.run("check -r s.sch -f json").statuses();
        assert_eq!(statuses, ["a.xml invalid", "build/deep/kept.xml invalid", "x.xml invalid"]);
    }
    project.write(".git/index", "DIRC");
    project.run("check -r s.sch").exits(1).says("git's index cannot be read");
}

#[test]
fn a_pipe_holds_up_neither_a_walk_nor_a_run_with_a_timeout() {
    let project = project();
    assert!(run(&project, "mkfifo", ".gitignore pipe"));
    assert_eq!(project.ids("-r s.sch"), ["numbered"]);
    project
        .run("check -r s.sch --timeout 0.2 pipe")
        .exits(2)
        .says("cannot read pipe: the limit of time");
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_are_not_utf8_stay_apart_in_a_baseline() {
    let project = project().with("a.xml", "<a n='1'/>");
    let write = |name: &[u8]| {
        std::fs::write(project.path("").join(OsStr::from_bytes(name)), "<a/>").unwrap()
    };
    write(b"\xE4.xml");
    project.run("check -r s.sch --write-baseline known.json").exits(0);
    let earlier = project.read("known.json").replace("\u{FFFD}E4", "\u{FFFD}");
    project.write("earlier.json", earlier);
    project.run("check -r s.sch --baseline earlier.json").exits(0);
    write(b"\xF6.xml");
    project
        .run("check -r s.sch --baseline known.json")
        .exits(1)
        .prints("Found 1 error")
        .prints("hides 1");
}
