//! Several schemas as one that gives the same findings, for `obelus rules --expand`.

use std::path::Path;

use foldhash::{HashMap, HashSet};
use obelus_schematron::model::{Binding, Code, Schema, Value, Variable};
use obelus_xml::Problem;

use super::Answer;
use crate::load::Role;
use crate::load::adjust::{loses_spelling, untyped_literal};
use crate::load::source::{Contents, Part};
use crate::support::{Problems, problem};
use crate::{Error, Project};

impl Project {
    /// Writes a source of rules as one self-contained ISO schema that gives the same findings.
    pub fn expand(&self, source: impl AsRef<Path>) -> Result<Answer<String>, Error> {
        let expand = || {
            let contents = self.engine.read(source.as_ref())?;
            // What does not compile here would only fail later and less clearly elsewhere.
            self.engine.load(source.as_ref(), Role::Rules)?;
            let (notes, gaps) = (contents.notes.clone(), contents.gaps());
            let left_out = (!contents.grammars.is_empty()).then(|| {
                problem("a Schematron schema cannot hold the pack's grammar, so that is left out")
            });
            if contents.parts.is_empty() {
                return Err(Vec::from_iter(left_out));
            }
            let (schema, mut warnings) = merge(contents).map_err(|problem| vec![problem])?;
            warnings.extend(left_out);
            warnings.extend(gaps.into_iter().map(|gap| gap.problem));
            Ok(Answer::new(obelus_schematron::write(&schema), &warnings, &notes))
        };
        expand().map_err(Error::new)
    }
}

/// Writes the parameters that packs give into the schema. Those of XSLT cannot be, and get a warning.
/// The one schema has one variable of a name, so the first part that has a parameter decides how it is `spelled`.
fn settle_parameters(
    part: &mut Part,
    spelled: &mut HashMap<[String; 2], String>,
    warnings: &mut Problems,
) {
    for (name, given) in &part.changes.parameters {
        let binding = part.schema.binding;
        match part.schema.variables.iter_mut().find(|variable| variable.name.text == *name) {
            Some(variable) => {
                let spell = || parameter_expression(variable, given, binding);
                let text =
                    spelled.entry([name.clone(), given.clone()]).or_insert_with(spell).clone();
                variable.value = Value::Expression(Code { text, ..variable.name.clone() });
            }
            None if part
                .schema
                .xslt
                .iter()
                .any(|markup| markup.node().name().local() == "param") =>
            {
                let message = format!(
                    "if `{name}` is an xsl:param, the one schema has its default, not the pack's value"
                );
                warnings.push(problem(message).with_hint("give the value to the other processor"));
            }
            None => {}
        }
    }
}

/// As from `--param`, a value has the type in `as` or that of the default, and is otherwise untyped.
fn parameter_expression(variable: &Variable, given: &str, binding: Binding) -> String {
    let default = match (&variable.value, &variable.declared_type) {
        (Value::Expression(code), None) => code.text.trim(),
        _ => "",
    };
    let is_number = |text: &str| {
        text.parse::<f64>().is_ok() && text.ends_with(|last: char| last.is_ascii_digit())
    };
    match (default, given.trim()) {
        ("true()" | "false()", "true" | "1") => "true()".into(),
        ("true()" | "false()", "false" | "0") => "false()".into(),
        (default, number) if is_number(default) && is_number(number) && !loses_spelling(number) => {
            number.into()
        }
        _ => untyped_literal(given, binding),
    }
}

/// The one schema, and warnings about what may behave otherwise in it.
fn merge(mut contents: Contents) -> Result<(Schema, Problems), Problem> {
    let mut warnings = Problems::new();
    let mut spelled = HashMap::default();
    contents.parts.iter_mut().for_each(|part| settle_parameters(part, &mut spelled, &mut warnings));
    let portable = |Part { mut schema, is_yaml, .. }| {
        // Before the 2025 edition a schema has no `param`, and its `let` can be overridden.
        schema.variables.iter_mut().for_each(|variable| variable.is_parameter &= !is_yaml);
        schema
    };
    let mut schemas: Vec<_> = contents.parts.into_iter().map(portable).collect();
    if schemas.len() == 1 {
        return Ok((schemas.remove(0), warnings));
    }
    let binding = schemas.iter().map(|schema| schema.binding).max_by_key(|binding| match binding {
        Binding::Xslt | Binding::Xpath => 0,
        Binding::Exslt => 1,
        Binding::Xslt2 | Binding::Xpath2 => 2,
        Binding::Xslt3 | Binding::Xpath3 | Binding::Xpath31 => 3,
    });
    let binding = match binding.unwrap_or_default() {
        Binding::Xpath => Binding::Xslt,
        Binding::Xpath2 => Binding::Xslt2,
        Binding::Xpath3 | Binding::Xpath31 => Binding::Xslt3,
        with_xslt => with_xslt,
    };
    let base = schemas.last().and_then(|schema| schema.base.clone());
    let mut all = Schema { title: Some(contents.name), binding, base, ..Schema::default() };
    for mut schema in schemas {
        if schema.binding.is_version_1() && !binding.is_version_1() {
            let message = "these rules are XPath 1.0, but the one schema is not: comparisons and conversions may differ";
            let hint = "give them queryBinding=\"xslt2\" to see now how they behave there";
            warnings.push(Problem::new(message, schema.location.clone()).with_hint(hint));
        }
        apply_default_phase(&mut schema)?;
        rename_apart(&mut schema, &all);
        keep_fixes_apart(&mut schema);
        add_declarations(&mut all, &mut schema)?;
        all.edition = all.edition.or(schema.edition);
        all.xslt.extend(schema.xslt);
        all.patterns.extend(schema.patterns);
        all.diagnostics.extend(schema.diagnostics);
        all.properties.extend(schema.properties);
    }
    Ok((all, warnings))
}

