//! Each limit refuses its input under a memory cap of 2 GB and names itself, and the other files go on.
#![cfg(target_os = "linux")]

use crate::cases::{project, showing};
use crate::project::{OBELUS, Project, Run};

fn capped(project: &Project, arguments: &str) -> Run {
    let script = format!(
        "ulimit -v 2000000 && exec \"$0\" check -j 2 -r s.sch -f json {arguments} a.xml fine.xml"
    );
    project.write("fine.xml", "<fine/>");
    Run::of(project.command("sh").args(["-c", &script, OBELUS]), "")
}

#[track_caller]
fn assert_document_refused(project: &Project, arguments: &str, limit: &str) {
    let run = capped(project, arguments).exits(2);
    assert!(run.stderr.contains(limit), "no {limit:?} in:\n{}", run.stderr);
    assert_eq!(run.statuses(), ["a.xml error", "fine.xml valid"]);
}

/// A project whose rules show an expression at the element `a`.
fn evaluating(expression: &str, document: &str) -> Project {
    project(&format!("<pattern>{}</pattern>", showing("/a", expression)), document)
}

#[test]
fn element_depth() {
    let nested = |depth| format!("{}x{}", "<a>".repeat(depth), "</a>".repeat(depth));
    let deep =
        evaluating("count(//a), deep-equal(., .), string-length(serialize(.))", &nested(10_000));
    capped(&deep, "").exits(1).prints("10000 true 70001");
    assert_document_refused(&evaluating("1", &nested(1_000_000)), "", "depth limit");
}

#[test]
fn entity_growth() {
    let tower: String = (1..10)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let document =
        format!("<!DOCTYPE a [<!ENTITY e0 '{}'>{tower}]><a>&e9;</a>", "<b/>".repeat(100));
    assert_document_refused(&evaluating("1", &document), "", "growth limit");
}

#[test]
fn document_size() {
    let project = evaluating("1", "<a>");
    std::fs::File::options()
        .write(true)
        .open(project.path("a.xml"))
        .unwrap()
        .set_len(3 << 30)
        .unwrap();
    assert_document_refused(&project, "", "2 GiB");
}

#[test]
fn include_cycles() {
    let document = "<a><include xmlns='http://www.w3.org/2001/XInclude' href='a.xml'/></a>";
    assert_document_refused(&evaluating("1", document), "--xinclude", "cycle");
    capped(&project("<include href='s.sch'/>", "<a/>"), "").exits(2).says("cycle");
}

#[test]
fn expression_nesting() {
    for expression in [
        format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("a{}", "[a".repeat(100_000)),
    ] {
        capped(&evaluating(&expression, "<a/>"), "").exits(2).says("levels of nesting");
    }
}

#[test]
fn recursion_depth() {
    let function = "<xsl:function name='t:f'><xsl:param name='n'/><xsl:sequence select='1 + t:f($n + 1)'/></xsl:function>";
    let content = format!("{function}<pattern>{}</pattern>", showing("a", "t:f(0)"));
    assert_document_refused(&project(&content, "<a/>"), "", "nested calls");
}

#[test]
fn sequence_length() {
    assert_document_refused(
        &evaluating("reverse(1 to xs:integer(.))", "<a>9000000000</a>"),
        "",
        "items in a sequence",
    );
}

#[test]
fn string_length() {
    let doubling = "fold-left(1 to 40, string(.), function($s, $n) { concat($s, $s) })";
    assert_document_refused(&evaluating(doubling, "<a>x</a>"), "", "bytes in a string");
}

#[test]
fn timeout() {
    let endless = "some $i in 1 to xs:integer(.), $j in 1 to xs:integer(.) satisfies $i * $j = 0";
    assert_document_refused(&evaluating(endless, "<a>10000000</a>"), "--timeout 0.5", "--timeout");
}
