//! The XSLT that shared libraries hold, and the extensions of Saxon and EXSLT.

use std::sync::Mutex;

use obelus_schematron::{CompileOptions, RunOptions};
use obelus_xml::{Document, LoadError, Loader, NamedBy, Request, Resource};
use obelus_xpath::{Cache, Host};

use crate::xslt::{DOCUMENT, report, with_declarations, yields};
use crate::{Files, compile, run, run_with, summary, validate};

const XSLT3: &str = "queryBinding='xslt3'";

fn library(attributes: &str, body: &str) -> String {
    format!(
        "<xsl:transform xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f' {attributes}>{body}</xsl:transform>"
    )
}

#[test]
fn static_parameters_steer_use_when_and_shadow_attributes() {
    let lib = library(
        "version='3.0'",
        "<xsl:param name='level' static='yes' select='1'/><xsl:variable name='deep' static='yes' select='$level gt 1'/>\
         <xsl:include href='absent.xsl' use-when='$level = 9'/>\
         <xsl:function name='f:f'><xsl:param name='x' use-when='false()'/><xsl:choose>\
           <xsl:when test='$undeclared' use-when='false()'/><xsl:when test='$deep'>deep</xsl:when><xsl:otherwise>flat</xsl:otherwise>\
         </xsl:choose><b xsl:use-when='$deep'>!</b><xsl:sequence select='0' _select='{$level} + 1'/></xsl:function>",
    );
    let files = Files(&[("lib.xsl", &lib)]);
    let with_level = |level: &str| {
        let options = CompileOptions {
            parameters: vec![("level".into(), level.into())],
            ..Default::default()
        };
        let body = format!("<xsl:include href='lib.xsl'/>{}", report("data(f:f())"));
        let validator = compile(XSLT3, &body, &options, &files).unwrap();
        summary(&validate(&validator, DOCUMENT, &files, &Cache::default(), RunOptions::default()))
    };
    assert_eq!([with_level("1"), with_level("2")], ["flat 2", "deep ! 3"]);
}

#[test]
fn what_cannot_be_done_is_an_error_only_when_it_is_reached() {
    for (instruction, code) in [
        ("<xsl:result-document href='out.xml'/>", "XTDE1480"),
        ("<xsl:element name='a' type='xs:date'/>", "XTSE1660"),
        (
            "<f:debug xsl:extension-element-prefixes='g' xmlns:g='urn:f' xmlns:f='urn:f'/>",
            "XTDE1450",
        ),
        ("<xsl:future version='4.0'/>", "XTDE1450"),
        ("<xsl:sequence select='key(\"absent\", 1)'/>", "XTDE1260"),
        ("<xsl:sequence version='1.0' select='f:absent()'/>", "XPST0017"),
    ] {
        assert_eq!(yields(&format!("<xsl:if test='absent'>{instruction}</xsl:if>done")), "done");
        assert_eq!(yields(instruction), format!("|{code}"));
    }
    assert_eq!(
        yields("<xsl:future version='4.0'><xsl:fallback>old</xsl:fallback></xsl:future>"),
        "old"
    );
}

#[test]
fn a_name_that_leads_nowhere_is_told_of_before_any_run() {
    let validator =
        compile(XSLT3, &report("key('absent', 1)"), &Default::default(), &Files(&[])).unwrap();
    assert!(validator.notes()[0].to_string().ends_with("XTDE1260: there is no key `absent`"));
    let lints = obelus_schematron::inspect(validator.schema(), &Files(&[]));
    assert_eq!(lints.iter().map(|lint| lint.code).next(), Some("static-error"));
}

#[test]
fn content_can_depend_on_being_populated() {
    let populated = "<xsl:where-populated><a n='1'/><b>x</b><xsl:sequence select='\"\", map {}, 0'/></xsl:where-populated>";
    assert_eq!(yields(populated), "<b>x</b> 0");
    let list = |select: &str| {
        yields(&format!(
            "<l><xsl:on-non-empty>[</xsl:on-non-empty><xsl:variable name='v' select='{select}'/><xsl:sequence select='$v'/>\
         <xsl:on-non-empty>]</xsl:on-non-empty><xsl:on-empty select='count($v)'/></l>"
        ))
    };
    assert_eq!([list("h"), list("\"\", \"\"")], ["<l>[<h/>]</l>", "<l>2</l>"]);
}