/// One schema has one active phase, so each keeps only what its default phase makes active.
fn apply_default_phase(schema: &mut Schema) -> Result<(), Problem> {
    let phases = std::mem::take(&mut schema.phases);
    let Some(phase) =
        phases.into_iter().find(|phase| Some(&phase.id) == schema.default_phase.as_ref())
    else {
        return Ok(());
    };
    if let Some(from) = phase.from {
        return Err(Problem::new(
            "a phase with `from` cannot be joined with other rules",
            from.location,
        ));
    }
    schema.patterns.retain(|pattern| {
        phase.active.iter().any(|active| Some(&active.text) == pattern.id.as_ref())
    });
    schema
        .variables
        .retain(|outer| phase.variables.iter().all(|inner| inner.name.text != outer.name.text));
    schema.variables.extend(phase.variables);
    Ok(())
}

fn add_declarations(all: &mut Schema, schema: &mut Schema) -> Result<(), Problem> {
    for (prefix, uri) in schema.namespaces.drain(..) {
        match all.namespaces.iter().find(|(known, _)| *known == prefix) {
            None => all.namespaces.push((prefix, uri)),
            Some((_, other)) if *other == uri => {}
            Some((_, other)) => {
                let message = format!("the prefix `{prefix}` stands for both {other} and {uri}");
                return Err(problem(message)
                    .with_hint("one schema needs two prefixes for them: rename one"));
            }
        }
    }
    for variable in schema.variables.drain(..) {
        match all.variables.iter().find(|known| known.name.text == variable.name.text) {
            None => all.variables.push(variable),
            Some(known) if has_same_value(known, &variable) => {}
            Some(known) => {
                let place = known
                    .name
                    .location
                    .as_ref()
                    .map(|place| format!(" at {place}"))
                    .unwrap_or_default();
                let message = format!("`${}` has another value{place}", variable.name.text);
                return Err(Problem::new(message, variable.name.location)
                    .with_hint("one schema needs two names for them: rename one"));
            }
        }
    }
    Ok(())
}

fn has_same_value(first: &Variable, second: &Variable) -> bool {
    matches!((&first.value, &second.value), (Value::Expression(first), Value::Expression(second)) if first.text == second.text)
}

/// Gives new ids to the diagnostics and properties whose ids are taken.
fn rename_apart(schema: &mut Schema, all: &Schema) {
    let ids = |schema: &Schema| -> HashSet<String> {
        schema
            .diagnostics
            .iter()
            .map(|it| it.id.clone())
            .chain(schema.properties.iter().map(|it| it.id.clone()))
            .collect()
    };
    let (taken, own) = (ids(all), ids(schema));
    let declared = schema
        .diagnostics
        .iter_mut()
        .map(|it| &mut it.id)
        .chain(schema.properties.iter_mut().map(|it| &mut it.id));
    let assertions = schema
        .patterns
        .iter_mut()
        .flat_map(|pattern| &mut pattern.rules)
        .flat_map(|rule| &mut rule.assertions);
    let used = assertions
        .flat_map(|assertion| assertion.diagnostics.iter_mut().chain(&mut assertion.properties));
    for id in declared.chain(used).filter(|id| taken.contains(*id)) {
        let mut names = (2..).map(|number| format!("{id}-{number}"));
        *id = names.find(|name| !taken.contains(name) && !own.contains(name)).unwrap_or_default();
    }
}

/// Two schemas may have global fixes of one id, so each rule that names fixes gets those of its own schema.
fn keep_fixes_apart(schema: &mut Schema) {
    let rules = schema.patterns.iter_mut().flat_map(|pattern| &mut pattern.rules);
    for rule in
        rules.filter(|rule| rule.assertions.iter().any(|assertion| assertion.fixes.is_some()))
    {
        rule.fixes.extend(schema.fixes.iter().cloned());
    }
}
