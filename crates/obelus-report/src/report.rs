//! All that is known about one document after it was checked.

use std::sync::Arc;

use obelus_schematron::model::Schema;
use obelus_schematron::outcome::{self, Outcome, Subject};
use obelus_schematron::{Problem, Severity};
use obelus_xml::{Document, Location};

use crate::format::svrl::Template;
use crate::{Finding, assertion_name};

/// What reports need to know of one schema. It is shared by all documents.
#[derive(Debug)]
pub struct RuleSet {
    /// The language in which the user wants messages.
    pub(crate) language: Option<String>,
    pub(crate) svrl: Template,
}

impl RuleSet {
    pub fn new(schema: &Schema, language: Option<String>) -> Arc<Self> {
        Arc::new(Self { language, svrl: Template::new(schema) })
    }
}

/// One schema applied to one document.
#[derive(Debug)]
pub struct Run {
    pub rules: Arc<RuleSet>,
    pub outcome: Outcome,
}

impl Run {
    fn findings(&self) -> impl Iterator<Item = &outcome::Finding> {
        self.outcome
            .patterns
            .iter()
            .flat_map(|pattern| &pattern.firings)
            .flat_map(|firing| &firing.findings)
    }
}

#[derive(Debug, Default)]
pub struct Report {
    /// The document's path.
    pub name: String,
    /// The tree, which some formats need to spell a finding's location.
    pub document: Option<Document>,
    pub runs: Vec<Run>,
    /// Why the document, or some of its rules, could not be read.
    pub errors: Vec<Problem>,
    /// From reading the document; the runs have their own.
    pub warnings: Vec<Problem>,
    /// How many findings were taken out because they are known.
    pub known: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Valid,
    Invalid,
    Error,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::Invalid => "invalid",
            Self::Error => "error",
        }
    }
}

/// Something that left a document, or a part of it, unchecked.
#[derive(Clone, Copy, Debug)]
pub struct Fault<'a> {
    pub problem: &'a Problem,
    /// For an error at run time, the node that was being checked.
    pub subject: Option<&'a Subject>,
    /// What the assertion that was being checked goes by.
    pub assertion: Option<&'a str>,
}

impl<'a> From<&'a Problem> for Fault<'a> {
    fn from(problem: &'a Problem) -> Self {
        Self { problem, subject: None, assertion: None }
    }
}

impl<'a> Fault<'a> {
    /// The node if there is one, or else the place of the problem.
    pub fn location(&self) -> Option<&'a Location> {
        self.subject
            .and_then(|subject| subject.location.as_ref())
            .or(self.problem.location.as_ref())
    }

    /// The message without its code, and for an error at run time the assertion and its place.
    pub fn message(&self) -> String {
        let message = &self.problem.message;
        match (self.assertion, self.subject.and(self.problem.location.as_ref())) {
            (Some(name), Some(place)) => format!("{message} (in `{name}` at {place})"),
            (Some(name), None) => format!("{message} (in `{name}`)"),
            (None, Some(place)) => format!("{message} (in the rules at {place})"),
            (None, None) => message.clone(),
        }
    }

    /// The code, the message and the hint.
    pub fn full_message(&self) -> String {
        let code = self.problem.code.as_ref().map(|code| format!("{code}: ")).unwrap_or_default();
        let hint = self.problem.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
        format!("{code}{}{hint}", self.message())
    }
}

impl Report {
    pub fn unchecked(name: String, errors: Vec<Problem>) -> Self {
        Self { name, errors, ..Self::default() }
    }

    /// The findings in the order of their places, the document's own file first.
    pub fn findings(&self) -> Vec<Finding<'_>> {
        let mut findings: Vec<_> = self.findings_by_pattern().collect();
        findings.sort_by_key(|finding| {
            (
                finding.file != self.name,
                finding.file,
                finding.location().map(|location| location.offset),
            )
        });
        findings
    }

    /// The findings in the order of SVRL.
    pub fn findings_by_pattern(&self) -> impl Iterator<Item = Finding<'_>> {
        self.runs
            .iter()
            .flat_map(|run| run.findings().map(|found| Finding::new(run, found, &self.name)))
    }

    pub fn severities(&self) -> impl Iterator<Item = Severity> {
        self.runs.iter().flat_map(Run::findings).map(|finding| finding.severity)
    }

    /// Drops the findings that are known. `keep` is asked in the order of `findings_by_pattern`.
    pub fn retain(&mut self, mut keep: impl FnMut() -> bool) {
        let patterns = self.runs.iter_mut().flat_map(|run| &mut run.outcome.patterns);
        for firing in patterns.flat_map(|pattern| &mut pattern.firings) {
            self.known += firing.findings.extract_if(.., |_| !keep()).count();
        }
    }

    pub fn faults(&self) -> impl Iterator<Item = Fault<'_>> {
        let at_run_time = self.runs.iter().flat_map(|Run { outcome, .. }| {
            outcome.errors.iter().map(|failure| Fault {
                problem: &failure.problem,
                subject: Some(&failure.subject),
                assertion: failure
                    .assertion
                    .and_then(|id| assertion_name(outcome.schema.assertion(id))),
            })
        });
        self.errors.iter().map(Fault::from).chain(at_run_time)
    }

    pub fn all_warnings(&self) -> impl Iterator<Item = &Problem> {
        let gaps = self.runs.iter().flat_map(|run| &run.outcome.gaps).map(|gap| &gap.problem);
        self.warnings
            .iter()
            .chain(self.runs.iter().flat_map(|run| &run.outcome.warnings))
            .chain(gaps)
    }

    /// The document is invalid if a finding is at least as grave as `threshold`.
    pub fn status(&self, threshold: Severity) -> Status {
        if self.faults().next().is_some() {
            Status::Error
        } else if self.severities().any(|severity| severity >= threshold) {
            Status::Invalid
        } else {
            Status::Valid
        }
    }
}
