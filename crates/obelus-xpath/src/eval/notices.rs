//! What a run has to tell beside its results: warnings, and gaps in what it checked.

use obelus_xml::Gap;

use super::Run;
use crate::Error;

#[derive(Clone, Default)]
pub(super) struct Notices {
    warnings: Vec<Error>,
    gaps: Vec<Gap>,
}

impl Notices {
    pub fn len(&self) -> usize {
        self.warnings.len() + self.gaps.len()
    }
}

impl Run<'_> {
    /// Records something that the user should know, and that leaves nothing unchecked.
    pub fn warn(&self, warning: Error) {
        self.add_notices(Notices { warnings: vec![warning], gaps: Vec::new() });
    }

    /// Records that something went unchecked. The kinds are in [`crate::gaps`].
    pub fn leave_gap(&self, kind: &'static str, cause: Error) {
        self.add_gaps(&[Gap { kind, problem: cause.into() }]);
    }

    pub(crate) fn add_gaps(&self, gaps: &[Gap]) {
        self.add_notices(Notices { warnings: Vec::new(), gaps: gaps.to_vec() });
    }

    pub(super) fn add_notices(&self, more: Notices) {
        if more.len() > 0 {
            self.has_side_effects.set(true);
            let mut notices = self.notices.borrow_mut();
            notices.warnings.extend(more.warnings);
            notices.gaps.extend(more.gaps);
        }
    }

    /// The warnings since the last call.
    pub fn take_warnings(&self) -> Vec<Error> {
        std::mem::take(&mut self.notices.borrow_mut().warnings)
    }

    /// The gaps since the last call. One cause may give the same gap several times.
    pub fn take_gaps(&self) -> Vec<Gap> {
        std::mem::take(&mut self.notices.borrow_mut().gaps)
    }
}
