//! Where output goes. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};

/// The start of the names of this process's unfinished files.
static DRAFT: LazyLock<String> = LazyLock::new(|| format!(".obelus-{}-", std::process::id()));
static DRAFTS: AtomicU64 = AtomicU64::new(0);

pub enum Output {
    Stdout(io::Stdout),
    /// A device or a pipe, which must not be replaced.
    Stream(File),
    Draft(Draft),
}

/// A file under a temporary name, which is removed unless it is committed.
pub struct Draft {
    file: File,
    temporary: Option<PathBuf>,
    path: PathBuf,
}

impl Draft {
    /// Makes the folders on the way if they are missing.
    pub fn create(path: PathBuf) -> io::Result<Self> {
        loop {
            let temporary = path.with_file_name(format!(
                "{}{}.tmp",
                *DRAFT,
                DRAFTS.fetch_add(1, Ordering::Relaxed)
            ));
            let opened =
                File::create_new(&temporary).or_else(|error| match (error.kind(), path.parent()) {
                    (ErrorKind::NotFound, Some(folder)) => {
                        fs::create_dir_all(folder).and_then(|()| File::create_new(&temporary))
                    }
                    _ => Err(error),
                });
            match opened {
                // An earlier process of the same number was killed.
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists
                        && temporary.symlink_metadata().is_ok() => {}
                _ => return Ok(Self { file: opened?, temporary: Some(temporary), path }),
            }
        }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        self.temporary.iter().for_each(|temporary| _ = fs::remove_file(temporary));
    }
}

impl Output {
    /// A file that the user named, or standard output for none and for `-`.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let Some(path) = path.filter(|path| *path != "-" && *path != "/dev/stdout") else {
            return Ok(Self::Stdout(io::stdout()));
        };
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
            draft.temporary = None;
        }
        Ok(())
    }

    fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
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
