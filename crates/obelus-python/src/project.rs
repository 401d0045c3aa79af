//! A project, which Python threads may share.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

use obelus::{Builder, Cancel, FixSelection, Revision, Severity};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::batch::interruptible;
use crate::recipe::Recipe;
use crate::report::{NativeReport, ProblemFields, load_error, problems, status_name};

#[pyclass(frozen, name = "Project", module = "obelus._native")]
pub struct NativeProject {
    project: RwLock<obelus::Project>,
    /// One for each check under way.
    running: Mutex<Vec<(u64, Cancel)>>,
}

#[derive(IntoPyObject)]
struct ResultFields {
    reports: Vec<NativeReport>,
    status: &'static str,
    summary: String,
    warnings: Vec<ProblemFields>,
    baseline: Option<String>,
}

#[derive(IntoPyObject)]
struct TrialFields {
    name: String,
    /// Each example's report, and what is missing from it.
    examples: Vec<(NativeReport, Vec<ProblemFields>)>,
    /// The expectations of an XSpec file that failed or could not be run.
    unmet: Vec<ProblemFields>,
    unexercised: Vec<ProblemFields>,
}

#[derive(IntoPyObject)]
struct RevisionFields {
    applied: Vec<(String, usize)>,
    diff: String,
    content: Option<Cow<'static, [u8]>>,
    is_written: bool,
    problems: Vec<ProblemFields>,
    warnings: Vec<ProblemFields>,
    report: NativeReport,
}

impl RevisionFields {
    fn new(revision: Revision, writes: bool) -> Self {
        let failure = writes.then(|| revision.save().err()).flatten();
        let unsaved = failure.iter().flat_map(obelus::Error::problems);
        Self {
            applied: revision.applied().map(|(id, times)| (id.to_owned(), times)).collect(),
            diff: revision.diff(),
            content: revision.is_changed().then(|| revision.bytes().to_vec().into()),
            is_written: writes && revision.is_changed() && failure.is_none(),
            problems: revision.problems().iter().chain(unsaved).map(ProblemFields::from).collect(),
            warnings: problems(&revision.faults()),
            report: NativeReport::new(revision.into_report()),
        }
    }
}

fn level(word: &str) -> PyResult<Option<Severity>> {
    let levels = [Severity::Info, Severity::Warning, Severity::Error, Severity::Fatal];
    match levels.into_iter().find(|level| level.to_string() == word) {
        None if word != "never" => {
            Err(PyValueError::new_err("fail_on must be info, warning, error, fatal or never"))
        }
        level => Ok(level),
    }
}

