//! Faults in rules. The engine finds those that need compiled expressions, and the reader those of grammar.

use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use obelus_odd::lint as odd;
use obelus_schematron::model::Schema;
use obelus_schematron::{gaps, inspect};
use obelus_xml::{Location, Problem};

use super::grammar::{self, BAD_GRAMMAR, UNCLEAR_ID};
use crate::load::pack::name_the_rule;
use crate::load::source::Contents;
use crate::run::Engine;
use crate::support::Problems;
use crate::{Error, Project, Severity, Style};

/// A fault in rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lint {
    /// One of [`KINDS`](Self::KINDS).
    pub kind: &'static str,
    /// How grave it is.
    pub severity: Severity,
    /// What is wrong, and where.
    pub problem: crate::Problem,
}

impl Lint {
    /// The kinds of fault.
    pub const KINDS: &[&str] = &[
        "static-error",
        "bad-regex",
        "bad-fix",
        "unknown-id",
        "skipped",
        "hidden-rule",
        "constant-test",
        "unused-variable",
        "unused-pattern",
        "unused-declaration",
        "repeated-id",
        "grammar",
        BAD_GRAMMAR,
        UNCLEAR_ID,
        odd::UNKNOWN_SPECIFICATION,
        odd::DUPLICATE_SPECIFICATION,
        odd::UNREACHABLE_ELEMENT,
        odd::RULE_ON_DELETED_ELEMENT,
        odd::IGNORED_VALUES,
        odd::IGNORED_EDIT,
        odd::SURPRISING_MERGE,
        "missing-source",
    ];

    fn new(Flaw { kind, problem }: Flaw) -> Self {
        let severity = match kind {
            "static-error" | "bad-regex" | "bad-fix" | "unknown-id" | "skipped" | BAD_GRAMMAR => {
                Severity::Error
            }
            odd::UNKNOWN_SPECIFICATION | odd::DUPLICATE_SPECIFICATION => Severity::Error,
            "grammar" | "missing-source" => Severity::Info,
            _ => Severity::Warning,
        };
        Self { kind, severity, problem: crate::Problem::of((&problem).into()) }
    }

    /// The fault as the command shows it.
    pub fn show(&self, style: Style) -> String {
        let mut block = self.problem.block.clone();
        if let Some(standard) = block.id.replace(self.kind.into()) {
            block.message = format!("{standard}: {}", block.message);
        }
        style.terminal().block(self.severity.inner(), &block)
    }
}

impl Project {
    /// Finds the faults of a source of rules or of a grammar, in the order of their places. Other packs that it includes are left out.
    ///
    /// ```
    /// let mut project = obelus::Project::open(".")?;
    /// project.set_unsaved("pack.yaml", Some("{name: a, rules: [{id: b, context: c, assert: 'cuont(d)'}]}".into()));
    /// assert_eq!(project.lint("pack.yaml")?[0].kind, "static-error");
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn lint(&self, source: impl AsRef<Path>) -> Result<Vec<Lint>, Error> {
        let flaws = flaws(&self.engine, source.as_ref()).map_err(Error::new)?;
        Ok(flaws.into_iter().map(Lint::new).collect())
    }
}

/// A fault before it is made public.
pub(super) struct Flaw {
    kind: &'static str,
    pub problem: Problem,
}

impl Flaw {
    pub fn new(kind: &'static str, problem: Problem) -> Self {
        Self { kind, problem }
    }
}

fn place(location: &Option<Location>) -> Option<(&str, usize)> {
    location.as_ref().map(|location| (location.source.name(), location.offset))
}

fn flaws(engine: &Engine, source: &Path) -> Result<Vec<Flaw>, Problems> {
    let mut lints =
        match super::odd::flaws(engine, source)?.or_else(|| grammar::flaws(engine, source)) {
            Some(of_grammar) => of_grammar,
            None => flaws_of_rules(engine, engine.read(source)?),
        };
    fn key(lint: &Flaw) -> (Option<(&str, usize)>, &str) {
        (place(&lint.problem.location), &lint.problem.message)
    }
    lints.sort_by(|first, second| key(first).cmp(&key(second)));
    // What is instantiated many times is still written once.
    lints.dedup_by(|first, second| key(first) == key(second));
    Ok(without_echoes(lints))
}

