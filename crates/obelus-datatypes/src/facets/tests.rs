//! Lexical forms where version 1.0 differs from XPath's, and each facet.

use super::Datatype;

fn narrowed(name: &str, facets: &[(&str, &str)]) -> Result<Datatype, String> {
    let mut datatype = Datatype::named(name).unwrap();
    facets.iter().try_for_each(|(facet, value)| datatype.restrict(facet, value))?;
    Ok(datatype)
}

#[track_caller]
fn check(name: &str, facets: &[(&str, &str)], good: &[&str], bad: &[&str]) {
    let datatype = narrowed(name, facets).unwrap();
    for text in good.iter().chain(bad) {
        assert_eq!(datatype.allows(text, &()).unwrap(), good.contains(text), "{name} {text:?}");
    }
}

#[test]
fn every_listed_name_is_a_type() {
    assert_eq!(Datatype::names().filter_map(Datatype::named).count(), 44);
}

#[test]
fn dates_have_leap_seconds_and_no_year_zero() {
    check(
        "date",
        &[],
        &["-0001-02-29", " 12345-01-01 "],
        &["0000-01-01", "-0004-02-29", "-01-01-01", "-00001-01-01"],
    );
    check("time", &[], &["23:59:60", "24:00:00"], &["23:59:61", "23:60:00", "12:00"]);
}

#[test]
fn a_uri_is_checked_as_a_reference() {
    let good = [
        "",
        "a b",
        "é",
        "#x[1]",
        "a?b[1]",
        "urn:a[1]",
        "http://[::1]:80/a",
        "./a:b",
        "a%20b",
        "file:///a",
    ];
    let bad = [
        "a#b#c",
        "a[1]",
        "http://[x]/",
        "http://",
        "mailto:",
        ":a",
        "1a:b",
        "100%",
        "%zz",
        "a b:c",
    ];
    check("anyURI", &[], &good, &bad);
}

#[test]
fn lengths_count_characters_items_or_bytes() {
    check("token", &[("length", "2")], &[" é𐀀 "], &["a", "abc"]);
    check("NMTOKENS", &[("maxLength", "2")], &["a", "a  b"], &["", "a b c", "a ,"]);
    check("hexBinary", &[("minLength", "2")], &["00ff"], &["00"]);
}

#[test]
fn bounds_follow_a_partial_order() {
    check("double", &[("minExclusive", "0")], &["1e-9", "INF"], &["-0", "NaN", "+INF"]);
    check("duration", &[("maxInclusive", "P1M")], &["P27D", "P1M"], &["P30D", "P32D"]);
    let noon = [("minInclusive", "2000-01-02T12:00:00Z")];
    check(
        "dateTime",
        &noon,
        &["2000-01-02T13:00:00+01:00", "2000-01-03T03:00:00"],
        &["2000-01-02T13:00:00"],
    );
    check("unsignedByte", &[], &["255", "-0"], &["256", "1.0"]);
}

#[test]
fn digits_are_those_that_the_value_needs() {
    check(
        "decimal",
        &[("totalDigits", "3"), ("fractionDigits", "1")],
        &["0012.50", "-100"],
        &["1000", "0.25"],
    );
}

#[test]
fn every_pattern_must_match_the_normalised_text() {
    check("token", &[("pattern", "a.*"), ("pattern", ".* z")], &[" a\n z "], &["a", "b z"]);
}

#[test]
fn a_facet_that_cannot_hold_is_refused() {
    let refusal = |name, facet, value| narrowed(name, &[(facet, value)]).unwrap_err();
    assert_eq!(refusal("date", "length", "1"), "`length` does not apply to xs:date");
    assert_eq!(
        refusal("int", "minInclusive", "x"),
        "`minInclusive` must be a valid xs:int, not \"x\""
    );
    assert_eq!(
        refusal("string", "maxlength", "1"),
        "there is no parameter `maxlength`; did you mean `maxLength`?"
    );
}

#[test]
fn a_type_is_described_with_its_facets() {
    let datatype = narrowed("integer", &[("minInclusive", "1"), ("maxExclusive", "9")]).unwrap();
    assert_eq!(datatype.to_string(), "an integer of at least 1 and of less than 9");
}
