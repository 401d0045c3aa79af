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
