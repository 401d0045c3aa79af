//! Checks documents with rules that are loaded.
//!
//! `document` opens and checks one, `batch` spreads many over `workers`, and `doubts` holds what only a whole run
//! can tell.

pub mod batch;
mod clock;
pub mod document;
pub mod doubts;
mod grammar;
mod repeats;
mod silence;
pub mod workers;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use obelus_xml::Problem;
use obelus_xpath::{Cache, Clock};

use crate::access::{Access, AccessOptions, Trail};
use crate::load::locate::{fetch, locate};
use crate::load::odd::Odds;
use crate::load::source::{self, Contents};
use crate::load::{Checker, Given, Naming, Role, Surroundings};
use crate::settings::Settings;
use crate::support::{Problems, lock};

/// What all documents share.
pub struct Engine {
    pub access: Access,
    pub settings: Settings,
    /// Code lists, DTDs and what was computed from them. Catalogs change what an address means, so a configuration
    /// that has any has a cache of its own, under its folder.
    caches: Mutex<HashMap<Option<PathBuf>, Arc<Cache>>>,
    fixed_clock: Option<Clock>,
}

impl Engine {
    pub fn new(settings: Settings, access: AccessOptions, folder: &Path) -> Result<Self, Problem> {
        let (access, fixed_clock) = (Access::new(access, folder)?, clock::fixed()?);
        Ok(Self { access, settings, caches: Mutex::default(), fixed_clock })
    }

    pub fn clock(&self) -> Clock {
        self.fixed_clock.unwrap_or_else(clock::now)
    }

    pub fn cache(&self, surroundings: Option<&Surroundings>) -> Arc<Cache> {
        let with_catalogs = surroundings.filter(|around| around.catalogs.is_some());
        lock(&self.caches)
            .entry(with_catalogs.map(|around| around.folder.clone()))
            .or_default()
            .clone()
    }

    /// Drops all that was read while documents were checked.
    pub fn clear_caches(&self) {
        lock(&self.caches).clear();
    }

    /// Loads a source that the user named.
    pub fn load(&self, written: &Path, role: Role) -> Result<Arc<Checker>, Problems> {
        let url = locate(written, None, &self.access).map_err(|problem| vec![problem])?;
        self.compile(Given::Address(url), Naming::by_user(role), &Trail::default())
    }

    pub fn compile(
        &self,
        given: Given,
        naming: Naming,
        trail: &Trail,
    ) -> Result<Arc<Checker>, Problems> {
        Checker::load(&self.access, &self.settings, given, naming, trail)
    }

    /// Reads a source that the user named, without compiling it.
    pub fn read(&self, written: &Path) -> Result<Contents, Problems> {
        self.read_as(written, Role::Rules)
    }

    pub fn read_as(&self, written: &Path, role: Role) -> Result<Contents, Problems> {
        let reader = self.access.reader();
        let input = locate(written, None, &self.access).and_then(|url| fetch(&url, &reader));
        let input = input.map_err(|problem| vec![problem])?;
        let odds = Odds::new(&self.settings, &self.access, Naming::default(), &reader);
        let options = obelus_schematron::ReadOptions { loader: &reader, phase: None };
        source::read(input, role, &odds.map_err(|problem| vec![problem])?, &self.access, options)
    }
}
