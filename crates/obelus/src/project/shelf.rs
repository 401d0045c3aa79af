//! The sources of rules that a project has loaded, and those that it failed to load.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use obelus_xml::Url;

use crate::access::Trail;
use crate::load::{Checker, Given, Naming, Role};
use crate::run::Engine;
use crate::support::{Problems, lock};

pub type Loaded = Result<Arc<Checker>, Problems>;

/// All that decides what a source is compiled to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    url: Url,
    phase: Option<String>,
    config_folder: Option<PathBuf>,
    by_document: bool,
    role: Role,
}

#[derive(Default)]
struct Slot {
    loaded: OnceLock<Loaded>,
    trail: Trail,
}

/// Each source is compiled once, by the first thread that needs it.
#[derive(Default)]
pub struct Shelf(Mutex<BTreeMap<Key, Arc<Slot>>>);

impl Shelf {
    pub fn load(&self, engine: &Engine, url: &Url, naming: Naming) -> Loaded {
        let key = Key {
            url: url.clone(),
            phase: naming.phase.map(str::to_owned),
            config_folder: naming.surroundings.map(|around| around.folder.clone()),
            by_document: naming.by_document,
            role: naming.role,
        };
        let naming = Naming { is_only_run: true, ..naming };
        let slot = lock(&self.0).entry(key).or_default().clone();
        slot.loaded
            .get_or_init(|| engine.compile(Given::Address(url.clone()), naming, &slot.trail))
            .clone()
    }

    /// Forgets the sources that asked for one of these files or folders.
    pub fn forget(&self, changed: &[PathBuf]) {
        lock(&self.0).retain(|_, slot| !slot.trail.is_touched_by(changed));
    }

    /// Forgets the sources that could not be loaded, for whatever reason.
    pub fn forget_failures(&self) {
        lock(&self.0).retain(|_, slot| slot.loaded.get().is_some_and(Result::is_ok));
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }
}
