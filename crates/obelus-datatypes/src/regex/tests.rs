//! The dialect, and the agreement of the three ways of matching.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn matches(text: &str, pattern: &str, flags: &str) -> bool {
    Regex::new(pattern, flags).unwrap().is_match(text).unwrap()
}

#[test]
fn escapes_mean_what_xpath_says() {
    for (text, pattern, flags, expected) in [
        ("_", r"\w", "", false),
        ("+", r"\w", "", true),
        ("\u{A0}", r"\s", "", false),
        ("٣", r"^\d$", "", true),
        ("\r", ".", "", false),
        ("\r", ".", "s", true),
        ("e", "[a-z-[aeiou]]", "", false),
        ("a:b", r"^[\i-[:]][\c-[:]]*$", "", false),
        ("é-1", r"^\i\c*$", "", true),
        ("λ", r"\p{IsGreek}", "", true),
        ("a", r"\P{IsBasicLatin}", "", false),
        ("\u{2028}", r"\p{Zl}", "", true),
        ("a", r"\p{Lu}", "i", false),
        ("\u{212A}", "[a-z]", "i", true),
        ("q", "[^Q]", "i", false),
        ("ı", "I", "i", true),
        ("a b", r"a\ sb", "x", true),
        ("a b", "a[ ]b", "x", true),
        ("A.B", "a.b", "qi", true),
        ("axb", "a.b", "q", false),
        ("a\n", "a$", "", false),
        ("a\n", "a$", "m", true),
        ("a\n", "^$", "m", false),
        ("abAB", r"^(ab)\1$", "i", true),
        ("b", r"^(a)?b\1$", "", true),
        ("aa1", r"^(a)\11$", "", true),
        ("-", "[a-c-x]", "", true),
    ] {
        assert_eq!(matches(text, pattern, flags), expected, "{pattern} on {text:?}");
    }
}

#[test]
fn other_dialects_are_refused() {
    let deep = "(".repeat(100_000);
    let patterns = [
        r"\b", r"\/", "(?=a)", "a**", "a{2,1}", "a{,2}", "[]", "[b-a]", "[+--]", r"(a\1)", r"\1",
        "}", "[[a]]",
    ];
    for pattern in patterns.into_iter().chain([r"\p{Foo}", r"\p{IsFoo}", "(", ")", "\\", &deep]) {
        assert_eq!(Regex::new(pattern, "").unwrap_err().code(), "FORX0002", "{pattern}");
    }
    assert_eq!(Regex::new("a", "g").unwrap_err().code(), "FORX0001");
}

#[test]
fn hard_patterns_are_answered_or_stopped() {
    let text = "a".repeat(200) + "!";
    assert!(!matches(&text, "^(a+)+$", ""));
    assert!(!matches(&text, "a{2147483647}", ""));
    let error = Regex::new(r"^(a+)+\1$", "").unwrap().is_match(&text).unwrap_err();
    assert_eq!(error.code(), "XPDY0130");
}

#[test]
fn a_long_run_of_letters_fits_an_automaton() {
    let regex = Regex::new(r"^x\p{L}{1,255}$", "").unwrap();
    let find = |text: &str| regex.0.engines().general.find(&regex.0.pattern, text, 0, &mut []);
    assert_eq!(find(&format!("x{}", "é".repeat(255))), Some(true));
    assert_eq!(find(&format!("x{}", "é".repeat(256))), Some(false));
}

fn patterns() -> impl Strategy<Value = String> {
    let atoms =
        vec!["a", "b", "ab", "é", ".", r"\d", r"\s", r"\W", "[^a]", "[a-é-[b]]", "^", "$", ""];
    prop::sample::select(atoms).prop_map(String::from).prop_recursive(4, 16, 3, |inner| {
        let quantifier =
            prop::sample::select(vec!["?", "*", "+", "??", "*?", "+?", "{2}", "{1,2}", "{0,2}?"]);
        prop_oneof![
            prop::collection::vec(inner.clone(), 2..4).prop_map(|parts| parts.concat()),
            prop::collection::vec(inner.clone(), 2..4)
                .prop_map(|parts| format!("({})", parts.join("|"))),
            (inner, quantifier).prop_map(|(body, quantifier)| format!("(?:{body}){quantifier}")),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_engines_agree(pattern in patterns(), flags in "[ims]?", text in "[aabbAé1 \n]{0,7}[ab]") {
        let regex = Regex::new(&pattern, &flags).unwrap();
        let (compiled, engines) = (&regex.0, regex.0.engines());
        let mut expected = vec![UNSET; compiled.parents.len() * 2];
        let mut actual = expected.clone();
        let found = engines.program.find(&text, 0, &mut expected, &mut STEP_LIMIT.clone()).ok();
        let automaton = Automaton::new(&compiled.pattern, text.is_ascii());
        prop_assert_eq!(automaton.find(&compiled.pattern, &text, 0, &mut actual), found);
        prop_assert_eq!(regex.is_match(&text).ok(), found);
        prop_assert_eq!(regex.is_match("").unwrap(), regex.matches_empty());
        if found == Some(true) && !engines.has_empty_loop {
            prop_assert_eq!(&actual, &expected);
        }
        if let Some(simple) = &compiled.simple {
            prop_assert_eq!(simple.find(&text, 0), (found == Some(true)).then(|| expected[0]..expected[1]));
        }
    }

    #[test]
    fn no_pattern_text_panics(pattern in r"[a1é\\\[\](){}|?*+^$,:pP\- ]{0,10}", flags in "[ixq]?") {
        match Regex::new(&pattern, &flags) {
            Ok(regex) => prop_assert!(regex.captures_all("aé1 a").is_ok()),
            Err(error) => prop_assert_eq!(error.code(), "FORX0002"),
        }
    }
}

#[test]
fn a_facet_matches_whole_texts_and_lacks_the_additions_of_xpath() {
    for (pattern, text, expected) in [
        ("a|b", "ab", false),
        ("(a|b)+", "ab", true),
        ("^a$", "^a$", true),
        ("^a$", "a", false),
        ("", "", true),
        (r"\i", "\u{10000}", false),
    ] {
        assert_eq!(Regex::facet(pattern).unwrap().is_match(text).unwrap(), expected, "{pattern}");
    }
    for pattern in ["a??", "(?:a)", r"(a)\1", r"\$", r"\p{IsLowSurrogates}"] {
        assert!(Regex::facet(pattern).is_err(), "{pattern}");
    }
}
