//! `obelus.yaml`: which rules apply to which files of a project, and how.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use ignore::gitignore::Gitignore;
use obelus_schematron::Severity;
use obelus_xml::{Location, Problem, Url};

use super::globs;
use crate::access::{Access, Catalogs, Trail};
use crate::load::adjust::Overrides;
use crate::load::locate::{address, fetch, locate};
use crate::load::suggest::suggest;
use crate::load::yaml::{Fields, Yaml};
use crate::load::{Role, Surroundings, grammar, odd};
use crate::setup::vendor;
use crate::support::{lock, problem};

pub const FILE_NAME: &str = "obelus.yaml";

pub const KEYS: &[&str] = &[
    "rules",
    "grammar",
    "exclude",
    "severity",
    "params",
    "language",
    "catalogs",
    "xinclude",
    "strict",
    "fail-on",
    "baseline",
    odd::SOURCE_KEY,
];

/// The keys of an entry of `rules` that is a map.
pub const ENTRY_KEYS: &[&str] = &["files", "use", "grammar", "phase"];

pub struct Config {
    /// What messages call the file.
    pub name: String,
    pub surroundings: Surroundings,
    pub sources: Vec<Listed>,
    /// Each `auto`: whether it stands for rules or grammars, and its files (none for all).
    autos: Vec<(Role, Option<Gitignore>)>,
    pub file_globs: Vec<FileGlob>,
    exclude: Gitignore,
    pub strict: bool,
    /// The outer `None` leaves the default, and the inner one is `never`.
    pub fail_on: Option<Option<Severity>>,
    /// An absolute path.
    pub baseline: Option<PathBuf>,
    /// The file itself, and those that it names.
    pub trail: Trail,
}

/// A source of rules in a configuration.
pub struct Listed {
    pub url: Url,
    pub written: String,
    pub location: Location,
    pub phase: Option<String>,
    pub role: Role,
    /// None for all files.
    files: Option<Gitignore>,
}

/// What stands around a source in a configuration.
#[derive(Clone, Copy, Default)]
struct Usage<'a> {
    role: Role,
    files: Option<&'a Gitignore>,
    phase: Option<&'a str>,
}

/// One glob of a `files` list.
pub struct FileGlob {
    written: String,
    matcher: Gitignore,
    /// What to say if it matches nothing.
    pub unmatched: Problem,
}

impl Config {
    fn read(folder: &Path, access: &Access) -> Result<Self, Problem> {
        let path = folder.join(FILE_NAME);
        let url = access.url(&path).ok_or_else(|| problem(format!("cannot read {FILE_NAME}")))?;
        let input = fetch(&url, &access.reader())?;
        let name = input.name.clone();
        let yaml = Yaml::parse(input)?;
        let fields = yaml.fields(KEYS)?;
        let odd_source = |item: &Yaml| {
            address(item.text()?.as_ref(), Some(&url), access)
                .map_err(|problem| placed(item, problem))
        };
        let surroundings = Surroundings {
            folder: folder.to_owned(),
            overrides: Overrides::parse(&fields)?,
            language: fields.text("language")?.map(str::to_owned),
            odd_source: fields.get(odd::SOURCE_KEY).map(odd_source).transpose()?,
            catalogs: catalogs(&fields, folder, access)?,
            xinclude: fields.switch("xinclude")?,
        };
        let mut config = Self {
            name,
            surroundings,
            sources: Vec::new(),
            autos: Vec::new(),
            file_globs: Vec::new(),
            exclude: globs::compile(fields.items("exclude"))?,
            strict: fields.switch("strict")?,
            fail_on: fields.get("fail-on").map(fail_on).transpose()?,
            baseline: fields
                .get("baseline")
                .map(|item| own_file(item, folder, access))
                .transpose()?,
            trail: Trail::default(),
        };
        config.trail.add(&path);
        for item in fields.items("grammar") {
            config.add_source(
                item,
                &Usage { role: Role::Grammar, ..Usage::default() },
                &url,
                access,
            )?;
        }
        for entry in fields.items("rules") {
            config.add_entry(entry, &url, access)?;
        }
        Ok(config)
    }

