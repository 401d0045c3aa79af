//! One expression on its own, as `obelus xpath` runs it.

use std::sync::Arc;

use obelus_xml::{Name, Url};

use crate::eval::{Arena, Context, Run};
use crate::expr::{Expr, Kinds};
use crate::program::{Global, Program};
use crate::scope::{Declarations, Scope};
use crate::value::{Item, Sequence};
use crate::{Host, Origin, Result, Statics, limits, syntax};

#[derive(Clone, Debug, Default)]
pub struct QueryOptions {
    /// Prefixes and URIs, beside the predeclared ones. The empty prefix is the default for elements.
    pub namespaces: Vec<(String, String)>,
    pub base: Option<Url>,
    pub version_1: bool,
    /// The variables that each evaluation supplies.
    pub variables: Vec<Name>,
    pub no_rewrites: bool,
    /// The rest of the static context.
    pub statics: Statics,
}

pub struct Query {
    program: Program,
    expr: Expr,
}

impl Query {
    pub fn compile(text: &str, options: &QueryOptions) -> Result<Self> {
        let mut statics = options.statics.clone();
        statics.base = options.base.clone().map(Arc::new).or(statics.base);
        statics.version_1 |= options.version_1;
        options.namespaces.iter().for_each(|(prefix, uri)| statics.declare(prefix, uri));
        let mut declarations = Declarations::default();
        declarations.globals.extend(options.variables.iter().copied().zip(0..));
        let mut expr = syntax::parse(
            Origin::new(text, None, Arc::new(statics)),
            &mut Scope::new(&declarations),
        )?;
        let globals = options
            .variables
            .iter()
            .map(|name| Global { name: name.local().into(), value: None })
            .collect();
        let program =
            Program::link(Arc::new(declarations), globals, Vec::new(), !options.no_rewrites);
        program.optimizer().expression(&mut expr, Kinds::all());
        Ok(Self { program, expr })
    }

    /// Evaluates the query, with the values of the variables in the order of their declaration.
    ///
    /// The result may borrow from trees that the run made or loaded, so it is handed to `consume`.
    pub fn evaluate<T>(
        &self,
        host: &Host,
        item: Option<Item>,
        variables: &[Sequence],
        consume: impl for<'a> FnOnce(Result<Sequence<'a>>) -> T,
    ) -> T {
        let arena = Arena::default();
        self.evaluate_in(&arena, host, item, variables, |result, _| consume(result))
    }

    /// As `evaluate`, but the result lives as long as `arena`, and `consume` sees the run too.
    pub fn evaluate_in<'a, T>(
        &'a self,
        arena: &'a Arena,
        host: &Host<'a>,
        item: Option<Item<'a>>,
        variables: &[Sequence<'a>],
        consume: impl FnOnce(Result<Sequence<'a>>, &Context<'_, 'a>) -> T,
    ) -> T {
        let run = Run::new(&self.program, *host, arena, item);
        variables.iter().enumerate().for_each(|(index, value)| run.supply(index, value.clone()));
        let context = run.context();
        limits::with_stack(|| consume(self.expr.evaluate(&context), &context))
    }
}

#[cfg(test)]
mod tests {
    use obelus_xml::{Document, NoLoader};

    use super::*;
    use crate::Cache;

    /// The string values of the result joined by spaces, or the error's code. Rewrites must make no difference.
    fn run(expression: &str) -> String {
        let items: String = (0..100)
            .map(|n| format!("<i id='i{n}' n='{}' ref='i{}'>{n}</i>", n % 10, n * 2))
            .collect();
        let document = Document::parse_str(
            &format!("<r><a x='1'><b>p</b><b>q</b></a><l>{items}</l></r>"),
            None,
        )
        .unwrap();
        let cache = Cache::default();
        let host = Host::new(&NoLoader, &cache);
        let [with, without] = [false, true].map(|no_rewrites| {
            let query =
                Query::compile(expression, &QueryOptions { no_rewrites, ..Default::default() });
            let texts = query.and_then(|query| {
                query.evaluate(&host, Some(document.root().into()), &[], |result| {
                    result?
                        .iter()
                        .map(|item| Ok(item.clone().into_text()?.to_string()))
                        .collect::<Result<Vec<_>>>()
                })
            });
            texts.map_or_else(|error| error.code().to_owned(), |texts| texts.join(" "))
        });
        assert_eq!(with, without, "{expression}");
        with
    }

    #[test]
    fn paths_come_out_in_document_order() {
        assert_eq!(run("//b[last()]/preceding::* | //@x"), "1 p");
        assert_eq!(run("//i[60]/preceding-sibling::i[position() < 3]"), "57 58");
        assert_eq!(
            run("count(//b/ancestor::*), (//i)[last()]/@id, count(//@x/preceding::*)"),
            "2 i99 0"
        );
    }

    #[test]
    fn joins_agree_with_searches() {
        assert_eq!(run("count(for $i in //i return //i[@id = $i/@ref])"), "50");
        assert_eq!(run("count(//i[@ref = //i/@id])"), "50");
        assert_eq!(run("count(//i[not(@n = preceding-sibling::i/@n)])"), "10");
        assert_eq!(run("count(//i[some $o in //i satisfies $o/@id eq @ref])"), "50");
        assert_eq!(run("count(for $n in 1 to 200 return /r/l ! i[. = $n])"), "99");
    }

