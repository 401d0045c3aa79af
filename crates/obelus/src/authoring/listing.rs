//! The assertions of a source, for people to read.

use std::fmt::Write;
use std::path::Path;

use obelus_report::{Terminal, assertion_key, escape, message_template, normalize_space};

use super::{Answer, assertions};
use crate::load::source::Contents;
use crate::{Error, Project, Style};

impl Project {
    /// Lists a source's phases and parameters, and each assertion with its severity, context and message.
    pub fn list(&self, source: impl AsRef<Path>, style: Style) -> Result<Answer<String>, Error> {
        let contents = self.engine.read(source.as_ref()).map_err(Error::new)?;
        let gaps: Vec<_> = contents.gaps().into_iter().map(|gap| gap.problem).collect();
        Ok(Answer::new(listing(&contents, style.terminal()), &gaps, &contents.notes))
    }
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
            let (name, context) = (line(&assertion_key(parts)), line(&rule.context.text));
            let severity = schema.severity_of(id);
            let severity = terminal.paint(Some(severity), severity.as_str());
            let message = line(&message_template(assertion));
            let _ = writeln!(out, "\n  {name}  {severity}  on {context}\n    {message}");
        }
    }
    out
}
