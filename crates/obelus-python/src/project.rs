//! A project, which Python threads may share.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

use obelus::{Builder, Cancel, Severity};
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
    unexercised: Vec<ProblemFields>,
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
        let number = self.with_running(|running| {
            let number = running.last().map_or(0, |(last, _)| last + 1);
            running.push((number, cancel.clone()));
            number
        });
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
        let results = interruptible(py, &cancel, check);
        self.with_running(|running| running.retain(|(other, _)| *other != number));
        results?.map_err(load_error)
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
        let examples = trial
            .examples
            .into_iter()
            .map(|one| (NativeReport::new(one.report), problems(&one.missing)));
        Ok(TrialFields {
            name: trial.name,
            examples: examples.collect(),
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
