//! A record of the remote addresses that a project asks for, from which `init` and `vendor` work.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use obelus_xml::{LoadError, Url};

use super::network::Fetched;
use crate::support::lock;

type Announce = dyn Fn(&str) + Send + Sync;
type Outcome = Result<Arc<Fetched>, LoadError>;

/// Each address that was asked for, with what came of it. Nothing is fetched twice.
#[derive(Default)]
pub struct Remotes {
    outcomes: Mutex<BTreeMap<Url, Outcome>>,
    /// Hears of each address before it is fetched.
    announce: Option<Box<Announce>>,
    /// Local files that count in place of addresses, as a catalog's would.
    stand_ins: Mutex<BTreeMap<Url, Url>>,
}

impl Remotes {
    pub fn announcing(announce: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { announce: Some(Box::new(announce)), ..Self::default() }
    }

    pub(super) fn fetch(
        &self,
        url: &Url,
        fetch: impl FnOnce() -> Result<Fetched, LoadError>,
    ) -> Result<Fetched, LoadError> {
        let known = lock(&self.outcomes).get(url).cloned();
        let outcome = known.unwrap_or_else(|| {
            self.announce.iter().for_each(|announce| announce(url.as_str()));
            let outcome = fetch().map(Arc::new);
            lock(&self.outcomes).entry(url.clone()).or_insert(outcome).clone()
        });
        outcome.map(Arc::unwrap_or_clone)
    }

    pub(super) fn refuse(&self, url: &Url, refusal: &LoadError) {
        lock(&self.outcomes).insert(url.clone(), Err(refusal.clone()));
    }

    /// All so far, after which the record starts anew.
    pub fn take(&self) -> BTreeMap<Url, Outcome> {
        std::mem::take(&mut lock(&self.outcomes))
    }

    pub fn add_stand_in(&self, address: Url, file: Url) {
        lock(&self.stand_ins).insert(address, file);
    }

    pub fn clear_stand_ins(&self) {
        lock(&self.stand_ins).clear();
    }

    pub(super) fn stand_in(&self, address: &Url) -> Option<Url> {
        lock(&self.stand_ins).get(address).cloned()
    }
}
