//! Sets the expressions that do not compile aside, so that one mistake hides no other fault.

use std::sync::Arc;

use crate::Problem;
use crate::model::{Code, Labels, Message, Part, Schema, Value, Variable};

/// Replaces each expression in which a problem lies by one that compiles, is not constant and, as a context, hides
/// no other. Gives the texts that were replaced.
pub fn set_aside(schema: &mut Schema, problems: &[Problem]) -> Vec<String> {
    let mut codes = codes(schema);
    let mut replaced = Vec::new();
    for place in problems.iter().filter_map(|problem| problem.location.as_ref()) {
        let start = |code: &Code| {
            let start =
                code.location.as_ref().filter(|start| Arc::ptr_eq(&start.source, &place.source))?;
            Some(start.offset).filter(|offset| *offset <= place.offset)
        };
        let Some(nearest) = codes.iter().filter_map(|code| start(code)).max() else { continue };
        // All instances of an abstract pattern or rule are written in the same place.
        for code in codes.iter_mut().filter(|code| start(code) == Some(nearest)) {
            let stand_in = format!("*[@set-aside-{}]", replaced.len());
            replaced.push(std::mem::replace(&mut code.text, stand_in));
        }
    }
    replaced
}

fn codes(schema: &mut Schema) -> Vec<&mut Code> {
    let mut all: Vec<_> = values(&mut schema.variables).collect();
    all.extend(schema.phases.iter_mut().flat_map(|phase| values(&mut phase.variables)));
    let mut messages: Vec<&mut Message> =
        schema.diagnostics.iter_mut().map(|it| &mut it.message).collect();
    messages.extend(schema.properties.iter_mut().map(|it| &mut it.message));
    for pattern in &mut schema.patterns {
        all.extend(values(&mut pattern.variables).chain(&mut pattern.documents));
        messages.extend(pattern.diagnostics.iter_mut().map(|it| &mut it.message));
        messages.extend(pattern.properties.iter_mut().map(|it| &mut it.message));
        for rule in &mut pattern.rules {
            all.push(&mut rule.context);
            all.extend(
                values(&mut rule.variables)
                    .chain(&mut rule.visit_each)
                    .chain(labels(&mut rule.labels)),
            );
            for assertion in &mut rule.assertions {
                all.push(&mut assertion.test);
                all.extend(labels(&mut assertion.labels));
                messages.push(&mut assertion.message);
            }
        }
    }
    let mut parts: Vec<_> = messages.into_iter().flat_map(|message| &mut message.parts).collect();
    while let Some(part) = parts.pop() {
        match part {
            Part::ValueOf(code) | Part::Name(Some(code)) => all.push(code),
            Part::Element(_, inner) => parts.extend(inner),
            Part::Text(_) | Part::Name(None) | Part::Xslt(_) => {}
        }
    }
    all
}

fn values(variables: &mut [Variable]) -> impl Iterator<Item = &mut Code> {
    variables.iter_mut().filter_map(|variable| match &mut variable.value {
        Value::Expression(code) => Some(code),
        Value::Content(_) => None,
    })
}

fn labels(labels: &mut Labels) -> impl Iterator<Item = &mut Code> {
    let Labels { role, flag, severity, subject, .. } = labels;
    [role.as_mut(), flag.as_mut(), severity.as_deref_mut(), subject.as_deref_mut()]
        .into_iter()
        .flatten()
}
