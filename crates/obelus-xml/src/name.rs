//! Expanded names, interned once for the process so that a name test compares two integers.

use std::fmt;
use std::sync::{LazyLock, PoisonError, RwLock};

use foldhash::HashMap;

use crate::TooLarge;

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// A name's number must fit the bits that a node has for it.
pub(crate) const NAME_BITS: u32 = 24;

/// An interned namespace URI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Namespace(u32);

/// An interned pair of namespace and local name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub(crate) u32);

struct Entry {
    namespace: Namespace,
    uri: &'static str,
    local: &'static str,
}

#[derive(Default)]
struct Numbers {
    namespaces: HashMap<&'static str, Namespace>,
    /// The names of each namespace.
    names: Vec<HashMap<&'static str, Name>>,
}

#[derive(Default)]
struct Pool {
    uris: boxcar::Vec<&'static str>,
    entries: boxcar::Vec<Entry>,
    numbers: RwLock<Numbers>,
}

static POOL: LazyLock<Pool> = LazyLock::new(|| {
    let pool = Pool::default();
    // In the order of the constants below.
    for uri in ["", XML_NAMESPACE] {
        pool.namespace(uri);
    }
    let _ = pool.name(Namespace::NONE, "");
    for local in ["id", "lang", "base", "space"] {
        let _ = pool.name(Namespace::XML, local);
    }
    pool
});

impl Pool {
    fn namespace(&self, uri: &str) -> Namespace {
        if let Some(&known) =
            self.numbers.read().unwrap_or_else(PoisonError::into_inner).namespaces.get(uri)
        {
            return known;
        }
        let mut numbers = self.numbers.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = numbers.namespaces.get(uri) {
            return known;
        }
        let uri: &'static str = Box::leak(uri.into());
        let namespace = Namespace(self.uris.push(uri) as u32);
        numbers.namespaces.insert(uri, namespace);
        numbers.names.push(HashMap::default());
        namespace
    }

    fn name(&self, namespace: Namespace, local: &str) -> Result<Name, TooLarge> {
        let index = namespace.0 as usize;
        if let Some(&known) =
            self.numbers.read().unwrap_or_else(PoisonError::into_inner).names[index].get(local)
        {
            return Ok(known);
        }
        let mut numbers = self.numbers.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = numbers.names[index].get(local) {
            return Ok(known);
        }
        if self.entries.count() >= 1 << NAME_BITS {
            return Err(TooLarge("16 million distinct names in one process"));
        }
        let local: &'static str = Box::leak(local.into());
        let name =
            Name(self.entries.push(Entry { namespace, uri: self.uris[index], local }) as u32);
        numbers.names[index].insert(local, name);
        Ok(name)
    }
}

impl Namespace {
    pub const NONE: Self = Self(0);
    pub const XML: Self = Self(1);

    pub fn new(uri: &str) -> Self {
        if uri.is_empty() { Self::NONE } else { POOL.namespace(uri) }
    }

    #[inline]
    pub fn uri(self) -> &'static str {
        POOL.uris[self.0 as usize]
    }
}

impl Name {
    /// The name of nodes that have none.
    pub const NONE: Self = Self(0);
    pub const XML_ID: Self = Self(1);
    pub const XML_LANG: Self = Self(2);
    pub const XML_BASE: Self = Self(3);
    pub const XML_SPACE: Self = Self(4);

    pub fn new(namespace: Namespace, local: &str) -> Result<Self, TooLarge> {
        POOL.name(namespace, local)
    }

    /// One of 64 bits, for small sets of names that may err on the side of yes.
    #[inline]
    pub fn bit(self) -> u64 {
        1 << (self.0 % 64)
    }

    #[inline]
    pub fn namespace(self) -> Namespace {
        POOL.entries[self.0 as usize].namespace
    }

    #[inline]
    pub fn uri(self) -> &'static str {
        POOL.entries[self.0 as usize].uri
    }

    /// Whether it is this name in no namespace.
    #[inline]
    pub fn is_plain(self, local: &str) -> bool {
        let entry = &POOL.entries[self.0 as usize];
        entry.namespace == Namespace::NONE && entry.local == local
    }

    #[inline]
    pub fn local(self) -> &'static str {
        POOL.entries[self.0 as usize].local
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Q{{{}}}{}", self.uri(), self.local())
    }
}
