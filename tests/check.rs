//! `obelus check`: its options, its exit statuses, and bad input.

use crate::project::{OBELUS, Project, Run, asserting, schema};

fn project() -> Project {
    let rules = r#"<let name="most" value="'2'"/>
<phase id="draft"><active pattern="size"/></phase>
<pattern id="size"><rule context="a"><assert test="count(*) le number($most)" role="warning">Too many</assert></rule></pattern>
<pattern id="names"><rule context="b"><assert id="b-named" test="@n">No name</assert></rule></pattern>"#;
    (Project::new().with("s.sch", schema(rules)))
        .with("good.xml", "<a/>")
        .with("warned.xml", "<a><c/><c/><c/></a>")
        .with("bad.xml", "<a>\n <b/><c/><c/></a>")
        .with("cut.xml", "<a>\n<b></a>")
}

#[test]
fn the_exit_status_follows_fail_on() {
    let project = project();
    let statuses = |file| {
        ["info", "warning", "error", "fatal", "never"]
            .map(|level| project.run(&format!("check -r s.sch --fail-on {level} {file}")).status)
    };
    assert_eq!(statuses("good.xml"), [0; 5]);
    assert_eq!(statuses("warned.xml"), [1, 1, 0, 0, 0]);
    assert_eq!(statuses("bad.xml"), [1, 1, 1, 0, 0]);
    assert_eq!(statuses("cut.xml"), [2; 5]);
}

#[test]
fn a_file_that_cannot_be_checked_stops_no_other() {
    let run =
        project().run("check -r s.sch -f json cut.xml absent.xml bad.xml warned.xml").exits(2);
    assert_eq!(
        run.statuses(),
        ["cut.xml error", "absent.xml error", "bad.xml invalid", "warned.xml valid"]
    );
    run.says("cut.xml:2:").says("cannot read absent.xml").says("2 of 4 files could not be checked");
}

#[test]
fn a_folder_with_nothing_to_check_is_no_pass() {
    let project = project().with("empty/notes.txt", "");
    project
        .run("check -r s.sch empty good.xml")
        .exits(2)
        .says("no XML files to check in empty")
        .never_shows("no findings");
}

#[test]
fn a_walk_honours_gitignore_and_any_letter_case() {
    let project =
        Project::new().with("s.sch", asserting("a", "x", "true()")).with(".gitignore", "build/\n");
    for name in ["b/Z.XML", "b/é #1%.xml", "a.tei", "build/c.xml", ".hidden/d.xml", "e.txt"] {
        project.write(name, "<a/>");
    }
    let run = project.run("check -r s.sch -f json . a.tei").exits(0);
    assert_eq!(run.statuses(), ["a.tei valid", "b/Z.XML valid", "b/é #1%.xml valid"]);
}

#[test]
fn a_gitignore_above_the_repository_does_not_count() {
    let project = project()
        .with("../.gitignore", "bad.xml")
        .with(".git/HEAD", "")
        .with(".gitignore", "cut.xml");
    let run = project.run("check -r s.sch -f json");
    assert_eq!(run.statuses(), ["bad.xml invalid", "good.xml valid", "warned.xml valid"]);
}

#[test]
fn standard_input_is_a_document() {
    let run = project().run_with(&["check", "-r", "s.sch", "-f", "concise", "-"], "<b/>").exits(1);
    assert_eq!(run.stdout, "<stdin>:1:1: error[b-named]: No name\n");
}

#[test]
fn phases_parameters_and_globs_narrow_the_rules() {
    let project = project();
    assert_eq!(project.findings("-r s.sch bad.xml"), ["1:1 warning size", "2:2 error b-named"]);
    assert_eq!(project.ids("-r s.sch -p draft bad.xml"), ["size"]);
    assert_eq!(project.ids("-r s.sch --param most=3 bad.xml"), ["b-named"]);
    assert_eq!(project.ids("-r s.sch --select b-* bad.xml"), ["b-named"]);
    assert_eq!(project.ids("-r s.sch --select names,size --ignore si?e bad.xml"), ["b-named"]);
    assert_eq!(project.ids("-r s.sch -r tei-change -p draft bad.xml"), ["size"]);
}

