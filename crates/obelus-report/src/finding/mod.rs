//! A finding as formats, selections and baselines see it, whichever checker made it.

mod assertion;

use std::borrow::Cow;

use obelus_schematron::Severity;
use obelus_schematron::fix::{Description, Offer};
use obelus_schematron::model::{Assertion, AssertionKind, Pattern, Rule};
use obelus_schematron::outcome::{self, Subject};
use obelus_xml::{ColumnUnit, Location, Position, Region};

pub use self::assertion::{assertion_key, assertion_name, message_template};
use crate::Run;
use crate::fault::region_of;

/// What made a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Grammar,
    FailedAssert,
    SuccessfulReport,
}

impl Kind {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Grammar => "grammar",
            Self::FailedAssert => "failed-assert",
            Self::SuccessfulReport => "successful-report",
        }
    }
}

/// A finding that is whole in itself, as a checker without patterns and rules makes it.
#[derive(Clone, Debug)]
pub struct Violation {
    pub kind: Kind,
    /// A stable name for this sort of fault, such as `element-not-allowed`.
    pub id: &'static str,
    pub severity: Severity,
    pub wording: Wording,
    pub subject: Subject,
    /// Where the demand that is not met is written.
    pub demand: Option<Location>,
}

/// What a finding says, with its white space normalised.
#[derive(Clone, Debug)]
pub struct Wording {
    pub message: String,
    /// Of an assertion, the diagnostics that are not translations of the message.
    pub help: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct FindingView<'a> {
    pub kind: Kind,
    pub severity: Severity,
    pub subject: &'a Subject,
    /// The file that holds the node: the document, or something that it includes.
    pub file: &'a str,
    pub(crate) cause: Cause<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause<'a> {
    Assertion(&'a Run, &'a outcome::Finding),
    Violation(&'a Violation),
}

pub fn normalize_space(text: &str) -> String {
    let mut normal = String::with_capacity(text.len());
    for word in text.split_ascii_whitespace() {
        normal.extend([if normal.is_empty() { "" } else { " " }, word]);
    }
    normal
}

fn file_of<'a>(subject: &'a Subject, document: &'a str) -> &'a str {
    subject.location.as_ref().map_or(document, |location| location.source.name())
}

impl<'a> FindingView<'a> {
    pub(crate) fn of_assertion(
        run: &'a Run,
        found: &'a outcome::Finding,
        document: &'a str,
    ) -> Self {
        let kind = match run.outcome.schema.assertion(found.assertion).2.kind {
            AssertionKind::Assert => Kind::FailedAssert,
            AssertionKind::Report => Kind::SuccessfulReport,
        };
        let (subject, cause) = (&found.subject, Cause::Assertion(run, found));
        Self { kind, severity: found.severity, subject, file: file_of(subject, document), cause }
    }

    pub(crate) fn of_violation(violation: &'a Violation, document: &'a str) -> Self {
        let Violation { kind, severity, ref subject, .. } = *violation;
        let cause = Cause::Violation(violation);
        Self { kind, severity, subject, file: file_of(subject, document), cause }
    }

    /// The schema's run and its own record of the finding, if an assertion made it.
    pub fn of_rules(&self) -> Option<(&'a Run, &'a outcome::Finding)> {
        match self.cause {
            Cause::Assertion(run, found) => Some((run, found)),
            Cause::Violation(_) => None,
        }
    }

    /// Asks the assertion or the violation, whichever made the finding.
    fn ask<T>(
        &self,
        of_assertion: impl FnOnce((&'a Pattern, &'a Rule, &'a Assertion), &'a outcome::Finding) -> T,
        of_violation: impl FnOnce(&'a Violation) -> T,
    ) -> T {
        match self.cause {
            Cause::Assertion(run, found) => {
                of_assertion(run.outcome.schema.assertion(found.assertion), found)
            }
            Cause::Violation(violation) => of_violation(violation),
        }
    }

    pub fn id(&self) -> Option<&'a str> {
        self.ask(|(.., assertion), _| assertion.labels.id.as_deref(), |one| Some(one.id))
    }

    /// What it goes by: for an assertion without an id, that of its rule or its pattern.
    pub fn name(&self) -> Option<&'a str> {
        self.ask(|parts, _| assertion_name(parts), |one| Some(one.id))
    }

    /// What it goes by where it must be called something.
    pub fn key(&self) -> Cow<'a, str> {
        self.ask(|parts, _| assertion_key(parts), |one| one.id.into())
    }