#[test]
fn a_later_variable_is_not_mistaken_for_a_parameter_of_a_loop() {
    let body = "<xsl:iterate select='1 to 2'><xsl:param name='n' select='10'/><xsl:sequence select='$n'/>\
        <xsl:next-iteration><xsl:with-param name='n' select='$n + 1'/></xsl:next-iteration></xsl:iterate>\
        <xsl:variable name='v' select='7'/><xsl:sequence select='$v'/>";
    assert_eq!(yields(body), "10 11 7");
}

#[test]
fn sources_are_merged_and_forked() {
    let merge = "<xsl:merge><xsl:merge-source name='i' select='i' sort-before-merge='yes'><xsl:merge-key select='xs:integer(@n)'/></xsl:merge-source>\
        <xsl:merge-source name='n' for-each-item='1, 5' select='., . + 1'><xsl:merge-key select='.'/></xsl:merge-source><xsl:merge-action>\
        <xsl:sequence select='current-merge-key() || \":\" || count(current-merge-group()) || current-merge-group(\"i\")'/></xsl:merge-action></xsl:merge>";
    assert_eq!(yields(merge), "1:2one 2:2two 5:1 6:1 10:1ten");
    assert_eq!(
        yields("<xsl:fork><xsl:sequence select='1'/><xsl:sequence select='count(i)'/></xsl:fork>"),
        "1 3"
    );
    let source = "<xsl:variable name='v'><xsl:source-document href='c.xml' streamable='yes'><xsl:value-of select='c'/></xsl:source-document></xsl:variable>";
    assert_eq!(
        run_with(
            XSLT3,
            &format!("{source}{}", report("$v")),
            DOCUMENT,
            &[("c.xml", "<c>code</c>")]
        ),
        "code"
    );
}

#[test]
fn a_template_declares_its_context_item() {
    let called = |declaration: &str| {
        let template = format!(
            "<xsl:template name='t'><xsl:context-item {declaration}/><xsl:value-of select='count(.)'/></xsl:template>"
        );
        with_declarations(
            &format!(
                "{template}<xsl:variable name='v'><xsl:call-template name='t'/></xsl:variable>"
            ),
            "$v",
        )
    };
    assert_eq!(
        ["use='required'", "use='absent'", "as='element()'"].map(called),
        ["1", "|XPDY0002", "|XTTE0590"]
    );
}

#[test]
fn templates_match_values_and_keep_a_default_mode() {
    let templates = "<xsl:template match='.[. instance of xs:integer]' mode='m'>n</xsl:template>\
        <xsl:variable name='v' default-mode='m'><xsl:apply-templates select='1, \"a\", [2]'/></xsl:variable>";
    assert_eq!(with_declarations(templates, "$v"), "nan");
}

#[test]
fn attribute_sets_and_aliases_shape_literal_elements() {
    let declarations = "<xsl:attribute-set name='a' use-attribute-sets='b'><xsl:attribute name='x' select='count(//i)'/></xsl:attribute-set>\
        <xsl:attribute-set name='b'><xsl:attribute name='y'>1</xsl:attribute><xsl:attribute name='z'>1</xsl:attribute></xsl:attribute-set>\
        <xsl:namespace-alias stylesheet-prefix='p' result-prefix='q' xmlns:p='urn:p' xmlns:q='urn:q'/>\
        <xsl:variable name='v'><p:e xmlns:p='urn:p' xsl:use-attribute-sets='a' z='2'/></xsl:variable>";
    assert_eq!(
        with_declarations(declarations, "serialize($v)"),
        r#"<q:e xmlns:q="urn:q" y="1" x="3" z="2"/>"#
    );
}

