//! A report, handed over as dictionaries whose keys are the fields of the Python classes.

use obelus::{Format, Status};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    obelus._native,
    LoadError,
    PyException,
    "Its argument is the list of problems."
);

pub fn load_error(error: obelus::Error) -> PyErr {
    LoadError::new_err((problems(error.problems()),))
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Valid => "valid",
        Status::Invalid => "invalid",
        _ => "error",
    }
}

#[pyclass(frozen, name = "Report", module = "obelus._native")]
pub struct NativeReport(pub obelus::Report);

#[derive(IntoPyObject)]
struct FindingFields<'a> {
    kind: &'a str,
    id: Option<&'a str>,
    name: Option<&'a str>,
    severity: String,
    message: &'a str,
    help: Vec<&'a str>,
    file: &'a str,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    location: &'a str,
    test: &'a str,
    role: Option<&'a str>,
    flag: Option<&'a str>,
    see: Option<&'a str>,
    fixes: Vec<FixFields<'a>>,
}

#[derive(IntoPyObject)]
struct FixFields<'a> {
    id: &'a str,
    title: &'a str,
    is_default: bool,
    /// The name, the title and the default of each.
    entries: Vec<(&'a str, &'a str, Option<&'a str>)>,
}

impl<'a> From<&'a obelus::Fix> for FixFields<'a> {
    fn from(fix: &'a obelus::Fix) -> Self {
        let entries =
            fix.entries.iter().map(|entry| (&*entry.name, &*entry.title, entry.default.as_deref()));
        Self {
            id: &fix.id,
            title: &fix.title,
            is_default: fix.is_default,
            entries: entries.collect(),
        }
    }
}

impl<'a> From<&'a obelus::Finding> for FindingFields<'a> {
    fn from(finding: &'a obelus::Finding) -> Self {
        Self {
            kind: finding.kind.as_str(),
            id: finding.id.as_deref(),
            name: finding.name.as_deref(),
            severity: finding.severity.to_string(),
            message: &finding.message,
            help: finding.help.iter().map(String::as_str).collect(),
            file: &finding.file,
            line: finding.line,
            column: finding.column,
            end_line: finding.range.end.line,
            end_column: finding.range.end.column,
            location: &finding.location,
            test: &finding.test,
            role: finding.role.as_deref(),
            flag: finding.flag.as_deref(),
            see: finding.see.as_deref(),
            fixes: finding.fixes.iter().map(FixFields::from).collect(),
        }
    }
}

#[derive(IntoPyObject)]
pub struct ProblemFields {
    code: Option<String>,
    message: String,
    hint: Option<String>,
    file: Option<String>,
    line: Option<u32>,
    column: Option<u32>,
    location: Option<String>,
}

/// A gap's kind, and its problem.
pub type GapFields = (&'static str, ProblemFields);

impl From<&obelus::Problem> for ProblemFields {
    fn from(problem: &obelus::Problem) -> Self {
        let obelus::Problem { code, message, hint, file, line, column, location, .. } =
            problem.clone();
        Self { code, message, hint, file, line, column, location }
    }
}

pub fn problems(problems: &[obelus::Problem]) -> Vec<ProblemFields> {
    problems.iter().map(ProblemFields::from).collect()
}

pub fn gaps(gaps: &[obelus::Gap]) -> Vec<GapFields> {
    gaps.iter().map(|gap| (gap.kind, (&gap.problem).into())).collect()
}

impl NativeReport {
    /// Words the findings now, while the interpreter is not held.
    pub fn new(report: obelus::Report) -> Self {
        report.findings();
        Self(report)
    }
}

#[pymethods]
impl NativeReport {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn status(&self) -> &'static str {
        status_name(self.0.status())
    }

    fn findings(&self) -> Vec<FindingFields<'_>> {
        self.0.findings().iter().map(FindingFields::from).collect()
    }

    fn errors(&self) -> Vec<ProblemFields> {
        problems(self.0.errors())
    }

    fn warnings(&self) -> Vec<ProblemFields> {
        problems(self.0.warnings())
    }

    fn gaps(&self) -> Vec<GapFields> {
        gaps(self.0.gaps())
    }

    fn svrl(&self, py: Python, is_skeleton: bool) -> PyResult<String> {
        let format = if is_skeleton { Format::SkeletonSvrl } else { Format::Svrl };
        let mut bytes = Vec::new();
        py.detach(|| self.0.write(format, &mut bytes))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
