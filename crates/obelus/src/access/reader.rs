//! The reading policy: the one place that decides what rules and documents may read.
//!
//! The user chose the rules, so a local file that they name literally may be read. What a document names, and what
//! rules compute, must lie below one of a few folders once links are followed.

use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use foldhash::HashSet;
use obelus_xml::{Deadline, LoadError, Loader, NamedBy, Request, Resource, Url};

use super::network::Network;
use super::{Access, BUILT_IN, Catalogs, Trail, files};
use crate::support::lock;

/// A file that a catalog maps may have modules with these endings below its folder. The rest of it stays closed.
const MODULE_ENDINGS: [&str; 8] = ["dtd", "mod", "ent", "sch", "rng", "rnc", "xsd", "xsl"];

/// The loader for one document, or for one source of rules.
pub struct Reader<'a> {
    access: &'a Access,
    /// The folders of the rules and of the configuration.
    pub rule_folders: Vec<&'a Path>,
    pub document_folder: Option<&'a Path>,
    /// False for rules that a document named, which may read no more than the document.
    pub rules_are_chosen: bool,
    /// The catalogs of a configuration. Nobody vouches for them, so they open no folder.
    pub project_catalogs: Option<&'a Catalogs>,
    pub deadline: Deadline<'a>,
    /// Where to note the files that are asked for, beside the trail of the whole run.
    pub trail: Option<&'a Trail>,
    /// Following links is slow, and caches ask again each time that they answer.
    permitted: Mutex<HashSet<Url>>,
    /// The folders of the files that the user's catalogs have mapped for this reader.
    mapped_folders: Mutex<HashSet<PathBuf>>,
}

/// A request's address after the catalogs.
struct Destination {
    url: Url,
    /// Whether one of the user's own catalogs gave it.
    is_vouched_for: bool,
}

/// Where a permitted request leads.
enum Route<'a> {
    BuiltIn(&'static str),
    File(PathBuf),
    Network(&'a Network),
}

impl<'a> Reader<'a> {
    pub(super) fn new(access: &'a Access) -> Self {
        Self {
            access,
            rule_folders: Vec::new(),
            document_folder: None,
            rules_are_chosen: true,
            project_catalogs: None,
            deadline: Deadline::default(),
            trail: None,
            permitted: Mutex::default(),
            mapped_folders: Mutex::default(),
        }
    }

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

    fn destination(&self, request: &Request) -> Destination {
        let mapped = |catalogs: &Catalogs| catalogs.resolve(request.url, request.public_id);
        if let Some(url) = mapped(&self.access.catalogs) {
            return Destination { url, is_vouched_for: true };
        }
        let stand_in = || self.access.remotes.as_ref()?.stand_in(request.url);
        let url = self
            .project_catalogs
            .and_then(mapped)
            .or_else(stand_in)
            .unwrap_or_else(|| request.url.clone());
        Destination { url, is_vouched_for: false }
    }

    fn route(&self, request: &Request, destination: &Destination) -> Result<Route<'_>, LoadError> {
        let url = &destination.url;
        if let Some(path) = files::path(url) {
            if destination.is_vouched_for {
                lock(&self.mapped_folders).extend(path.parent().map(Path::to_owned));
            }
            if destination.is_vouched_for || self.named_by(request) == NamedBy::Rules {
                return Ok(Route::File(path));
            }
            let real = self.confine(&path).or_else(|refusal| self.module(&path).ok_or(refusal));
            return real.map(Route::File);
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
            "http" | "https" => {
                let refusal = LoadError::Refused(format!(
                    "{url} may not be read: the network is off (copy it into the project with `obelus vendor`, map it \
                     with --catalog, or give --allow-network)"
                ));
                self.access.remotes.iter().for_each(|remotes| remotes.refuse(url, &refusal));
                Err(refusal)
            }
            _ => Err(LoadError::NotFound(format!(
                "cannot read {url}: it is no local file (map it to one with --catalog)"
            ))),
        }
    }

    /// The path with its links followed, if that is a module of a file that a catalog has mapped.
    fn module(&self, path: &Path) -> Option<PathBuf> {
        let folders = lock(&self.mapped_folders);
        let real = below(path, folders.iter().map(PathBuf::as_path))?;
        let ending = real.extension()?.to_str()?.to_ascii_lowercase();
        MODULE_ENDINGS.contains(&ending.as_str()).then_some(real)
    }

    /// The path with its links followed, if that lies in a permitted folder. Whether it exists makes no difference.
    pub fn confine(&self, path: &Path) -> Result<PathBuf, LoadError> {
        let Access { options, working_folder, .. } = self.access;
        let mut folders = self.rule_folders.clone();
        folders.extend(options.allow_read.iter().map(PathBuf::as_path));
        // Rules can compute an address from an untrusted document, so then they stay in their own folders.
        if options.trusted {
            folders
                .splice(..0, std::iter::once(working_folder.as_path()).chain(self.document_folder));
        }
        below(path, folders.into_iter()).ok_or_else(|| {
            let name = self.access.name_of_path(path);
            let is_direct = share(path).is_some() || files::follow_links(path) == path;
            let how = if is_direct { "lies" } else { "leads" };
            LoadError::Refused(format!(
                "{name} may not be read: it {how} outside the allowed folders (add its folder with --allow-read)"
            ))
        })
    }

    fn note(&self, url: &Url) {
        if let Some(path) = files::path(url) {
            Trail::add_to_each(std::iter::once(&self.access.trail).chain(self.trail), &path);
        }
    }
}

