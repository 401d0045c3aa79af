//! Opens one document, parses it once, and applies its checkers.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use obelus_report::peers::STANDARD_INPUT;
use obelus_report::{Checked, Run};
use obelus_schematron::RunOptions;
use obelus_xml::{Deadline, Document, Gap, Input, NamedBy, ParseOptions, Problem, Url};
use obelus_xpath::{Clock, Host};

use super::{Engine, grammar, repeats};
use crate::access::{Reader, files};
use crate::compat::Peer;
use crate::load::{Checker, Compiled, Surroundings};
use crate::support::{Problems, problem};

/// From this size a document is worth all threads, even in a batch.
const LARGE: usize = 16 << 20;

/// Where a document comes from.
pub enum Place<'a> {
    /// A file, as the user would write it and as an absolute path. The latter is not yet rid of `..`.
    File(&'a Path, PathBuf),
    StandardInput,
    /// The name gives the document its address, but opens no folder to it.
    Bytes(&'a str, Vec<u8>),
    /// A document that was read before, and may have been changed since.
    Held(Opened),
}

/// How many threads of rayon's pool a document may use.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Spread {
    #[default]
    Never,
    IfLarge,
    Always,
}

/// The circumstances in which one document is checked.
#[derive(Clone, Copy, Default)]
pub struct Job<'a> {
    pub surroundings: Option<&'a Surroundings>,
    pub spread: Spread,
    /// None for the time at which it is checked.
    pub clock: Option<Clock>,
    pub cancelled: Option<&'a AtomicBool>,
}

/// A document that was read.
#[derive(Clone)]
pub struct Opened {
    pub input: Input,
    /// Absolute, if it is a file.
    pub path: Option<PathBuf>,
}

/// The rules for a document, and what else came of choosing them.
#[derive(Clone, Default)]
pub struct Chosen {
    pub checkers: Vec<Arc<Checker>>,
    /// Why others that it should have could not be loaded.
    pub errors: Problems,
    pub gaps: Vec<Gap>,
    pub notes: Problems,
}

impl From<&[Arc<Checker>]> for Chosen {
    fn from(checkers: &[Arc<Checker>]) -> Self {
        Self { checkers: checkers.to_vec(), ..Self::default() }
    }
}

impl Place<'_> {
    pub fn name(&self) -> String {
        match self {
            Self::File(written, _) => written.display().to_string(),
            Self::StandardInput => STANDARD_INPUT.into(),
            Self::Bytes(name, _) => (*name).into(),
            Self::Held(opened) => opened.input.name.clone(),
        }
    }
}

impl Engine {
    /// Reads a document. With `parallel`, a large file is read on the current rayon pool.
    pub fn open(
        &self,
        place: Place,
        parallel: bool,
        deadline: Deadline,
    ) -> Result<Opened, Problem> {
        let name = place.name();
        let unreadable = |error| problem(files::load_error(&name, &error).to_string());
        // A library's user may have changed the working folder since the rules were loaded.
        let url_of_name =
            || self.access.url(&std::path::absolute(&name).unwrap_or_else(|_| (&name).into()));
        let (url, bytes, path) = match place {
            Place::Held(opened) => return Ok(opened),
            Place::Bytes(_, bytes) => (url_of_name(), bytes, None),
            Place::StandardInput => {
                let bytes =
                    files::before(deadline.at, || files::read_to_limit(io::stdin().lock(), 0));
                (url_of_name(), bytes.map_err(unreadable)?, None)
            }
            Place::File(_, path) => {
                let absolute = self.access.absolute(&path);
                let bytes = match self.access.unsaved(&absolute) {
                    Some(text) => Ok(text.to_vec()),
                    None if deadline.at.is_some() && !path.is_file() => {
                        files::before(deadline.at, move || files::read(&path))
                    }
                    None if parallel => files::read_in_parallel(&path),
                    None => files::read(&path),
                };
                (Url::from_file_path(&absolute).ok(), bytes.map_err(unreadable)?, Some(absolute))
            }
        };
        Ok(Opened { input: Input { name, url, bytes }, path })
    }

