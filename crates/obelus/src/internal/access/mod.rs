//! The reading policy: the one place that decides what rules and documents may read.
//!
//! The user chose the rules, so a local file that they name literally may be read. What a document names, and what
//! rules compute, must lie below one of a few folders once links are followed.

mod catalog;
pub mod files;
mod network;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use foldhash::HashSet;
use obelus_schematron::Problem;
use obelus_xml::{LoadError, Loader, NamedBy, Request, Resource, Url};

use self::catalog::Catalogs;
use self::network::Network;
use super::{lock, problem};

/// The scheme of the built-in packs' files.
const BUILT_IN: &str = "obelus";

/// A file that a catalog maps may have modules with these endings below its folder. The rest of it stays closed.
const MODULE_ENDINGS: [&str; 7] = ["dtd", "mod", "ent", "sch", "rng", "xsd", "xsl"];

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
    catalogs: Catalogs,
    network: Option<Network>,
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
    /// The folders of the files that catalogs have mapped for this reader.
    mapped_folders: Mutex<HashSet<PathBuf>>,
}

/// Where a permitted request leads.
enum Route<'a> {
    BuiltIn(&'static str),
    File(PathBuf),
    Network(&'a Network),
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
        let working_folder = std::env::current_dir().map_err(|error| {
            problem(format!("cannot find the working folder: {}", files::cause(&error)))
        })?;
        for folder in &mut options.allow_read {
            let absent = |error| {
                problem(format!(
                    "cannot allow reading {}: {}",
                    folder.display(),
                    files::cause(&error)
                ))
            };
            *folder = folder.canonicalize().map_err(absent)?;
        }
        let url = |path: &Path| Url::from_file_path(files::absolute(&working_folder, path)).ok();
        let mut catalogs = Catalogs::default();
        for (path, url) in options.catalogs.iter().filter_map(|path| Some((path, url(path)?))) {
            catalogs.require(url, &path.display().to_string())?;
        }
        for word in std::env::var("XML_CATALOG_FILES").unwrap_or_default().split_whitespace() {
            catalogs.extend(if word.starts_with("file:") {
                Url::parse(word).ok()
            } else {
                url(word.as_ref())
            });
        }
        let network = options.allow_network.then(Network::new);
        Ok(Self { options, working_folder, catalogs, network })
    }

    pub fn is_trusted(&self) -> bool {
        self.options.trusted
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader {
            access: self,
            rule_folders: Vec::new(),
            document_folder: None,
            rules_are_chosen: true,
            permitted: Mutex::default(),
            mapped_folders: Mutex::default(),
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
            let cause = "an untrusted document may name no other file (to allow it, leave out --untrusted or, in a library, set `trusted`)";
            return Err(LoadError::Refused(format!("{} may not be read: {cause}", name())));
        }
        let Some(loader) = &self.access.options.supplied else { return Ok(None) };
        let is_literal = self.named_by(request) == NamedBy::Rules;
        let asked =
            crate::Request { url: request.url.as_str(), public_id: request.public_id, is_literal };
        loader.load(&asked).map_err(|error| files::load_error(&name(), &error))
    }

    /// Where a request leads, given what the catalogs map it to. The user chose those, as the rules.
    fn route(&self, request: &Request, mapped: Option<&Url>) -> Result<Route<'_>, LoadError> {
        let url = mapped.unwrap_or(request.url);
        if let Some(path) = files::path(url) {
            if mapped.is_some() {
                lock(&self.mapped_folders).extend(path.parent().map(Path::to_owned));
            }
            let is_chosen = mapped.is_some() || self.named_by(request) == NamedBy::Rules;
            return if is_chosen {
                Ok(path)
            } else {
                self.confine(&path).or_else(|refusal| self.module(&path).ok_or(refusal))
            }
            .map(Route::File);
        }
        match url.scheme() {
            BUILT_IN => {
                let name = self.access.name(url);
                let file = obelus_rules::FILES.iter().find(|(path, _)| *path == name);
                file.map(|(_, text)| Route::BuiltIn(text))
                    .ok_or_else(|| LoadError::NotFound(format!("there is no built-in {name}")))
            }
            "http" | "https" if let Some(network) = &self.access.network => {
                Ok(Route::Network(network))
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

    /// The path with its links followed, if that is a module of a file that a catalog has mapped.
    fn module(&self, path: &Path) -> Option<PathBuf> {
        let real = files::follow_links(path);
        let ending = real.extension()?.to_str()?.to_ascii_lowercase();
        let is_below =
            |folder: &PathBuf| folder.canonicalize().is_ok_and(|folder| real.starts_with(folder));
        (MODULE_ENDINGS.contains(&ending.as_str())
            && lock(&self.mapped_folders).iter().any(is_below))
        .then_some(real)
    }

    /// The path with its links followed, if that lies in a permitted folder. Whether it exists makes no difference.
    pub fn confine(&self, path: &Path) -> Result<PathBuf, LoadError> {
        let Access { options, working_folder, .. } = self.access;
        // Rules can compute an address from an untrusted document, so then they stay in their own folders.
        let of_documents =
            [Some(working_folder.as_path()), self.document_folder].into_iter().flatten();
        let mut folders = (of_documents.filter(|_| options.trusted))
            .chain(self.rule_folders.iter().copied())
            .chain(options.allow_read.iter().map(PathBuf::as_path));
        let real = files::follow_links(path);
        if folders.any(|folder| folder.canonicalize().is_ok_and(|folder| real.starts_with(folder)))
        {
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
        if let Some(bytes) = self.supplied(request)? {
            return Ok(Resource {
                url: request.url.clone(),
                name: self.access.name(request.url),
                bytes,
            });
        }
        let mapped = self.locate(request);
        let route = self.route(request, mapped.as_ref())?;
        let url = mapped.unwrap_or_else(|| request.url.clone());
        let name = self.access.name(&url);
        let (url, bytes) = match route {
            Route::BuiltIn(text) => (url, text.into()),
            Route::File(path) => {
                (url, files::read_regular(&path).map_err(|error| files::load_error(&name, &error))?)
            }
            Route::Network(network) => network.fetch(&url)?,
        };
        Ok(Resource { url, name, bytes })
    }

    fn locate(&self, request: &Request) -> Option<Url> {
        self.access.catalogs.resolve(request.url, request.public_id)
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
        if let Err(refusal @ LoadError::Refused(_)) =
            self.route(request, self.locate(request).as_ref())
        {
            self.supplied(request)?.ok_or(refusal)?;
        }
        // What a public identifier leads to says nothing about the address beside it.
        if named_by != NamedBy::Rules && request.public_id.is_none() {
            lock(&self.permitted).insert(request.url.clone());
        }
        Ok(())
    }

    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        self.permit(request)?;
        match self.route(request, None)? {
            Route::File(folder) => files::collection(&folder, request.url)
                .map_err(|error| files::load_error(&self.access.name(request.url), &error)),
            Route::BuiltIn(_) | Route::Network(_) => {
                Err(LoadError::NotFound(format!("there is no collection at {}", request.url)))
            }
        }
    }
}