impl NativeProject {
    fn read(&self) -> RwLockReadGuard<'_, obelus::Project> {
        self.project.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, py: Python, change: impl FnOnce(&mut obelus::Project) + Send) {
        py.detach(|| change(&mut self.project.write().unwrap_or_else(PoisonError::into_inner)));
    }

    /// Runs something that Ctrl-C and `cancel` can end.
    fn cancellable<T: Send>(
        &self,
        py: Python,
        cancel: &Cancel,
        work: impl FnOnce() -> Result<T, obelus::Error> + Send,
    ) -> PyResult<T> {
        let number = self.with_running(|running| {
            let number = running.last().map_or(0, |(last, _)| last + 1);
            running.push((number, cancel.clone()));
            number
        });
        let result = interruptible(py, cancel, work);
        self.with_running(|running| running.retain(|(other, _)| *other != number));
        result?.map_err(load_error)
    }

    fn with_running<T>(&self, work: impl FnOnce(&mut Vec<(u64, Cancel)>) -> T) -> T {
        work(&mut self.running.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

#[pymethods]
impl NativeProject {
    #[new]
    fn new(
        folder: PathBuf,
        recipe: Recipe,
        baseline: Option<PathBuf>,
        fail_on: Option<&str>,
        force_exclude: bool,
    ) -> PyResult<Self> {
        let builder = baseline.into_iter().fold(recipe.builder()?, Builder::baseline);
        let builder = fail_on.map(level).transpose()?.into_iter().fold(builder, Builder::fail_on);
        let project = builder.force_exclude(force_exclude).project(folder).map_err(load_error)?;
        Ok(Self { project: project.into(), running: Mutex::default() })
    }

    fn folder(&self, py: Python) -> PathBuf {
        py.detach(|| self.read().folder().to_owned())
    }

    fn check(
        &self,
        py: Python,
        paths: Vec<PathBuf>,
        threads: usize,
        record_at: Option<PathBuf>,
    ) -> PyResult<ResultFields> {
        let cancel = Cancel::default();
        let check = || {
            let project = self.read();
            let mut batch = project.batch(&paths)?.threads(threads).cancel_with(&cancel);
            if let Some(path) = &record_at {
                batch = batch.record_baseline(path);
                batch.will_write(path)?;
            }
            let mut reports = Vec::new();
            let summary = batch.run(NativeReport::new, |report| {
                reports.push(report);
                ControlFlow::Continue(())
            })?;
            let (status, warnings) = (status_name(summary.status()), problems(summary.warnings()));
            let baseline = summary.baseline().map(str::to_owned);
            Ok(ResultFields { reports, status, summary: summary.to_string(), warnings, baseline })
        };
        self.cancellable(py, &cancel, check)
    }

    fn fix(
        &self,
        py: Python,
        paths: Vec<PathBuf>,
        globs: Vec<String>,
        answers: Vec<(String, String)>,
        writes: bool,
    ) -> PyResult<Vec<RevisionFields>> {
        let cancel = Cancel::default();
        let fix = || {
            let selection = FixSelection::new(globs)?;
            let selection = answers
                .into_iter()
                .fold(selection, |so_far, (name, value)| so_far.answer(name, value));
            let mut revisions = Vec::new();
            self.read().batch(&paths)?.cancel_with(&cancel).fix(&selection, |revision| {
                revisions.push(RevisionFields::new(revision, writes));
                ControlFlow::Continue(())
            })?;
            Ok(revisions)
        };
        self.cancellable(py, &cancel, fix)
    }

    fn cancel(&self) {
        self.with_running(|running| running.iter().for_each(|(_, cancel)| cancel.cancel()));
    }

    fn set_unsaved(&self, py: Python, path: PathBuf, text: Option<String>) {
        self.change(py, |project| project.set_unsaved(path, text));
    }

    fn changed(&self, py: Python, path: PathBuf) {
        self.change(py, |project| project.changed(path));
    }

    fn lint(
        &self,
        py: Python,
        source: PathBuf,
    ) -> PyResult<Vec<(&'static str, String, ProblemFields)>> {
        let lints = py.detach(|| self.read().lint(source)).map_err(load_error)?;
        Ok(lints
            .iter()
            .map(|lint| (lint.kind, lint.severity.to_string(), (&lint.problem).into()))
            .collect())
    }

    fn test(&self, py: Python, pack: PathBuf) -> PyResult<TrialFields> {
        let trial = py.detach(|| self.read().test(pack)).map_err(load_error)?;
        let of_xspec = if trial.examples.is_empty() { trial.cases } else { Vec::new() };
        let unmet: Vec<_> = of_xspec.into_iter().filter_map(|case| case.problem).collect();
        let examples = trial
            .examples
            .into_iter()
            .map(|one| (NativeReport::new(one.report), problems(&one.missing)));
        Ok(TrialFields {
            name: trial.name,
            examples: examples.collect(),
            unmet: problems(&unmet),
            unexercised: problems(&trial.unexercised),
        })
    }

    fn xpath(
        &self,
        py: Python,
        expression: &str,
        document: Option<PathBuf>,
        namespaces: Vec<(String, String)>,
    ) -> PyResult<Vec<String>> {
        let answer = py.detach(|| self.read().xpath(expression, document.as_deref(), &namespaces));
        Ok(answer.map_err(load_error)?.value)
    }
}
