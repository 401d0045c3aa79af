//! What is refused, and what is accepted with a word for `lint`.

use crate::*;

fn in_rule(content: &str) -> String {
    format!("<pattern><rule context='a'>{content}</rule></pattern>")
}

#[test]
fn what_cannot_run_is_a_gap_and_the_rest_is_read() {
    let rest = "<pattern id='rest'><rule context='y'><assert test='z'/></rule></pattern>";
    let rule = "<rule context='a'><assert test='b'/></rule>";
    for (content, expected) in [
        (
            in_rule("<asert test='b'/>"),
            "skipped-check main.sch:2:28: <asert> is not an element of Schematron (did you mean \"assert\"?)",
        ),
        (in_rule("<assert xmlns='' test='b'/>"), "<assert> is in no namespace, so it does not run"),
        (
            in_rule("<assert test='b'><report test='c'/></assert>"),
            "<report> is not allowed in <assert>",
        ),
        (
            in_rule("<xsl:if test='b'><assert test='c'/></xsl:if>"),
            "skipped-check main.sch:2:28: <xsl:if>",
        ),
        (in_rule("<xsl:if test='b'><Error/></xsl:if>"), "skipped-xslt"),
        (
            in_rule("<extends rule='r'/>"),
            "unknown-reference main.sch:2:43: no abstract rule has the id \"r\"",
        ),
        (in_rule("<extends/>"), "needs the attribute \"rule\""),
        (in_rule("<assert test='b' context='c'/>"), "ignored-attribute"),
        (
            "<pattern><assert test='b'/></pattern>".into(),
            "an assertion belongs directly in a <rule>",
        ),
        (rule.into(), "a rule belongs directly in a <pattern>"),
        (
            format!("<pattern><pattern>{rule}</pattern></pattern>"),
            "<pattern> is not allowed in <pattern>",
        ),
        (
            format!("<div xmlns='urn:h'><pattern SCH>{rule}</pattern></div>"),
            "inside the foreign element <div>",
        ),
        (
            "<pattern abstract='true' id='table'/><pattern is-a='tabel'/>".into(),
            "did you mean \"table\"?",
        ),
        ("<pattern><param name='a' value='b'/></pattern>".into(), "needs the attribute \"is-a\""),
        (
            "<pattern document='@href'/>".into(),
            "has no attribute \"document\" (did you mean \"documents\"?)",
        ),
        (
            "<pattern><rule abstract='true' id='r' context='a'/></pattern>".into(),
            "does not run in its own context",
        ),
        ("<ns prefix='' uri='urn:a'/>".into(), "ignored-namespace"),
        (
            "<ns prefix='a' uri='urn:a'/><ns prefix='a' uri='urn:b'/>".into(),
            "was declared as urn:a",
        ),
        ("<include href='#gone'/>".into(), "has no element with the id \"gone\""),
        ("<extends href='#rest'/>".into(), "use <include>"),
    ] {
        let reading = reading(&[("main.sch", &wrapped(&(content + rest)))]);
        let gaps = gap_texts(&reading);
        assert!(
            matches!(&gaps[..], [gap] if gap.contains(expected)),
            "{gaps:?} lacks {expected:?}"
        );
        assert!(obelus_schematron::gaps::is_mistake(reading.gaps[0].kind));
        assert_eq!(outline(&reading.schema).last().unwrap(), "rest: y(z)");
    }
}

#[test]
fn what_loses_no_check_is_no_gap() {
    for content in [
        in_rule("<xsl:message>here</xsl:message><assert test='b' rol='c'><value-of/></assert>"),
        in_rule("<xsl:param name='p' select='1'/><let name='v' value=''/><key name='k'/>"),
        "<pattern abstract='true' id='t'><param name='x'/></pattern><pattern is-a='t'/>".into(),
        "<ns prefix='a'/><phase/><pattern/><diagnostics><diagnostic/></diagnostics>".into(),
        "<pattern abstract='true' id='t'/><pattern is-a='t'><param name='a'/></pattern>".into(),
    ] {
        let reading = reading(&[("main.sch", &wrapped(&content))]);
        assert_eq!(gap_texts(&reading), [""; 0]);
        assert!(!reading.departures.is_empty());
    }
}

