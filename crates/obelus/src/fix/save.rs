//! Replaces a file by its revision: whole or not at all, and only if nobody else has changed it.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::support::problem;
use crate::{Error, Revision};

impl Revision<'_> {
    /// Writes the document to its file, if it has changed. The file keeps its permissions, its owner and its links.
    ///
    /// It fails, and leaves the file alone, if that is read-only or no longer holds what was read.
    pub fn save(&self) -> Result<(), Error> {
        if !self.is_changed() {
            return Ok(());
        }
        let path = self.report().path().ok_or_else(|| io::Error::other("it is not a file"));
        path.and_then(|path| replace(path, self.original_bytes(), self.bytes())).map_err(|cause| {
            Error::new(vec![problem(format!("{} is left alone: {cause}", self.report().name()))])
        })
    }
}

fn replace(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let about = fs::metadata(&path)?;
    if !about.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    } else if about.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A folder that can be written would let a file be replaced that cannot.
    let mut file = File::options().write(true).open(&path)?;
    let folder = path.parent().unwrap_or(&path);
    let mut draft =
        tempfile::Builder::new().prefix(".obelus-").suffix(".tmp").tempfile_in(folder)?;
    draft.write_all(new)?;
    let can_stand_in = takes_identity(&draft, &about);
    draft.as_file().set_permissions(about.permissions())?;
    draft.as_file().sync_all()?;
    if fs::read(&path)? != old {
        return Err(io::Error::other("it has changed since it was read"));
    }
    if can_stand_in {
        drop(file);
        return draft.persist(&path).map(drop).map_err(|failure| failure.error);
    }
    // The draft stays until this is done, so the new content is whole on the disk at every moment.
    overwrite(&mut file, new).inspect_err(|_| _ = overwrite(&mut file, old))
}

fn overwrite(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    io::Seek::rewind(file)?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Gives a draft the owner of a file, and says whether it can then take its place: hard links would not follow.
#[cfg(unix)]
fn takes_identity(draft: &NamedTempFile, about: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    about.nlink() == 1 && fchown(draft.as_file(), Some(about.uid()), Some(about.gid())).is_ok()
}

#[cfg(not(unix))]
fn takes_identity(_: &NamedTempFile, _: &Metadata) -> bool {
    true
}
