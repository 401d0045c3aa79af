//! Changes to rules before they are compiled: severities, parameters, and which assertions run.

use globset::{Glob, GlobSet};
use obelus_schematron::model::{Assertion, Code, Labels, Markup, Schema, Value};
use obelus_schematron::{Problem, Severity};
use obelus_xml::Location;

use super::problem;
use super::suggest::suggest;
use super::yaml::{Fields, Yaml};

const UNTYPED: &str = "Q{http://www.w3.org/2001/XMLSchema}untypedAtomic";

/// What a pack or a configuration changes in the rules that it names.
#[derive(Debug, Default)]
pub struct Overrides {
    /// An id, where it is written, and its severity; none for `off`.
    pub severities: Vec<(String, Location, Option<Severity>)>,
    pub parameters: Vec<(String, String)>,
}

pub(super) fn level(yaml: &Yaml) -> Result<Option<Severity>, Problem> {
    let word = yaml.text()?;
    let unknown = || {
        suggest(
            yaml.problem(format!("unknown severity `{word}`")),
            word,
            ["info", "warning", "error", "fatal", "off"],
        )
    };
    if word.eq_ignore_ascii_case("off") {
        Ok(None)
    } else {
        Severity::from_word(word).map(Some).ok_or_else(unknown)
    }
}

pub fn string_literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The ids of a schema's assertions, rules and patterns.
pub fn ids(schema: &Schema) -> impl Iterator<Item = &str> {
    let rules = schema.patterns.iter().flat_map(|pattern| &pattern.rules);
    let of_assertions =
        rules.clone().flat_map(|rule| &rule.assertions).map(|assertion| &assertion.labels.id);
    let of_patterns = schema.patterns.iter().map(|pattern| &pattern.id);
    of_assertions
        .chain(rules.map(|rule| &rule.labels.id))
        .chain(of_patterns)
        .filter_map(Option::as_deref)
}

/// Keeps the assertions that `keep` wants. It gets their own, their rule's and their pattern's id, as far as there
/// are any. Rules stay even when empty, because they hide later ones.
fn retain(schema: &mut Schema, mut keep: impl FnMut(&[&str], &mut Assertion) -> bool) {
    for pattern in &mut schema.patterns {
        for rule in &mut pattern.rules {
            rule.assertions.retain_mut(|assertion| {
                let own = assertion.labels.id.clone();
                let ids: Vec<_> = [&own, &rule.labels.id, &pattern.id]
                    .into_iter()
                    .filter_map(Option::as_deref)
                    .collect();
                keep(&ids, assertion)
            });
        }
    }
}

/// The names that `--param` can give values to.
pub fn parameter_names(schema: &Schema) -> impl Iterator<Item = &str> + Clone {
    let of_xslt =
        schema.xslt.iter().map(Markup::node).filter(|node| node.name().local() == "param");
    let of_xslt = of_xslt.filter_map(|node| Some(node.plain_attribute("name")?.value().trim()));
    schema.variables.iter().map(|variable| variable.name.text.as_str()).chain(of_xslt)
}

/// Gives a schema's variables string values, where it has variables of those names.
fn set_parameters(schema: &mut Schema, parameters: &[(String, String)]) {
    for variable in &mut schema.variables {
        if let Some((_, value)) = parameters.iter().rfind(|(name, _)| *name == variable.name.text) {
            let literal = string_literal(value);
            // As from `--param`, the value is untyped, so that it serves as a number too. XPath 1.0 converts anyway.
            let text = if schema.binding.is_version_1() {
                literal
            } else {
                format!("{UNTYPED}({literal})")
            };
            variable.value = Value::Expression(Code { text, ..variable.name.clone() });
        }
    }
}

impl Overrides {
    pub(super) fn parse(fields: &Fields) -> Result<Self, Problem> {
        let mut overrides = Self::default();
        for (id, value) in fields.entries("severity")? {
            overrides.severities.push((id.text()?.into(), id.location.clone(), level(value)?));
        }
        for (name, value) in fields.entries("params")? {
            overrides.parameters.push((name.text()?.into(), value.text()?.into()));
        }
        Ok(overrides)
    }

    pub fn apply(&self, schema: &mut Schema) {
        set_parameters(schema, &self.parameters);
        if self.severities.is_empty() {
            return;
        }
        retain(schema, |ids, assertion| {
            let nearest =
                ids.iter().find_map(|id| self.severities.iter().find(|(wanted, ..)| wanted == id));
            let Some((.., severity)) = nearest else { return true };
            severity.inspect(|&severity| relabel(&mut assertion.labels, severity)).is_some()
        });
    }

    /// A problem for each severity whose id is not among the known ones.
    pub fn unmatched(&self, known: &[&str]) -> Vec<Problem> {
        let unknown = self.severities.iter().filter(|(id, ..)| !known.contains(&id.as_str()));
        let complain = |(id, location, _): &(String, Location, _)| {
            let problem =
                Problem::new(format!("no rule has the id `{id}`"), Some(location.clone()));
            suggest(Problem { length: id.len(), ..problem }, id, known.iter().copied())
        };
        unknown.map(complain).collect()
    }
}

/// Older processors know only `role` and `flag`, so the new severity goes wherever the old one stood.
fn relabel(labels: &mut Labels, severity: Severity) {
    let word = || Some(Code { text: severity.as_str().into(), ..Code::default() });
    let is_severity = |label: &Option<Code>| {
        label.as_ref().is_some_and(|code| Severity::from_word(code.text.trim()).is_some())
    };
    if is_severity(&labels.flag) {
        labels.flag = word();
    }
    let takes_role = labels.role.is_none() || is_severity(&labels.role);
    if takes_role {
        labels.role = word();
    }
    if !takes_role || labels.severity.is_some() {
        labels.severity = word();
    }
}

/// The globs of `--select` or of `--ignore`.
#[derive(Debug, Default)]
pub struct IdGlobs {
    written: Vec<String>,
    set: GlobSet,
}

impl IdGlobs {
    pub fn new(written: &[String]) -> Result<Self, Problem> {
        let globs: Result<Vec<_>, _> = written.iter().map(|glob| Glob::new(glob.trim())).collect();
        let set = globs.and_then(GlobSet::new).map_err(|error| problem(error.to_string()))?;
        Ok(Self { written: written.to_vec(), set })
    }

    pub fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    fn matches(&self, ids: &[&str]) -> bool {
        ids.iter().any(|id| self.set.is_match(id))
    }

    /// A problem for each glob that matches none of the known ids.
    pub fn unmatched(&self, option: &str, known: &[&str]) -> Vec<Problem> {
        let matched: foldhash::HashSet<_> =
            known.iter().flat_map(|id| self.set.matches(id)).collect();
        let unmatched =
            self.written.iter().enumerate().filter(|(index, _)| !matched.contains(index));
        let complain = |(_, glob): (_, &String)| {
            suggest(
                problem(format!("no rule has an id that matches `{glob}`, given to {option}")),
                glob,
                known.iter().copied(),
            )
        };
        unmatched.map(complain).collect()
    }
}

pub fn select(schema: &mut Schema, select: &IdGlobs, ignore: &IdGlobs) {
    if !select.is_empty() || !ignore.is_empty() {
        retain(schema, |ids, _| (select.is_empty() || select.matches(ids)) && !ignore.matches(ids));
    }
}
