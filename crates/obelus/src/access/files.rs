//! The file system, with no policy: paths, reading and listing.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use globset::Glob;
use obelus_xml::limits::DOCUMENT_BYTES;
use obelus_xml::{Deadline, LoadError, Url};
use rayon::prelude::*;

/// The size from which several threads read and parse a file faster than one.
pub const WORTH_THREADS: usize = 2 << 20;

/// More links in a row than this are a cycle, as for Linux.
const MOST_LINKS: usize = 40;

/// The file at an address. Only Windows can name one on another machine.
pub fn path(url: &Url) -> Option<PathBuf> {
    (url.scheme() == "file").then(|| url.to_file_path().ok())?
}

/// Joins two paths and takes out `.` and `..`, as addresses do.
pub fn absolute(base: &Path, path: &Path) -> PathBuf {
    let mut joined = PathBuf::with_capacity(base.as_os_str().len() + path.as_os_str().len() + 1);
    joined.push(base);
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                // After a link, `..` leaves the folder that the link leads to.
                if joined.is_symlink() {
                    joined = follow_links(&joined);
                }
                joined.pop();
            }
            _ => joined.push(component),
        }
    }
    joined
}

/// Where an absolute path leads, with no link and no `..` left in it, whether or not anything is there.
/// A cycle of links leads to the empty path, which lies in no folder.
pub fn follow_links(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let steps_of = |path: &Path| -> Vec<PathBuf> {
        path.components().rev().map(|step| PathBuf::from(step.as_os_str())).collect()
    };
    let (mut real, mut pending, mut links) = (PathBuf::new(), steps_of(path), 0);
    while let Some(step) = pending.pop() {
        if step == Path::new("..") {
            real.pop();
        } else if let Ok(target) = real.join(&step).read_link() {
            links += 1;
            if links > MOST_LINKS {
                return PathBuf::new();
            }
            pending.extend(steps_of(&target));
        } else if step != Path::new(".") {
            real.push(step);
        }
    }
    if cfg!(target_os = "linux") { real } else { as_the_system_spells(real) }
}

/// Windows and macOS spell what exists in their own way, and folders are compared in that spelling.
fn as_the_system_spells(real: PathBuf) -> PathBuf {
    let existing = real
        .ancestors()
        .find_map(|start| Some((start.canonicalize().ok()?, real.strip_prefix(start).ok()?)));
    match existing {
        Some((start, rest)) => start.components().chain(rest.components()).collect(),
        None => real,
    }
}

/// Reads a file that the user named, which may be a pipe.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read_to_limit(file, size)
}

/// Runs something that may block, such as reading a pipe, and gives it up at the deadline. Its thread is left behind.
pub fn before(
    deadline: Option<Instant>,
    read: impl FnOnce() -> io::Result<Vec<u8>> + Send + 'static,
) -> io::Result<Vec<u8>> {
    let Some(deadline) = deadline else { return read() };
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(read()))?;
    receiver.recv_timeout(deadline.saturating_duration_since(Instant::now())).unwrap_or_else(|_| {
        Err(io::Error::other(format!("the limit of {} is exceeded", Deadline::LIMIT)))
    })
}

/// As `read`, but the threads of the current rayon pool share the page faults and the copying of a large file.
pub fn read_in_parallel(path: &Path) -> io::Result<Vec<u8>> {
    let size = fs::metadata(path)?.len() as usize;
    // Zeroed memory cannot be asked for without the risk of an abort, so a trial comes first.
    let fits = || Vec::<u8>::new().try_reserve_exact(size).is_ok();
    if !(WORTH_THREADS..=DOCUMENT_BYTES).contains(&size)
        || rayon::current_num_threads() == 1
        || !fits()
    {
        return read(path);
    }
    let open_at = |offset: usize| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset as u64)).map(|_| file)
    };
    let mut bytes = vec![0; size];
    let shares = bytes.par_chunks_mut(WORTH_THREADS).enumerate();
    let filled =
        shares.try_for_each(|(index, share)| open_at(index * WORTH_THREADS)?.read_exact(share));
    // The file may have changed its size meanwhile.
    if filled.is_ok() && open_at(size)?.read(&mut [0])? == 0 { Ok(bytes) } else { read(path) }
}

/// Reads a file that something else named. A pipe or a device could block for ever.
pub fn read_regular(path: &Path) -> io::Result<Vec<u8>> {
    match fs::metadata(path)? {
        about if about.is_file() => read_to_limit(File::open(path)?, about.len()),
        about if about.is_dir() => Err(io::Error::other("it is a folder")),
        _ => Err(io::Error::other("it is not a regular file")),
    }
}

pub fn read_to_limit(input: impl Read, expected_size: u64) -> io::Result<Vec<u8>> {
    let too_large = || {
        io::Error::other(format!(
            "the limit of {} GiB in one file is exceeded",
            DOCUMENT_BYTES >> 30
        ))
    };
    if expected_size > DOCUMENT_BYTES as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected_size as usize + 1)?;
    let mut input = input.take(DOCUMENT_BYTES as u64 + 1);
    // `read_to_end` would start with a few kilobytes, and take several calls for what fits into one.
    if (1..WORTH_THREADS as u64).contains(&expected_size) {
        // With room for one more byte, the same call shows that the file ends where it should.
        bytes.resize(expected_size as usize + 1, 0);
        let length = input.read(&mut bytes).or_else(|error| match error.kind() {
            ErrorKind::Interrupted => Ok(0),
            _ => Err(error),
        })?;
        bytes.truncate(length);
        if length as u64 == expected_size {
            return Ok(bytes);
        }
    }
    input.read_to_end(&mut bytes)?;
    if bytes.len() > DOCUMENT_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// The files of a folder, in order. The address may end in `?select=GLOB;recurse=yes`, as for Saxon.
pub fn collection(folder: &Path, url: &Url) -> io::Result<Vec<Url>> {
    let mut spelled = url.clone();
    spelled.set_query(url.query().map(|query| query.replace(';', "&")).as_deref());
    let parameter =
        |name: &str| spelled.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value);
    let select = parameter("select")
        .unwrap_or("*".into())
        .replace('(', "{")
        .replace(')', "}")
        .replace('|', ",");
    let select = Glob::new(&select).map_err(io::Error::other)?.compile_matcher();
    let is_recursive = parameter("recurse").is_some_and(|value| value == "yes");
    let (mut pending, mut members) = (vec![folder.to_owned()], Vec::new());
    while let Some(folder) = pending.pop() {
        for entry in folder.read_dir()? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                pending.extend(is_recursive.then(|| entry.path()));
            } else if select.is_match(entry.file_name()) {
                members.extend(Url::from_file_path(entry.path()));
            }
        }
    }
    members.sort();
    Ok(members)
}

/// An error in words, without its number.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}

pub fn load_error(name: &str, error: &io::Error) -> LoadError {
    let message = format!("cannot read {name}: {}", cause(error));
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => LoadError::NotFound(message),
        _ => LoadError::Failed(message),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn links_are_followed_past_what_does_not_exist() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        fs::create_dir_all(root.join("in/deep")).unwrap();
        for (link, target) in [("out", "../outside"), ("loop", "loop"), ("down", "deep")] {
            std::os::unix::fs::symlink(target, root.join("in").join(link)).unwrap();
        }
        let leads = |path: &str| follow_links(&root.join("in").join(path));
        assert_eq!(leads("absent/../out/a.xml"), root.join("outside/a.xml"));
        assert_eq!(leads("a/b/../../down/./c/../../out"), root.join("outside"));
        assert_eq!(leads("loop/a.xml"), PathBuf::new());
    }
}
