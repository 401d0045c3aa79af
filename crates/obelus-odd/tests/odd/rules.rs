//! Constraints and deprecations.

use crate::*;

fn constraint(attributes: &str, content: &str) -> String {
    format!(
        "<constraintSpec ident='c' {attributes}><constraint>{content}</constraint></constraintSpec>"
    )
}

fn bare(message: &str) -> String {
    constraint(
        "scheme='schematron'",
        &format!("<s:let name='v' value='1'/><s:report test='$v'>{message}</s:report>"),
    )
}

fn rule(context: &str, message: &str) -> String {
    format!("<s:rule context='{context}'><s:report test='1'>{message}</s:report></s:rule>")
}

const TYPED: &str = "<p n='x'/><list subtype='a'/>";

#[test]
fn rules_are_inherited_with_what_they_belong_to() {
    assert_eq!(customise("").findings(TYPED), ["list: no type", "p: empty"]);
    assert_eq!(
        customise(&change("p", "<constraintSpec ident='filled' mode='delete'/>")).findings(TYPED),
        ["list: no type"]
    );
    assert_eq!(
        customise("<elementSpec ident='list' mode='delete'/>").findings(TYPED),
        ["p: empty"]
    );
    let replaced = constraint("mode='replace'", &rule("tei:p", "new")).replace("'c'", "'filled'");
    assert_eq!(customise(&change("p", &replaced)).findings(TYPED), ["list: no type", "p: new"]);
}

#[test]
fn without_a_source_the_own_rules_run_with_a_gap() {
    let project = customise(&change("p", &bare("own"))).without_source();
    assert_eq!(project.findings(TYPED), ["p: own"]);
    assert_eq!(project.gaps(), ["missing-odd-source"]);
    assert_eq!(customise("").gaps(), [""; 0]);
    let class = format!(
        "<classSpec ident='att.kind' type='atts' mode='change'>{}</classSpec>",
        bare("lost")
    );
    assert_eq!(customise(&class).without_source().gaps(), ["skipped-check", "missing-odd-source"]);
}

#[test]
fn a_bare_assertion_takes_its_context_from_its_place() {
    let attribute = |name| {
        format!(
            "<attList><attDef ident='{name}' mode='change'>{}</attDef></attList>",
            bare("attribute")
        )
    };
    let edits = [
        bare("schema"),
        change("hi", &format!("<altIdent>b</altIdent>{}{}", bare("element"), attribute("rend"))),
        format!(
            "<classSpec ident='model.inline' type='model' mode='change'>{}</classSpec>",
            bare("member")
        ),
        format!(
            "<classSpec ident='att.dated' type='atts' mode='change'>{}</classSpec>",
            attribute("when")
        ),
    ];
    assert_eq!(
        customise(&edits.concat())
            .findings("<p rend='a' when=''><b rend='a'/><forename when=''/></p>"),
        [
            ": schema",
            "when: attribute",
            "b: member",
            "forename: member",
            "b: element",
            "rend: attribute"
        ]
    );
    let contextless = constraint(
        "",
        "<s:pattern><s:rule><s:report test='1'>here</s:report></s:rule></s:pattern>",
    );
    assert_eq!(customise(&change("p", &contextless)).findings("<p/>"), ["p: here"]);
}

#[test]
fn only_the_constraints_in_force_run() {
    let edits = [
        "<constraintDecl scheme='schematron' queryBinding='xslt3'><s:let name='w' value='1'/></constraintDecl>".to_owned(),
        constraint("scheme='isoschematron' xml:lang='en-GB'", &(rule("/*", "one") + &rule("/*[$w]", "two"))),
        constraint("scheme='schematron' xml:lang='de'", &rule("/", "deutsch")),
        constraint("scheme='private'", "a rule in prose"),
        format!("<egXML xmlns='urn:e'><div xmlns='{TEI}'>{}</div></egXML>", bare("example")),
    ];
    let project = customise(&edits.concat());
    assert_eq!(project.findings(""), ["TEI: one", "TEI: two"]);
    assert_eq!(
        (project.rules().schema.binding.name(), project.gaps()),
        ("xslt3", vec!["skipped-check"])
    );
    assert_eq!(
        Project::new(&format!("<specGrp>{}</specGrp><schemaSpec ident='a'/>", bare("idle"))).gaps(),
        ["skipped-check"]
    );
    assert_eq!(customise(&change("pp", &bare("misspelt"))).gaps(), ["skipped-check"]);
}

#[test]
fn a_language_takes_its_translations_and_keeps_the_rest() {
    assert_eq!(
        Project { language: "fr", ..customise("") }.findings(TYPED),
        ["list: pas de type", "p: empty"]
    );
    assert_eq!(
        Project { language: "es", ..customise("") }.findings(TYPED),
        ["list: no type", "p: empty"]
    );
}

#[test]
fn a_file_without_a_schema_gives_all_its_rules() {
    let project = Project::new(&format!(
        "<specGrp><elementSpec ident='p'>{}</elementSpec></specGrp>",
        bare("lone")
    ));
    assert_eq!(project.findings("<p/>"), ["p: lone"]);
}

const DEPRECATIONS: &str = "<classSpec ident='att.dated' type='atts' mode='change'><attList>\
    <attDef ident='calendar' mode='change' validUntil='2030-01-01'/></attList></classSpec>\
    <elementSpec ident='list' mode='change'><attList><attDef ident='order' mode='change'><valList mode='change'>\
    <valItem ident='up' mode='change' validUntil='2031-01-01'/></valList></attDef></attList></elementSpec>";

#[test]
fn valid_until_gives_the_warnings_of_the_stylesheets() {
    let document =
        "<p calendar=''><old/><forename calendar=''/></p><list order='up'/><list order='down'/>";
    assert_eq!(
        customise(DEPRECATIONS).findings(document),
        [
            "forename: WARNING: use of deprecated attribute — @calendar of the forename element will be removed from the TEI on 2030-01-01.",
            "list: WARNING: use of deprecated attribute value — The value 'up' of @order of the list element will be removed from the TEI on 2031-01-01.",
            "old: WARNING: use of deprecated element — The old element will be removed from the TEI on 2026-03-10.",
        ]
    );
}

#[test]
fn without_a_source_valid_until_marks_the_attribute() {
    let edits =
        format!("{DEPRECATIONS}<elementSpec ident='p' mode='change' validUntil='2032-01-01'/>");
    assert_eq!(
        customise(&edits).without_source().findings("<p calendar=''/><list order='up'/>"),
        [
            "calendar: The attribute @calendar is deprecated, and may be withdrawn after 2030-01-01.",
            "order: The value \"up\" is deprecated, and may be withdrawn after 2031-01-01.",
            "p: The element <p> is deprecated, and may be withdrawn after 2032-01-01.",
        ]
    );
}

#[test]
fn rules_that_come_from_elsewhere_are_not_lost_in_silence() {
    let importing =
        |content: &str| customise("<moduleRef url='m.rng'/>").with("m.rng", &tei(content));
    assert_eq!(importing(&rule("a", "lost")).gaps(), ["unread-rules"]);
    assert_eq!(importing("").gaps(), [""; 0]);

    let base = tei(&format!("<schemaSpec ident='b'>{MODULES}{}</schemaSpec>", bare("of the base")));
    let chained =
        Project::new(&format!("<schemaSpec ident='a' source='b.odd'>{MODULES}</schemaSpec>"))
            .with("b.odd", &base);
    assert!(messages(chained.rules().notes).contains("are not inherited"));
}
