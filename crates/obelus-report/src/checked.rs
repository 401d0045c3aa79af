//! All that is known about one document after it was checked.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::sync::Arc;

use obelus_schematron::Severity;
use obelus_schematron::model::Schema;
use obelus_schematron::outcome::{self, Outcome};
use obelus_xml::{Document, Gap, Problem};

use crate::format::svrl::Template;
use crate::{Fault, FindingView, Violation, assertion_name};

/// What reports need to know of one schema. It is shared by all documents.
#[derive(Debug)]
pub struct Presentation {
    /// The language in which the user wants messages.
    pub(crate) language: Option<String>,
    pub(crate) svrl: Template,
}

impl Presentation {
    pub fn new(schema: &Schema, language: Option<String>) -> Arc<Self> {
        Arc::new(Self { language, svrl: Template::new(schema) })
    }
}

/// One schema applied to one document.
#[derive(Debug)]
pub struct Run {
    pub rules: Arc<Presentation>,
    pub outcome: Outcome,
    /// Whether the rules are embedded in a grammar that was checked too, so that none need fire.
    pub is_beside_grammar: bool,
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

#[derive(Debug)]
pub struct Checked {
    /// The document's path, as the user would write it.
    pub name: String,
    /// The absolute path, if it is a file.
    pub path: Option<PathBuf>,
    /// The tree, which some formats need to spell a finding's location.
    pub document: Option<Document>,
    /// What checkers other than Schematron found.
    pub violations: Vec<Violation>,
    pub runs: Vec<Run>,
    /// Why the document, or some of its rules, could not be read.
    pub errors: Vec<Problem>,
    /// From reading the document; the runs have their own.
    pub warnings: Vec<Problem>,
    /// From reading the document; the runs have their own.
    pub reading_gaps: Vec<Gap>,
    /// Those of the rules, of their choice and of the whole run.
    pub setup_gaps: Vec<Gap>,
    /// Which rules applied and why, and what else is worth saying once.
    pub notes: Vec<Problem>,
    /// The least severity that fails a run; none if no finding does.
    pub fail_on: Option<Severity>,
    /// How many findings were taken out because they are known.
    pub known: usize,
    /// The key and the severity of each finding that was taken out to keep the report short.
    pub omitted: Vec<(String, Severity)>,
}

impl Checked {
    /// A document of which nothing is known yet.
    pub fn new(name: String) -> Self {
        Self {
            name,
            path: None,
            document: None,
            violations: Vec::new(),
            runs: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
            reading_gaps: Vec::new(),
            setup_gaps: Vec::new(),
            notes: Vec::new(),
            fail_on: Some(Severity::Error),
            known: 0,
            omitted: Vec::new(),
        }
    }

    /// The findings in the order of their places, the document's own file first.
    pub fn findings(&self) -> Vec<FindingView<'_>> {
        let mut findings: Vec<_> = self.findings_as_found().collect();
        findings.sort_by_key(|finding| self.place(finding));
        findings
    }

    fn place<'a>(&self, finding: &FindingView<'a>) -> (bool, &'a str, Option<usize>) {
        let offset = finding.location().map(|location| location.offset);
        (finding.file != self.name, finding.file, offset)
    }

    /// The findings checker by checker, and those of a schema in the order of SVRL.
    pub fn findings_as_found(&self) -> impl Iterator<Item = FindingView<'_>> {
        let violations =
            self.violations.iter().map(|one| FindingView::of_violation(one, &self.name));
        let of_rules = self.runs.iter().flat_map(|run| {
            run.findings().map(|found| FindingView::of_assertion(run, found, &self.name))
        });
        violations.chain(of_rules)
    }

    /// The severity of each finding, the omitted ones included.
    pub fn severities(&self) -> impl Iterator<Item = Severity> {
        let of_rules = self.runs.iter().flat_map(Run::findings).map(|finding| finding.severity);
        let omitted = self.omitted.iter().map(|(_, severity)| *severity);
        self.violations.iter().map(|violation| violation.severity).chain(of_rules).chain(omitted)
    }

    /// Drops findings, and tells how many. `keep` has an answer for each of `findings_as_found`.
    pub fn retain(&mut self, keep: impl IntoIterator<Item = bool>) -> usize {
        let mut keep = keep.into_iter();
        let mut drops = || keep.next() == Some(false);
        let mut dropped = self.violations.extract_if(.., |_| drops()).count();
        let patterns = self.runs.iter_mut().flat_map(|run| &mut run.outcome.patterns);
        for firing in patterns.flat_map(|pattern| &mut pattern.firings) {
            dropped += firing.findings.extract_if(.., |_| drops()).count();
        }
        dropped
    }

    /// Keeps the `most` gravest findings, and of equals the first. The others still count.
    pub fn truncate(&mut self, most: usize) {
        let mut ranked: Vec<_> = self.findings_as_found().enumerate().collect();
        ranked.sort_by_key(|(_, finding)| (Reverse(finding.severity), self.place(finding)));
        let (mut keep, mut omitted) = (vec![true; ranked.len()], Vec::new());
        for (index, finding) in ranked.iter().skip(most) {
            keep[*index] = false;
            omitted.push((finding.key().into_owned(), finding.severity));
        }
        self.retain(keep);
        self.omitted.extend(omitted);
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

    /// The warnings that are no gaps.
    pub fn plain_warnings(&self) -> impl Iterator<Item = &Problem> {
        self.warnings.iter().chain(self.runs.iter().flat_map(|run| &run.outcome.warnings))
    }

    /// What `warnings` means to scripts: the plain ones, and the gaps that this very document causes.
    pub fn all_warnings(&self) -> impl Iterator<Item = &Problem> {
        self.own_gaps().map(|gap| &gap.problem).chain(self.plain_warnings())
    }

    fn own_gaps(&self) -> impl Iterator<Item = &Gap> {
        self.reading_gaps.iter().chain(self.runs.iter().flat_map(|run| &run.outcome.gaps))
    }

    pub fn gaps(&self) -> impl Iterator<Item = &Gap> {
        self.setup_gaps.iter().chain(self.own_gaps())
    }

    /// The least severity that makes the document invalid. An error does so even if it is not to fail the run.
    pub fn threshold(&self) -> Severity {
        self.fail_on.map_or(Severity::Error, |level| level.min(Severity::Error))
    }

    /// Whether a finding is grave enough to fail the run.
    pub fn fails(&self) -> bool {
        self.fail_on.is_some_and(|level| self.severities().any(|severity| severity >= level))
    }

    pub fn status(&self) -> Status {
        if self.faults().next().is_some() {
            Status::Error
        } else if self.severities().any(|severity| severity >= self.threshold()) {
            Status::Invalid
        } else {
            Status::Valid
        }
    }
}
