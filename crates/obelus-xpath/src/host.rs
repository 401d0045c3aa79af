//! What the outside world lends to a run: a loader, a clock, and the cache of its batch.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use foldhash::HashMap;
use obelus_xml::{Deadline, Document, DtdCache, Loader, Url};

/// How many bytes of documents with computed addresses a batch keeps. Later ones live for one run.
const DOCUMENT_BUDGET: usize = 128 << 20;

#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub loader: &'a dyn Loader,
    pub cache: &'a Cache,
    pub clock: Clock,
    pub deadline: Deadline<'a>,
    /// Whether the documents that rules load have their XIncludes resolved.
    pub xinclude: bool,
}

impl<'a> Host<'a> {
    /// A host with no deadline and no XInclude, whose clock stands at the start of 1970.
    pub fn new(loader: &'a dyn Loader, cache: &'a Cache) -> Self {
        Self {
            loader,
            cache,
            clock: Clock::default(),
            deadline: Deadline::default(),
            xinclude: false,
        }
    }
}

/// The current date and time, and the implicit time zone.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub unix_nanos: i128,
    pub offset_minutes: i16,
}

pub(crate) type Shared = Arc<dyn Any + Send + Sync>;

/// A lock for each address, so that two threads never parse the same document.
type DocumentSlot = Arc<Mutex<Option<Arc<Document>>>>;

/// What the runs of one batch share. It assumes that files do not change while it lives.
#[derive(Default)]
pub struct Cache {
    pub dtds: DtdCache,
    /// By address, and by whether XIncludes are resolved.
    documents: Mutex<HashMap<(Url, bool), DocumentSlot>>,
    document_bytes: AtomicUsize,
    /// Memos and indexes, by the identity of their expression and the serial number of their tree.
    tables: RwLock<HashMap<(u64, u64), Shared>>,
}

impl Cache {
    /// The document at an address, and whether the batch keeps it.
    pub(crate) fn document<E>(
        &self,
        url: &Url,
        xinclude: bool,
        always_keep: bool,
        load: impl FnOnce() -> Result<Document, E>,
    ) -> Result<(Arc<Document>, bool), E> {
        let documents = || self.documents.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (url.clone(), xinclude);
        let entry = documents().entry(key.clone()).or_default().clone();
        let mut slot = entry.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(document) = &*slot {
            return Ok((document.clone(), true));
        }
        let document = Arc::new(load().inspect_err(|_| drop(documents().remove(&key)))?);
        let size = document.source().text().len();
        if always_keep
            || self.document_bytes.fetch_add(size, Ordering::Relaxed) + size <= DOCUMENT_BUDGET
        {
            *slot = Some(document.clone());
        } else {
            documents().remove(&key);
        }
        Ok((document, slot.is_some()))
    }

    /// The document at an address, if the batch has it already.
    pub(crate) fn held_document(&self, url: &Url, xinclude: bool) -> Option<Arc<Document>> {
        let documents = self.documents.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = documents.get(&(url.clone(), xinclude))?.clone();
        drop(documents);
        entry.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn table(&self, key: (u64, u64)) -> Option<Shared> {
        self.tables.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned()
    }

    /// Stores a table, unless another thread was first. Returns the one that counts.
    pub(crate) fn share(&self, key: (u64, u64), table: Shared) -> Shared {
        self.tables
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(key)
            .or_insert(table)
            .clone()
    }
}
