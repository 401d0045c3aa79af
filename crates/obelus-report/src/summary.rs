//! The totals of a run.

use std::collections::BTreeMap;

use obelus_schematron::Severity;

use crate::{Finding, Report, Status};

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub files: usize,
    pub files_with_findings: usize,
    /// How many files could not be checked, or not fully.
    pub unchecked: usize,
    /// How many findings a baseline took out.
    known: usize,
    /// The number of findings, indexed by severity.
    findings: [usize; 4],
    /// The findings of each assertion, for the formats that list them.
    pub(crate) rules: BTreeMap<(String, Severity), RuleTotal>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RuleTotal {
    pub count: usize,
    pub see: Option<String>,
}

const GRAVEST_FIRST: [Severity; 4] =
    [Severity::Fatal, Severity::Error, Severity::Warning, Severity::Info];

/// A number with its noun, such as "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Summary {
    pub(crate) fn of(report: &Report) -> Self {
        let mut findings = [0; 4];
        report.severities().for_each(|severity| findings[severity as usize] += 1);
        Self {
            files: 1,
            files_with_findings: usize::from(findings != [0; 4]),
            unchecked: usize::from(report.faults().next().is_some()),
            known: report.known,
            findings,
            rules: BTreeMap::new(),
        }
    }

    pub(crate) fn count_by_rule(&mut self, finding: &Finding) {
        let total = self.rules.entry((finding.key().into_owned(), finding.severity()));
        total
            .or_insert_with(|| RuleTotal { count: 0, see: finding.see().map(str::to_owned) })
            .count += 1;
    }

    pub fn add(&mut self, other: Self) {
        self.files += other.files;
        self.files_with_findings += other.files_with_findings;
        self.unchecked += other.unchecked;
        self.known += other.known;
        self.findings.iter_mut().zip(other.findings).for_each(|(total, more)| *total += more);
        for (key, RuleTotal { count, see }) in other.rules {
            self.rules.entry(key).or_insert(RuleTotal { count: 0, see }).count += count;
        }
    }

    pub fn gravest(&self) -> Option<Severity> {
        GRAVEST_FIRST.into_iter().find(|&severity| self.findings[severity as usize] > 0)
    }

    /// The status of the whole run.
    pub fn status(&self, threshold: Option<Severity>) -> Status {
        if self.unchecked > 0 {
            Status::Error
        } else if threshold.is_some() && self.gravest() >= threshold {
            Status::Invalid
        } else {
            Status::Valid
        }
    }

    /// The totals in words.
    pub fn sentence(&self) -> String {
        let nouns = ["fatal error", "error", "warning", "note"];
        let totals =
            GRAVEST_FIRST.iter().map(|&severity| self.findings[severity as usize]).zip(nouns);
        let found: Vec<_> = totals
            .filter(|&(total, _)| total > 0)
            .map(|(total, noun)| count(total, noun))
            .collect();
        let files = count(self.files, "file");
        let place = if self.files_with_findings == self.files {
            files.clone()
        } else {
            format!("{} of {files}", self.files_with_findings)
        };
        let verdict = match found.as_slice() {
            [] if self.unchecked > 0 => None,
            [] => Some(format!(
                "Checked {files}: no {}findings.",
                if self.known > 0 { "new " } else { "" }
            )),
            [only] => Some(format!("Found {only} in {place}.")),
            [most @ .., last] => Some(format!("Found {} and {last} in {place}.", most.join(", "))),
        };
        let unchecked = (self.unchecked > 0)
            .then(|| format!("{} of {files} could not be checked.", self.unchecked));
        let known = (self.known > 0)
            .then(|| format!("The baseline hides {}.", count(self.known, "known finding")));
        [verdict, unchecked, known].into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}
