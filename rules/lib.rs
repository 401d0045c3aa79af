//! The files of the built-in rule packs.
//!
//! This crate is a part of Obelus and has no stable interface: use the `obelus` crate.

macro_rules! files {
    ($($path:literal,)*) => { &[$(($path, include_str!($path))),*] };
}

/// Each file's path below this folder, with its text. Sorted by path.
pub const FILES: &[(&str, &str)] = files![
    "tei-change/examples/chinese.xml",
    "tei-change/examples/clean.xml",
    "tei-change/examples/faults.xml",
    "tei-change/examples/fixes.xml",
    "tei-change/examples/fixes.xml.fixed",
    "tei-change/pack.yaml",
    "tei-change/tei-change.sch",
    "tei-links/examples/clean.xml",
    "tei-links/examples/faults.xml",
    "tei-links/pack.yaml",
    "tei-revisions/examples/clean.xml",
    "tei-revisions/examples/faults.xml",
    "tei-revisions/examples/fixes.xml",
    "tei-revisions/examples/fixes.xml.fixed",
    "tei-revisions/examples/undeclared-person.xml",
    "tei-revisions/pack.yaml",
    "tei-revisions/tei-revisions.sch",
];

/// The names of the packs.
pub fn packs() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(path, _)| path.strip_suffix("/pack.yaml"))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    #[test]
    fn every_file_of_every_pack_is_embedded() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let list = |folder: &Path| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut pending: Vec<_> =
            list(root).filter(|path| path.join("pack.yaml").exists()).collect();
        let mut files = Vec::new();
        while let Some(path) = pending.pop() {
            if path.is_dir() { pending.extend(list(&path)) } else { files.push(path) }
        }
        files.sort();
        assert_eq!(files, super::FILES.iter().map(|(path, _)| root.join(path)).collect::<Vec<_>>());
    }
}
