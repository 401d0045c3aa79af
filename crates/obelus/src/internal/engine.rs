//! What all documents of a run share, and the checking of one document.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use obelus_report::{Report, Run};
use obelus_schematron::{Problem, RunOptions};
use obelus_xml::{Document, Input, NamedBy, ParseOptions};
use obelus_xpath::{Cache, Clock, Extension, Host};

use super::access::{Access, AccessOptions, Reader, files};
use super::adjust::{IdGlobs, parameter_names};
use super::program::{Naming, Origin, Program, require_phase};
use super::source::Contents;
use super::suggest::suggest;
use super::walk::{STANDARD_INPUT, Target};
use super::{Problems, clock, problem, silence, source};

#[derive(Default)]
pub struct Settings {
    pub phase: Option<String>,
    pub parameters: Vec<(String, String)>,
    pub select: IdGlobs,
    pub ignore: IdGlobs,
    pub language: Option<String>,
    pub extensions: Vec<Extension>,
    pub no_rewrites: bool,
    pub record_files: bool,
    pub xinclude: bool,
    pub timeout: Option<Duration>,
    pub record_firings: bool,
    pub timings: bool,
}

pub struct Engine {
    pub access: Access,
    pub settings: Settings,
    pub cache: Cache,
    /// None if each document gets the time at which it is checked.
    clock: Option<Clock>,
}

/// A document and its surroundings.
pub struct Job<'a> {
    pub input: Input,
    pub folder: Option<PathBuf>,
    pub config_folder: Option<&'a Path>,
    /// Whether to spread the document over the threads of rayon's pool.
    pub parallel: bool,
}

/// A document that was read, or the report that says why it was not.
pub type Opened = Result<Job<'static>, Box<Report>>;

/// The rules for a document, and why others that it should have could not be loaded.
#[derive(Default)]
pub struct Chosen {
    pub programs: Vec<Arc<Program>>,
    pub errors: Problems,
}

impl Engine {
    pub fn new(settings: Settings, access: AccessOptions) -> Result<Self, Problem> {
        let (access, clock) = (Access::new(access)?, clock::fixed()?);
        Ok(Self { access, settings, cache: Cache::default(), clock })
    }

    /// Gives all documents the same time.
    pub fn with_stopped_clock(self) -> Self {
        Self { clock: Some(self.clock()), ..self }
    }

    pub fn clock(&self) -> Clock {
        self.clock.unwrap_or_else(clock::now)
    }

    /// Loads a source that the user named.
    pub fn load(&self, written: &Path) -> Result<Arc<Program>, Problems> {
        let url = source::locate(written, None, &self.access).map_err(|problem| vec![problem])?;
        Program::load(self, Origin::Address(url), Naming::default()).map(Arc::new)
    }

    /// Reads a source that the user named, without compiling it.
    pub fn read(&self, written: &Path) -> Result<Contents, Problems> {
        let reader = self.access.reader();
        let input = source::locate(written, None, &self.access)
            .and_then(|url| source::fetch(&url, &reader));
        source::read(
            input.map_err(|problem| vec![problem])?,
            self.settings.language.as_deref(),
            &self.access,
            &reader,
        )
    }

    /// A problem for each setting that means nothing to any of the programs, and so checks less than was meant.
    pub fn unmatched_settings(&self, programs: &[Arc<Program>]) -> Problems {
        let schemas =
            programs.iter().flat_map(|program| &program.schemas).map(|compiled| &*compiled.schema);
        let phase = self.settings.phase.as_deref();
        let mut problems =
            phase.and_then(|name| require_phase(name, schemas.clone()).err()).unwrap_or_default();
        let variables = schemas.flat_map(parameter_names);
        for (name, _) in &self.settings.parameters {
            if variables.clone().all(|known| known != name) {
                problems.push(suggest(
                    problem(format!("the rules have no parameter `{name}`")),
                    name,
                    variables.clone(),
                ));
            }
        }
        if !self.settings.select.is_empty() {
            problems.extend(self.settings.select.unmatched("--select", &ids(programs)));
        }
        problems
    }

    /// With `parallel`, a large file is read on the current rayon pool.
    pub fn job(&self, target: &Target, parallel: bool) -> Opened {
        match (&target.refusal, &target.path) {
            (Some(refusal), _) => {
                Err(Report::unchecked(target.name(), vec![Problem::clone(refusal)]).into())
            }
            (None, Some(path)) => self.open(path, parallel),
            (None, None) => self.job_for_standard_input(),
        }
    }

    pub fn job_for_standard_input(&self) -> Opened {
        let bytes = files::read_to_limit(io::stdin().lock(), 0)
            .map_err(|error| unreadable(STANDARD_INPUT, &error))?;
        Ok(self.job_for_bytes(STANDARD_INPUT, bytes))
    }

    pub fn job_for_file(&self, path: &Path) -> Opened {
        self.open(path, false)
    }

