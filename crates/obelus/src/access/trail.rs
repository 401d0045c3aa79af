//! The files that something was made from, or would have been if they had existed.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use foldhash::HashSet;

use super::files;
use crate::support::lock;

/// Absolute paths of files, and of folders that were listed, each as named and with its links followed.
#[derive(Debug, Default)]
pub struct Trail(Mutex<HashSet<PathBuf>>);

impl Trail {
    pub fn add(&self, path: &Path) {
        if !lock(&self.0).contains(path) {
            let real = files::follow_links(path);
            lock(&self.0).extend([path.to_owned(), real]);
        }
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        lock(&self.0).iter().cloned().collect()
    }

    pub fn contains(&self, path: &Path) -> bool {
        lock(&self.0).contains(path)
    }

    /// Whether a change to one of these files or folders may change what was made.
    pub fn is_touched_by(&self, changed: &[PathBuf]) -> bool {
        let overlaps = |own: &PathBuf| {
            changed.iter().any(|changed| own.starts_with(changed) || changed.starts_with(own))
        };
        lock(&self.0).iter().any(overlaps)
    }
}