#[test]
fn stripped_space_is_not_seen() {
    let spaces = "<xsl:strip-space elements='*'/><xsl:preserve-space elements='p'/>";
    let rules = "<pattern><rule context='k'><report test='true()'><value-of select=\"count(//text()), count(doc('c.xml')//text())\"/></report></rule></pattern>";
    let (document, files) =
        ("<r> <p> </p> <k xml:space='preserve'> </k> x </r>", Files(&[("c.xml", "<c> <d/> </c>")]));
    let validator =
        compile(XSLT3, &format!("{spaces}{rules}"), &Default::default(), &files).unwrap();
    let outcome = validate(&validator, document, &files, &Cache::default(), RunOptions::default());
    assert_eq!(summary(&outcome), "3 0");
    let id = outcome.patterns[0].firings[0].findings[0].subject.node;
    assert_eq!(Document::parse_str(document, None).unwrap().node(id).name().local(), "k");
}

#[test]
fn keys_compare_as_eq_does() {
    let keys = "<xsl:key name='n' match='i | h' use='number(@n)'/>\
        <xsl:key name='k' match='i' use='@k' collation='http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'/>";
    assert_eq!(
        with_declarations(keys, "count(key('n', (number('x'), 2))), count(key('k', 'B'))"),
        "1 2"
    );
}

#[test]
fn numbers_have_all_their_settings() {
    assert_eq!(
        yields("<xsl:number value='1234567' grouping-separator='.' grouping-size='3'/>"),
        "1.234.567"
    );
    assert_eq!(
        yields("<xsl:number value='1, 1' start-at='2 3' ordinal='yes' format='1-w'/>"),
        "2nd-third"
    );
}

#[test]
fn a_snapshot_keeps_only_the_ancestors() {
    assert_eq!(
        with_declarations("", "snapshot(i[2]/@k) ! (., ../@n, count(//i), count(//text()))"),
        "a 10 1 0"
    );
}

#[test]
fn an_assertion_that_fails_gives_a_warning() {
    let body = format!(
        "<xsl:variable name='v'><xsl:assert test='r'/><xsl:assert test='s'>No s</xsl:assert>1</xsl:variable>{}",
        report("$v")
    );
    let validator = compile(XSLT3, &body, &Default::default(), &Files(&[])).unwrap();
    let outcome =
        validate(&validator, DOCUMENT, &Files(&[]), &Cache::default(), RunOptions::default());
    assert_eq!(summary(&outcome), "1");
    assert_eq!(
        outcome.warnings.iter().map(|warning| &warning.message).collect::<Vec<_>>(),
        ["an xsl:assert does not hold: No s"]
    );
}

#[test]
fn computed_expressions_are_evaluated() {
    let evaluate = |attributes: &str, children: &str| {
        yields(&format!("<xsl:evaluate {attributes}>{children}</xsl:evaluate>"))
    };
    let settings = "xpath='\"count(i) * $a + $b\"' context-item='.' with-params='map { xs:QName(\"b\"): 1 }' as='xs:double'";
    assert_eq!(evaluate(settings, "<xsl:with-param name='a' select='10'/>"), "31");
    let prefixed = "xpath='\"namespace-uri-from-QName(xs:QName(&apos;p:a&apos;))\"' namespace-context='parse-xml(\"&lt;a xmlns:p=&apos;urn:p&apos;/>\")/*'";
    assert_eq!(evaluate(prefixed, ""), "urn:p");
    assert_eq!(
        [evaluate("xpath='\"i\"'", ""), evaluate("xpath='\"1 +\"'", "")],
        ["|XPDY0002", "|XPST0003"]
    );

    let rules = "<ns prefix='dyn' uri='http://exslt.org/dynamic'/><ns prefix='saxon' uri='http://saxon.sf.net/'/><let name='g' value='1'/>\
        <pattern><rule context='r'><let name='bad' value='error()'/><let name='n' value='2'/><report test='true()'>\
        <value-of select=\"i[dyn:evaluate('position() = $g + $n and name(current()) = &quot;r&quot;')], saxon:evaluate('$p1 + count(h)', 4)\"/></report></rule></pattern>";
    assert_eq!(run(rules, DOCUMENT), "one 5");
}

