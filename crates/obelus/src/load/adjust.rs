//! What a pack or a configuration changes in the rules that it names: severities and parameters.

use obelus_schematron::Severity;
use obelus_schematron::model::{Binding, Code, Labels, Value};
use obelus_xml::{Location, Problem};

use super::select::retain;
use super::source::Part;
use super::suggest::suggest;
use super::yaml::{Fields, Yaml};

const UNTYPED: &str = "Q{http://www.w3.org/2001/XMLSchema}untypedAtomic";

#[derive(Debug, Default)]
pub struct Overrides {
    /// By id; none for `off`.
    pub severities: Vec<Setting<Option<Severity>>>,
    pub parameters: Vec<Setting<String>>,
}

/// One entry of `severity` or of `params`.
#[derive(Debug)]
pub struct Setting<T> {
    pub name: String,
    /// Where the name is written.
    pub location: Location,
    pub value: T,
}

impl<T> Setting<T> {
    fn new(name: &Yaml, value: T) -> Result<Self, Problem> {
        Ok(Self { name: name.text()?.into(), location: name.location.clone(), value })
    }

    /// The problem that the rules have no such id or parameter. `what` says which.
    pub fn unknown<'a>(&self, what: &str, known: impl IntoIterator<Item = &'a str>) -> Problem {
        let message = format!("no rule has the {what} `{}`", self.name);
        let problem = Problem::new(message, Some(self.location.clone()));
        suggest(Problem { length: self.name.len(), ..problem }, &self.name, known)
    }
}

pub fn level(yaml: &Yaml) -> Result<Option<Severity>, Problem> {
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

/// An expression for a value that has no type, like that of an attribute. XPath 1.0 converts a string anyway.
pub fn untyped_literal(text: &str, binding: Binding) -> String {
    let literal = string_literal(text);
    if binding.is_version_1() { literal } else { format!("{UNTYPED}({literal})") }
}

/// Whether a text is a number that would be written otherwise once it is one, as `1.10` and `007` are.
pub fn loses_spelling(text: &str) -> bool {
    let digits = text.trim_start_matches('-');
    let has_leading_zero =
        digits.starts_with('0') && digits[1..].starts_with(|next: char| next.is_ascii_digit());
    let has_trailing_zero = digits.contains('.') && digits.ends_with('0');
    (has_leading_zero || has_trailing_zero)
        && digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

/// The parameters to compile a part with. A value that is a version or a code rather than a number stays untyped
/// unless `as` gives it a type, so it goes into the schema instead.
pub fn parameters_to_supply(part: &mut Part) -> Vec<(String, String)> {
    let mut supplied = Vec::new();
    for (name, text) in &part.changes.parameters {
        let own = part.schema.variables.iter_mut().find(|variable| variable.name.text == *name);
        match own.filter(|variable| variable.declared_type.is_none() && loses_spelling(text)) {
            Some(variable) => {
                let text = untyped_literal(text, part.schema.binding);
                variable.value = Value::Expression(Code { text, ..variable.name.clone() });
            }
            None => supplied.push((name.clone(), text.clone())),
        }
    }
    supplied
}

impl Overrides {
    pub fn parse(fields: &Fields) -> Result<Self, Problem> {
        let mut overrides = Self::default();
        for (id, value) in fields.entries("severity")? {
            overrides.severities.push(Setting::new(id, level(value)?)?);
        }
        for (name, value) in fields.entries("params")? {
            overrides.parameters.push(Setting::new(name, value.text()?.into())?);
        }
        Ok(overrides)
    }

    /// The severity for the first of some ids that has one; `Some(None)` for `off`.
    pub fn severity(&self, ids: &[&str]) -> Option<Option<Severity>> {
        let setting = |id: &&str| self.severities.iter().find(|setting| setting.name == *id);
        ids.iter().find_map(setting).map(|setting| setting.value)
    }

    /// Changes the severities now. The parameters wait in the part until it is compiled.
    pub fn apply(&self, part: &mut Part) {
        for Setting { name, value, .. } in &self.parameters {
            if part.may_have_parameter(name) {
                part.changes.parameters.insert(name.clone(), value.clone());
            }
        }
        if self.severities.is_empty() {
            return;
        }
        let mut number = 0;
        retain(&mut part.schema, |ids, assertion| {
            number += 1;
            let Some(severity) = self.severity(ids) else { return true };
            part.changes.severities.push((number, severity));
            severity.inspect(|&severity| relabel(&mut assertion.labels, severity)).is_some()
        });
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
    let keeps_flag = labels.flag.is_some() && !is_severity(&labels.flag);
    if !takes_role || keeps_flag || labels.severity.is_some() {
        labels.severity = word().map(Box::new);
    }
}
