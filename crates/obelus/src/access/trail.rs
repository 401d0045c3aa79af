//! The files that something was made from, or would have been if they had existed.

use std::cell::LazyCell;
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
        Self::add_to_each([self], path);
    }

    /// Adds a path to several trails, and follows its links at most once, since that is slow.
    pub fn add_to_each<'t>(trails: impl IntoIterator<Item = &'t Self>, path: &Path) {
        let real = LazyCell::new(|| files::follow_links(path));
        for trail in trails.into_iter().filter(|trail| !trail.contains(path)) {
            let paths = [path.to_owned(), PathBuf::clone(&real)];
            lock(&trail.0).extend(paths);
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

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn each_trail_gets_a_link_and_its_target() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        let (link, target) = (root.join("link.sch"), root.join("target.sch"));
        std::os::unix::fs::symlink(&target, &link).unwrap();
        let trails: [Trail; 3] = Default::default();
        trails[0].add(&link);

        Trail::add_to_each(&trails, &link);

        for trail in &trails {
            assert!(trail.contains(&link) && trail.contains(&target));
        }
    }
}
