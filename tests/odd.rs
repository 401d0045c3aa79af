//! A TEI ODD as rules and as a grammar, from the command line and the library.

use crate::project::{Project, repository};

const TEI: &str = "xmlns='http://www.tei-c.org/ns/1.0'";

fn odd(attributes: &str, edits: &str) -> String {
    format!(
        "<schemaSpec {TEI} {attributes}><moduleRef key='base'/><moduleRef key='text'/>\n{edits}</schemaSpec>"
    )
}

/// An ODD that requires `n` on `p` and asserts that `hi` has text, its source, and a document for each fault.
fn project() -> Project {
    let source =
        std::fs::read(repository().join("crates/obelus-odd/tests/odd/source.xml")).unwrap();
    let edits = "<elementSpec ident='p' mode='change'><attList><attDef ident='n' mode='change' usage='req'/></attList></elementSpec>
        <elementSpec ident='old' mode='delete'/>
        <elementSpec ident='hi' mode='change'><constraintSpec ident='worded' scheme='schematron'><constraint>
          <assert xmlns='http://purl.oclc.org/dsdl/schematron' test='text()'>No text</assert>
        </constraint></constraintSpec></elementSpec>";
    Project::new()
        .with("tei/p5subset.xml", source)
        .with("a.odd", odd("ident='a'", edits))
        .with("good.xml", format!("<TEI {TEI}><p n='1'>a</p></TEI>"))
        .with("rules.xml", format!("<TEI {TEI}><p n='x'/><p n='2'><hi/></p></TEI>"))
        .with("grammar.xml", format!("<TEI {TEI}><p>a</p><p n='1'><old/></p></TEI>"))
}

const SOURCE: &str = "--odd-source tei/p5subset.xml";

#[test]
fn rules_inherit_from_a_source_or_leave_a_gap() {
    let project = project();
    assert_eq!(
        project.ids(&format!("-r a.odd {SOURCE} rules.xml grammar.xml")),
        ["filled", "worded"]
    );
    project
        .run(&format!("check -r a.odd {SOURCE} --strict good.xml rules.xml"))
        .exits(1)
        .says("--grammar checks both");
    assert_eq!(project.ids("-r a.odd rules.xml"), ["worded"]);
    project.run("check -r a.odd --strict rules.xml").exits(2).says("--odd-source");
    project.run("check -r a.odd --odd-source gone.xml rules.xml").exits(2).says("gone.xml");
}

#[test]
fn the_source_may_come_from_a_configuration_or_a_catalog() {
    let project = project().with("obelus.yaml", "rules: [a.odd]\nodd-source: tei/p5subset.xml");
    assert_eq!(project.ids("rules.xml"), ["filled", "worded"]);
    assert_eq!(project.ids("-r a.odd rules.xml"), ["filled", "worded"]);

    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>\
        <rewriteURI uriStartString='https://www.tei-c.org/Vault/P5/current/xml/tei/odd/' rewritePrefix='tei/'/></catalog>";
    assert_eq!(
        self::project().with("c.xml", catalog).ids("-r a.odd --catalog c.xml rules.xml"),
        ["filled", "worded"]
    );
}

#[test]
fn an_odd_that_a_document_names_may_read_the_source_that_the_user_gave() {
    let (project, elsewhere) = (project(), project());
    project.write("model.xml", format!("<?xml-model href='a.odd'?>{}", project.read("rules.xml")));
    let source = elsewhere.path("tei/p5subset.xml");
    project
        .run_with(&["check", "--odd-source", source.to_str().unwrap(), "model.xml"], "")
        .exits(1)
        .prints("filled");
}

#[test]
fn the_library_takes_a_source_too() {
    let project = project();
    let builder = obelus::Rules::builder().source(project.path("a.odd#a"));
    let rules = builder.odd_source(project.path("tei/p5subset.xml")).build().unwrap();
    assert_eq!(rules.validate_bytes("a.xml", project.read("rules.xml")).findings().len(), 2);
}

