//! Proposes an `obelus.yaml` for a folder, from a survey of what it holds.

mod guess;
mod survey;
mod write;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use obelus_report::count;
use obelus_xml::{Problem, Url};

use self::guess::{Local, TEI_SOURCE};
use self::survey::{Sample, Survey, has_ending};
use super::needs::{Obstacles, read_all};
use crate::access::{Remotes, files};
use crate::project::config::FILE_NAME;
use crate::project::walk::{Walk, is_document};
use crate::support::problem;
use crate::{Error, Project};

/// A guess may lead to a file that names further addresses, so the plan is tried again, this often at most.
const TRIALS: usize = 8;

/// The most addresses, and the most warnings, that are listed.
const LISTED: usize = 5;

/// A configuration that is not yet written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proposal {
    /// Each file to write, by its path below the project's folder: `obelus.yaml`, and perhaps a catalog.
    pub files: Vec<(PathBuf, String)>,
    /// What was found, what is a guess, and what to run next, in lines for people to read.
    pub explanation: Vec<String>,
    /// What will keep documents from being checked.
    pub warnings: Vec<crate::Problem>,
}

/// What the configuration is to say.
#[derive(Default)]
struct Plan {
    /// The one grammar of all documents, if there is one.
    grammar: Option<Local>,
    /// Whether documents name grammars themselves.
    names_grammars: bool,
    odd_source: Option<Local>,
    rules: Vec<String>,
    /// Those of documents that a walk would not take by itself.
    endings: BTreeSet<String>,
    /// Addresses and broken paths, as they are written, with the files that they probably mean.
    mapped: BTreeMap<String, Local>,
    lists_oldest_first: bool,
    xinclude: bool,
    exclude: Vec<String>,
    /// Each guess in words.
    guesses: Vec<String>,
}

struct Planner<'a> {
    project: &'a mut Project,
    survey: &'a Survey,
    remotes: Arc<Remotes>,
    plan: Plan,
    /// The files that are no documents, or are checked as parts of others.
    left_out: BTreeSet<PathBuf>,
}

impl Project {
    /// Surveys the folder and proposes a configuration, with grammars and `strict` on. It fetches and writes nothing,
    /// and fails if the folder has an `obelus.yaml` already.
    pub fn propose(mut self) -> Result<Proposal, Error> {
        let mut propose = || {
            if self.folder().join(FILE_NAME).symlink_metadata().is_ok() {
                return Err(problem(format!("{FILE_NAME} exists already, and is left as it is")));
            }
            let remotes = Arc::new(Remotes::default());
            self.engine.access.record_remotes(remotes.clone(), false);
            let survey = Survey::of(&self)?;
            let (plan, left_out) = Default::default();
            Planner { project: &mut self, survey: &survey, remotes, plan, left_out }.propose()
        };
        propose().map_err(|problem| Error::new(vec![problem]))
    }
}

impl<'a> Planner<'a> {
    fn propose(mut self) -> Result<Proposal, Problem> {
        self.leave_out_tools();
        let (mut obstacles, mut remote) = self.make_plan()?;
        // What the parts of a schema name must not shape the plan.
        if self.leave_out_parts_of_schemas() {
            (obstacles, remote) = self.make_plan()?;
        }

        let mut files = vec![(PathBuf::from(FILE_NAME), self.plan.config())];
        files.extend(
            (!self.plan.mapped.is_empty()).then(|| (write::CATALOG.into(), self.plan.catalog())),
        );
        // Those about remote addresses are told once, with the way out.
        let is_local =
            |problem: &&Problem| remote.iter().all(|url| !problem.message.contains(url.as_str()));
        let warnings = obstacles.errors.iter().chain(&obstacles.gaps).filter(is_local).take(LISTED);
        Ok(Proposal {
            explanation: self.explain(&files, &remote),
            files,
            warnings: crate::Problem::all(warnings),
        })
    }

