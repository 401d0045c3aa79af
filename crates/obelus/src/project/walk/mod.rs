//! From the paths that the user gave to the documents to check, in a fixed order.

mod ignored;
mod tracked;

use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;
use obelus_report::Checked;
use obelus_xml::{Gap, Problem};

use self::ignored::{Ignored, Verdict};
use super::config::{Config, Configs};
use crate::access::{Access, files};
use crate::gaps;
use crate::run::document::Place;
use crate::setup::vendor;
use crate::support::{Problems, problem};

/// The endings of the XML documents that a walk picks up, in any letter case.
const ENDINGS: [&str; 10] =
    ["xml", "tei", "odd", "mei", "nxml", "dbk", "dita", "ditamap", "opf", "lblx"];

pub struct Target {
    /// As the user would write it. None for standard input.
    pub path: Option<PathBuf>,
    pub config: Option<Arc<Config>>,
    /// Why it will not be checked.
    pub refusal: Option<Box<Problem>>,
}

impl Target {
    /// The report, if it will not be checked.
    pub fn refused(&self, access: &Access) -> Option<Checked> {
        let errors = vec![Problem::clone(self.refusal.as_ref()?)];
        let path = self.path.as_ref().map(|path| access.absolute(path));
        Some(Checked { path, errors, ..Checked::new(self.place(access).name()) })
    }

    pub fn place(&self, access: &Access) -> Place<'_> {
        match &self.path {
            Some(path) => Place::File(path, access.working_folder().join(path)),
            None => Place::StandardInput,
        }
    }
}

pub struct Walk<'a> {
    access: &'a Access,
    /// None if configurations do not count.
    configs: Option<&'a Configs>,
    /// Whether `exclude` holds for files that are named outright too.
    pub excludes_named_files: bool,
    /// Whether files of any ending are taken.
    pub takes_all: bool,
    seen: HashSet<PathBuf>,
    pub targets: Vec<Target>,
    /// The absolute paths of the folders that were walked.
    pub roots: Vec<PathBuf>,
    pub gaps: Vec<Gap>,
    pub warnings: Problems,
}

/// A file or a folder that a walk has met.
struct Met {
    path: PathBuf,
    absolute: PathBuf,
    kind: FileType,
    /// The patterns of the folder that holds it.
    ignored: Ignored,
    /// Whether that folder is ignored, and is entered only for its tracked files.
    is_in_ignored_folder: bool,
}

impl<'a> Walk<'a> {
    pub fn new(access: &'a Access, configs: Option<&'a Configs>) -> Self {
        let (seen, targets, roots, gaps, warnings) = Default::default();
        Self {
            access,
            configs,
            excludes_named_files: false,
            takes_all: false,
            seen,
            targets,
            roots,
            gaps,
            warnings,
        }
    }

    /// Fails only on a bad configuration. A path that cannot be read is a target that will not be checked.
    pub fn add(&mut self, path: &Path) -> Result<(), Problem> {
        if path == "-" {
            let config = self.config(self.access.working_folder())?;
            if self.seen.insert(path.to_owned()) {
                self.targets.push(Target { path: None, config, refusal: None });
            }
        } else if !path.as_os_str().is_empty() && self.access.working_folder().join(path).is_dir() {
            self.add_folder(path)?;
        } else {
            let absolute = self.access.absolute(path);
            let config = self.config(absolute.parent().unwrap_or(&absolute))?;
            let is_excluded = config.as_ref().is_some_and(|config| config.excludes(&absolute));
            if !(self.excludes_named_files && (is_excluded || vendor::is_copy(&absolute))) {
                self.push(path, absolute, config, None);
            }
        }
        Ok(())
    }

    fn config(&self, folder: &Path) -> Result<Option<Arc<Config>>, Problem> {
        self.configs.map_or(Ok(None), |configs| configs.for_folder(folder, self.access))
    }

    fn push(
        &mut self,
        path: &Path,
        absolute: PathBuf,
        config: Option<Arc<Config>>,
        refusal: Option<Problem>,
    ) {
        if self.seen.insert(absolute) {
            self.targets.push(Target {
                path: Some(path.to_owned()),
                config,
                refusal: refusal.map(Box::new),
            });
        }
    }

    fn add_folder(&mut self, root: &Path) -> Result<(), Problem> {
        let absolute_root = self.access.absolute(root);
        let shown_root = root.strip_prefix(".").unwrap_or(root);
        let (mut pending, mut is_empty) = (Vec::new(), true);
        match entries(shown_root, &absolute_root, Ignored::at(&absolute_root), false) {
            Ok(entries) => pending = entries,
            Err(error) => self.refuse_folder(root, absolute_root.clone(), &error),
        }
        while let Some(met) = pending.pop() {
            let Some(is_ignored) = self.admit(&met) else { continue };
            if !met.kind.is_dir() {
                is_empty &= !self.add_met_file(&met, &absolute_root)?;
                continue;
            }
            match entries(&met.path, &met.absolute, met.ignored.within(&met.absolute), is_ignored) {
                Ok(entries) => pending.extend(entries),
                Err(error) => {
                    self.refuse_folder(&met.path, met.absolute, &error);
                    is_empty = false;
                }
            }
        }
        if is_empty {
            let hint = "hidden files, and those that .gitignore or obelus.yaml exclude, are checked only if you name them";
            let empty = problem(format!("there are no XML files to check in {}", root.display()));
            self.push(root, absolute_root.clone(), None, Some(empty.with_hint(hint)));
        }
        self.roots.push(absolute_root);
        Ok(())
    }