    fn open(&self, path: &Path, parallel: bool) -> Opened {
        let name = path.display().to_string();
        let bytes = if parallel { files::read_in_parallel(path) } else { files::read(path) };
        let bytes = bytes.map_err(|error| unreadable(&name, &error))?;
        let mut folder = self.access.absolute(&from_here(path));
        let url = obelus_xml::Url::from_file_path(&folder).ok();
        folder.pop();
        Ok(Job {
            input: Input { name, url, bytes },
            folder: Some(folder),
            config_folder: None,
            parallel: false,
        })
    }

    /// The name gives the document its address, but opens no folder to it.
    pub fn job_for_bytes(&self, name: &str, bytes: Vec<u8>) -> Job<'static> {
        let input =
            Input { name: name.into(), url: self.access.url(&from_here(name.as_ref())), bytes };
        Job { input, folder: None, config_folder: None, parallel: false }
    }

    pub fn parse(
        &self,
        input: Input,
        reader: &Reader,
        parallel: bool,
    ) -> Result<Document, Problem> {
        let parallel = parallel && input.bytes.len() >= files::WORTH_THREADS;
        let (xinclude, dtds) = (self.settings.xinclude, Some(&self.cache.dtds));
        Ok(Document::parse(
            input,
            &ParseOptions {
                loader: reader,
                named_by: NamedBy::Document,
                xinclude,
                dtds,
                parallel,
                ..ParseOptions::default()
            },
        )?)
    }

    /// Checks a document against the same programs whatever it holds.
    pub fn check_against(&self, job: Opened, programs: &[Arc<Program>]) -> Report {
        job.map_or_else(
            |report| *report,
            |job| {
                self.check(job, |_, _| Chosen { programs: programs.to_vec(), errors: Vec::new() })
            },
        )
    }

    /// A fault of Obelus itself costs one document, not the run.
    pub fn check(&self, job: Job, choose: impl FnOnce(&Document, &Reader) -> Chosen) -> Report {
        let mut report = Report { name: job.input.name.clone(), ..Report::default() };
        if catch_unwind(AssertUnwindSafe(|| self.fill(&mut report, job, choose))).is_err() {
            report.errors.push(problem(format!(
                "Obelus failed while checking {}: this is a bug",
                report.name
            )));
        }
        report
    }

    fn fill(
        &self,
        report: &mut Report,
        job: Job,
        choose: impl FnOnce(&Document, &Reader) -> Chosen,
    ) {
        let Job { input, folder, config_folder, parallel } = job;
        let reader = || {
            let mut reader = self.access.reader();
            reader.document_folder = folder.as_deref();
            reader.rule_folders.extend(config_folder);
            reader
        };
        let document = match self.parse(input, &reader(), parallel) {
            Ok(document) => document,
            Err(problem) => return report.errors.push(problem),
        };
        report.warnings.extend(document.warnings().iter().cloned().map(Problem::from));
        report.warnings.extend(document.gaps().iter().map(|gap| gap.problem.clone()));
        let Chosen { programs, errors } = choose(&document, &reader());
        report.errors = errors;

        let Settings { timeout, record_firings, timings, .. } = self.settings;
        let (clock, deadline) =
            (self.clock(), timeout.and_then(|timeout| Instant::now().checked_add(timeout)));
        for (index, program) in programs.iter().enumerate() {
            let mut loader = reader();
            loader.rule_folders.extend(program.folders.iter().map(PathBuf::as_path));
            loader.rules_are_chosen = program.is_chosen;
            let deadline = obelus_xml::Deadline { at: deadline, cancelled: None };
            let host =
                Host { loader: &loader, cache: &self.cache, clock, deadline, xinclude: false };
            let earlier = programs[..index].iter().flat_map(|program| &program.schemas);
            for compiled in program
                .schemas
                .iter()
                .filter(|this| !earlier.clone().any(|other| this.is_same_as(other)))
            {
                let outcome = compiled.validator.validate(
                    &document,
                    &host,
                    &RunOptions { record_firings, timings, parallel },
                );
                compiled.silence.note(&outcome, &document);
                report.runs.push(Run { rules: compiled.for_reports.clone(), outcome });
            }
        }
        report.document = Some(document);
    }

    /// What the user should hear at the end of a run with these programs.
    pub fn closing_warnings(&self, programs: &[Arc<Program>]) -> Problems {
        let mut warnings = silence::warnings(programs.iter().flat_map(|program| &program.schemas));
        if !self.settings.ignore.is_empty() {
            warnings.extend(self.settings.ignore.unmatched("--ignore", &ids(programs)));
        }
        warnings
    }
}

pub fn ids<'a>(programs: impl IntoIterator<Item = &'a Arc<Program>>) -> Vec<&'a str> {
    programs.into_iter().flat_map(|program| &program.ids).map(String::as_str).collect()
}

/// A library's user may have changed the working folder since the rules were loaded.
fn from_here(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

fn unreadable(name: &str, error: &io::Error) -> Box<Report> {
    Report::unchecked(name.into(), vec![problem(files::load_error(name, error).to_string())]).into()
}