    /// The loader for what the document at `path` names.
    pub fn reader<'a>(
        &'a self,
        path: Option<&'a Path>,
        job: Job<'a>,
        deadline: Deadline<'a>,
    ) -> Reader<'a> {
        let mut reader = self.access.reader();
        reader.document_folder = path.and_then(Path::parent);
        reader.rule_folders.extend(job.surroundings.map(|around| around.folder.as_path()));
        reader.project_catalogs = job.surroundings.and_then(|around| around.catalogs.as_ref());
        reader.deadline = deadline;
        reader
    }

    pub fn resolves_xinclude(&self, job: Job) -> bool {
        self.settings.xinclude
            || self.settings.peer == Some(Peer::Jing)
            || job.surroundings.is_some_and(|around| around.xinclude)
    }

    pub fn parse(&self, input: Input, reader: &Reader, job: Job) -> Result<Document, Problem> {
        let options = ParseOptions {
            loader: reader,
            named_by: NamedBy::Document,
            xinclude: self.resolves_xinclude(job),
            dtds: Some(&self.cache(job.surroundings).dtds),
            parallel: job.is_spread(&input) && input.bytes.len() >= files::WORTH_THREADS,
            deadline: reader.deadline,
            attribute_defaults: self.settings.peer != Some(Peer::Xmllint { dtd_attributes: false }),
        };
        Ok(Document::parse(input, &options)?)
    }

    /// Checks a document with the rules that `choose` gives. A fault of Obelus itself costs one document, not the run.
    pub fn check(
        &self,
        place: Place,
        job: Job,
        choose: impl FnOnce(&Document, &Reader) -> Chosen,
    ) -> Checked {
        let mut checked = Checked::new(place.name());
        if let Place::File(_, path) | Place::Held(Opened { path: Some(path), .. }) = &place {
            checked.path = Some(self.access.absolute(path));
        }
        let outcome =
            catch_unwind(AssertUnwindSafe(|| self.fill(&mut checked, place, job, choose)));
        let bug = |_| {
            Err(problem(format!("Obelus failed while checking {}: this is a bug", checked.name)))
        };
        checked.errors.extend(outcome.unwrap_or_else(bug).err());
        checked
    }

    /// Drops what reports will not need: findings beyond the limit, and mostly the tree.
    pub fn trim(&self, checked: &mut Checked) {
        if let Some(most) = self.settings.max_findings {
            checked.truncate(most);
        }
        // The skeleton's SVRL needs the tree for its locations, and the output of jing and xmllint for theirs.
        let has_locations = self.settings.record_firings && checked.severities().next().is_some();
        if !has_locations && !matches!(self.settings.peer, Some(Peer::Xmllint { .. } | Peer::Jing))
        {
            checked.document = None;
        }
    }

    fn fill(
        &self,
        checked: &mut Checked,
        place: Place,
        job: Job,
        choose: impl FnOnce(&Document, &Reader) -> Chosen,
    ) -> Result<(), Problem> {
        let mut deadline = Deadline { cancelled: job.cancelled, ..self.settings.deadline() };
        let Opened { input, path } = self.open(place, job.spread != Spread::Never, deadline)?;
        let parallel = job.is_spread(&input);
        let reader = self.reader(path.as_deref(), job, deadline);
        let document = self.parse(input, &reader, job)?;
        checked.warnings.extend(document.warnings().iter().cloned().map(Problem::from));
        checked.reading_gaps.extend(document.gaps().iter().cloned());

        // The rules serve all documents, so the time for loading them is not taken from the first.
        let choosing = std::time::Instant::now();
        let Chosen { checkers, errors, gaps, notes } = choose(&document, &reader);
        deadline.at = deadline.at.and_then(|end| end.checked_add(choosing.elapsed()));
        (checked.errors, checked.setup_gaps, checked.notes) = (errors, gaps, notes);

        grammar::check(&checkers, &document, deadline, checked);
        let (cache, clock) =
            (self.cache(job.surroundings), job.clock.unwrap_or_else(|| self.clock()));
        let (record_firings, timings) = (self.settings.record_firings, self.settings.timings);
        let has_grammar = checkers.iter().any(|checker| !checker.grammars.is_empty());
        let mut done: Vec<&Compiled> = Vec::new();
        for checker in &checkers {
            checked.setup_gaps.extend(checker.gaps_among(&checkers).cloned());
            checked.errors.extend(checker.rule_errors.iter().cloned());
            let loader = self.reader(path.as_deref(), job, deadline).for_rules_of(checker);
            let xinclude = self.resolves_xinclude(job);
            let host = Host { loader: &loader, cache: &cache, clock, deadline, xinclude };
            for compiled in &checker.schemas {
                if done.iter().any(|earlier| compiled.is_same_as(earlier)) {
                    continue;
                }
                let options = RunOptions { record_firings, timings, parallel };
                let mut outcome = compiled.validator.validate(&document, &host, &options);
                if self.settings.fix_edits {
                    compiled.validator.add_edits(&document, &host, &mut outcome);
                }
                for (earlier, run) in done.iter().zip(&mut checked.runs) {
                    if compiled.shares_file_with(earlier) {
                        repeats::remove(&mut run.outcome, &mut outcome);
                    }
                }
                // Beside a grammar, a built-in pack that finds nothing to test is no sign of a slip.
                let is_beside_grammar =
                    compiled.is_beside_grammar || (has_grammar && compiled.is_built_in());
                let rules = compiled.presentation.clone();
                checked.runs.push(Run { rules, outcome, is_beside_grammar });
                done.push(compiled);
            }
        }
        if parallel
            && document.source().text().len() >= LARGE
            && checked.severities().next().is_some()
        {
            document.source().count_lines_in_parallel();
        }
        checked.document = Some(document);
        Ok(())
    }
}

impl<'a> Reader<'a> {
    /// The same, for what the rules of a checker name.
    pub fn for_rules_of(mut self, checker: &'a Checker) -> Self {
        self.rule_folders.extend(checker.folders.iter().map(PathBuf::as_path));
        self.rules_are_chosen = checker.is_chosen;
        self
    }
}

impl Job<'_> {
    fn is_spread(&self, input: &Input) -> bool {
        self.spread == Spread::Always
            || (self.spread == Spread::IfLarge && input.bytes.len() >= LARGE)
    }
}
