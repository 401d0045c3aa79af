//! A folder of documents with its configuration, and all that was loaded for them.

pub(crate) mod auto_grammar;
mod baseline;
mod batch;
pub(crate) mod choose;
pub(crate) mod config;
mod fixing;
mod globs;
mod outputs;
pub(crate) mod shelf;
mod summary;
mod timings;
mod unmatched;
pub(crate) mod walk;
pub(crate) mod xml_model;

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::batch::{Batch, Cancel};
use self::config::Configs;
use self::shelf::Shelf;
pub use self::summary::Summary;
use crate::access::{Trail, files};
use crate::builder::Source;
use crate::load::locate::locate;
use crate::load::unmatched::require_settings;
use crate::load::{Checker, Given, Naming};
use crate::run::Engine;
use crate::support::Problems;
use crate::{Builder, Error, Report};

/// A folder in which documents are checked as `obelus check` would check them there.
///
/// It chooses each document's rules, loads them when they are first needed, and keeps them. It does not watch the
/// disk: tell it when a file has [changed](Self::changed). Relative paths start from its folder.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::fs::write(folder.path().join("obelus.yaml"), "rules: [tei-change]")?;
/// # std::fs::write(folder.path().join("a.xml"), "<change xmlns='http://www.tei-c.org/ns/1.0'/>")?;
/// let mut project = obelus::Project::open(&folder)?;
/// let results = project.check()?;
/// assert_eq!(results.summary.status(), obelus::Status::Invalid);
/// assert_eq!(results.reports[0].name(), "a.xml");
///
/// let mended = "<change xmlns='http://www.tei-c.org/ns/1.0' who='team:AB' when='2024'>Proofs</change>";
/// project.set_unsaved("a.xml", Some(mended.into()));
/// assert!(project.check_paths(&["a.xml"])?.reports[0].is_valid());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Project {
    pub(crate) engine: Engine,
    /// The rules that the user gave. If there are any, nothing else chooses.
    sources: Vec<Source>,
    configs: Configs,
    shelf: Shelf,
    /// Whether a catalog of the user's changed, and could not be read again.
    catalog_error: Option<obelus_xml::Problem>,
}

/// All reports of a run, with its verdict.
#[derive(Debug)]
#[non_exhaustive]
pub struct Results {
    /// One for each document, in the order of the paths, and within a folder by name.
    pub reports: Vec<Report>,
    /// The totals and the verdict.
    pub summary: Summary,
}

