//! The shortcuts that make rules fast give what the long way gives. `run` takes both.

use super::*;

/// A pattern for each context, whose message is its number and the value of an expression.
fn reports(contexts: &[&str], shown: &str) -> String {
    let pattern = |(number, context)| {
        format!(
            r#"<pattern><rule context="{context}"><report test="true()">{number}<value-of select="{shown}"/></report></rule></pattern>"#
        )
    };
    contexts.iter().enumerate().map(pattern).collect()
}

/// Enough further rules for the bodies of all to be compiled when they first fire.
fn in_large_schema(patterns: &str) -> String {
    let idle = "<rule context='absent'><assert test='false()'/></rule>".repeat(300);
    format!("{patterns}<pattern>{idle}</pattern>")
}

fn function(declared: &str, content: &str, call: &str) -> String {
    let function = format!(
        "<xsl:function name='f:f' {declared}><xsl:param name='x'/>{content}</xsl:function>"
    );
    run(&(function + &reports(&["/"], call)), "<r/>")[1..].to_owned()
}

#[test]
fn a_number_that_is_passed_takes_the_type_of_its_parameter() {
    let passed = |wanted: &str, argument: &str| {
        let function = format!(
            r#"<xsl:function name='f:f'><xsl:param name='x' as='{wanted}'/>
              <xsl:sequence select="$x, $x instance of xs:double, $x instance of xs:byte"/></xsl:function>"#
        );
        let call = format!("for $n in (xs:byte(3), 4) return f:f({argument})");
        run(&(function + &reports(&["/"], &call)), "<r/>")
    };
    assert_eq!(passed("xs:double", "$n"), "03 true false 4 true false");
    assert_eq!(passed("xs:double+", "$n div 2"), "01.5 true false 2 true false");
    assert_eq!(passed("xs:integer", "$n"), "03 false true 4 false false");
    assert_eq!(passed("xs:integer?", "$n + 0"), "03 false false 4 false false");
    for (wanted, argument) in [
        ("xs:integer", "$n + 1e0"),
        ("xs:integer", "($n, $n)"),
        ("xs:integer+", "$n[2]"),
        ("empty-sequence()", "$n + 1"),
    ] {
        let found = passed(wanted, argument);
        assert!(found.contains("XPTY0004"), "{argument} as {wanted}: {found}");
    }
}

#[test]
fn predicates_on_names_tell_prefixes_and_ancestors_apart() {
    let contexts = [
        "*[name() = 'p:a']",
        "*[local-name() = 'a' and not(ancestor::b) and @n]",
        "*[name(..) = 'b' or @n = 1]",
        "@*[starts-with(name(), 'q:')]",
    ];
    let document = "<r xmlns:p='urn:x' xmlns:q='urn:x'><p:a n='1'/><q:a n='2' q:m=''/><p:a p:m=''/><b><q:a n='3'/></b></r>";
    assert_eq!(run(&reports(&contexts, "concat(':', @n)"), document), "0:1|0:|1:1|1:2|2:1|2:3|3:");
}

#[test]
fn a_predicate_that_rules_share_fails_in_each_at_its_own_place() {
    let patterns = reports(&["a[xs:integer(@n) > 1]", "a[xs:integer(@n) > 1][@m]"], "@n");
    assert_eq!(run(&patterns, "<r><a n='1' m=''/><a n='2'/><a n='3' m=''/></r>"), "02|03|13");

    let validator =
        compile("queryBinding='xslt2'", &patterns, &Default::default(), &Files(&[])).unwrap();
    let outcome =
        validate(&validator, "<a n='x' m=''/>", &Files(&[]), &Cache::default(), Default::default());
    assert_eq!(outcome.gaps.len(), 2);
}

#[test]
fn a_path_may_have_more_predicates_than_have_their_verdicts_kept() {
    let contexts: Vec<_> = (0..140).map(|number| format!("a[@n = {}]", number % 70)).collect();
    let contexts: Vec<_> = contexts.iter().map(String::as_str).collect();
    assert_eq!(run(&reports(&contexts, "''"), "<r><a n='3'/><a n='69'/></r>"), "3|69|73|139");
}

