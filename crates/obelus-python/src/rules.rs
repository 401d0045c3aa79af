//! Loading rules so that they no longer need their files, and checking documents.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{io, thread};

use obelus::{Builder, Loader, Request};
use pyo3::exceptions::{PyException, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::report::{Problem, Report, problems};

pyo3::create_exception!(
    obelus._native,
    LoadError,
    PyException,
    "Its argument is the list of problems."
);

/// How soon a batch notices Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// The attributes of `obelus._rules.Recipe`.
#[derive(FromPyObject)]
struct Recipe {
    sources: Vec<(PathBuf, Option<PyBackedBytes>)>,
    phase: Option<String>,
    params: HashMap<String, String>,
    select: Vec<String>,
    ignore: Vec<String>,
    language: Option<String>,
    trusted: bool,
    allow_read: Vec<PathBuf>,
    allow_network: bool,
    catalogs: Vec<PathBuf>,
    xinclude: bool,
    timeout: Option<f64>,
    full_svrl: bool,
}

impl Recipe {
    fn builder(self) -> PyResult<Builder> {
        let timeout = self.timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout = timeout
            .map_err(|_| PyValueError::new_err("timeout must be a number of seconds, from 0"))?;
        let mut builder = obelus::Rules::builder()
            .trusted(self.trusted)
            .allow_network(self.allow_network)
            .xinclude(self.xinclude)
            .full_svrl(self.full_svrl);
        for (path, text) in self.sources {
            builder = match text {
                Some(text) => builder.text(path.to_string_lossy(), text.to_vec()),
                None => builder.source(path),
            };
        }
        builder = self
            .params
            .into_iter()
            .fold(builder, |builder, (name, value)| builder.param(name, value));
        builder = self.phase.into_iter().fold(builder, Builder::phase);
        builder = self.select.into_iter().fold(builder, Builder::select);
        builder = self.ignore.into_iter().fold(builder, Builder::ignore);
        builder = self.language.into_iter().fold(builder, Builder::language);
        builder = self.allow_read.into_iter().fold(builder, Builder::allow_read);
        builder = self.catalogs.into_iter().fold(builder, Builder::catalog);
        Ok(timeout.into_iter().fold(builder, Builder::timeout))
    }
}

/// The rules' files by address. Once it is filled, they are read from here and not from the disk.
#[derive(Clone, Default)]
struct Files(Arc<OnceLock<HashMap<String, Vec<u8>>>>);

impl Loader for Files {
    fn load(&self, request: &Request) -> io::Result<Option<Vec<u8>>> {
        Ok(self.0.get().and_then(|files| files.get(request.url)).cloned())
    }
}

#[pyclass(frozen, module = "obelus._native")]
pub struct Rules {
    rules: obelus::Rules,
    files: Files,
}

#[pymethods]
impl Rules {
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
        // The threads of rayon's global pool do not survive a fork, and a child would wait for them for ever.
        let pool = rayon::ThreadPoolBuilder::new().stack_size(obelus_xpath::STACK_SIZE).build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        let rules = py.detach(|| pool.install(|| builder.build()));
        let rules = rules.map_err(|error| LoadError::new_err((problems(error.problems()),)))?;
        // What a catalog maps has another base than its address, so it must be mapped again.
        let kept = rules.files().filter(|(url, _)| !has_catalogs || url.starts_with("file:"));
        files.0.get_or_init(|| kept.map(|(url, bytes)| (url.to_owned(), bytes.to_vec())).collect());
        Ok(Self { rules, files })
    }

    fn files<'py>(&self, py: Python<'py>) -> HashMap<&str, Bound<'py, PyBytes>> {
        let files = self.files.0.get().into_iter().flatten();
        files.map(|(url, bytes)| (url.as_str(), PyBytes::new(py, bytes))).collect()
    }

    fn warnings(&self) -> Vec<Problem> {
        problems(&self.rules.warnings())
    }

    fn expanded(&self) -> Vec<String> {
        self.rules.expanded()
    }

    fn validate_bytes(&self, py: Python, name: &str, bytes: &[u8]) -> Report {
        py.detach(|| Report::new(self.rules.validate_bytes(name, bytes)))
    }

    fn validate_path(&self, py: Python, path: PathBuf) -> Report {
        py.detach(|| Report::new(self.rules.validate_path(path)))
    }

    /// The batch runs beside the calling thread, because only that thread can hear of a signal.
    fn validate_paths(
        &self,
        py: Python,
        paths: Vec<PathBuf>,
        threads: usize,
    ) -> PyResult<Vec<Report>> {
        let is_interrupted = AtomicBool::new(false);
        let batch = || {
            let mut reports = Vec::with_capacity(paths.len());
            self.rules.validate_paths(&paths, threads, |report| {
                reports.push(Report::new(report));
                match is_interrupted.load(Ordering::Relaxed) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            });
            reports
        };
        py.detach(|| {
            thread::scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                let worker = thread::Builder::new().stack_size(obelus_xpath::STACK_SIZE);
                worker.spawn_scoped(scope, move || drop(sender.send(batch())))?;
                loop {
                    match receiver.recv_timeout(SIGNAL_INTERVAL) {
                        Ok(reports) => return Ok(reports),
                        Err(RecvTimeoutError::Timeout) => {
                            Python::attach(|py| py.check_signals())
                                .inspect_err(|_| is_interrupted.store(true, Ordering::Relaxed))?
                        }
                        Err(RecvTimeoutError::Disconnected) => {
                            return Err(PyRuntimeError::new_err(
                                "the batch ended early: this is a bug",
                            ));
                        }
                    }
                }
            })
        })
    }
}
