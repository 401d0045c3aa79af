//! Baselines hide what is known, and nothing else.

use crate::project::{Project, asserting};

const OLD: &str = "<r>\n<p>one</p>\n<p>two</p>\n<p>two</p>\n</r>";

fn project() -> Project {
    let project =
        Project::new().with("s.sch", asserting("p", "numbered", "@n")).with("docs/a.xml", OLD);
    project
        .run("check -r s.sch docs --write-baseline ci/known.json")
        .exits(0)
        .says("recorded 3 findings");
    project
}

fn new_findings(document: &str) -> Vec<String> {
    project().with("docs/a.xml", document).findings("-r s.sch docs --baseline ci/known.json")
}

#[test]
fn the_file_has_a_version_and_a_finding_a_line() {
    insta::assert_snapshot!(project().read("ci/known.json"));
}

#[test]
fn moved_lines_and_new_siblings_bring_nothing_back() {
    assert!(
        new_findings("\n\n<r><q/><p n='1'>zero</p>\n<p>two</p><p>\n  one\n</p>\n<p>two</p></r>")
            .is_empty()
    );
}

#[test]
fn a_new_finding_shows_at_its_own_place() {
    assert_eq!(new_findings(&OLD.replace("<r>", "<r><p>zero</p>")), ["1:4 error numbered"]);
    assert_eq!(new_findings(&OLD.replace("</r>", "<p>two</p></r>")), ["5:1 error numbered"]);
}

#[test]
fn a_mended_finding_makes_no_room_for_another() {
    let document = OLD.replace("<p>one</p>", "<p n='1'>one</p><p>three</p>");
    assert_eq!(new_findings(&document), ["2:17 error numbered"]);
    let run =
        project().with("docs/a.xml", document).run("check -r s.sch docs --baseline ci/known.json");
    run.exits(1).prints("hides 2 known findings").says("no longer have 1 finding");
}

#[test]
fn it_holds_for_one_file_however_that_is_named() {
    let project = project().with("docs/b.xml", OLD);
    let absolute = project.path("docs/a.xml");
    project
        .run_with(
            &["check", "-r", "s.sch", "--baseline", "ci/known.json", absolute.to_str().unwrap()],
            "",
        )
        .exits(0);
    assert_eq!(project.ids("-r s.sch ./docs --baseline ci/known.json").len(), 3);
}

#[test]
fn it_hides_no_error_and_is_never_guessed_at() {
    let project = project().with("docs/a.xml", "<r>");
    project.run("check -r s.sch docs --baseline ci/known.json").exits(2);
    project
        .run("check -r s.sch docs --baseline absent.json")
        .exits(2)
        .says("cannot read the baseline");
    project
        .with("new.json", r#"{"version": 2}"#)
        .run("check -r s.sch docs --baseline new.json")
        .exits(2)
        .says("its version is 2");
}
