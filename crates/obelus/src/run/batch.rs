//! Checks many documents, and hands over their reports in order once nothing can change them any more.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use obelus_report::Checked;

use super::doubts::{Doubt, Doubts};
use super::workers;
use crate::support::problem;

/// Roughly how many bytes of reports may wait for a doubt to be settled. Beyond that the oldest go without the gap,
/// which the later ones still carry into the verdict.
const HELD_BYTES: usize = 256 << 20;

/// A checked document that may still gain gaps.
pub struct Pending {
    pub checked: Checked,
    pub doubts: Vec<Doubt>,
    /// Whether a gap makes it not checked.
    pub is_strict: bool,
}

enum Waiting<R> {
    Ready(R),
    InDoubt(Box<Pending>),
}

impl Pending {
    fn is_in_doubt(&self, doubts: &Doubts) -> bool {
        self.doubts.iter().any(|doubt| doubts.is_open(doubt))
    }

    /// The document's report, with the doubts that are still open as gaps.
    pub fn conclude(mut self, doubts: &Doubts) -> Checked {
        doubts.conclude(self.doubts, &mut self.checked);
        if self.is_strict && self.checked.gaps().next().is_some() {
            let refusal = problem("a file with a gap counts as not checked, since `strict` is on");
            self.checked.errors.push(refusal);
        }
        self.checked
    }

    /// Findings keep the document's text, and SVRL a record of each pattern.
    fn weight(&self) -> usize {
        let Checked { runs, .. } = &self.checked;
        let texts = self.checked.findings_as_found().filter_map(|finding| finding.location());
        let text = texts.map(|location| location.source.text().len()).next().unwrap_or(0);
        1024 + 3 * text + 128 * runs.iter().map(|run| run.outcome.patterns.len()).sum::<usize>()
    }
}

/// `check` and `work` run on any of the threads, and `each` gets the results one at a time.
pub fn check_all<T: Sync, R: Send>(
    targets: &[T],
    threads: usize,
    doubts: &Doubts,
    check: impl Fn(&T) -> Pending + Sync,
    work: impl Fn(Checked) -> R + Sync,
    mut each: impl FnMut(R) -> ControlFlow<()> + Send,
) -> ControlFlow<()> {
    let start = |target: &T| {
        let pending = check(target);
        let weight = pending.weight();
        if pending.is_in_doubt(doubts) {
            (Waiting::InDoubt(Box::new(pending)), weight)
        } else {
            (Waiting::Ready(work(pending.conclude(doubts))), weight)
        }
    };
    let finish = |waiting| match waiting {
        Waiting::Ready(result) => result,
        Waiting::InDoubt(pending) => work(pending.conclude(doubts)),
    };
    let (mut queue, mut held, mut flow) = (VecDeque::new(), 0, ControlFlow::Continue(()));
    workers::for_each_in_order(targets, threads, start, |(waiting, weight)| {
        queue.push_back((waiting, weight));
        held += weight;
        while flow.is_continue() {
            let is_last = queue.len() == 1;
            match queue.front_mut() {
                None => break,
                Some((Waiting::InDoubt(pending), _)) if pending.is_in_doubt(doubts) => {
                    if held <= HELD_BYTES || is_last {
                        break;
                    }
                    pending.doubts.clear();
                }
                Some(_) => {}
            }
            if let Some((waiting, weight)) = queue.pop_front() {
                held -= weight;
                flow = each(finish(waiting));
            }
        }
        flow
    });
    flow?;
    queue.into_iter().try_for_each(|(waiting, _)| each(finish(waiting)))
}
