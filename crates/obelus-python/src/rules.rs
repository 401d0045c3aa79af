//! Loading rules so that they no longer need their files, and checking documents.

use std::collections::HashMap;
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use obelus::{Cancel, Loader, Request};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::batch::interruptible;
use crate::recipe::Recipe;
use crate::report::{GapFields, NativeReport, ProblemFields, gaps, load_error, problems};

/// The rules' files by address. Once it is filled, they are read from here and not from the disk.
#[derive(Clone, Default)]
struct Files(Arc<OnceLock<HashMap<String, Vec<u8>>>>);

impl Loader for Files {
    fn load(&self, request: &Request) -> io::Result<Option<Vec<u8>>> {
        Ok(self.0.get().and_then(|files| files.get(request.url)).cloned())
    }
}

#[pyclass(frozen, name = "Rules", module = "obelus._native")]
pub struct NativeRules {
    rules: obelus::Rules,
    files: Files,
}

#[pymethods]
impl NativeRules {
    #[new]
    fn new(
        py: Python,
        recipe: Recipe,
        carried: Option<HashMap<String, PyBackedBytes>>,
    ) -> PyResult<Self> {
        let files = Files::default();
        let has_catalogs = !recipe.catalogs.is_empty();
        let builder = recipe.builder()?.loader(files.clone()).record_files(carried.is_none());
        if let Some(carried) = carried {
            files.0.get_or_init(|| {
                carried.into_iter().map(|(url, bytes)| (url, bytes.to_vec())).collect()
            });
        }
        let rules = py.detach(|| builder.build()).map_err(load_error)?;
        // What a catalog maps has another base than its address, so it must be mapped again.
        let kept = rules.files().filter(|(url, _)| !has_catalogs || url.starts_with("file:"));
        files.0.get_or_init(|| kept.map(|(url, bytes)| (url.to_owned(), bytes.to_vec())).collect());
        Ok(Self { rules, files })
    }

    fn files<'py>(&self, py: Python<'py>) -> HashMap<&str, Bound<'py, PyBytes>> {
        let files = self.files.0.get().into_iter().flatten();
        files.map(|(url, bytes)| (url.as_str(), PyBytes::new(py, bytes))).collect()
    }

    fn warnings(&self) -> Vec<ProblemFields> {
        problems(&self.rules.warnings())
    }

    fn gaps(&self) -> Vec<GapFields> {
        gaps(&self.rules.gaps())
    }

    fn expanded(&self) -> Vec<String> {
        self.rules.expanded()
    }

    fn validate_bytes(&self, py: Python, name: &str, bytes: &[u8]) -> NativeReport {
        py.detach(|| NativeReport::new(self.rules.validate_bytes(name, bytes)))
    }

    fn validate_path(&self, py: Python, path: PathBuf) -> NativeReport {
        py.detach(|| NativeReport::new(self.rules.validate_path(path)))
    }

    fn validate_paths(
        &self,
        py: Python,
        paths: Vec<PathBuf>,
        threads: usize,
    ) -> PyResult<Vec<NativeReport>> {
        let cancel = Cancel::default();
        interruptible(py, &cancel, || {
            let mut reports = Vec::with_capacity(paths.len());
            self.rules.validate_paths(&paths, threads, |report| {
                reports.push(NativeReport::new(report));
                if cancel.is_cancelled() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            reports
        })
    }
}
