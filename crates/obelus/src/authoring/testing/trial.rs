//! What came of testing one pack or one set of rules.

use obelus_report::normalize_space;
use obelus_xml::Location;

use crate::support::Problems;
use crate::{Example, Problem};

/// How a pack did on its examples, or a set of rules on all the files that test it.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Trial {
    /// The name of the pack or of the rules.
    pub name: String,
    /// One for each expectation, and one for each finding that a test should have announced.
    pub cases: Vec<TestCase>,
    /// For a pack, one for each file of examples.
    pub examples: Vec<Example>,
    /// The assertions that no test makes fail, as problems that point at them. Those of other packs are left out.
    pub unexercised: Vec<Problem>,
    /// What is worth a warning, such as an expectation whose id the rules lack.
    pub warnings: Vec<Problem>,
    /// Why nothing could be run.
    pub errors: Vec<Problem>,
    pub(crate) causes: Problems,
    pub(crate) is_pack: bool,
}

/// One expectation, and what came of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestCase {
    /// The file in which it is written.
    pub file: String,
    /// Its line in that file, from 1.
    pub line: Option<u32>,
    /// The labels of its scenarios and its own, separated by ` / `.
    pub label: String,
    /// Whether it was met.
    pub status: TestStatus,
    /// What was found instead, or why it could not be run.
    pub problem: Option<Problem>,
}

/// What came of an expectation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestStatus {
    /// It was met.
    Passed,
    /// It was not met.
    Failed,
    /// It is marked as not to be run.
    Pending,
    /// It could not be run.
    Error,
}

impl TestStatus {
    /// The word for it in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Pending => "pending",
            Self::Error => "error",
        }
    }
}

impl TestCase {
    pub(crate) fn new(place: Option<Location>, label: &str, status: TestStatus) -> Self {
        Self {
            file: place.as_ref().map_or("", |place| place.source.name()).to_owned(),
            line: place.map(|place| place.position().line),
            label: normalize_space(label).to_string(),
            status,
            problem: None,
        }
    }

    /// A case that is no more than a problem, with the file to name if the problem has none.
    pub(crate) fn of_problem(file: &str, status: TestStatus, problem: Problem) -> Self {
        let file = problem.file.as_deref().unwrap_or(file).to_owned();
        let (line, label) = (problem.line, problem.message.clone());
        Self { file, line, label, status, problem: Some(problem) }
    }
}

impl Trial {
    pub(super) fn unusable(name: String, causes: Problems) -> Self {
        let errors = Problem::all(&causes);
        let case = |error: &Problem| TestCase::of_problem(&name, TestStatus::Error, error.clone());
        let cases = errors.iter().take(1).map(case).collect();
        Self { name, cases, errors, causes, ..Self::default() }
    }

    /// How many of its cases have a status.
    pub fn count(&self, status: TestStatus) -> usize {
        self.cases.iter().filter(|case| case.status == status).count()
    }

    /// Whether all was run and nothing failed and, if `strict`, every assertion is exercised.
    pub fn passes(&self, strict: bool) -> bool {
        self.count(TestStatus::Failed) + self.count(TestStatus::Error) == 0
            && (!strict || self.unexercised.is_empty())
    }
}