    fn add_entry(&mut self, entry: &Yaml, base: &Url, access: &Access) -> Result<(), Problem> {
        if !entry.is_map() {
            return self.add_source(entry, &Usage::default(), base, access);
        }
        let fields = entry.fields(ENTRY_KEYS)?;
        if fields.items("use").is_empty() && fields.items("grammar").is_empty() {
            let hint = "add a line such as `use: [tei-revisions]`";
            return Err(entry.problem("`use` is missing").with_hint(hint));
        }
        let written = fields.items("files");
        let files = if written.is_empty() { None } else { Some(globs::compile(written)?) };
        let of_rules =
            Usage { role: Role::Rules, files: files.as_ref(), phase: fields.text("phase")? };
        // Beside `use`, a phase is meant for those rules.
        let phase = of_rules.phase.filter(|_| fields.items("use").is_empty());
        for (key, usage) in
            [("grammar", Usage { role: Role::Grammar, phase, ..of_rules }), ("use", of_rules)]
        {
            fields
                .items(key)
                .iter()
                .try_for_each(|item| self.add_source(item, &usage, base, access))?;
        }
        for glob in written {
            if !glob.text()?.starts_with('!') {
                self.file_globs.push(FileGlob::new(glob)?);
            }
        }
        Ok(())
    }

    fn add_source(
        &mut self,
        item: &Yaml,
        usage: &Usage,
        base: &Url,
        access: &Access,
    ) -> Result<(), Problem> {
        let (role, files) = (usage.role, usage.files.cloned());
        if item.text()? == grammar::AUTO {
            self.autos.push((role, files));
        } else {
            let phase = usage.phase.map(str::to_owned);
            self.sources.push(Listed { phase, role, files, ..Listed::new(item, base, access)? });
        }
        Ok(())
    }

    /// Whether the rules or the grammars that a document's `xml-model` instructions name are asked for.
    pub fn has_auto(&self, role: Role, path: Option<&Path>) -> bool {
        let applies = |files: &Gitignore| path.is_some_and(|path| self.covers(files, path));
        self.autos.iter().any(|(own, files)| *own == role && files.as_ref().is_none_or(applies))
    }

    pub fn folder(&self) -> &Path {
        &self.surroundings.folder
    }

    /// The sources for a document, by its absolute path. Standard input has none.
    pub fn sources_for<'a>(&'a self, path: Option<&'a Path>) -> impl Iterator<Item = &'a Listed> {
        let applies = move |files: &Gitignore| path.is_some_and(|path| self.covers(files, path));
        self.sources.iter().filter(move |listed| listed.files.as_ref().is_none_or(applies))
    }

    pub fn excludes(&self, path: &Path) -> bool {
        self.covers(&self.exclude, path)
    }

    pub fn glob_matches(&self, glob: &FileGlob, path: &Path) -> bool {
        self.covers(&glob.matcher, path)
    }

    /// Whether a `files` glob makes a document of a file whose ending is not one of the usual.
    pub fn names_as_document(&self, path: &Path) -> bool {
        let Ok(relative) = path.strip_prefix(self.folder()) else { return false };
        let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        self.file_globs.iter().any(|FileGlob { written, matcher, .. }| {
            (ending.is_some() && globs::plain_ending(written) == ending)
                || (globs::spells_ending(written) && matcher.matched(relative, false).is_ignore())
        })
    }

    fn covers(&self, globs: &Gitignore, path: &Path) -> bool {
        path.strip_prefix(self.folder()).is_ok_and(|relative| globs::cover(globs, relative))
    }

    /// Whether a change to one of these files or folders may change the configuration.
    fn is_touched_by(&self, changed: &[PathBuf]) -> bool {
        let catalogs = self.surroundings.catalogs.iter().map(|catalogs| &catalogs.trail);
        catalogs.chain([&self.trail]).any(|trail| trail.is_touched_by(changed))
    }
}

