//! What the Stylesheets let pass in silence.

use crate::*;

fn lints(project: &Project) -> Vec<String> {
    let all = obelus_odd::lint::lint(project.input(), &project.options()).unwrap().lints;
    all.into_iter().map(|lint| format!("{} {}", lint.code, messages(vec![lint.problem]))).collect()
}

#[test]
fn each_fault_is_found_once() {
    let on =
        |element, definition: &str| change(element, &format!("<attList>{definition}</attList>"));
    let order = |values: &str| {
        on("list", &format!("<attDef ident='order' mode='change'>{values}</attDef>"))
    };
    let content = |model: &str| change("item", &format!("<content>{model}</content>"));
    let rule = "<constraintSpec ident='c'><constraint><s:rule context='tei:p[tei:x]/tei:hi'/><s:rule context='tei:hi | tei:p'/></constraint></constraintSpec>";
    for (edits, expected) in [
        ("<elementSpec ident='lsit' mode='delete'/>".to_owned(), "unknown-specification a.odd:3:1: there is no element `lsit` to delete (did you mean `list`?)"),
        ("<classSpec ident='att.gone' mode='change'/>".into(), "there is no class `att.gone` to change"),
        ("<moduleRef key='nmaes'/>".into(), "did you mean `names`?"),
        ("<moduleRef key='names' include='p'/>".into(), "has no element `p`, which is in `text`"),
        ("<macroRef key='macro.gone'/>".into(), "the source has no macro"),
        (on("p", "<attDef ident='rnd' mode='delete'/>"), "`p` has no attribute `rnd` to delete (did you mean `rend`?)"),
        (on("p", "<attDef ident='new' mode='replace'/>"), "so this adds one"),
        (on("list", "<attDef ident='order'/>"), "duplicate-specification"),
        (change("p", "<classes mode='change'><memberOf key='att.knd'/></classes>"), "did you mean `att.kind`?"),
        (change("p", "<constraintSpec ident='gone' mode='delete'/>"), "no constraint `gone`"),
        (content("<elementRef key='surnam'/>"), "did you mean `surname`?"),
        (order("<valList type='closed'/>"), "ignored-values"),
        (order("<valList mode='change'><valItem ident='new'/></valList>"), "the value `new` is ignored"),
        (order("<valList mode='change'><valItem ident='upp' mode='delete'/></valList>"), "did you mean `up`?"),
        ("<elementSpec ident='new'/>".into(), "unreachable-element a.odd:3:1: no document can contain `new`"),
        (format!("<elementSpec ident='hi' mode='delete'/>{rule}"), "rule-on-deleted-element"),
        (format!("<elementSpec ident='hi' mode='delete'/>{}", change("hi", "")), "the ODD also deletes `hi`"),
        (
            "<classSpec ident='att.common' mode='change'><attList><attDef ident='rend' mode='delete'/></attList></classSpec>".into(),
            "only inherits `rend`",
        ),
        (content("<textNode/>") + &content("<empty/>"), "this one follows it in a sequence"),
        (content("<anyElement except='urn:x'/>"), "`except` has no effect"),
        (
            content("<alternate><sequence><elementRef key='hi'/></sequence><elementRef key='old'/></alternate>") + "<elementSpec ident='hi' mode='delete'/>",
            "makes the whole choice optional",
        ),
        (content("<p/>"), "static-error"),
    ] {
        let found = lints(&customise(&edits));
        assert!(matches!(&found[..], [lint] if lint.contains(expected)), "{found:?} lacks {expected:?}");
    }
}

#[test]
fn nothing_is_said_of_a_sound_odd_or_of_what_cannot_be_known() {
    let edits = change("p", "<attList><attDef ident='rend' mode='delete'/></attList>")
        + "<elementSpec ident='list' mode='delete'/>";
    assert_eq!(lints(&customise(&edits)), [""; 0]);
    assert_eq!(lints(&customise(&edits).without_source()), [""; 0]);
}
