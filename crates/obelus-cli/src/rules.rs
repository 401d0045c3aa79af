//! `obelus rules`.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use obelus::internal::engine::{Engine, Settings};
use obelus::internal::examples::assertions;
use obelus::internal::merge::merge;
use obelus::internal::source::Contents;
use obelus_report::{Terminal, assertion_key, escape, normalize_space};
use obelus_schematron::model::{AssertionKind, Part};

use crate::args::Rules;
use crate::console::{Console, Failed};
use crate::{VALID, output};

pub fn run(args: &Rules, console: &mut Console) -> Result<u8> {
    let engine = Engine::new(
        Settings { language: args.lang.clone(), ..Settings::default() },
        args.reading.access(),
    )?;
    let sources: Vec<&Path> = args
        .source
        .as_deref()
        .map_or_else(|| obelus_rules::packs().map(Path::new).collect(), |source| vec![source]);
    let terminal = if args.output.is_some() { Terminal::default() } else { console.stdout() };
    let mut texts = Vec::new();
    for source in sources {
        let contents = engine.read(source).map_err(Failed)?;
        contents.notes.iter().for_each(|note| console.note(note));
        if args.expand {
            // What does not compile here would only fail later and less clearly elsewhere.
            engine.load(source).map_err(Failed)?;
            let (schema, warnings) = merge(contents)?;
            warnings.iter().for_each(|warning| console.warn(warning));
            texts.push(obelus_schematron::write(&schema));
        } else {
            texts.push(listing(&contents, terminal));
        }
    }
    output::write(args.output.as_deref(), texts.join("\n")).map(|()| VALID)
}

fn listing(contents: &Contents, terminal: Terminal) -> String {
    let line = |text: &str| escape::line(&normalize_space(text)).into_owned();
    let description =
        contents.description.as_ref().map(|text| format!(": {text}")).unwrap_or_default();
    let mut out = line(&format!("{}{description}", contents.name)) + "\n";
    for schema in contents.parts.iter().map(|part| &part.schema) {
        if !schema.phases.is_empty() {
            let mark = |id: &String| {
                if Some(id) == schema.default_phase.as_ref() {
                    format!("{id} (the default)")
                } else {
                    id.clone()
                }
            };
            let phases: Vec<_> = schema.phases.iter().map(|phase| mark(&phase.id)).collect();
            let _ = writeln!(out, "\n  phases: {}", line(&phases.join(", ")));
        }
        let parameters = schema.variables.iter().filter(|variable| variable.is_parameter);
        let names: Vec<_> = parameters.map(|variable| variable.name.text.as_str()).collect();
        if !names.is_empty() {
            let _ = writeln!(out, "\n  params: {}", line(&names.join(", ")));
        }
        for id in assertions(schema) {
            let parts @ (_, rule, assertion) = schema.assertion(id);
            let (severity, message) = (schema.severity_of(id), template(&assertion.message.parts));
            let kind = if assertion.kind == AssertionKind::Assert { "assert" } else { "report" };
            let text = if message.trim().is_empty() {
                format!("{kind} {}", assertion.test.text)
            } else {
                message
            };
            let (name, severity) =
                (line(&assertion_key(parts)), terminal.paint(Some(severity), severity.as_str()));
            let _ = writeln!(
                out,
                "\n  {name}  {severity}  on {}\n    {}",
                line(&rule.context.text),
                line(&text)
            );
        }
    }
    out
}

/// A message with its expressions in braces.
fn template(parts: &[Part]) -> String {
    let spell = |part: &Part| match part {
        Part::Text(text) => text.clone(),
        Part::ValueOf(code) => format!("{{{}}}", code.text),
        Part::Name(path) => format!("{{name({})}}", path.as_ref().map_or("", |code| &code.text)),
        Part::Element(_, inner) => template(inner),
        Part::Xslt(_) => "{…}".into(),
    };
    parts.iter().map(spell).collect()
}
