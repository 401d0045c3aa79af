//! `obelus xpath`.

use crate::project::{Project, Run};

fn xpath(arguments: &[&str]) -> Run {
    Project::new().run_with(
        &[&["xpath"], arguments].concat(),
        "<a xmlns='urn:a' xmlns:p='urn:p' n='1'>x &amp; y<p:b/></a>",
    )
}

#[test]
fn each_item_has_a_line() {
    assert_eq!(
        xpath(&["-1, 'a', 0.1 + 0.2, [1, ('b', true())], map{'k': ()}"]).stdout,
        "-1\na\n0.3\n[1, (\"b\", true())]\nmap{\"k\": ()}\n"
    );
    assert_eq!(
        xpath(&["--namespace", "q=urn:a", "q:a/(@n, text()), name(//p:b)", "-"]).stdout,
        "n=\"1\"\nx & y\np:b\n"
    );
}

#[test]
fn an_error_has_its_code_and_its_place() {
    xpath(&["1 + (2 idiv 0)"]).exits(2).says("FOAR0001").says("<expression>:1:6");
    xpath(&["1 +"]).exits(2).says("XPST0003");
    xpath(&["/a"]).exits(2).says("XPDY0002");
}

#[test]
fn a_refusal_that_is_no_error_is_a_warning() {
    assert_eq!(
        xpath(&["doc-available('https://a.invalid/')"]).exits(0).says("--allow-network").stdout,
        "false\n"
    );
}

#[test]
fn an_empty_result_points_at_the_namespace() {
    assert_eq!(xpath(&["/a", "-"]).exits(0).says("in the namespace urn:a").stdout, "");
}
