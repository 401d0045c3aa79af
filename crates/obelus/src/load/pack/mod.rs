//! A pack's manifest. Its YAML rules become the same model as those of a schema.

pub mod fix;
pub mod rule;
pub mod template;

use std::sync::Arc;

use obelus_schematron::model::{Binding, Code, Schema, Value, Variable};
use obelus_xml::Problem;
use obelus_xml::chars::is_ncname;
use obelus_xml::{Input, Location};

use super::adjust::{Overrides, string_literal};
use super::yaml::{Fields, Yaml};
use crate::support::Problems;

pub const MANIFEST: &str = "pack.yaml";

pub const KEYS: &[&str] = &[
    "name",
    "description",
    "include",
    "grammar",
    "namespaces",
    "params",
    "let",
    "severity",
    "rules",
];

pub struct Manifest {
    pub name: String,
    pub description: Option<String>,
    /// Each source as it is written, and where.
    pub includes: Vec<(String, Location)>,
    /// Each grammar as it is written, and where.
    pub grammars: Vec<(String, Location)>,
    pub overrides: Overrides,
    /// The pack's own rules.
    pub schema: Schema,
}

impl Manifest {
    pub fn parse(input: Input) -> Result<Self, Problems> {
        let yaml = Yaml::parse(input).map_err(|problem| vec![problem])?;
        let fields = yaml.fields(KEYS).map_err(|problem| vec![problem])?;
        let mut manifest = Self::without_rules(&yaml, &fields).map_err(|problem| vec![problem])?;
        let results =
            fields.items("rules").iter().map(|rule| rule::add(&mut manifest.schema, rule));
        let problems: Problems = results.filter_map(Result::err).collect();
        if problems.is_empty() { Ok(manifest) } else { Err(problems) }
    }

    fn without_rules(yaml: &Yaml, fields: &Fields) -> Result<Self, Problem> {
        let nameless =
            || yaml.problem("the pack has no name").with_hint("add a line such as `name: house`");
        let name = fields.text("name")?.ok_or_else(nameless)?.to_owned();
        let description = fields.text("description")?.map(|text| text.trim().to_owned());
        let mut schema = Schema {
            location: Some(yaml.location.clone()),
            base: yaml.location.source.url().cloned().map(Arc::new),
            title: Some(name.clone()),
            paragraphs: description.iter().cloned().collect(),
            binding: Binding::Xslt3,
            ..Schema::default()
        };
        for (prefix, uri) in fields.entries("namespaces")? {
            if !is_ncname(prefix.text()?) {
                let hint =
                    "names in rules need a prefix, such as `tei`: there is no default namespace";
                return Err(prefix.problem("this is not a valid prefix").with_hint(hint));
            }
            schema.namespaces.push((prefix.text()?.into(), uri.text()?.into()));
        }
        for (name, value) in fields.entries("params")? {
            let text = default_value(name.text()?, value)?;
            let value = Value::Expression(Code { text, ..code(value)? });
            schema.variables.push(Variable {
                name: code(name)?,
                value,
                declared_type: None,
                is_parameter: true,
                hides_from: None,
            });
        }
        schema.variables.extend(variables(fields)?);
        let named = |key| {
            let items = fields.items(key).iter();
            items
                .map(|item| Ok((item.text()?.to_owned(), item.location.clone())))
                .collect::<Result<_, Problem>>()
        };
        let (includes, grammars) = (named("include")?, named("grammar")?);
        Ok(Self {
            name,
            description,
            includes,
            grammars,
            overrides: Overrides::parse(fields)?,
            schema,
        })
    }
}

/// A parameter's default is text, unless it is a bare `true` or `false`. Even that stays text if the pack compares
/// it with a string, as packs of the first format had to.
fn default_value(name: &str, value: &Yaml) -> Result<String, Problem> {
    let Some(truth) = value.boolean() else { return Ok(string_literal(value.text()?)) };
    let text: String = value.location.source.text().split_whitespace().collect();
    let is_compared = |operator: &str| {
        let after =
            ["'", "\"", "\\\"", "('", "(\""].map(|start| format!("${name}{operator}{start}"));
        let before = ["'", "\"", "')"].map(|end| format!("{end}{operator}${name}"));
        after.iter().chain(&before).any(|comparison| text.contains(comparison))
    };
    let is_text = ["=", "!=", "eq", "ne"].into_iter().any(is_compared);
    Ok(if is_text { string_literal(value.text()?) } else { format!("{truth}()") })
}

fn code(yaml: &Yaml) -> Result<Code, Problem> {
    let base = yaml.location.source.url().cloned().map(Arc::new);
    Ok(Code {
        text: yaml.text()?.trim_end().to_owned(),
        location: Some(yaml.location.clone()),
        base,
    })
}

fn variables(fields: &Fields) -> Result<Vec<Variable>, Problem> {
    let variable = |(name, value): &(Yaml, Yaml)| {
        let value = Value::Expression(code(value)?);
        Ok(Variable {
            name: code(name)?,
            value,
            declared_type: None,
            is_parameter: false,
            hides_from: None,
        })
    };
    fields.entries("let")?.iter().map(variable).collect()
}

/// Adds the id of the YAML rule in which a problem lies to its message.
pub fn name_the_rule(schema: &Schema, mut problem: Problem) -> Problem {
    let is_in_manifest = |place: &&Location| {
        schema.location.as_ref().is_some_and(|own| Arc::ptr_eq(&own.source, &place.source))
    };
    let Some(offset) = problem.location.as_ref().filter(is_in_manifest).map(|place| place.offset)
    else {
        return problem;
    };
    let rules = schema.patterns.iter().flat_map(|pattern| &pattern.rules);
    let rules = rules.map(|rule| {
        (&rule.location, rule.assertions.first().and_then(|only| only.labels.id.as_deref()))
    });
    let starts =
        rules.chain(schema.variables.iter().map(|variable| (&variable.name.location, None)));
    let starts = starts.filter_map(|(start, id)| Some((start.as_ref()?.offset, id)));
    if let Some((_, Some(id))) = starts.filter(|(start, _)| *start <= offset).max() {
        problem.message = rule::in_rule(id, &problem.message);
    }
    problem
}