#[test]
fn expanded_rules_hold_the_inherited_ones() {
    let project = project();
    project.run(&format!("rules a.odd {SOURCE} --expand -o all.sch")).exits(0);
    assert_eq!(
        project.findings("-r all.sch rules.xml"),
        project.findings(&format!("-r a.odd {SOURCE} rules.xml"))
    );
    project.run("rules all.sch --relax-ng").exits(2).says("not a TEI ODD");
}

#[test]
fn lint_tells_of_the_odd_and_not_of_its_source() {
    let project = project().with(
        "b.odd",
        odd("ident='b'", "<elementSpec ident='lsit' mode='delete'/><elementSpec ident='new'/>"),
    );
    project.run(&format!("lint a.odd {SOURCE}")).exits(0).prints("Found no faults.");
    project
        .run(&format!("lint b.odd {SOURCE}"))
        .exits(1)
        .prints("did you mean `list`?")
        .prints("unreachable-element")
        .prints("Found 2 faults.");
    project.run("lint b.odd").exits(0).prints("missing-source");
}

#[test]
fn a_grammar_checks_structure_and_rules_and_cites_the_odd() {
    let project = project();
    let run = project
        .run(&format!("check -g a.odd {SOURCE} -f concise --strict good.xml grammar.xml rules.xml"))
        .exits(1);
    run.prints("`n` is required on `p` (a.odd:2)")
        .prints("a.odd:3")
        .prints("[filled]")
        .prints("[worded]")
        .never_shows("not the grammar");
    project.run(&format!("check -g a.odd {SOURCE} --strict good.xml")).exits(0);
    project
        .run("check -g a.odd good.xml")
        .exits(2)
        .says("download https://www.tei-c.org/Vault/P5/current/");

    project.write("obelus.yaml", "grammar: a.odd\nodd-source: tei/p5subset.xml");
    assert_eq!(project.ids("grammar.xml"), project.ids("-g a.odd grammar.xml"));
    assert_eq!(project.ids("grammar.xml").len(), 2);
}

#[test]
fn an_ident_chooses_a_schema_wherever_an_odd_is_named() {
    let two = format!(
        "<TEI {TEI}>{}{}</TEI>",
        odd("ident='one'", ""),
        odd("ident='zwölf' start='p'", "")
    );
    let project = project()
        .with("two.odd", two)
        .with("p.xml", format!("<?xml-model href='two.odd#zwölf'?><p {TEI}/>"));
    project.run(&format!("check -g two.odd {SOURCE} p.xml")).exits(1).says("the first is taken");
    project.run(&format!("check -g two.odd#zwölf {SOURCE} p.xml")).exits(0);
    project.run(&format!("check -g auto {SOURCE} p.xml")).exits(0);
    project.run(&format!("check -g two.odd#two {SOURCE} p.xml")).exits(2).says("it has one, zwölf");
    project
        .with("obelus.yaml", "grammar: two.odd#zwölf")
        .run(&format!("check {SOURCE} p.xml"))
        .exits(0);
}

#[test]
fn the_written_grammar_and_rules_give_the_findings_of_the_odd() {
    let project = project();
    project.run(&format!("rules a.odd {SOURCE} --relax-ng -o a.rng")).exits(0);
    project.run(&format!("rules a.odd {SOURCE} --expand -o a.sch")).exits(0);
    let direct = project.findings(&format!("-g a.odd {SOURCE} grammar.xml rules.xml"));
    assert_eq!(project.findings("-g a.rng -r a.sch grammar.xml rules.xml"), direct);
    assert_eq!(direct.len(), 4);
}

#[test]
fn a_live_project_sees_a_change_to_the_odd_or_its_source() {
    let project = project();
    let mut live = obelus::Project::builder()
        .grammar("a.odd")
        .odd_source("tei/p5subset.xml")
        .project(project.path(""))
        .unwrap();
    let count = |live: &obelus::Project| {
        live.check_paths(&["rules.xml"]).unwrap().reports[0].findings().len()
    };
    assert_eq!(count(&live), 2);
    live.set_unsaved("a.odd", Some(odd("ident='a'", "")));
    assert_eq!(count(&live), 1);
    project.write(
        "tei/p5subset.xml",
        project.read("tei/p5subset.xml").replace("@n = 'x'", "@n = 'y'"),
    );
    live.changed("tei/p5subset.xml");
    assert_eq!(count(&live), 0);
}

