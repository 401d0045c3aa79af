//! From what the user wrote after `--rules` to the schemas that it stands for.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use obelus_schematron::model::Schema;
use obelus_schematron::{Problem, ReadOptions, Reading};
use obelus_xml::{Input, LoadError, Loader, Location, NamedBy, Request, Resource, Url};

use super::access::{Access, built_in, files, is_built_in};
use super::pack::{MANIFEST, Manifest};
use super::suggest::suggest;
use super::{Problems, adjust, lock, problem};

/// How deep packs may include packs. Links can make a cycle that no address shows.
const PACK_DEPTH: usize = 32;

/// One schema of a source: a rule file, or the YAML rules of a pack.
pub struct Part {
    pub schema: Schema,
    pub is_yaml: bool,
    /// Whether it comes from another pack than the source itself.
    pub is_inherited: bool,
    pub departures: Problems,
}

/// A source, read but not compiled.
#[derive(Default)]
pub struct Contents {
    /// The pack's name, or the file's.
    pub name: String,
    pub description: Option<String>,
    pub parts: Vec<Part>,
    pub notes: Problems,
    /// The ids in it, with those that a pack has turned off.
    pub ids: Vec<String>,
}

/// The address that a source stands for. A path is relative to `base`, or else to the working folder.
pub fn locate(written: &Path, base: Option<&Url>, access: &Access) -> Result<Url, Problem> {
    let text = written.to_string_lossy();
    if obelus_rules::packs().any(|name| name == text) {
        return Ok(built_in(&format!("{text}/{MANIFEST}")));
    }
    let is_address =
        ["http:", "https:", "file:", "urn:"].iter().any(|scheme| text.starts_with(scheme));
    let url = match base.map(|base| (base, files::path(base))) {
        _ if is_address => Url::parse(&text).ok(),
        Some((base, None)) => base.join(&text).ok(),
        Some((_, Some(file))) => access.url(&file.with_file_name(written)),
        None => access.url(written),
    };
    let url = url.ok_or_else(|| problem(format!("`{text}` is neither a path nor an address")))?;
    let Some(path) = files::path(&url).filter(|path| !path.is_file()) else { return Ok(url) };

    let manifest = access.url(&path.join(MANIFEST)).unwrap_or_else(|| url.clone());
    // A supplied loader may hold a pack whose folder is not on disk.
    let request = Request { url: &manifest, public_id: None, named_by: NamedBy::Rules };
    match (access.reader().load(&request), path.is_dir()) {
        (Ok(_), _) | (Err(LoadError::Failed(_)), true) => Ok(manifest),
        (Err(_), true) => Err(problem(format!("the folder {text} has no {MANIFEST}"))
            .with_hint("name a schema file in it, or start a pack with `obelus new`")),
        (Err(_), false) if text.contains(['.', '/', '\\']) => Ok(url),
        (Err(_), false) => {
            let unknown = problem(format!("`{text}` is no built-in pack, folder or file"));
            Err(suggest(unknown, &text, obelus_rules::packs()))
        }
    }
}

pub fn fetch(url: &Url, loader: &dyn Loader) -> Result<Input, Problem> {
    let request = Request { url, public_id: None, named_by: NamedBy::Rules };
    loader.load(&request).map(Input::from).map_err(|error| problem(error.to_string()))
}

pub fn is_pack(input: &Input) -> bool {
    let ending = input.name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    matches!(ending.as_deref(), Some("yaml" | "yml"))
}

/// Reads a source with all that it includes. `language` chooses among an ODD's constraints.
pub fn read(
    input: Input,
    language: Option<&str>,
    access: &Access,
    loader: &dyn Loader,
) -> Result<Contents, Problems> {
    let options = ReadOptions { loader, language: language.unwrap_or("en") };
    Assembler { access, options, open_packs: Vec::new() }.read(input)
}

struct Assembler<'a> {
    access: &'a Access,
    options: ReadOptions<'a>,
    open_packs: Vec<Option<Url>>,
}