impl Project {
    /// Opens a folder with the command's defaults. So its documents are [trusted](Builder::trusted).
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder().project(folder)
    }

    /// Starts with the command's defaults, to be changed and ended with [`Builder::project`].
    pub fn builder() -> Builder {
        Builder::default().trusted(true)
    }

    pub(crate) fn new(engine: Engine, sources: Vec<Source>) -> Self {
        Self {
            engine,
            sources,
            configs: Configs::default(),
            shelf: Shelf::default(),
            catalog_error: None,
        }
    }

    /// The absolute path of its folder.
    pub fn folder(&self) -> &Path {
        self.engine.access.working_folder()
    }

    /// A path as [`Report::path`] gives it: absolute, and without `.` and `..`.
    pub fn absolute(&self, path: impl AsRef<Path>) -> PathBuf {
        self.engine.access.absolute(path.as_ref())
    }

    /// Checks all documents in the folder.
    pub fn check(&self) -> Result<Results, Error> {
        self.check_paths(&["."])
    }

    /// Checks files and folders on all cores. A [`batch`](Self::batch) gives the reports one by one instead.
    pub fn check_paths(&self, paths: &[impl AsRef<Path>]) -> Result<Results, Error> {
        let mut reports = Vec::new();
        let keep = |report| {
            reports.push(report);
            ControlFlow::Continue(())
        };
        let summary = self.batch(paths)?.run(|report| report, keep)?;
        Ok(Results { reports, summary })
    }

    /// Finds the documents in files and folders, or `-` for standard input. Fails if the rules that the user gave, or
    /// a configuration, cannot be read.
    pub fn batch(&self, paths: &[impl AsRef<Path>]) -> Result<Batch<'_>, Error> {
        Batch::new(self, paths.iter().map(AsRef::as_ref)).map_err(Error::new)
    }

    /// Whether a walk would take a file for a document, going by its name and the configuration's `exclude`.
    pub fn is_document(&self, path: impl AsRef<Path>) -> bool {
        let path = self.engine.access.absolute(path.as_ref());
        let config = self.config_of(&path).ok().flatten();
        walk::is_document(&path, config.as_deref())
            && !config.is_some_and(|config| config.excludes(&path))
            && !crate::setup::vendor::is_copy(&path)
    }

    /// Whether a file or a folder is among the [dependencies](Self::dependencies), or could become a configuration.
    /// If it changes, any document may have other findings.
    pub fn depends_on(&self, path: impl AsRef<Path>) -> bool {
        let changed = self.spellings(path.as_ref());
        path.as_ref().ends_with(config::FILE_NAME)
            || self.engine.access.trail.is_touched_by(&changed)
    }

    /// The absolute paths of the files that checks have asked for, whether or not they exist: rules, configurations,
    /// catalogs, baselines, code lists, DTDs and includes.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        self.engine.access.trail.paths()
    }

    /// Lets text count in place of a file, which need not exist, or with `None` goes back to the file. The text is
    /// taken as it is, whatever encoding it declares.
    pub fn set_unsaved(&mut self, path: impl AsRef<Path>, text: Option<String>) {
        self.engine.access.set_unsaved(path.as_ref(), text);
        self.forget(path.as_ref());
    }

    /// Forgets all that depends on a file or a folder that was written, made or removed, failures included.
    pub fn changed(&mut self, path: impl AsRef<Path>) {
        self.forget(path.as_ref());
        self.shelf.forget_failures();
        self.engine.access.forget_failed_fetches();
    }

    fn forget(&mut self, path: &Path) {
        let changed = self.spellings(path);
        let mut is_all_stale = self.configs.forget(&changed);
        if self.engine.access.catalogs().trail.is_touched_by(&changed) {
            self.catalog_error = self.engine.access.read_catalogs().err();
            is_all_stale = true;
        }
        if is_all_stale {
            self.shelf.clear();
        }
        if is_all_stale || self.engine.access.trail.is_touched_by(&changed) {
            self.shelf.forget(&changed);
            self.engine.clear_caches();
        }
    }

    /// Forgets all that was loaded.
    pub(crate) fn forget_all(&mut self) {
        (self.configs, self.shelf) = Default::default();
        self.engine.clear_caches();
    }

    /// A path as it is named, and with its links followed.
    fn spellings(&self, path: &Path) -> Vec<PathBuf> {
        let absolute = self.engine.access.absolute(path);
        let real = files::follow_links(&absolute);
        [absolute, real].into_iter().filter(|path| path.is_absolute()).collect()
    }

    /// The configuration of the file at an absolute path.
    pub(crate) fn config_of(
        &self,
        path: &Path,
    ) -> Result<Option<Arc<config::Config>>, obelus_xml::Problem> {
        let folder = path.parent().unwrap_or(path);
        self.configs().map_or(Ok(None), |configs| configs.for_folder(folder, &self.engine.access))
    }

    /// None if configurations do not count.
    pub(crate) fn configs(&self) -> Option<&Configs> {
        self.sources.is_empty().then_some(&self.configs)
    }

    /// The rules that the user gave.
    pub(crate) fn given(&self) -> Result<Vec<Arc<Checker>>, Problems> {
        let (mut checkers, mut problems) = (Vec::new(), Vec::from_iter(self.catalog_error.clone()));
        for source in &self.sources {
            let loaded = match source {
                Source::Named(path, role) => locate(path, None, &self.engine.access)
                    .map_err(|problem| vec![problem])
                    .and_then(|url| self.shelf.load(&self.engine, &url, Naming::by_user(*role))),
                Source::Text(name, bytes, role) => {
                    let input = Source::input(name, bytes.clone(), &self.engine.access);
                    self.engine.compile(
                        Given::Text(input),
                        Naming::by_user(*role),
                        &Trail::default(),
                    )
                }
            };
            match loaded {
                Ok(checker) => checkers.push(checker),
                Err(more) => problems.extend(more),
            }
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        // Under `auto`, a setting may be meant for a grammar that no document has named yet.
        if !checkers.is_empty() && !self.engine.settings.auto_grammar {
            require_settings(&self.engine.settings, &checkers)?;
        }
        Ok(checkers)
    }
}

impl fmt::Debug for Project {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Project").field(&self.folder()).finish()
    }
}