#[test]
fn a_misspelt_option_does_not_check_less_in_silence() {
    let project = project().with("obelus.yaml", "rules: s.sch");
    for rules in ["-r s.sch ", ""] {
        let run = |option| project.run(&format!("check {rules}{option} good.xml"));
        run("--select b-nmaed").exits(2).says("did you mean `b-named`?").never_shows("no findings");
        run("-p darft").exits(2).says("did you mean `draft`?");
        run("--param mots=1").exits(2).says("did you mean `most`?");
        run("--ignore b-nmaed").exits(0).says("did you mean `b-named`?");
    }
    project.run("check -r tei-chang good.xml").exits(2).says("did you mean `tei-change`?");
    project.run("check --format yaml").exits(2);
}

#[test]
fn a_mistake_in_an_expression_has_a_caret_a_code_and_a_hint() {
    let run = project()
        .with("s.sch", asserting("a", "x", "1 &lt; cuont(b)"))
        .run("check -r s.sch good.xml")
        .exits(2);
    insta::assert_snapshot!(run.stderr);
}

#[test]
fn an_error_at_run_time_names_its_assertion_and_node() {
    let rules = r#"<pattern><rule context="p"><assert id="positive" test="xs:decimal(.) gt 0">Negative</assert></rule></pattern>"#;
    let project = Project::new()
        .with("s.sch", schema(rules))
        .with("a.xml", format!("<r>{}<p>-1</p></r>", "<p>4,5</p>".repeat(5)));
    let run = project
        .run("check -r s.sch -f concise a.xml")
        .exits(2)
        .prints("a.xml:1:54: error[positive]: Negative");
    run.says("a.xml:1:4: error[FORG0001]").says("it failed 5 times in a.xml");
    let errors = project.run("check -r s.sch -f json a.xml").files()[0]["errors"].clone();
    assert_eq!([&errors[4]["name"], &errors[4]["location"]], ["positive", "/Q{}r[1]/Q{}p[5]"]);
}

#[test]
fn rules_that_never_fire_are_pointed_out() {
    let project = project().with("t.xml", "<a xmlns='urn:t'/>").with("other.xml", "<z/>");
    project
        .run("check -r s.sch t.xml")
        .exits(0)
        .says("no rule fired")
        .says("namespace mismatch")
        .says("write `t:a`");
    project.run("check -r s.sch other.xml").says("no rule fired").never_shows("namespace");
    project.run("check -r s.sch t.xml good.xml").never_shows("no rule fired");
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let project = project();
    (0..300).for_each(|n| {
        project.write(&format!("many/{n}.xml"), format!("<a>{}</a>", "<b/>".repeat(n * 7 % 13)))
    });
    for format in ["text", "svrl"] {
        let [one, many] = [1, 5].map(|threads| {
            project.run(&format!("check -r s.sch -f {format} -j {threads} many cut.xml")).exits(2)
        });
        assert_eq!((one.stdout, one.stderr), (many.stdout, many.stderr));
    }
}

#[test]
fn timings_count_each_assertion_over_all_files() {
    let run = project().run("check -r s.sch --timings good.xml bad.xml warned.xml");
    let row = |name| {
        run.stderr.lines().find(|line| line.contains(name)).unwrap().split_whitespace().nth(2)
    };
    assert_eq!([row(" size "), row(" b-named ")], [Some("3"), Some("1")]);
}

#[test]
fn a_timeout_costs_one_document() {
    let endless = "every $i in 1 to 1000000, $j in 1 to 1000000 satisfies $i + $j + count(*) gt 0";
    let project = project().with("s.sch", asserting("b", "slow", endless));
    let run = project.run("check -r s.sch -f json --timeout 0.5 bad.xml good.xml").exits(2);
    assert_eq!(run.statuses(), ["bad.xml error", "good.xml valid"]);
}

#[test]
fn source_date_epoch_is_the_clock() {
    let project = project().with(
        "s.sch",
        asserting("a", "x", "current-dateTime() eq xs:dateTime('2001-09-09T01:46:40Z')"),
    );
    let at = |time| {
        Run::of(
            project
                .command(OBELUS)
                .args(["check", "-r", "s.sch", "good.xml"])
                .env("SOURCE_DATE_EPOCH", time),
            "",
        )
    };
    assert_eq!([at("1000000000").status, at("1000000001").status], [0, 1]);
    at("today").exits(2).says("SOURCE_DATE_EPOCH");
}

#[test]
fn colour_is_for_terminals_unless_asked_for() {
    let project = project();
    project.run("check -r s.sch bad.xml cut.xml").never_shows("\x1b");
    project.run("check -r s.sch bad.xml --color always").prints("\x1b[");
}

#[test]
fn completions_know_the_options() {
    Project::new().run("completions bash").exits(0).prints("--write-baseline");
}
