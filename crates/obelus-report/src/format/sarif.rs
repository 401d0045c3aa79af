//! SARIF 2.1.0 for code scanning. The results come first, so that they can stream.

use std::collections::BTreeMap;

use obelus_schematron::Severity;
use obelus_xml::{Position, Url};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::Printer;
use crate::{Fault, Options, Piece, Report, escape};

pub(super) struct Sarif;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const NOT_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

impl Printer for Sarif {
    fn opening(&self, _: &Options) -> String {
        let run = r#"{"columnKind":"unicodeCodePoints","results":["#;
        format!("{{\"$schema\":\"{SCHEMA}\",\"version\":\"2.1.0\",\"runs\":[{run}\n")
    }

    fn document(&self, report: &Report, _: &Options, piece: &mut Piece) {
        for finding in report.findings() {
            let wording = finding.readable_wording();
            let mut location = location(finding.file, Some(finding.position()));
            location["logicalLocations"] =
                json!([{ "fullyQualifiedName": finding.found.subject.path }]);
            let result = json!({
                "ruleId": finding.key(),
                "level": level(finding.severity()),
                "message": message(&[vec![wording.message], wording.help].concat().join("\n")),
                "locations": [location],
            });
            piece.body.push_str(if piece.body.is_empty() { "" } else { self.separator() });
            escape::json(&mut piece.body, &result, false);
            piece.summary.count_by_rule(&finding);
        }
        piece.appendix.extend(report.faults().map(|fault| notification(report, fault)));
    }

    fn separator(&self) -> &'static str {
        ",\n"
    }

    fn closing(&self, rest: &Piece, _: &Options) -> String {
        let mut rules = BTreeMap::new();
        for ((id, severity), total) in &rest.summary.rules {
            let mut rule =
                json!({ "id": id, "defaultConfiguration": { "level": level(*severity) } });
            if let Some(address) = total.see.as_deref().and_then(|see| Url::parse(see).ok()) {
                rule["helpUri"] = address.as_str().into();
            }
            rules.insert(id, rule);
        }
        let rules: Vec<_> = rules.into_values().collect();
        let driver =
            json!({ "name": "Obelus", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
        let mut out = "\n],\n\"tool\":".to_owned();
        escape::json(&mut out, &json!({ "driver": driver }), false);
        format!(
            "{out},\n\"invocations\":[{{\"executionSuccessful\":{},\"toolExecutionNotifications\":[{}]}}]}}]}}\n",
            rest.summary.unchecked == 0,
            rest.appendix.join(self.separator()),
        )
    }
}

fn notification(report: &Report, fault: Fault) -> String {
    let file = fault.location().map_or(report.name.as_str(), |location| location.source.name());
    let location = location(file, fault.location().map(|location| location.position()));
    let value = json!({ "level": "error", "message": message(&fault.full_message()), "locations": [location] });
    let mut out = String::new();
    escape::json(&mut out, &value, false);
    out
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Info => "note",
        Severity::Warning => "warning",
        Severity::Error | Severity::Fatal => "error",
    }
}

/// Section 3.11.6 makes `[text](target)` a link, and a backslash keeps a bracket literal.
fn message(text: &str) -> Value {
    let could_link = text.contains("](");
    let text = if could_link {
        text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
    } else {
        text.into()
    };
    json!({ "text": text })
}

fn location(file: &str, position: Option<Position>) -> Value {
    let absolute = Url::from_file_path(file)
        .ok()
        .or_else(|| Url::parse(file).ok().filter(|_| file.contains("://")));
    let relative = || {
        utf8_percent_encode(&file.replace(std::path::MAIN_SEPARATOR, "/"), NOT_IN_PATHS).to_string()
    };
    let mut physical =
        json!({ "artifactLocation": { "uri": absolute.map_or_else(relative, String::from) } });
    if let Some(Position { line, column }) = position {
        physical["region"] = json!({ "startLine": line, "startColumn": column });
    }
    json!({ "physicalLocation": physical })
}
