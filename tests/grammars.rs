//! RELAX NG: `--grammar`, the key `grammar`, lint, and the stand-ins for jing and xmllint.

use crate::project::{Project, asserting};

/// A list of items with IDs, and a rule that it has at most two.
const LIST: &str = r#"namespace s = "http://purl.oclc.org/dsdl/schematron"
start = [ s:rule [ context = "list[@kind]" s:assert [ id = "short" test = "count(*) < 3" "Too long" ] ] ]
  element list { attribute kind { "plain" | "fancy" }?, item+ }
item = element item { attribute id { xsd:ID }?, xsd:int }
"#;

const EMPTY_A: &str =
    "<element xmlns='http://relaxng.org/ns/structure/1.0' name='a'><empty/></element>";

const BAD_LIST: &str = "<list kind='plian'>
<item id='a'>1</item>
<item id='a'>x</item>
<itme/>
</list>";

fn project() -> Project {
    Project::new().with("list.rnc", LIST).with("a.rng", EMPTY_A).with("bad.xml", BAD_LIST)
}

#[test]
fn a_grammar_and_its_rules_are_checked_in_one_run() {
    let expected = "\
bad.xml:1:1: error[short]: Too long
bad.xml:1:7: error[invalid-value]: \"plian\" is not a valid value of `kind` on `list`; did you mean \"plain\"? Also allowed: \"fancy\"
bad.xml:3:7: error[duplicate-id]: the ID \"a\" is already used by an earlier `item`
bad.xml:3:14: error[invalid-value]: \"x\" is not a valid value of `item`; expected an integer from -2147483648 to 2147483647
bad.xml:4:1: error[element-not-allowed]: element `itme` is not allowed here in `list`; did you mean `item`? Also allowed: the end of `list`
";
    assert_eq!(project().run("check -g list.rnc -f concise bad.xml").exits(1).stdout, expected);
    project().run("check -g list.rnc bad.xml").prints("the first is on line 2");
    project()
        .run("check -g list.rnc -f svrl bad.xml")
        .prints("<svrl:active-pattern id=\"grammar\"");
    assert_eq!(
        project().run("check -g list.rnc -f json bad.xml").files()[0]["findings"][1]["kind"],
        "grammar"
    );
}

#[test]
fn a_valid_document_has_no_gap_even_if_no_embedded_rule_fires() {
    let project = project().with("ok.xml", "<list><item>1</item></list>").with("a.xml", "<a/>");
    project.run("check --strict -g list.rnc ok.xml").exits(0);
    project.run("check --strict -g a.rng a.xml").exits(0);
    project.write("never.sch", asserting("absent", "never", "false()"));
    project.run("check --strict -g list.rnc -r never.sch ok.xml").exits(2).says("no rule fired");
}

#[test]
fn rules_alone_leave_the_grammar_as_a_gap() {
    let project = project();
    assert_eq!(project.ids("-r list.rnc bad.xml"), ["short"]);
    project.run("check -r list.rnc bad.xml").says("--grammar checks both");
    project.run("check -r list.rnc -g list.rnc bad.xml").never_shows("is not checked");
    assert_eq!(project.ids("-r list.rnc -g list.rnc -g ./list.rnc bad.xml").len(), 5);
}

#[test]
fn findings_are_chosen_by_their_ids() {
    let project = project();
    assert_eq!(project.ids("-g list.rnc --ignore grammar bad.xml"), ["short"]);
    assert_eq!(project.ids("-g list.rnc --select duplicate-* bad.xml"), ["duplicate-id"]);
    assert_eq!(
        project.ids("-g list.rnc --no-id-checks --ignore invalid-value,short bad.xml"),
        ["element-not-allowed"]
    );
    project.run("check -g list.rnc --write-baseline known.json bad.xml").exits(0);
    project.write("bad.xml", format!("\n\n{BAD_LIST}"));
    project.run("check -g list.rnc --baseline known.json bad.xml").exits(0);
}

#[test]
fn configurations_and_packs_name_grammars() {
    let project = project().with("other/b.xml", "<b/>");
    project.write("obelus.yaml", "rules: [{files: bad.xml, use: house}, {files: other/, grammar: a.rng}]\nseverity: {duplicate-id: off}");
    project.write(
        "house/pack.yaml",
        "{name: house, grammar: ../list.rnc, severity: {grammar: warning, invalid-value: off}}",
    );
    let expected =
        ["1:1 error short", "4:1 warning element-not-allowed", "1:1 error element-not-allowed"];
    assert_eq!(project.findings("--strict ."), expected);
    project.write("obelus.yaml", "grammar: a.rng");
    assert_eq!(project.ids("--strict other"), ["element-not-allowed"]);
}

