//! A document gets the same results and gaps in a batch as on its own, whichever documents went before it.

use std::collections::BTreeSet;

use obelus_xml::{Document, LoadError, Loader, Request, Resource, Url};
use obelus_xpath::value::Item;
use obelus_xpath::{Cache, Host, Query, QueryOptions};
use proptest::prelude::*;

use crate::random::{Choices, at_every_item, config, numbers};

/// The documents of the batch, then a list that they consult, whose DTD is missing.
const NAMES: [&str; 4] = ["0.xml", "1.xml", "2.xml", "list.xml"];

struct Files([String; 4]);

impl Loader for Files {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let (url, name) = (request.url.clone(), request.url.path()[1..].to_owned());
        match NAMES.iter().position(|known| *known == name) {
            Some(index) => Ok(Resource { url, name, bytes: self.0[index].clone().into() }),
            None => Err(LoadError::NotFound(name)),
        }
    }
}

fn address(name: &str) -> Option<Url> {
    Url::parse(&format!("file:///{name}")).ok()
}

fn compile(text: &str, no_rewrites: bool) -> Query {
    let options = QueryOptions { base: address("rules.sch"), no_rewrites, ..Default::default() };
    Query::compile(text, &options).unwrap()
}

/// The items, unless evaluation fails, and the kinds of the gaps.
type Outcome = (Option<Vec<String>>, BTreeSet<&'static str>);

fn outcome(query: &Query, (name, xml): (&str, &str), host: Host) -> Outcome {
    let document = Document::parse_str(xml, address(name)).unwrap();
    let show = |item: &Item| match item.as_node() {
        Some(node) if node.document().serial() == document.serial() => format!("own {}", node.id()),
        Some(node) => format!("{} {}", node.document().source().name(), node.id()),
        None => item.describe(),
    };
    let arena = Default::default();
    query.evaluate_in(&arena, &host, Some(document.root().into()), &[], |result, context| {
        let gaps = context.run.take_gaps().iter().map(|gap| gap.kind).collect();
        (result.ok().map(|items| items.iter().map(show).collect()), gaps)
    })
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn on_any_shared_expression(expression in numbers(30), trees in numbers(800)) {
        let text = at_every_item(&Choices(expression.0.iter()).expand("%S, %S", 2));
        let mut choices = Choices(trees.0.iter());
        let mut files = Files(NAMES.map(|_| choices.document(10)));
        files.0[3].insert_str(0, "<!DOCTYPE list SYSTEM 'absent.dtd'>");
        let (plain, rewritten, batch) = (compile(&text, true), compile(&text, false), Cache::default());
        for index in [0, 1, 2, 0] {
            let file = (NAMES[index], files.0[index].as_str());
            let [expected, alone] = [&plain, &rewritten]
                .map(|query| outcome(query, file, Host::new(&files, &Cache::default())));
            let in_batch = outcome(&rewritten, file, Host::new(&files, &batch));
            prop_assert_eq!(&in_batch, &alone, "{} in {:?}", text, file);
            prop_assert!(expected.0.is_none() || expected.0 == alone.0, "{text} in {file:?}");
        }
    }
}

#[test]
fn the_gaps_of_a_consulted_document_reach_every_run() {
    let files = Files(["", "", "", "<!DOCTYPE l SYSTEM 'absent.dtd'><l/>"].map(String::from));
    let gaps = |text: &str| {
        let (query, batch) = (compile(text, false), Cache::default());
        [(); 2].map(|()| outcome(&query, ("0.xml", "<a/>"), Host::new(&files, &batch)).1.len())
    };
    assert_eq!(gaps("name(doc('list.xml')/*)"), [1, 1]);
    assert_eq!(gaps("doc-available('list.xml')"), [0, 0]);
}

#[test]
fn a_text_that_differs_from_its_file_is_not_mistaken_for_it() {
    let files = Files(["<a/>", "<saved/>", "", ""].map(String::from));
    let (query, batch) = (compile("name(doc('1.xml')/*)", false), Cache::default());
    let name = |file| outcome(&query, file, Host::new(&files, &batch)).0.unwrap().concat();
    for _ in 0..2 {
        assert!(name(("1.xml", "<unsaved/>")).contains("\"unsaved"));
        assert!(name(("0.xml", "<a/>")).contains("\"saved"));
    }
}
