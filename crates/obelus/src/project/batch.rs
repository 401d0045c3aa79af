//! One run over some of a project's documents.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use obelus_report::{Checked, count};
use obelus_schematron::Severity;
use obelus_xml::{Gap, Problem};

use super::Project;
use super::baseline::Baseline;
use super::choose::Choice;
use super::summary::Summary;
use super::unmatched::{Survey, survey};
use super::walk::{Target, Walk};
use crate::load::Checker;
use crate::load::unmatched::{idle_ignores, require_settings};
use crate::run::batch::{Pending, check_all};
use crate::run::document::{Job, Spread};
use crate::run::doubts::Doubts;
use crate::run::workers;
use crate::support::{Problems, lock, problem};
use crate::{Error, Report};

/// Ends a [`Batch`] from another thread. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes the batches that were given this stop soon, also in the middle of a document.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Documents that are found but not yet checked.
#[must_use = "nothing is checked until `run` is called"]
pub struct Batch<'a> {
    pub(super) project: &'a Project,
    pub(super) given: Vec<Arc<Checker>>,
    pub(crate) targets: Vec<Target>,
    /// The paths that were named, as opposed to met.
    pub(super) named: Vec<PathBuf>,
    pub(super) surveys: BTreeMap<PathBuf, Survey>,
    /// What the walk left out. It concerns all documents.
    gaps: Vec<Gap>,
    warnings: Problems,
    /// The files that the caller will write, as named and with their links followed.
    pub(super) outputs: Vec<(PathBuf, PathBuf)>,
    pub(super) threads: usize,
    pub(super) cancel: Cancel,
    records_at: Option<PathBuf>,
}

/// What the threads of a run share.
struct Running<'a> {
    batch: &'a Batch<'a>,
    job: Job<'a>,
    doubts: Doubts,
    /// By their absolute paths.
    baselines: BTreeMap<PathBuf, Baseline>,
    /// The baseline that is being made, and the one that it will replace.
    recording: Option<(Baseline, Baseline)>,
    totals: Mutex<Totals>,
}

#[derive(Default)]
struct Totals {
    summary: Summary,
    used: Vec<Arc<Checker>>,
    recorded: BTreeMap<super::baseline::Entry, usize>,
    /// How many of the baselines' findings no longer occur.
    gone: usize,
}

impl<'a> Batch<'a> {
    pub(super) fn new<'p>(
        project: &'a Project,
        paths: impl Iterator<Item = &'p Path>,
    ) -> Result<Self, Problems> {
        let (given, access) = (project.given()?, &project.engine.access);
        let named: Vec<_> = paths.map(Path::to_owned).collect();
        let mut walk = Walk::new(access, project.configs());
        walk.excludes_named_files = project.engine.settings.force_exclude;
        named.iter().try_for_each(|path| walk.add(path)).map_err(|problem| vec![problem])?;
        let surveys = survey(&walk, access);
        let Walk { targets, gaps, warnings, .. } = walk;
        let (outputs, cancel) = Default::default();
        Ok(Self {
            project,
            given,
            targets,
            named,
            surveys,
            gaps,
            warnings,
            outputs,
            threads: 0,
            cancel,
            records_at: None,
        })
    }

    /// How many reports it will give.
    pub fn len(&self) -> usize {
        self.targets.len()
    }

    /// Whether it will give no report, as when all files are excluded.
    pub fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    /// Keeps only the documents whose absolute paths `keep` wants.
    pub fn retain(&mut self, mut keep: impl FnMut(&Path) -> bool) {
        let access = &self.project.engine.access;
        self.targets
            .retain(|target| target.path.as_ref().is_some_and(|path| keep(&access.absolute(path))));
    }

    /// Uses up to so many threads, or one a core for 0, which is the default. A large document is also spread over
    /// rayon's global pool, unless this is 1.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = count;
        self
    }

    /// Lets another thread end the run, which then fails.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.cancel = cancel.clone();
        self
    }

    /// Takes all findings out of the reports and into [`Summary::baseline`], which is to be saved at `path`. For a
    /// document that cannot be checked, it keeps what the baseline there records.
    pub fn record_baseline(mut self, path: impl Into<PathBuf>) -> Self {
        self.records_at = Some(path.into());
        self
    }

    /// Checks the documents. `work` gets each report on any of the threads. `each` gets what that gives, one at a
    /// time and in order, and may end the run. Only a bounded number of reports wait for their turn.
    ///
    /// It fails if it is cancelled, or if a phase, a parameter or a selection means nothing to any of the rules.
    pub fn run<T: Send>(
        self,
        work: impl Fn(Report) -> T + Sync,
        mut each: impl FnMut(T) -> ControlFlow<()> + Send,
    ) -> Result<Summary, Error> {
        let threads = workers::count(self.threads);
        let running = Running::new(&self, threads).map_err(|problem| Error::new(vec![problem]))?;
        let flow = check_all(
            &self.targets,
            threads,
            &running.doubts,
            |target| running.check(target),
            |checked| {
                lock(&running.totals).summary.add(&checked);
                work(Report::new(checked))
            },
            |result| if self.cancel.is_cancelled() { ControlFlow::Break(()) } else { each(result) },
        );
        if self.cancel.is_cancelled() {
            return Err(Error::new(vec![problem("the check was cancelled")]));
        }
        running.close(flow.is_continue()).map_err(Error::new)
    }
}

