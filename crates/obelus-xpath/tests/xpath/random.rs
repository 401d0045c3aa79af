//! Evaluation with and without the optimiser's rewrites agrees on random expressions and documents.

use std::fmt::Write;

use obelus_xml::{Document, NoLoader};
use obelus_xpath::QueryOptions;
use obelus_xpath::value::{Item, Sequence};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::evaluate;

/// Each line gives a symbol and its alternatives; the first of them ends the recursion.
/// Paths, Values, Booleans, Numbers; then Keys, Outer values, Joins, Relations other than equality, Lateral
/// axes (`Y`), dates (`E`), tests of the position (`Z`), parts that a loop can Hold, Twins that differ only in a
/// constant, what a batch Shares, and the small words. In lower case are the texts, nodes and booleans that can be
/// seen at a glance, and the order of nodes.
const GRAMMAR: &[(char, &str)] = &[
    (
        'P',
        "%X::%T ; %T ; @%A ; . ; .. ; //%T ; .//%T ; $e ; $list ; %P/%X::%T ; %P/%X::%T[%F] ; %P/%T ; %P//%T ; %P/@%A \
           ; %P//@%A ; //%T[%F] ; %X::%T[%F] ; %X::%T[%F][%F] ; (%P)[%F] ; (%P | %P) ; (%P except %P) ; (%P intersect %P) \
           ; %P/(%P) ; root() ; (if (%B) then %P else %P) ; head(%P) ; reverse(%P)/. ; (for $e in %P return %P)",
    ),
    (
        'F',
        "%I ; %B ; %B ; %K = %O ; last() ; last() - 1 ; position() %C %I ; position() = last() ; %P ; %N",
    ),
    (
        'V',
        "%L ; %P ; %P ; %N ; string((%P)[1]) ; (%V, %V) ; data(%P) ; (%P ! name()) ; (%P ! position()) ; %P/string() \
           ; distinct-values(%V) ; concat('#', (%V)[1]) ; tokenize((%P)[1]) ; (let $v := %V return ($v, %V)) ; $v \
           ; (for $v in %V return %V) ; (%V)[%I] ; (%V)[. = %L] ; (if (%B) then %V else %V) ; (%B) ; (1 to %N) \
           ; subsequence(%V, %I, 2) ; for-each(%P, function($e) { $e/(%P) }) ; map { 1: %V }?1 ; [%V, %V]?2",
    ),
    (
        'B',
        "%P ; true() ; false() ; not(%B) ; exists(%V) ; empty(%V) ; boolean(%P) ; (%B and %B) ; (%B or %B) ; %V %C %V \
           ; %V = %V ; %N %C %N ; count(%P) %C %I ; %K = %O ; %K = ('1', '2', 'x', '#3', '4', '5', '6', '7', '8', '9') \
           ; (%P)[1] is (%P)[1] ; (some $e in %P satisfies %B) ; (every $v in %V satisfies %B) ; name() = 'item' \
           ; starts-with((%P)[1], '#') ; matches(string((%P)[1]), '^\\d+$') ; (%V) instance of xs:integer+ ; %J",
    ),
    (
        'N',
        "%I ; count(%V) ; count(%P) ; position() ; last() ; number(@%A) ; (%N + %N) ; (%N - %N) ; (%N mod 3) \
           ; string-length((%P)[1]) ; sum(%P/@n/number())",
    ),
    (
        'K',
        "@%A ; @id ; @n ; @n ; concat('#', @id) ; number(@n) ; string(@%A) ; (@id, @n) ; @* ; . ; */@n ; ../@n \
           ; normalize-space(@n) ; tokenize(@ref) ; (@n + 1) ; (@n = '1')",
    ),
    (
        'O',
        "$e/@%A ; $e/@ref ; $e/@n ; string($e/@%A) ; number($e/@n) ; $e/@* ; tokenize($e/@ref) ; $v ; %L \
           ; substring-after($e/@ref, '#') ; count($e/*) ; ($e/@n = '2')",
    ),
    (
        'J',
        "//%T[%K = %O] ; //%T[%O = %K]/@n = '1' ; //%T[(%K)[1] eq (%O)[1]] ; //%T[%K = %O and %F][%F] ; //%T[%F][%K = %O] \
           ; %K = //%T/%K ; %K = $list ; %K = $list/%K ; $list[%K = %O] ; ancestor::list//%T[%K = %O] ; ../%T[%K = %O] \
           ; (some $o in //%T satisfies $o/@%A eq @%A) ; (some $o in $list satisfies $o/%K = %K) \
           ; (every $o in %X::%T satisfies not($o/%K = %K)) ; not(%K = preceding-sibling::%T/%K) \
           ; not(%K = preceding::%T/%K) ; %K = %X::%T/%K ; %K = ../%T/%K ; %K != //%T/%K ; count(//%T[%K = %O]) = %I \
           ; %X::%T[%K = %O] ; %X::%T[%K = %O][%I] ; following-sibling::%T[1]/@n = @n ; //@%A[. = %O] \
           ; count(//%T[%K = %O and %K = %O]) = %I ; count(//%T[%K = %O or %K = %O]) = %I ; %X::%T[%K = %O][%K = %O] \
           ; count(%X::%T[%K = %O or %K = %O]) = %I ; count(//%T[%K = %O][%I]) = %I ; count(//(%T | %T/%T)[%K = %O]) = %I \
           ; count(../../%T/%T[%K = %O]) = %I ; count(ancestor::list//%T[%F]) = @n ; %K = (%X::%T | %X::%T)/%K \
           ; %K = (%X::%T/%K, %X::%T/%K) ; count(preceding-sibling::%T[%K]) mod 3 = 1 ; count(preceding-sibling::%T) = @n \
           ; sum(index-of(//%T/@%A, (%O)[1])) mod 2 = 1",
    ),
    (
        'R',
        "count(%Y::%T[%K %C %O]) ; %Y::%T[%K %C %O][1] ; %Y::%T[%O %C %K][last()] ; count(//%T[%K %C %O]) \
           ; count(//%T[%K %C %O and %K %C %O]) ; count(%Y::%T[(%K)[1] %G (%O)[1]]) ; count($list[not(%K %C %O)]) \
           ; (every $o in %Y::%T satisfies $o/@%A %C @%A) ; (every $o in //%T satisfies $o/@%A %G @%A) \
           ; (every $o in (//%T except .) satisfies $o/@id ne @id) ; (every $o in $list satisfies ($o is . or $o/%K != %K)) \
           ; count((//%T except .)[%K = %O]) ; (%Y::%T | ancestor::*)[%K = %O] ; (//%T intersect %Y::*)[%K %C %O] \
           ; count(%Y::%T) ; count(%Y::%T[%F]) ; count(../%Y::%T[%K]) ; count(@n/%Y::%T) ; %Y::%T[last()] \
           ; %Y::%T[%F][last()] ; (%Y::%T)[last()] ; (%Y::%T[%F])[1] ; count(%Y::%T[%K = %O]) \
           ; count(%Y::%T[%Y::%T[1] is $e/%Y::%T[1]]) ; count(//%T[.. is $e/..]) ; count(%Y::*[parent::list is $e/..]) \
           ; count(//%T[%E = $e/%E]) ; count(%Y::%T[%E %G $e/%E]) ; count(//%T[%E %C $e/%E]) ; %E = $list/%E \
           ; (every $o in %Y::%T/%K satisfies $o %C (%O)[1]) ; (every $o in %Y::%T/@%A satisfies $o %G @%A) \
           ; (every $o in %Y::%T/%T satisfies $o/@%A %C @%A) ; count((%Y::%T/%T/@%A)[. %C %O]) ; %Y::%T/%K %C %O \
           ; (some $o in (%Y::%T | %Y::%T)/%T satisfies $o/%K = %K) ; %K %C %Y::%T/%K ; %K %C ../%T/%K \
           ; count(%Y::%T[. %o $e/%Y::%T[%I]]) ; count(//%T[$e/.. %o .][. %o $e]) ; count(//@%A[. %o $v]) \
           ; (some $o in %Y::%T satisfies $o %o ..) ; (every $o in %Y::%T/@%A satisfies $o ne @%A) \
           ; (every $o in %Y::%T/%T/@* satisfies $o != %O)",
    ),
    (
        'E',
        "xs:date(@when) ; @when ; xs:date(@when) ; xs:dateTime(xs:date(@when)) ; xs:gYear(xs:date(@when)) \
         ; xs:decimal(@n[. castable as xs:decimal])",
    ),
    (
        'Z',
        "position() %C %U ; %U %C position() ; position() %G %U ; position() = (%U, %U) ; position() = %I to %U \
         ; (%Z or %Z) ; (%Z and %Z) ; not(%Z)",
    ),
    (
        'U',
        "%I ; last() ; last() - 1 ; last() div 2 ; 2.5e0 ; -1 ; $v ; number($v) ; count($e/*) ; ()",
    ),
    (
        'H',
        "for $w in %V return (%N, string-length(string(%O[1])), $w) ; $list[%K = normalize-space(string((%O)[1]))] \
         ; for $e in %P return for $w in (1, 2) return (count($e/%X::%T/%T), %P/string-length(name($e/..))) \
         ; for $w in (1, 2) return let $v := %V return for $u in (1, 2) return count(distinct-values(($v, $w))) \
         ; count(ancestor::list//*[name() != 'x']) * string-length(local-name()) ; local-name() = ../*/name()",
    ),
    (
        't',
        "%n ; %n ; %n ; %L ; ' 1' ; 'NaN' ; ' 1  é ' ; string(%t) ; normalize-space(%t) ; upper-case(%t) ; lower-case(%t) \
         ; substring-before(%t, %t) ; substring-after(%t, %t) ; replace(%t, '^#+', '') ; replace(%t, '1$', '$0') \
         ; name(%n) ; local-name(%n) ; %n/normalize-space(%t) ; %n/string() ; (%t ! string(.)) ; concat(%t, '')",
    ),
    (
        'n',
        ". ; @%A ; @%A ; $e ; $v ; text() ; %T ; item/@%A ; ../@%A ; ../note ; ../../list/item/text()",
    ),
    (
        'b',
        "@n = '1' ; %t %C %t ; %t = %t ; %t != %t ; %t %G %t ; %t = (%b) ; contains(%t, %t) ; starts-with(%t, %t) ; ends-with(%t, %t) \
         ; contains(%t, concat(%t, %t)) ; contains(%t, concat(' ', %t, ' ')) \
         ; matches(%t, '^\\d+$') ; string-length(%t) ; not(%b) ; (let $v := boolean(%b) return ($v, %b))",
    ),
    ('Y', "preceding ; preceding-sibling ; following ; following-sibling"),
    ('o', "<< ; >>"),
    ('G', "eq ; ne ; lt ; le ; gt ; ge"),
    (
        'W',
        "count(//*[node-name() = %Q]), count(//*[node-name() = %Q]) ; count(//%T[@n = %L]), count(//%T[@n = %L]) \
         ; //item[1]/string(%Q[$e]), (//item ! string(%Q))[1], (//item ! string(%Q))[1] \
         ; (//item ! %M(name()))[1], (//item ! %M(name()))[1] ; exists(//item[xs:integer(@n) >= 0][1]) \
         ; count(//%T[xs:integer(@n) > %I][1]) ; count(//%T[%K = %O][xs:integer(@id) > 0][%I])",
    ),
    (
        'Q',
        "QName('', 'item') ; QName('urn:a', 'item') ; QName('urn:a', 'p:item') ; QName('', 'note')",
    ),
    ('M', "map { 'item': 1 } ; map { 'item': 2 } ; map { 'note': 1 }"),
    (
        'S',
        "%D//%T[%K = %O] except . ; %D is / ; count(%D//%T | //%T) ; count(%D//%T intersect ancestor-or-self::*) \
         ; generate-id() = %D//item/generate-id() ; %K = %D//%T/%K ; count((%D, %D)/(%P)) ; %D//%T[%I] \
         ; count(%D//%T[%F]) ; (some $o in %D//item satisfies $o is $e)",
    ),
    ('D', "doc('0.xml') ; doc('1.xml') ; doc('2.xml') ; doc('list.xml')"),
    (
        'X',
        "child ; descendant ; descendant-or-self ; self ; parent ; ancestor ; ancestor-or-self ; following \
           ; following-sibling ; preceding ; preceding-sibling",
    ),
    ('T', "item ; item ; item ; list ; note ; * ; node() ; absent"),
    ('A', "n ; id ; ref"),
    ('C', "= ; != ; < ; <= ; > ; >="),
    ('I', "1 ; 2 ; 0 ; 3"),
    ('L', "'1' ; 'x' ; '' ; 1 ; 2.0 ; 3e0 ; () ; '#2'"),
];

