//! Keeps a run's output from replacing one of its inputs.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use obelus_xml::Problem;

use super::Batch;
use crate::Error;
use crate::access::files;
use crate::support::problem;

/// How the XML reports of Obelus start.
const REPORT_ROOTS: [&str; 3] =
    ["<testsuites name=\"obelus\"", "<svrl:schematron-output", "<reports>\n<report path="];

impl Batch<'_> {
    /// Announces a file that the caller will write after the run. It fails if that is one of the inputs: now, or in
    /// [`run`](Self::run) if it shows only then. The report of an earlier run that a walk met there is left out.
    pub fn will_write(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, access) = (path.as_ref(), &self.project.engine.access);
        let Some(real) = access.absolute(path).canonicalize().ok().filter(|real| real.is_file())
        else {
            return Ok(());
        };
        let is_output = |input: &Path| {
            let input = access.working_folder().join(input);
            (input.file_name() == real.file_name() || input.is_symlink())
                && files::follow_links(&input) == real
        };
        let before = self.targets.len();
        self.targets.retain(|target| !target.path.as_deref().is_some_and(is_output));
        let is_document =
            self.targets.len() < before && (self.targets.is_empty() || !is_old_report(&real));

        let listed = self.surveys.values().flat_map(|survey| &survey.config.sources);
        let is_named = self.named.iter().any(|named| is_output(named))
            || self.baselines().into_iter().any(is_output)
            || listed
                .filter_map(|source| files::path(&source.url))
                .any(|source| is_output(&source));
        self.note_catalogs();
        self.outputs.push((path.to_owned(), real));
        let verdict = if is_document || is_named {
            Err(overwritten(path))
        } else {
            self.require_outputs_unread()
        };
        verdict.map_err(|problem| Error::new(vec![problem]))
    }

    pub(super) fn require_outputs_unread(&self) -> Result<(), Problem> {
        let trail = &self.project.engine.access.trail;
        let read = self.outputs.iter().find(|(_, real)| trail.contains(real));
        read.map_or(Ok(()), |(path, _)| Err(overwritten(path)))
    }
}

fn overwritten(path: &Path) -> Problem {
    problem(format!("{} is one of the inputs, and would be overwritten", path.display()))
}

fn is_old_report(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(128).read_to_end(&mut start));
    read.is_ok() && REPORT_ROOTS.iter().any(|root| String::from_utf8_lossy(&start).contains(root))
}
