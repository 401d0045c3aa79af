//! The W3C QT3 suite, as far as it concerns XPath 3.1.

mod applicability;
mod environment;
mod judge;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use anyhow::{Context, anyhow};
use environment::Session;
use obelus_xml::{Node, Url};
use obelus_xpath::eval::Arena;

use crate::files;
use crate::ledger::Ledger;

const KNOWN_FAILURES: &str = "qt3-failures.txt";

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds catalog.xml
    suite: PathBuf,
    /// Run only the cases whose name, or whose set's name, holds this text
    #[arg(long)]
    filter: Option<String>,
    /// Switch the optimiser's rewrites off
    #[arg(long)]
    no_rewrites: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let catalog = files::parse(&files::url_of(&arguments.suite.join("catalog.xml"))?)?;
    let catalog = catalog.root_element().context("the catalog is empty")?;
    let mut ledger = Ledger::new(KNOWN_FAILURES)?;
    let (mut passed, mut applicable) = (0, 0);
    let mut left_out = BTreeMap::<String, usize>::new();
    for entry in children(catalog, "test-set") {
        let set = files::parse(&file_of(entry).context("a test set names no file")?)?;
        let set = set.root_element().context("a test set is empty")?;
        let is_chosen = |node| {
            arguments.filter.as_ref().is_none_or(|text| attribute(node, "name").contains(text))
        };
        for case in children(set, "test-case").filter(|&case| is_chosen(set) || is_chosen(case)) {
            let case = Case { node: case, set, catalog };
            if let Some(reason) = applicability::obstacle(case) {
                *left_out.entry(reason).or_default() += 1;
                continue;
            }
            let outcome = catch_unwind(AssertUnwindSafe(|| case.check(arguments.no_rewrites)));
            let outcome = outcome.unwrap_or_else(|_| Err(anyhow!("the engine panicked")));
            applicable += 1;
            passed += usize::from(outcome.is_ok());
            ledger.record(attribute(case.node, "name"), outcome);
        }
    }
    let skipped: usize = left_out.values().sum();
    println!("left out: {skipped} of {} cases", skipped + applicable);
    left_out.iter().for_each(|(reason, count)| println!("{count:>6}  {reason}"));
    let percent = 100.0 * passed as f64 / applicable.max(1) as f64;
    println!("passed: {passed} of {applicable} applicable cases ({percent:.2}%)");
    if arguments.filter.is_some() {
        ledger.expect_only_a_part();
    }
    ledger.finish("qt3")
}

#[derive(Clone, Copy)]
struct Case<'c> {
    node: Node<'c>,
    set: Node<'c>,
    catalog: Node<'c>,
}

impl<'c> Case<'c> {
    fn dependencies(self) -> impl Iterator<Item = Node<'c>> {
        children(self.node, "dependency").chain(children(self.set, "dependency"))
    }

    /// Its own environment, or the shared one that it refers to.
    fn environment(self) -> anyhow::Result<Option<Node<'c>>> {
        let Some(own) = children(self.node, "environment").next() else { return Ok(None) };
        let Some(name) = own.plain_attribute("ref").map(Node::value) else { return Ok(Some(own)) };
        let mut shared =
            children(self.set, "environment").chain(children(self.catalog, "environment"));
        shared
            .find(|&node| attribute(node, "name") == name)
            .map(Some)
            .context("its environment is missing")
    }

    fn check(self, no_rewrites: bool) -> anyhow::Result<()> {
        let text = content(children(self.node, "test").next().context("it has no test")?)?;
        let expected =
            children(self.node, "result").flat_map(Node::children).find(|node| node.is_element());
        let arena = Arena::default();
        let session = Session::new(self, &arena, no_rewrites)?;
        let outcome = session.run(&text);
        if judge::holds(expected.context("it expects nothing")?, &outcome, &session)? {
            return Ok(());
        }
        Err(match outcome {
            Ok(result) => anyhow!("unexpected result: {}", judge::show(&result)),
            Err(error) => anyhow!("unexpected error: {error}"),
        })
    }
}

fn children<'c>(parent: Node<'c>, name: &'static str) -> impl Iterator<Item = Node<'c>> {
    parent.children().filter(move |child| child.is_element() && child.name().local() == name)
}

fn attribute<'c>(element: Node<'c>, name: &str) -> &'c str {
    element.plain_attribute(name).map_or("", Node::value)
}

/// The address in the `file` attribute.
fn file_of(element: Node) -> Option<Url> {
    element.document().url()?.join(element.plain_attribute("file")?.value()).ok()
}

/// The text of an element, or of the file that it names.
fn content(element: Node) -> anyhow::Result<String> {
    match file_of(element) {
        Some(url) => {
            Ok(obelus_xml::decode_text(files::input(&url)?.bytes, None)?.replace("\r\n", "\n"))
        }
        None => Ok(element.string_value().into()),
    }
}
