//! Notices when a file that checks depend on changes. Not every editor tells, and none does outside its workspace.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The time of the last change and the size, or none if there is no such file.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub struct Disk(HashMap<PathBuf, Stamp>);

fn stamp(path: &Path) -> Stamp {
    let about = path.metadata().ok()?;
    Some((about.modified().ok()?, about.len()))
}

impl Disk {
    pub fn follow(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        for path in paths {
            self.0.entry(path).or_insert_with_key(|path| stamp(path));
        }
    }

    /// The files that have changed since the last call.
    pub fn changes(&mut self) -> Vec<PathBuf> {
        let has_changed = |(path, known): (&PathBuf, &mut Stamp)| {
            let now = stamp(path);
            (std::mem::replace(known, now) != now).then(|| path.clone())
        };
        self.0.iter_mut().filter_map(has_changed).collect()
    }
}
