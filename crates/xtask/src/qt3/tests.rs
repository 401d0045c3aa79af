//! The runner tells right from wrong, and leaves out only what is declared.

use obelus_xml::Document;

use super::{Case, applicability};

fn with_case<T>(content: &str, look: impl FnOnce(Case) -> T) -> T {
    let document =
        Document::parse_str(&format!("<set><test-case>{content}</test-case></set>"), None).unwrap();
    let set = document.root_element().unwrap();
    look(Case { node: set.children().next().unwrap(), set, catalog: set })
}

fn passes(test: &str, assertion: &str) -> bool {
    with_case(&format!("<test><![CDATA[{test}]]></test><result>{assertion}</result>"), |case| {
        case.check(false).is_ok()
    })
}

#[test]
fn each_assertion_accepts_the_right_result_and_no_other() {
    for (assertion, right, wrong) in [
        ("<assert-true/>", "1 = 1", "'true'"),
        ("<assert-false/>", "1 = 2", "()"),
        ("<assert-empty/>", "()", "''"),
        ("<assert-count>2</assert-count>", "1, 2", "[1, 2]"),
        ("<assert-eq>2</assert-eq>", "2.0", "'2'"),
        ("<assert-deep-eq>1, 2</assert-deep-eq>", "1 to 2", "2, 1"),
        ("<assert-permutation>1, 2, 2</assert-permutation>", "2, 1, 2", "1, 1, 2"),
        ("<assert-type>xs:integer</assert-type>", "1", "1.0"),
        ("<assert>$result > 1</assert>", "2", "'cannot be compared'"),
        ("<assert-string-value>a b</assert-string-value>", "'a', 'b'", "'a  b'"),
        (
            "<assert-xml>&lt;a/></assert-xml>",
            "parse-xml('<a></a>')",
            "parse-xml('<a><!--c--></a>')",
        ),
        ("<error code='FOAR0001'/>", "1 div 0", "1 div 'a'"),
        ("<error code='*'/>", "error()", "1"),
        ("<any-of><assert-empty/><assert-true/></any-of>", "true()", "false()"),
        ("<all-of><assert-count>1</assert-count><assert-true/></all-of>", "true()", "false()"),
        ("<not><assert-empty/></not>", "1", "()"),
    ] {
        assert!(passes(right, assertion), "{right} should meet {assertion}");
        assert!(!passes(wrong, assertion), "{wrong} should not meet {assertion}");
    }
}

#[test]
fn what_cannot_be_judged_fails() {
    assert!(!passes("1", "<assert-something-new/>"));
    assert!(!passes("1", "<not><assert-something-new/></not>"));
    assert!(!passes("1", "<not><assert>$result +</assert></not>"));
}

#[test]
fn only_a_declaration_leaves_a_case_out() {
    let obstacle = |declaration: &str| with_case(declaration, applicability::obstacle);
    assert_eq!(obstacle("<dependency type='spec' value='XQ10+ XP20+'/>"), None);
    assert_eq!(
        obstacle("<dependency type='feature' value='staticTyping' satisfied='false'/>"),
        None
    );
    assert_eq!(obstacle("<environment><source role='.' file='absent.xml'/></environment>"), None);
    assert_eq!(obstacle("<dependency type='spec' value='XQ10+'/>").as_deref(), Some("XQuery"));
    assert_eq!(
        obstacle("<environment><source validation='strict'/></environment>").as_deref(),
        Some("schema awareness")
    );
}
