//! Removes unfinished files when a signal ends the process.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, RwLock};
use std::{fs, io};

static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Held for reading while a file is made, and for writing from a signal to the end of the process.
static GATE: RwLock<()> = RwLock::new(());

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a new file that a signal will remove until it is [released](release).
pub fn create(path: &Path) -> io::Result<fs::File> {
    static WATCH: Once = Once::new();
    WATCH.call_once(watch);
    let _open = GATE.read().unwrap_or_else(PoisonError::into_inner);
    let file = fs::File::create_new(path)?;
    unfinished().insert(path.to_owned());
    Ok(file)
}

pub fn release(path: &Path) {
    unfinished().remove(path);
}

#[cfg(unix)]
fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    // A signal that the process ignores, as under nohup, must stay ignored. Only Linux tells which those are.
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignored = mask.unwrap_or(1 << (SIGHUP - 1));
    let heeded = [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(move |signal| ignored >> (signal - 1) & 1 == 0);

    // The handlers are set by the thread that serves them, so there are none if the system gives no thread.
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new(heeded);
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            let _closed = GATE.write();
            unfinished().iter().for_each(|path| _ = fs::remove_file(path));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let _ = is_ready.recv();
}

#[cfg(not(unix))]
fn watch() {}
