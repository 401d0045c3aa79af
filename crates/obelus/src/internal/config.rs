//! `obelus.yaml`: which rules apply to which files of a project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use obelus_schematron::Problem;
use obelus_xml::{Location, Url};

use super::access::Access;
use super::adjust::Overrides;
use super::yaml::Yaml;
use super::{problem, source};

pub const FILE_NAME: &str = "obelus.yaml";

pub struct Config {
    /// What messages call the file.
    pub name: String,
    folder: PathBuf,
    pub sources: Vec<Listed>,
    exclude: Gitignore,
    /// The endings that the globs spell out, in lower case.
    pub endings: Vec<String>,
    pub overrides: Overrides,
    pub language: Option<String>,
}

/// A source of rules in a configuration.
pub struct Listed {
    pub url: Url,
    pub written: String,
    pub location: Location,
    pub phase: Option<String>,
    /// None for all files.
    files: Option<Gitignore>,
}

impl Config {
    fn read(folder: &Path, access: &Access) -> Result<Self, Problem> {
        let url = access
            .url(&folder.join(FILE_NAME))
            .ok_or_else(|| problem(format!("cannot read {FILE_NAME}")))?;
        let input = source::fetch(&url, &access.reader())?;
        let name = input.name.clone();
        let yaml = Yaml::parse(input)?;
        let fields = yaml.fields(&["rules", "exclude", "severity", "params", "language"])?;
        let (mut sources, mut endings) = (Vec::new(), Vec::new());
        for entry in fields.items("rules") {
            let (mut uses, mut files, mut phase) = (std::slice::from_ref(entry), None, None);
            if entry.is_map() {
                let entry_fields = entry.fields(&["files", "use", "phase"])?;
                let written = entry_fields.items("files");
                (uses, phase) = (entry_fields.items("use"), entry_fields.text("phase")?);
                if uses.is_empty() {
                    return Err(entry
                        .problem("`use` is missing")
                        .with_hint("add a line such as `use: [tei-revisions]`"));
                }
                files = (!written.is_empty()).then(|| globs(written)).transpose()?;
                endings.extend(written.iter().filter_map(|glob| {
                    Some(glob.text().ok()?.rsplit_once("*.")?.1.to_lowercase())
                }));
            }
            for item in uses {
                let (written, location) = (item.text()?.to_owned(), item.location.clone());
                let url =
                    source::locate(written.as_ref(), Some(&url), access).map_err(|problem| {
                        Problem { hint: problem.hint, ..item.problem(problem.message) }
                    })?;
                sources.push(Listed {
                    url,
                    written,
                    location,
                    phase: phase.map(str::to_owned),
                    files: files.clone(),
                });
            }
        }
        let (exclude, overrides) = (globs(fields.items("exclude"))?, Overrides::parse(&fields)?);
        let language = fields.text("language")?.map(str::to_owned);
        Ok(Self { name, folder: folder.to_owned(), sources, exclude, endings, overrides, language })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The sources for a document, by its absolute path. Standard input has none.
    pub fn sources_for<'a>(&'a self, path: Option<&'a Path>) -> impl Iterator<Item = &'a Listed> {
        let applies =
            move |files: &Gitignore| path.is_some_and(|path| self.matches(files, path, false));
        self.sources.iter().filter(move |listed| listed.files.as_ref().is_none_or(applies))
    }

    pub fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.matches(&self.exclude, path, is_folder)
    }

    fn matches(&self, globs: &Gitignore, path: &Path, is_folder: bool) -> bool {
        path.strip_prefix(&self.folder)
            .is_ok_and(|path| globs.matched_path_or_any_parents(path, is_folder).is_ignore())
    }
}

/// The globs are those of `.gitignore`, in any letter case.
fn globs(lines: &[Yaml]) -> Result<Gitignore, Problem> {
    let mut builder = GitignoreBuilder::new("");
    let _ = builder.case_insensitive(true);
    for line in lines {
        let text = line.text()?;
        let anchored = text.strip_prefix('.').filter(|rest| rest.starts_with('/')).unwrap_or(text);
        builder.add_line(None, anchored).map_err(|error| line.problem(error.to_string()))?;
    }
    builder.build().map_err(|error| problem(error.to_string()))
}

/// Finds the nearest configuration, reading each once.
#[derive(Default)]
pub struct Configs(HashMap<PathBuf, Option<Arc<Config>>>);

impl Configs {
    /// `folder` is absolute.
    pub fn nearest(
        &mut self,
        folder: &Path,
        access: &Access,
    ) -> Result<Option<Arc<Config>>, Problem> {
        if let Some(known) = self.0.get(folder) {
            return Ok(known.clone());
        }
        let config = match folder.parent() {
            _ if folder.join(FILE_NAME).symlink_metadata().is_ok() => {
                Some(Arc::new(Config::read(folder, access)?))
            }
            Some(parent) => self.nearest(parent, access)?,
            None => None,
        };
        self.0.insert(folder.to_owned(), config.clone());
        Ok(config)
    }
}