impl<'a> Running<'a> {
    fn new(batch: &'a Batch<'a>, threads: usize) -> Result<Self, Problem> {
        let engine = &batch.project.engine;
        let spread = match (threads, batch.len()) {
            _ if engine.settings.survives_fork => Spread::Never,
            (1, _) => Spread::Never,
            (_, 1) => Spread::Always,
            _ => Spread::IfLarge,
        };
        let job = Job {
            surroundings: None,
            spread,
            clock: Some(engine.clock()),
            cancelled: Some(&batch.cancel.0),
        };
        let recording = batch.records_at.as_ref().map(|path| {
            let empty = || Baseline::new(path, &engine.access);
            let is_file = engine.access.absolute(path).is_file();
            let earlier = is_file.then(|| Baseline::read(path, &engine.access).ok()).flatten();
            (empty(), earlier.unwrap_or_else(empty))
        });
        let mut baselines = BTreeMap::new();
        for path in batch.baselines() {
            engine.access.trail.add(&engine.access.absolute(path));
            baselines.insert(path.to_owned(), Baseline::read(path, &engine.access)?);
        }
        let (doubts, totals) = Default::default();
        Ok(Self { batch, job, doubts, baselines, recording, totals })
    }

    fn check(&self, target: &Target) -> Pending {
        let Batch { project, surveys, .. } = self.batch;
        let (settings, config) = (&project.engine.settings, target.config.as_deref());
        let (mut checked, checkers) = self.apply_rules(target);
        let mut doubts = Vec::from_iter(self.doubts.of_silence(&checked));
        if !checkers.is_empty() {
            checked.setup_gaps.extend(self.batch.gaps.iter().cloned());
            doubts.extend(self.doubts.of_selection(&settings.select, &checkers));
            if let Some(survey) = config.and_then(|config| surveys.get(config.folder())) {
                checked.setup_gaps.extend(survey.gaps.iter().cloned());
                doubts.extend(survey.doubt(project, &checkers, &self.doubts));
            }
        }
        let fail_on = settings.fail_on.or(config.and_then(|config| config.fail_on));
        checked.fail_on = fail_on.unwrap_or(Some(Severity::Error));
        self.apply_baseline(&mut checked, target);
        project.engine.trim(&mut checked);

        let used = &mut lock(&self.totals).used;
        for checker in checkers {
            if !used.iter().any(|known| Arc::ptr_eq(known, &checker)) {
                used.push(checker);
            }
        }
        Pending {
            checked,
            doubts,
            is_strict: settings.strict || config.is_some_and(|config| config.strict),
        }
    }

