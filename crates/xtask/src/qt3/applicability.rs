//! Which cases apply, by what they and their environments declare.

use obelus_xml::Node;

use super::{Case, attribute, children};

const SCHEMAS: &str = "schema awareness";
const LANGUAGES: &str = "other languages and calendars";

/// The optional features that Obelus has.
const FEATURES: [&str; 11] = [
    "advanced-uca-fallback",
    "arbitraryPrecisionDecimal",
    "collection-stability",
    "directory-as-collection-uri",
    "higherOrderFunctions",
    "infoset-dtd",
    "namespace-axis",
    "non_unicode_codepoint_collation",
    "serialization",
    "simple-uca-fallback",
    "xpath-1.0-compatibility",
];

/// Why a case is left out, if it is.
pub fn obstacle(case: Case) -> Option<String> {
    let environment = case.environment().ok().flatten();
    let is_validated = |source: Node| matches!(attribute(source, "validation"), "strict" | "lax");
    if environment.is_some_and(|environment| children(environment, "source").any(is_validated)) {
        return Some(SCHEMAS.into());
    }
    // The versions that a case names replace those of its set.
    let spec = case.dependencies().find(|&dependency| attribute(dependency, "type") == "spec");
    let others = case.dependencies().filter(|&dependency| attribute(dependency, "type") != "spec");
    spec.into_iter().chain(others).find_map(|dependency| {
        let (kind, value) = (attribute(dependency, "type"), attribute(dependency, "value"));
        let is_wanted = !matches!(attribute(dependency, "satisfied"), "false" | "0");
        match (is_wanted, value.split(' ').any(|value| has(kind, value))) {
            (true, false) => Some(reason(kind, value)),
            (false, true) => Some(format!("needs a processor without {kind} {value}")),
            _ => None,
        }
    })
}

fn has(kind: &str, value: &str) -> bool {
    match kind {
        "spec" => matches!(value, "XP20+" | "XP30+" | "XP31+" | "XP31"),
        "feature" => FEATURES.contains(&value),
        "xml-version" => matches!(value, "1.0" | "1.0:5+"),
        "xsd-version" => value == "1.1",
        "language" | "default-language" => value == "en",
        "calendar" => matches!(value, "AD" | "ISO"),
        "limits" => true,
        "unicode-normalization-form" => matches!(value, "NFC" | "NFD" | "NFKC" | "NFKD"),
        // Each numbering goes by its sign for 1.
        "format-integer-sequence" => matches!(value, "Α" | "α" | "١" | "①" | "⒈" | "一"),
        _ => false,
    }
}

fn reason(kind: &str, value: &str) -> String {
    match (kind, value) {
        ("spec", _) if value.contains("XP") => "an earlier XPath only",
        ("spec", _) | (_, "fn-load-xquery-module" | "moduleImport") => "XQuery",
        (_, "schemaImport" | "schemaValidation" | "schemaAware" | "typedData") => SCHEMAS,
        (_, "staticTyping") => "static typing",
        (_, "fn-transform-XSLT" | "fn-transform-XSLT30") => "XSLT",
        (_, "remote_http") => "remote HTTP",
        ("xml-version", _) => "XML 1.1, or XML 1.0 before its fifth edition",
        ("language" | "default-language" | "calendar", _) | (_, "fn-format-integer-CLDR") => {
            LANGUAGES
        }
        _ => return format!("{kind} {value}"),
    }
    .into()
}
