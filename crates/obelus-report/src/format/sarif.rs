//! SARIF 2.1.0 for code scanning. The results come first, so that they can stream.

use std::collections::BTreeMap;
use std::ops::Range;

use obelus_schematron::Severity;
use obelus_xml::{ColumnUnit, Position, Url};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::Printer;
use crate::{Checked, Fault, FindingView, Options, Piece, escape};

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

    fn document(&self, report: &Checked, _: &Options, piece: &mut Piece) {
        for finding in report.findings() {
            let wording = finding.readable_wording();
            let mut location = location(finding.file, Some(finding.position()..finding.end()));
            location["logicalLocations"] = json!([{ "fullyQualifiedName": finding.subject.path }]);
            let mut result = json!({
                "ruleId": finding.key(),
                "level": level(finding.severity),
                "message": message(&[vec![wording.message], wording.help].concat().join("\n")),
                "locations": [location],
            });
            add_fixes(&mut result, &finding);
            piece.body.push_str(if piece.body.is_empty() { "" } else { self.separator() });
            escape::json(&mut piece.body, &result, false);
            let total = piece.summary.count_by_rule(&finding);
            total.description.get_or_insert_with(|| finding.description());
        }
        piece.appendix.extend(report.faults().map(|fault| notification(report, fault, None)));
        let gaps =
            report.gaps().map(|gap| notification(report, (&gap.problem).into(), Some(gap.kind)));
        piece.appendix.extend(gaps);
    }

    fn separator(&self) -> &'static str {
        ",\n"
    }

    fn closing(&self, rest: &Piece, _: &Options) -> String {
        let mut rules = BTreeMap::new();
        for ((id, severity), total) in &rest.summary.rules {
            let mut rule =
                json!({ "id": id, "defaultConfiguration": { "level": level(*severity) } });
            if let Some([summary, method]) = &total.description {
                rule["shortDescription"] = message(&shortened(summary));
                rule["fullDescription"] = message(&shortened(&format!("{summary} {method}")));
                rule["help"] = message(&format!("{summary}\n{method}"));
            }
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

/// A fix of SARIF must have its edits (section 3.55), so the properties list all, with those that ask the user.
fn add_fixes(result: &mut Value, finding: &FindingView) {
    let mut fixes = Vec::new();
    for offer in finding.offers() {
        let Some((first, _)) = offer.edits.first() else { continue };
        let replacements = offer.edits.iter().map(|(region, text)| {
            let place = location(finding.file, Some(region.positions(ColumnUnit::Characters)));
            let text = if region.source.has_crlf() { text.replace('\n', "\r\n") } else { text.clone() };
            json!({ "deletedRegion": place["physicalLocation"]["region"], "insertedContent": { "text": text } })
        });
        let file = &location(first.source.name(), None)["physicalLocation"]["artifactLocation"];
        let fix = json!({
            "description": message(finding.title(&offer.description)),
            "artifactChanges": [{ "artifactLocation": file, "replacements": replacements.collect::<Vec<_>>() }],
            "properties": { "id": offer.id },
        });
        if !fixes.contains(&fix) {
            fixes.push(fix);
        }
    }
    if !fixes.is_empty() {
        result["fixes"] = fixes.into();
    }
    if !finding.offers().is_empty() {
        result["properties"] = json!({ "fixes": super::json::fix_entries(finding) });
    }
}

/// An error, or with a kind a gap.
fn notification(report: &Checked, fault: Fault, gap: Option<&str>) -> String {
    let file = fault.location().map_or(report.name.as_str(), |location| location.source.name());
    let range = fault.region().map(|region| region.positions(ColumnUnit::Characters));
    let mut value = json!({
        "level": if gap.is_some() { "warning" } else { "error" },
        "message": message(&fault.full_message()),
        "locations": [location(file, range)],
    });
    if let Some(kind) = gap {
        value["descriptor"] = json!({ "id": kind });
    }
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

/// GitHub refuses a description of more than 1,024 characters, and braces will be doubled.
fn shortened(text: &str) -> String {
    match text.char_indices().nth(500) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Section 3.11.5 doubles a literal brace. Section 3.11.6 makes `[text](target)` a link, and a backslash keeps a
/// bracket literal.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    let could_link = text.contains("](");
    let text = if could_link {
        text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
    } else {
        text
    };
    json!({ "text": text })
}

fn location(file: &str, range: Option<Range<Position>>) -> Value {
    let absolute = Url::from_file_path(file)
        .ok()
        .or_else(|| Url::parse(file).ok().filter(|_| file.contains("://")));
    let relative = || {
        utf8_percent_encode(&file.replace(std::path::MAIN_SEPARATOR, "/"), NOT_IN_PATHS).to_string()
    };
    let mut physical =
        json!({ "artifactLocation": { "uri": absolute.map_or_else(relative, String::from) } });
    if let Some(Range { start, end }) = range {
        physical["region"] = json!({
            "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column,
        });
    }
    json!({ "physicalLocation": physical })
}
