//! Matching, variables, errors at run time, and what runs share.

use obelus_schematron::{CompileOptions, RunOptions};
use obelus_xpath::Cache;

use crate::{Files, compile, run, run_with, summary, validate};

fn matched(context: &str) -> String {
    let rule = format!(
        "<pattern><rule context=\"{context}\"><report test='true()'><value-of select='(@n, name())[1]'/></report></rule></pattern>"
    );
    run(
        &format!("<xsl:key name='k' match='b' use='@n'/>{rule}"),
        "<r n='0'><a n='1'><b n='2' x='y'/><b n='3'/></a><b n='4'><!--c--></b></r>",
    )
}

#[test]
fn contexts_are_match_patterns() {
    let cases = [
        ("b", "2|3|4"),
        ("/r/b | a", "1|4"),
        ("r//b[1]", "2|4"),
        ("b[last()][@n > 3]", "4"),
        ("(//b)[1]", "2"),
        ("(a|b)[not(@x)]", "1|3|4"),
        ("r/(a|b)/*", "2|3"),
        ("b except a/b", "2|3|4"),
        ("b except //a/b", "4"),
        ("*/b except a/b", "4"),
        ("b intersect a/b", ""),
        ("* except (a | r)", "2|3|4"),
        ("@x", "x"),
        ("//@x", "x"),
        ("b/@*[. = current()/../@x]", "x"),
        ("key('k', '3')", "3"),
        ("a/descendant-or-self::*", "1|2|3"),
        (".[. instance of attribute(x)]", "x"),
        ("b[comment()]", "4"),
    ];
    for (context, expected) in cases {
        assert_eq!(matched(context), expected, "{context}");
    }
}

#[test]
fn the_first_rule_of_each_pattern_fires() {
    let rule = |context, text| {
        format!("<rule context='{context}'><report test='1'>{text}</report></rule>")
    };
    let body = format!(
        "<pattern>{}{}{}</pattern><pattern>{}</pattern>",
        rule("a[@x]", "x"),
        rule("*", "any"),
        rule("a", "never"),
        rule("a", "a")
    );
    assert_eq!(run(&body, "<a><a x=''/></a>"), "any|x|a|a");
}

#[test]
fn position_counts_all_children_of_the_parent_as_in_schxslt() {
    let body = "<pattern><rule context='/ | b | @y'><let name='n' value='position()'/>\
                <report test='1'><value-of select='$n, last()'/></report></rule></pattern>";
    assert_eq!(run(body, "<a x='' y=''>t<b><b/></b><!--c--><b/></a>"), "1 1|2 2|2 4|1 1|4 4");
}

#[test]
fn an_error_costs_neither_its_finding_nor_the_other_assertions() {
    let body = "<pattern><rule context='a'><let name='unused' value='1 idiv 0'/><assert test='xs:date(.)'/>\
                <report test='1'>A<value-of select='. + 1'/></report><report test='1'>B</report></rule></pattern>";
    assert_eq!(run(body, "<a>x</a>"), "A|B|FORG0001|FORG0001");
}

#[test]
fn an_error_in_a_context_is_no_match_unless_it_would_silence_the_rule() {
    let body = |context| {
        format!(
            "<let name='bad' value='xs:integer(/*)'/><pattern><rule context=\"{context}\"><report test='1'>hit</report></rule></pattern>"
        )
    };
    assert_eq!(run(&body("a[. > 1]"), "<r><a>x</a><a>2</a></r>"), "hit");
    assert_eq!(run(&body("a[$bad]"), "<a>x</a>"), "FORG0001");
    assert_eq!(run(&body("a[doc('absent.xml')]"), "<a/>"), "FODC0002");
}

#[test]
fn a_static_error_points_at_its_token() {
    let body =
        "<pattern><rule context='a'>\n<assert test='1 &lt; 2 and\n  cuont(b)'/></rule></pattern>";
    assert_eq!(run(body, "<a/>"), "rules.sch:3:3: XPST0017: there is no function `cuont`");
}

#[test]
fn a_context_that_selects_no_nodes_is_refused() {
    for context in ["a or b", "string(a)", "a/name()", "b | count(a)"] {
        assert!(matched(context).contains("XTSE0340"), "{context}");
    }
}

fn run_under(options: &CompileOptions, body: &str, document: &str) -> String {
    let validator = compile("queryBinding='xslt2'", body, options, &Files(&[])).unwrap();
    summary(&validate(&validator, document, &Files(&[]), &Cache::default(), RunOptions::default()))
}

