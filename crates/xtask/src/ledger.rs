//! Holds the results of a suite against its list of known failures, which can only shrink.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, ensure};

pub struct Ledger {
    /// The known failures that have not come up yet, each with a text that its failure must hold.
    known: BTreeMap<String, String>,
    /// The fewest cases that a whole run may have. Fewer mean that the runner has lost some.
    floor: usize,
    passed: usize,
    failed_as_known: usize,
    surprises: usize,
}

impl Ledger {
    /// Reads a list in `tests/conformance`. It lies outside this crate, so embedding it would break
    /// `cargo package --workspace`.
    pub fn new(name: &str) -> anyhow::Result<Self> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/conformance").join(name);
        let list =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Self::parse(&list).with_context(|| format!("in {}", path.display()))
    }

    /// A list has a line `cases: N`, then a line `case: reason => symptom` for each known failure, and `#` before
    /// comments. The symptom is a part of the failure's message.
    fn parse(list: &str) -> anyhow::Result<Self> {
        let mut lines = list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        let floor = lines.next().and_then(|line| line.strip_prefix("cases: ")?.parse().ok());
        let entry = |line: &str| {
            let (case, rest) = line.split_once(": ")?;
            let (_reason, symptom) = rest.split_once(" => ")?;
            Some((case.to_owned(), symptom.to_owned())).filter(|_| !symptom.is_empty())
        };
        let entries = lines.map(|line| {
            entry(line).with_context(|| format!("this is not `case: reason => symptom`: {line}"))
        });
        Ok(Self {
            floor: floor.context("the list must start with `cases: N`")?,
            known: entries.collect::<anyhow::Result<_>>()?,
            passed: 0,
            failed_as_known: 0,
            surprises: 0,
        })
    }

    pub fn record(&mut self, case: &str, outcome: anyhow::Result<()>) {
        match (outcome, self.known.remove(case)) {
            (Ok(()), None) => self.passed += 1,
            (Err(error), Some(symptom)) if format!("{error:#}").contains(&symptom) => {
                self.failed_as_known += 1
            }
            (Err(error), Some(symptom)) => self
                .surprise(case, &format!("is listed as failing with `{symptom}`, but: {error:#}")),
            (Ok(()), Some(_)) => {
                self.surprise(case, "passes now: take it off the list of known failures")
            }
            (Err(error), None) => self.surprise(case, &format!("{error:#}")),
        }
    }

    /// Expects neither all cases nor all known failures, for a run of a part of the suite.
    pub fn expect_only_a_part(&mut self) {
        self.known.clear();
        self.floor = 1;
    }

    fn surprise(&mut self, case: &str, what: &str) {
        println!("{case}: {what}");
        self.surprises += 1;
    }

    /// Prints the totals, and fails unless all went as the list says.
    pub fn finish(mut self, suite: &str) -> anyhow::Result<()> {
        for case in std::mem::take(&mut self.known).keys() {
            self.surprise(case, "is on the list of known failures, but not in the suite");
        }
        let Self { passed, failed_as_known, surprises, floor, .. } = self;
        println!(
            "{suite}: {passed} passed, {failed_as_known} known failures, {surprises} unexpected"
        );
        let cases = passed + failed_as_known + surprises;
        ensure!(cases >= floor, "{suite} has at least {floor} cases, but only {cases} were run");
        ensure!(surprises == 0, "{suite} did not go as expected");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;

    use super::Ledger;

    /// Whether a run goes as listed, given the message of each case's failure.
    fn goes_as_listed(cases: &[(&str, Option<&str>)]) -> bool {
        let mut ledger = Ledger::parse("# comment\ncases: 2\nb: it is odd => too odd").unwrap();
        for (case, failure) in cases {
            ledger.record(case, failure.map_or(Ok(()), |message| Err(anyhow!("{message}"))));
        }
        ledger.finish("suite").is_ok()
    }

    #[test]
    fn only_the_listed_failures_are_accepted() {
        assert!(goes_as_listed(&[("a", None), ("b", Some("far too odd"))]));
        assert!(!goes_as_listed(&[("a", None), ("b", Some("a panic"))]));
        assert!(!goes_as_listed(&[("a", None), ("b", None)]));
        assert!(!goes_as_listed(&[("a", Some("too odd")), ("b", Some("too odd"))]));
        assert!(!goes_as_listed(&[("a", None), ("c", None)]));
        assert!(!goes_as_listed(&[("b", Some("too odd"))]));
    }
}
