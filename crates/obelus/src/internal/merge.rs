//! Several schemas as one that gives the same findings, for `obelus rules --expand`.

use foldhash::HashSet;
use obelus_schematron::Problem;
use obelus_schematron::model::{Binding, Schema, Value, Variable};

use super::source::{Contents, Part};
use super::{Problems, problem};

/// The one schema, and warnings about what may behave otherwise in it.
pub fn merge(contents: Contents) -> Result<(Schema, Problems), Problem> {
    let portable = |Part { mut schema, is_yaml, .. }| {
        // Before the 2025 edition a schema has no `param`, and its `let` can be overridden.
        schema.variables.iter_mut().for_each(|variable| variable.is_parameter &= !is_yaml);
        schema
    };
    let mut schemas: Vec<_> = contents.parts.into_iter().map(portable).collect();
    if schemas.len() == 1 {
        return Ok((schemas.remove(0), Vec::new()));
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
    let (mut all, mut warnings) =
        (Schema { title: Some(contents.name), binding, base, ..Schema::default() }, Vec::new());
    for mut schema in schemas {
        if schema.binding.is_version_1() && !binding.is_version_1() {
            let message = "these rules are XPath 1.0, but the one schema is not: comparisons and conversions may differ";
            let hint = "give them queryBinding=\"xslt2\" to see now how they behave there";
            warnings.push(Problem::new(message, schema.location.clone()).with_hint(hint));
        }
        apply_default_phase(&mut schema)?;
        rename_apart(&mut schema, &all);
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
