//! Attributes, their datatypes and their lists of values.

use crate::*;

fn on(element: &str, definitions: &str) -> Project {
    customise(&change(element, &format!("<attList>{definitions}</attList>")))
}

fn in_class(class: &str, definitions: &str) -> Project {
    customise(&format!(
        "<classSpec ident='{class}' type='atts' mode='change'><attList>{definitions}</attList></classSpec>"
    ))
}

fn list(attributes: &str) -> String {
    format!("<list {attributes}><head/><item/></list>")
}

#[test]
fn an_element_overrides_what_it_inherits_for_itself_alone() {
    on("p", "<attDef ident='rend' mode='delete'/>")
        .judges(&["<p n='1'><hi rend='a'/></p>"], &["<p rend='a'/>"]);
    on("p", "<attDef ident='rend' mode='change' usage='req'/>")
        .judges(&["<p rend='a b'><hi/></p>"], &["<p/>", "<p rend=''/>"]);
    on("p", "<attDef ident='rend' mode='replace'/>")
        .judges(&["<p rend=''/>"], &["<p><hi rend=''/></p>"]);
}

#[test]
fn a_class_changes_only_its_own_attributes() {
    in_class("att.style", "<attDef ident='rend' mode='delete'/>")
        .judges(&[], &["<p rend='a'/>", "<p><hi rend='a'/></p>"]);
    in_class("att.common", "<attDef ident='rend' mode='delete'/><attDef ident='new'/>")
        .judges(&["<p rend='a' new=''/>"], &[]);
}

#[test]
fn only_a_replacement_of_nothing_adds_an_attribute() {
    on("p", "<attDef ident='a' mode='replace'/><attDef ident='b' mode='change'/><attDef ident='c' mode='delete'/>").judges(&["<p a=''/>"], &["<p b=''/>"]);
}

#[test]
fn a_list_is_closed_semi_or_open() {
    let typed = |closure| {
        on(
            "p",
            &format!(
                "<attDef ident='k'><datatype><dataRef key='data.count'/></datatype><valList type='{closure}'><valItem ident='a'/></valList></attDef>"
            ),
        )
    };
    typed("closed").judges(&["<p k='a'/>"], &["<p k='1'/>"]);
    typed("semi").judges(&["<p k='a'/>", "<p k='1'/>"], &["<p k='b'/>"]);
    typed("open").judges(&["<p k='1'/>"], &["<p k='a'/>"]);
    let tokens = "<attDef ident='rend' mode='change'><valList type='closed'><valItem ident='a'/><valItem ident='b'/></valList></attDef>";
    on("p", tokens).judges(&["<p rend='b a'/>"], &["<p rend='a c'/>"]);
}

#[test]
fn a_list_changes_by_its_mode_and_those_of_its_items() {
    let order = |values: &str| {
        on("list", &format!("<attDef ident='order' mode='change'>{values}</attDef>"))
    };
    let [up, down, any, auf] =
        ["up", "down", "any", "auf"].map(|value| list(&format!("order='{value}'")));
    order("<valList mode='change'><valItem ident='any' mode='add'/><valItem ident='up' mode='delete'/></valList>").judges(&[&any, &down], &[&up, &auf]);
    order("<valList mode='change'><valItem ident='up' mode='change'><altIdent>auf</altIdent></valItem></valList>").judges(&[&auf, &down], &[&up]);
    order("<valList mode='change'><valItem ident='any'/><valItem ident='auf' mode='replace'/></valList>").judges(&[&up], &[&any, &auf]);
    order("<valList mode='replace' type='closed'><valItem ident='any'/></valList>")
        .judges(&[&any], &[&up]);
    order("<valList type='closed'><valItem ident='any'/></valList>").judges(&[&up], &[&any]);
    order("<valList mode='delete'/>").judges(&[&any], &[]);
}

#[test]
fn facets_narrow_a_type_or_a_datatype() {
    let typed = |reference: &str| {
        on("p", &format!("<attDef ident='k'><datatype>{reference}</datatype></attDef>"))
    };
    let facets =
        "<dataFacet name='minInclusive' value='2'/><dataFacet name='maxExclusive' value='5'/>";
    for named in ["name='integer'", "key='data.count'"] {
        typed(&format!("<dataRef {named}>{facets}</dataRef>"))
            .judges(&["<p k='2'/>", "<p k='4'/>"], &["<p k='1'/>", "<p k='5'/>"]);
    }
    typed("<dataRef key='data.word' restriction='a.*'/>")
        .judges(&["<p k='ab'/>"], &["<p k='b'/>", "<p k='a b'/>"]);
    typed("<r:data type='boolean'/>").judges(&["<p k='1'/>"], &["<p k='2'/>"]);
    typed("<dataRef key='data.gone'/>").judges(&["<p k='a b'/>"], &[]);
}

#[test]
fn a_datatype_changes_wherever_it_is_used() {
    let word = |content| {
        customise(&format!(
            "<dataSpec ident='data.word' mode='change'><content>{content}</content></dataSpec>"
        ))
    };
    word("<dataRef name='integer'/>")
        .judges(&["<p rend='1 2'/>"], &["<p rend='1 a'/>", &list("type='a'")]);
    word("<textNode/>").judges(&["<p rend='1 a'/>", &list("type='a b'")], &[]);
    word("<dataRef key='data.word' restriction='a'/>").is_refused("refers to itself");
}

#[test]
fn a_choice_allows_one_of_its_members() {
    let choice = "<attList org='choice'><attDef ident='a' usage='req'/><attList><attDef ident='b' usage='req'/><attDef ident='c'/></attList></attList>";
    for project in [on("p", choice), in_class("att.common", choice)] {
        project.judges(
            &["<p a='' n='1'/>", "<p b='' c=''/>"],
            &["<p/>", "<p a='' b=''/>", "<p a='' c=''/>"],
        );
    }
    let in_class = format!(
        "<classSpec ident='att.common' type='atts' mode='change'><attList>{choice}</attList></classSpec>"
    );
    customise(&(in_class + &change("p", "<attList><attDef ident='c' mode='delete'/></attList>")))
        .judges(&["<p b=''/>"], &["<p a='' b=''/>"]);
}

#[test]
fn attributes_are_borrowed_renamed_and_put_in_namespaces() {
    on("p", "<attRef class='att.kind' name='type'/>")
        .judges(&["<p type='a'/>"], &["<p subtype='a'/>"]);
    on("p", "<attDef ident='n' mode='change'><altIdent>nr</altIdent></attDef>")
        .judges(&["<p nr=''/>"], &["<p n=''/>"]);
    on("p", "<attDef ident='n' ns='urn:x'/><attDef ident='y:m' xmlns:y='urn:x'/>")
        .judges(&["<p xmlns:x='urn:x' x:n='' n='' x:m=''/>"], &["<p m=''/>"]);
    on("p", "<attDef ident='a b'/>").is_refused("cannot be the name");
}
