//! No text makes the compiler panic, and no argument makes a function panic.

use obelus_xml::NoLoader;
use obelus_xpath::{Query, QueryOptions};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::random::config;
use crate::{cases, evaluate, shop};

const TOKENS: &str = "( ) [ ] { } , / // . .. @ :: : := $ $a * + - ? ! | || = != < <= << => # ' \" (: :) Q{ Q{u}a 1 1.5 1e3 \
    99999999999999999999 'é' a é xs:integer xs:QName *:a a:* for let some in return satisfies if then else to and or div \
    idiv instance of cast castable treat as function map array item node element document-node empty-sequence child \
    ancestor namespace attribute text count concat position is eq union except";

const RECORDED: [&str; 3] = [
    include_str!("cases/atomic.txt"),
    include_str!("cases/functions.txt"),
    include_str!("cases/formats.txt"),
];

const EXTREMES: &str = "() 0 -1 9223372036854775807 -9223372036854775808 1000000000000000000000000000000 1e308 -0e0 \
    (0e0div0) 0.000000000000000000000000000000000000000001 '' 'é𝄞' '[' '\\' '$9' '%' '#,0.0e0' '[Y,1-99][f99][Z0]' \
    '2147483647-12-31T24:00:00-14:00' '-2147483647-01-01' 'P178956970Y7M' '-PT9223372036854775807S' (1,'a') [[]] map{} (/)";

/// The spans of the numbers and strings of an expression.
fn literals(text: &str) -> Vec<std::ops::Range<usize>> {
    let pattern = obelus_xpath::regex::Regex::new(r#"'[^']*'|"[^"]*"|[\w\-:$#.]+"#, "").unwrap();
    let words =
        pattern.captures_all(text).unwrap().into_iter().filter_map(|groups| groups[0].clone());
    words
        .filter(|word| text[word.clone()].starts_with(|c: char| c.is_ascii_digit() || c == '\''))
        .collect()
}

/// Any outcome will do, if an error says what is wrong and lies within the text.
fn compile(text: &str, version_1: bool) -> Result<(), TestCaseError> {
    if let Err(error) = Query::compile(text, &QueryOptions { version_1, ..QueryOptions::default() })
    {
        let is_inside = error
            .span()
            .is_none_or(|span| text.get(span.start as usize..span.end as usize).is_some());
        prop_assert!(is_inside && !error.message().is_empty(), "{text}: {error}");
    }
    Ok(())
}

fn recorded() -> impl Strategy<Value = &'static str> {
    select(RECORDED.iter().flat_map(|file| cases(file)).map(|case| case.0).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn any_characters_compile_or_are_refused(text: String, version_1: bool) {
        compile(&text, version_1)?;
    }

    #[test]
    fn any_tokens_compile_or_are_refused(
        tokens in prop::collection::vec(select(TOKENS.split(' ').collect::<Vec<_>>()), 1..10),
        gap in " ?",
        version_1: bool,
    ) {
        compile(&tokens.join(&gap), version_1)?;
    }

    #[test]
    fn damaged_expressions_compile_or_are_refused(text in recorded(), at: Index, length in 0..4usize, insert in "[ -@é]?") {
        let mut characters: Vec<char> = text.chars().collect();
        let start = at.index(characters.len());
        characters.splice(start..(start + length).min(characters.len()), insert.chars());
        compile(&String::from_iter(characters), false)?;
    }

    #[test]
    fn extreme_arguments_give_a_value_or_an_error(
        text in recorded().prop_filter("a long range takes long", |text| !text.contains(" to ")),
        changes in prop::collection::vec((any::<Index>(), select(EXTREMES.split(' ').collect::<Vec<_>>())), 1..3),
    ) {
        let mut text = text.to_owned();
        for (at, extreme) in changes {
            if let spans @ [_, ..] = &literals(&text)[..] {
                text.replace_range(at.get(spans).clone(), &extreme.replace("div", " div "));
            }
        }
        if let Err(error) = evaluate(&text, &QueryOptions::default(), (&shop(), &NoLoader), |_| ()) {
            prop_assert!(!error.message().is_empty(), "{text}: {}", error.code());
        }
    }
}

#[test]
fn deep_nesting_is_an_error_and_not_a_crash() {
    let nests = [
        ("(", "1", ")"),
        ("a[", "1", "]"),
        ("not(", "1", ")"),
        ("[", "", "]"),
        ("if (1) then 1 else ", "1", ""),
    ];
    let chains = [
        ("", "1", "+1"),
        ("", "a", "/a"),
        ("", "(1)", "[1]"),
        ("", "1", "=>abs()"),
        ("", ".", "?a"),
    ];
    for (before, middle, after) in nests.into_iter().chain(chains) {
        let text = [&before.repeat(50_000), middle, &after.repeat(50_000)].concat();
        let error = Query::compile(&text, &QueryOptions::default()).err();
        assert!(error.is_some_and(|error| error.is_limit()), "{before}{middle}{after}");
    }
}

#[test]
fn too_much_held_at_once_is_refused() {
    let outcome = |body: &str| {
        let text = format!(
            "let $large := fold-left(1 to 24, 'x', function($s, $n) {{ $s || $s }}) return {body}"
        );
        let result = evaluate(&text, &QueryOptions::default(), (&shop(), &NoLoader), |_| ());
        result.map_err(|error| error.message().contains("held at once"))
    };
    assert_eq!(outcome("(1 to 100) ! ($large || .)"), Err(true));
    assert_eq!(
        outcome("fold-left(1 to 100, map {}, function($m, $n) { map:put($m, $n, $large || $n) })"),
        Err(true)
    );
    assert_eq!(outcome("(1 to 100) ! starts-with($large || ., 'y')"), Ok(()));
    assert_eq!(outcome("(1 to 100) ! substring-after($large, 'x')"), Ok(()));
}