impl Assembler<'_> {
    fn read(&mut self, input: Input) -> Result<Contents, Problems> {
        if is_pack(&input) {
            return self.read_pack(input);
        }
        let name = input.name.clone();
        let Reading { schema, mut notes, gaps, departures } =
            obelus_schematron::read(input, &self.options)?;
        notes.extend(gaps.into_iter().map(|gap| gap.problem));
        let (description, ids) =
            (schema.title.clone(), adjust::ids(&schema).map(str::to_owned).collect());
        let parts = vec![Part { schema, is_yaml: false, is_inherited: false, departures }];
        Ok(Contents { name, description, parts, notes, ids })
    }

    fn read_pack(&mut self, input: Input) -> Result<Contents, Problems> {
        if self.open_packs.contains(&input.url) || self.open_packs.len() > PACK_DEPTH {
            return Err(vec![problem(format!("the pack {} includes itself", input.name))]);
        }
        let base = input.url.clone();
        let Manifest { name, description, includes, overrides, schema } = Manifest::parse(input)?;
        let mut contents = Contents { name, description, ..Contents::default() };
        self.open_packs.push(base.clone());
        for (written, location) in &includes {
            let placed = |problems| place(problems, location, written.len());
            let input = locate(written.as_ref(), base.as_ref(), self.access)
                .and_then(|url| fetch(&url, self.options.loader));
            let input = input.map_err(|problem| placed(vec![problem]))?;
            let is_inherited = is_pack(&input);
            let included = self.read(input).map_err(placed)?;
            contents.notes.extend(included.notes);
            contents.ids.extend(included.ids);
            for part in included.parts {
                if contents.parts.iter().all(|earlier| earlier.schema.base != part.schema.base) {
                    contents.parts.push(Part { is_inherited, ..part });
                }
            }
        }
        self.open_packs.pop();

        contents.ids.extend(adjust::ids(&schema).map(str::to_owned));
        if !schema.patterns.is_empty() || contents.parts.is_empty() {
            contents.parts.push(Part {
                schema,
                is_yaml: true,
                is_inherited: false,
                departures: Vec::new(),
            });
        }
        contents.parts.iter_mut().for_each(|part| overrides.apply(&mut part.schema));
        let unmatched =
            overrides.unmatched(&contents.ids.iter().map(String::as_str).collect::<Vec<_>>());
        if unmatched.is_empty() { Ok(contents) } else { Err(unmatched) }
    }
}

/// Whether the problem with a file is that it has no rules, which is no fault in a grammar.
pub fn is_lack_of_rules(problem: &Problem) -> bool {
    problem.message.contains("holds no Schematron pattern")
}

/// Gives the problems that have no place the one where their source is named.
pub fn place(mut problems: Problems, location: &Location, length: usize) -> Problems {
    for problem in problems.iter_mut().filter(|problem| problem.location.is_none()) {
        (problem.location, problem.length) = (Some(location.clone()), length);
    }
    problems
}

/// A loader that notes what it reads.
pub struct Recorder<'a> {
    inner: &'a dyn Loader,
    keeps_bytes: bool,
    files: Mutex<Vec<(Url, Vec<u8>)>>,
}

impl<'a> Recorder<'a> {
    pub fn new(inner: &'a dyn Loader, keeps_bytes: bool) -> Self {
        Self { inner, keeps_bytes, files: Mutex::default() }
    }

    /// The folders of the files so far.
    pub fn folders(&self) -> Vec<PathBuf> {
        let mut folders: Vec<_> =
            lock(&self.files).iter().filter_map(|(url, _)| folder_of(url)).collect();
        folders.sort();
        folders.dedup();
        folders
    }

    pub fn into_files(self) -> Vec<(Url, Vec<u8>)> {
        let mut files = std::mem::take(&mut *lock(&self.files));
        files.sort();
        files.dedup();
        files.into_iter().filter(|(url, _)| self.keeps_bytes && !is_built_in(url)).collect()
    }
}

pub fn folder_of(url: &Url) -> Option<PathBuf> {
    files::path(url)?.parent().map(Path::to_owned)
}

impl Loader for Recorder<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let resource = self.inner.load(request)?;
        let bytes = if self.keeps_bytes { resource.bytes.clone() } else { Vec::new() };
        lock(&self.files).push((request.url.clone(), bytes));
        Ok(resource)
    }

    fn permit(&self, request: &Request) -> Result<(), LoadError> {
        self.inner.permit(request)
    }

    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        self.inner.list(request)
    }
}
