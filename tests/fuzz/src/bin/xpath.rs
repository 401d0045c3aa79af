//! The XPath compiler, and its rewrites against the plain evaluation.
#![no_main]

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use obelus_xml::{Document, NoLoader};
use obelus_xpath::{Cache, Clock, Host, Query, QueryOptions, Result};

static DOCUMENT: LazyLock<Document> = LazyLock::new(|| {
    let items: String =
        (0..40).map(|n| format!("<i id='i{n}' n='{}' ref='i{}'>{n}</i>", n % 7, n * 2)).collect();
    Document::parse_str(
        &format!("<r xmlns:p='u'><?p d?><a x='1.5'><b>é</b> <p:b/><!--c--></a>{items}</r>"),
        None,
    )
    .unwrap()
});

fn run(expression: &str, version_1: bool, no_rewrites: bool) -> Result<Vec<String>> {
    let query = Query::compile(
        expression,
        &QueryOptions { version_1, no_rewrites, ..QueryOptions::default() },
    )?;
    let deadline = obelus_xml::Deadline::at(Instant::now() + Duration::from_millis(200));
    let host = Host {
        loader: &NoLoader,
        cache: &Cache::default(),
        clock: Clock::default(),
        deadline,
        xinclude: false,
    };
    query.evaluate(&host, Some(DOCUMENT.root().into()), &[], |result| {
        result?.iter().take(1000).map(|item| Ok(item.clone().into_text()?.to_string())).collect()
    })
}

libfuzzer_sys::fuzz_target!(|expression: &str| {
    let version_1 = expression.starts_with(' ');
    let [rewritten, plain] =
        [false, true].map(|no_rewrites| run(expression, version_1, no_rewrites));
    match (rewritten, plain) {
        // Ids of constructed nodes differ from run to run.
        _ if expression.contains("generate-id") => {}
        (Ok(rewritten), Ok(plain)) => assert_eq!(rewritten, plain),
        (Err(error), Ok(_)) => assert_eq!(error.code(), "XPDY0130", "a rewrite adds an error"),
        (_, Err(_)) => {}
    }
});