#[test]
fn a_context_that_is_a_search_keeps_its_place_among_the_rules() {
    let rule = |context, text| {
        format!(
            r#"<rule context="{context}"><report test="true()">{text}<value-of select="."/></report></rule>"#
        )
    };
    let rules = [
        rule("a[. = 1]", "x"),
        rule("key('k', 'in') | key('k', 'in')/text()", "y"),
        rule("a", "z"),
    ];
    let schema =
        format!("<xsl:key name='k' match='a' use='@k'/><pattern>{}</pattern>", rules.concat());
    assert_eq!(run(&schema, "<r><a k='in'>1</a><a k='in'>2</a><a>3</a></r>"), "x1|y1|y2|y2|z3");
}

#[test]
fn a_search_that_fails_is_never_taken_for_one_that_finds_nothing() {
    let found = run(
        &reports(&["key('k', doc('absent.xml'))"], "''")
            .replace("<pattern>", "<xsl:key name='k' match='a' use='.'/><pattern>"),
        "<a/>",
    );
    assert!(found.starts_with("FODC0002"), "{found}");
}

#[test]
fn a_large_schema_shows_a_mistake_in_a_rule_that_never_fires() {
    for (body, code) in [
        ("<assert test='1 +'/>", "XPST0003"),
        ("<assert test='1'><value-of select='$v'/></assert>", "XPST0008"),
        ("<let name='v' value='cuont(.)'/><assert test='1'/>", "XPST0017"),
    ] {
        let found = run(
            &in_large_schema(&format!("<pattern><rule context='absent'>{body}</rule></pattern>")),
            "<r/>",
        );
        assert!(found.contains(code), "{found}");
    }
}

#[test]
fn a_test_that_is_sound_in_one_scope_is_checked_again_in_another() {
    let sound =
        "<pattern><rule context='a'><let name='v' value='1'/><assert test='$v'/></rule></pattern>";
    let of_patterns =
        "<pattern><let name='v' value='1'/><rule context='a'><assert test='$v'/></rule></pattern>"
            .repeat(2);
    for declared in [sound, &of_patterns] {
        let patterns =
            format!("{declared}<pattern><rule context='b'><assert test='$v'/></rule></pattern>");
        let found = run(&in_large_schema(&patterns), "<r/>");
        assert!(found.contains("XPST0008"), "{found}");
    }
}

#[test]
fn a_rule_that_is_compiled_late_has_its_variables_and_its_position() {
    let pattern = "<pattern><let name='v' value='10'/><rule context='a'><let name='w' value='$v + @n'/>\
        <report test='$w'><value-of select='$w, position()'/></report></rule></pattern>";
    assert_eq!(run(&in_large_schema(pattern), "<r><a n='1'/><a n='2'/></r>"), "11 1|12 2");
}

#[test]
fn a_test_that_many_rules_have_fails_in_each_at_its_own_place() {
    let rule =
        |n| format!("\n<rule context='a[@n = {n}]'><assert test='1 + xs:integer(.)'/></rule>");
    let pattern = format!("<pattern>{}</pattern>", (2..8).map(rule).collect::<String>());
    let validator =
        compile("queryBinding='xslt2'", &pattern, &Default::default(), &Files(&[])).unwrap();
    let document = "<r><a n='5'>1</a><a n='3'>x</a><a n='7'>y</a><a n='5'>z</a></r>";
    let outcome =
        validate(&validator, document, &Files(&[]), &Cache::default(), Default::default());
    let places = outcome.errors.iter().map(|failure| {
        let position = failure.problem.location.as_ref().unwrap().position();
        (position.line, position.column)
    });
    assert_eq!(places.collect::<Vec<_>>(), [(3, 45), (7, 45), (5, 45)]);
}

#[test]
fn a_test_that_many_rules_have_reads_from_the_folder_of_each() {
    let rules = (0..4).map(|n| {
        format!(
            "<rule context='a[@n = {n}]'><report test=\"doc('list.xml')/l = .\">{n}</report></rule>"
        )
    });
    let pattern = format!(
        "<pattern xmlns='http://purl.oclc.org/dsdl/schematron'>{}</pattern>",
        rules.collect::<String>()
    );
    let files = [
        ("one/p.sch", &*pattern),
        ("two/p.sch", &pattern),
        ("one/list.xml", "<l>x</l>"),
        ("two/list.xml", "<l>y</l>"),
    ];
    let (schema, document) = (
        "<include href='one/p.sch'/><include href='two/p.sch'/>",
        "<r><a n='0'>x</a><a n='1'>y</a></r>",
    );
    assert_eq!(run_with("queryBinding='xslt2'", schema, document, &files), "0|1");
}

