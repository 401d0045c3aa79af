//! The options of the Python classes, as a builder.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;

use obelus::Builder;
use obelus::compat::Peer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// The attributes of `obelus._rules.Recipe`.
#[derive(FromPyObject)]
pub struct Recipe {
    sources: Vec<(PathBuf, Option<PyBackedBytes>)>,
    grammars: Vec<(PathBuf, Option<PyBackedBytes>)>,
    id_checks: bool,
    phase: Option<String>,
    params: HashMap<String, String>,
    select: Vec<String>,
    ignore: Vec<String>,
    language: Option<String>,
    odd_source: Option<PathBuf>,
    trusted: bool,
    allow_read: Vec<PathBuf>,
    allow_network: bool,
    pub catalogs: Vec<PathBuf>,
    xinclude: bool,
    timeout: Option<f64>,
    full_svrl: bool,
    strict: bool,
    like_lxml: bool,
}

impl Recipe {
    pub fn builder(self) -> PyResult<Builder> {
        let timeout = self.timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout = timeout
            .map_err(|_| PyValueError::new_err("timeout must be a number of seconds, from 0"))?;
        let mut builder = obelus::Rules::builder()
            .trusted(self.trusted)
            .allow_network(self.allow_network)
            .xinclude(self.xinclude)
            .full_svrl(self.full_svrl)
            .strict(self.strict)
            .id_checks(self.id_checks)
            .survive_fork(true);
        if self.like_lxml {
            builder = builder.like(Peer::Lxml);
        }
        for (path, text) in self.grammars {
            builder = match text {
                Some(text) => builder.grammar_text(path.to_string_lossy(), text.to_vec()),
                None => builder.grammar(path),
            };
        }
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
        builder = self.odd_source.into_iter().fold(builder, Builder::odd_source);
        builder = self.allow_read.into_iter().fold(builder, Builder::allow_read);
        builder = self.catalogs.into_iter().fold(builder, Builder::catalog);
        Ok(timeout.into_iter().fold(builder, Builder::timeout))
    }
}
