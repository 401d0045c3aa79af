//! Writes a new file that has no name until it is whole. Linux does that sooner than it renames a draft.

use std::fs::File;
use std::io;
use std::path::Path;

/// Says whether the file was written. If not, nothing is left of it, and a draft will do it or find the reason.
#[cfg(target_os = "linux")]
pub fn write(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> bool {
    use std::os::fd::AsRawFd;
    use std::sync::atomic::{AtomicBool, Ordering};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    /// What failed once, such as naming a file that an earlier run has written, is likely to fail again.
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);

    if HAS_FAILED.load(Ordering::Relaxed) {
        return false;
    }
    let Some(folder) = path.parent() else { return false };
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(file) = open(folder, flags, Mode::from_raw_mode(0o666)).map(File::from) else {
        return false;
    };
    // Before Linux 6.10 the first way takes a privilege.
    let name = || {
        linkat(&file, "", CWD, path, AtFlags::EMPTY_PATH).or_else(|_| {
            let link = format!("/proc/self/fd/{}", file.as_raw_fd());
            linkat(CWD, link, CWD, path, AtFlags::SYMLINK_FOLLOW)
        })
    };
    let is_written = fill(&file).is_ok() && name().is_ok();
    HAS_FAILED.fetch_or(!is_written, Ordering::Relaxed);
    is_written
}

/// Other systems have no such files.
#[cfg(not(target_os = "linux"))]
pub fn write(_: &Path, _: impl FnOnce(&File) -> io::Result<()>) -> bool {
    false
}
