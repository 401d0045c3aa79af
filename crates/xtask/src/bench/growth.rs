//! How the cost of rules that search grows with the document.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::{Result, ensure};

use super::race::findings_in;
use super::{Arguments, documents, heading, medians_in_turns, once};

const SIZES: [usize; 2] = [20_000, 200_000];

/// The one test that fails, on every item.
const FAILING: &str = "@absent";

/// Tests on each `item` of a list.
const JOINS: [&str; 10] = [
    "//item[@id = current()/@ref]",
    "@ref = //item/@id",
    "@ref = $globalList",
    "ancestor::list//item[concat('#', @id) = $x]",
    "some $o in //item satisfies $o/@id eq @ref",
    "not(@n = preceding-sibling::item/@n)",
    "not(@n = preceding::item/@n)",
    "count(//item[@n = current()/@n]) = 1",
    "following-sibling::item[1] or preceding-sibling::item[1]",
    FAILING,
];

/// Tests on each `item` of a timeline.
const SEARCHES: [&str; 10] = [
    "count(preceding::item) = @n",
    "(following-sibling::item[last()], .)[1] is (//item)[last()]",
    "every $o in preceding-sibling::item satisfies $o/@id ne @id",
    "every $o in //item satisfies $o is . or $o/@id ne @id",
    "count(//item[xs:date(@when) = xs:date(current()/@when)]) = 1",
    "not((//item except .)[@id = current()/@id])",
    "not((preceding::* | ancestor::*)[@id = current()/@id])",
    "not(preceding-sibling::item[number(@to) > number(current()/@from)])",
    "count(preceding::item[preceding::pb[1] is current()/preceding::pb[1]]) = @n mod $page",
    "@n > 0 or array:size(fold-left(../item, [], array:append#2)) = count(../item)",
];

type Generator = fn(&mut BufWriter<File>, usize) -> std::io::Result<()>;

pub fn joins(arguments: &Arguments) -> Result<()> {
    heading(
        "Joins and other searches, one thread",
        &["test on each item", "20,000 items, ms", "200,000 items, ms", "growth"],
    );
    rows(arguments, &JOINS, documents::list)?;
    rows(arguments, &SEARCHES, documents::timeline)
}

fn rows(arguments: &Arguments, tests: &[&str], generator: Generator) -> Result<()> {
    let lists = SIZES
        .map(|items| arguments.generate(&format!("list-{items}.xml"), |out| generator(out, items)));
    let lists = lists.into_iter().collect::<Result<Vec<_>>>()?;
    for &test in tests {
        let rules = arguments.generate("join.sch", |out| out.write_all(schema(test).as_bytes()))?;
        let milliseconds = |size: usize| {
            let cost =
                once(arguments.check(&rules, "svrl", 1).arg(&lists[size]), &arguments.output())?;
            let findings = findings_in(&arguments.output())?;
            ensure!(
                findings == if test == FAILING { SIZES[size] } else { 0 },
                "`{test}` gives {findings} findings"
            );
            Ok(1e3 * cost.seconds)
        };
        let [few, many] = medians_in_turns(|| Ok([milliseconds(0)?, milliseconds(1)?]))?;
        let label = match test {
            FAILING => "a finding on every item".into(),
            _ => format!("`{}`", test.replace('|', "\\|")),
        };
        println!("| {label} | {few:.0} | {many:.0} | {:.1} |", many / few);
    }
    Ok(())
}

fn schema(test: &str) -> String {
    let page = documents::ITEMS_OF_A_PAGE;
    format!(
        r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt3">
          <let name="globalList" value="//item/@id"/><let name="page" value="{page}"/>
          <pattern><rule context="item">
            <let name="x" value="@to"/><assert test="{test}">Item <value-of select="@n"/></assert>
          </rule></pattern>
        </schema>"#
    )
}
