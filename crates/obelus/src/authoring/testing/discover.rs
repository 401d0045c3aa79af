//! Tells packs from files of tests, and finds those files in folders.

use std::path::{Path, PathBuf};

use obelus_xml::{Document, Problem};

use super::{test_set, xspec};
use crate::access::files;
use crate::load::pack::MANIFEST;
use crate::run::Engine;
use crate::run::document::{Job, Place};

/// What a path that the user named stands for.
pub enum Holding {
    Pack,
    Files(Vec<TestFile>),
}

pub struct TestFile {
    /// Absolute.
    pub path: PathBuf,
    /// Otherwise it is a testSet.
    pub is_xspec: bool,
}

impl TestFile {
    pub fn parse(&self, engine: &Engine) -> Result<Document, Problem> {
        let (name, deadline) = (engine.access.name_of_path(&self.path), engine.settings.deadline());
        let opened = engine.open(Place::File(name.as_ref(), self.path.clone()), false, deadline)?;
        let reader = engine.reader(Some(&self.path), Job::default(), deadline);
        engine.parse(opened.input, &reader, Job::default())
    }
}

pub fn holding(engine: &Engine, written: &Path) -> Holding {
    let path = engine.access.absolute(written);
    let is_built_in = obelus_rules::packs().any(|name| written.as_os_str() == name);
    if is_built_in || path.join(MANIFEST).exists() {
        return Holding::Pack;
    }
    let mut found = Vec::new();
    if path.is_dir() {
        for entry in ignore::WalkBuilder::new(&path).sort_by_file_path(Ord::cmp).build() {
            match entry {
                Ok(entry) if entry.path().is_dir() => {}
                Ok(entry) => found.extend(test_file(entry.into_path(), true)),
                // Opening it says what is wrong, so that no test is skipped in silence.
                Err(ignore::Error::WithPath { path, .. }) => {
                    found.push(TestFile { path, is_xspec: true });
                }
                Err(_) => {}
            }
        }
    } else {
        found.extend(test_file(path.clone(), false));
    }
    if found.is_empty() {
        return Holding::Pack;
    }
    let is_no_suite = |file: &TestFile| {
        file.is_xspec && file.parse(engine).is_ok_and(|parsed| !xspec::names_schema(&parsed))
    };
    found.retain(|file| file.path == path || !is_no_suite(file));
    Holding::Files(found)
}

fn test_file(path: PathBuf, is_from_folder: bool) -> Option<TestFile> {
    let is_xspec = match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "xspec" => true,
        "xml" => {
            // The file may be ill-formed, which is an error only in a test. Without its zeros, UTF-16 reads as ASCII.
            let mut bytes = files::read_regular(&path).ok()?;
            bytes.retain(|&byte| byte != 0);
            let text = String::from_utf8_lossy(&bytes);
            match text.contains(test_set::NAMESPACE) && text.contains("testSet") {
                true => false,
                false if !is_from_folder && text.contains(xspec::NAMESPACE) => true,
                false => return None,
            }
        }
        _ => return None,
    };
    Some(TestFile { path, is_xspec })
}
