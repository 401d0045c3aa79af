//! Long work that Ctrl-C can end.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use obelus::Cancel;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// How soon a batch notices Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// Runs work beside the calling thread, because only that thread can hear of a signal. A signal sets `cancel`.
pub fn interruptible<T: Send>(
    py: Python,
    cancel: &Cancel,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let worker = thread::Builder::new().stack_size(obelus::STACK_SIZE);
            worker.spawn_scoped(scope, move || drop(sender.send(work())))?;
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(result) => return Ok(result),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.cancel())?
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