    /// The assertion's test; empty for other checkers.
    pub fn test(&self) -> &'a str {
        self.ask(|(.., assertion), _| assertion.test.text.as_str(), |_| "")
    }

    pub fn role(&self) -> Option<&'a str> {
        self.of_rules()?.1.labels.role.as_deref()
    }

    pub fn flag(&self) -> Option<&'a str> {
        self.of_rules()?.1.labels.flag.as_deref()
    }

    /// The address of the documentation.
    pub fn see(&self) -> Option<&'a str> {
        self.ask(
            |(_, rule, own), _| own.labels.see.as_deref().or(rule.labels.see.as_deref()),
            |_| None,
        )
    }

    /// The fixes on offer.
    pub fn offers(&self) -> &'a [Offer] {
        self.of_rules()
            .and_then(|(_, found)| found.fixes.as_ref())
            .map_or(&[], |offers| &offers.list)
    }

    /// The title of one of its fixes, or of an entry, in the user's language.
    pub fn title<'d>(&self, description: &'d Description) -> &'d str {
        self.of_rules().map_or(&description.title, |(run, found)| {
            assertion::title(run, description, run.outcome.schema.assertion(found.assertion).2)
        })
    }

    /// A line for each fix on offer. Of many that share an id, it names the first.
    pub(crate) fn offers_in_words(&self) -> impl Iterator<Item = String> {
        self.offers().chunk_by(|a, b| a.id == b.id).map(|offers| {
            let (id, title) = (&offers[0].id, self.title(&offers[0].description));
            let others = if offers.len() > 1 {
                format!(" (or one of {} more)", offers.len() - 1)
            } else {
                String::new()
            };
            format!("fix `{id}` is on offer: {title}{others}")
        })
    }

    /// Where the demand that is not met is written.
    pub fn demand(&self) -> Option<&'a Location> {
        self.ask(|(.., assertion), _| assertion.location.as_ref(), |one| one.demand.as_ref())
    }

    /// What all findings of this key have in common: in a line, and how it is tested.
    pub(crate) fn description(&self) -> [String; 2] {
        let of_assertion = |(_, rule, assertion): (_, &Rule, &Assertion), _| {
            let verdict = if assertion.kind == AssertionKind::Assert { "true" } else { "false" };
            let (test, context) = (&assertion.test.text, &rule.context.text);
            [
                message_template(assertion),
                normalize_space(&format!("`{test}` must be {verdict} on `{context}`.")),
            ]
        };
        let of_violation = |one: &Violation| {
            [
                one.id.replace('-', " "),
                format!("The document must follow its {}.", one.kind.as_str()),
            ]
        };
        self.ask(of_assertion, of_violation)
    }

    pub fn location(&self) -> Option<&'a Location> {
        self.subject.location.as_ref()
    }

    /// From where the node starts to the end of what is to be underlined.
    pub fn region(&self) -> Option<Region> {
        region_of(self.subject)
    }

    /// A node that was constructed, and so stands in no file, is placed at the start of the document.
    pub fn position(&self) -> Position {
        self.location().map_or(Position { line: 1, column: 1 }, Location::position)
    }

    /// The position just after the region.
    pub fn end(&self) -> Position {
        let end = |region: Region| region.source.position_in(region.end, ColumnUnit::Characters);
        self.region().map_or_else(|| self.position(), end)
    }

    /// The message as its author wrote it, in no translation and with its white space.
    pub fn own_message(&self) -> String {
        self.ask(|_, found| found.message.text(), |one| one.wording.message.clone())
    }

    /// The message and the help in the user's language.
    pub fn wording(&self) -> Wording {
        match self.cause {
            Cause::Assertion(run, found) => {
                assertion::wording(run, found, run.outcome.schema.assertion(found.assertion).2)
            }
            Cause::Violation(violation) => violation.wording.clone(),
        }
    }

    /// The wording, where an empty message gives way to the first diagnostic or to the test.
    pub fn readable_wording(&self) -> Wording {
        let mut wording = self.wording();
        if wording.message.is_empty() {
            let test = normalize_space(self.test());
            wording.message = match self.kind {
                _ if !wording.help.is_empty() => wording.help.remove(0),
                Kind::SuccessfulReport => format!("`{test}` is true"),
                _ => format!("`{test}` is false"),
            };
        }
        wording
    }
}
