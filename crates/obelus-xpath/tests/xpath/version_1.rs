//! XPath 1.0 compatibility mode, against answers recorded from xmllint.

use std::process::Command;

use obelus_xml::{NoLoader, Node};
use obelus_xpath::QueryOptions;
use obelus_xpath::value::{Item, Sequence};

use crate::{cases, check, evaluate, folder, shop};

const CASES: &str = include_str!("cases/version-1.txt");

/// Where the two differ, an expectation reads `ours ≠ xmllint's`.
fn expectations(of_xmllint: bool) -> impl Iterator<Item = (&'static str, &'static str)> {
    cases(CASES).map(move |(expression, expected)| {
        let (ours, theirs) = expected.split_once(" ≠ ").unwrap_or((expected, expected));
        (expression, if of_xmllint { theirs } else { ours })
    })
}

/// An element goes by its id; any other node by its element's id, its name and its value.
fn show_node(node: Node) -> String {
    let id = node
        .ancestors_or_self()
        .find_map(|node| node.plain_attribute("id"))
        .map_or("", Node::value);
    if node.is_element() {
        id.into()
    } else {
        format!("{id}/{}={}", node.qualified_name(), node.value())
    }
}

fn show(result: &Sequence) -> String {
    match &result[..] {
        [Item::Atomic(value)] => format!("\"{}\"", value.to_text()),
        nodes => format!(
            "[{}]",
            nodes
                .iter()
                .map(|item| show_node(item.as_node().unwrap()))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

#[test]
fn agrees_with_the_recorded_answers() {
    let document = shop();
    for no_rewrites in [false, true] {
        let options = QueryOptions { version_1: true, no_rewrites, ..QueryOptions::default() };
        check(expectations(false), |text| {
            evaluate(text, &options, (&document, &NoLoader), show)
                .unwrap_or_else(|error| format!("error {}", error.code()))
        });
    }
}

/// The string value of an expression, unless xmllint refuses it.
fn xmllint(expression: &str) -> Option<String> {
    let mut command = Command::new("xmllint");
    command
        .args(["--nonet", "--xpath", &format!("string({expression})")])
        .arg(folder().join("shop.xml"));
    let output = command.output().expect("xmllint must be installed");
    let text = String::from_utf8(output.stdout).unwrap();
    output.status.success().then(|| text.strip_suffix('\n').unwrap_or(&text).into())
}

#[test]
#[ignore = "needs xmllint"]
fn the_recorded_answers_are_those_of_xmllint() {
    check(expectations(true), |text| {
        let Some(count) = xmllint(&format!("count({text})")) else {
            return xmllint(text).map_or("error".into(), |value| format!("\"{value}\""));
        };
        let nodes = (1..=count.parse().unwrap()).map(|position: usize| {
            let node = format!("({text})[{position}]");
            let id = format!("{node}/ancestor-or-self::*[1]/@id");
            let other = format!("concat({id}, '/', name({node}), '=', {node}[..])");
            let is_element = xmllint(&format!("boolean({node}/self::*)")).unwrap() == "true";
            xmllint(if is_element { &id } else { &other }).unwrap()
        });
        format!("[{}]", nodes.collect::<Vec<_>>().join(", "))
    });
}

#[test]
fn numbers_can_be_converted_as_in_xpath_1() {
    let mut options = QueryOptions { version_1: true, ..QueryOptions::default() };
    options.statics.xpath_1_numbers = true;
    let expectations = [
        ("string(1250000 * 1)", "1250000"),
        ("concat(1 div 0, ' ', -1 div 0, ' ', -0, ' ', 0 div 0)", "Infinity -Infinity 0 NaN"),
        ("substring(1 div 10000000, 1)", "0.0000001"),
        ("string-length(1000 * 1000)", "7"),
        ("concat(number('+5'), number('INF'), number(' -5. '), number('1e2'))", "NaNNaN-5100"),
        ("concat('+5' + 1, '+5' = 5, '+5' > 1, floor('+5'))", "NaNfalsefalseNaN"),
        ("sum(parse-xml('<a>+5</a>'))", "NaN"),
    ];
    let document = shop();
    check(expectations.into_iter(), |text| {
        evaluate(text, &options, (&document, &NoLoader), show).unwrap().replace('"', "")
    });
}