/// The customisation from which the pack `tei-change` comes, with a source that has just what its examples use.
fn change_odd() -> Project {
    let element = |name| {
        format!(
            "<elementSpec ident='{name}' module='text'><classes><memberOf key='att.all'/><memberOf key='model.all'/></classes>
             <content><alternate minOccurs='0' maxOccurs='unbounded'><textNode/><classRef key='model.all'/></alternate></content></elementSpec>"
        )
    };
    let names = "TEI teiHeader fileDesc titleStmt title respStmt resp name publicationStmt p sourceDesc revisionDesc change text body date";
    let source = format!(
        "<TEI {TEI}><classSpec ident='model.all' type='model' module='base'/><classSpec ident='att.all' type='atts' module='base'><attList>
         <attDef ident='xml:id'/><attDef ident='who'/><attDef ident='when'/><attDef ident='calendar'/></attList></classSpec>{}</TEI>",
        names.split(' ').map(element).collect::<String>()
    );
    let edits = r#"<elementSpec ident="change" mode="change" xmlns:s="http://purl.oclc.org/dsdl/schematron">
      <constraintSpec ident="calendar-content" scheme="schematron"><constraint>
        <s:rule context="tei:*[@calendar]"><s:assert test="string-length( normalize-space(.) ) gt 0"/></s:rule>
      </constraint></constraintSpec>
      <constraintSpec ident="team-pointers" scheme="schematron"><constraint>
        <s:assert test="every $ptr in tokenize(@who,'\s+') satisfies matches($ptr,'^team:')"/>
      </constraint></constraintSpec>
      <constraintSpec ident="meaningful-content" scheme="schematron"><constraint>
        <s:assert test="not(normalize-space(string-join(descendant::text(),'')) = '')"/>
      </constraint></constraintSpec>
      <attList>
        <attDef ident="who" mode="change" usage="req"/>
        <attDef ident="when" mode="change" usage="req"/>
        <attDef ident="calendar" mode="change" validUntil="2024-11-11"/>
      </attList>
    </elementSpec>"#;
    Project::new()
        .with("tei/p5subset.xml", source)
        .with("change.odd", odd("ident='change' start='TEI revisionDesc'", edits))
}

#[test]
fn the_change_specification_flags_what_its_pack_flags() {
    let project = change_odd();
    let mut flagged = 0;
    for example in repository().join("rules/tei-change/examples").read_dir().unwrap() {
        project.write("example.xml", std::fs::read(example.unwrap().path()).unwrap());
        let places = |arguments: &str| -> Vec<String> {
            let findings = project.findings(&format!("{arguments} example.xml"));
            findings.iter().map(|finding| finding.rsplit_once(' ').unwrap().0.to_owned()).collect()
        };
        let of_pack = places("-r tei-change");
        assert_eq!(places(&format!("-g change.odd {SOURCE}")), of_pack);
        flagged += of_pack.len();
    }
    assert!(flagged >= 7);

    project.write(
        "old.xml",
        format!("<TEI {TEI}><change who='team:A' when='2020' calendar='#j'>Done</change></TEI>"),
    );
    assert_eq!(
        project.findings(&format!("-g change.odd {SOURCE} old.xml")),
        ["1:42 warning deprecated-calendar"]
    );
}

/// What lint prints for an ODD that has every kind of fault, with its source and without.
pub fn every_fault() -> String {
    let edits = "<elementSpec ident='gone' mode='change'/><elementSpec ident='new'/><macroSpec ident='macro.prose'/>
        <elementSpec ident='surname' mode='change'/>
        <elementSpec ident='list' mode='change'><classes><memberOf key='att.kind' mode='delete'/><memberOf key='model.block'/></classes>
          <attList><attDef ident='order' mode='change'><valList/></attDef></attList></elementSpec>
        <constraintSpec ident='c'><constraint><rule xmlns='http://purl.oclc.org/dsdl/schematron' context='tei:forename'/></constraint></constraintSpec>";
    let project = project().with("b.odd", odd("ident='b'", edits));
    project.run(&format!("lint b.odd -f concise {SOURCE}")).stdout
        + &project.run("lint a.odd -f concise").stdout
}
