//! Where output goes. A file appears whole or not at all.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};

use crate::interrupt;

/// The start of the names of this process's unfinished files.
static DRAFT: LazyLock<String> = LazyLock::new(|| format!(".obelus-{}-", std::process::id()));
static DRAFTS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The number in the name of this thread's latest finished draft. A file system finds a name quicker that it has just seen.
    static LATEST: Cell<Option<u64>> = const { Cell::new(None) };
}

pub enum Output {
    Stdout(io::Stdout),
    Stderr(io::Stderr),
    /// A device or a pipe, which must not be replaced.
    Stream(File),
    Draft(Draft),
}

/// A file under a temporary name, which is removed unless it is committed.
pub struct Draft {
    file: File,
    temporary: Option<PathBuf>,
    number: u64,
    path: PathBuf,
}

impl Draft {
    /// Makes the folders on the way if they are missing.
    pub fn create(path: PathBuf) -> io::Result<Self> {
        loop {
            let number = LATEST.take().unwrap_or_else(|| DRAFTS.fetch_add(1, Ordering::Relaxed));
            let temporary = path.with_file_name(format!("{}{number}.tmp", *DRAFT));
            let opened = interrupt::create(&temporary).or_else(|error| {
                match (error.kind(), path.parent()) {
                    (ErrorKind::NotFound, Some(folder)) => {
                        fs::create_dir_all(folder).and_then(|()| interrupt::create(&temporary))
                    }
                    _ => Err(error),
                }
            });
            match opened {
                // An earlier process of the same number was killed.
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists
                        && temporary.symlink_metadata().is_ok() => {}
                _ => return Ok(Self { file: opened?, temporary: Some(temporary), number, path }),
            }
        }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            let _ = fs::remove_file(temporary);
            interrupt::release(temporary);
        }
    }
}

impl Output {
    /// A file that the user named, or standard output for none and for `-`.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let Some(path) = path.filter(|path| *path != "-") else {
            return Ok(Self::Stdout(io::stdout()));
        };
        match descriptor(path) {
            Some(1) => return Ok(Self::Stdout(io::stdout())),
            Some(2) => return Ok(Self::Stderr(io::stderr())),
            Some(_) => return File::options().append(true).open(path).map(Self::Stream),
            None => {}
        }
        match fs::metadata(path) {
            Ok(about) if about.is_file() => {
                let draft = Draft::create(path.canonicalize()?)?;
                draft.file.set_permissions(about.permissions())?;
                Ok(Self::Draft(draft))
            }
            Ok(_) => File::create(path).map(Self::Stream),
            Err(_) => Draft::create(path.to_owned()).map(Self::Draft),
        }
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        if let Self::Draft(draft) = &mut self
            && let Some(temporary) = &draft.temporary
        {
            fs::rename(temporary, &draft.path)?;
            interrupt::release(temporary);
            draft.temporary = None;
            LATEST.set(Some(draft.number));
        }
        Ok(())
    }

    fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
            Self::Stderr(stderr) => stderr,
            Self::Stream(file) | Self::Draft(Draft { file, .. }) => file,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}

/// Whether writing to a path replaces a file, and does not add to a stream.
pub fn is_replaced(path: &Path) -> bool {
    path != "-" && descriptor(path).is_none()
}

/// The number of the open file that a path such as `/dev/stderr` or `/dev/fd/3` stands for, also through links. What
/// is behind it belongs to the caller, who may be appending to a log.
fn descriptor(path: &Path) -> Option<u32> {
    let follow = |link: &PathBuf| Some(link.with_file_name("").join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(8).find_map(|path| {
        let number = path.file_name()?.to_str()?.parse().ok()?;
        let folder = path.parent()?.canonicalize().ok()?;
        (folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")))
            .then_some(number)
    })
}

pub fn cannot_write(path: Option<&Path>) -> String {
    path.map_or_else(
        || "cannot write to standard output".into(),
        |path| format!("cannot write {}", path.display()),
    )
}

pub fn write(path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        let mut output = Output::open(path)?;
        output.write_all(bytes.as_ref())?;
        output.commit()
    };
    write().with_context(|| cannot_write(path))
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    write(None, bytes)
}
