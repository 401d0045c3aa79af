//! Tests a pack against its examples, in which `<!-- expect: id -->` announces the findings of the next element.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use obelus_report::{Paths, Report, assertion_key};
use obelus_schematron::Problem;
use obelus_schematron::model::Schema;
use obelus_schematron::outcome::AssertionId;
use obelus_xml::{Document, Node, NodeKind};

use super::access::{files, is_built_in};
use super::engine::{Engine, Opened};
use super::program::Program;
use super::suggest::suggest;
use super::walk::Walk;
use super::{Problems, problem, source};

pub struct Trial {
    pub name: String,
    pub examples: Vec<Example>,
    /// The pack's own assertions that drew no finding, as problems that point at them.
    pub unexercised: Problems,
    pub warnings: Problems,
}

pub struct Example {
    /// It holds only the findings that were not expected.
    pub report: Report,
    pub missing: Problems,
}

impl Example {
    pub fn passes(&self) -> bool {
        self.missing.is_empty()
            && self.report.severities().next().is_none()
            && self.report.faults().next().is_none()
    }
}

/// The ids of a schema's assertions, in order.
pub fn assertions(schema: &Schema) -> impl Iterator<Item = AssertionId> {
    schema.patterns.iter().enumerate().flat_map(|(pattern, of_pattern)| {
        of_pattern.rules.iter().enumerate().flat_map(move |(rule, of_rule)| {
            (0..of_rule.assertions.len()).map(move |assertion| AssertionId {
                pattern,
                rule,
                assertion,
            })
        })
    })
}

pub fn run(engine: &Engine, pack: &Path) -> Result<Trial, Problems> {
    let programs = [engine.load(pack)?];
    let (mut examples, mut exercised) = (Vec::new(), BTreeSet::new());
    for job in jobs(engine, pack).map_err(|problem| vec![problem])? {
        let report = engine.check_against(job, &programs);
        for run in &report.runs {
            let findings = run
                .outcome
                .patterns
                .iter()
                .flat_map(|pattern| &pattern.firings)
                .flat_map(|firing| &firing.findings);
            exercised.extend(
                findings.map(|finding| (Arc::as_ptr(&run.outcome.schema), finding.assertion)),
            );
        }
        examples.push(compare(report, &programs[0]));
    }
    let mut unexercised = Vec::new();
    for schema in programs[0]
        .schemas
        .iter()
        .filter(|compiled| !compiled.is_inherited)
        .map(|compiled| &compiled.schema)
    {
        for id in assertions(schema).filter(|id| !exercised.contains(&(Arc::as_ptr(schema), *id))) {
            let parts = schema.assertion(id);
            unexercised.push(Problem::new(
                format!("no example makes `{}` fail", assertion_key(parts)),
                parts.2.location.clone(),
            ));
        }
    }
    Ok(Trial {
        name: programs[0].name.clone(),
        examples,
        unexercised,
        warnings: engine.closing_warnings(&programs),
    })
}

fn jobs(engine: &Engine, pack: &Path) -> Result<Vec<Opened>, Problem> {
    let url = source::locate(pack, None, &engine.access)?;
    if is_built_in(&url) {
        let folder = format!("{}/examples/", pack.display());
        let files = obelus_rules::FILES.iter().filter(|(path, _)| path.starts_with(&folder));
        return Ok(files
            .map(|(path, text)| Ok(engine.job_for_bytes(path, text.as_bytes().into())))
            .collect());
    }
    let folder = files::path(&url)
        .map(|manifest| manifest.with_file_name("examples"))
        .filter(|folder| folder.is_dir());
    let hint = "put XML files in its `examples` folder, with <!-- expect: ID --> before each element that should fail";
    let folder = folder
        .ok_or_else(|| problem(format!("{} has no examples", pack.display())).with_hint(hint))?;
    let mut walk = Walk::new(&engine.access, false);
    walk.add(folder.strip_prefix(engine.access.working_folder()).unwrap_or(&folder))?;
    Ok(walk.targets.iter().map(|target| engine.job(target, false)).collect())
}

struct Expectation<'a> {
    comment: Node<'a>,
    element: Option<Node<'a>>,
    name: &'a str,
    is_met: bool,
}

fn expectations(document: &Document) -> Vec<Expectation<'_>> {
    let mut all = Vec::new();
    for comment in document.root().descendants().filter(|node| node.kind() == NodeKind::Comment) {
        let Some(names) = comment.value().trim_start().strip_prefix("expect:") else { continue };
        let element = comment.following_siblings().find(|node| node.is_element());
        let names = names
            .split(|character: char| character == ',' || character.is_whitespace())
            .filter(|name| !name.is_empty());
        all.extend(names.map(|name| Expectation { comment, element, name, is_met: false }));
    }
    all
}

fn compare(mut report: Report, program: &Program) -> Example {
    let Some(document) = &report.document else { return Example { report, missing: Vec::new() } };
    let (mut expected, mut paths) = (expectations(document), Paths::new(document));
    let mut are_unexpected = Vec::new();
    for finding in report.findings_by_pattern() {
        // A finding on an attribute or a text counts for its element, and one on the document for the root.
        let node = paths.node(&finding.found.subject.path);
        let element = node.and_then(|node| {
            node.ancestors_or_self().find(|node| node.is_element()).or(document.root_element())
        });
        let key = finding.key();
        let matching = expected
            .iter_mut()
            .filter(|one| element.is_some() && one.element == element && one.name == key);
        are_unexpected.push(matching.map(|one| one.is_met = true).count() == 0);
    }
    let missing =
        expected.iter().filter(|one| !one.is_met).map(|one| missing(one, program)).collect();
    let mut are_unexpected = are_unexpected.into_iter();
    report.retain(|| are_unexpected.next().unwrap_or(true));
    Example { report, missing }
}

fn missing(Expectation { comment, element, name, .. }: &Expectation, program: &Program) -> Problem {
    let at_comment = |message| Problem {
        length: comment.value().len() + "<!---->".len(),
        ..Problem::new(message, comment.location())
    };
    match element {
        None => at_comment(format!("`{name}` is expected, but no element follows")),
        Some(_) if !name.contains(':') && !program.ids.iter().any(|id| id == name) => suggest(
            at_comment(format!("`{name}` is expected, but no rule has that id")),
            name,
            program.ids.iter().map(String::as_str),
        ),
        Some(element) => {
            let message = format!("`{name}` is expected here, but was not found");
            Problem {
                length: 1 + element.qualified_name().len(),
                ..Problem::new(message, element.location())
            }
        }
    }
}
