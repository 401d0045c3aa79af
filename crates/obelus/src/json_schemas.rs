//! Holds the JSON Schemas in `docs/schemas` against the parsers of `obelus.yaml` and `pack.yaml`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use obelus_xml::Input;
use serde_json::Value;

use crate::Project;
use crate::load::pack::{self, MANIFEST, Manifest};
use crate::project::config::{self, Configs, FILE_NAME};

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn schema_for(file: &str) -> Value {
    let path = repository().join("docs/schemas").join(file.replace(".yaml", ".schema.json"));
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Validates by the few keywords of draft 7 that the schemas use. Any other fails the test.
fn is_valid(root: &Value, schema: &Value, value: &Value) -> bool {
    let Some(keywords) = schema.as_object() else { return schema == true };
    keywords.iter().all(|(keyword, argument)| {
        let list = argument.as_array().map_or(std::slice::from_ref(argument), Vec::as_slice);
        let fitting = || list.iter().filter(|one| is_valid(root, one, value)).count();
        let mut entries = value.as_object().into_iter().flatten();
        match keyword.as_str() {
            "$schema" | "title" | "description" | "definitions" => true,
            "$ref" => {
                is_valid(root, root.pointer(&argument.as_str().unwrap()[1..]).unwrap(), value)
            }
            "type" => list.contains(&type_of(value).into()),
            "enum" => list.contains(value),
            "allOf" => fitting() == list.len(),
            "anyOf" => fitting() > 0,
            "oneOf" => fitting() == 1,
            "not" => fitting() == 0,
            "required" => {
                !value.is_object()
                    || list.iter().all(|key| value.get(key.as_str().unwrap()).is_some())
            }
            "items" => {
                value.as_array().into_iter().flatten().all(|item| is_valid(root, argument, item))
            }
            "properties" => entries
                .all(|(key, item)| argument.get(key).is_none_or(|own| is_valid(root, own, item))),
            "additionalProperties" => entries.all(|(key, item)| {
                schema["properties"].get(key).is_some() || is_valid(root, argument, item)
            }),
            other => panic!("the keyword `{other}` is not known to this test"),
        }
    })
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

fn schema_accepts(file: &str, text: &str) -> bool {
    let schema = schema_for(file);
    is_valid(&schema, &schema, &serde_yaml::from_str(text).unwrap())
}

fn parser_accepts(file: &str, text: &str) -> bool {
    if file == MANIFEST {
        return Manifest::parse(Input { name: file.into(), url: None, bytes: text.into() }).is_ok();
    }
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path().canonicalize().unwrap();
    let project = Project::open(&folder).unwrap();
    fs::write(folder.join(file), text).unwrap();
    Configs::default().for_folder(&folder, &project.engine.access).is_ok()
}

#[test]
fn both_sides_have_the_same_keys_at_every_level() {
    let levels = [
        (FILE_NAME, "", config::KEYS),
        (FILE_NAME, "/definitions/entry", config::ENTRY_KEYS),
        (MANIFEST, "", pack::KEYS),
        (MANIFEST, "/definitions/rule", pack::rule::KEYS),
        (MANIFEST, "/definitions/fix", pack::fix::KEYS),
    ];
    for (file, pointer, keys) in levels {
        let level = schema_for(file).pointer(pointer).unwrap().clone();
        let properties = level["properties"].as_object().unwrap();
        let described = properties.iter().filter(|(_, one)| one["description"].is_string());
        let names: BTreeSet<_> = described.map(|(key, _)| key.as_str()).collect();
        assert_eq!(names, keys.iter().copied().collect(), "{file}{pointer}");
        assert_eq!((properties.len(), &level["additionalProperties"]), (keys.len(), &false.into()));
    }
}

#[test]
fn every_file_in_the_repository_is_valid() {
    let mut seen = 0;
    for entry in
        ignore::WalkBuilder::new(repository()).require_git(false).build().map(Result::unwrap)
    {
        if let Some(file @ (MANIFEST | FILE_NAME)) = entry.file_name().to_str() {
            let text = fs::read_to_string(entry.path()).unwrap();
            assert!(schema_accepts(file, &text), "{}", entry.path().display());
            seen += 1;
        }
    }
    assert!(seen >= 6);
}

#[test]
fn both_sides_accept_and_refuse_the_same_samples() {
    let rule = |rest: &str| format!("{{name: a, rules: [{{id: b, context: c, {rest}}}]}}");
    let fix = |fix: &str| rule(&format!("assert: d, fix: {fix}"));
    let good_packs = [
        "{name: a, include: b.sch, grammar: [c.rnc], params: {n: 1, on: true}, let: ~}".into(),
        rule("report: d, severity: 'off', message: {en: e, de: f}, help: g, let: {h: i}"),
        fix("{title: e, when: f, ask: {g: h}, set: {i: j}, remove: [k], text: l}"),
        fix("[{id: e, delete: true}, {id: f, rename: g}, {id: h, replace: {i: j}}]"),
    ];
    let bad_packs = [
        "{description: a}".into(),
        "{name: a, rule: []}".into(),
        "{name: [a]}".into(),
        "{name: a, namespaces: [b]}".into(),
        "{name: a, severity: {b: grave}}".into(),
        "{name: a, rules: [{id: b, assert: c}]}".into(),
        rule("message: d"),
        rule("assert: d, report: e"),
        rule("assert: d, message: [e]"),
        rule("assert: d, test: e"),
        fix("{title: e}"),
        fix("{delete: maybe}"),
        fix("{delete: true, set: {e: f}}"),
        fix("{rename: e, text: f}"),
        fix("{text: e, replace: {f: g}}"),
        fix("[{set: e}]"),
        fix("{add: e}"),
    ];
    let good_configs = [
        "{rules: tei-change, grammar: auto, strict: true, fail-on: never, exclude: [a/]}",
        "{rules: [auto, {files: '*.xml', use: [tei-links], phase: a}, {grammar: b.rnc}]}",
        "{severity: {a: 'off'}, params: {b: 1.10}, language: de, baseline: c.json, odd-source: d.xml}",
    ];
    let bad_configs = [
        "{rule: tei-change}",
        "[tei-change]",
        "{rules: [{files: a}]}",
        "{rules: [{use: tei-change, file: a}]}",
        "{rules: [[tei-change]]}",
        "{strict: maybe}",
        "{fail-on: 'off'}",
        "{severity: {a: never}}",
        "{params: {a: [b]}}",
        "{language: [de]}",
    ];
    let agree = |file, text: &str, is_good| {
        assert_eq!(parser_accepts(file, text), is_good, "the parser, on {text}");
        assert_eq!(schema_accepts(file, text), is_good, "the schema, on {text}");
    };
    good_packs.iter().for_each(|text| agree(MANIFEST, text, true));
    bad_packs.iter().for_each(|text| agree(MANIFEST, text, false));
    good_configs.iter().for_each(|text| agree(FILE_NAME, text, true));
    bad_configs.iter().for_each(|text| agree(FILE_NAME, text, false));
}
