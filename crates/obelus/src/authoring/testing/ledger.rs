//! Gathers the verdicts, the warnings and the coverage of all the files that test the same rules.

use std::sync::Arc;

use foldhash::HashSet;
use obelus_report::assertion_key;
use obelus_schematron::outcome::AssertionId;
use obelus_xml::{Node, Problem};

use super::rig::{Found, Validation};
use super::{TestCase, TestStatus, Trial, at};
use crate::authoring::assertions;
use crate::load::Checker;
use crate::support::Problems;

/// The most findings that a failure lists.
const LISTED: usize = 8;

pub struct Ledger {
    /// As they were first compiled. Another phase has the same model.
    checkers: Vec<Arc<Checker>>,
    /// Those of assertions, rules and patterns.
    ids: HashSet<String>,
    cases: Vec<TestCase>,
    /// Each with the index of its schema.
    exercised: HashSet<(usize, AssertionId)>,
    warnings: Problems,
    warned: HashSet<String>,
}

/// An expectation that was not met.
pub struct Miss {
    pub message: String,
    /// What was found, a line each.
    pub details: Vec<String>,
}

impl Miss {
    /// A miss that lists findings.
    pub fn listing(message: String, findings: &[&Found]) -> Self {
        let mut details: Vec<_> = findings
            .iter()
            .take(LISTED)
            .map(|found| format!("found {}", found.describe()))
            .collect();
        if findings.len() > LISTED {
            details.push(format!("and {} more", findings.len() - LISTED));
        }
        Self { message, details }
    }
}

/// Nothing if an expectation was met, and an error if it could not be run.
pub type Judgement = Result<Option<Miss>, Problem>;

impl Ledger {
    pub fn new(checkers: &[Arc<Checker>]) -> Self {
        let schemas = checkers.iter().flat_map(|checker| &checker.schemas);
        let mut ids = HashSet::default();
        for pattern in schemas.flat_map(|compiled| &compiled.schema.patterns) {
            ids.extend(pattern.id.clone());
            for rule in &pattern.rules {
                ids.extend(rule.labels.id.clone());
                ids.extend(rule.assertions.iter().filter_map(|one| one.labels.id.clone()));
            }
        }
        let mut ledger = Self {
            checkers: checkers.to_vec(),
            ids,
            cases: Vec::new(),
            exercised: HashSet::default(),
            warnings: Vec::new(),
            warned: HashSet::default(),
        };
        for gap in checkers.iter().flat_map(|checker| checker.gaps_among(checkers)) {
            ledger.warn(gap.problem.clone());
        }
        ledger
    }

    pub fn warn(&mut self, warning: Problem) {
        if self.warned.insert(warning.to_string()) {
            self.warnings.push(warning);
        }
    }

    /// Warns if nothing in the rules has an id, since an expectation of its absence can then never fail.
    pub fn require_id(&mut self, id: &str, written: Node) {
        if !self.ids.contains(id) {
            let mut unknown =
                at(written, format!("no assertion, rule or pattern has the id `{id}`"));
            let mut known: Vec<_> = self.ids.iter().map(String::as_str).collect();
            known.sort_unstable();
            unknown.hint = obelus_xml::nearest(id, known).map(|id| format!("did you mean `{id}`?"));
            self.warn(unknown);
        }
    }

    /// Takes the warnings of a validation, and counts those of its findings as exercised that the test looks at.
    pub fn note(&mut self, validation: &Validation, counts: impl Fn(&Found) -> bool) {
        validation.warnings().for_each(|warning| self.warn(warning.clone()));
        let findings = validation.findings().into_iter().filter(counts);
        self.exercised.extend(findings.map(|found| (found.schema, found.finding.assertion)));
    }

    pub fn skip(&mut self, expectation: Node, label: &str) {
        self.cases.push(TestCase::new(expectation.location(), label, TestStatus::Pending));
    }

    /// Enters an expectation by the labels of its scenarios and its own.
    pub fn enter(&mut self, expectation: Node, label: &str, judgement: Judgement) {
        let mut case = TestCase::new(expectation.location(), label, TestStatus::Passed);
        let (status, problem, details) = match judgement {
            Ok(None) => return self.cases.push(case),
            Ok(Some(miss)) => (TestStatus::Failed, at(expectation, miss.message), miss.details),
            Err(error) if error.location.is_some() => (TestStatus::Error, error, Vec::new()),
            Err(error) => {
                let placed = Problem { hint: error.hint, ..at(expectation, error.message) };
                (TestStatus::Error, placed, Vec::new())
            }
        };
        let mut problem = crate::Problem::of((&problem).into());
        problem.block.help.extend(details);
        problem.block.help.push(format!("in the test: {}", case.label));
        (case.status, case.problem) = (status, Some(problem));
        self.cases.push(case);
    }

    pub fn into_trial(self) -> Trial {
        let mut unexercised = Vec::new();
        let schemas = self.checkers.iter().flat_map(|checker| &checker.schemas);
        for (index, compiled) in schemas.enumerate().filter(|(_, one)| !one.is_inherited) {
            for id in
                assertions(&compiled.schema).filter(|id| !self.exercised.contains(&(index, *id)))
            {
                let parts = compiled.schema.assertion(id);
                let message = format!("no test makes `{}` fail", assertion_key(parts));
                unexercised.push(Problem::new(message, parts.2.location.clone()));
            }
        }
        let names: Vec<_> = self.checkers.iter().map(|checker| checker.name.as_str()).collect();
        Trial {
            name: names.join(", "),
            cases: self.cases,
            unexercised: crate::Problem::all(&unexercised),
            warnings: crate::Problem::all(&self.warnings),
            ..Trial::default()
        }
    }
}
