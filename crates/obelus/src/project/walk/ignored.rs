//! What git ignores: the patterns of `.gitignore` files, unless a file is tracked all the same.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::tracked::Tracked;
use crate::access::files;

/// The patterns in force in one folder.
#[derive(Clone, Default)]
pub struct Ignored {
    /// Those of the outermost folder first.
    layers: Vec<Rc<Gitignore>>,
    repository: Option<Rc<Repository>>,
}

struct Repository {
    root: PathBuf,
    tracked: OnceCell<Option<Tracked>>,
}

/// What the patterns say of one file or folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Nothing,
    Ignored,
    /// A `!` line names it.
    Wanted,
}

impl Ignored {
    /// The patterns in force in a folder, given by its absolute path.
    pub fn at(folder: &Path) -> Self {
        let mut folders: Vec<_> = folder.ancestors().collect();
        folders.reverse();
        folders.into_iter().fold(Self::default(), |outer, folder| outer.within(folder))
    }

    /// The patterns in force one level down. Inside a repository those above it do not count.
    pub fn within(&self, folder: &Path) -> Self {
        let mut inner = self.clone();
        if folder.join(".git").exists() {
            let repository = Repository { root: folder.to_owned(), tracked: OnceCell::new() };
            inner = Self { layers: Vec::new(), repository: Some(repository.into()) };
            inner.layers.extend(patterns(folder, &folder.join(".git/info/exclude")));
        }
        inner.layers.extend(patterns(folder, &folder.join(".gitignore")));
        inner
    }

    pub fn verdict(&self, path: &Path, is_folder: bool) -> Verdict {
        let mut answers = self.layers.iter().rev().map(|layer| layer.matched(path, is_folder));
        match answers.find(|answer| !answer.is_none()) {
            Some(Match::Ignore(_)) => Verdict::Ignored,
            Some(_) => Verdict::Wanted,
            None => Verdict::Nothing,
        }
    }

    /// Whether git tracks a file, or a file in a folder. None if its index cannot be read.
    pub fn is_tracked(&self, path: &Path) -> Option<bool> {
        let Some(repository) = &self.repository else { return Some(false) };
        let tracked =
            repository.tracked.get_or_init(|| Tracked::read(&repository.root)).as_ref()?;
        Some(path.strip_prefix(&repository.root).is_ok_and(|path| tracked.holds(path)))
    }
}

/// Like git, this skips a file that is not a regular one, and lines that are no patterns.
fn patterns(folder: &Path, file: &Path) -> Option<Rc<Gitignore>> {
    let bytes = files::read_regular(file).ok()?;
    let mut builder = GitignoreBuilder::new(folder);
    for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').lines() {
        let _ = builder.add_line(None, &with_literal_braces(line));
    }
    builder.build().ok().map(Rc::new)
}

/// The crate reads `{a,b}` as a choice, and git does not.
fn with_literal_braces(line: &str) -> String {
    let (mut out, mut is_escaped) = (String::new(), false);
    for character in line.chars() {
        if matches!(character, '{' | '}') && !is_escaped {
            out.push('\\');
        }
        out.push(character);
        is_escaped = character == '\\' && !is_escaped;
    }
    out
}
