//! Applies the rules under test to a tree, and shows the outcome as tests look at it.

use std::path::Path;
use std::sync::Arc;

use obelus_report::{Checked, Dialect, Format, Options, Piece, Run, Writer, normalize_space};
use obelus_schematron::RunOptions;
use obelus_schematron::model::{Assertion, AssertionKind, Pattern, Rule};
use obelus_schematron::outcome::{Finding, Firing};
use obelus_xml::{Deadline, Document, Problem};
use obelus_xpath::Host;

use crate::access::Reader;
use crate::load::Checker;
use crate::run::Engine;
use crate::run::document::Job;
use crate::support::problem;

/// The rules under test, for one file of tests.
#[derive(Clone, Copy)]
pub struct Rig<'a> {
    pub engine: &'a Engine,
    pub checkers: &'a [Arc<Checker>],
    /// That of the file of tests.
    pub folder: Option<&'a Path>,
}

/// What the rules made of one tree.
pub struct Validation(Checked);

/// One rule applied to one node.
#[derive(Clone, Copy)]
pub struct Fired<'a> {
    schema: usize,
    pub pattern: &'a Pattern,
    pub rule: &'a Rule,
    firing: &'a Firing,
}

/// A finding, with the parts of the schema that gave it.
pub struct Found<'a> {
    /// The index of the schema among those under test.
    pub schema: usize,
    pub fired: Fired<'a>,
    pub assertion: &'a Assertion,
    pub finding: &'a Finding,
}

impl<'a> Rig<'a> {
    /// The loader for what the rules and the tests name. `path` is the file under validation, if there is one.
    pub fn reader(self, path: Option<&'a Path>, deadline: Deadline<'a>) -> Reader<'a> {
        let mut reader = self.engine.reader(path, Job::default(), deadline);
        reader.rule_folders.extend(self.folder);
        self.checkers.iter().fold(reader, |reader, checker| reader.for_rules_of(checker))
    }

    /// Validates a tree. An error at run time leaves no result, so that no expectation can pass on a part of one.
    pub fn validate(self, document: &Document) -> Result<Validation, Problem> {
        let engine = self.engine;
        let path = document.url().and_then(crate::access::files::path);
        let (deadline, cache) = (engine.settings.deadline(), engine.cache(None));
        let loader = self.reader(path.as_deref(), deadline);
        let (clock, xinclude) = (engine.clock(), engine.settings.xinclude);
        let host = Host { loader: &loader, cache: &cache, clock, deadline, xinclude };
        let options = RunOptions { record_firings: true, ..RunOptions::default() };

        let mut checked = Checked::new(document.source().name().to_owned());
        checked.reading_gaps = document.gaps().to_vec();
        for compiled in self.checkers.iter().flat_map(|checker| &checker.schemas) {
            let outcome = compiled.validator.validate(document, &host, &options);
            if let Some(failure) = outcome.errors.first() {
                return Err(failure.problem.clone());
            }
            let rules = compiled.presentation.clone();
            checked.runs.push(Run { rules, outcome, is_beside_grammar: false });
        }
        Ok(Validation(checked))
    }
}

impl Validation {
    pub fn warnings(&self) -> impl Iterator<Item = &Problem> {
        self.0.all_warnings()
    }

    pub fn firings(&self) -> impl Iterator<Item = Fired<'_>> {
        self.0.runs.iter().enumerate().flat_map(|(schema, Run { outcome, .. })| {
            outcome.patterns.iter().flat_map(move |active| {
                let pattern = &outcome.schema.patterns[active.pattern];
                active.firings.iter().map(move |firing| Fired {
                    schema,
                    pattern,
                    rule: &pattern.rules[firing.rule],
                    firing,
                })
            })
        })
    }

    pub fn findings(&self) -> Vec<Found<'_>> {
        let mut all = Vec::new();
        for fired in self.firings() {
            for finding in &fired.firing.findings {
                let assertion = &fired.rule.assertions[finding.assertion.assertion];
                all.push(Found { schema: fired.schema, fired, assertion, finding });
            }
        }
        all
    }

    pub fn svrl(&self) -> Result<Document, Problem> {
        let options = Options::new(Format::Svrl(Dialect::Schxslt));
        let written = Writer::new(Vec::new(), options).and_then(|mut writer| {
            writer.push(Piece::render(&self.0, &options))?;
            writer.finish()
        });
        let bytes = written.map_err(|error| problem(error.to_string()))?;
        Ok(Document::parse_str(&String::from_utf8_lossy(&bytes), None)?)
    }
}

impl<'a> Fired<'a> {
    pub fn role(self) -> Option<&'a str> {
        match &self.firing.labels {
            Some(evaluated) => evaluated.role.as_deref(),
            None => self.rule.labels.role.as_ref().map(|role| role.text.as_str()),
        }
    }
}

impl Found<'_> {
    /// The assertion's id, or else its rule's, or else its pattern's.
    pub fn id(&self) -> Option<&str> {
        let Fired { rule, pattern, .. } = self.fired;
        self.assertion.labels.id.as_deref().or(rule.labels.id.as_deref()).or(pattern.id.as_deref())
    }

    /// The assertion's role, or else its rule's, or else its pattern's.
    pub fn role(&self) -> Option<&str> {
        let of_pattern = self.fired.pattern.role.as_deref();
        self.finding.labels.role.as_deref().or(self.fired.role()).or(of_pattern)
    }

    pub fn describe(&self) -> String {
        let is_assert = self.assertion.kind == AssertionKind::Assert;
        let mut words = if is_assert { "assert" } else { "report" }.to_owned();
        words.extend(self.id().map(|id| format!(" `{id}`")));
        let label = self.role().or(self.finding.labels.flag.as_deref());
        words.extend(label.map(|label| format!(" ({label})")));
        // Namespaces would bury the names.
        let steps = self.finding.subject.path.split("Q{");
        let path: String =
            steps.map(|step| step.split_once('}').map_or(step, |(_, rest)| rest)).collect();
        format!("{words} at {path}: {}", normalize_space(&self.finding.message.text()))
    }
}
