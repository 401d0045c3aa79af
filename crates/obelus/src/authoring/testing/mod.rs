//! Runs the tests of rules: the examples of packs, XSpec files and testSet files.
//!
//! `discover` tells what a path holds. The files that test the same rules share one `Ledger`, which becomes a [`Trial`].

mod discover;
mod formats;
mod ledger;
mod rig;
mod test_set;
mod trial;
mod xspec;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;
use obelus_xml::{Document, Node, Problem, Url};

use self::discover::{Holding, TestFile};
use self::ledger::Ledger;
use self::rig::Rig;
pub use self::trial::{TestCase, TestStatus, Trial};
use super::examples;
use crate::access::Trail;
use crate::load::locate::place;
use crate::load::{Checker, Given, Naming, Role};
use crate::run::Engine;
use crate::support::{Problems, problem};
use crate::{Error, Project};

impl Project {
    /// Runs a pack against the files in its folder `examples`, or runs one XSpec file.
    ///
    /// ```
    /// assert!(obelus::Project::open(".")?.test("tei-change")?.passes(true));
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn test(&self, path: impl AsRef<Path>) -> Result<Trial, Error> {
        let path = path.as_ref();
        let mut trials = self.test_all(&[path.to_owned()], &[]);
        match (trials.pop(), trials.is_empty()) {
            (Some(trial), true) if trial.errors.is_empty() => Ok(trial),
            (Some(trial), true) => Err(Error::new(trial.causes)),
            _ => {
                let message = format!("{} does not test just one schema", path.display());
                Err(Error::new(vec![problem(message).with_hint("name one of its files")]))
            }
        }
    }

    /// Runs packs, XSpec files, testSet files and folders of such files. `rules` are what the testSet files test.
    ///
    /// It gives a trial for each pack, for each set of rules that files test, and for each path that is unusable.
    pub fn test_all(&self, paths: &[PathBuf], rules: &[PathBuf]) -> Vec<Trial> {
        let engine = &self.engine;
        let mut session = Session { engine, rules, ledgers: Vec::new(), loaded: Vec::new() };
        let (mut trials, mut seen, mut has_test_set) = (Vec::new(), HashSet::default(), false);
        for path in paths {
            let unusable = |problems| Trial::unusable(path.display().to_string(), problems);
            let Holding::Files(files) = discover::holding(engine, path) else {
                trials.push(examples::trial(engine, path).unwrap_or_else(unusable));
                continue;
            };
            if files.is_empty() {
                let message = format!("no XSpec file in {} names a schema", path.display());
                trials.push(unusable(vec![problem(message)]));
            }
            for file in files.iter().filter(|file| seen.insert(file.path.clone())) {
                has_test_set |= !file.is_xspec;
                if let Err(problems) = session.run(file) {
                    trials.push(Trial::unusable(engine.access.name_of_path(&file.path), problems));
                }
            }
        }
        trials.extend(session.ledgers.into_iter().map(|(_, ledger)| ledger.into_trial()));
        if !rules.is_empty() && !has_test_set {
            let unused = problem("--rules is for testSet files, and none was given")
                .with_hint("a pack tests its own rules, and an XSpec file names its schema");
            trials.push(Trial::unusable("--rules".into(), vec![unused]));
        }
        trials
    }
}

/// Whose tests a ledger holds: those of the schema at an address, or else those of the rules that the user gave.
type Owner = Option<Url>;

type Loaded = Result<Vec<Arc<Checker>>, Problems>;

/// What the test files of one run share.
struct Session<'a> {
    engine: &'a Engine,
    rules: &'a [PathBuf],
    ledgers: Vec<(Owner, Ledger)>,
    /// By owner and phase, so that each is compiled once.
    loaded: Vec<((Owner, Option<String>), Loaded)>,
}

impl Session<'_> {
    fn run(&mut self, file: &TestFile) -> Result<(), Problems> {
        let engine = self.engine;
        let document = file.parse(engine).map_err(|problem| vec![problem])?;
        let folder = file.path.parent();
        if !file.is_xspec {
            if self.rules.is_empty() {
                let unnamed = problem("testSet files do not say where their rules are");
                return Err(vec![unnamed.with_hint("name the schema with --rules")]);
            }
            let checkers = self.load(None, None)?;
            let rig = Rig { engine, checkers: &checkers, folder };
            return test_set::run(&document, rig, self.ledger(None, &checkers))
                .map_err(|problem| vec![problem]);
        }
        let files = xspec::with_imports(engine, document).map_err(|problem| vec![problem])?;
        let suite = xspec::Suite::read(engine, &files).map_err(|problem| vec![problem])?;
        let owner = Some(suite.schema.clone());
        let checkers =
            self.load(owner.clone(), suite.phase.clone()).map_err(|problems| {
                match suite.named_at.mark() {
                    Some(mark) => place(problems, &mark.location(), mark.text().len()),
                    None => problems,
                }
            })?;
        let rig = Rig { engine, checkers: &checkers, folder };
        suite.run(rig, self.ledger(owner, &checkers));
        Ok(())
    }

    fn load(&mut self, owner: Owner, phase: Option<String>) -> Loaded {
        let key = (owner, phase);
        if let Some((_, known)) = self.loaded.iter().find(|(known, _)| *known == key) {
            return known.clone();
        }
        let sources = match &key.0 {
            Some(url) => {
                let naming = Naming { phase: key.1.as_deref(), ..Naming::default() };
                vec![self.engine.compile(Given::Address(url.clone()), naming, &Trail::default())]
            }
            None => self.rules.iter().map(|path| self.engine.load(path, Role::Rules)).collect(),
        };
        let whole = |checker: Arc<Checker>| match checker.rule_errors.is_empty() {
            true => Ok(checker),
            false => Err(checker.rule_errors.clone()),
        };
        let loaded: Loaded = sources.into_iter().map(|source| source.and_then(whole)).collect();
        self.loaded.push((key, loaded.clone()));
        loaded
    }

    fn ledger(&mut self, owner: Owner, checkers: &[Arc<Checker>]) -> &mut Ledger {
        let index = self.ledgers.iter().position(|(known, _)| *known == owner);
        let index = index.unwrap_or_else(|| {
            self.ledgers.push((owner, Ledger::new(checkers)));
            self.ledgers.len() - 1
        });
        &mut self.ledgers[index].1
    }
}

/// A problem that marks a node of a test file.
fn at(node: Node, message: impl Into<String>) -> Problem {
    Problem::marking(message, node.mark())
}

fn attribute<'a>(element: Node<'a>, name: &str) -> Option<&'a str> {
    element.plain_attribute(name).map(Node::value)
}

/// The value of an attribute that holds a count.
fn number(element: Node, name: &str) -> Result<Option<usize>, Problem> {
    let parse = |written: Node| {
        written.value().trim().parse().map_err(|_| at(written, format!("`{name}` must be a count")))
    };
    element.plain_attribute(name).map(parse).transpose()
}

/// The root element of a test file, if it has the name that it must have.
fn root<'a>(document: &'a Document, uri: &str, local: &str) -> Result<Node<'a>, Problem> {
    let root = document.root_element().unwrap_or(document.root());
    match (root.name().uri(), root.name().local()) == (uri, local) {
        true => Ok(root),
        false => Err(at(root, format!("the root must be `{local}` in the namespace {uri}"))),
    }
}
