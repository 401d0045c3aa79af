//! Gaps that only a whole run can tell. A document raises a doubt, which a later document may still settle.

use std::sync::{Arc, Mutex};

use foldhash::HashSet;
use obelus_report::Checked;
use obelus_xml::Gap;

use super::silence::Silence;
use crate::gaps;
use crate::load::Checker;
use crate::load::select::IdGlobs;
use crate::support::{Problems, lock, problem};

pub enum Doubt {
    /// No rule fired on the document.
    Silence,
    /// A setting means nothing to the document's rules.
    Setting {
        /// What a document that makes use of the setting settles.
        key: String,
        gap: Box<Gap>,
        /// False if documents outside this run may make use of it, so that it is only worth a warning.
        is_certain: bool,
    },
}

/// What the documents of a run have settled so far.
#[derive(Default)]
pub struct Doubts {
    silence: Silence,
    settled: Mutex<HashSet<String>>,
    /// The checkers, by their addresses in memory, that have been held against the selection.
    seen: Mutex<HashSet<usize>>,
}

impl Doubts {
    pub fn settle(&self, key: String) {
        lock(&self.settled).insert(key);
    }

    pub fn is_settled(&self, key: &str) -> bool {
        lock(&self.settled).contains(key)
    }

    pub fn is_open(&self, doubt: &Doubt) -> bool {
        match doubt {
            Doubt::Silence => !self.silence.is_broken(),
            Doubt::Setting { key, .. } => !self.is_settled(key),
        }
    }

    /// Takes note of whether rules fired.
    pub fn of_silence(&self, checked: &Checked) -> Option<Doubt> {
        self.silence.note(checked).then_some(Doubt::Silence)
    }

    /// Doubts each glob of `--select` that matches nothing in the active patterns.
    pub fn of_selection(&self, select: &IdGlobs, checkers: &[Arc<Checker>]) -> Vec<Doubt> {
        if select.is_empty() || checkers.is_empty() {
            return Vec::new();
        }
        let key = |glob| format!("select {glob}");
        for checker in
            checkers.iter().filter(|one| lock(&self.seen).insert(Arc::as_ptr(one).addr()))
        {
            let active = checker.active_ids();
            let matching =
                select.each(active.iter().map(String::as_str)).filter(|(_, matches)| *matches);
            matching.for_each(|(glob, _)| self.settle(key(glob)));
        }
        let doubt = |(glob, _)| {
            let message =
                format!("`{glob}`, given to --select, matches only assertions that do not run");
            let hint = "they are outside the active phase, or turned off: try --phase '#ALL'";
            let gap =
                Box::new(Gap::new(gaps::INACTIVE_SELECTION, problem(message).with_hint(hint)));
            Doubt::Setting { key: key(glob), gap, is_certain: true }
        };
        select.each([]).map(doubt).collect()
    }

    /// Turns the doubts that are still open at the end of the run into the document's gaps.
    pub fn conclude(&self, doubts: Vec<Doubt>, checked: &mut Checked) {
        for doubt in doubts.into_iter().filter(|doubt| self.is_open(doubt)) {
            match doubt {
                Doubt::Silence => checked.setup_gaps.push(self.silence.gap(checked)),
                Doubt::Setting { gap, is_certain: true, .. } => checked.setup_gaps.push(*gap),
                Doubt::Setting { gap, .. } => checked.warnings.push(gap.problem),
            }
        }
    }

    /// What else the user should hear at the end.
    pub fn warnings(&self) -> Problems {
        self.silence.warnings()
    }
}
