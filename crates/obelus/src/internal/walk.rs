//! From the paths that the user gave to the documents to check, in a fixed order.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;
use ignore::{DirEntry, WalkBuilder};
use obelus_schematron::Problem;

use super::access::{Access, files};
use super::config::{Config, Configs};
use super::{Problems, problem};

/// The endings of the XML documents that a walk picks up, in any letter case.
const ENDINGS: [&str; 10] =
    ["xml", "tei", "odd", "mei", "nxml", "dbk", "dita", "ditamap", "opf", "lblx"];

/// What standard input is called in reports.
pub const STANDARD_INPUT: &str = "<stdin>";

pub struct Target {
    /// None for standard input.
    pub path: Option<PathBuf>,
    pub config: Option<Arc<Config>>,
    /// Why it will not be checked.
    pub refusal: Option<Box<Problem>>,
}

impl Target {
    pub fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| STANDARD_INPUT.into(), |path| path.display().to_string())
    }
}

pub struct Walk<'a> {
    access: &'a Access,
    /// None if configurations do not count.
    configs: Option<Configs>,
    /// Whether `exclude` holds for files that are named outright too.
    pub excludes_named_files: bool,
    seen: HashSet<PathBuf>,
    pub targets: Vec<Target>,
    pub warnings: Problems,
}

impl<'a> Walk<'a> {
    pub fn new(access: &'a Access, uses_configs: bool) -> Self {
        let (configs, seen) = (uses_configs.then(Configs::default), HashSet::default());
        Self {
            access,
            configs,
            excludes_named_files: false,
            seen,
            targets: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Fails only on a bad configuration. A path that cannot be read is a target that will not be checked.
    pub fn add(&mut self, path: &Path) -> Result<(), Problem> {
        if path == "-" {
            let config = self.config(self.access.working_folder())?;
            self.targets.extend(self.seen.insert(path.to_owned()).then_some(Target {
                path: None,
                config,
                refusal: None,
            }));
        } else if path.is_dir() {
            self.add_folder(path)?;
        } else {
            let absolute = self.access.absolute(path);
            let config = self.config(absolute.parent().unwrap_or(&absolute))?;
            if !(self.excludes_named_files
                && config.as_ref().is_some_and(|config| config.excludes(&absolute, false)))
            {
                self.push(path, absolute, config, None);
            }
        }
        Ok(())
    }

    /// A configuration chooses rules, so one that came with untrusted documents does not count.
    fn config(&mut self, folder: &Path) -> Result<Option<Arc<Config>>, Problem> {
        let folder = if self.access.is_trusted() { folder } else { self.access.working_folder() };
        self.configs.as_mut().map_or(Ok(None), |configs| configs.nearest(folder, self.access))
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
        let mut found = 0;
        let mut walk = WalkBuilder::new(root);
        // Inside a repository the .gitignore files above it do not count. Outside of any, all do.
        let is_in_repository = absolute_root.ancestors().any(|folder| folder.join(".git").exists());
        walk.require_git(is_in_repository)
            .ignore(false)
            .git_global(false)
            .sort_by_file_name(Ord::cmp);
        for entry in walk.build() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    found += self.add_error(root, &error);
                    continue;
                }
            };
            if entry.file_type().is_none_or(|kind| kind.is_dir()) || entry.depth() == 0 {
                continue;
            }
            let absolute =
                absolute_root.join(entry.path().strip_prefix(root).unwrap_or(entry.path()));
            let config = self.config(absolute.parent().unwrap_or(&absolute))?;
            let path = entry.path().strip_prefix(".").unwrap_or(entry.path());
            if config.as_ref().is_some_and(|config| config.excludes(&absolute, false)) {
                continue;
            } else if entry.path_is_symlink() && path.is_dir() {
                let message =
                    format!("{} is a link to a folder, and was not followed", path.display());
                self.warnings
                    .push(problem(message).with_hint("name it on the command line to check it"));
            } else if is_document(path, config.as_deref()) {
                let refusal = self.refusal(&entry, &absolute, &absolute_root);
                self.push(path, absolute, config, refusal);
                found += 1;
            }
        }
        if found == 0 {
            let hint = "hidden files, and those that .gitignore or obelus.yaml exclude, are checked only if you name them";
            let empty = problem(format!("there are no XML files to check in {}", root.display()))
                .with_hint(hint);
            self.push(root, absolute_root, None, Some(empty));
        }
        Ok(())
    }

    /// Takes note of a folder that could not be listed, and tells how many targets that makes.
    fn add_error(&mut self, root: &Path, error: &ignore::Error) -> usize {
        if error.io_error().is_none() {
            self.warnings.push(problem(error.to_string()));
            return 0;
        }
        let path = if let ignore::Error::WithPath { path, .. } = error { path } else { root };
        self.push(
            path,
            self.access.absolute(path),
            None,
            Some(problem(format!("cannot read {error}"))),
        );
        1
    }

    /// A link in a folder is as little vouched for as a name in a document.
    fn refusal(&self, entry: &DirEntry, absolute: &Path, root: &Path) -> Option<Problem> {
        if entry.file_type().is_some_and(|kind| kind.is_file()) {
            return None;
        }
        let mut reader = self.access.reader();
        reader.rule_folders.push(root);
        let name = entry.path().display();
        let message = match reader.confine(absolute).map(fs::metadata) {
            Ok(Ok(about)) if about.is_file() => return None,
            Ok(Ok(_)) => format!("cannot read {name}: it is not a regular file"),
            Ok(Err(error)) => format!("cannot read {name}: {}", files::cause(&error)),
            Err(refusal) => refusal.to_string(),
        };
        Some(problem(message))
    }
}

fn is_document(path: &Path, config: Option<&Config>) -> bool {
    let configured = config.into_iter().flat_map(|config| &config.endings).map(String::as_str);
    path.extension().is_some_and(|ending| {
        ENDINGS.into_iter().chain(configured).any(|known| ending.eq_ignore_ascii_case(known))
    })
}
