//! The totals of a run.

use std::collections::BTreeMap;

use obelus_schematron::Severity;

use crate::{Checked, FindingView, Status};

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub files: usize,
    pub files_with_findings: usize,
    /// How many files could not be checked, or not fully.
    pub unchecked: usize,
    /// How many files have a finding that fails the run.
    failing: usize,
    /// How many findings a baseline took out.
    known: usize,
    /// How many findings are counted but not shown.
    omitted: usize,
    /// The number of findings, indexed by severity.
    findings: [usize; 4],
    /// The findings of each assertion, for the formats that list them.
    pub(crate) rules: BTreeMap<(String, Severity), RuleTotal>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RuleTotal {
    pub count: usize,
    pub see: Option<String>,
    /// For the formats that describe their rules.
    pub description: Option<[String; 2]>,
}

const GRAVEST_FIRST: [Severity; 4] =
    [Severity::Fatal, Severity::Error, Severity::Warning, Severity::Info];

/// A number with its noun, such as "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Summary {
    pub fn of(report: &Checked) -> Self {
        let mut findings = [0; 4];
        report.severities().for_each(|severity| findings[severity as usize] += 1);
        Self {
            files: 1,
            files_with_findings: usize::from(findings != [0; 4]),
            unchecked: usize::from(report.faults().next().is_some()),
            failing: usize::from(report.fails()),
            known: report.known,
            omitted: report.omitted.len(),
            findings,
            rules: BTreeMap::new(),
        }
    }

    pub(crate) fn count_by_rule(&mut self, finding: &FindingView) -> &mut RuleTotal {
        let first = || RuleTotal { see: finding.see().map(str::to_owned), ..RuleTotal::default() };
        let key = (finding.key().into_owned(), finding.severity);
        let total = self.rules.entry(key).or_insert_with(first);
        total.count += 1;
        total
    }

    pub fn add(&mut self, other: Self) {
        self.files += other.files;
        self.files_with_findings += other.files_with_findings;
        self.unchecked += other.unchecked;
        self.failing += other.failing;
        self.known += other.known;
        self.omitted += other.omitted;
        self.findings.iter_mut().zip(other.findings).for_each(|(total, more)| *total += more);
        for (key, total) in other.rules {
            let count = total.count;
            self.rules.entry(key).or_insert(RuleTotal { count: 0, ..total }).count += count;
        }
    }

    /// How many findings have a severity.
    pub fn findings(&self, severity: Severity) -> usize {
        self.findings[severity as usize]
    }

    pub fn gravest(&self) -> Option<Severity> {
        GRAVEST_FIRST.into_iter().find(|&severity| self.findings[severity as usize] > 0)
    }

    /// The status of the whole run.
    pub fn status(&self) -> Status {
        if self.unchecked > 0 {
            Status::Error
        } else if self.failing > 0 {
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
        let omitted = (self.omitted > 0)
            .then(|| format!("The report leaves out {}.", count(self.omitted, "finding")));
        [verdict, unchecked, known, omitted].into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}
