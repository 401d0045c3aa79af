//! Compiled rules, and the ways to check documents against them.

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use crate::internal::batch;
use crate::internal::engine::Engine;
use crate::internal::program::Program;
use crate::{Builder, Error, Problem, Report};

/// Compiled rules. They may be used from many threads at once, and clones share everything.
///
/// The code lists and DTDs that were read once are kept. To see changes in them, load the rules again.
#[derive(Clone)]
pub struct Rules(Arc<Inner>);

struct Inner {
    engine: Engine,
    programs: Vec<Arc<Program>>,
}

impl Rules {
    /// Loads one [source](Builder::source) with the default settings.
    pub fn load(source: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder().source(source).build()
    }

    /// Starts to load rules from several sources, from text, or with other settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    pub(crate) fn new(engine: Engine, programs: Vec<Arc<Program>>) -> Self {
        Self(Arc::new(Inner { engine, programs }))
    }

    /// Checks a document in any encoding. `name` is what reports call it and, read as a path, its base address.
    pub fn validate_bytes(&self, name: &str, bytes: impl Into<Vec<u8>>) -> Report {
        let Inner { engine, programs } = &*self.0;
        self.finish(engine.check_against(Ok(engine.job_for_bytes(name, bytes.into())), programs))
    }

    /// Checks a file. If it cannot be read, the report says so.
    ///
    /// ```
    /// let report = obelus::Rules::load("tei-change")?.validate_path("no/such/file.xml");
    /// assert_eq!(report.status(), obelus::Status::Error);
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn validate_path(&self, path: impl AsRef<Path>) -> Report {
        let Inner { engine, programs } = &*self.0;
        self.finish(engine.check_against(engine.job_for_file(path.as_ref()), programs))
    }

    /// Checks files on up to `threads` threads, or on all cores if that is 0.
    ///
    /// `each` gets the reports one at a time, in the order of the paths, and may stop the batch. Only a bounded
    /// number of reports wait for their turn, however many files there are.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let paths = ["a.xml", "b.xml"].map(|name| folder.path().join(name));
    /// # paths.iter().try_for_each(|path| std::fs::write(path, "<TEI/>"))?;
    /// let mut valid = 0;
    /// obelus::Rules::load("tei-revisions")?.validate_paths(&paths, 0, |report| {
    ///     valid += usize::from(report.is_valid());
    ///     ControlFlow::Continue(())
    /// });
    /// assert_eq!(valid, paths.len());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn validate_paths(
        &self,
        paths: &[impl AsRef<Path> + Sync],
        threads: usize,
        each: impl FnMut(Report) -> ControlFlow<()> + Send,
    ) {
        let threads = if threads == 0 { batch::all_cores() } else { threads };
        batch::for_each_in_order(paths, threads, |path| self.validate_path(path), each);
    }

    /// What is worth knowing about the rules, such as that a grammar's rules are checked but not the grammar.
    pub fn warnings(&self) -> Vec<Problem> {
        self.0
            .programs
            .iter()
            .flat_map(|program| &program.notes)
            .map(|note| Problem::new(note.into()))
            .collect()
    }

    /// The address and the bytes of each file that the rules are made of or name literally, if they were
    /// [recorded](Builder::record_files). A [`Loader`](crate::Loader) that answers with them can load the same rules
    /// where the files do not exist.
    ///
    /// ```
    /// use std::collections::HashMap;
    /// use obelus::{Loader, Request, Rules};
    ///
    /// struct Replay(HashMap<String, Vec<u8>>);
    ///
    /// impl Loader for Replay {
    ///     fn load(&self, request: &Request) -> std::io::Result<Option<Vec<u8>>> {
    ///         Ok(self.0.get(request.url).cloned())
    ///     }
    /// }
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let pack = folder.path().to_owned();
    /// # let manifest = "{name: a, rules: [{id: listed, context: a, assert: \". = doc('list.xml')/*\"}]}";
    /// # std::fs::write(pack.join("pack.yaml"), manifest)?;
    /// # std::fs::write(pack.join("list.xml"), "<list>yes</list>")?;
    /// let rules = Rules::builder().source(&pack).record_files(true).build()?;
    /// let files = rules.files().map(|(url, bytes)| (url.to_owned(), bytes.to_vec())).collect();
    /// std::fs::remove_dir_all(&pack)?;
    ///
    /// let copy = Rules::builder().source(&pack).loader(Replay(files)).build()?;
    /// assert!(copy.validate_bytes("a.xml", "<a>yes</a>").is_valid());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0
            .programs
            .iter()
            .flat_map(|program| &program.files)
            .map(|(url, bytes)| (url.as_str(), bytes.as_slice()))
    }

    /// Each schema with its includes and abstractions resolved. For the Python package: no stable interface.
    #[doc(hidden)]
    pub fn expanded(&self) -> Vec<String> {
        let schemas = self.0.programs.iter().flat_map(|program| &program.schemas);
        schemas.map(|compiled| obelus_schematron::write(&compiled.schema)).collect()
    }

    fn finish(&self, mut report: obelus_report::Report) -> Report {
        // Only the skeleton's locations need the tree.
        if !self.0.engine.settings.record_firings || report.severities().next().is_none() {
            report.document = None;
        }
        Report::new(report)
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Rules")
            .field(&self.0.programs.iter().map(|program| &program.name).collect::<Vec<_>>())
            .finish()
    }
}