/// Spends random numbers on choices, and takes the first alternative once they are gone.
pub struct Choices<'c>(pub std::slice::Iter<'c, u16>);

impl Choices<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.0.next().map_or(0, |&number| usize::from(number) % count)
    }

    fn pick<'t>(&mut self, alternatives: &'t str) -> &'t str {
        let all: Vec<_> = alternatives.split(';').map(str::trim).collect();
        all[self.below(all.len())]
    }

    pub fn expand(&mut self, template: &str, depth: usize) -> String {
        let mut parts = template.split('%');
        let mut out = String::from(parts.next().unwrap());
        for part in parts {
            let (symbol, alternatives) =
                GRAMMAR.iter().find(|rule| part.starts_with(rule.0)).unwrap();
            let ends = depth == 0 && "PFVBNZtb".contains(*symbol);
            let chosen = if ends {
                alternatives.split(" ;").next().unwrap()
            } else {
                self.pick(alternatives)
            };
            out += &(self.expand(chosen, depth.saturating_sub(1)) + &part[1..]);
        }
        out
    }

    /// Nested lists of items whose keys repeat, look alike as numbers, or are missing.
    pub fn document(&mut self, size: usize) -> String {
        let (mut xml, mut open) = (String::from("<list>"), vec!["list"]);
        let spelling = self.pick("N ; N;N;N;N;N.0;0N ; N;N;N;N;x;NaN;-0; ");
        for _ in 0..size {
            let name = self.pick("item;item;item;item;item;item;list;note");
            write!(xml, "<{name}").unwrap();
            for (attribute, form) in [("id", "N"), ("n", "N"), ("ref", self.pick("N;N;#N;N 1"))] {
                let form = if self.below(8) == 1 { spelling } else { form };
                if self.below(6) != 1 {
                    write!(
                        xml,
                        " {attribute}='{}'",
                        form.replace('N', &self.below(size / 2 + 1).to_string())
                    )
                    .unwrap();
                }
            }
            if self.below(6) != 1 {
                let zone = self.pick(";;;Z;+14:00;-10:00");
                write!(xml, " when='2020-01-1{}{zone}'", self.below(10)).unwrap();
            }
            write!(xml, ">{}", self.pick(";;1;2;<!--3-->")).unwrap();
            open.push(name);
            while open.len() > 1
                && self.below(if open.last() == Some(&"item") { 12 } else { 3 }) != 1
            {
                write!(xml, "</{}>", open.pop().unwrap()).unwrap();
            }
        }
        open.iter().rev().fold(xml, |xml, name| format!("{xml}</{name}>"))
    }
}

