//! `obelus server`, over the protocol.

mod editor;

use serde_json::{Value, json};

use self::editor::Editor;
use crate::project::{Project, asserting, schema};

const GRAMMAR: &str = "element list { (text |
    ## One thing.
    element item { attribute kind { 'tool' | 'toy' }?, attribute n { text }?, attribute old { text }? })* }";

const PACK: &str = "name: house
rules:
  - {id: numbered, context: item, assert: '@n', message: No number, fix: {set: {n: '{count(preceding-sibling::*) + 1}'}}}
";

fn project() -> Project {
    Project::new()
        .with("obelus.yaml", "grammar: list.rnc\nrules: [pack.yaml]")
        .with("list.rnc", GRAMMAR)
        .with("pack.yaml", PACK)
}

/// Each edit of a code action as `line:column text`.
fn edits(edit: &Value) -> Vec<String> {
    let edits =
        edit["changes"].as_object().unwrap().values().flat_map(|edits| edits.as_array().unwrap());
    let spell = |it: &Value| {
        format!(
            "{}:{} {}",
            it["range"]["start"]["line"],
            it["range"]["start"]["character"],
            it["newText"].as_str().unwrap()
        )
    };
    edits.map(spell).collect()
}

#[test]
fn findings_follow_the_unsaved_text_in_the_unit_that_the_client_chooses() {
    let project = project();
    for (units, start) in [(json!(["utf-32", "utf-8"]), 4), (json!(null), 2)] {
        let mut editor =
            Editor::start(&project, json!({ "general": { "positionEncodings": units } }));
        editor.open("a.xml", "<list>\r\n😀<item/></list>");
        assert_eq!(editor.shown("a.xml"), [format!("1:{start}-{} 1 numbered", start + 7)]);
        editor.type_in("a.xml", 2, [1, start + 5, start + 5], " n='1' kind='tol'");
        assert_eq!(
            editor.shown("a.xml"),
            [format!("1:{}-{} 1 invalid-value", start + 12, start + 22)]
        );
        editor.type_in("a.xml", 3, [1, start + 22, start + 24], "");
        assert!(
            editor
                .diagnostics("a.xml")
                .iter()
                .map(|it| (&it["code"], &it["severity"]))
                .eq([(&Value::Null, &json!(1))])
        );
        editor.tell(
            "textDocument/didClose",
            json!({ "textDocument": { "uri": editor.uri("a.xml") } }),
        );
        assert_eq!(editor.shown("a.xml"), [""; 0]);
    }
}

#[test]
fn a_gap_is_a_warning_and_an_excluded_file_is_left_alone() {
    let project = project().with("obelus.yaml", "rules: [pack.yaml]\nexclude: [drafts/]");
    let mut editor = Editor::start(&project, json!({}));
    editor.open("a.xml", "<!DOCTYPE item SYSTEM 'gone.dtd'><item n='1'/>");
    assert!(matches!(editor.shown("a.xml").as_slice(), [only] if only.ends_with("2 missing-dtd")));
    editor.open("drafts/b.xml", "<item/>");
    assert_eq!(editor.shown("drafts/b.xml"), [""; 0]);
}

