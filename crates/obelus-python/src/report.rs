//! A report, handed over as dictionaries whose keys are the fields of the Python classes.

use obelus::{Format, Kind, Status};
use pyo3::prelude::*;

#[pyclass(frozen, module = "obelus._native")]
pub struct Report(pub obelus::Report);

#[derive(IntoPyObject)]
struct Finding<'a> {
    kind: &'a str,
    id: Option<&'a str>,
    name: Option<&'a str>,
    severity: String,
    message: &'a str,
    help: Vec<&'a str>,
    file: &'a str,
    line: u32,
    column: u32,
    location: &'a str,
    test: &'a str,
    role: Option<&'a str>,
    flag: Option<&'a str>,
    see: Option<&'a str>,
}

impl<'a> From<&'a obelus::Finding> for Finding<'a> {
    fn from(finding: &'a obelus::Finding) -> Self {
        Self {
            kind: if finding.kind == Kind::FailedAssert {
                "failed-assert"
            } else {
                "successful-report"
            },
            id: finding.id.as_deref(),
            name: finding.name.as_deref(),
            severity: finding.severity.to_string(),
            message: &finding.message,
            help: finding.help.iter().map(String::as_str).collect(),
            file: &finding.file,
            line: finding.line,
            column: finding.column,
            location: &finding.location,
            test: &finding.test,
            role: finding.role.as_deref(),
            flag: finding.flag.as_deref(),
            see: finding.see.as_deref(),
        }
    }
}

#[derive(IntoPyObject)]
pub struct Problem {
    code: Option<String>,
    message: String,
    hint: Option<String>,
    file: Option<String>,
    line: Option<u32>,
    column: Option<u32>,
    location: Option<String>,
}

pub fn problems(problems: &[obelus::Problem]) -> Vec<Problem> {
    let convert =
        |obelus::Problem { code, message, hint, file, line, column, location, .. }| Problem {
            code,
            message,
            hint,
            file,
            line,
            column,
            location,
        };
    problems.iter().cloned().map(convert).collect()
}

impl Report {
    /// Words the findings now, while the interpreter is not held.
    pub fn new(report: obelus::Report) -> Self {
        report.findings();
        Self(report)
    }
}

#[pymethods]
impl Report {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn status(&self) -> &'static str {
        match self.0.status() {
            Status::Valid => "valid",
            Status::Invalid => "invalid",
            _ => "error",
        }
    }

    fn findings(&self) -> Vec<Finding<'_>> {
        self.0.findings().iter().map(Finding::from).collect()
    }

    fn errors(&self) -> Vec<Problem> {
        problems(self.0.errors())
    }

    fn warnings(&self) -> Vec<Problem> {
        problems(self.0.warnings())
    }

    fn svrl(&self, py: Python, is_skeleton: bool) -> PyResult<String> {
        let format = if is_skeleton { Format::SkeletonSvrl } else { Format::Svrl };
        let mut bytes = Vec::new();
        py.detach(|| self.0.write(format, &mut bytes))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
