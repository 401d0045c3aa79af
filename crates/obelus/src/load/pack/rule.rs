//! One YAML rule. It gets a pattern of its own, so that it hides no other.

use obelus_schematron::model::{
    Assertion, AssertionKind, Code, Diagnostic, Labels, Message, Pattern, Rule, Schema,
};
use obelus_schematron::{Problem, Severity};
use obelus_xml::chars::is_ncname;

use super::{code, fix, template, variables};
use crate::load::adjust::level;
use crate::load::yaml::Yaml;

pub const KEYS: &[&str] =
    &["id", "context", "let", "assert", "report", "severity", "message", "help", "fix"];

pub fn in_rule(id: &str, message: &str) -> String {
    format!("in the rule `{id}`: {message}")
}

pub fn add(schema: &mut Schema, yaml: &Yaml) -> Result<(), Problem> {
    build(schema, yaml).map_err(|problem| match yaml.peek("id") {
        Some(id) => Problem { message: in_rule(id, &problem.message), ..problem },
        None => problem,
    })
}

fn build(schema: &mut Schema, yaml: &Yaml) -> Result<(), Problem> {
    let fields = yaml.fields(KEYS)?;
    let required = |key: &str, example: &str| {
        let missing = || {
            yaml.problem(format!("`{key}` is missing"))
                .with_hint(format!("add a line such as `{key}: {example}`"))
        };
        fields.get(key).ok_or_else(missing)
    };
    let written_id = required("id", "dated")?;
    let id = written_id.text()?;
    if !is_ncname(id) {
        return Err(written_id
            .problem("an id starts with a letter, and holds letters, digits, `-`, `_` and `.`"));
    }
    if schema
        .patterns
        .iter()
        .any(|pattern| pattern.rules[0].assertions[0].labels.id.as_deref() == Some(id))
    {
        return Err(written_id.problem("an earlier rule has the same id"));
    }
    let context = code(required("context", "tei:letter")?)?;
    let (kind, test) = match (fields.get("assert"), fields.get("report")) {
        (Some(_), Some(second)) => {
            return Err(second.problem("a rule has `assert` or `report`, not both"));
        }
        (None, Some(test)) => (AssertionKind::Report, code(test)?),
        (_, None) => (AssertionKind::Assert, code(required("assert", "\"@when\"")?)?),
    };
    let severity = fields.get("severity").map_or(Ok(Some(Severity::Error)), level)?;

    let mut translations = messages(fields.get("message"))?;
    let own = translations
        .iter()
        .position(|message| message.language.as_deref() == Some("en"))
        .unwrap_or(0);
    let message =
        if translations.is_empty() { Message::default() } else { translations.remove(own) };
    let help =
        messages(fields.get("help"))?.into_iter().map(|help| (Some("help".to_owned()), help));
    let location = Some(yaml.location.clone());
    let diagnostics = translations.into_iter().map(|message| (None, message)).chain(help).map(
        |(role, message)| {
            let id = [Some(id), role.as_deref(), message.language.as_deref()]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(".");
            Diagnostic { location: location.clone(), id, role, message, ..Diagnostic::default() }
        },
    );
    let diagnostics: Vec<_> = diagnostics.collect();
    let variables = variables(&fields)?;
    let (fixes, references) = fix::all(fields.items("fix"), id, &schema.namespaces)?;
    let Some(severity) = severity else { return Ok(()) };

    let role = Some(Code { text: severity.as_str().into(), ..Code::default() });
    let assertion = Assertion {
        location: location.clone(),
        kind,
        test,
        labels: Labels { id: Some(id.into()), role, ..Labels::default() },
        diagnostics: diagnostics.iter().map(|diagnostic| diagnostic.id.clone()).collect(),
        properties: Vec::new(),
        message,
        fixes: references,
    };
    let rule = Rule {
        location: location.clone(),
        context,
        variables,
        assertions: vec![assertion],
        fixes,
        ..Rule::default()
    };
    schema.diagnostics.extend(diagnostics);
    schema.patterns.push(Pattern { location, rules: vec![rule], ..Pattern::default() });
    Ok(())
}

/// One text, or a map from language tags to texts.
fn messages(yaml: Option<&Yaml>) -> Result<Vec<Message>, Problem> {
    let Some(yaml) = yaml else { return Ok(Vec::new()) };
    if !yaml.is_map() {
        return Ok(vec![Message {
            language: None,
            space: None,
            parts: template::parse(&code(yaml)?)?,
        }]);
    }
    let translation = |(tag, text): &(Yaml, Yaml)| {
        let language = tag.text()?;
        let is_subtag = |part: &str| {
            (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
        };
        if !language.split('-').all(is_subtag) {
            let hint = "quote a message that starts with `{`";
            return Err(tag.problem(format!("`{language}` is not a language tag")).with_hint(hint));
        }
        Ok(Message {
            language: Some(language.into()),
            space: None,
            parts: template::parse(&code(text)?)?,
        })
    };
    yaml.entries()?.iter().map(translation).collect()
}