#[test]
fn a_saved_schema_code_list_or_configuration_takes_effect_even_if_the_client_does_not_tell() {
    let project = Project::new()
        .with("obelus.yaml", "rules: [s.sch]")
        .with("s.sch", asserting("a", "listed", "@n = doc('codes.xml')/*"))
        .with("codes.xml", "<c>1</c>");
    let mut editor = Editor::start(&project, json!({}));
    editor.open("a.xml", "<a n='22'/>");
    assert_eq!(editor.shown("a.xml"), ["0:0-11 1 listed"]);
    project.write("codes.xml", "<c>22</c>");
    editor.until_shown("a.xml", &[]);
    project.write("s.sch", asserting("a", "other", "@m"));
    editor.tell("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("s.sch") } }));
    editor.until_shown("a.xml", &["0:0-11 1 other"]);
    project.write("obelus.yaml", "rules: [s.sch]\nseverity: {other: info}");
    editor.until_shown("a.xml", &["0:0-11 3 other"]);
}

#[test]
fn a_fix_is_offered_for_one_finding_and_for_all_of_its_kind() {
    let project = project();
    for resolves in [json!(["edit"]), json!([])] {
        let capabilities = json!({ "textDocument": { "codeAction": { "resolveSupport": { "properties": resolves } } } });
        let mut editor = Editor::start(&project, capabilities);
        editor.open("a.xml", "<list>\n<item/>\n<item/></list>");
        let actions = editor.ask_at("codeAction", "a.xml", [2, 3]);
        let [one, all] = [0, 1].map(|index| {
            editor.ask("codeAction/resolve", actions[index].clone())["result"].clone()
        });
        assert_eq!(edits(&one["edit"]), ["2:5  n=\"2\""]);
        assert_eq!(edits(&all["edit"]), ["1:5  n=\"1\"", "2:5  n=\"2\""]);
        assert!(all["title"].as_str().unwrap().starts_with("Fix all 2 of this kind"));
        if actions[0]["data"].is_object() {
            editor.type_in("a.xml", 2, [0, 0, 0], "\n");
            assert!(editor.ask("codeAction/resolve", actions[0].clone())["error"].is_object());
        }
    }
}

#[test]
fn entries_are_asked_for_by_a_client_that_can_and_a_finding_leads_to_its_rule() {
    let project = Project::new();
    let mut editor =
        Editor::start(&project, json!({ "experimental": { "obelusUserEntries": true } }));
    editor.open("a.xml", "<change xmlns='http://www.tei-c.org/ns/1.0' who='team:AB'>x</change>");
    let command = editor.ask_at("codeAction", "a.xml", [0, 1])[0]["command"].clone();
    let (mut choice, name) =
        (command["arguments"][0].clone(), command["arguments"][1][0]["name"].as_str().unwrap());
    choice["answers"][name] = "2024-03-01".into();
    assert_eq!(edits(&editor.ask("obelus/fix", choice)["result"]), ["0:57  when=\"2024-03-01\""]);

    let rules = editor.ask_at("definition", "a.xml", [0, 1]);
    let path =
        obelus_xml::Url::parse(rules[0]["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap();
    let line = rules[0]["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(
        std::fs::read_to_string(path)
            .unwrap()
            .lines()
            .nth(line)
            .unwrap()
            .contains("<assert id=\"when-required\"")
    );
}

#[test]
fn completion_and_hover_work_in_a_half_typed_tag() {
    let project = project();
    let mut editor = Editor::start(&project, json!({}));
    for (text, expected) in [
        ("<list><it", "item"),
        ("<list><item k", "kind=\"\""),
        ("<list><item kind='", "tool"),
        ("<list></", "list>"),
    ] {
        editor.open("a.xml", text);
        assert_eq!(
            editor.ask_at("completion", "a.xml", [0, 99])[0]["textEdit"]["newText"],
            expected
        );
    }
    editor.open("a.xml", "<list><item kind=");
    assert_eq!(editor.ask_at("hover", "a.xml", [0, 9])["contents"]["value"], "One thing.");
}

#[test]
fn rules_and_the_configuration_are_linted_as_they_are_typed() {
    let project = project();
    let mut editor = Editor::start(&project, json!({}));
    editor.open("s.sch", &asserting("a", "b", "cuont(*)"));
    assert_eq!(editor.shown("s.sch"), ["1:48-53 1 static-error"]);
    editor.open("pack.yaml", &PACK.replace("'@n'", "'true()'"));
    assert_eq!(editor.shown("pack.yaml"), ["2:43-49 2 constant-test"]);
    editor.open("obelus.yaml", "strikt: true");
    assert_eq!(editor.shown("obelus.yaml"), ["0:0-6 1 -"]);
}

#[test]
fn an_edit_ends_the_check_that_it_makes_stale() {
    let endless = "every $i in 1 to 8000000, $j in 1 to 8000000 satisfies $i + $j + @n gt 0";
    let rules = format!(
        "<pattern><rule context='a[@n]'><assert test='{endless}'/></rule><rule context='a'><report id='quick' test='.'/></rule></pattern>"
    );
    let project =
        Project::new().with("obelus.yaml", "rules: [s.sch]").with("s.sch", schema(&rules));
    let mut editor = Editor::start(&project, json!({}));
    editor.open("a.xml", "<a n='1'/>");
    std::thread::sleep(std::time::Duration::from_millis(200));
    editor.type_in("a.xml", 2, [0, 2, 8], "");
    assert_eq!(editor.shown("a.xml"), ["0:0-4 1 quick"]);
}

#[test]
fn no_input_ends_the_server() {
    let project = project();
    let mut editor = Editor::start(&project, json!({}));
    for garbage in [&b"{"[..], b"\xFF\xFE", b"[]", b""] {
        editor.send_raw(garbage);
    }
    editor.tell("textDocument/didOpen", json!({ "textDocument": 1 }));
    editor.type_in("closed.xml", 2, [0, 0, 0], "x");
    assert_eq!(editor.ask("unknown", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("textDocument/hover", json!({}))["error"]["code"], -32602);
    assert_eq!(editor.ask_at("completion", "closed.xml", [0, 0]), Value::Null);

    let item = format!(
        r#"{{"uri":"{}","languageId":"xml","version":1,"text":"<list>\ud83d<item/></list>"}}"#,
        editor.uri("a.xml")
    );
    editor.send_raw(
        format!(r#"{{"method":"textDocument/didOpen","params":{{"textDocument":{item}}}}}"#)
            .as_bytes(),
    );
    assert_eq!(editor.shown("a.xml"), ["0:7-14 1 numbered"]);
    editor.type_in("a.xml", 2, [99, 7, 0], "<!---->");
    assert_eq!(editor.shown("a.xml"), ["0:7-14 1 numbered"]);
    editor.ask("shutdown", Value::Null);
    assert_eq!(editor.exit(), Some(0));
}