#[test]
fn a_forbidden_path_is_found_only_where_it_leads() {
    let rule = "<pattern><rule context='r'><assert test='not(a/f:b)'>1</assert><assert test='not(f:b)'>2</assert>\
        <report test='a/@c'>3</report><report test='a/c'>4</report><assert test='not(a) or not(d)'>5</assert></rule></pattern>";
    assert_eq!(run(rule, "<r><a c=''><b xmlns='urn:f'/></a><d/></r>"), "1|3|5");
    assert_eq!(run(rule, "<r><a><b/></a></r>"), "");
    assert!(run(&rule.replace("a/f:b", "g:a/f:b"), "<r/>").contains("XPST0081"));

    let own_not = "<xsl:function name='fn:not' xmlns:fn='http://www.w3.org/2005/xpath-functions'>\
        <xsl:param name='x'/><xsl:sequence select='false()'/></xsl:function>";
    assert_eq!(run(&format!("{own_not}{rule}"), "<r/>"), "1|2|5");
}

#[test]
fn a_test_is_skipped_only_for_a_name_that_its_own_document_must_have() {
    let files = [("other.xml", "<o><p><q/></p></o>")];
    for (test, expected) in [
        ("a/b/c/d", "found"),
        ("a/absent/c/d", ""),
        ("absent/b/c/d", ""),
        ("(absent | a)/b/c", "found"),
        ("(absent | a/b)/b/c", ""),
        ("a/b/c and a/b", "found"),
        ("a/absent/c or a/b", "found"),
        ("a/b/c = a/b/../b", "found"),
        ("count(a/absent/c) = 0", "found"),
        ("a/doc('other.xml')/o/p/q", "found"),
        ("(a, doc('other.xml'))/o/p/q", "found"),
    ] {
        let pattern = format!(
            r#"<pattern><rule context="r"><report test="{test}">found</report></rule></pattern>"#
        );
        let document = "<r><a><b><c><d/></c></b></a></r>";
        assert_eq!(
            run_with("queryBinding='xslt2'", &pattern, document, &files),
            expected,
            "{test}"
        );
    }
}

#[test]
fn a_loop_of_calls_leaves_the_sequences_of_earlier_turns_as_they_were() {
    let content = "<xsl:param name='kept'/><xsl:sequence select='if ($x[1] = 5) then ($x, $kept?*) \
        else f:f(($x[1] + 1, concat($x[2], $x[1])), if ($x[1] mod 2) then array:append($kept, $x) else $kept)'/>";
    assert_eq!(function("", content, "f:f((0, 'n'), [])"), "5 n01234 1 n0 3 n012");
}

#[test]
fn a_text_is_taken_as_it_stands_only_if_nothing_changes_it() {
    // Twice, since a regular expression is known only the second time.
    let content = "<code> aB </code><wide>é É</wide><mixed>x<i> y</i></mixed><p:q xmlns:p='u'/><n>1</n><n>2</n>";
    let document = format!("<r><a k='Ab'>{content}</a><a k='Ab'>{content}</a></r>");
    for (shown, expected) in [
        ("lower-case(@k), upper-case(@k), upper-case(wide), lower-case(wide)", "ab AB É É é é"),
        (
            "normalize-space(code), code/normalize-space(text()), normalize-space(mixed)",
            "aB aB x y",
        ),
        ("substring-before(wide, ' '), substring-after(wide, 'é '), string-length(wide)", "é É 3"),
        ("replace(@k, '^A', ''), replace(@k, '^b', ''), matches(@k, 'b$')", "b Ab true"),
        ("name(*[4]), *[4]/name(), *[4]/local-name(), string-length(name(absent))", "p:q p:q q 0"),
        (
            "n = '2', n != '1', absent = '', empty(absent eq ''), contains(absent, '')",
            "true true false true true",
        ),
    ] {
        assert_eq!(run(&reports(&["a"], shown), &document), format!("0{expected}|0{expected}"));
    }
    for (shown, code) in [("normalize-space(n)", "XPTY0004"), ("replace(@k, 'x*', '')", "FORX0003")]
    {
        assert!(run(&reports(&["a"], shown), &document).ends_with(&format!("{code}|{code}")));
    }
}

