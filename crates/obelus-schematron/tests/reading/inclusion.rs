//! `include` and `extends/@href`.

use obelus_schematron::model::Value;

use crate::*;

#[test]
fn included_parts_keep_their_place_base_and_language() {
    let schema = reading(&[
        ("main.sch", "<schema SCH xml:lang='fr'><include href='lib/pattern.sch'/></schema>"),
        ("lib/pattern.sch", "<pattern SCH id='p' xml:base='deep/'><include href='rule.sch'/></pattern>"),
        (
            "lib/deep/rule.sch",
            "<rule SCH context='a'>\n<assert test=\"doc('x')\"/><report test='c' xml:lang='de'/></rule>",
        ),
    ])
    .schema;
    let [first, second] = &schema.patterns[0].rules[0].assertions[..] else { panic!() };
    assert_eq!(first.test.location.as_ref().unwrap().to_string(), "lib/deep/rule.sch:2:15");
    assert_eq!(first.test.base.as_ref().unwrap().as_str(), "file:///lib/deep/rule.sch");
    assert_eq!(
        [first, second].map(|assertion| assertion.message.language.as_deref()),
        [Some("fr"), Some("de")]
    );
    assert!(write(&schema).contains("xml:base=\"file:///lib/deep/rule.sch\""));
}

#[test]
fn fragments_select_by_id_and_extends_takes_only_the_content() {
    let main = wrapped(
        "<include href='lib.sch#q'/><pattern id='p'><rule context='a' id='own'><extends href='lib.sch#r'/></rule></pattern>\
         <pattern><include href='#own'/></pattern>",
    );
    let lib =
        wrapped("<pattern id='q'><rule xml:id='r' context='b'><assert test='c'/></rule></pattern>");
    assert_eq!(
        outline(&reading(&[("main.sch", &main), ("lib.sch", &lib)]).schema),
        ["q: b(c)", "p: a(c)", ": a(c)"]
    );
}

#[test]
fn a_library_is_spliced_in_and_its_declarations_count_once() {
    let main = wrapped(
        "<extends href='lib.sch'/><extends href='lib.sch'/><group><rule context='a'><extends rule='r'/></rule></group>",
    );
    let lib = "<library SCH XSL><let name='v' value='1'/><xsl:function name='f'/>\
               <rules><rule abstract='true' id='r'><assert test='$v'/></rule></rules></library>";
    let schema = reading(&[("main.sch", &main), ("lib.sch", lib)]).schema;
    assert_eq!(outline(&schema), [": a($v)"]);
    assert_eq!(
        (schema.variables.len(), schema.xslt.len(), schema.patterns[0].is_group),
        (1, 1, true)
    );
}

#[test]
fn an_excerpt_keeps_the_meaning_of_its_prefixes() {
    let main = wrapped(
        "<ns prefix='x' uri='urn:main'/><include href='lib.sch#p'/><pattern><rule context='x:a'/></pattern>",
    );
    let lib = wrapped(
        "<ns prefix='x' uri='urn:lib'/><ns prefix='y' uri='urn:y'/>\
         <pattern id='p'><rule context='x:a'><assert test=\"child::x:b[y:x = 'x:c'] -x:d\"/></rule></pattern>",
    );
    let schema = reading(&[("main.sch", &main), ("lib.sch", &lib)]).schema;
    assert_eq!(outline(&schema), ["p: x2:a(child::x2:b[y:x = 'x:c'] -x2:d)", ": x:a()"]);
    let bindings: Vec<_> =
        schema.namespaces.iter().map(|(prefix, uri)| format!("{prefix}={uri}")).collect();
    assert_eq!(bindings, ["x=urn:main", "y=urn:y", "x2=urn:lib"]);
}

#[test]
fn a_variable_may_include_its_content() {
    let main = wrapped("<let name='v'><include href='codes.xml'/></let><pattern/>");
    let schema = reading(&[("main.sch", &main), ("codes.xml", "<codes><c>A</c></codes>")]).schema;
    let Value::Content(markup) = &schema.variables[0].value else { panic!() };
    assert_eq!(markup.node().string_value(), "A");
}

#[test]
fn xinclude_is_resolved_in_rule_files() {
    let main = wrapped("<include xmlns='http://www.w3.org/2001/XInclude' href='p.sch'/>");
    assert_eq!(
        outline(&reading(&[("main.sch", &main), ("p.sch", "<pattern SCH id='p'/>")]).schema),
        ["p:"]
    );
}

#[test]
fn faulty_links_are_errors() {
    let refused = |content, other, expected| {
        assert_refused(&[("main.sch", &wrapped(content)), ("o.sch", other)], expected)
    };
    refused(
        "<include href='gone.sch'/>",
        "",
        "main.sch:2:16: cannot include \"gone.sch\": no gone.sch",
    );
    refused("<include href='o.sch'/>", "<pattern SCH>", "o.sch:1:");
    refused(
        "<include href='o.sch'/>",
        "<pattern SCH><include href='o.sch'/></pattern>",
        "in a cycle",
    );
    refused("<include href='o.sch'/>", "<include SCH href='o.sch'/>", "in a cycle");
    refused("<extends href='main.sch'/>", "", "in a cycle");
}

#[test]
fn inclusion_grows_and_nests_only_so_far() {
    let tower = |levels: usize, times| {
        let level = |n| {
            format!(
                "<rule id='r{n}' context='a'>{}</rule>",
                format!("<extends href='#r{}'/>", n + 1).repeat(times)
            )
        };
        wrapped(&format!(
            "<pattern>{}<rule id='r{levels}' context='a'/></pattern>",
            (0..levels).map(level).collect::<String>()
        ))
    };
    assert_refused(&[("main.sch", &tower(9, 10))], "size limit");
    assert_refused(&[("main.sch", &tower(200, 1))], "nesting limit");
}
