//! Tests a pack against its examples, in which `<!-- expect: id -->` announces the findings of the next element.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use obelus_report::{Block, Checked, Paths, assertion_key};
use obelus_xml::{Document, Node, NodeKind, Problem};

use super::{assertions, fixed_examples};
use crate::access::{files, is_built_in};
use crate::load::locate::locate;
use crate::load::suggest::suggest;
use crate::load::{Checker, Role};
use crate::project::walk::Walk;
use crate::run::Engine;
use crate::run::batch::Pending;
use crate::run::document::{Chosen, Job, Place};
use crate::run::doubts::Doubts;
use crate::support::{Problems, problem};
use crate::{Report, TestCase, TestStatus, Trial};

/// How a pack did on one file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Example {
    /// It holds only the findings that were not expected.
    pub report: Report,
    /// What was expected and did not happen.
    pub missing: Vec<crate::Problem>,
}

impl Example {
    /// Whether it was fully checked, and gave just what it announces.
    pub fn passes(&self) -> bool {
        self.missing.is_empty()
            && self.report.findings().is_empty()
            && self.report.errors().is_empty()
    }

    /// A case for each thing that is missing, each unexpected finding and each error.
    fn failures(&self) -> Vec<TestCase> {
        let checked = &self.report.checked;
        let case = |status, problem| TestCase::of_problem(&checked.name, status, problem);
        let missing = self.missing.iter().cloned();
        let mut cases: Vec<_> = missing.map(|one| case(TestStatus::Failed, one)).collect();
        for finding in checked.findings() {
            let (name, mut block) = (finding.key(), Block::of_finding(&finding));
            block.id = None;
            block.message = format!("unexpected `{name}`: {}", block.message);
            block.help = vec![format!(
                "if the finding is right, put <!-- expect: {name} --> before the element"
            )];
            let placed = Problem::marking(&block.message, finding.region());
            let problem =
                crate::Problem { block: block.into(), ..crate::Problem::of((&placed).into()) };
            cases.push(case(TestStatus::Failed, problem));
        }
        cases.extend(self.report.errors().iter().map(|one| case(TestStatus::Error, one.clone())));
        cases
    }
}

pub(super) fn trial(engine: &Engine, pack: &Path) -> Result<Trial, Problems> {
    let checker = engine.load(pack, Role::Rules)?;
    let (all_doubts, mut exercised, mut pending) = (Doubts::default(), BTreeSet::new(), Vec::new());
    for checked in check_examples(engine, pack, &checker).map_err(|problem| vec![problem])? {
        let of_rules = checked.findings_as_found().filter_map(|finding| finding.of_rules());
        exercised.extend(
            of_rules.map(|(run, found)| (Arc::as_ptr(&run.outcome.schema), found.assertion)),
        );
        let doubts = Vec::from_iter(all_doubts.of_silence(&checked));
        pending.push(Pending { checked, doubts, is_strict: false });
    }
    let mut unexercised = Vec::new();
    for compiled in checker.schemas.iter().filter(|compiled| !compiled.is_inherited) {
        let schema = &compiled.schema;
        for id in assertions(schema).filter(|id| !exercised.contains(&(Arc::as_ptr(schema), *id))) {
            let parts = schema.assertion(id);
            let message = format!("no example makes `{}` fail", assertion_key(parts));
            unexercised.push(Problem::new(message, parts.2.location.clone()));
        }
    }
    let (mut examples, mut cases) = (Vec::new(), Vec::new());
    for one in pending {
        let first = cases.len();
        let example = compare(engine, one.conclude(&all_doubts), &checker, &mut cases);
        cases.extend(example.failures());
        if cases.len() == first {
            let case = TestCase::new(None, "no findings", TestStatus::Passed);
            cases.push(TestCase { file: example.report.checked.name.clone(), ..case });
        }
        examples.push(example);
    }
    Ok(Trial {
        name: checker.name.clone(),
        cases,
        examples,
        unexercised: crate::Problem::all(&unexercised),
        warnings: crate::Problem::all(&all_doubts.warnings()),
        is_pack: true,
        ..Trial::default()
    })
}

fn check_examples(
    engine: &Engine,
    pack: &Path,
    checker: &Arc<Checker>,
) -> Result<Vec<Checked>, Problem> {
    let check = |place: Place| {
        engine.check(place, Job::default(), |_, _| Chosen::from(std::slice::from_ref(checker)))
    };
    let url = locate(pack, None, &engine.access)?;
    if is_built_in(&url) {
        let folder = format!("{}/examples/", pack.display());
        let files = obelus_rules::FILES.iter().filter(|(path, _)| {
            path.starts_with(&folder) && !path.ends_with(fixed_examples::ENDING)
        });
        return Ok(files
            .map(|(path, text)| check(Place::Bytes(path, text.as_bytes().into())))
            .collect());
    }
    let folder = files::path(&url).map(|manifest| manifest.with_file_name("examples"));
    let Some(folder) = folder.filter(|folder| folder.is_dir()) else {
        let hint = "put XML files in its `examples` folder, with <!-- expect: ID --> before each element that should fail";
        return Err(problem(format!("{} has no examples", pack.display())).with_hint(hint));
    };
    let mut walk = Walk::new(&engine.access, None);
    walk.add(folder.strip_prefix(engine.access.working_folder()).unwrap_or(&folder))?;
    let checked = walk.targets.iter().map(|target| {
        target.refused(&engine.access).unwrap_or_else(|| check(target.place(&engine.access)))
    });
    Ok(checked.collect())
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

/// `passed` gets the expectations that are met.
fn compare(
    engine: &Engine,
    mut checked: Checked,
    checker: &Arc<Checker>,
    passed: &mut Vec<TestCase>,
) -> Example {
    let Some(document) = &checked.document else {
        return Example { report: Report::new(checked), missing: Vec::new() };
    };
    let (mut expected, mut paths) = (expectations(document), Paths::new(document));
    let mut are_unexpected = Vec::new();
    for finding in checked.findings_as_found() {
        // A finding on an attribute or a text counts for its element, and one on the document for the root.
        let node = paths.node(&finding.subject.path);
        let element = node.and_then(|node| {
            node.ancestors_or_self().find(|node| node.is_element()).or(document.root_element())
        });
        let key = finding.key();
        let matching = expected
            .iter_mut()
            .filter(|one| element.is_some() && one.element == element && one.name == key);
        are_unexpected.push(matching.map(|one| one.is_met = true).count() == 0);
    }
    passed.extend(expected.iter().filter(|one| one.is_met).map(|one| {
        TestCase::new(one.comment.location(), &format!("expect {}", one.name), TestStatus::Passed)
    }));
    let missing: Problems =
        expected.iter().filter(|one| !one.is_met).map(|one| missing(one, checker)).collect();
    let mut missing = crate::Problem::all(&missing);
    missing.extend(fixed_examples::failures(engine, &checked, checker));
    checked.retain(are_unexpected);
    Example { report: Report::new(checked), missing }
}

fn missing(Expectation { comment, element, name, .. }: &Expectation, checker: &Checker) -> Problem {
    let at_comment = |message| Problem {
        length: comment.value().len() + "<!---->".len(),
        ..Problem::new(message, comment.location())
    };
    match element {
        None => at_comment(format!("`{name}` is expected, but no element follows")),
        Some(_) if !name.contains(':') && !checker.ids().any(|id| id == *name) => suggest(
            at_comment(format!("`{name}` is expected, but no rule has that id")),
            name,
            checker.ids(),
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
