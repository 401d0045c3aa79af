//! Elements, classes, macros and content models.

use crate::*;

/// A customisation in which `p` has this content.
fn paragraph(content: &str) -> Project {
    customise(&change("p", &format!("<content>{content}</content>")))
}

#[test]
fn the_source_alone_gives_its_grammar() {
    customise("").judges(
        &[
            "",
            "<p>a<hi rend='x y'><surname/></hi></p><list order='up'><head/><item/><item/></list>",
        ],
        &[
            "<hi/>",
            "<quoted/>",
            "<list><item/></list>",
            "<p order='up'/>",
            "<p xml:id='a'/><p xml:id='a'/>",
            "!<TEI/>",
        ],
    );
}

#[test]
fn counts_are_spelt_out() {
    let his = |count| format!("<p>{}</p>", "<hi/>".repeat(count));
    paragraph("<elementRef key='hi' minOccurs='2' maxOccurs='3'/>")
        .judges(&[&his(2), &his(3)], &[&his(1), &his(4)]);
    paragraph("<elementRef key='hi' minOccurs='2' maxOccurs='unbounded'/>")
        .judges(&[&his(2), &his(5)], &[&his(1)]);
    paragraph("<sequence minOccurs='0'><sequence maxOccurs='unbounded'><elementRef key='hi'/></sequence></sequence>")
        .judges(&[&his(0), &his(3)], &["<p>a</p>"]);
    paragraph("<elementRef key='hi' minOccurs='many'/>").is_refused("must be a whole number");
    paragraph("<sequence maxOccurs='9999'><elementRef key='hi' maxOccurs='9999'/></sequence>")
        .is_refused("limit of 1000000");
    paragraph(&format!("{}{}", "<sequence>".repeat(200), "</sequence>".repeat(200)))
        .is_refused("100 levels");
}

#[test]
fn nesting_is_limited_in_relax_ng_too() {
    let [open, close] = [
        "<r:optional>".repeat(90) + "<sequence>",
        "</sequence>".to_owned() + &"</r:optional>".repeat(90),
    ];
    paragraph(&format!("{}<empty/>{}", open.repeat(90), close.repeat(90))).is_refused("100 levels");
}

#[test]
fn order_can_be_free_and_a_branch_empty() {
    for model in
        ["<interleave>PARTS</interleave>", "<sequence preserveOrder='false'>PARTS</sequence>"]
    {
        paragraph(&model.replace("PARTS", "<elementRef key='hi'/><elementRef key='old'/>"))
            .judges(&["<p><old/><hi/></p>"], &["<p><hi/></p>"]);
    }
    paragraph("<alternate><empty/><elementRef key='hi'/></alternate>")
        .judges(&["<p/>", "<p><hi/></p>"], &["<p>a</p>"]);
}

#[test]
fn what_is_absent_is_struck_out() {
    customise("<elementSpec ident='head' mode='delete'/>")
        .judges(&["<list><item/></list>"], &["<list><head/><item/></list>"]);
    paragraph("<alternate><elementRef key='gone'/><elementRef key='hi'/></alternate>")
        .judges(&["<p><hi/></p>"], &["<p/>"]);
    paragraph("<alternate><elementRef key='gone'/></alternate>")
        .judges(&["<p/>"], &["<p><hi/></p>"]);
    paragraph("<alternate><sequence><elementRef key='gone'/></sequence><elementRef key='hi'/></alternate>").judges(&["<p/>"], &[]);
}

#[test]
fn a_class_without_members_cannot_be_matched() {
    let content = change("p", "<content><classRef key='model.none'/></content>");
    customise(&format!("<classSpec ident='model.none' type='model'/>{content}"))
        .judges(&[""], &["<p/>"]);
}