fn show(result: &Sequence) -> Vec<String> {
    let show = |item: &Item| {
        item.as_node().map_or_else(|| item.describe(), |node| format!("node {}", node.id()))
    };
    result.iter().map(show).collect()
}

pub fn at_every_item(body: &str) -> String {
    format!(
        "let $list := //item return for $e in //item return let $v := $e/@n return ($e ! ({body}), '|')"
    )
}

/// Evaluates `template` at every item. A rewrite may avoid an error, but may not add one or change a result.
fn agree(
    template: &str,
    depth: usize,
    size: usize,
    numbers: (&[u16], &[u16]),
    version_1: bool,
) -> Result<(), TestCaseError> {
    let body = Choices(numbers.0.iter()).expand(template, depth);
    let xml = Choices(numbers.1.iter()).document(size);
    let text = at_every_item(&body);
    let document = Document::parse_str(&xml, None).unwrap();
    let [plain, rewritten] = [true, false].map(|no_rewrites| {
        let options = QueryOptions { version_1, no_rewrites, ..QueryOptions::default() };
        evaluate(&text, &options, (&document, &NoLoader), show).map_err(|error| error.to_string())
    });
    prop_assert!(
        !plain.as_ref().is_err_and(|error| error.starts_with("XPST")),
        "{text}: {plain:?}"
    );
    prop_assert!(
        plain.is_err() || plain == rewritten,
        "{text}\non {xml}\ngives {plain:?}\nbut {rewritten:?}"
    );
    Ok(())
}

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or another search.
pub fn config(cases: u32) -> ProptestConfig {
    let fixed = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    proptest::test_runner::contextualize_config(fixed)
}