#[test]
fn what_no_processor_runs_is_refused() {
    for (content, expected) in [
        (
            in_rule("<assert tset='b'/>"),
            "needs the attribute \"test\" (is \"tset\" meant to be \"test\"?)",
        ),
        (
            in_rule("<let name='v' value='1'/><let name='v' value='2'/>"),
            "$v is declared twice in one scope, first at main.sch:2:28",
        ),
        (
            "<pattern><rule><assert test='b'/></rule></pattern>".into(),
            "needs the attribute \"context\"",
        ),
        (
            "<pattern><rule id='r' context='a'><extends rule='r'/></rule></pattern>".into(),
            "\"r\" is not abstract",
        ),
        (
            in_rule("<extends rule='r'/></rule><rule abstract='true' id='r'><extends rule='r'/>"),
            "in a cycle",
        ),
        (String::new(), "holds no Schematron pattern"),
        (
            "<rule context='a'><assert test='b'/></rule>".into(),
            "a rule belongs directly in a <pattern>",
        ),
    ] {
        assert_refused(&[("main.sch", &wrapped(&content))], expected);
    }
}

#[test]
fn other_kinds_of_file_are_told_what_to_give_instead() {
    for (name, text, expected) in [
        ("a.xsl", "<xsl:transform XSL/>", "give the .sch file that it was compiled from"),
        ("a.txt", "# TEI\ndefault namespace = 'urn:x'\nstart = a", "holds no Schematron pattern"),
        ("A.RNC", "a = element a { empty", "A.RNC:1:22: expected `}`"),
        (
            "a.sch",
            "<schema xmlns='https://purl.oclc.org/dsdl/schematron'/>",
            "the namespace of Schematron is",
        ),
        ("a.sch", "<pattern SCH/>", "give the schema that includes this file"),
        ("a.xml", "<invoice/>", "<invoice> in no namespace is not that of a rule file"),
        (
            "a.sch",
            "<schema SCH queryBinding='xquery3'><pattern/></schema>",
            "\"xquery3\" is not supported",
        ),
    ] {
        assert_refused(&[(name, text)], expected);
    }
}

#[test]
fn bent_grammar_is_accepted_and_listed() {
    let text = wrapped(
        "<ns prefix='a' uri='u'/>\n<ns prefix='a' uri='u'/>\n<pattern id='p'>\n<rule context='a' rol='x'/>\n<f xmlns='urn:f'/></pattern>\n\
         <pattern id='p'><rule context='b'><assert test='$v' diagnostics='d'/>\n<let name='v' value='1'/></rule></pattern>\n\
         <xsl:key name='k'/>\n<phase id='f'><active pattern='q'/></phase>",
    );
    let reading = reading(&[("main.sch", &text)]);
    assert_eq!(outline(&reading.schema), ["p: a()", "p: b($v)"]);
    let mut departures = texts(&reading.departures);
    departures.sort();
    assert_eq!(
        departures,
        [
            "main.sch:10:1: <phase> belongs before <pattern>",
            "main.sch:10:32: no pattern has the id \"q\" (did you mean \"p\"?)",
            "main.sch:3:1: the prefix \"a\" is declared again",
            "main.sch:5:1: this rule has no assertion",
            "main.sch:5:24: <rule> has no attribute \"rol\" (did you mean \"role\"?)",
            "main.sch:7:1: an earlier pattern has the id \"p\" too",
            "main.sch:7:66: no diagnostic has the id \"d\"",
            "main.sch:8:1: <let> belongs before <assert>",
        ]
    );
    assert_eq!(texts(&reading.notes), ["main.sch:7:66: no diagnostic has the id \"d\""]);
}

#[test]
fn what_nothing_uses_is_listed_for_the_main_file() {
    let text = wrapped(
        "<include href='lib.sch'/><pattern abstract='true' id='t'/>\n\
         <pattern><rule abstract='true' id='used'/><rule context='a'><extends rule='used'/><assert test='b' diagnostics='d'/></rule>\n\
         <rule abstract='true' id='r'/></pattern><diagnostics><diagnostic id='d'/>\n<diagnostic id='e'/></diagnostics>",
    );
    let reading =
        reading(&[("main.sch", &text), ("lib.sch", "<pattern SCH abstract='true' id='spare'/>")]);
    let expected = [
        "main.sch:2:26: nothing uses this abstract pattern",
        "main.sch:4:1: nothing uses this abstract rule",
        "main.sch:5:1: nothing uses this diagnostic",
    ];
    assert_eq!(texts(&reading.departures), expected);
}
