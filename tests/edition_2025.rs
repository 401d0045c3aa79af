//! What is new in ISO/IEC 19757-3:2025.

use crate::cases::{field, messages, project, showing};

const ISO: &str = "xmlns='http://purl.oclc.org/dsdl/schematron'";

#[test]
fn in_a_group_every_matching_rule_fires() {
    let project = project(
        &format!("<group id='g'>{}{}</group>", showing("a", "1"), showing("*", "2")),
        "<a/>",
    );
    assert_eq!(field(&project, "", "message"), ["1", "2"]);
    project.run("check -r s.sch -f svrl a.xml").prints("<svrl:active-group");
}

#[test]
fn a_library_lends_patterns_and_abstract_rules() {
    let library = format!(
        "<library {ISO}><rules><rule abstract='true' id='r'><report test='true()'>shared</report></rule></rules><pattern>{}</pattern></library>",
        showing("a", "'own'")
    );
    let content =
        "<extends href='lib.sch'/><pattern><rule context='a'><extends rule='r'/></rule></pattern>";
    assert_eq!(
        field(&project(content, "<a/>").with("lib.sch", library), "", "message"),
        ["own", "shared"]
    );
}

#[test]
fn a_parameter_of_the_schema_can_be_overridden() {
    let project = project(
        &format!("<param name='p' value='1 + 1'/><pattern>{}</pattern>", showing("a", "$p")),
        "<a/>",
    );
    assert_eq!(field(&project, "", "message"), ["2"]);
    assert_eq!(field(&project, "--param p=x", "message"), ["x"]);
}

#[test]
fn a_parameter_of_an_abstract_pattern_can_have_a_default() {
    let content = format!(
        "<pattern abstract='true' id='t'><param name='p' value='1'/>{}</pattern>
         <pattern is-a='t'/><pattern is-a='t'><param name='p' value='2'/></pattern>",
        showing("a", "$p")
    );
    assert_eq!(messages(&content, "<a/>"), ["1", "2"]);
}

#[test]
fn a_variable_is_converted_to_its_type() {
    let content = format!(
        "<let name='v' as='xs:integer' value='/a'/><pattern>{}</pattern>",
        showing("a", "$v, $v instance of xs:integer")
    );
    assert_eq!(messages(&content, "<a>007</a>"), ["7 true"]);
    project(&content, "<a>x</a>").run("check -r s.sch a.xml").exits(2);
}

#[test]
fn visit_each_makes_nodes_and_atomic_values_the_context() {
    let content =
        "<pattern><rule context='a' visit-each='b, tokenize(@n)'><let name='v' value='upper-case(.)'/>
        <report test='true()'><value-of select='$v'/></report></rule></pattern>";
    let project = project(content, "<a n='x y'><b>z</b></a>");
    assert_eq!(field(&project, "", "message"), ["X", "Y", "Z"]);
    assert_eq!(field(&project, "", "location"), ["/Q{}a[1]", "/Q{}a[1]", "/Q{}a[1]/Q{}b[1]"]);
}

#[test]
fn from_narrows_a_phase_to_some_subtrees() {
    let content = format!(
        "<phase id='f' from='a/b'><active pattern='p'/></phase><pattern id='p'>{}</pattern>",
        showing("*", "name()")
    );
    assert_eq!(field(&project(&content, "<a><b><c/></b><d/></a>"), "-p f", "message"), ["b", "c"]);
}

#[test]
fn when_chooses_the_first_phase_that_fits_and_else_all_patterns() {
    let one = |n| {
        format!(
            "<phase id='f{n}' when='a/@n &lt;= {n}'><active pattern='p{n}'/></phase><pattern id='p{n}'>{}</pattern>",
            showing("a", n)
        )
    };
    let chosen = |n| {
        field(
            &project(&["1", "2"].map(one).concat(), &format!("<a n='{n}'/>")),
            "-p #ANY",
            "message",
        )
        .concat()
    };
    assert_eq!([1, 2, 3].map(chosen), ["1", "2", "12"]);
}

#[test]
fn severity_role_and_flag_may_be_computed() {
    let content = "<pattern><rule context='a'><let name='v' value='string(@level)'/>
        <report test='1' severity='info' role='fatal'/><report test='1' severity='$v'/>
        <report test='1' role='{@level}'/><report test='1' flag='x {@level}'/></rule></pattern>";
    let project = project(content, "<a level='warning'/>");
    assert_eq!(field(&project, "", "severity"), ["info", "warning", "warning", "warning"]);
    project
        .run("check -r s.sch -f svrl a.xml")
        .prints("flag=\"x warning\"")
        .prints("severity=\"warning\"");
}

#[test]
fn the_subject_is_the_context_of_the_message_only_in_this_edition() {
    let project = project(
        "<pattern><rule context='a'><report test='b' subject='b'><name/></report></rule></pattern>",
        "<a><b/></a>",
    );
    assert_eq!(field(&project, "", "message"), ["a"]);
    project.write(
        "s.sch",
        project.read("s.sch").replace("queryBinding", "schematronEdition='2025' queryBinding"),
    );
    assert_eq!(field(&project, "", "message"), ["b"]);
    assert_eq!(field(&project, "", "location"), ["/Q{}a[1]/Q{}b[1]"]);
}

#[test]
fn xpath31_is_a_binding() {
    let project =
        project(&format!("<pattern>{}</pattern>", showing("a", "[1, 2]?* => sum()")), "<a/>");
    project.write("s.sch", project.read("s.sch").replace("xslt2", "xpath31"));
    assert_eq!(field(&project, "", "message"), ["3"]);
}

#[test]
fn base_and_language_survive_inclusion() {
    let library = format!(
        "<library {ISO} xml:lang='de' xml:base='lists/'><pattern id='p'>{}</pattern></library>",
        showing("a", "doc('l.xml')")
    );
    let project = project("<include href='lib.sch#p'/>", "<a/>")
        .with("lib.sch", library)
        .with("lists/l.xml", "<l>Liste</l>");
    project.run("check -r s.sch -f svrl a.xml").prints("xml:lang=\"de\"").prints("Liste");
}

#[test]
fn documents_resolve_against_the_instance() {
    let project =
        project(&format!("<pattern documents='//@href'>{}</pattern>", showing("b", ".")), "")
            .with("in/a.xml", "<a href='b.xml'/>")
            .with("in/b.xml", "<b>beside the document</b>")
            .with("b.xml", "<b>beside the schema</b>");
    project
        .run("check -r s.sch -f concise in/a.xml")
        .exits(1)
        .prints("in/b.xml:1:1")
        .prints("beside the document");
}