    /// Gives what stands in the way of the plan, and the remote addresses that it needs.
    fn make_plan(&mut self) -> Result<(Obstacles, Vec<Url>), Problem> {
        self.plan = Plan::default();
        self.remotes.clear_stand_ins();
        self.choose_schemas();
        self.leave_out_unruled();
        if self.documents().next().is_none() {
            let hint = "give them xml-model instructions, or write an obelus.yaml that names their `grammar` or `rules`";
            return Err(problem("this folder has no XML documents for which a schema can be told")
                .with_hint(hint));
        }
        self.describe_documents();
        self.try_out()
    }

    fn documents(&self) -> impl Iterator<Item = &'a Sample> {
        self.survey.documents.iter().filter(|document| !self.left_out.contains(&document.path))
    }

    /// The file below the folder that an address is, if it exists.
    fn existing(&self, address: &Url) -> Option<Local> {
        let path = files::path(address).filter(|path| path.is_file())?;
        Some(Local::file(path.strip_prefix(self.project.folder()).unwrap_or(&path)))
    }

    fn local(&self, address: &Url) -> Option<Local> {
        self.existing(address).or_else(|| self.survey.guess(address))
    }

    /// Leaves out TEI's source, included parts that name no schema, and ODDs unless they name one that is at hand.
    fn leave_out_tools(&mut self) {
        let documents = &self.survey.documents;
        let included: BTreeSet<_> =
            documents.iter().flat_map(|document| &document.includes).collect();
        let named: BTreeSet<_> =
            documents.iter().flat_map(|document| &document.models).map(|(_, url)| url).collect();
        let at_hand: BTreeMap<_, _> =
            named.into_iter().filter_map(|url| Some((url, self.local(url)?.path))).collect();
        for Sample { path, models, schema_specs, .. } in documents {
            let is_checkable =
                !models.is_empty() && models.iter().all(|(_, url)| at_hand.contains_key(url));
            let is_odd = !schema_specs.is_empty() || has_ending(path, &["odd"]);
            let is_part = models.is_empty() && included.contains(&self.project.absolute(path));
            let is_schema =
                path.ends_with(TEI_SOURCE) || at_hand.values().any(|schema| schema == path);
            if is_schema || is_part || (is_odd && !is_checkable) {
                self.left_out.insert(path.clone());
            }
        }
        // An ODD may be a whole manual, with chapters and examples in files of their own.
        let odds = documents
            .iter()
            .filter(|odd| !odd.schema_specs.is_empty() && self.left_out.contains(&odd.path));
        let manuals =
            self.survey.joined_with(odds.map(|odd| odd.path.as_path()).collect(), self.project);
        self.left_out.extend(manuals.into_iter().map(Path::to_owned));
    }

    fn choose_schemas(&mut self) {
        let named: BTreeMap<_, _> = self
            .documents()
            .flat_map(|document| &document.models)
            .map(|(written, url)| (url, written))
            .collect();
        let absent = named.iter().filter(|(url, _)| self.existing(url).is_none());
        let guessed: Vec<_> = absent
            .filter_map(|(url, written)| Some((*url, *written, self.survey.guess(url)?)))
            .collect();
        let meant: BTreeSet<_> = named.keys().map(|url| self.local(url)).collect();
        let is_one_grammar = matches!(Vec::from_iter(&meant).as_slice(), [Some(only)] if !has_ending(&only.path, &["sch", "xsd", "dtd", "nvdl"]));

        let all_name_one =
            self.documents().all(|document| !document.models.is_empty() || !document.is_tei());
        let names_grammars = self.documents().any(|document| document.names_grammar);
        self.plan.names_grammars = names_grammars;

        if is_one_grammar && !(guessed.is_empty() && all_name_one) {
            self.plan.grammar = meant.into_iter().flatten().next();
            return guessed.iter().for_each(|(_, written, local)| self.note_guess(written, local));
        }
        let grammar = if self.plan.names_grammars { None } else { self.survey.only_grammar() };
        let schema = if named.is_empty() { self.survey.only_schema() } else { None };
        for local in grammar.iter().chain(&schema) {
            self.plan
                .guesses
                .push(format!("the documents follow {}, which they do not name", local.spelled()));
        }
        self.plan.grammar = grammar;
        self.plan.rules.extend(schema.map(|local| local.spelled()));
        self.plan.rules.extend((!named.is_empty()).then(|| "auto".into()));
        guessed.into_iter().for_each(|(url, written, local)| self.map(url, written, local));
    }

    fn note_guess(&mut self, written: &str, local: &Local) {
        let guess = format!("{written} means {}", local.spelled());
        if !self.plan.guesses.contains(&guess) {
            self.plan.guesses.push(guess);
        }
    }

    /// A catalog cannot choose a `schemaSpec`.
    fn map(&mut self, address: &Url, written: &str, local: Local) {
        if let (None, Some(file)) = (&local.ident, self.project.engine.access.url(&local.path)) {
            self.remotes.add_stand_in(address.clone(), file);
            self.note_guess(written, &local);
            self.plan.mapped.insert(written.to_owned(), local);
        }
    }

    /// Leaves out the documents that name no schema and are of another kind than those that do.
    fn leave_out_unruled(&mut self) {
        let has_models = self.documents().any(|document| !document.models.is_empty());
        let namespace = |document: &Sample| document.root.map(|(namespace, _)| namespace);
        let mut kinds = BTreeMap::<_, usize>::new();
        for document in
            self.documents().filter(|document| !has_models || !document.models.is_empty())
        {
            *kinds.entry(namespace(document)).or_default() += 1;
        }
        let main_kind = kinds.into_iter().max_by_key(|(_, count)| *count).map(|(kind, _)| kind);
        let has_schema_for_all =
            self.plan.grammar.is_some() || self.plan.rules.iter().any(|source| source != "auto");
        let is_ruled = |document: &Sample| {
            let is_of_main_kind = Some(namespace(document)) == main_kind;
            let by_default = if has_schema_for_all { is_of_main_kind } else { document.is_tei() };
            by_default || !document.models.is_empty() || document.root.is_none()
        };
        let unruled: Vec<_> = self.documents().filter(|document| !is_ruled(document)).collect();
        self.left_out.extend(unruled.into_iter().map(|document| document.path.clone()));
    }

    fn describe_documents(&mut self) {
        let documents: Vec<_> = self.documents().collect();
        let tei: Vec<_> = documents.iter().filter(|document| document.is_tei()).collect();
        if !tei.is_empty() {
            self.plan.rules.push("tei-revisions".into());
        }
        // That pack is one project's convention, so it is for those who follow it.
        if tei.iter().any(|document| document.has_team_pointers) {
            self.plan.rules.push("tei-change".into());
        }
        let in_order =
            |order| tei.iter().filter(|document| document.change_order == Some(order)).count();
        self.plan.lists_oldest_first = in_order(Ordering::Less) > in_order(Ordering::Greater);
        let unusual = documents.iter().filter(|document| !is_document(&document.path, None));
        self.plan.endings = unusual
            .filter_map(|document| {
                Some(document.path.extension()?.to_string_lossy().to_lowercase())
            })
            .collect();
        self.plan.xinclude = documents.iter().any(|document| document.has_xinclude);
    }

    /// Reads all that a check with the plan would read, and guesses for the remote addresses that turn up.
    fn try_out(&mut self) -> Result<(Obstacles, Vec<Url>), Problem> {
        let mut last = Default::default();
        for _ in 0..TRIALS {
            self.remotes.take();
            let before = self.plan.guesses.len();
            let obstacles = self.read_with_plan()?;
            let remote: Vec<_> = self.remotes.take().into_keys().collect();
            remote.iter().for_each(|address| self.guess_for(address));
            last = (obstacles, remote);
            if before == self.plan.guesses.len() {
                break;
            }
        }
        Ok(last)
    }

    fn read_with_plan(&mut self) -> Result<Obstacles, Problem> {
        let all: Vec<_> =
            self.survey.documents.iter().map(|document| document.path.as_path()).collect();
        self.plan.exclude = write::globs(&self.left_out, &all);
        // The catalog is not written yet, and stand-ins do its work.
        let mapped = std::mem::take(&mut self.plan.mapped);
        self.project.set_unsaved(FILE_NAME, Some(self.plan.config()));
        self.plan.exclude.extend((!mapped.is_empty()).then(|| format!("/{}", write::CATALOG)));
        self.plan.mapped = mapped;
        self.project.forget_all();

        let mut walk = Walk::new(&self.project.engine.access, self.project.configs());
        walk.add(Path::new("."))?;
        let targets: Vec<_> =
            walk.targets.iter().filter(|target| target.refusal.is_none()).collect();
        let mut obstacles = read_all(self.project, &targets);
        obstacles.gaps.extend(walk.gaps.iter().map(|gap| gap.problem.clone()));
        Ok(obstacles)
    }

    fn guess_for(&mut self, address: &Url) {
        if !address.path().ends_with(TEI_SOURCE) {
            return self
                .survey
                .guess(address)
                .into_iter()
                .for_each(|local| self.map(address, address.as_str(), local));
        }
        if let Some(source) = self.survey.tei_source(self.project.folder()) {
            self.note_guess(address.as_str(), &source);
            self.plan.odd_source = Some(source);
        }
    }

    /// An ODD may be made of many XML files, which name schemas of their own. Tells whether there were any.
    fn leave_out_parts_of_schemas(&mut self) -> bool {
        let read: BTreeSet<_> = self.project.dependencies().into_iter().collect();
        let is_read = |document: &Sample| read.contains(&self.project.absolute(&document.path));
        let wholes = self.documents().filter(|document| !is_read(document));
        let included: BTreeSet<_> = wholes.flat_map(|document| &document.includes).collect();
        let is_part = |document: &&Sample| {
            let is_whole_too = !document.models.is_empty()
                && included.contains(&self.project.absolute(&document.path));
            is_read(document) && !is_whole_too
        };
        let parts: Vec<_> =
            self.documents().filter(is_part).map(|document| document.path.clone()).collect();
        let has_parts = !parts.is_empty();
        self.left_out.extend(parts);
        has_parts
    }

    fn explain(&self, files: &[(PathBuf, String)], remote: &[Url]) -> Vec<String> {
        let mut kinds = BTreeMap::<_, usize>::new();
        for document in self.documents() {
            *kinds.entry(document.root.map_or("unreadable", |(_, name)| name)).or_default() += 1;
        }
        let total = count(kinds.values().sum(), "document");
        let mut kinds = Vec::from_iter(kinds);
        kinds.sort_by_key(|(_, number)| std::cmp::Reverse(*number));
        let kinds: Vec<_> =
            kinds.iter().take(LISTED).map(|(name, number)| format!("{number} {name}")).collect();
        let mut lines = vec![format!("Found {total} ({}).", kinds.join(", "))];
        if !self.left_out.is_empty() {
            lines.push(format!(
                "Left out {}: see `exclude`.",
                count(self.left_out.len(), "other XML file")
            ));
        }
        if self.plan.grammar.is_none() && !self.plan.names_grammars {
            lines.push("No grammar can be told, so only rules are checked until you name one under `grammar`.".into());
        }
        lines.extend(self.plan.guesses.iter().map(|guess| format!("This is a guess: {guess}.")));
        let names: Vec<_> = files.iter().map(|(path, _)| path.display().to_string()).collect();
        lines.push(format!("Wrote {}.", names.join(" and ")));
        if remote.is_empty() {
            lines.push("Next, run `obelus check`.".into());
            return lines;
        }
        lines.push(format!("The project needs {}:", count(remote.len(), "remote file")));
        lines.extend(remote.iter().take(LISTED).map(|url| format!("  {url}")));
        lines.extend((remote.len() > LISTED).then(|| "  …".into()));
        lines.push("Next, run `obelus vendor` to copy what it needs into the project, and then `obelus check`.".into());
        lines
    }
}
