//! The files that a git repository tracks, read from its index (gitformat-index, versions 2 to 4).
//!
//! Running `git` instead would run the hooks that an unknown checkout configures.

use std::path::{Path, PathBuf};

use crate::access::files;

/// The bytes of an entry before its object's name: times, device, mode, owner and size.
const STAT_BYTES: usize = 40;

/// In an entry's flags: two more bytes of flags follow.
const EXTENDED: u16 = 0x4000;

/// Paths with `/` between their steps, sorted.
pub struct Tracked(Vec<Vec<u8>>);

impl Tracked {
    pub fn read(root: &Path) -> Option<Self> {
        let folder = git_folder(root)?;
        if !folder.join("index").exists() {
            return Some(Self(Vec::new()));
        }
        let common =
            text(&folder.join("commondir")).map_or(folder.clone(), |path| folder.join(path.trim()));
        let config = text(&common.join("config")).unwrap_or_default().to_lowercase();
        let is_sha256 =
            config.lines().any(|line| line.contains("objectformat") && line.contains("sha256"));
        let index = files::read_regular(&folder.join("index")).ok()?;
        paths(&index, if is_sha256 { 32 } else { 20 }).map(Self)
    }

    /// Whether a path below the root is a tracked file, or a folder that holds one.
    pub fn holds(&self, path: &Path) -> bool {
        let steps: Vec<_> = path.iter().map(|step| step.as_encoded_bytes()).collect();
        let file = steps.join(&b'/');
        let folder = [file.as_slice(), b"/"].concat();
        let first_below = self.0.get(self.0.partition_point(|known| *known < folder));
        self.0.binary_search(&file).is_ok()
            || first_below.is_some_and(|known| known.starts_with(&folder))
    }
}

fn text(path: &Path) -> Option<String> {
    String::from_utf8(files::read_regular(path).ok()?).ok()
}

/// In a submodule or a linked work tree, `.git` is a file that names the folder.
fn git_folder(root: &Path) -> Option<PathBuf> {
    let own = root.join(".git");
    if own.is_dir() {
        Some(own)
    } else {
        Some(root.join(text(&own)?.strip_prefix("gitdir:")?.trim()))
    }
}

fn paths(index: &[u8], hash_bytes: usize) -> Option<Vec<Vec<u8>>> {
    let mut rest = index.strip_prefix(b"DIRC")?;
    let version = u32::from_be_bytes(take(&mut rest)?);
    let count = u32::from_be_bytes(take(&mut rest)?);
    if !(2..=4).contains(&version) {
        return None;
    }
    let mut paths: Vec<Vec<u8>> = Vec::new();
    for _ in 0..count {
        let start = rest.len();
        rest.split_off(..STAT_BYTES + hash_bytes)?;
        if u16::from_be_bytes(take(&mut rest)?) & EXTENDED != 0 {
            take::<2>(&mut rest)?;
        }
        let mut path = Vec::new();
        if version == 4 {
            let previous = paths.last().map_or(&[][..], Vec::as_slice);
            path.extend(&previous[..previous.len().checked_sub(number(&mut rest)?)?]);
        }
        path.extend(rest.split_off(..rest.iter().position(|&byte| byte == 0)?)?);
        let padding = if version == 4 { 1 } else { 8 - (start - rest.len()) % 8 };
        rest.split_off(..padding)?;
        paths.push(path);
    }
    // A split index keeps most of its entries in another file.
    (!rest.starts_with(b"link")).then_some(paths)
}

fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    rest.split_off(..N)?.try_into().ok()
}

/// Seven bits a byte, where the high bit says that another follows and adds one.
fn number(rest: &mut &[u8]) -> Option<usize> {
    let mut value = 0_usize;
    loop {
        let [byte] = take(rest)?;
        value = value.checked_mul(128)? + usize::from(byte & 0x7F);
        if byte < 0x80 {
            return Some(value);
        }
        value = value.checked_add(1)?;
    }
}
