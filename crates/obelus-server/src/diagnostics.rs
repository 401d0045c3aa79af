//! Findings, errors, gaps and lint's faults as the protocol has them.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::path::Path;

use lsp_types::{
    CodeDescription, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location,
    NumberOrString, Range, Uri,
};
use obelus::{Cancel, Finding, Problem, Project, Report, Severity};

use crate::files::{BuiltIn, Open, Treatment, uri_of};
use crate::text::Unit;

/// Editors stall on many more than this in one file.
const MOST: usize = 5000;

/// Makes the diagnostics of one open file.
pub struct Describer<'a> {
    project: &'a Project,
    built_in: &'a BuiltIn,
    unit: Unit,
    file: &'a Open,
    /// The URIs of the rules' files so far, by their names.
    rule_files: HashMap<String, Option<Uri>>,
}

impl<'a> Describer<'a> {
    pub fn new(project: &'a Project, built_in: &'a BuiltIn, unit: Unit, file: &'a Open) -> Self {
        Self { project, built_in, unit, file, rule_files: HashMap::new() }
    }

    /// The diagnostics, and the findings among them. None if it was cancelled.
    pub fn run(&mut self, cancel: &Cancel) -> Option<(Vec<Diagnostic>, Vec<Finding>)> {
        let path = &self.file.path;
        let described = match self.file.treatment() {
            Treatment::Nothing => Ok(Default::default()),
            Treatment::Configure => self.project.batch(&[path]).map(|_| Default::default()),
            Treatment::Lint => {
                self.project.lint(path).map(|lints| (self.of_lints(&lints), Vec::new()))
            }
            Treatment::Check => self.check(cancel),
        };
        let refusal = |error: obelus::Error| {
            let problems = error
                .problems()
                .iter()
                .map(|problem| self.of_problem(problem, Severity::Error, None));
            (problems.collect(), Vec::new())
        };
        (!cancel.is_cancelled()).then(|| described.unwrap_or_else(refusal))
    }

    fn check(&mut self, cancel: &Cancel) -> Result<(Vec<Diagnostic>, Vec<Finding>), obelus::Error> {
        let mut checked = None;
        let batch = self.project.batch(&[&self.file.path])?.cancel_with(cancel);
        batch.run(
            |report| report,
            |report| {
                checked = Some(report);
                ControlFlow::Continue(())
            },
        )?;
        Ok(checked.map(|report| self.of_report(&report)).unwrap_or_default())
    }

    fn of_report(&mut self, report: &Report) -> (Vec<Diagnostic>, Vec<Finding>) {
        let gaps =
            report.gaps().iter().map(|gap| (&gap.problem, Severity::Warning, Some(gap.kind)));
        let is_no_gap = |warning: &&Problem| {
            report.gaps().iter().take(MOST).all(|gap| gap.problem.message != warning.message)
        };
        let warnings = report
            .warnings()
            .iter()
            .take(MOST)
            .filter(is_no_gap)
            .map(|it| (it, Severity::Warning, None));
        let errors = report.errors().iter().map(|error| (error, Severity::Error, None));
        let problems = errors.chain(gaps).chain(warnings).take(MOST);
        let mut all: Vec<_> = problems
            .map(|(problem, severity, kind)| self.of_problem(problem, severity, kind))
            .collect();

        let mut findings: Vec<_> = report.findings().iter().collect();
        if findings.len() > MOST {
            let message =
                format!("Only the gravest {MOST} of {} findings are shown.", findings.len());
            all.push(self.of_problem(&Problem::new(message, None), Severity::Info, None));
            findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
            findings.truncate(MOST);
        }
        all.extend(findings.iter().map(|finding| self.of_finding(finding)));
        (all, findings.into_iter().filter(|finding| self.is_here(&finding.file)).cloned().collect())
    }

    /// Of the faults in the files that it includes, only errors are shown here.
    fn of_lints(&self, lints: &[obelus::Lint]) -> Vec<Diagnostic> {
        let is_shown = |lint: &&obelus::Lint| {
            lint.severity == Severity::Error
                || lint.problem.file.as_deref().is_none_or(|file| self.is_here(file))
        };
        let shown = lints.iter().filter(is_shown).take(MOST);
        shown.map(|lint| self.of_problem(&lint.problem, lint.severity, Some(lint.kind))).collect()
    }

    pub fn of_finding(&mut self, finding: &Finding) -> Diagnostic {
        let fallback = || format!("`{}` fails", finding.test);
        let lines: Vec<_> = std::iter::once(&finding.message)
            .chain(&finding.help)
            .filter(|line| !line.is_empty())
            .cloned()
            .collect();
        let message = if lines.is_empty() { fallback() } else { lines.join("\n") };
        let mut diagnostic = self.placed(
            Some((&finding.file, finding.range)),
            finding.severity,
            finding.name.as_deref(),
            message,
        );
        let address = finding.see.as_deref().filter(|see| see.contains("://"));
        diagnostic.code_description =
            address.and_then(|see| Some(CodeDescription { href: see.parse().ok()? }));
        if let Some(location) = self.rule_of(finding) {
            let rule = DiagnosticRelatedInformation { location, message: "The rule".into() };
            diagnostic.related_information.get_or_insert_default().push(rule);
        }
        diagnostic
    }

    /// Where the rule that made a finding is written.
    pub fn rule_of(&mut self, finding: &Finding) -> Option<Location> {
        let rule = finding.rule.as_ref()?;
        let find = || uri_of(&self.built_in.file_of(rule, self.project)?);
        let uri = self.rule_files.entry(rule.file.clone()).or_insert_with(find).clone()?;
        let position = self.unit.position(rule.position);
        Some(Location::new(uri, Range::new(position, position)))
    }

    fn of_problem(&self, problem: &Problem, severity: Severity, kind: Option<&str>) -> Diagnostic {
        let message = std::iter::once(&problem.message)
            .chain(&problem.hint)
            .cloned()
            .collect::<Vec<_>>()
            .join("\n");
        self.placed(
            problem.file.as_deref().zip(problem.range),
            severity,
            kind.or(problem.code.as_deref()),
            message,
        )
    }

    fn is_here(&self, file: &str) -> bool {
        Path::new(file) == self.file.path || self.project.absolute(file) == self.file.path
    }

    /// What lies in another file is shown on the first line of this one, with a link.
    fn placed(
        &self,
        place: Option<(&str, obelus::Range)>,
        severity: Severity,
        code: Option<&str>,
        message: String,
    ) -> Diagnostic {
        let first_line = Range::new(Default::default(), lsp_types::Position::new(1, 0));
        let mut diagnostic = Diagnostic {
            range: first_line,
            severity: Some(match severity {
                Severity::Info => DiagnosticSeverity::INFORMATION,
                Severity::Warning => DiagnosticSeverity::WARNING,
                _ => DiagnosticSeverity::ERROR,
            }),
            code: code.map(|code| NumberOrString::String(code.into())),
            source: Some("obelus".into()),
            message,
            ..Diagnostic::default()
        };
        match place {
            Some((file, range)) if self.is_here(file) => diagnostic.range = self.unit.range(range),
            Some((file, range)) => {
                diagnostic.message = format!("{file}:{}: {}", range.start.line, diagnostic.message);
                let location = uri_of(&self.project.absolute(file))
                    .map(|uri| Location::new(uri, self.unit.range(range)));
                let link = location.map(|location| DiagnosticRelatedInformation {
                    location,
                    message: "The place".into(),
                });
                diagnostic.related_information = link.map(|link| vec![link]);
            }
            None => {}
        }
        diagnostic
    }
}
