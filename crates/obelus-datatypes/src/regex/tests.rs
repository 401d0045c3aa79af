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
        let found = engines.backtracker.find(&text, 0, &mut expected, &mut STEP_LIMIT.clone()).ok();
        let automaton = Automaton::new(&compiled.pattern, text.is_ascii());
        prop_assert_eq!(automaton.find(&compiled.pattern, &text, 0, &mut actual), found);
        prop_assert_eq!(regex.is_match(&text).ok(), found);
        prop_assert_eq!(regex.is_match("").unwrap(), regex.matches_empty());
        if found == Some(true) && !engines.has_empty_loop {
            prop_assert_eq!(&actual, &expected);
        }
        if let Some(simple) = &compiled.simple {
            prop_assert_eq!(simple.find(&text, 0, false), (found == Some(true)).then(|| expected[0]..expected[1]));
        }
    }

    #[test]
    fn joined_matches_cover_what_single_ones_do(pattern in r"\[\^?(a|aé|\\s)\](\+|\{1,2\}|\+\?|\{2\})?", text in "[abéü ]{0,9}") {
        let regex = Regex::new(&pattern, "").unwrap();
        let [joined, single] = [Detail::Cover, Detail::Ranges].map(|detail| {
            let mut covered = Vec::new();
            regex.for_each_match::<ValueError>(&text, detail, |found| {
                covered.extend(found.range());
                Ok(())
            }).unwrap();
            covered
        });
        prop_assert_eq!(joined, single);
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

/// The matches, as ranges of characters, are those that Java 17 finds.
#[test]
fn the_flag_j_asks_for_the_dialect_of_java() {
    for (pattern, text, expected) in [
        (r"\bfoo\b", "a foo, food éfoo foo", "2-5 17-20"),
        (r"\Bo\B", "foo book", "1-2 5-6 6-7"),
        (r"\w+", "añb_1 ٣", "0-1 2-5"),
        (r"\d\s\h\v", "1\t \n", "0-4"),
        (r"(?i)é|k", "É é K K", "2-3 4-5 6-7"),
        (r"(?iu)é", "É é", "0-1 2-3"),
        (r"a(?i)b(?-i)c|d", "aBc aBC d", "0-3 8-9"),
        (r"(?i:a)b", "Ab AB", "0-2"),
        (r"a(?=b)", "ac ab", "3-4"),
        (r"a(?!b)", "ab ac", "3-4"),
        (r"(?<=a|bc)d", "ad bcd cd", "1-2 5-6"),
        (r"(?<!\d{1,3})x", "1x x", "3-4"),
        (r"(?<n>[ab])\k<n>", "ab aa bb", "3-5 6-8"),
        (r"(?i)(a)\1", "aA", "0-2"),
        (r"a++a|a*+b", "aaab", "0-4"),
        (r"(?>a|ab)c", "abc ac", "4-6"),
        (r"[a-z&&[^b]]+", "abc", "0-1 2-3"),
        (r"[^a[b]]+", "abc", "2-3"),
        (r"[]a]+|[a-]", "a] -", "0-2 3-4"),
        (r"\Q.*\E+|a}]", ".** a}]", "0-3 4-7"),
        (r"\p{Alpha}\p{IsGreek}\pL\P{Lu}\p{InCyrillic}", "aλébд", "0-5"),
        (r"\x41\u00e9\x{1F600}\0101\/\uD83D\uDE00", "Aé😀A/😀", "0-6"),
        (r"a$", "a\n", "0-1"),
        (r"a\z|\Ab\Z", "a\n", ""),
        (r"(?m)^b$", "a\nb\nc", "2-3"),
        (r"(?s)a.b|(?-s)c.d", "a\nb c\nd", "0-3"),
        (r"(?x) a \  b # c", "a b", "0-3"),
        (r"a\Rb", "a\nb", "0-3"),
        (r"a{2,}?|b{2}", "aaaa bbb", "0-2 2-4 5-7"),
        (r"\i", "x", "error"),
        (r"(a", "x", "error"),
        (r"*a", "x", "error"),
        (r"a{2,1}", "x", "error"),
        (r"[b-a]", "x", "error"),
    ] {
        let show = |range: Range<usize>| {
            format!("{}-{}", text[..range.start].chars().count(), text[..range.end].chars().count())
        };
        let found = Regex::new(pattern, ";j").and_then(|regex| regex.captures_all(text));
        let found = found.map(|all| {
            all.iter()
                .filter_map(|groups| groups[0].clone().map(show))
                .collect::<Vec<_>>()
                .join(" ")
        });
        assert_eq!(found.as_deref().unwrap_or("error"), expected, "{pattern}");
    }
}
