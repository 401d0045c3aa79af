//! The reading policy: the one place that decides what rules and documents may read.
//!
//! The user chose the rules, so a local file that they name literally may be read. What a document names, and what
//! rules compute, must lie below one of a few folders once links are followed.

pub mod files;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use foldhash::HashSet;
use obelus_schematron::Problem;
use obelus_xml::{LoadError, Loader, NamedBy, Request, Resource, Url};

use super::{lock, problem};

/// The scheme of the built-in packs' files.
const BUILT_IN: &str = "obelus";

#[derive(Clone, Default)]
pub struct AccessOptions {
    /// Whether a document may name anything at all.
    pub trusted: bool,
    pub allow_read: Vec<PathBuf>,
    pub catalogs: Vec<PathBuf>,
    pub allow_network: bool,
    /// The loader of a library's user. It is asked first.
    pub supplied: Option<Arc<dyn crate::Loader>>,
}

/// What holds for a whole run.
pub struct Access {
    options: AccessOptions,
    working_folder: PathBuf,
}

/// The loader for one document, or for one source of rules.
pub struct Reader<'a> {
    access: &'a Access,
    /// The folders of the rules and of the configuration.
    pub rule_folders: Vec<&'a Path>,
    pub document_folder: Option<&'a Path>,
    /// False for rules that a document named, which may read no more than the document.
    pub rules_are_chosen: bool,
    /// Following links is slow, and caches ask again each time that they answer.
    permitted: Mutex<HashSet<Url>>,
}

/// Where a permitted request leads.
enum Route {
    BuiltIn(&'static str),
    File(PathBuf),
}

/// The address of a file of a built-in pack.
pub fn built_in(path: &str) -> Url {
    Url::parse(&format!("{BUILT_IN}:///{path}")).expect("the names of built-in files are plain")
}

pub fn is_built_in(url: &Url) -> bool {
    url.scheme() == BUILT_IN
}

impl Access {
    pub fn new(mut options: AccessOptions) -> Result<Self, Problem> {
        let working_folder = std::env::current_dir()
            .map_err(|error| problem(format!("cannot find the working folder: {}", files::cause(&error))))?;
        for folder in &mut options.allow_read {
            let absent = |error| {
                problem(format!("cannot allow reading {}: {}", folder.display(), files::cause(&error)))
            };
            *folder = folder.canonicalize().map_err(absent)?;
        }
        if !options.catalogs.is_empty() || options.allow_network {
            return Err(problem("this build has neither catalogs nor the network"));
        }
        Ok(Self { options, working_folder })
    }

    pub fn is_trusted(&self) -> bool {
        self.options.trusted
    }

    pub fn reader(&self) -> Reader<'_> {
        let permitted = Mutex::default();
        Reader {
            access: self,
            rule_folders: Vec::new(),
            document_folder: None,
            rules_are_chosen: true,
            permitted,
        }
    }

    pub fn working_folder(&self) -> &Path {
        &self.working_folder
    }

    /// The absolute form of a path, without `.` and `..`.
    pub fn absolute(&self, path: &Path) -> PathBuf {
        files::absolute(&self.working_folder, path)
    }

    pub fn url(&self, path: &Path) -> Option<Url> {
        Url::from_file_path(self.absolute(path)).ok()
    }

    /// What messages call a resource: for a file below the working folder, its relative path.
    pub fn name(&self, url: &Url) -> String {
        match files::path(url) {
            Some(path) => self.name_of_path(&path),
            None if is_built_in(url) => url.path().trim_start_matches('/').into(),
            None => url.to_string(),
        }
    }

    pub fn name_of_path(&self, path: &Path) -> String {
        path.strip_prefix(&self.working_folder).unwrap_or(path).display().to_string()
    }
}

