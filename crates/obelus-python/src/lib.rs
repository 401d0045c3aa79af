//! The module `obelus._native`, on which the Python package is built. `python/obelus/_native.pyi` describes it.
//!
//! Whatever takes time runs detached from the interpreter, so that other Python threads go on.

#![cfg(feature = "python")]

mod batch;
mod project;
mod recipe;
mod report;
mod rules;

use std::ffi::OsString;
use std::io::{self, Write};

use pyo3::prelude::*;

/// Runs the `obelus` command and gives its exit status.
#[pyfunction]
fn run(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = obelus_cli::run(arguments);
        // Python's exit does not flush Rust's buffer. The command has reported its own failures to write.
        let _ = io::stdout().flush();
        status
    })
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("PACKS", obelus::built_in_packs().collect::<Vec<_>>())?;
    module.add("LoadError", module.py().get_type::<report::LoadError>())?;
    module.add_class::<rules::NativeRules>()?;
    module.add_class::<project::NativeProject>()?;
    module.add_class::<report::NativeReport>()?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
