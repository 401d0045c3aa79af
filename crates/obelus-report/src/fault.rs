//! Something that left a document, or a part of it, unchecked.

use obelus_schematron::outcome::Subject;
use obelus_xml::{Location, Problem, Region};

/// A problem, and for an error at run time the node and the assertion that met it.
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

    /// The stretch of text at `location` that is at fault.
    pub fn region(&self) -> Option<Region> {
        let of_problem = || {
            let start = self.problem.location.as_ref()?;
            let end = start.source.text().ceil_char_boundary(start.offset + self.problem.length);
            Some(start.clone().up_to(end))
        };
        self.subject.and_then(region_of).or_else(of_problem)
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

/// From where a node starts to the end of its mark.
pub(crate) fn region_of(subject: &Subject) -> Option<Region> {
    let start = subject.location.as_ref()?;
    let is_beside = |mark: &&Region| std::sync::Arc::ptr_eq(&mark.source, &start.source);
    let end = subject.mark.as_ref().filter(is_beside).map_or(start.offset, |mark| mark.end);
    Some(start.clone().up_to(end.max(start.offset)))
}