#[test]
fn a_given_value_keeps_the_type_of_the_default() {
    let parameters = [("max", "10"), ("on", "false"), ("word", "007")]
        .map(|(name, value)| (name.into(), value.into()));
    let body = "<let name='max' value='-1'/><xsl:param name='on' select='true()'/><let name='word' value='\"x\"'/>\
                <pattern><rule context='a'><report test='@n &lt; $max and not($on)'><value-of select='$word'/></report></rule></pattern>";
    assert_eq!(
        run_under(
            &CompileOptions { parameters: parameters.into(), ..Default::default() },
            body,
            "<a n='5'/>"
        ),
        "007"
    );
}

#[test]
fn under_any_the_variables_of_a_phase_are_missed_only_if_it_is_not_chosen() {
    let options = CompileOptions { phase: Some("#ANY".into()), ..Default::default() };
    let body = "<phase id='p' when='a'><let name='v' value='1'/><active pattern='x'/></phase>\
                <pattern id='x'><rule context='*'><report test='$v'>hit</report></rule></pattern>";
    assert_eq!(run_under(&options, body, "<a/>"), "hit");
    assert_eq!(run_under(&options, body, "<b/>"), "XPST0008");
}

#[test]
fn the_default_binding_is_xpath_1() {
    let body = "<pattern><rule context='r'><report test='a + 1 = 2 and \"2\" &lt; \"10\"'><value-of select='a'/></report></rule></pattern>";
    assert_eq!(run_with("", body, "<r><a>1</a><a>5</a></r>", &[]), "1");
}

#[test]
fn a_batch_shares_code_lists_but_not_what_depends_on_a_document() {
    let codes: String = (0..100).map(|n| format!("<c id='{n}'/>")).collect();
    let files = [("codes.xml", &*format!("<l>{codes}</l>"))];
    let body = "<let name='codes' value='doc(\"codes.xml\")//c'/><let name='shift' value='/r/@shift'/><pattern><rule context='a'>\
                <let name='v' value='.'/><assert test='$codes[@id + $shift = $v] and doc(\"codes.xml\")/l/c[@id + $shift = $v]'><value-of select='.'/></assert>\
                </rule></pattern>";
    let validator =
        compile("queryBinding='xslt2'", body, &CompileOptions::default(), &Files(&files)).unwrap();
    let cache = Cache::default();
    for (shift, expected) in [(0, "120"), (50, "1|2|3|4|5"), (0, "120")] {
        let document =
            format!("<r shift='{shift}'><a>1</a><a>2</a><a>3</a><a>4</a><a>5</a><a>120</a></r>");
        assert_eq!(
            summary(&validate(
                &validator,
                &document,
                &Files(&files),
                &cache,
                RunOptions::default()
            )),
            expected
        );
    }
}

#[test]
fn threads_find_the_same_in_the_same_order() {
    let items: String = (0..20_000).map(|n| format!("<i n='{}'/>", n % 19_000)).collect();
    let body = "<pattern><rule context='i'><report test='@n = preceding-sibling::i/@n'><value-of select='@n'/></report></rule></pattern>";
    let validator =
        compile("queryBinding='xslt2'", body, &CompileOptions::default(), &Files(&[])).unwrap();
    let expected = (0..1000).map(|n| n.to_string()).collect::<Vec<_>>().join("|");
    for parallel in [false, true] {
        let options = RunOptions { parallel, ..RunOptions::default() };
        assert_eq!(
            summary(&validate(
                &validator,
                &format!("<r>{items}</r>"),
                &Files(&[]),
                &Cache::default(),
                options
            )),
            expected
        );
    }
}

#[test]
fn findings_of_quadratic_size_meet_a_limit() {
    let body = "<pattern><rule context='a'><report test='true()'><value-of select='.'/></report></rule></pattern>";
    let document = format!("{}{}{}", "<a>".repeat(300), "x".repeat(1 << 20), "</a>".repeat(300));
    let validator = compile("", body, &CompileOptions::default(), &Files(&[])).unwrap();
    let outcome =
        validate(&validator, &document, &Files(&[]), &Cache::default(), RunOptions::default());
    assert!(matches!(&outcome.errors[..], [limit] if limit.problem.message.contains("256 MiB")));
    assert!(outcome.patterns[0].firings.len() < 300);
}