    #[test]
    fn searches_sideways_and_by_order_have_their_values() {
        for (expression, expected) in [
            ("sum(//i/count(preceding::i))", "4950"),
            ("sum(//i/count(preceding::*))", "5250"),
            ("sum(//i/count(following-sibling::i[@n = 0]))", "450"),
            ("sum(//i/following-sibling::i[@n = 3][last()]/1)", "1"),
            ("count(//i[preceding::*[last()] is //a])", "100"),
            (
                "count(for $i in //i return $i[every $o in preceding-sibling::i satisfies $o/@n ne @n])",
                "10",
            ),
            (
                "count(for $i in //i return $i[every $o in preceding::* satisfies $o/@id ne @id])",
                "0",
            ),
            ("count(for $i in //i return (//i except $i)[@n = $i/@n])", "900"),
            (
                "count(for $i in //i return $i/preceding-sibling::i[number(@n) > number($i/@n)])",
                "2025",
            ),
            ("count(//i[every $n in preceding::i/@n satisfies $n ne @n])", "10"),
            ("count(//i[preceding-sibling::i/number(@n) > number(@n)])", "81"),
            (
                "sum(for $i in //i return count($i/preceding::i[. >> $i/preceding::i[@n = 0][1]]))",
                "441",
            ),
            ("count(for $i in //i return //i[. >= $i + 1 and . < $i + 3])", "197"),
            (
                "sum(for $i in //i return count($i/preceding::i[preceding::i[@n = 0][1] is $i/preceding::i[@n = 0][1]]))",
                "441",
            ),
        ] {
            assert_eq!(run(expression), expected, "{expression}");
        }
    }

    #[test]
    fn dates_are_joined_by_their_instants() {
        let times = "let $all := for $n in 1 to 20 return xs:dateTime('2020-01-01T00:00:00Z') + $n * xs:dayTimeDuration('PT1H')";
        let zoned = "adjust-dateTime-to-timezone($t, xs:dayTimeDuration('PT5H'))";
        assert_eq!(
            run(&format!("{times} return count(for $t in $all return $all[. eq {zoned}])")),
            "20"
        );
        assert_eq!(
            run(&format!("{times} return count(for $t in $all return $all[. lt {zoned}])")),
            "190"
        );
    }

    #[test]
    fn the_parts_of_a_sequence_keep_their_values_and_types() {
        let built = |parts: &str, shown: &str| {
            let list = "(xs:byte(7), 'a', 2e0, 9223372036854775807)";
            run(&format!("function($s, $n) {{ reverse(({parts})) }}({list}, 1) ! ({shown})"))
        };
        assert_eq!(built("$s[$n + 1], $s[0], $s[5], $s[$n div 2], $s[3e0]", "."), "2 a");
        assert_eq!(built("$s[$n], $s[$n] + 0", ". instance of xs:byte"), "false true");
        assert_eq!(built("$s[3] * $n, $n div 2", ". instance of xs:double"), "false true");
        assert_eq!(built("$s[4] + $n, $s[5] + $n, $n", "."), "1 9223372036854775808");
        for (stretch, expected) in [
            ("subsequence($s, $n + 1, 2)", "2 a 1"),
            ("subsequence($s, 0, 2)", "7 1"),
            ("subsequence($s, 4, 2)", "9223372036854775807 1"),
            ("subsequence($s, 1.5, $n)", "a 1"),
            ("subsequence($s, 2, -1), subsequence($s, 5), subsequence($s, 6), tail($n)", "1"),
            ("subsequence($s, 4), tail($s)", "9223372036854775807 2 a 9223372036854775807 1"),
        ] {
            assert_eq!(built(&format!("$n, {stretch}"), "."), expected, "{stretch}");
        }
        assert!(built("$n, $n idiv ($n - 1)", ".").contains("FOAR0001"));
    }

    #[test]
    fn arrays_that_grow_from_one_do_not_share_their_ends() {
        let long = "let $a := fold-left(1 to 40, [], array:append#2), $b := array:append($a, 'b'), $c := array:append($a, 'c')";
        let shown = "array:size($a), $b(41), $c(41), $b(17), array:tail($c)(40), array:reverse($b)(2), sum($a?*)";
        assert_eq!(run(&format!("{long} return ({shown})")), "40 b c 17 c 40 820");
    }

    #[test]
    fn variables_are_lazy_and_closures_capture_them() {
        assert_eq!(run("let $bad := 1 div 0 return if (//a) then 1 else $bad"), "1");
        assert_eq!(
            run(
                "let $n := count(//b), $f := function($x) { $x * $n } return concat(?, '!')($f(4))"
            ),
            "8!"
        );
    }

    #[test]
    fn errors_have_their_codes() {
        let cases = [
            ("1 +", "XPST0003"),
            ("p:a", "XPST0081"),
            ("$v", "XPST0008"),
            ("cuont(a)", "XPST0017"),
            ("//b + 1", "XPTY0004"),
        ];
        for (expression, code) in cases {
            assert_eq!(run(expression), code);
        }
        assert_eq!(run(&format!("{}1{}", "(".repeat(5000), ")".repeat(5000))), "XPDY0130");
        assert_eq!(run("let $f := function($f) { $f($f) } return $f($f)"), "XPDY0130");
    }
}