#[test]
fn a_class_can_be_filtered_or_expanded() {
    paragraph("<classRef key='model.names' expand='sequence'/>").judges(
        &["<p><forename/><surname/></p>"],
        &["<p><surname/><forename/></p>", "<p><surname/></p>"],
    );
    paragraph("<classRef key='model.names' expand='sequenceOptionalRepeatable'/>")
        .judges(&["<p/>", "<p><surname/><surname/></p>"], &["<p><surname/><forename/></p>"]);
    paragraph("<classRef key='model.inline' include='hi surname'/>")
        .judges(&["<p><hi/></p>", "<p><surname/></p>"], &["<p><old/></p>"]);
    paragraph("<classRef key='model.inline' except='hi'/>")
        .judges(&["<p><forename/></p>"], &["<p><hi/></p>"]);
}

#[test]
fn memberships_are_replaced_unless_they_are_changed() {
    customise(&change(
        "p",
        "<classes><memberOf key='model.block'/><memberOf key='att.kind'/></classes>",
    ))
    .judges(&["<p type='a'/>"], &["<p n='1'/>"]);
    let classes =
        "<classes mode='change'><memberOf key='att.kind'/><memberOf key='att.absent'/></classes>";
    let leaves = change(
        "hi",
        "<classes mode='change'><memberOf key='model.inline' mode='delete'/></classes>",
    );
    customise(&(change("p", classes) + &leaves))
        .judges(&["<p type='a' n='1'/>"], &["<p><hi/></p>"]);
}

#[test]
fn classes_may_form_cycles() {
    let joins = |class, kind, other| {
        format!(
            "<classSpec ident='{class}' type='{kind}' mode='change'><classes mode='change'><memberOf key='{other}'/></classes></classSpec>"
        )
    };
    let edits =
        joins("model.inline", "model", "model.names") + &joins("att.style", "atts", "att.common");
    let names = change("item", "<content><classRef key='model.names'/></content>");
    customise(&(edits + &names))
        .judges(&["<list><head/><item><hi n='1' rend='a'/></item></list>"], &["<p><p/></p>"]);
}

#[test]
fn macros_are_added_changed_and_deleted() {
    let own = "<macroSpec ident='macro.pair'><content><sequence><elementRef key='hi'/><elementRef key='hi'/></sequence></content></macroSpec>";
    customise(&(own.to_owned() + &change("p", "<content><macroRef key='macro.pair'/></content>")))
        .judges(&["<p><hi/><hi/></p>"], &["<p><hi/></p>"]);
    customise(
        "<macroSpec ident='macro.prose' mode='change'><content><textNode/></content></macroSpec>",
    )
    .judges(&["<p>a</p>"], &["<p><hi/></p>"]);
    customise("<macroSpec ident='macro.prose' mode='delete'/>").judges(&["<p/>"], &["<p>a</p>"]);
}

#[test]
fn several_changes_are_concatenated() {
    let content = |name| change("p", &format!("<content><elementRef key='{name}'/></content>"));
    customise(&(content("hi") + &content("old")))
        .judges(&["<p><hi/><old/></p>"], &["<p><old/></p>"]);
}

#[test]
fn elements_are_added_replaced_renamed_and_moved() {
    let block = "<classes><memberOf key='model.block'/></classes>";
    customise(&format!("<elementSpec ident='p' ns='urn:x'>{block}</elementSpec>"))
        .judges(&["<p xmlns='urn:x'/><p>a</p>"], &["<p xmlns='urn:x'>a</p>"]);
    customise(&format!("<elementSpec ident='p' mode='replace'>{block}</elementSpec>"))
        .judges(&["<p/>"], &["<p n='1'/>"]);
    customise(&format!("<elementSpec ident='new' mode='replace'>{block}</elementSpec>"))
        .judges(&[], &["<new/>"]);
    customise(&change("p", "<altIdent>para</altIdent>")).judges(&["<para/>"], &["<p/>"]);
    customise("<elementSpec ident='p' mode='change' ns='urn:x'/>")
        .judges(&["<p xmlns='urn:x'/>"], &["<p/>"]);
    customise("<elementSpec ident='p'/>").is_refused("has the element `p` already");
    Project::new(&format!("<schemaSpec ident='a' ns='' start='p list'>{MODULES}</schemaSpec>"))
        .judges(&["!<p/>"], &["!<TEI/>"]);
    Project::new(&format!("<schemaSpec ident='a' start='gone'>{MODULES}</schemaSpec>"))
        .is_refused("none of its root elements");
}

