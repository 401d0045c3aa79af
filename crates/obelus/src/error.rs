//! What went wrong, as opposed to what rules found.

use std::fmt;

use obelus_report::{Block, Fault};

use crate::Range;
use crate::support::{Problems, problem};

/// An error or a warning about rules, a file or a run.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The standard code of an XPath or XSLT error, such as `FORG0001`.
    pub code: Option<String>,
    /// What went wrong.
    pub message: String,
    /// What may help.
    pub hint: Option<String>,
    /// The file in which it went wrong.
    pub file: Option<String>,
    /// The line in that file, from 1.
    pub line: Option<u32>,
    /// The column in that line, from 1, in characters.
    pub column: Option<u32>,
    /// For an error at run time, the node that was being checked, as `fn:path()` gives it.
    pub location: Option<String>,
    /// The stretch of `file` that is at fault.
    pub range: Option<Range>,
    pub(crate) block: Box<Block>,
}

impl Problem {
    /// A problem of the caller's own, to be shown in a [`Log`](crate::Log) like the others.
    pub fn new(message: impl Into<String>, hint: Option<&str>) -> Self {
        Self::of((&obelus_xml::Problem { hint: hint.map(Into::into), ..problem(message) }).into())
    }

    pub(crate) fn of(fault: Fault) -> Self {
        let range = fault.region().map(|region| Range::of(&region));
        Self {
            code: fault.problem.code.clone(),
            message: fault.message(),
            hint: fault.problem.hint.clone(),
            file: fault.location().map(|location| location.source.name().to_owned()),
            line: range.map(|range| range.start.line),
            column: range.map(|range| range.start.column),
            location: fault.subject.map(|subject| subject.path.clone()),
            range,
            block: Block::of_fault(fault).into(),
        }
    }

    pub(crate) fn all<'a>(
        problems: impl IntoIterator<Item = &'a obelus_xml::Problem>,
    ) -> Vec<Self> {
        problems.into_iter().map(|problem| Self::of(problem.into())).collect()
    }
}

/// Something that the user could believe was checked, and that Obelus knows was not.
///
/// ```
/// let tei = "<!DOCTYPE change SYSTEM 'absent.dtd'><change xmlns='http://www.tei-c.org/ns/1.0'/>";
/// let report = obelus::Rules::builder().source("tei-change").strict(true).build()?.validate_bytes("a.xml", tei);
/// assert_eq!((report.gaps()[0].kind, report.status()), ("missing-dtd", obelus::Status::Error));
/// # Ok::<(), obelus::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// A stable name for this sort of gap, such as `missing-dtd`. The manual lists them.
    pub kind: &'static str,
    /// What went unchecked, and the place that causes it.
    pub problem: Problem,
}

impl Gap {
    pub(crate) fn new(gap: &obelus_xml::Gap) -> Self {
        let mut problem = Problem::of((&gap.problem).into());
        problem.block.id.get_or_insert_with(|| gap.kind.into());
        Self { kind: gap.kind, problem }
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Problem").field(&self.to_string()).finish()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let (Some(file), Some(line), Some(column)) = (&self.file, self.line, self.column) {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        if let Some(code) = &self.code {
            write!(f, "{code}: ")?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, "; {hint}"))
    }
}

/// Why rules could not be loaded, or a run could not start or end. It displays each of its problems on a line.
///
/// ```
/// let error = obelus::Rules::load("tei-chnage").unwrap_err();
/// assert_eq!(error.problems()[0].hint.as_deref(), Some("did you mean `tei-change`?"));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))]
pub struct Error(Vec<Problem>);

impl Error {
    pub(crate) fn new(problems: Problems) -> Self {
        Self(Problem::all(&problems))
    }

    /// The problems, of which there is at least one.
    pub fn problems(&self) -> &[Problem] {
        &self.0
    }
}
