//! Which documents are valid.

use super::*;

#[test]
fn the_content_decides_between_declarations_of_one_name() {
    let grammar = grammar(
        "element r { (element a { element x { empty } }, element b { empty })
                   | (element a { xsd:int }, element c { empty })
                   | (element a { attribute k { 'v' } }, element d { empty }) }",
    );
    let valid = ["<r><a><x/></a><b/></r>", "<r><a>1</a><c/></r>", "<r><a k='v'/><d/></r>"];
    assert_verdicts(
        &grammar,
        &valid,
        &["<r><a><x/></a><c/></r>", "<r><a>1</a><b/></r>", "<r><a/><d/></r>"],
    );
}

#[test]
fn a_value_decides_what_else_is_allowed() {
    let grammar = grammar(
        "element a { (attribute t { 'n' }, xsd:int) | (attribute t { 's' }, attribute u { text }?, text) }",
    );
    assert_verdicts(
        &grammar,
        &["<a t=' n '>1</a>", "<a u='' t='s'>x</a>"],
        &["<a t='n'>x</a>", "<a u='' t='n'>1</a>"],
    );
}

#[test]
fn comments_do_not_divide_a_text() {
    let grammar = grammar("element a { string '12' | element b { empty } }");
    let valid = ["<a>1<!-- -->2</a>", "<a><?p?>1<![CDATA[2]]></a>", "<a> <!-- --> <b/> </a>"];
    assert_verdicts(
        &grammar,
        &valid,
        &["<a>12<!-- --> </a>", "<a>12<b/></a>", "<a><b/>12</a>", "<a> </a>"],
    );
}

#[test]
fn white_space_is_a_value_only_where_it_is_all_the_content() {
    assert_verdicts(
        &grammar("element a { xsd:string { length = '1' } }"),
        &["<a> </a>"],
        &["<a/>", "<a>  </a>"],
    );
    assert_verdicts(&grammar("element a { xsd:int? }"), &["<a> </a>", "<a/>"], &["<a>x</a>"]);
    assert_verdicts(
        &grammar("element a { attribute b { empty } }"),
        &["<a b=' '> </a>"],
        &["<a b='x'/>"],
    );
}

#[test]
fn a_qname_is_compared_by_its_namespace() {
    let grammar = grammar("namespace p = 'urn:p' element a { attribute n { xsd:QName 'p:x' } }");
    assert_verdicts(
        &grammar,
        &["<a xmlns:q='urn:p' n='q:x'/>"],
        &["<a xmlns:p='urn:q' n='p:x'/>", "<a n='p:x'/>"],
    );
}

#[test]
fn included_files_inherit_a_namespace_and_may_be_in_either_syntax() {
    let grammar = load(&[
        (
            "g",
            "default namespace = 'urn:d' namespace o = 'urn:o' include 'm/a.rng' { b = external 'b' inherit = o }",
        ),
        (
            "m/a.rng",
            "<grammar RNG><start><element name='a'><ref name='b'/></element></start><include href='../c'/></grammar>",
        ),
        ("b", "element b { empty }"),
        ("c", "\u{FEFF}b = notAllowed\r\n"),
    ]);
    assert_verdicts(
        &grammar.unwrap(),
        &["<a xmlns='urn:d'><b xmlns='urn:o'/></a>"],
        &["<a xmlns='urn:d'><b/></a>"],
    );
}

#[test]
fn ids_are_unique_and_references_find_one() {
    let grammar = grammar(
        "element r { element a { attribute id { xsd:ID }?, attribute to { xsd:IDREFS }? }* }",
    );
    assert_verdicts(&grammar, &["<r><a to='x y'/><a id=' x'/><a id='y'/></r>"], &[]);
    assert_eq!(
        findings(
            &grammar,
            "<r><a id='intro'/><a id='intro'/><a to='intor n1'/><a id='n2' to='n1'/></r>"
        ),
        [
            "22 duplicate-id: the ID \"intro\" is already used by an earlier `a`",
            "37 unknown-id: `to` refers to the ID \"intor\", which no element has; did you mean \"intro\"?",
            "37 unknown-id: `to` refers to the ID \"n1\", which no element has (the first of 2 references)",
        ]
    );
    assert_eq!(findings(&grammar, "<r><b id='x'/><a to='x'/></r>").len(), 1);
}

#[test]
fn a_conflict_of_id_types_is_a_warning_and_xml_id_is_still_checked() {
    let grammar = grammar(
        "start = element r { attribute xml:id { xsd:ID }, any* }\nany = element * { attribute * { text }*, any* }",
    );
    assert_eq!(
        grammar.warnings()[0].to_string(),
        "g:2:19: conflicting ID types for the attribute `id` of `r`"
    );
    assert_verdicts(
        &grammar,
        &["<r xml:id='a'><x xml:id='b'/></r>"],
        &["<r xml:id='a'><x xml:id='a'/></r>"],
    );
}

#[test]
fn threads_share_a_grammar() {
    let grammar = grammar("element r { element a { xsd:int }+ }");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                (0..50)
                    .for_each(|_| assert_verdicts(&grammar, &["<r><a>1</a></r>"], &["<r><a/></r>"]))
            });
        }
    });
}