    /// Gives the rules that applied too.
    fn apply_rules(&self, target: &Target) -> (Checked, Vec<Arc<Checker>>) {
        let (project, config) = (self.batch.project, target.config.as_deref());
        let access = &project.engine.access;
        let (place, path) =
            (target.place(access), target.path.as_ref().map(|path| access.absolute(path)));
        if let Some(refused) = target.refused(access) {
            return (refused, Vec::new());
        }
        let job = Job { surroundings: config.map(|config| &config.surroundings), ..self.job };
        let mut checkers = Vec::new();
        let checked = project.engine.check(place, job, |document, reader| {
            let chosen = Choice { project, config, path: path.as_deref(), document, reader }
                .make(&self.batch.given);
            checkers.clone_from(&chosen.checkers);
            chosen
        });
        (checked, checkers)
    }

    fn apply_baseline(&self, checked: &mut Checked, target: &Target) {
        let engine = &self.batch.project.engine;
        let path =
            engine.settings.baseline.as_ref().or_else(|| target.config.as_ref()?.baseline.as_ref());
        if let Some((new, earlier)) = &self.recording {
            let entries = new.record(checked, earlier, &engine.access);
            checked.known += checked.retain(std::iter::repeat(false));
            lock(&self.totals).recorded.extend(entries);
        } else if let Some(baseline) = path.and_then(|path| self.baselines.get(path)) {
            let gone = baseline.hide(checked, &engine.access);
            lock(&self.totals).gone += gone;
        }
    }

    /// What can be known only when all documents have chosen their rules.
    fn close(self, is_whole: bool) -> Result<Summary, Problems> {
        let Totals { mut summary, used, recorded, gone } = std::mem::take(&mut *lock(&self.totals));
        let settings = &self.batch.project.engine.settings;
        let mut warnings = self.batch.warnings.clone();
        if is_whole && !used.is_empty() {
            require_settings(settings, &used)?;
            warnings.extend(self.doubts.warnings());
            warnings.extend(idle_ignores(settings, &used));
        }
        self.batch.note_catalogs();
        self.batch.require_outputs_unread().map_err(|problem| vec![problem])?;
        let mut notes = Problems::new();
        if let (Some((mut baseline, _)), Some(path), true) =
            (self.recording, &self.batch.records_at, is_whole)
        {
            baseline.extend(recorded);
            notes.push(problem(format!(
                "recorded {} in {}",
                count(baseline.total(), "finding"),
                path.display()
            )));
            summary.baseline = Some(baseline.into_text());
        }
        if gone > 0 {
            let message = format!(
                "the documents no longer have {} that the baseline records",
                count(gone, "finding")
            );
            notes.push(problem(message).with_hint("renew it with --write-baseline"));
        }
        summary.close(is_whole, &warnings, &notes);
        Ok(summary)
    }
}

impl Batch<'_> {
    /// Counts the catalogs that have been read among the project's dependencies.
    pub(super) fn note_catalogs(&self) {
        let access = &self.project.engine.access;
        let of_configs =
            self.surveys.values().filter_map(|survey| survey.config.surroundings.catalogs.as_ref());
        for catalogs in of_configs.chain([access.catalogs()]) {
            catalogs.trail.paths().iter().for_each(|path| access.trail.add(path));
        }
    }

    /// The baselines that hide findings in this run.
    pub(super) fn baselines(&self) -> Vec<&Path> {
        let of_configs =
            self.surveys.values().filter_map(|survey| survey.config.baseline.as_deref());
        match &self.project.engine.settings.baseline {
            _ if self.records_at.is_some() => Vec::new(),
            Some(path) => vec![path],
            None => of_configs.collect(),
        }
    }
}
