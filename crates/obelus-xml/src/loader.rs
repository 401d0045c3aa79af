//! The one door through which the engine reads anything.

use url::Url;

/// Who chose the address of a request. The reading policy depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NamedBy {
    /// The rules spell the address out.
    Rules,
    /// The rules computed the address at run time, perhaps from a document.
    Computation,
    /// A document names it: an entity, a DTD, an XInclude or an `xml-model`.
    Document,
}

/// A wish to read one resource.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// The absolute address, without a fragment.
    pub url: &'a Url,
    /// The public identifier of a DTD or an entity.
    pub public_id: Option<&'a str>,
    pub named_by: NamedBy,
}

/// What a loader read.
#[derive(Clone, Debug)]
pub struct Resource {
    /// The base for relative references; a catalog may make it differ from the request.
    pub url: Url,
    /// What messages call it: for a file, its path.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Why a resource was not read. Each text is a whole message that names the resource.
#[derive(Clone, Debug, thiserror::Error)]
pub enum LoadError {
    #[error("{0}")]
    NotFound(String),
    /// The reading policy forbids it; the message names the flag that lifts the ban.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Failed(String),
}

/// Reads resources for the engine, which touches no file and no socket itself.
pub trait Loader: Send + Sync {
    fn load(&self, request: &Request) -> Result<Resource, LoadError>;

    /// The address that a catalog puts in place of the request's, if any.
    fn locate(&self, _request: &Request) -> Option<Url> {
        None
    }

    /// Fails if `load` would refuse the request. Caches ask this before they answer from memory.
    fn permit(&self, _request: &Request) -> Result<(), LoadError> {
        Ok(())
    }

    /// The members of a collection, in a stable order.
    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        Err(LoadError::NotFound(format!("there is no collection at {}", request.url)))
    }
}

/// A loader that refuses everything.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoLoader;

impl Loader for NoLoader {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        Err(refusal(request))
    }

    fn permit(&self, request: &Request) -> Result<(), LoadError> {
        Err(refusal(request))
    }
}

fn refusal(request: &Request) -> LoadError {
    LoadError::Refused(format!("{} may not be read", request.url))
}