    /// None if the walk skips it. Otherwise whether the patterns ignore it, although git tracks it.
    fn admit(&mut self, met: &Met) -> Option<bool> {
        let verdict = met.ignored.verdict(&met.absolute, met.kind.is_dir());
        let is_hidden = met.path.file_name()?.as_encoded_bytes().starts_with(b".");
        let is_vendored = met.path.ends_with(vendor::FOLDER) && vendor::is_copy(&met.absolute);
        if is_vendored || (is_hidden && verdict != Verdict::Wanted) {
            return None;
        }
        if verdict != Verdict::Ignored && !met.is_in_ignored_folder {
            return Some(false);
        }
        let is_tracked = met.ignored.is_tracked(&met.absolute).unwrap_or_else(|| {
            let message = "git's index cannot be read, so all that .gitignore names is skipped, even if it is tracked";
            if self.warnings.is_empty() {
                self.warnings.push(problem(message));
            }
            false
        });
        is_tracked.then_some(true)
    }

    /// Tells whether it is a document.
    fn add_met_file(&mut self, met: &Met, root: &Path) -> Result<bool, Problem> {
        let Met { path, absolute, kind, .. } = met;
        let config = self.config(absolute.parent().unwrap_or(absolute))?;
        if config.as_ref().is_some_and(|config| config.excludes(absolute)) {
            return Ok(false);
        }
        if kind.is_symlink() && absolute.is_dir() {
            self.note_link_to_folder(met, root, config.as_deref());
            return Ok(false);
        }
        let is_taken = self.takes_all || is_document(absolute, config.as_deref());
        if is_taken {
            let refusal = if kind.is_file() { None } else { self.refusal(met, root) };
            self.push(path, absolute.clone(), config, refusal);
        }
        Ok(is_taken)
    }

    /// It is a gap, unless the walk comes to that folder anyway or the configuration excludes it as a folder.
    fn note_link_to_folder(&mut self, met: &Met, root: &Path, config: Option<&Config>) {
        if config.is_some_and(|config| config.excludes(&met.absolute.join("-"))) {
            return;
        }
        let message = format!("{} is a link to a folder, and was not followed", met.path.display());
        let link =
            problem(message).with_hint("name it on the command line to check it, or exclude it");
        if files::follow_links(&met.absolute).starts_with(files::follow_links(root)) {
            self.warnings.push(link);
        } else {
            self.gaps.push(Gap::new(gaps::SKIPPED_FOLDER, link));
        }
    }

    fn refuse_folder(&mut self, path: &Path, absolute: PathBuf, error: &io::Error) {
        let refusal = problem(format!("cannot read {}: {}", path.display(), files::cause(error)));
        self.push(path, absolute, None, Some(refusal));
    }

    /// A link in a folder is as little vouched for as a name in a document.
    fn refusal(&self, met: &Met, root: &Path) -> Option<Problem> {
        let mut reader = self.access.reader();
        reader.rule_folders.push(root);
        let name = met.path.display();
        let message = match reader.confine(&met.absolute).map(fs::metadata) {
            Ok(Ok(about)) if about.is_file() => return None,
            Ok(Ok(_)) => format!("cannot read {name}: it is not a regular file"),
            Ok(Err(error)) => format!("cannot read {name}: {}", files::cause(&error)),
            Err(refusal) => refusal.to_string(),
        };
        Some(problem(message))
    }
}

/// What a folder holds, with the first name last.
fn entries(
    path: &Path,
    absolute: &Path,
    ignored: Ignored,
    is_in_ignored_folder: bool,
) -> io::Result<Vec<Met>> {
    let mut named = Vec::new();
    for entry in absolute.read_dir()? {
        let entry = entry?;
        named.push((entry.file_name(), entry.file_type()?));
    }
    named.sort_unstable_by(|first, second| second.0.cmp(&first.0));
    let met = |(name, kind)| Met {
        path: path.join(&name),
        absolute: absolute.join::<std::ffi::OsString>(name),
        kind,
        ignored: ignored.clone(),
        is_in_ignored_folder,
    };
    Ok(named.into_iter().map(met).collect())
}

/// Whether a walk takes the file at an absolute path.
pub fn is_document(path: &Path, config: Option<&Config>) -> bool {
    let ending = path.extension().unwrap_or_default();
    ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known))
        || config.is_some_and(|config| config.names_as_document(path))
}
