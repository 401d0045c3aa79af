//! Escali's tests of Schematron QuickFix. Each applies one fix to one finding, and compares trees.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use obelus_schematron::fix::Pick;
use obelus_schematron::{CompileOptions, ReadOptions, RunOptions, Validator, read};
use obelus_xml::edit::edited_text;
use obelus_xml::{Document, Input, Node, NodeKind};
use obelus_xpath::{Cache, Host};
use serde_json::Value;

use crate::files;
use crate::ledger::Ledger;

const KNOWN_FAILURES: &str = "quickfix-failures.txt";

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds Escali's tests and their cases.json
    suite: PathBuf,
}

pub fn run(Arguments { suite }: &Arguments) -> anyhow::Result<()> {
    let mut ledger = Ledger::new(KNOWN_FAILURES)?;
    let list = std::fs::read(suite.join("cases.json")).context("cannot read cases.json")?;
    let cases: Vec<Value> = serde_json::from_slice(&list)?;
    // A case with notes needs an extension of Escali's, or changes a second document.
    for (case, number) in cases.iter().zip(1..).filter(|(case, _)| case.get("notes").is_none()) {
        let test = text(case, "schema")?.split('-').next().unwrap_or_default();
        ledger.record(&format!("{number}/{test}/{}", text(case, "fix")?), check(suite, case));
    }
    ledger.finish("quickfix")
}

fn text<'c>(case: &'c Value, key: &str) -> anyhow::Result<&'c str> {
    case[key].as_str().with_context(|| format!("the case has no `{key}`"))
}

fn check(suite: &Path, case: &Value) -> anyhow::Result<()> {
    let url = |key| files::url_of(&suite.join(text(case, key)?));
    let bytes = std::fs::read(suite.join(text(case, "schema")?))?;
    let input = Input { name: text(case, "schema")?.into(), url: Some(url("schema")?), bytes };
    let validator = read(input, &ReadOptions { loader: &files::Files, phase: None })
        .and_then(|reading| {
            Validator::compile(Arc::new(reading.schema), &CompileOptions::default(), &files::Files)
        })
        .map_err(|problems| anyhow!("{}", problems[0]))?;
    let (document, cache) = (files::parse(&url("document")?)?, Cache::default());
    let host = Host::new(&files::Files, &cache);
    let outcome = validator.validate(&document, &host, &RunOptions::default());

    let index = |key: &str| case[key].as_u64().unwrap_or(1) as usize - 1;
    let mut findings = outcome
        .patterns
        .iter()
        .flat_map(|pattern| &pattern.firings)
        .flat_map(|firing| &firing.findings);
    let finding = findings.nth(index("finding")).context("there is no such finding")?;
    let (offers, id) =
        (finding.fixes.as_ref().context("the finding names no fix")?, text(case, "fix")?);
    let offer = offers.list.iter().filter(|offer| offer.id == id).nth(index("item"));
    let offer = offer.with_context(|| format!("the fix is not on offer {:?}", offers.faults))?;
    let answers = offer.entries.iter().filter_map(|entry| {
        let given = case["entries"][&entry.name].as_str().map(str::to_owned);
        Some((entry.name.clone(), given.or(entry.default.clone())?))
    });
    let pick = Pick { finding, offer, answers: &answers.collect::<Vec<_>>() };
    let patch = validator.patches(&document, &host, &outcome, &[pick]).remove(0);
    if case.get("error").is_some() {
        ensure!(patch.is_err(), "the fix should have failed");
        return Ok(());
    }

    let fixed = edited_text(document.source(), &patch?.unwrap_or_default().edits);
    let fixed = Document::parse_str(&fixed, None).context("the result is ill-formed")?;
    let (ours, theirs) = (outline(fixed.root()), outline(files::parse(&url("expected")?)?.root()));
    let same = ours.iter().zip(&theirs).take_while(|(ours, theirs)| ours == theirs).count();
    ensure!(ours == theirs, "{:?} instead of {:?}", ours.get(same), theirs.get(same));
    Ok(())
}

/// A line for each node, which tells neither prefixes nor the order of attributes.
fn outline(root: Node) -> Vec<String> {
    let describe = |node: Node| format!("{:?} {:?} {}", node.kind(), node.name(), node.value());
    let line = |node: Node| {
        let mut attributes: Vec<_> = node.attributes().map(describe).collect();
        attributes.sort();
        format!("{} {} {}", node.ancestors_or_self().count(), describe(node), attributes.join(" "))
    };
    root.descendants().filter(|node| node.kind() != NodeKind::Attribute).map(line).collect()
}