#[test]
fn data_and_values_can_be_content() {
    paragraph("<sequence><dataRef key='data.count'/><dataRef name='boolean'/></sequence>")
        .judges(&["<p>12 true</p>"], &["<p>12</p>"]);
    paragraph("<valList type='closed'><valItem ident='a'/></valList>")
        .judges(&["<p>a</p>"], &["<p>b</p>"]);
    paragraph("<valList type='open'><valItem ident='a'/></valList>")
        .judges(&["<p>b</p>"], &["<p><hi/></p>"]);
}

#[test]
fn any_element_lies_outside_the_exceptions() {
    paragraph("<anyElement/>")
        .judges(&["<p><a xmlns='urn:x' k='1'>t<b/></a></p>"], &["<p><hi/></p>"]);
    let content = change("p", "<content><anyElement/></content>");
    Project::new(&format!("<schemaSpec ident='a' xmlns:x='urn:x' defaultExceptions='{TEI} x:a urn:y'>{MODULES}{content}</schemaSpec>"))
        .judges(&["<p><b xmlns='urn:x'/></p>"], &["<p><a xmlns='urn:x'/></p>", "<p><b xmlns='urn:y'/></p>"]);
}

#[test]
fn relax_ng_mixes_with_pure_odd() {
    let element = "<r:element name='q'><r:ref name='att.kind.attributes'/><r:attribute name='k'><dataRef key='data.count'/></r:attribute></r:element>";
    paragraph(&format!("<sequence><r:oneOrMore><r:ref name='model.names'/></r:oneOrMore><r:ref name='gone'/>{element}</sequence>"))
        .judges(&["<p><surname/><q k='1' type='a'/></p>"], &["<p><q k='1'/></p>", "<p><surname/><q k='x'/></p>"]);
}

#[test]
fn an_imported_grammar_extends_classes_by_their_prefixed_names() {
    let grammar = "<grammar xmlns='http://relaxng.org/ns/structure/1.0' ns='urn:m'><start><ref name='p'/></start>\
        <define name='p'><element name='math'><optional><ref name='p'/></optional><ref name='x_att.kind.attributes'/></element></define></grammar>";
    let import = "<moduleRef url='m.rng' prefix='m_'><content><r:define name='x_model.names' combine='choice'><r:ref name='m_p'/></r:define></content></moduleRef>";
    Project::new(&format!("<schemaSpec ident='a' prefix='x_'>{MODULES}{import}</schemaSpec>"))
        .with("m.rng", grammar)
        .judges(
            &["<p><surname/><math xmlns='urn:m' type='a'><math/></math></p>"],
            &["!<math xmlns='urn:m'/>"],
        );
}

#[test]
fn the_prefix_of_an_import_must_suit_a_name() {
    customise("<moduleRef url='m.rng' prefix='!m'/>")
        .with("m.rng", "<grammar xmlns='http://relaxng.org/ns/structure/1.0'/>")
        .is_refused("`!m` cannot begin the name of a pattern");
}

#[test]
fn findings_cite_the_project_and_its_removals() {
    customise(&change("p", "<attList>\n<attDef ident='n' mode='change' usage='req'/></attList>"))
        .says("<p/>", "`n` is required on `p` (a.odd:4)");
    customise("<elementSpec ident='hi' mode='delete'/>").says("<p><hi/></p>", "a.odd:3");
    customise("<classSpec ident='att.style' type='atts' mode='delete'/>")
        .says("<p rend='a'/>", "a.odd:3");
    paragraph("<empty/>").says("<p>a</p>", "(a.odd:3)");
}

#[test]
fn descriptions_come_in_the_chosen_language() {
    let document = document("<p n='1'/>");
    let described = |language, id| {
        Project { language, ..customise("") }.grammars()[0]
            .documentation(document.node(id))
            .map(|text| text.to_string())
    };
    assert_eq!(described("en", 2).as_deref(), Some("(paragraph) holds prose."));
    assert_eq!(described("de-CH", 2).as_deref(), Some("(paragraph) enthält Prosa."));
    assert_eq!(described("de", 3).as_deref(), Some("numbers an element."));
}