#[test]
fn auto_takes_what_xml_model_names_and_tells_what_it_cannot() {
    let project = project().with("d.sch", asserting("a", "named", "false()"));
    project.write("d.xml", "<?xml-model href='a.rng'?><?xml-model href='d.sch'?><a b=''/>");
    assert_eq!(project.ids("d.xml"), ["named"]);
    project.run("check d.xml").says("--grammar auto checks it");
    assert_eq!(project.ids("--strict -g auto d.xml"), ["named", "attribute-not-allowed"]);
    project.write(
        "e.xml",
        format!(
            "<?xml-model href='list.rnc' type='application/relax-ng-compact-syntax'?>{BAD_LIST}"
        ),
    );
    assert_eq!(project.ids("--strict -g auto e.xml").len(), 5);

    let gaps = |arguments: &str| {
        let files = project.run(&format!("check -f json {arguments}")).files();
        files[0]["gaps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|gap| gap["kind"].clone())
            .collect::<Vec<_>>()
    };
    project.write(
        "f.xml",
        "<?xml-model href='a.rng'?><?xml-model href='a.dtd'?><?xml-model href='a.nvdl'?><a/>",
    );
    assert_eq!(gaps("-g auto f.xml"), ["unused-model", "unused-model"]);
    project.write("g.xml", "<a/>");
    assert_eq!(gaps("-g auto -r d.sch g.xml"), ["no-grammar"]);
    project.write("h.xml", "<?xml-model href='absent.rng'?><a/>");
    project
        .run("check -g auto h.xml")
        .exits(2)
        .says("xml-model names a grammar that cannot be used");

    project.write("obelus.yaml", "{grammar: auto, rules: [d.sch, auto]}");
    assert_eq!(project.ids("--strict d.xml"), ["named", "attribute-not-allowed"]);
    project.write("listed.sch", asserting("a", "listed", "false()"));
    project.write("obelus.yaml", "rules: [listed.sch, auto]");
    assert_eq!(project.ids("d.xml"), ["listed", "named"]);
}

#[test]
fn a_grammar_reads_only_what_the_policy_allows() {
    let project =
        project().with("../outside.rng", EMPTY_A).with("far.rnc", "external '../outside.rng'");
    project.write("a.xml", "<?xml-model href='far.rnc'?><a/>");
    project.run("check -g far.rnc a.xml").exits(0);
    project.run("check -g auto a.xml").exits(2).says("--allow-read");
    project.write("web.rnc", "external 'http://grammars.invalid/a.rng'");
    project.run("check -g web.rnc a.xml").exits(2).says("--allow-network");
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='http://grammars.invalid/a.rng' uri='a.rng'/></catalog>";
    project.write("catalog.xml", catalog);
    project.run("check -g web.rnc --catalog catalog.xml a.xml").exits(0);
}

#[test]
fn what_is_no_usable_grammar_is_refused_with_its_reason() {
    let project = project().with("s.xsd", "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>");
    project
        .run("check -g s.xsd bad.xml")
        .exits(2)
        .says("this is an XML Schema (XSD), not a RELAX NG grammar");
    project.write("typo.rnc", LIST.replace("item+", "itme+"));
    project
        .run("check -g typo.rnc bad.xml")
        .exits(2)
        .says("typo.rnc:3:57")
        .says("did you mean `item`?")
        .says("^");
}

#[test]
fn broken_rules_do_not_hide_the_findings_of_their_grammar() {
    let project = project().with("broken.rnc", LIST.replace("count(*)", "cuont(*)"));
    let run =
        project.run("check -g broken.rnc -f json bad.xml").exits(2).says("no function `cuont`");
    assert_eq!(run.files()[0]["findings"].as_array().unwrap().len(), 4);
}

/// What `obelus lint` prints for grammars with each kind of fault.
pub fn every_fault() -> String {
    let project = Project::new().with("typo.rnc", "start = element a { b, xsd:itn }").with(
        "any.rnc",
        "element a { attribute id { xsd:ID }, element * { attribute * { text }* }* }",
    );
    ["typo", "any"]
        .map(|name| project.run(&format!("lint -f concise {name}.rnc")).exits(1).stdout)
        .concat()
}

#[test]
fn lint_takes_grammars() {
    project().run("lint a.rng").exits(0);
    let all = every_fault();
    let starts: Vec<_> = all.lines().map(|line| line.split_once("]: ").unwrap().0).collect();
    let expected = [
        "typo.rnc:1:21: error[bad-grammar",
        "typo.rnc:1:24: error[bad-grammar",
        "any.rnc:1:50: warning[unclear-id",
    ];
    assert_eq!(starts, expected);
}

#[test]
fn the_stand_in_for_jing_points_past_the_tag_and_runs_no_rules() {
    let project = project();
    let places = |line: &str| {
        let run = project.run(line).exits(1);
        let place = |line: &str| {
            line.split_once("bad.xml:").unwrap().1.split_once(": error: ").unwrap().0.to_owned()
        };
        run.stdout.lines().map(place).collect::<Vec<_>>()
    };
    assert_eq!(places("compat jing -c list.rnc bad.xml"), ["1:20", "3:14", "3:22", "4:8"]);
    assert_eq!(places("compat jing -i -c list.rnc bad.xml"), ["1:20", "3:22", "4:8"]);
    assert_eq!(project.run("compat jing a.rng").exits(0).stdout, "");
    project.run("compat jing list.rnc").exits(1).prints("-c");
    project.write("simple.rng", project.run("compat jing -s -c list.rnc").exits(0).stdout);
    assert_eq!(places("compat jing simple.rng bad.xml").len(), 4);
}

#[test]
fn the_stand_in_for_xmllint_takes_a_grammar() {
    let project = project().with("a.xml", "<a/>").with("b.xml", "<a\n b=''/>");
    let expected = "a.xml validates
b.xml:2: element a: Relax-NG validity error : attribute `b` is not allowed: `a` takes no attributes
b.xml fails to validate
";
    assert_eq!(
        project.run("compat xmllint --noout --relaxng a.rng a.xml b.xml").exits(3).stderr,
        expected
    );
    project
        .run("compat xmllint --noout --relaxng b.xml a.xml")
        .exits(5)
        .says("Relax-NG schema b.xml failed to compile");
}
