//! Grammars and documents that would take too much are refused, and large honest ones are not.

use std::sync::atomic::AtomicBool;

use super::mistakes::refusal;
use super::*;

fn each(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn deep_nesting_is_refused_in_both_syntaxes() {
    let compact = format!("element a {{ {}empty{} }}", "(".repeat(100_000), ")".repeat(100_000));
    let xml = format!(
        "<group RNG>{}<empty/>{}</group>",
        "<group>".repeat(5_000),
        "</group>".repeat(5_000)
    );
    for text in [compact, xml] {
        assert!(refusal(&[("g", &text)]).contains("500 patterns within patterns"));
    }
}

#[test]
fn includes_that_multiply_are_refused() {
    let padding = format!("# {}", "x".repeat(10_000));
    let texts: Vec<_> = (1..40)
        .map(|next| format!("external '{next}' | external '{next}' {padding}"))
        .chain(["empty".into()])
        .collect();
    let names: Vec<_> = (0..40).map(|number| number.to_string()).collect();
    let files: Vec<_> =
        names.iter().zip(&texts).map(|(name, text)| (name.as_str(), text.as_str())).collect();
    assert!(refusal(&files).contains("included repeatedly"));
}

#[test]
fn long_chains_and_doubling_references_are_cheap() {
    let chain = each(20_000, "\n", |n| format!("d{n} = e?, d{}", n + 1));
    let grammar_text = format!(
        "start = element r {{ d0 }} e = element e {{ empty }} {chain} d20000 = element z {{ empty }}"
    );
    assert_verdicts(&grammar(&grammar_text), &["<r><z/></r>"], &["<r/>"]);
    let doubling = each(60, "\n", |n| format!("d{n} = d{0}, d{0}", n + 1));
    let doubling =
        grammar(&format!("start = element r {{ d0 }} {doubling} d60 = element e {{ empty }}?"));
    assert_verdicts(&doubling, &["<r><e/><e/></r>"], &["<r><x/></r>"]);
    assert!(doubling.simplified().is_err());
}

#[test]
fn wide_choices_and_interleaves_are_not_refused() {
    let pair = |n| {
        format!(
            "((attribute a{n} {{ text }}, element x{n} {{ empty }}?) | attribute b{n} {{ text }})"
        )
    };
    let strand = |n| format!("(element e{n} {{ empty }}, element f{n} {{ empty }})*");
    let grammar = grammar(&format!(
        "element r {{ {}, ({}) }}",
        each(40, ", ", pair),
        each(40, " & ", strand)
    ));
    let attributes = each(40, " ", |n| format!("a{n}=''"));
    let (starts, ends) =
        (each(40, "", |n| format!("<e{n}/>")), each(40, "", |n| format!("<f{n}/>")));
    assert_verdicts(
        &grammar,
        &[&format!("<r {attributes}>{starts}{ends}</r>")],
        &[&format!("<r {attributes}>{starts}</r>")],
    );
}

#[test]
fn derivatives_that_explode_are_refused_and_leave_the_grammar_usable() {
    let chain = each(6_000, "\n", |n| format!("d{n} = e?, d{}", n + 1));
    let grammar = grammar(&format!(
        "start = element r {{ d0 }} e = element e {{ empty }} {chain} d6000 = empty"
    ));
    let document = Document::parse_str("<r><e/><e/></r>", None).unwrap();
    let refusal = grammar.validate(&document, Deadline::default()).unwrap_err();
    assert!(refusal.message.contains("too ambiguous"), "{refusal}");
    assert_verdicts(&grammar, &["<r/>"], &["<e/>"]);
}

#[test]
fn a_memo_that_fills_up_is_emptied_in_the_middle_of_a_document() {
    // Every subset of the attributes is another state.
    let attributes = each(200, ", ", |n| format!("attribute a{n} {{ text }}?"));
    let grammar = grammar(&format!(
        "element r {{ (element e {{ {attributes} }}* & element y {{ empty }}), element z {{ empty }} }}"
    ));
    let element = |n: usize| {
        format!("<e {}/>", each(20, " ", |k| format!("a{}=''", k * 10 + (n * 7919 / (k + 1)) % 10)))
    };
    let many = each(1_000, "", element);
    let found = findings(&grammar, &format!("<r><y/>{many}<y/></r>"));
    assert!(
        matches!(&found[..], [only] if only.contains("`y` is not allowed here in `r`; expected `e` or `z`")),
        "{found:?}"
    );
}

#[test]
fn many_misfits_in_one_element_do_not_explode() {
    let grammar = grammar(&format!(
        "element r {{ {} }}",
        each(60, ", ", |n| format!("element e{n} {{ empty }}"))
    ));
    let backwards = each(60, "<junk/>", |n| format!("<e{}/>", 59 - n));
    assert!(findings(&grammar, &format!("<r>{backwards}</r>")).len() >= 59);
}

#[test]
fn a_cancelled_run_gives_no_verdict() {
    let document = Document::parse_str("<a/>", None).unwrap();
    let deadline = Deadline { at: None, cancelled: Some(&AtomicBool::new(true)) };
    assert!(
        grammar("element a { empty }")
            .validate(&document, deadline)
            .unwrap_err()
            .message
            .contains(Deadline::LIMIT)
    );
}
