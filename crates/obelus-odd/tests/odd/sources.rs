//! What an ODD selects, and where it finds that.

use crate::*;

#[test]
fn include_and_except_filter_elements_only() {
    let selecting = |references: &str| {
        Project::new(&format!(
            "<schemaSpec ident='a'><moduleRef key='base' include=''/>{references}</schemaSpec>"
        ))
    };
    selecting("<moduleRef key='text' include='TEI p'/>")
        .judges(&["<p n='1'>a</p>"], &["<p><hi/></p>"]);
    selecting("<moduleRef key='text' except='hi'/><elementRef key='surname'/>")
        .judges(&["<p><surname/></p>"], &["<p><hi/></p>", "<p><forename/></p>"]);
    selecting("<moduleRef key='text'/><classRef key='att.common' except='n'/>")
        .judges(&["<p xml:id='a'/>"], &["<p n='1'/>"]);
}

#[test]
fn a_group_counts_only_where_something_refers_to_it() {
    let group = |id, gone, more| {
        format!(
            "<specGrp xml:id='{id}'><p><elementSpec ident='{gone}' mode='delete'/></p>{more}</specGrp>"
        )
    };
    let groups = group("a", "hi", "<specGrpRef target='b.xml#b'/><specGrpRef target='#a'/>")
        + &group("idle", "p", "");
    Project::new(&format!(
        "{groups}<schemaSpec ident='a'>{MODULES}<specGrpRef target='#a'/></schemaSpec>"
    ))
    .with("b.xml", &tei(&group("b", "old", "")))
    .judges(&["<p/>"], &["<p><hi/></p>", "<p><old/></p>"]);
    customise("<specGrpRef target='gone.xml#a'/>").is_refused("no gone.xml");
    assert_eq!(customise("<specGrpRef target='#gone'/>").gaps(), ["unknown-reference"]);
}

#[test]
fn a_schema_is_chosen_by_its_ident() {
    let two = format!(
        "<schemaSpec ident='one'>{MODULES}</schemaSpec><schemaSpec ident='other' start='p'>{MODULES}</schemaSpec>"
    );
    Project::new(&two).judges(&[""], &[]);
    Project { schema_spec: Some("other"), ..Project::new(&two) }
        .judges(&[&format!("!<p xmlns='{TEI}'/>")], &[""]);
    Project { schema_spec: Some("othre"), ..Project::new(&two) }
        .is_refused("did you mean `other`?");
}

#[test]
fn a_chain_may_name_an_odd_that_is_not_merged() {
    let added = "<elementSpec ident='new' module='text'><classes><memberOf key='model.block'/></classes></elementSpec>";
    let required = change("p", "<attList><attDef ident='n' mode='change' usage='req'/></attList>");
    let base = tei(&format!(
        "<schemaSpec ident='b'>{MODULES}<elementSpec ident='hi' mode='delete'/>{added}{required}</schemaSpec>"
    ));
    let project = Project::new(&format!("<schemaSpec ident='a' source='b.odd'>{MODULES}<elementSpec ident='old' mode='delete'/></schemaSpec>")).with("b.odd", &base);
    project.judges(&["<new/><p n='1'/>"], &["<p/>", "<p n='1'><hi/></p>", "<p n='1'><old/></p>"]);
    project.says("<p/>", "(b.odd:2)");
    assert_eq!(project.findings("<p n='x'/>"), ["p: empty"]);
}

#[test]
fn a_local_source_comes_before_the_stand_in_for_releases() {
    let local =
        tei("<elementSpec module='text' ident='TEI'><content><textNode/></content></elementSpec>");
    let naming = |source| {
        Project::new(&format!("<schemaSpec ident='a' source='{source}'>{MODULES}</schemaSpec>"))
    };
    naming("p5subset.xml").with("p5subset.xml", &local).judges(&["text"], &["<p/>"]);
    for release in [
        "tei:4.0.0",
        "https://www.tei-c.org/Vault/P5/4.0.0/xml/tei/odd/p5subset.xml",
        "../p5subset.xml",
    ] {
        naming(release).judges(&["<p/>"], &["text"]);
    }
    naming("gone.odd").is_refused("no gone.odd");
    naming("https://example.org/other.odd").is_refused("may not be read");
    naming("empty.xml").with("empty.xml", "<a/>").is_refused("holds no specifications");
    let one = "<elementRef key='TEI' source='local.xml'/>";
    customise(one).with("local.xml", &local).judges(&["text"], &["<p/>"]);
}

#[test]
fn without_a_source_the_error_says_how_to_get_one() {
    let project =
        Project::new(&format!("<schemaSpec ident='a' source='tei:4.0.0'>{MODULES}</schemaSpec>"))
            .without_source();
    project.is_refused("download https://www.tei-c.org/Vault/P5/4.0.0/xml/tei/odd/p5subset.xml and name it with --odd-source");
    Project::new("<schemaSpec ident='a' start='a' ns=''><elementSpec ident='a'/></schemaSpec>")
        .without_source()
        .judges(&["!<a/>"], &["!<b/>"]);
}

#[test]
fn sources_may_not_form_a_cycle() {
    let naming = |source| format!("<schemaSpec ident='a' source='{source}'>{MODULES}</schemaSpec>");
    Project::new(&naming("a.odd")).is_refused("in a cycle");
    Project::new(&naming("b.odd"))
        .with("b.odd", &tei(&naming("a.odd")))
        .is_refused("b.odd:2:23: this source leads back");
}

#[test]
fn an_odd_may_lack_included_prose_but_not_included_specifications() {
    let include = "<include xmlns='http://www.w3.org/2001/XInclude' href='more.xml'/>";
    assert_eq!(
        Project::new(&format!("<schemaSpec ident='a'>{MODULES}</schemaSpec>{include}")).gaps(),
        ["unread-rules"]
    );
    customise(include).is_refused("no more.xml");
    customise(include)
        .with("more.xml", &format!("<elementSpec xmlns='{TEI}' ident='p' mode='delete'/>"))
        .judges(&[""], &["<p/>"]);
}

#[test]
fn an_odd_is_known_by_its_root_in_any_encoding() {
    let is_odd = |bytes: Vec<u8>| {
        obelus_odd::is_odd(&Input { name: "a".into(), url: None, bytes }, &NoLoader)
    };
    let odd = format!("\u{FEFF}<!-- <schema> -->\r\n{}", tei(""));
    assert!(
        is_odd(odd.clone().into())
            && is_odd(odd.encode_utf16().flat_map(u16::to_le_bytes).collect())
    );
    assert!(
        !is_odd(format!("<s:schema xmlns:s='urn:s' xmlns='{TEI}'/>").into()) && !is_odd(Vec::new())
    );
}
