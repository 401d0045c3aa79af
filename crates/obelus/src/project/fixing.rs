//! Opens the documents of a project for fixing. Baselines do not count: old findings are there to be mended.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::Path;

use super::choose::Choice;
use super::walk::Target;
use super::{Batch, Project};
use crate::run::workers;
use crate::support::problem;
use crate::{Error, FixSelection, Revision};

impl Project {
    /// Reads and checks one document, or its [unsaved](Self::set_unsaved) text, so that fixes can be applied.
    pub fn revise(&self, path: impl AsRef<Path>) -> Result<Revision<'_>, Error> {
        let batch = self.batch(&[&path])?;
        match &batch.targets[..] {
            [target] if !self.absolute(&path).is_dir() => Ok(batch.revision(target)),
            _ => Err(Error::new(vec![problem(format!(
                "{} is not a document to check",
                path.as_ref().display()
            ))])),
        }
    }
}

impl<'a> Batch<'a> {
    /// Applies the selected fixes to each document, in memory. `each` gets the revisions one at a time and in
    /// order, and may [save](Revision::save) them or end the run.
    ///
    /// It fails as [`run`](Self::run) does, and in the end if no rule has a fix that a glob matches.
    pub fn fix(
        self,
        selection: &FixSelection,
        mut each: impl FnMut(Revision<'a>) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        self.require_settings_first()?;
        let (mut checkers, mut is_whole) = (Vec::new(), true);
        let work = |target: &Target| {
            let mut revision = self.revision(target);
            revision.apply_all(selection);
            revision
        };
        workers::for_each_in_order(&self.targets, workers::count(self.threads), work, |revision| {
            for checker in revision.checkers() {
                if !checkers.iter().any(|known| std::sync::Arc::ptr_eq(known, checker)) {
                    checkers.push(checker.clone());
                }
            }
            is_whole = !self.cancel.is_cancelled() && each(revision).is_continue();
            if is_whole { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        if self.cancel.is_cancelled() {
            return Err(Error::new(vec![problem("the run was cancelled")]));
        }
        let schemas = checkers.iter().flat_map(|checker| &checker.schemas);
        let known: BTreeSet<_> = schemas.flat_map(|compiled| compiled.schema.fix_ids()).collect();
        let unmatched = selection.unmatched(&known);
        if is_whole && !checkers.is_empty() && !unmatched.is_empty() {
            Err(Error::new(unmatched))
        } else {
            Ok(())
        }
    }

    /// A misspelt phase or parameter shows only when all documents have chosen their rules. That is too late for
    /// files that were written meanwhile, so they are all checked first.
    fn require_settings_first(&self) -> Result<(), Error> {
        let settings = &self.project.engine.settings;
        let has_settings = settings.phase.is_some()
            || !settings.parameters.is_empty()
            || !settings.select.is_empty();
        if has_settings
            && self.given.is_empty()
            && self.targets.iter().all(|target| target.path.is_some())
        {
            self.project
                .batch(&self.named)?
                .threads(self.threads)
                .run(drop, ControlFlow::Continue)?;
        }
        Ok(())
    }

    fn revision(&self, target: &Target) -> Revision<'a> {
        let (project, config) = (self.project, target.config.as_deref());
        let (engine, access) = (&project.engine, &project.engine.access);
        let path = target.path.as_ref().map(|path| access.absolute(path));
        match target.refused(access) {
            Some(refused) => Revision::unread(engine, refused),
            None => Revision::open(
                engine,
                target.place(access),
                target.config.clone(),
                |document, reader| {
                    Choice { project, config, path: path.as_deref(), document, reader }
                        .make(&self.given)
                },
            ),
        }
    }
}
