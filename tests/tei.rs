//! The built-in packs.

use crate::project::{Project, repository, tei};

#[test]
fn each_passes_its_examples_and_its_lint() {
    let project = Project::new();
    for pack in obelus::built_in_packs() {
        project
            .run(&format!("test --strict {pack}"))
            .exits(0)
            .prints("every assertion is exercised");
        project.run(&format!("lint {pack}")).exits(0).prints("Found no faults.");
    }
}

#[test]
fn every_message_is_in_four_languages() {
    for pack in obelus::built_in_packs() {
        let examples = repository().join("rules").join(pack).join("examples");
        let messages = ["en", "de", "es", "zh-TW"].map(|language| {
            let arguments = [
                "check",
                "-r",
                pack,
                "-f",
                "concise",
                "--lang",
                language,
                examples.to_str().unwrap(),
            ];
            Project::new().run_with(&arguments, "").exits(1).stdout
        });
        for (index, one) in messages.iter().enumerate() {
            for other in &messages[..index] {
                assert_eq!(one.lines().count(), other.lines().count());
                one.lines().zip(other.lines()).for_each(|(one, other)| assert_ne!(one, other));
            }
        }
    }
}

#[test]
fn a_lost_quote_is_an_error_at_the_right_place() {
    let project =
        Project::new().with("a.xml", tei(r##"<change who="#AB when="2008-02-02">Text</change>"##));
    project.run("check -f concise a.xml").exits(2).says("a.xml:3:24: error: ");
}

#[test]
fn dates_are_ordered_on_their_common_part() {
    let is_out_of_order = |[above, below]: [&str; 2]| {
        let project = Project::new()
            .with("a.xml", tei(&format!("<change when='{above}'/><change when='{below}'/>")));
        !project.ids("-r tei-revisions --select most-recent-first a.xml").is_empty()
    };
    let in_order = [
        ["2008", "2008-12-31"],
        ["2008-02-02", "2008-02"],
        ["2008-05:00", "2008-12"],
        ["-0044", "-0100"],
        ["2008", "--12"],
    ];
    let out_of_order = [
        ["2008", "2009-01"],
        ["2008-02-02T09:00:00", "2008-02-03"],
        ["9999", "10000"],
        ["2008-02-02T09:00:00Z", "2008-02-02T09:00:00-01:00"],
    ];
    assert_eq!(in_order.map(is_out_of_order), [false; 5]);
    assert_eq!(out_of_order.map(is_out_of_order), [true; 4]);
}

#[test]
fn changes_may_be_listed_oldest_first() {
    let changes = "<change when='2008'/><change when='2009-01-01T10:00:00'/><change when='2009-01-01T09:00:00'/>";
    let project = Project::new().with("a.xml", tei(changes));
    let check = |order: &str| {
        project
            .run(&format!("check -r tei-revisions -f concise --param change-order={order} a.xml"))
    };
    check("newest-first")
        .prints("3:22: warning")
        .never_shows("3:58")
        .prints("the most recent change comes first");
    check("oldest-first")
        .prints("3:58: warning")
        .never_shows("3:22")
        .prints("below the newer one")
        .prints("the oldest change");
    check("oldest").exits(2).says("newest-first or oldest-first, not oldest");
}