/// The path with its links followed, if that lies below one of the folders.
fn below<'f>(path: &Path, mut folders: impl Iterator<Item = &'f Path> + Clone) -> Option<PathBuf> {
    // Merely to look at a path on another machine would send it the user's credentials.
    if share(path).is_some() && folders.clone().all(|folder| share(folder) != share(path)) {
        return None;
    }
    let real = files::follow_links(path);
    let holds = |folder: &Path| folder.canonicalize().is_ok_and(|folder| real.starts_with(folder));
    folders.any(holds).then_some(real)
}

/// The server and the share of a UNC path, which only Windows has.
fn share(path: &Path) -> Option<[std::ffi::OsString; 2]> {
    use std::path::Prefix::{UNC, VerbatimUNC};
    let Component::Prefix(prefix) = path.components().next()? else { return None };
    let (UNC(server, share) | VerbatimUNC(server, share)) = prefix.kind() else { return None };
    Some([server.to_ascii_lowercase(), share.to_ascii_lowercase()])
}

impl Loader for Reader<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        if let Some(bytes) = self.supplied(request)? {
            let name = self.access.name(request.url);
            return Ok(Resource { url: request.url.clone(), name, bytes });
        }
        let destination = self.destination(request);
        let route = self.route(request, &destination)?;
        let (url, name) = (destination.url.clone(), self.access.name(&destination.url));
        self.note(&url);
        let (url, bytes) = match route {
            Route::BuiltIn(text) => (url, text.into()),
            Route::File(path) => match self.access.unsaved(&path) {
                Some(text) => (url, text.to_vec()),
                None => {
                    let read = files::read_regular(&path);
                    (url, read.map_err(|error| files::load_error(&name, &error))?)
                }
            },
            Route::Network(network) => match &self.access.remotes {
                Some(remotes) => remotes.fetch(&url, || network.fetch(&url, self.deadline))?,
                None => network.fetch(&url, self.deadline)?,
            },
        };
        let mut catalogs = self.project_catalogs.into_iter().chain([&self.access.catalogs]);
        let is_mapped = url != *request.url;
        let url = is_mapped
            .then(|| catalogs.find_map(|catalogs| catalogs.base_of(&url)))
            .flatten()
            .unwrap_or(url);
        Ok(Resource { url, name, bytes })
    }

    fn locate(&self, request: &Request) -> Option<Url> {
        Some(self.destination(request).url).filter(|url| url != request.url)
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
            self.route(request, &self.destination(request))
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
        let unmapped = Destination { url: request.url.clone(), is_vouched_for: false };
        let Route::File(folder) = self.route(request, &unmapped)? else {
            return Err(LoadError::NotFound(format!("there is no collection at {}", request.url)));
        };
        self.note(request.url);
        files::collection(&folder, request.url)
            .map_err(|error| files::load_error(&self.access.name(request.url), &error))
    }
}