impl Reader<'_> {
    fn named_by(&self, request: &Request) -> NamedBy {
        if self.rules_are_chosen { request.named_by } else { NamedBy::Document }
    }

    /// Refuses what untrusted documents name, and otherwise asks the user's own loader.
    fn supplied(&self, request: &Request) -> Result<Option<Vec<u8>>, LoadError> {
        let name = || self.access.name(request.url);
        if self.named_by(request) == NamedBy::Document && !self.access.is_trusted() {
            let cause = "an untrusted document may name no other file (leave out --untrusted to allow it)";
            return Err(LoadError::Refused(format!("{} may not be read: {cause}", name())));
        }
        let Some(loader) = &self.access.options.supplied else { return Ok(None) };
        let is_literal = self.named_by(request) == NamedBy::Rules;
        let asked = crate::Request { url: request.url.as_str(), public_id: request.public_id, is_literal };
        loader.load(&asked).map_err(|error| files::load_error(&name(), &error))
    }

    fn route(&self, request: &Request) -> Result<Route, LoadError> {
        let url = request.url;
        if let Some(path) = files::path(url) {
            return if self.named_by(request) == NamedBy::Rules { Ok(path) } else { self.confine(&path) }
                .map(Route::File);
        }
        match url.scheme() {
            BUILT_IN => {
                let name = self.access.name(url);
                let file = obelus_rules::FILES.iter().find(|(path, _)| *path == name);
                file.map(|(_, text)| Route::BuiltIn(text))
                    .ok_or_else(|| LoadError::NotFound(format!("there is no built-in {name}")))
            }
            "http" | "https" => Err(LoadError::Refused(format!(
                "{url} may not be read: the network is off (allow it with --allow-network, or map the address to a \
                 local copy with --catalog)"
            ))),
            _ => Err(LoadError::NotFound(format!(
                "cannot read {url}: it is no local file (map it to one with --catalog)"
            ))),
        }
    }

    /// The path with its links followed, if that lies in a permitted folder. Whether it exists makes no difference.
    pub fn confine(&self, path: &Path) -> Result<PathBuf, LoadError> {
        let Access { options, working_folder } = self.access;
        // Rules can compute an address from an untrusted document, so then they stay in their own folders.
        let of_documents = [Some(working_folder.as_path()), self.document_folder].into_iter().flatten();
        let mut folders = (of_documents.filter(|_| options.trusted))
            .chain(self.rule_folders.iter().copied())
            .chain(options.allow_read.iter().map(PathBuf::as_path));
        let real = files::follow_links(path);
        if folders.any(|folder| folder.canonicalize().is_ok_and(|folder| real.starts_with(folder))) {
            return Ok(real);
        }
        let name = self.access.name_of_path(path);
        let how = if real == path { "lies" } else { "leads" };
        Err(LoadError::Refused(format!(
            "{name} may not be read: it {how} outside the allowed folders (add its folder with --allow-read)"
        )))
    }
}

impl Loader for Reader<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let name = self.access.name(request.url);
        let bytes = match self.supplied(request)? {
            Some(bytes) => bytes,
            None => match self.route(request)? {
                Route::BuiltIn(text) => text.into(),
                Route::File(path) => {
                    files::read_regular(&path).map_err(|error| files::load_error(&name, &error))?
                }
            },
        };
        Ok(Resource { url: request.url.clone(), name, bytes })
    }

    fn permit(&self, request: &Request) -> Result<(), LoadError> {
        let named_by = self.named_by(request);
        let is_barred = named_by == NamedBy::Document && !self.access.is_trusted();
        if is_barred {
            return self.supplied(request).map(drop);
        }
        if (named_by == NamedBy::Rules && request.url.scheme() == "file")
            || lock(&self.permitted).contains(request.url)
        {
            return Ok(());
        }
        if let Err(refusal @ LoadError::Refused(_)) = self.route(request) {
            self.supplied(request)?.ok_or(refusal)?;
        }
        if named_by != NamedBy::Rules {
            lock(&self.permitted).insert(request.url.clone());
        }
        Ok(())
    }

    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        self.permit(request)?;
        match self.route(request)? {
            Route::File(folder) => files::collection(&folder, request.url)
                .map_err(|error| files::load_error(&self.access.name(request.url), &error)),
            Route::BuiltIn(_) => {
                Err(LoadError::NotFound(format!("there is no collection at {}", request.url)))
            }
        }
    }
}