#[test]
fn an_address_in_a_computed_expression_is_not_one_that_the_rules_name() {
    struct Witness(Mutex<Vec<NamedBy>>);
    impl Loader for Witness {
        fn load(&self, request: &Request) -> Result<Resource, LoadError> {
            self.0.lock().unwrap().push(request.named_by);
            Err(LoadError::NotFound(request.url.to_string()))
        }
    }
    let rules = "<ns prefix='dyn' uri='http://exslt.org/dynamic'/><let name='g' value=\"'g.xml'\"/>\
        <pattern><rule context='e'><report test='dyn:evaluate(.)'/></rule></pattern>";
    let validator = compile(XSLT3, rules, &Default::default(), &Files(&[])).unwrap();
    let texts = [
        "doc('a.xml')",
        "doc($g)",
        "document('b.xml')",
        "unparsed-text('c' || '.txt')",
        "doc#1('d.xml')",
    ];
    let document = format!("<r><e>{}</e></r>", texts.join("</e><e>"));
    let witness = Witness(Mutex::default());
    validator.validate(
        &Document::parse_str(&document, None).unwrap(),
        &Host::new(&witness, &Cache::default()),
        &RunOptions::default(),
    );
    let mut requests = witness.0.into_inner().unwrap();
    assert!(requests.len() >= texts.len());
    requests.dedup();
    assert_eq!(requests, [NamedBy::Computation]);
}

#[test]
fn exslt_defines_functions() {
    let function = "<func:function name='f:f' xmlns:func='http://exslt.org/functions'><xsl:param name='a'/><xsl:param name='b' select='$a + 1'/>\
        <xsl:if test='$a = 1'><func:result select='$a + $b'/></xsl:if><xsl:if test='$a = 2'><func:result>text</func:result></xsl:if></func:function>";
    let body = format!("{function}{}", report("concat(f:f(1), f:f(1, 5), f:f(2), f:f(3) = '')"));
    assert_eq!(run_with("queryBinding='exslt'", &body, DOCUMENT, &[]), "36texttrue");
}

#[test]
fn saxon_tells_where_a_start_tag_ends() {
    let body = format!(
        "<ns prefix='saxon' uri='http://saxon.sf.net/'/>{}",
        report(
            "saxon:line-number(a), saxon:line-number(a/@n), saxon:column-number(a), function-available('saxon:line-number')"
        )
    );
    assert_eq!(run(&body, "<r>\n<a\n n='1'/></r>"), "3 3 9 true");
}

#[test]
fn a_context_fails_for_good_if_the_node_is_not_to_blame() {
    let files = Files(&[("bad.json", "{,}")]);
    let outcome = |predicate: &str| {
        let rules = format!(
            "<pattern><rule context=\"i[{predicate}]\"><report test='true()'/></rule></pattern>"
        );
        let validator = compile(XSLT3, &rules, &Default::default(), &files).unwrap();
        let outcome = validate(
            &validator,
            "<i n='x' href='bad.json'/>",
            &files,
            &Cache::default(),
            RunOptions::default(),
        );
        (outcome.errors.len(), outcome.gaps.iter().map(|gap| gap.kind).collect::<Vec<_>>())
    };
    for predicate in [
        "json-doc('bad.json')?a",
        "json-doc(@href)?a",
        "@n = parse-json(unparsed-text('bad.json'))",
        "xs:date('2020-13-01') = @n",
    ] {
        assert_eq!(outcome(predicate), (1, vec![]), "{predicate}");
    }
    for predicate in ["xs:integer(@n) = 1", "string(@n) != 1", "parse-json(@n)"] {
        assert_eq!(outcome(predicate), (0, vec!["context-failed"]), "{predicate}");
    }
}
