//! What a configuration names in vain: globs that match no document, and ids and parameters that no rule has.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use obelus_xml::{Gap, Problem};

use super::Project;
use super::config::Config;
use super::walk::Walk;
use crate::access::Access;
use crate::gaps::UNMATCHED_SETTING;
use crate::load::Checker;
use crate::load::adjust::Setting;
use crate::load::unmatched::{ids, parameter_names};
use crate::run::doubts::{Doubt, Doubts};

/// What a walk shows about one configuration.
pub struct Survey {
    pub config: Arc<Config>,
    pub gaps: Vec<Gap>,
    /// Whether the run sees all rules that the configuration's settings may be meant for.
    is_complete: bool,
}

/// The configurations of a walk's documents, by their folders.
pub fn survey(walk: &Walk, access: &Access) -> BTreeMap<std::path::PathBuf, Survey> {
    let mut documents = BTreeMap::<&Path, (&Arc<Config>, Vec<_>)>::new();
    for target in &walk.targets {
        if let Some(config) = &target.config {
            let path = target.path.as_ref().map(|path| access.absolute(path));
            documents.entry(config.folder()).or_insert((config, Vec::new())).1.push(path);
        }
    }
    let mut surveys = BTreeMap::new();
    for (folder, (config, paths)) in documents {
        let is_whole = walk.roots.iter().any(|root| folder.starts_with(root));
        let mut gaps = Vec::new();
        for glob in config.file_globs.iter().filter(|_| is_whole) {
            if !paths.iter().flatten().any(|path| config.glob_matches(glob, path)) {
                gaps.push(Gap::new(UNMATCHED_SETTING, glob.unmatched.clone()));
            }
        }
        let has_listed_rules = |path: &Option<_>| {
            config.sources_for(Option::<std::path::PathBuf>::as_deref(path)).next().is_some()
        };
        let is_complete = is_whole || paths.iter().all(has_listed_rules);
        surveys.insert(folder.to_owned(), Survey { config: config.clone(), gaps, is_complete });
    }
    surveys
}

impl Survey {
    /// Doubts each id and parameter that neither a document's rules nor any of the listed ones have.
    pub fn doubt(
        &self,
        project: &Project,
        checkers: &[Arc<Checker>],
        doubts: &Doubts,
    ) -> Vec<Doubt> {
        let overrides = &self.config.surroundings.overrides;
        let mut open = self.doubt_each("id", &overrides.severities, ids, project, checkers, doubts);
        open.extend(self.doubt_each(
            "parameter",
            &overrides.parameters,
            parameter_names,
            project,
            checkers,
            doubts,
        ));
        open
    }

    fn doubt_each<T>(
        &self,
        what: &str,
        settings: &[Setting<T>],
        names: fn(&[Arc<Checker>]) -> Vec<&str>,
        project: &Project,
        own: &[Arc<Checker>],
        doubts: &Doubts,
    ) -> Vec<Doubt> {
        let mut open = Vec::new();
        for setting in settings {
            let key = format!("{what} {} in {}", setting.name, self.config.name);
            if doubts.is_settled(&key) {
                continue;
            }
            match self.unknown(what, setting, names, project, own) {
                None => doubts.settle(key),
                Some(problem) => {
                    let gap = Box::new(Gap::new(UNMATCHED_SETTING, problem));
                    open.push(Doubt::Setting { key, gap, is_certain: self.is_complete });
                }
            }
        }
        open
    }

    fn unknown<T>(
        &self,
        what: &str,
        setting: &Setting<T>,
        names: fn(&[Arc<Checker>]) -> Vec<&str>,
        project: &Project,
        own: &[Arc<Checker>],
    ) -> Option<Problem> {
        if names(own).contains(&setting.name.as_str()) {
            return None;
        }
        // The name may belong to rules that these documents do not need, or to rules that do not load.
        let mut all = own.to_vec();
        for listed in &self.config.sources {
            all.push(project.load_listed(&self.config, listed).ok()?);
        }
        let known = names(&all);
        (!known.contains(&setting.name.as_str())).then(|| setting.unknown(what, known))
    }
}
