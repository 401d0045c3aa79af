//! `obelus init`.

use crate::project::{Project, asserting, tei};

const GRAMMAR: &str = "element letter { attribute n { text }, text }";

fn letter(models: &[&str], rest: &str) -> String {
    models.iter().map(|href| format!("<?xml-model href='{href}'?>")).collect::<String>() + rest
}

#[test]
fn a_local_file_of_the_same_name_stands_in_for_an_address() {
    let remote = ["https://example.org/schema/letters.rnc"];
    let project = Project::new()
        .with("schema/letters.rnc", GRAMMAR)
        .with("old/letters.rnc", "element other { empty }")
        .with("letters/a.xml", letter(&remote, "<letter n='1'/>"))
        .with("letters/b.frag", format!("<?xml version='1.0'?>{}", letter(&remote, "<letter/>")))
        .with("build.xml", "<project xmlns='urn:ant'/>");
    project
        .run("init")
        .exits(0)
        .prints("This is a guess: https://example.org/schema/letters.rnc means schema/letters.rnc");
    insta::assert_snapshot!(project.read("obelus.yaml"));
    assert_eq!(
        project.run("check -f json").exits(1).statuses(),
        ["letters/a.xml valid", "letters/b.frag invalid"]
    );
}

#[test]
fn several_guesses_go_into_a_catalog() {
    let project = Project::new()
        .with("my schemas/letters.rnc", GRAMMAR)
        .with("my schemas/house.sch", asserting("letter", "filled", "text()"))
        .with(
            "a/b/one.xml",
            letter(&["../../moved/letters.rng", "file:///C:/Users/x/house.sch"], "<letter/>"),
        );
    project
        .run("init")
        .exits(0)
        .prints("Wrote obelus.yaml and obelus-catalog.xml")
        .prints("Next, run `obelus check`");
    assert_eq!(project.ids("."), ["attribute-missing", "filled"]);
}

#[test]
fn it_overwrites_nothing() {
    let project = Project::new().with("a.xml", tei("")).with("obelus.yaml", "# mine");
    project.run("init").exits(2).says("exists already");
    assert_eq!(project.read("obelus.yaml"), "# mine");
    Project::new().with("pom.xml", "<project/>").run("init").exits(2).says("no XML documents");
}

#[test]
fn tei_gets_the_order_and_the_pointers_that_it_uses() {
    let changes = |who: &str| {
        tei(&format!(
            "<change when='2001' who='{who}'>A</change><change when='2002' who='{who}'>B</change>"
        ))
    };
    let project = Project::new().with("a.xml", changes("#AB"));
    project.run("init").exits(0);
    assert_eq!(project.ids("."), [""; 0]);
    project.write("b.xml", tei("<change when='2002'/><change when='2001'/>"));
    assert_eq!(project.ids("."), ["most-recent-first"]);

    let project = Project::new().with("a.xml", changes("team:AB")).with("b.xml", changes("#AB"));
    project.run("init").exits(0);
    assert_eq!(project.ids("."), ["team-pointers"; 2]);
}

#[test]
fn included_parts_are_checked_within_their_documents() {
    let whole = "<letter n='1' xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='parts/[1].xml'/></letter>";
    let project = Project::new()
        .with("letters.rnc", GRAMMAR)
        .with("a.xml", whole)
        .with("parts/[1].xml", "<p/>")
        .with("parts/b.xml", "<letter n='2'/>");
    project.run("init").exits(0).prints("the documents follow letters.rnc, which they do not name");
    assert_eq!(project.run("check -f json").statuses(), ["a.xml invalid", "parts/b.xml valid"]);
}

#[test]
fn an_odd_stands_in_for_the_grammar_that_was_made_from_it() {
    let odd = |content: &str| {
        format!(
            "<TEI xmlns='http://www.tei-c.org/ns/1.0'><text><body>{content}</body></text></TEI>"
        )
    };
    let project = Project::new()
        .with("tei/p5subset.xml", odd("<moduleSpec ident='core'/><elementSpec ident='p' module='core'><content><textNode/></content></elementSpec>"))
        .with("odd/house.odd", letter(&["https://example.org/tei_odds.rng"], &odd("<schemaSpec ident='house' start='p'><moduleRef key='core'/></schemaSpec>")))
        .with("a.xml", letter(&["https://example.org/house.rng"], "<p xmlns='http://www.tei-c.org/ns/1.0'><hi/></p>"));
    project.run("init").exits(0).prints("means odd/house.odd").prints("means tei/p5subset.xml");
    assert_eq!(project.ids("."), ["element-not-allowed"]);
}
