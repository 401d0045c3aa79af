//! Settings that mean nothing to the rules, and so check less than was meant.

use std::sync::Arc;

use obelus_schematron::model::Schema;

use super::Checker;
use super::suggest::suggest;
use crate::settings::Settings;
use crate::support::{Problems, problem};

/// The phases that every schema has.
const KEYWORDS: [&str; 3] = ["#ALL", "#DEFAULT", "#ANY"];

pub fn has_phase(schema: &Schema, name: &str) -> bool {
    KEYWORDS.contains(&name) || schema.phases.iter().any(|phase| phase.id == name)
}

/// Fails unless one of the schemas has the phase.
pub fn require_phase<'a>(
    name: &str,
    schemas: impl Iterator<Item = &'a Schema> + Clone,
) -> Result<(), Problems> {
    if KEYWORDS.contains(&name) || schemas.clone().any(|schema| has_phase(schema, name)) {
        return Ok(());
    }
    let known = schemas.flat_map(|schema| &schema.phases).map(|phase| phase.id.as_str());
    Err(vec![suggest(
        problem(format!("the rules have no phase `{name}`")),
        name,
        known.chain(KEYWORDS),
    )])
}

pub fn ids(checkers: &[Arc<Checker>]) -> Vec<&str> {
    checkers.iter().flat_map(|checker| checker.ids()).collect()
}

pub fn parameter_names(checkers: &[Arc<Checker>]) -> Vec<&str> {
    checkers.iter().flat_map(|checker| checker.parameter_names()).collect()
}

/// Fails if the user's phase, a parameter or a selection means nothing to any of the checkers.
pub fn require_settings(settings: &Settings, checkers: &[Arc<Checker>]) -> Result<(), Problems> {
    let mut problems = Problems::new();
    if let Some(phase) = &settings.phase {
        let schemas = checkers.iter().flat_map(|checker| &checker.schemas);
        problems.extend(
            require_phase(phase, schemas.map(|one| &*one.schema)).err().unwrap_or_default(),
        );
    }
    let known = parameter_names(checkers);
    for (name, _) in settings.parameters.iter().filter(|(name, _)| !known.contains(&name.as_str()))
    {
        let unknown = problem(format!("the rules have no parameter `{name}`"));
        problems.push(suggest(unknown, name, known.iter().copied()));
    }
    if !settings.select.is_empty() {
        problems.extend(settings.select.unmatched("--select", &ids(checkers)));
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}

/// A warning for each glob of `--ignore` that matches nothing. It costs no check, so it is no gap.
pub fn idle_ignores(settings: &Settings, checkers: &[Arc<Checker>]) -> Problems {
    if settings.ignore.is_empty() {
        return Problems::new();
    }
    settings.ignore.unmatched("--ignore", &ids(checkers))
}
