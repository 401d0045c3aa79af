//! What is refused, and what is accepted with a word for `lint`.

use crate::*;

#[test]
fn nothing_that_checks_is_dropped_in_silence() {
    let in_rule = |content| format!("<pattern><rule context='a'>{content}</rule></pattern>");
    for (content, expected) in [
        (
            in_rule("<asert test='b'/>"),
            "2:28: <asert> is not an element of Schematron (did you mean \"assert\"?)",
        ),
        (
            in_rule("<assert xmlns='' test='b'/>"),
            "<assert> is in no namespace, so it would not run",
        ),
        (
            in_rule("<assert tset='b'/>"),
            "needs the attribute \"test\" (is \"tset\" meant to be \"test\"?)",
        ),
        (
            in_rule("<assert test='b'><report test='c'/></assert>"),
            "<report> is not allowed in <assert>",
        ),
        (
            in_rule("<xsl:if test='b'><assert test='c'/></xsl:if>"),
            "<xsl:if> is not allowed in <rule>",
        ),
        (in_rule("<extends rule='r'/>"), "no abstract rule has the id \"r\""),
        (
            in_rule("<let name='v' value='1'/><let name='v' value='2'/>"),
            "$v is declared twice in one scope, first at main.sch:2:28",
        ),
        (
            "<pattern><assert test='b'/></pattern>".into(),
            "an assertion belongs directly in a <rule>",
        ),
        (
            "<pattern/><rule context='a'><assert test='b'/></rule>".into(),
            "a rule belongs directly in a <pattern>",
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
        (
            "<pattern abstract='true' id='table'/><pattern is-a='tabel'/>".into(),
            "did you mean \"table\"?",
        ),
        (
            "<pattern isa='t'><param name='a' value='b'/></pattern>".into(),
            "needs the attribute \"is-a\"",
        ),
        (
            "<pattern abstract='true' id='t'><param name='x'/></pattern><pattern is-a='t'/>".into(),
            "no value for the parameter \"x\"",
        ),
        (String::new(), "holds no Schematron pattern"),
    ] {
        assert_refused(&[("main.sch", &wrapped(&content))], expected);
    }
}

#[test]
fn other_kinds_of_file_are_told_what_to_give_instead() {
    for (name, text, expected) in [
        ("a.xsl", "<xsl:transform XSL/>", "give the .sch file that it was compiled from"),
        ("a.rnc", "# TEI\ndefault namespace = 'urn:x'\nstart = a", "compact syntax"),
        ("A.RNC", "a = element a { empty }", "compact syntax"),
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
