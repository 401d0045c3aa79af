//! The reading policy: what documents and rules may make Obelus read.

use crate::project::{Project, asserting, schema};

const SECRET: &str = "swordfish";

/// The rules repeat the document's text, and that of the file which its `href` names.
fn project() -> Project {
    let rules = r#"<pattern><rule context="/a"><report test="true()" role="info">
[<value-of select="., for $h in @href return doc($h)"/>]</report></rule></pattern>"#;
    (Project::new().with("s.sch", schema(rules)))
        .with("../outside/secret.xml", format!("<s>{SECRET}</s>"))
        .with("inside.xml", "<s>harmless</s>")
}

/// Documents that name a file in each way that there is.
fn naming(path: &str) -> [String; 3] {
    [
        format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{path}'>]><a>&e;</a>"),
        format!("<a><include xmlns='http://www.w3.org/2001/XInclude' href='{path}'/></a>"),
        format!("<a href='{path}'/>"),
    ]
}

#[test]
fn what_lies_outside_needs_allow_read() {
    let project = project();
    for document in naming("../outside/secret.xml") {
        project.write("a.xml", document);
        let run = project.run("check -r s.sch --xinclude a.xml").exits(2).never_shows(SECRET);
        assert!(run.stderr.contains("--allow-read"), "{}", run.stderr);
        project
            .run("check -r s.sch --xinclude --allow-read ../outside a.xml")
            .exits(0)
            .prints(SECRET);
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_before_the_folder_is_judged() {
    let project = project();
    std::fs::create_dir(project.path("docs")).unwrap();
    std::os::unix::fs::symlink("../outside", project.path("folder")).unwrap();
    std::os::unix::fs::symlink("../../outside/secret.xml", project.path("docs/file.xml")).unwrap();
    for document in ["folder/secret.xml", "docs/file.xml", "folder%2F..%2Foutside%2Fsecret.xml"]
        .map(naming)
        .concat()
    {
        project.write("a.xml", document);
        project.run("check -r s.sch --xinclude a.xml").exits(2).never_shows(SECRET);
    }
    project.run("check -r s.sch docs").exits(2).says("leads outside the allowed folders");
}

#[test]
fn a_refusal_does_not_tell_whether_the_file_exists() {
    let refusal = |name: &str| {
        let run = project()
            .with("a.xml", format!("<a href='../outside/{name}.xml'/>"))
            .run("check -r s.sch -f concise a.xml");
        run.stderr.split_once(&format!("{name}.xml")).unwrap().1.to_owned()
    };
    assert_eq!(refusal("secret"), refusal("absent"));
}

#[test]
fn an_untrusted_document_names_nothing() {
    let project = project();
    for document in &naming("inside.xml")[..2] {
        project.write("a.xml", document);
        project.run("check -r s.sch --xinclude a.xml").exits(0).prints("harmless");
        project
            .run("check -r s.sch --xinclude --untrusted a.xml")
            .exits(2)
            .says("--untrusted")
            .never_shows("harmless");
    }
    project.write("a.xml", "<?xml-model href='s.sch'?><a/>");
    project.run("check --untrusted a.xml").exits(2).says("--untrusted");
}

#[test]
fn for_an_untrusted_document_rules_compute_only_in_their_own_folder() {
    let project = project().with("rules/codes.xml", "<s>codes</s>");
    project.write("rules/s.sch", project.read("s.sch"));
    project.write("a.xml", "<a href='codes.xml'/>");
    project.run("check -r rules/s.sch --untrusted a.xml").exits(0).prints("codes]");
    project.write("a.xml", "<a href='../inside.xml'/>");
    project.run("check -r rules/s.sch --untrusted a.xml").exits(2).never_shows("harmless");
}

#[test]
fn a_configuration_beside_untrusted_documents_does_not_count() {
    let project = project().with("in/obelus.yaml", "rules: ../s.sch").with("in/a.xml", "<a/>");
    project.run("check in").exits(0);
    project.run("check --untrusted in").exits(2).says("no rules apply");
}

#[test]
fn rules_name_any_file_only_if_the_user_chose_them() {
    let rules = asserting(
        "a",
        "x",
        &format!("doc('../outside/secret.xml') = concat('{}', 'fish')", &SECRET[..5]),
    );
    let project = project().with("s.sch", rules).with("a.xml", "<?xml-model href='s.sch'?><a/>");
    project.run("check -r s.sch a.xml").exits(0);
    project.run("check a.xml").exits(2).says("--allow-read");
}

#[test]
fn one_documents_folder_is_not_opened_to_the_next() {
    let project = project().with("../outside/first.xml", "<a href='../outside/secret.xml'/>");
    project.write("second.xml", "<a href='../outside/secret.xml'/>");
    let run = project.run("check -r s.sch -j 1 -f json ../outside/first.xml second.xml");
    assert_eq!(run.statuses(), ["../outside/first.xml valid", "second.xml error"]);
}

#[test]
fn an_absent_dtd_is_one_warning() {
    let project = project()
        .with("a.xml", "<!DOCTYPE a SYSTEM 'gone.dtd'><a/>")
        .with("b.xml", "\n<!DOCTYPE a SYSTEM 'gone.dtd'><a/>");
    project
        .run("check -r s.sch -f concise a.xml b.xml")
        .exits(0)
        .says("warning[missing-dtd]: ")
        .says("left out 1 warning");
}

#[test]
fn a_collection_is_a_folder() {
    let test = "string-join(collection('lists?select=*.xml'), ' ') = 'one two'";
    let project = Project::new()
        .with("s.sch", asserting("a", "x", test))
        .with("a.xml", "<a/>")
        .with("lists/notes.txt", "");
    project
        .with("lists/2.xml", "<l>two</l>")
        .with("lists/1.xml", "<l>one</l>")
        .run("check -r s.sch a.xml")
        .exits(0);
}
