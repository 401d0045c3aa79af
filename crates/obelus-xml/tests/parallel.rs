//! Several threads must build the tree, or find the error, that one does.

mod common;

use std::sync::LazyLock;

use common::{Memory, input, places, xml};
use obelus_xml::{Document, ParseOptions, limits};
use proptest::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

static POOLS: LazyLock<[ThreadPool; 3]> = LazyLock::new(|| {
    [2, 3, 11].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
});

/// All that can be seen of a parse.
fn outcome(text: &str, parallel: bool) -> Result<String, String> {
    let files = Memory::of(&[("part.xml", "<x>part</x>")]);
    let document =
        Document::parse(input(text.as_bytes()), &ParseOptions { parallel, ..files.options() });
    let document = document.map_err(|error| error.to_string())?;
    let nodes = (0..document.node_count()).map(|id| document.node(id));
    let links: Vec<_> = nodes
        .map(|node| (node.name(), node.parent().map(|parent| parent.id()), node.content()))
        .collect();
    let ids = (
        document.element_by_id("k").map(|node| node.id()),
        document.idref_attributes().map(|node| node.id()).collect::<Vec<_>>(),
    );
    Ok(format!("{} {:?} {links:?} {ids:?}", xml(&document), places(&document)))
}

#[track_caller]
fn assert_same(text: &str) {
    let expected = outcome(text, false);
    for pool in &*POOLS {
        assert!(
            pool.install(|| outcome(text, true)) == expected,
            "{} threads",
            pool.current_num_threads()
        );
    }
}

const DOCTYPE: &str = "<!DOCTYPE r [<!ENTITY t 'text'><!ENTITY m '<m>&t;</m>'><!ENTITY f SYSTEM 'part.xml'>\
                       <!ATTLIST i id ID #IMPLIED to IDREF 'k'>]>";

fn content() -> impl Strategy<Value = String> {
    let leaves = [
        "text",
        "\r\n",
        "&amp;",
        "&t;",
        "&m;",
        "&f;",
        "<e/>",
        "<p:e p:a='&#10;' b='c'/>",
        "<i id=' k '/>",
        "<!--<a>-->",
        "<!--<a/></b><c>-->",
        "<![CDATA[<a></b>]]>",
        "<?p <a/>?>",
    ];
    let tags = [
        "a",
        "p:b",
        "c xmlns='v'",
        "c xmlns='u'",
        "d xmlns=''",
        "p:b xmlns:p='w'",
        "q:e xmlns:q='x' n='&lt;'",
    ];
    let leaf = proptest::sample::select(leaves.to_vec()).prop_map(String::from);
    leaf.prop_recursive(5, 60, 6, move |inner| {
        (proptest::sample::select(tags.to_vec()), proptest::collection::vec(inner, 0..6)).prop_map(
            |(tag, children)| {
                format!("<{tag}>{}</{} >", children.concat(), tag.split(' ').next().unwrap())
            },
        )
    })
}

proptest! {
    #[test]
    fn on_sound_and_on_damaged_documents(parts in proptest::collection::vec(content(), 1..8), cut: proptest::sample::Index) {
        let mut text = format!("{DOCTYPE}<r xmlns='u' xmlns:p='p'>{}</r>\n<!--<z/>--> ", parts.concat());
        prop_assert!(outcome(&text, false).is_ok());
        assert_same(&text);
        text.remove(cut.index(text.len()));
        assert_same(&text);
    }
}

#[test]
fn at_the_edges_of_a_document() {
    for text in [
        "<a/>",
        "<a/><b/><c/><d/>",
        "<a></a>                <b></b>",
        "<a><b/><b/><b/>",
        "<a><b/><b/><b/></a></a>",
    ] {
        assert_same(text);
    }
}

#[test]
fn in_several_rounds() {
    let paragraph = format!("<p n='1'>{}<!--<a>--></p>", "word ".repeat(2000));
    let division = format!("<d xmlns='v'>{}</d>{}", paragraph.repeat(70), paragraph.repeat(70));
    // A text longer than a round, between two stretches that take more than one.
    let text = format!("<r>{0}{1}{0}</r>", division.repeat(4), " ".repeat(7 << 20));
    assert_same(&text);
    assert_same(&text.replace("</r>", "</x>"));
}

#[test]
fn at_the_limits() {
    for depth in [limits::ELEMENT_DEPTH, limits::ELEMENT_DEPTH + 1] {
        assert_same(&format!("{}{}", "<a>".repeat(depth), "</a>".repeat(depth)));
    }
    let names = |count| (0..count).map(|n| format!("<a{n}/>")).collect::<String>();
    assert_same(&format!("<r>{}</r>", names(limits::DISTINCT_NAMES)));
    let prefixed: String = (0..80).map(|n| format!("<p{n}:a xmlns:p{n}='u'/>")).collect();
    assert_same(&format!("<r>{prefixed}</r>"));
}
