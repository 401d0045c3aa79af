//! Compiled rules, and the ways to check documents against them.

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use obelus_schematron::Severity;

use crate::load::Checker;
use crate::project::auto_grammar::AutoGrammar;
use crate::project::shelf::Shelf;
use crate::run::batch::{Pending, check_all};
use crate::run::document::{Chosen, Job, Place};
use crate::run::doubts::Doubts;
use crate::run::{Engine, workers};
use crate::support::problem;
use crate::{Builder, Error, Gap, Problem, Report};

/// Compiled rules. They may be used from many threads at once, and clones share everything.
///
/// The code lists and DTDs that were read once are kept. To see changes in them, load the rules again.
#[derive(Clone)]
pub struct Rules(Arc<Inner>);

struct Inner {
    engine: Engine,
    checkers: Vec<Arc<Checker>>,
    /// The grammars that documents have named.
    shelf: Shelf,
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

    pub(crate) fn new(engine: Engine, checkers: Vec<Arc<Checker>>) -> Self {
        Self(Arc::new(Inner { engine, checkers, shelf: Shelf::default() }))
    }

    pub(crate) fn checkers(&self) -> &[Arc<Checker>] {
        &self.0.checkers
    }

    /// Checks a document in any encoding. `name` is what reports call it and, read as a path, its base address.
    pub fn validate_bytes(&self, name: &str, bytes: impl Into<Vec<u8>>) -> Report {
        self.check_alone(Place::Bytes(name, bytes.into()))
    }

    /// Checks a file. If it cannot be read, the report says so.
    ///
    /// ```
    /// let report = obelus::Rules::load("tei-change")?.validate_path("no/such/file.xml");
    /// assert_eq!(report.status(), obelus::Status::Error);
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn validate_path(&self, path: impl AsRef<Path>) -> Report {
        self.check_alone(file(path.as_ref()))
    }

    /// Checks the document on standard input, within the limits on size and time.
    pub fn validate_standard_input(&self) -> Report {
        self.check_alone(Place::StandardInput)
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
        let doubts = Doubts::default();
        let check = |path: &_| self.check(file(AsRef::as_ref(path)), &doubts);
        let _ = check_all(paths, workers::count(threads), &doubts, check, Report::new, each);
    }

    /// What is worth knowing about the rules, their [gaps](Self::gaps) included.
    pub fn warnings(&self) -> Vec<Problem> {
        let notes = self.0.checkers.iter().flat_map(|checker| &checker.notes);
        self.gaps().into_iter().map(|gap| gap.problem).chain(Problem::all(notes)).collect()
    }

    /// What the rules leave unchecked in every document, such as a misplaced rule, or the grammar that holds them.
    pub fn gaps(&self) -> Vec<Gap> {
        self.0
            .checkers
            .iter()
            .flat_map(|checker| checker.gaps_among(&self.0.checkers))
            .map(Gap::new)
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
            .checkers
            .iter()
            .flat_map(|checker| &checker.files)
            .map(|(url, bytes)| (url.as_str(), bytes.as_slice()))
    }

    /// Each schema with its includes and abstractions resolved. For the Python package: no stable interface.
    #[doc(hidden)]
    pub fn expanded(&self) -> Vec<String> {
        let schemas = self.0.checkers.iter().flat_map(|checker| &checker.schemas);
        schemas.map(|compiled| obelus_schematron::write(&compiled.schema)).collect()
    }

    fn check_alone(&self, place: Place) -> Report {
        let doubts = Doubts::default();
        Report::new(self.check(place, &doubts).conclude(&doubts))
    }

    fn check(&self, place: Place, all_doubts: &Doubts) -> Pending {
        let Inner { engine, checkers, shelf } = &*self.0;
        let mut checked = engine.check(place, Job::default(), |document, reader| {
            let mut chosen = Chosen::from(checkers.as_slice());
            if engine.settings.auto_grammar {
                AutoGrammar { engine, shelf, surroundings: None, document, reader }
                    .choose(&mut chosen);
            }
            if chosen.is_empty() {
                chosen
                    .errors
                    .push(problem(format!("no grammar applies to {}", document.source().name())));
            }
            chosen
        });
        let mut doubts = all_doubts.of_selection(&engine.settings.select, checkers);
        doubts.extend(all_doubts.of_silence(&checked));
        checked.fail_on = engine.settings.fail_on.unwrap_or(Some(Severity::Error));
        engine.trim(&mut checked);
        Pending { checked, doubts, is_strict: engine.settings.strict }
    }
}

/// The user may have changed the working folder since the rules were loaded.
fn file(path: &Path) -> Place<'_> {
    Place::File(path, std::path::absolute(path).unwrap_or_else(|_| path.into()))
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Rules")
            .field(&self.0.checkers.iter().map(|checker| &checker.name).collect::<Vec<_>>())
            .finish()
    }
}
