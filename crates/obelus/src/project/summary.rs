//! The totals and the verdict of a run.

use std::fmt;

use obelus_report::Checked;

use super::timings::Timings;
use crate::{Problem, Severity, Status};

/// The totals and the verdict of a run. It displays as a sentence, such as "Found 2 errors in 1 of 9 files."
#[derive(Default)]
pub struct Summary {
    totals: obelus_report::Summary,
    timings: Timings,
    is_cut_short: bool,
    warnings: Vec<Problem>,
    notes: Vec<Problem>,
    pub(super) baseline: Option<String>,
}

impl Summary {
    pub(super) fn add(&mut self, checked: &Checked) {
        self.totals.add(obelus_report::Summary::of(checked));
        self.timings.add(checked);
    }

    pub(super) fn close(
        &mut self,
        is_whole: bool,
        warnings: &[obelus_xml::Problem],
        notes: &[obelus_xml::Problem],
    ) {
        (self.is_cut_short, self.warnings, self.notes) =
            (!is_whole, Problem::all(warnings), Problem::all(notes));
    }

    /// The command's exit status: `Error` if anything was left unchecked, and otherwise `Invalid` if a finding reaches
    /// [`fail_on`](crate::Builder::fail_on).
    pub fn status(&self) -> Status {
        if self.is_cut_short { Status::Error } else { Status::of(self.totals.status()) }
    }

    /// How many reports there are.
    pub fn files(&self) -> usize {
        self.totals.files
    }

    /// How many findings have a severity, not counting those that a baseline hides.
    pub fn findings(&self, severity: Severity) -> usize {
        self.totals.findings(severity.inner())
    }

    /// What is worth a warning and concerns no single document.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// What else is worth knowing, such as that a baseline records findings which are gone.
    pub fn notes(&self) -> &[Problem] {
        &self.notes
    }

    /// The text of the baseline that was [recorded](crate::Batch::record_baseline).
    pub fn baseline(&self) -> Option<&str> {
        self.baseline.as_deref()
    }

    /// A table of the slowest assertions, for people to read, if [timings](crate::Builder::timings) were taken.
    pub fn timings(&self) -> String {
        self.timings.table()
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.totals.sentence())
    }
}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Summary").field(&self.totals.sentence()).finish()
    }
}
