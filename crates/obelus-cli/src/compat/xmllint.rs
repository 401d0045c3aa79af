//! The command line of `xmllint --schematron`.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use foldhash::HashMap;
use obelus::internal::engine::Settings;
use obelus_report::{Finding, Paths, Report, Run, escape};
use obelus_schematron::model::AssertionKind;
use obelus_xml::{Node, NodeId, NodeKind, SerializeOptions, serialize};

use super::Validator;
use crate::args::EngineArgs;
use crate::console::Console;
use crate::output;

/// Also the status of a mistake in the arguments.
const ILL_FORMED: u8 = 1;
const INVALID: u8 = 3;
const BAD_SCHEMA: u8 = 5;

/// Validate documents against a Schematron schema, as xmllint does
#[derive(Parser)]
#[command(no_binary_name = true, bin_name = "obelus compat xmllint")]
struct Args {
    /// The schema
    #[arg(long, value_name = "FILE")]
    schematron: PathBuf,
    /// Do not print the documents
    #[arg(long)]
    noout: bool,
    /// Do not say that a document validates
    #[arg(long)]
    quiet: bool,
    /// These, and --noent, --loaddtd and --dtdattr, ask for what Obelus does anyway
    #[arg(long = "nonet", aliases = ["noent", "loaddtd", "dtdattr"], action = clap::ArgAction::Count)]
    _defaults: u8,
    /// The documents, or - for standard input
    #[arg(required = true)]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(arguments: Vec<OsString>, console: &mut Console) -> Result<u8> {
    // xmllint takes each option with one dash too.
    let arguments = arguments.into_iter().map(|argument| match argument.to_str() {
        Some(option)
            if option.len() > 2 && option.starts_with('-') && !option.starts_with("--") =>
        {
            format!("-{option}").into()
        }
        _ => argument,
    });
    let args: Args = match super::parse(arguments, ILL_FORMED) {
        Ok(args) => args,
        Err(status) => return Ok(status),
    };
    let settings = Settings { phase: Some("#ALL".into()), ..Settings::default() };
    let validator = match Validator::load(&args.schematron, &args.engine, settings, console) {
        Ok(validator) => validator,
        Err(problems) => {
            problems.iter().for_each(|problem| console.error(problem));
            console.say(&format!(
                "Schematron schema {} failed to compile\n",
                args.schematron.display()
            ));
            return Ok(BAD_SCHEMA);
        }
    };
    let mut status = 0;
    for path in &args.documents {
        let report = validator.check(path, console);
        let faults = console.terminal.faults(&report).concat();
        let Some(document) = &report.document else {
            console.say(&faults);
            status = ILL_FORMED;
            continue;
        };
        if !args.noout {
            let mut text = "<?xml version=\"1.0\"?>\n".to_owned();
            serialize(document.root(), &mut text, &SerializeOptions::default());
            output::print(text + "\n")?;
        }
        let (lines, name) = (lines(&report, args.noout), escape::line_start(&report.name));
        let verdict = match (faults.is_empty(), report.severities().next()) {
            (true, None) => None,
            (true, Some(_)) => Some("fails to validate"),
            (false, _) => Some("validation generated an internal error"),
        };
        console.say(&(lines + &faults));
        if verdict.is_some() || !args.quiet {
            console.say(&format!("{name} {}\n", verdict.unwrap_or("validates")));
        }
        status = verdict.map_or(status, |_| INVALID);
    }
    Ok(status)
}

/// Under `--noout`, xmllint prints the failed asserts in document order. Otherwise it goes pattern by pattern, and
/// prints successful reports too.
fn lines(report: &Report, noout: bool) -> String {
    let (mut paths, mut steps) = (report.document.as_ref().map(Paths::new), Steps::default());
    let mut line = |finding: Finding| {
        let standard = &finding.found.subject.path;
        let path = paths
            .as_mut()
            .and_then(|paths| paths.node(standard))
            .map_or_else(|| standard.clone(), |node| steps.path(node));
        let message = match (finding.found.message.text(), finding.assertion.kind) {
            (text, _) if !text.trim().is_empty() => {
                text.split('\n').map(escape::line_start).collect::<Vec<_>>().join("\n")
            }
            (_, AssertionKind::Assert) => "node failed assert".into(),
            (_, AssertionKind::Report) => "node failed report".into(),
        };
        format!("{} line {}: {message}\n", escape::line(&path), finding.position().line)
    };
    if noout {
        return report
            .findings()
            .into_iter()
            .filter(|finding| finding.assertion.kind == AssertionKind::Assert)
            .map(line)
            .collect();
    }
    let (mut out, mut findings) = (String::new(), report.findings_by_pattern());
    for Run { outcome, .. } in &report.runs {
        for active in &outcome.patterns {
            let id = outcome.schema.patterns[active.pattern].id.as_deref().unwrap_or_default();
            let _ = writeln!(out, "Pattern: {}", escape::line(id));
            out.extend(
                findings
                    .by_ref()
                    .take(active.firings.iter().map(|firing| firing.findings.len()).sum())
                    .map(&mut line),
            );
        }
    }
    out
}

/// The steps of paths as libxml2 spells them. Each parent's children are numbered once.
#[derive(Default)]
struct Steps(HashMap<NodeId, String>);

impl Steps {
    fn path(&mut self, node: Node) -> String {
        let mut steps = Vec::new();
        for (step, parent) in node.ancestors_or_self().zip(node.ancestors_or_self().skip(1)) {
            if !self.0.contains_key(&step.id()) {
                self.number(parent);
            }
            steps.push(step.id());
        }
        let names: Vec<_> =
            steps.iter().rev().filter_map(|id| self.0.get(id).map(String::as_str)).collect();
        format!("/{}", names.join("/"))
    }

    fn number(&mut self, parent: Node) {
        self.0.extend(
            parent
                .attributes()
                .map(|attribute| (attribute.id(), format!("@{}", attribute.qualified_name()))),
        );
        // An element in a default namespace is `*`, and is numbered among all elements.
        let mut totals: HashMap<String, usize> = HashMap::default();
        let mut count =
            |test: &str| *totals.entry(test.into()).and_modify(|total| *total += 1).or_insert(1);
        let numbered: Vec<_> = parent
            .children()
            .map(|child| {
                let test = test(child);
                if child.is_element() && test != "*" {
                    count("*");
                }
                (child.id(), count(&test), test)
            })
            .collect();
        for (id, position, test) in numbered {
            self.0.insert(id, if totals[&test] > 1 { format!("{test}[{position}]") } else { test });
        }
    }
}

fn test(node: Node) -> String {
    match node.kind() {
        NodeKind::Text => "text()".into(),
        NodeKind::Comment => "comment()".into(),
        NodeKind::ProcessingInstruction => {
            format!("processing-instruction('{}')", node.name().local())
        }
        _ if node.prefix().is_empty() && !node.name().uri().is_empty() => "*".into(),
        _ => node.qualified_name().into_owned(),
    }
}
