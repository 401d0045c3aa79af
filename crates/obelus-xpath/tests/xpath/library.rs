//! The function library and the atomic types, against the expectations in `cases/`.

use obelus_xml::{LoadError, Loader, Request, Resource, Url};
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Cache, Host, Query, QueryOptions};

use crate::{CLOCK, cases, check, evaluate, folder, shop};

const BASE: &str = "file:///rules/";
const FILES: [(&str, &[u8]); 7] = [
    ("lists/a.xml", b"<list><code>A</code></list>"),
    ("lists/b.xml", b"<list><code xml:id='b'>B</code></list>"),
    ("notes.txt", b"one\r\ntwo\rthree\n\nfive\n"),
    ("broken.xml", b"<list>"),
    ("latin.txt", b"K\xE4se"),
    ("control.txt", b"a\x01"),
    ("data.json", br#"{"codes": [1, "two", null]}"#),
];

/// Serves `FILES`, and refuses whatever lies outside their folder.
struct Memory;

impl Loader for Memory {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let url = request.url.clone();
        let name = url
            .as_str()
            .strip_prefix(BASE)
            .ok_or_else(|| LoadError::Refused(format!("{url} is refused")))?;
        let (name, bytes) =
            FILES.iter().find(|file| file.0 == name).ok_or(LoadError::NotFound(name.into()))?;
        Ok(Resource { url, name: name.to_string(), bytes: bytes.to_vec() })
    }

    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        let all = FILES.iter().map(|file| Url::parse(&format!("{BASE}{}", file.0)).unwrap());
        let members: Vec<_> =
            all.filter(|url| url.as_str().starts_with(request.url.as_str())).collect();
        if members.is_empty() {
            Err(LoadError::NotFound(request.url.to_string()))
        } else {
            Ok(members)
        }
    }
}

fn show(result: &Sequence) -> String {
    let texts: Vec<_> = result.iter().cloned().map(Item::into_text).map(Result::unwrap).collect();
    texts.join(" | ").replace('\n', "↵")
}

fn run(file: &str, version_1: bool) {
    let exslt = [
        "exsl common",
        "set sets",
        "str strings",
        "date dates-and-times",
        "regexp regular-expressions",
        "m math",
    ];
    let namespaces = exslt.iter().filter_map(|pair| pair.split_once(' '));
    let namespaces = namespaces
        .map(|(prefix, name)| (prefix.into(), format!("http://exslt.org/{name}")))
        .collect();
    let options = QueryOptions {
        namespaces,
        version_1,
        base: Url::parse(BASE).ok(),
        ..QueryOptions::default()
    };
    let (file, document) = (std::fs::read_to_string(folder().join(file)).unwrap(), shop());
    for no_rewrites in [false, true] {
        let options = QueryOptions { no_rewrites, ..options.clone() };
        check(cases(&file), |text| {
            evaluate(text, &options, (&document, &Memory), show)
                .unwrap_or_else(|error| format!("error {}", error.code()))
        });
    }
}

#[test]
fn atomic_values() {
    run("atomic.txt", false);
}

#[test]
fn functions() {
    run("functions.txt", false);
}

#[test]
fn formats() {
    run("formats.txt", false);
}

#[test]
fn the_host() {
    run("host.txt", false);
}

#[test]
fn exslt() {
    run("exslt.txt", true);
}

#[test]
fn a_refusal_that_looks_like_absence_is_reported() {
    let warnings = |text: &str| {
        let options = QueryOptions { base: Url::parse(BASE).ok(), ..QueryOptions::default() };
        let (query, arena, cache) =
            (Query::compile(text, &options).unwrap(), Default::default(), Cache::default());
        let host = Host {
            loader: &Memory,
            cache: &cache,
            clock: CLOCK,
            deadline: Default::default(),
            xinclude: false,
        };
        query.evaluate_in(&arena, &host, None, &[], |result, context| {
            assert_eq!(show(&result.unwrap()), "false");
            context.run.take_gaps().len()
        })
    };
    assert_eq!(warnings("doc-available('../secret.xml')"), 1);
    assert_eq!(warnings("unparsed-text-available('../secret.txt')"), 1);
    assert_eq!(warnings("doc-available('absent.xml')"), 0);
}