/// Random numbers that a failure does not print, since it shows what was made of them.
pub struct Numbers(pub Vec<u16>);

impl std::fmt::Debug for Numbers {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("(see above)")
    }
}

pub fn numbers(count: usize) -> impl Strategy<Value = Numbers> {
    prop::collection::vec(any::<u16>(), count).prop_map(Numbers)
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn on_any_expression(expression in numbers(60), tree in numbers(200), version_1 in prop::bool::weighted(0.3)) {
        agree("%V, %B", 4, 10, (&expression.0, &tree.0), version_1)?;
    }

    #[test]
    fn on_expressions_that_look_alike(expression in numbers(20), tree in numbers(200)) {
        agree("%W", 2, 10, (&expression.0, &tree.0), false)?;
    }

    #[test]
    fn on_tests_of_the_position(expression in numbers(40), tree in numbers(200), version_1: bool) {
        agree("$list[%Z], %X::%T[%Z]", 3, 10, (&expression.0, &tree.0), version_1)?;
    }

    #[test]
    fn on_texts(expression in numbers(40), tree in numbers(200), version_1: bool) {
        agree("%t, %b", 3, 10, (&expression.0, &tree.0), version_1)?;
    }

    #[test]
    fn on_loops(expression in numbers(40), tree in numbers(200), version_1 in prop::bool::weighted(0.3)) {
        agree("%H", 3, 10, (&expression.0, &tree.0), version_1)?;
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn on_joins_large_enough_for_an_index(expression in numbers(30), tree in numbers(1800).no_shrink(), version_1: bool) {
        agree("%J", 2, 90, (&expression.0, &tree.0), version_1)?;
    }

    #[test]
    fn on_other_searches_large_enough_for_a_table(expression in numbers(30), tree in numbers(1800).no_shrink(), version_1 in prop::bool::weighted(0.3)) {
        agree("%R", 2, 90, (&expression.0, &tree.0), version_1)?;
    }
}
