//! Reads the external subset, once for all the documents of a batch that would read it alike.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use super::reader::{Reader, not_read};
use super::{Entity, ExternalId, Subset};
use crate::parse::entities::Expander;
use crate::parse::fault::Result;
use crate::{Gap, LoadError, Location, ParseOptions, Request, Url, XmlError, gaps};

/// Documents can make up keys without end, so the cache starts afresh when it holds this many.
const CAPACITY: usize = 32;

/// External DTD subsets that were already parsed.
#[derive(Default)]
pub struct DtdCache {
    /// A slot stays locked while it is filled, so that threads wait for one reading.
    slots: Mutex<HashMap<Key, Arc<Slot>>>,
}

type Slot = Mutex<Option<Reading>>;

#[derive(PartialEq, Eq, Hash)]
struct Key {
    /// Where the subset really is: documents in many folders may name one through a catalog.
    url: Url,
    /// The parameter entities of the internal subset, by name: they can change what the external one says.
    parameters: Vec<Arc<Entity>>,
    is_version_1_0: bool,
}

struct Reading {
    subset: Arc<Subset>,
    /// The modules that went into it or would have, in the order in which they were asked for.
    files: Vec<ExternalId>,
    unread: Vec<(String, LoadError)>,
    warnings: Vec<XmlError>,
    gaps: Vec<Gap>,
}

impl DtdCache {
    fn slot(&self, key: Key) -> Arc<Slot> {
        let mut slots = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        if slots.len() >= CAPACITY && !slots.contains_key(&key) {
            slots.clear();
        }
        slots.entry(key).or_default().clone()
    }
}

impl std::fmt::Debug for DtdCache {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("DtdCache").finish_non_exhaustive()
    }
}

/// The external subset that the DOCTYPE at `location` names. One that cannot be had is a gap.
pub fn external_subset(
    id: &ExternalId,
    internal: &Subset,
    location: Location,
    expander: &mut Expander,
) -> Result<Option<Arc<Subset>>> {
    let options = expander.options;
    let slot = options.dtds.zip(request(id, options)).map(|(cache, request)| {
        let url = options.loader.locate(&request).unwrap_or_else(|| request.url.clone());
        let mut parameters: Vec<_> = internal.parameters.values().cloned().collect();
        parameters.sort_unstable_by(|a, b| a.reference.cmp(&b.reference));
        cache.slot(Key { url, parameters, is_version_1_0: expander.is_version_1_0 })
    });
    let mut slot = slot.as_ref().map(|slot| slot.lock().unwrap_or_else(PoisonError::into_inner));
    if let Some(Some(reading)) = slot.as_deref()
        && [id].into_iter().chain(&reading.files).all(|file| {
            request(file, options).is_some_and(|request| options.loader.permit(&request).is_ok())
        })
    {
        expander.unread.extend_from_slice(&reading.unread);
        expander.warnings.extend_from_slice(&reading.warnings);
        expander.gaps.extend_from_slice(&reading.gaps);
        return Ok(Some(reading.subset.clone()));
    }

    let (unread_before, warnings_before) = (expander.unread.len(), expander.warnings.len());
    let gaps_before = expander.gaps.len();
    let file = match expander.load(id, location.offset)? {
        Ok(file) => file,
        Err(cause) => {
            not_read(id, cause, location, expander);
            return Ok(None);
        }
    };
    let mut reader = Reader::new(file.source, file.start, Some(internal), expander);
    let outcome = reader.external_subset().map_err(|fault| reader.locate(fault));
    let Reader { subset, files, uses_general_entities, .. } = reader;
    let unread = expander.unread[unread_before..].to_vec();
    match outcome {
        Err(error) if unread.is_empty() => return Err(error.into()),
        // The parameter entities of an absent module leave holes in later declarations: it is not at fault.
        Err(error) => {
            expander.check_deadline(location.offset)?;
            expander.leave_all();
            let message = format!(
                "the rest of the DTD was not read, because a part of it is absent: {}",
                error.message
            );
            expander.gaps.push(Gap::new(gaps::MISSING_DTD, XmlError { message, ..error }));
        }
        Ok(()) => {}
    }

    let subset = Arc::new(subset);
    // Another document may be allowed what this one was refused, or declare general entities otherwise.
    let is_shareable = !uses_general_entities
        && unread.iter().all(|(_, cause)| matches!(cause, LoadError::NotFound(_)));
    if let Some(slot) = slot.as_deref_mut().filter(|_| is_shareable) {
        let warnings = expander.warnings[warnings_before..].to_vec();
        let gaps = expander.gaps[gaps_before..].to_vec();
        *slot = Some(Reading { subset: subset.clone(), files, unread, warnings, gaps });
    }
    Ok(Some(subset))
}

fn request<'i>(id: &'i ExternalId, options: &ParseOptions) -> Option<Request<'i>> {
    Some(Request {
        url: id.url.as_ref()?,
        public_id: id.public.as_deref(),
        named_by: options.named_by,
    })
}
