//! What findings say, where they point, and that one slip gives one finding.

use super::*;

const BOOK: &str = "
    default namespace = 'urn:book'
    namespace l = 'urn:link'
    start = element book { element title { text }, element author { text }+, chapter+ }
    chapter = element chapter { attribute status { 'draft' | 'final' }, attribute l:href { xsd:anyURI }?, element para { text }* }";

/// Checks the one finding in a book with this content. Columns count from its start.
#[track_caller]
fn assert_in_book(content: &str, expected: &str) {
    let text = format!("<book xmlns='urn:book' xmlns:x='urn:link'>\n{content}</book>");
    assert_eq!(findings(&grammar(BOOK), &text), [expected]);
}

#[track_caller]
fn assert_finding(grammar_text: &str, text: &str, expected: &str) {
    assert_eq!(findings(&grammar(grammar_text), text), [expected]);
}

#[test]
fn a_misspelt_element_counts_as_the_one_that_was_meant() {
    assert_in_book(
        "<title/><auhtor/><chapter status='draft'/>",
        "9 element-not-allowed: element `auhtor` is not allowed here in `book`; did you mean `author`?",
    );
}

#[test]
fn an_unknown_element_may_be_one_too_many_or_stand_for_another() {
    let message =
        "1 element-not-allowed: element `heading` is not allowed here in `book`; expected `title`";
    assert_in_book("<heading any='1'><b/>x</heading><author/><chapter status='draft'/>", message);
    assert_in_book("<heading/><title/><author/><chapter status='draft'/>", message);
}

#[test]
fn a_skipped_element_is_named_and_may_still_follow() {
    let message = "1 element-not-allowed: element `author` is not allowed yet in `book`; `title` must come first";
    assert_in_book("<author/><chapter status='draft'/>", message);
    assert_in_book("<author/><title/><chapter status='draft'/>", message);
}

#[test]
fn a_misplaced_element_is_checked_by_its_own_declaration() {
    let found = findings(&grammar(BOOK), "<chapter xmlns='urn:book'/>");
    let expected = [
        "1 element-not-allowed: element `chapter` is not allowed as the root; expected `book`",
        "1 attribute-missing: attribute `status` is required on `chapter`",
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_wrong_namespace_is_named_once() {
    assert_finding(
        BOOK,
        "<book><title/><author/></book>",
        "1 element-not-allowed: element `book` has the wrong namespace: it is in no namespace, and must be in the namespace urn:book",
    );
    assert_in_book(
        "<title/><author/><chapter status='final' href='a'/>",
        "42 attribute-not-allowed: attribute `href` on `chapter` has the wrong namespace; did you mean `x:href`?",
    );
}

#[test]
fn what_is_missing_is_named_at_the_start_tag() {
    assert_in_book(
        "<title/>",
        "1 element-incomplete: element `book` is incomplete: `author` and `chapter` are missing",
    );
    assert_finding(
        "element a { element n { empty }*, (element b { empty } | element c { empty } | attribute src { text }) }",
        "<a/>",
        "1 element-incomplete: element `a` is incomplete; expected `b`, `c` or the attribute `src`",
    );
    assert_finding(
        "element a { attribute n { text }?, (attribute b { text } | attribute c { text }) }",
        "<a/>",
        "1 attribute-missing: an attribute is missing on `a`; expected `b` or `c`",
    );
}

#[test]
fn a_misspelt_attribute_is_not_also_missing() {
    assert_in_book(
        "<title/><author/><chapter staus='draft'/>",
        "27 attribute-not-allowed: attribute `staus` is not allowed on `chapter`; did you mean `status`? Also allowed: `x:href`",
    );
}

#[test]
fn an_attribute_that_another_rules_out_names_it() {
    assert_finding(
        "element a { attribute n { text }?, (attribute t { 'x' } | (attribute t { 'y' }, attribute u { text })) }",
        "<a n='' t='x' u=''/>",
        "15 attribute-not-allowed: attribute `u` is not allowed on `a` together with `t`=\"x\"",
    );
}

#[test]
fn a_bad_value_is_told_what_is_allowed() {
    assert_in_book(
        "<title/><author/><chapter status='Final'/>",
        "27 invalid-value: \"Final\" is not a valid value of `status` on `chapter`; did you mean \"final\"? Also allowed: \"draft\"",
    );
    assert_finding(
        "element a { (xsd:int { minInclusive = '1' } - '5') | xsd:date | 'none' }",
        "<a> 5</a>",
        "5 invalid-value: \" 5\" is not a valid value of `a`; expected \"none\", \
         an integer from -2147483648 to 2147483647 of at least 1 (but not \"5\") or a date (YYYY-MM-DD)",
    );
}

#[test]
fn a_list_names_the_item_at_fault() {
    let pair = "element a { list { xsd:boolean, xsd:gYear } }";
    assert_finding(
        pair,
        "<a/>",
        "1 invalid-value: `a` must not be empty; expected a boolean (true, false, 1 or 0)",
    );
    assert_finding(
        pair,
        "<a>1 x</a>",
        "4 invalid-value: \"x\" is not a valid item of `a`; expected a year (YYYY)",
    );
    assert_finding(
        pair,
        "<a>1</a>",
        "4 invalid-value: \"1\" has too few items for `a`; expected a year (YYYY)",
    );
    assert_finding(
        pair,
        "<a>1 2000 3</a>",
        "4 invalid-value: \"1 2000 3\" has too many items for `a`",
    );
}

#[test]
fn stray_text_is_reported_once_at_its_first_word() {
    assert_in_book(
        "<title/><author/>  one\n<!-- -->two<chapter status='draft'/>",
        "20 text-not-allowed: text \"one two\" is not allowed here in `book`; expected `author` or `chapter`",
    );
}

#[test]
fn a_long_list_starts_with_the_nearest_name_and_is_cut_short() {
    let names: Vec<_> = ('a'..='t').map(|letter| format!("{letter}{letter}{letter}")).collect();
    assert_finding(
        &format!("element r {{ mixed {{ element {} {{ empty }}* }} }}", names.join("|")),
        "<r><ppq/></r>",
        "4 element-not-allowed: element `ppq` is not allowed here in `r`; did you mean `ppp`? \
         Also allowed: `aaa`, `bbb`, `ccc`, `ddd`, `eee`, `fff`, `ggg`, 12 others, text and the end of `r`",
    );
}