#[test]
fn under_xpath_1_an_absent_text_equals_a_variable_that_turns_out_false() {
    let rule = "<pattern><rule context='a'><let name='v' value='if (@k) then @k else false()'/>\
        <report test='string($v) and absent = $v'>equal</report></rule></pattern>";
    assert_eq!(run_with("queryBinding='xslt'", rule, "<r><a/><a k=''/></r>", &[]), "equal");
}

#[test]
fn a_typed_result_is_what_its_text_would_be_read_as() {
    let content = "<xsl:value-of select='$x'/>";
    for (declared, argument, expected) in [
        ("xs:double", "0.1e0 + 0.2e0", "0.30000000000000004 true"),
        ("xs:double", "-0e0", "-0 true"),
        ("xs:double", "9007199254740993", "9.007199254740992E15 true"),
        ("xs:double", "xs:float(0.1)", "0.1 true"),
        ("xs:integer", "2e0", "2 false"),
        ("xs:integer", "xs:byte(2)", "2 false"),
    ] {
        let call =
            format!("f:f({argument}) ! (., . instance of xs:double or . instance of xs:byte)");
        assert_eq!(function(&format!("as='{declared}'"), content, &call), expected);
    }
    assert!(function("as='xs:integer'", content, "f:f(1e7)").contains("ORG0001"));
    assert!(function("as='xs:double'", content, "f:f((1, 2))").contains("ORG0001"));
}

#[test]
fn a_variable_of_text_is_a_tree_wherever_that_shows() {
    let variable = "<xsl:variable name='v'><xsl:if test='$x'><xsl:value-of select='$x'/>0</xsl:if></xsl:variable>";
    for (select, argument, expected) in [
        ("$v + 1, $v = 20, concat($v, '!'), string-length($v)", "2", "21 true 20! 2"),
        ("concat('[', $v, ']'), $v = ''", "()", "[] true"),
        ("boolean($v)", "()", "true"),
        ("count($v/text()), $v + 1", "2", "1 21"),
        ("$v instance of document-node()", "2", "true"),
        ("(function() { $v })() instance of node()", "2", "true"),
    ] {
        let content = format!(r#"{variable}<xsl:sequence select="{select}"/>"#);
        assert_eq!(function("", &content, &format!("f:f({argument})")), expected);
    }
}

#[test]
fn a_code_list_is_searched_for_whole_and_for_partial_words() {
    let list: String = (100..160).map(|code| format!("{code} ")).collect();
    let probes = "(for $n in 1 to 70 return ' 120 ', ' 100 ', ' 159 ', ' 12 ', '  ', ' 120 121 ', ' 12', '0 ', ',1,')";
    let shown = format!("string-join({probes}[contains('{list}', .)][position() ge 70], '/')");
    assert_eq!(run(&reports(&["/"], &shown), "<r/>"), "0 120 / 159 / 120 121 / 12/0 ");

    let codes = ["120", "100", "159", "12", "", "120 121"].map(|code| format!("<a c='{code}'/>"));
    let document = format!("<r>{}{}</r>", "<a c='x'/>".repeat(70), codes.concat());
    let context = format!("a[contains('{list}', concat(' ', @c, ' '))]");
    assert_eq!(run(&reports(&[&context], "@c"), &document), "0120|0159|0120 121");
}

#[test]
fn a_search_from_an_ancestor_may_depend_on_the_name_of_the_node() {
    let document = format!("<r><a/><b/><a/><c/>{}</r>", "<b/>".repeat(60));
    let shown = "concat(':', count(for $x in ancestor::r/* return $x[local-name() = 'b']/1) + string-length(local-name()) * count(for $x in ../* return if (local-name($x) = local-name()) then 1 else ()))";
    assert_eq!(run(&reports(&["*[not(self::b)][..[..]]"], shown), &document), "0:63|0:63|0:62");
}
