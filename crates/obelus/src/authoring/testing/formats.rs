//! Trials as text, JSON and JUnit XML.

use std::fmt::Write;

use foldhash::{HashMap, HashSet};
use obelus_report::count;
use obelus_report::escape::{self, attribute, xml_text};
use obelus_schematron::Severity;
use serde_json::{Value, json};

use super::TestStatus::{Error, Failed, Passed, Pending};
use super::{TestCase, Trial};
use crate::{Problem, Style};

/// The most unexercised assertions that text lists for rules that are no pack. Published rule sets have hundreds.
const LISTED: usize = 20;

impl Trial {
    /// The failures and the totals, as the command shows them.
    pub fn show(&self, strict: bool, style: Style) -> String {
        if !self.errors.is_empty() {
            return String::new();
        }
        let (terminal, mut out) = (style.terminal(), String::new());
        let mut seen = HashSet::default();
        // The errors of a pack's examples are among the remarks of their reports.
        for case in self.cases.iter().filter(|case| !self.is_pack || case.status != Error) {
            let Some(problem) = &case.problem else { continue };
            // One error spoils all expectations of its scenario.
            if case.status != Error || seen.insert(problem.to_string()) {
                out += &terminal.block(Severity::Error, &problem.block);
            }
        }
        let listed = if self.is_pack { usize::MAX } else { LISTED };
        let in_a_line = Style { concise: true, ..style }.terminal();
        for problem in self.unexercised.iter().take(listed) {
            out += &in_a_line.block(Severity::Warning, &problem.block);
        }
        if self.unexercised.len() > listed {
            let more = self.unexercised.len() - listed;
            let _ = writeln!(out, "... and {more} more, which --format json lists");
        }
        let mood = match self.passes(strict) {
            true => self.unexercised.first().map(|_| Severity::Warning),
            false => Some(Severity::Error),
        };
        out + &terminal.paint(mood, &self.totals()) + "\n"
    }

    fn totals(&self) -> String {
        let test = if self.is_pack { "example" } else { "test" };
        let coverage = match self.unexercised.len() {
            0 => "every assertion is exercised".to_owned(),
            left => format!("no {test} exercises {}", count(left, "assertion")),
        };
        let name = escape::line(&self.name);
        if self.is_pack {
            let passed = self.examples.iter().filter(|example| example.passes()).count();
            let examples = count(self.examples.len(), "example");
            return format!("{name}: {passed} of {examples} passed; {coverage}.");
        }
        let all = count(self.cases.len(), "expectation");
        let mut totals = format!("{name}: {} of {all} passed", self.count(Passed));
        for (status, words) in
            [(Failed, "failed"), (Error, "could not be run"), (Pending, "pending")]
        {
            if self.count(status) > 0 {
                let _ = write!(totals, ", {} {words}", self.count(status));
            }
        }
        format!("{totals}; {coverage}.")
    }

    /// The trials as one JSON object. Its `failed` includes what could not be run.
    pub fn json(trials: &[Self]) -> String {
        let problems = |all: &[Problem]| all.iter().map(problem_json).collect::<Vec<_>>();
        let one = |trial: &Self| {
            let mut object = counts(std::slice::from_ref(trial));
            object["name"] = trial.name.as_str().into();
            object["cases"] = trial.cases.iter().map(case_json).collect();
            object["unexercised"] = problems(&trial.unexercised).into();
            object["warnings"] = problems(&trial.warnings).into();
            object
        };
        let (mut top, mut out) = (counts(trials), String::new());
        top["trials"] = trials.iter().map(one).collect();
        escape::json(&mut out, &top, false);
        out + "\n"
    }

    /// The trials as JUnit XML, with a suite for each. If `strict`, an unexercised assertion is a failure.
    pub fn junit(trials: &[Self], strict: bool) -> String {
        let mut out = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        out.push_str("<testsuites name=\"obelus\">\n");
        for trial in trials {
            let unexercised = if strict { &trial.unexercised[..] } else { &[] };
            let failure = |one: &Problem| TestCase::of_problem(&trial.name, Failed, one.clone());
            let extra: Vec<_> = unexercised.iter().map(failure).collect();
            out.push_str("  <testsuite");
            attribute(&mut out, "name", &trial.name);
            let _ = writeln!(
                out,
                " tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\">",
                trial.cases.len() + extra.len(),
                trial.count(Failed) + extra.len(),
                trial.count(Error),
                trial.count(Pending)
            );
            // Servers keep only one case of a name.
            let mut names = HashMap::default();
            for case in trial.cases.iter().chain(&extra) {
                let times = names.entry((&case.file, &case.label)).or_insert(0);
                *times += 1;
                case_junit(&mut out, case, *times);
            }
            out.push_str("  </testsuite>\n");
        }
        out + "</testsuites>\n"
    }
}

fn counts(trials: &[Trial]) -> Value {
    let sum = |status| trials.iter().map(|trial| trial.count(status)).sum::<usize>();
    json!({
        "passed": sum(Passed),
        "failed": sum(Failed) + sum(Error),
        "pending": sum(Pending),
        "errors": sum(Error),
    })
}

fn problem_json(Problem { message, hint, file, line, column, .. }: &Problem) -> Value {
    json!({"message": message, "hint": hint, "file": file, "line": line, "column": column})
}

fn case_json(TestCase { file, line, label, status, problem }: &TestCase) -> Value {
    let mut object = json!({"file": file, "line": line, "label": label, "status": status.as_str()});
    if let Some(problem) = problem {
        object["problem"] = problem_json(problem);
        object["details"] = problem.block.help.clone().into();
    }
    object
}

fn case_junit(out: &mut String, case: &TestCase, times: usize) {
    let name = if times > 1 { format!("{} ({times})", case.label) } else { case.label.clone() };
    out.push_str("    <testcase");
    attribute(out, "classname", &case.file);
    attribute(out, "name", &name);
    attribute(out, "file", &case.file);
    case.line.inspect(|line| attribute(out, "line", &line.to_string()));
    match (&case.problem, case.status) {
        (Some(problem), status) => {
            let element = if status == Error { "error" } else { "failure" };
            out.extend([">\n      <", element]);
            attribute(out, "message", &problem.message);
            out.push('>');
            let place = format!("{}:{}: {}", case.file, case.line.unwrap_or(1), problem.message);
            let lines = [&place].into_iter().chain(&problem.block.help);
            xml_text(out, &lines.map(String::as_str).collect::<Vec<_>>().join("\n"));
            out.extend(["</", element, ">\n    </testcase>\n"]);
        }
        (None, Pending) => out.push_str(">\n      <skipped/>\n    </testcase>\n"),
        (None, _) => out.push_str("/>\n"),
    }
}
