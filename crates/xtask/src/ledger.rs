//! Holds the results of a suite against its list of known failures, which can only shrink.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, ensure};

pub struct Ledger {
    /// The known failures that have not come up yet, with their reasons.
    known: BTreeMap<String, String>,
    passed: usize,
    failed_as_known: usize,
    surprises: usize,
}

impl Ledger {
    /// Reads a list in `tests/conformance`, with a line `case: reason` for each known failure, and `#` before
    /// comments. It lies outside this crate, so embedding it would break `cargo package --workspace`.
    pub fn new(name: &str) -> anyhow::Result<Self> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/conformance").join(name);
        let list =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let lines = list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        let entries = lines.map(|line| {
            let (case, reason) =
                line.split_once(": ").with_context(|| format!("no reason is given: {line}"))?;
            Ok((case.into(), reason.into()))
        });
        Ok(Self {
            known: entries.collect::<anyhow::Result<_>>()?,
            passed: 0,
            failed_as_known: 0,
            surprises: 0,
        })
    }

    pub fn record(&mut self, case: &str, outcome: anyhow::Result<()>) {
        match (outcome, self.known.remove(case)) {
            (Ok(()), None) => self.passed += 1,
            (Err(_), Some(_)) => self.failed_as_known += 1,
            (Ok(()), Some(_)) => {
                self.surprise(case, "passes now: take it off the list of known failures")
            }
            (Err(error), None) => self.surprise(case, &format!("{error:#}")),
        }
    }

    /// Forgets the known failures that have not come up, for a suite whose copies hold different cases.
    pub fn forget_absent(&mut self) {
        self.known.clear();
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
        let Self { passed, failed_as_known, surprises, .. } = self;
        println!(
            "{suite}: {passed} passed, {failed_as_known} known failures, {surprises} unexpected"
        );
        ensure!(passed > 0, "no case of {suite} was found");
        ensure!(surprises == 0, "{suite} did not go as expected");
        Ok(())
    }
}
