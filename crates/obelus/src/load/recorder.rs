//! Notes the files that rules are made of.

use std::path::PathBuf;
use std::sync::Mutex;

use obelus_xml::{LoadError, Loader, Request, Resource, Url};

use super::locate::folder_of;
use crate::access::is_built_in;
use crate::support::lock;

/// A loader that notes what it reads.
pub struct Recorder<'a> {
    inner: &'a dyn Loader,
    keeps_bytes: bool,
    files: Mutex<Vec<(Url, Vec<u8>)>>,
}

impl<'a> Recorder<'a> {
    pub fn new(inner: &'a dyn Loader, keeps_bytes: bool) -> Self {
        Self { inner, keeps_bytes, files: Mutex::default() }
    }

    /// The folders of the files so far.
    pub fn folders(&self) -> Vec<PathBuf> {
        let mut folders: Vec<_> =
            lock(&self.files).iter().filter_map(|(url, _)| folder_of(url)).collect();
        folders.sort();
        folders.dedup();
        folders
    }

    pub fn into_files(self) -> Vec<(Url, Vec<u8>)> {
        let mut files = std::mem::take(&mut *lock(&self.files));
        files.sort();
        files.dedup();
        files.into_iter().filter(|(url, _)| self.keeps_bytes && !is_built_in(url)).collect()
    }
}

impl Loader for Recorder<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let resource = self.inner.load(request)?;
        let bytes = if self.keeps_bytes { resource.bytes.clone() } else { Vec::new() };
        lock(&self.files).push((request.url.clone(), bytes));
        Ok(resource)
    }

    fn locate(&self, request: &Request) -> Option<Url> {
        self.inner.locate(request)
    }

    fn permit(&self, request: &Request) -> Result<(), LoadError> {
        self.inner.permit(request)
    }

    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        self.inner.list(request)
    }
}
