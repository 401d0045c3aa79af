//! A document in memory, with the fixes that were applied to it so far.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use obelus_report::Checked;
use obelus_xml::edit::Edit;
use obelus_xml::{Document, Source};

use crate::access::Reader;
use crate::load::Checker;
use crate::project::config::Config;
use crate::run::Engine;
use crate::run::document::{Chosen, Job, Opened, Place};
use crate::{Problem, Report};

/// A document to which fixes are applied. Its file stays as it is until it is [saved](Self::save).
///
/// Only the bytes that a fix changes are changed, and a fix whose result would be ill-formed is refused.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let letter = folder.path().join("letter.xml");
/// std::fs::write(&letter, "<change xmlns='http://www.tei-c.org/ns/1.0' who='#AB' when='2024'>Proofs</change>")?;
/// let project = obelus::Project::builder().source("tei-change").project(&folder)?;
///
/// let mut revision = project.revise("letter.xml")?;
/// let finding = revision.report().findings()[0].clone();
/// revision.apply(&finding, &finding.fixes[0], &[])?;
/// assert_eq!(revision.edits()[0].text, "team:AB");
/// assert!(revision.report().is_valid());
///
/// revision.save()?;
/// assert!(std::fs::read_to_string(&letter)?.contains("who='team:AB'"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Revision<'a> {
    pub(super) engine: &'a Engine,
    pub(super) config: Option<Arc<Config>>,
    /// The rules are chosen once, so no fix can change which apply.
    pub(super) chosen: Chosen,
    /// The document as it was read, and its decoded text. Absent if it could not be read or parsed.
    pub(super) original: Option<(Opened, Arc<Source>)>,
    pub(super) state: State,
    pub(super) problems: Vec<Problem>,
}

/// What a document is like after some rounds of fixes.
pub(super) struct State {
    pub report: Report,
    pub history: History,
}

#[derive(Clone, Default)]
pub(super) struct History {
    /// Absent before the first round.
    pub bytes: Option<Vec<u8>>,
    /// The edits, as long as there has been only one round.
    pub edits: Option<Vec<Edit>>,
    pub applied: BTreeMap<String, usize>,
}

impl<'a> Revision<'a> {
    pub(crate) fn open(
        engine: &'a Engine,
        place: Place,
        config: Option<Arc<Config>>,
        choose: impl FnOnce(&Document, &Reader) -> Chosen,
    ) -> Self {
        let name = place.name();
        let opened = match engine.open(place, false, engine.settings.deadline()) {
            Ok(opened) => opened,
            Err(problem) => {
                return Self::unread(
                    engine,
                    Checked { errors: vec![problem], ..Checked::new(name) },
                );
            }
        };
        let mut chosen = Chosen::default();
        let checked = engine.check(
            Place::Held(opened.clone()),
            job(config.as_deref()),
            |document, reader| {
                chosen = choose(document, reader);
                chosen.clone()
            },
        );
        let original =
            checked.document.as_ref().map(|document| (opened, document.source().clone()));
        Self { config, chosen, original, ..Self::unread(engine, checked) }
    }

    /// A document to which nothing can be applied.
    pub(crate) fn unread(engine: &'a Engine, checked: Checked) -> Self {
        let state = State { report: Report::new(checked), history: History::default() };
        Self {
            engine,
            config: None,
            chosen: Chosen::default(),
            original: None,
            state,
            problems: Vec::new(),
        }
    }

    pub(crate) fn checkers(&self) -> &[Arc<Checker>] {
        &self.chosen.checkers
    }

    /// What the rules find in the document as it is now. No baseline hides any of it.
    pub fn report(&self) -> &Report {
        &self.state.report
    }

    /// The same, without the document.
    pub fn into_report(self) -> Report {
        let mut checked = self.state.report.checked;
        self.engine.trim(&mut checked);
        Report::new(checked)
    }

    /// The bytes of the document as it is now. There are none if it could not be read or parsed.
    pub fn bytes(&self) -> &[u8] {
        self.state.history.bytes.as_deref().unwrap_or(self.original_bytes())
    }

    pub(super) fn original_bytes(&self) -> &[u8] {
        self.original.as_ref().map_or(&[], |(opened, _)| &opened.input.bytes)
    }

    /// Whether it differs from what was read.
    pub fn is_changed(&self) -> bool {
        self.bytes() != self.original_bytes()
    }

    /// The id of each fix that was applied, and how often it was.
    pub fn applied(&self) -> impl Iterator<Item = (&str, usize)> {
        self.state.history.applied.iter().map(|(id, count)| (id.as_str(), *count))
    }

    /// Why [`apply_all`](Self::apply_all) did not apply fixes that were selected.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// What is wrong with the fixes that the rules name for the present findings, and that are not on offer. That
    /// leaves out what is among the [`problems`](Self::problems).
    pub fn faults(&self) -> Vec<Problem> {
        self.faults_of(|_| true)
            .into_iter()
            .filter(|fault| !self.problems.contains(fault))
            .collect()
    }

    pub(super) fn faults_of(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<Problem> {
        let findings =
            self.state.report.checked.findings_as_found().filter_map(|finding| finding.of_rules());
        let faults = findings.flat_map(|(_, found)| &found.fixes).flat_map(|offers| &offers.faults);
        let mut seen = foldhash::HashSet::default();
        let faults = faults.filter(|(id, fault)| is_wanted(id) && seen.insert(fault.to_string()));
        Problem::all(faults.map(|(_, fault)| fault))
    }
}

pub(super) fn job(config: Option<&Config>) -> Job<'_> {
    Job { surroundings: config.map(|config| &config.surroundings), ..Job::default() }
}

impl fmt::Debug for Revision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let applied = &self.state.history.applied;
        f.debug_struct("Revision")
            .field("name", &self.report().name())
            .field("applied", applied)
            .finish()
    }
}