impl Listed {
    fn new(item: &Yaml, base: &Url, access: &Access) -> Result<Self, Problem> {
        let (written, location) = (item.text()?.to_owned(), item.location.clone());
        let url = locate(written.as_ref(), Some(base), access)
            .map_err(|problem| placed(item, problem))?;
        Ok(Self { url, written, location, phase: None, role: Role::Rules, files: None })
    }
}

impl FileGlob {
    fn new(glob: &Yaml) -> Result<Self, Problem> {
        let written = glob.text()?.to_owned();
        let unmatched =
            glob.problem(format!("no document matches `{written}`, so its rules check nothing"));
        Ok(Self { written, matcher: globs::compile([glob])?, unmatched })
    }
}

fn placed(item: &Yaml, problem: Problem) -> Problem {
    if problem.location.is_some() {
        problem
    } else {
        Problem { hint: problem.hint, ..item.problem(problem.message) }
    }
}

/// The path of a file that a configuration names for itself. Nobody vouches for it, so it must lie in the project.
fn own_file(item: &Yaml, folder: &Path, access: &Access) -> Result<PathBuf, Problem> {
    let path = access.absolute(&folder.join(item.text()?));
    let mut reader = access.reader();
    reader.rule_folders.push(folder);
    reader.confine(&path).map_err(|refusal| item.problem(refusal.to_string()))?;
    Ok(path)
}

fn catalogs(fields: &Fields, folder: &Path, access: &Access) -> Result<Option<Catalogs>, Problem> {
    let mut catalogs = None;
    for item in fields.items("catalogs") {
        let path = own_file(item, folder, access)?;
        if access.renews_copies() && path.ends_with(Path::new(vendor::FOLDER).join(vendor::CATALOG))
        {
            continue;
        }
        let url = access.url(&path).ok_or_else(|| item.problem("this is not a path"))?;
        let list: &mut Catalogs = catalogs.get_or_insert_default();
        list.require(url, &access.name_of_path(&path)).map_err(|problem| placed(item, problem))?;
    }
    Ok(catalogs)
}

fn fail_on(item: &Yaml) -> Result<Option<Severity>, Problem> {
    let word = item.text()?;
    match Severity::from_word(word) {
        None if !word.eq_ignore_ascii_case("never") => {
            let unknown = item.problem(format!("unknown level `{word}`"));
            Err(suggest(unknown, word, ["info", "warning", "error", "fatal", "never"]))
        }
        level => Ok(level),
    }
}

/// Finds the nearest configuration, reading each once.
#[derive(Default)]
pub struct Configs(Mutex<HashMap<PathBuf, Option<Arc<Config>>>>);

impl Configs {
    /// A configuration chooses rules, so one that came with untrusted documents does not count.
    pub fn for_folder(
        &self,
        folder: &Path,
        access: &Access,
    ) -> Result<Option<Arc<Config>>, Problem> {
        self.nearest(if access.is_trusted() { folder } else { access.working_folder() }, access)
    }

    fn nearest(&self, folder: &Path, access: &Access) -> Result<Option<Arc<Config>>, Problem> {
        if let Some(known) = lock(&self.0).get(folder) {
            return Ok(known.clone());
        }
        let path = folder.join(FILE_NAME);
        let config = match folder.parent() {
            _ if path.symlink_metadata().is_ok() || access.unsaved(&path).is_some() => {
                Some(Arc::new(Config::read(folder, access)?))
            }
            Some(parent) => self.nearest(parent, access)?,
            None => None,
        };
        Ok(lock(&self.0).entry(folder.to_owned()).or_insert(config).clone())
    }

    /// Forgets all configurations if one of these files is one, or is read by one. Tells whether it did.
    pub fn forget(&self, changed: &[PathBuf]) -> bool {
        let mut known = lock(&self.0);
        let is_touched = |(folder, config): (&PathBuf, &Option<Arc<Config>>)| {
            changed.iter().any(|path| folder.join(FILE_NAME).starts_with(path))
                || config.as_ref().is_some_and(|config| config.is_touched_by(changed))
        };
        let is_stale = known.iter().any(is_touched);
        if is_stale {
            known.clear();
        }
        is_stale
    }
}