pub(super) fn flaws_of_rules(engine: &Engine, contents: Contents) -> Vec<Flaw> {
    let own_grammars = contents.grammars.iter().filter(|part| !part.is_inherited);
    let mut lints: Vec<_> = own_grammars.flat_map(grammar::flaws_of).collect();
    lints
        .extend(contents.rule_errors.into_iter().map(|problem| Flaw::new("static-error", problem)));
    for gap in contents
        .parts
        .iter()
        .filter(|part| !part.is_inherited)
        .flat_map(|part| &part.gaps)
        .filter(|gap| gaps::is_mistake(gap.kind))
    {
        let kind = if gap.kind == gaps::UNKNOWN_REFERENCE { "unknown-id" } else { "skipped" };
        lints.push(Flaw::new(kind, gap.problem.clone()));
    }
    for part in contents.parts.into_iter().filter(|part| !part.is_inherited) {
        let schema = Arc::new(part.schema);
        lints.extend(
            part.departures
                .into_iter()
                .map(|problem| Flaw::new(kind_of_departure(&problem), problem)),
        );
        for found in inspect(&schema, &engine.access.reader()) {
            let problem =
                if part.is_yaml { name_the_rule(&schema, found.problem) } else { found.problem };
            lints.push(Flaw::new(found.code, problem));
        }
        lints.extend(
            repeated_ids(&schema).into_iter().map(|problem| Flaw::new("repeated-id", problem)),
        );
        lints.extend(unused_patterns(&schema).map(|problem| Flaw::new("unused-pattern", problem)));
    }
    lints
}

/// One misplaced element makes all that follow it depart from the grammar, so each departure is told once a file.
fn without_echoes(lints: Vec<Flaw>) -> Vec<Flaw> {
    let (mut kept, mut firsts): (Vec<(Flaw, usize)>, HashMap<_, usize>) = Default::default();
    for lint in lints {
        let file = place(&lint.problem.location).map(|(file, _)| file.to_owned());
        let first = *firsts.entry((file, lint.problem.message.clone())).or_insert(kept.len());
        match kept.get_mut(first).filter(|_| lint.kind == "grammar") {
            Some((_, echoes)) => *echoes += 1,
            None => kept.push((lint, 0)),
        }
    }
    let tell = |(mut lint, echoes): (Flaw, usize)| {
        lint.problem
            .message
            .extend((echoes > 0).then(|| format!(" (and {echoes} more like it in this file)")));
        lint
    };
    kept.into_iter().map(tell).collect()
}

fn kind_of_departure(problem: &Problem) -> &'static str {
    match &problem.message {
        message if message.starts_with("no ") && message.contains(" has the id ") => "unknown-id",
        message if message.starts_with("an earlier ") => "repeated-id",
        message if message == "nothing uses this abstract pattern" => "unused-pattern",
        message if message.starts_with("nothing uses ") => "unused-declaration",
        _ => "grammar",
    }
}

/// The ids of phases, rules and assertions. The reader has seen to those of patterns and diagnostics.
fn repeated_ids(schema: &Schema) -> Problems {
    let rules = schema.patterns.iter().flat_map(|pattern| &pattern.rules);
    let assertions = rules.clone().flat_map(|rule| &rule.assertions);
    let all = (schema.phases.iter().map(|phase| ("phase", Some(&phase.id), &phase.location)))
        .chain(rules.map(|rule| ("rule", rule.labels.id.as_ref(), &rule.location)))
        .chain(
            assertions
                .map(|assertion| ("assertion", assertion.labels.id.as_ref(), &assertion.location)),
        );
    let (mut firsts, mut problems) = (HashMap::default(), Vec::new());
    for (what, id, location) in all {
        let Some(id) = id else { continue };
        let first = *firsts.entry((what, id)).or_insert(location);
        if let Some(earlier) = first.as_ref().filter(|_| place(first) != place(location)) {
            let repeated = Problem::new(
                format!("an earlier {what} has the id \"{id}\" too"),
                location.clone(),
            );
            problems.push(repeated.with_hint(format!("the first is at {earlier}")));
        }
    }
    problems
}

/// Without a default phase every pattern runs unless a phase is chosen, so only then can one be left out for good.
fn unused_patterns(schema: &Schema) -> impl Iterator<Item = Problem> {
    let has_default =
        schema.phases.iter().any(|phase| Some(&phase.id) == schema.default_phase.as_ref());
    let active: HashSet<_> =
        schema.phases.iter().flat_map(|phase| &phase.active).map(|active| &active.text).collect();
    let unused = schema.patterns.iter().filter(move |pattern| {
        has_default
            && !pattern.rules.is_empty()
            && pattern.id.as_ref().is_none_or(|id| !active.contains(id))
    });
    unused.map(|pattern| {
        let message = "no phase makes this pattern active, so it runs only under #ALL";
        Problem::new(message, pattern.location.clone())
            .with_hint("name it in an <active> of a phase, or remove it")
    })
}
