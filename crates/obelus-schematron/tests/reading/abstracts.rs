//! Abstract patterns and rules.

use crate::*;

/// The test of an assertion in an instance with these parameters.
fn substituted(test: &str, parameters: &[(&str, &str)]) -> String {
    let parameters: String = parameters
        .iter()
        .map(|(name, value)| format!("<param name='{name}' value='{value}'/>"))
        .collect();
    let schema = schema(&format!(
        "<let name='item-count' value='1'/><pattern is-a='t'>{parameters}</pattern>\
         <pattern abstract='true' id='t'><rule context='a'><assert test=\"{test}\"/></rule></pattern>"
    ));
    schema.patterns[0].rules[0].assertions[0].test.text.clone()
}

#[test]
fn parameters_are_put_in_as_text() {
    assert_eq!(substituted("$a + $ab + $a", &[(" a ", "1"), ("ab", "2")]), "1 + 2 + 1");
    assert_eq!(substituted("matches(., '^$a.$')", &[("a", "\\d")]), "matches(., '^\\d.$')");
    assert_eq!(substituted("$n-1 + $ns:b", &[("n", "3"), ("ns", "x")]), "3-1 + x:b");
    assert_eq!(substituted("$long", &[("long", "$b + $long"), ("b", "2")]), "2 + $long");
}

#[test]
fn a_variable_is_not_mistaken_for_a_parameter_that_starts_its_name() {
    assert_eq!(substituted("$item-count = $item", &[("item", "x")]), "$item-count = x");
    assert_eq!(
        substituted("some $item2 in $item satisfies $item2", &[("item", "x")]),
        "some $item2 in x satisfies $item2"
    );
}

#[test]
fn an_expression_that_is_one_parameter_is_placed_where_it_is_spelt_out() {
    let schema = schema(
        "<pattern abstract='true' id='t'><param name='c' value='a'/><rule context='$c'><assert test='$x'>$x</assert></rule></pattern>\n\
         <pattern is-a='t' id='i'><param name='x' value='b'/></pattern>",
    );
    assert_eq!(outline(&schema), ["i: a(b)"]);
    let assertion = &schema.patterns[0].rules[0].assertions[0];
    assert_eq!(assertion.test.location.as_ref().unwrap().to_string(), "main.sch:3:49");
    assert_eq!(sketch(&assertion.message.parts), "$x");
}

#[test]
fn each_instance_has_its_own_diagnostics() {
    let schema = schema(
        "<pattern abstract='true' id='t'><rule context='a'><assert test='b' diagnostics='d' properties='p'/></rule></pattern>\
         <pattern is-a='t'><param name='x' value='1'/></pattern><pattern is-a='t'><param name='x' value='2'/></pattern>\
         <diagnostics><diagnostic id='d'><value-of select='$x'/></diagnostic></diagnostics>\
         <properties><property id='p'><xsl:copy-of select='$x'/></property></properties>",
    );
    let own: Vec<_> = schema
        .patterns
        .iter()
        .map(|pattern| sketch(&pattern.diagnostics[0].message.parts))
        .collect();
    assert_eq!(own, ["{1}", "{2}"]);
    let written = write(&schema);
    let property =
        written.lines().find(|line| line.contains("<property id=\"p.pattern-2\"")).unwrap();
    assert!(property.contains("select=\"2\"") && written.contains("properties=\"p.pattern-2\""));
}

#[test]
fn abstract_rules_are_put_in_place_and_the_nearest_counts() {
    let schema = schema(
        "<pattern id='p'><rule abstract='true' id='r'><assert test='far'/></rule>\
           <rule abstract='true' id='s'><assert test='s'/><extends rule='r'/></rule></pattern>\
         <pattern id='q'><rule context='a'><assert test='1'/><extends rule='s'/><assert test='2'/></rule>\
           <rule abstract='true' id='r'><assert test='near'/></rule></pattern>",
    );
    assert_eq!(outline(&schema), ["p:", "q: a(1, s, near, 2)"]);
}

#[test]
fn parameters_grow_only_so_far() {
    let parameters: String = (1..60)
        .map(|n| {
            format!("<param name='{}' value='${0}+${0}'/>", "p".repeat(n)).replacen("p'", "pp'", 1)
        })
        .collect();
    let text = wrapped(&format!(
        "<pattern abstract='true' id='t'/><pattern is-a='t'>{parameters}</pattern>"
    ));
    assert_refused(&[("main.sch", &text)], "length limit");
}
