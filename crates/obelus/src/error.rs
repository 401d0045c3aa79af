//! What went wrong, as opposed to what rules found.

use std::fmt;

use obelus_report::Fault;

use crate::internal::Problems;

/// An error or a warning about rules, a file or a run.
#[derive(Clone, Debug, PartialEq, Eq)]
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
}

impl Problem {
    pub(crate) fn new(fault: Fault) -> Self {
        let position = fault.location().map(|location| location.position());
        Self {
            code: fault.problem.code.clone(),
            message: fault.message(),
            hint: fault.problem.hint.clone(),
            file: fault.location().map(|location| location.source.name().to_owned()),
            line: position.map(|position| position.line),
            column: position.map(|position| position.column),
            location: fault.subject.map(|subject| subject.path.clone()),
        }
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

/// Why rules could not be loaded. It displays each of its problems on a line.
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
        Self(problems.iter().map(|problem| Problem::new(problem.into())).collect())
    }

    /// The problems, of which there is at least one.
    pub fn problems(&self) -> &[Problem] {
        &self.0
    }
}
