//! All reading: files, unsaved text, catalogs and the network, behind the policy in `reader`.

mod catalog;
pub mod files;
mod network;
mod reader;
mod remote;
mod text;
mod trail;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use obelus_xml::{Problem, Url};

pub use self::catalog::{CATALOG_NAMESPACE, Catalogs, OWN_CATALOG_NAMESPACE};
pub use self::network::Fetched;
use self::network::Network;
pub use self::reader::Reader;
pub use self::remote::Remotes;
pub use self::trail::Trail;
use crate::support::problem;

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

/// What holds for all documents and rules of a run.
pub struct Access {
    options: AccessOptions,
    working_folder: PathBuf,
    catalogs: Catalogs,
    network: Option<Network>,
    /// Text that counts in place of files, by their paths with all links followed.
    unsaved: HashMap<PathBuf, Vec<u8>>,
    /// Where to note remote addresses, for those who want to know.
    remotes: Option<Arc<Remotes>>,
    /// All that any reader has asked for.
    pub trail: Trail,
}

/// The address of a file of a built-in pack.
pub fn built_in(path: &str) -> Url {
    Url::parse(&format!("{BUILT_IN}:///{path}")).expect("the names of built-in files are plain")
}

pub fn is_built_in(url: &Url) -> bool {
    url.scheme() == BUILT_IN
}

impl Access {
    /// Relative paths, those in the options too, start from `folder`.
    pub fn new(mut options: AccessOptions, folder: &Path) -> Result<Self, Problem> {
        let working_folder = working_folder(folder)?;
        for folder in &mut options.allow_read {
            *folder = working_folder.join(&folder).canonicalize().map_err(|error| {
                let cause = files::cause(&error);
                problem(format!("cannot allow reading {}: {cause}", folder.display()))
            })?;
        }
        let mut access = Self {
            network: options.allow_network.then(Network::new),
            options,
            working_folder,
            catalogs: Catalogs::default(),
            unsaved: HashMap::default(),
            remotes: None,
            trail: Trail::default(),
        };
        access.read_catalogs()?;
        Ok(access)
    }

    /// Reads the user's catalogs. If that fails, those that were read before stay.
    pub fn read_catalogs(&mut self) -> Result<(), Problem> {
        let mut catalogs = Catalogs::default();
        for path in &self.options.catalogs {
            if let Some(url) = self.url(path) {
                catalogs.require(url, &path.display().to_string())?;
            }
        }
        for word in std::env::var("XML_CATALOG_FILES").unwrap_or_default().split_whitespace() {
            let is_address = word.starts_with("file:");
            catalogs.extend(if is_address {
                Url::parse(word).ok()
            } else {
                self.url(word.as_ref())
            });
        }
        self.catalogs = catalogs;
        Ok(())
    }

    pub fn catalogs(&self) -> &Catalogs {
        &self.catalogs
    }

    /// Lets addresses that could not be fetched be tried again.
    pub fn forget_failed_fetches(&self) {
        self.network.iter().for_each(Network::forget_failures);
    }

    /// From now on, notes each remote address. They are fetched anew if `fetches`, and otherwise refused.
    pub fn record_remotes(&mut self, remotes: Arc<Remotes>, fetches: bool) {
        self.network = fetches.then(|| Network::new().without_copies());
        self.remotes = Some(remotes);
    }

    /// Whether the copies that `vendor` made are being renewed, and so do not count.
    pub fn renews_copies(&self) -> bool {
        self.remotes.is_some() && self.network.is_some()
    }

    pub fn is_trusted(&self) -> bool {
        self.options.trusted
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self)
    }

    pub fn working_folder(&self) -> &Path {
        &self.working_folder
    }

    /// Lays text over a file, or with `None` takes it away.
    pub fn set_unsaved(&mut self, path: &Path, text: Option<String>) {
        let real = files::follow_links(&self.absolute(path));
        match text {
            Some(text) => self.unsaved.insert(real, text::as_utf8(text)),
            None => self.unsaved.remove(&real),
        };
    }

    /// The text that counts in place of the file at an absolute path.
    pub fn unsaved(&self, path: &Path) -> Option<&[u8]> {
        if self.unsaved.is_empty() {
            return None;
        }
        self.unsaved.get(&files::follow_links(path)).map(Vec::as_slice)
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

fn working_folder(folder: &Path) -> Result<PathBuf, Problem> {
    let here = if folder.is_absolute() { Ok(PathBuf::new()) } else { std::env::current_dir() };
    let here = here.map_err(|error| {
        problem(format!("cannot find the working folder: {}", files::cause(&error)))
    })?;
    let absolute = files::absolute(&here, folder);
    if absolute.is_dir() {
        Ok(absolute)
    } else {
        Err(problem(format!("{} is not a folder", folder.display())))
    }
}
