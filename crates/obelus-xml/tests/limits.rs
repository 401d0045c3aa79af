//! Documents at and past each limit.

mod common;

use std::sync::atomic::{AtomicBool, Ordering};

use common::{Memory, assert_refused, input, parse};
use obelus_xml::{Deadline, Document, LoadError, Loader, ParseOptions, Request, Resource, limits};

/// Declarations in which each entity holds ten references to the one before.
fn tower(first: &str, levels: usize) -> String {
    let higher =
        (1..=levels).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)));
    format!("<!ENTITY e0 '{first}'>{}", higher.collect::<String>())
}

#[test]
fn elements_nest_to_the_limit_without_recursion() {
    let nested = |depth| format!("{}{}", "<a>".repeat(depth), "</a>".repeat(depth));
    assert_eq!(
        common::xml(&parse(nested(limits::ELEMENT_DEPTH)).unwrap()).len(),
        limits::ELEMENT_DEPTH * 7 - 3
    );
    assert_refused(parse(nested(limits::ELEMENT_DEPTH + 1)), "depth limit");
}

#[test]
fn content_models_nest_without_recursion() {
    assert!(
        parse(format!(
            "<!DOCTYPE a [<!ELEMENT a {}b{}>]><a/>",
            "(".repeat(100_000),
            ")".repeat(100_000)
        ))
        .is_ok()
    );
}

#[test]
fn entities_grow_only_so_far() {
    let filler = "x".repeat(1000);
    assert!(parse(format!("<!DOCTYPE a [{}]><a>&e4;</a>", tower(&filler, 4))).is_ok());
    assert_refused(parse(format!("<!DOCTYPE a [{}]><a>&e9;</a>", tower("", 9))), "growth limit");
    assert_refused(
        parse(format!("<!DOCTYPE a [{}]><a b='&e9;'/>", tower(&filler, 9))),
        "growth limit",
    );
    assert_refused(
        parse(format!(
            "<!DOCTYPE a [{}]><a>{}</a>",
            tower(&filler.repeat(100), 0),
            "&e0;".repeat(1000)
        )),
        "growth limit",
    );
    let parameters = tower(&filler, 9).replace("ENTITY ", "ENTITY % ").replace('&', "%");
    assert_refused(
        Memory::of(&[("a.dtd", &parameters)]).parse("<!DOCTYPE a SYSTEM 'a.dtd'><a/>"),
        "growth limit",
    );
}

#[test]
fn defaults_grow_only_so_far() {
    let text = format!(
        "<!DOCTYPE a [<!ATTLIST b c CDATA '{}'>]><a>{}</a>",
        "x".repeat(100_000),
        "<b/>".repeat(1000)
    );
    assert_refused(parse(text), "attribute defaults exceed the growth limit");
}

#[test]
fn a_file_earns_room_once_whatever_its_address() {
    let files = Memory::of(&[("big.txt", &"x".repeat(1 << 20))]);
    let declarations: String =
        (0..100).map(|n| format!("<!ENTITY e{n} SYSTEM 'big.txt?{n}'>")).collect();
    let references: String = (0..100).map(|n| format!("&e{n};")).collect();
    assert_refused(
        files.parse(&format!("<!DOCTYPE a [{declarations}]><a>{references}</a>")),
        "growth limit",
    );
}

#[test]
fn entities_nest_and_multiply_only_so_far() {
    let chain: String = (0..100).map(|n| format!("<!ENTITY e{n} '&e{};'>", n + 1)).collect();
    assert_refused(parse(format!("<!DOCTYPE a [{chain}]><a>&e0;</a>")), "nesting limit");
    let many: String = (0..=limits::EXTERNAL_ENTITIES)
        .map(|n| format!("<!ENTITY % e{n} SYSTEM '{n}'>%e{n};"))
        .collect();
    assert_refused(parse(format!("<!DOCTYPE a [{many}]><a/>")), "limit of 10000 external entities");
}

#[test]
fn includes_grow_and_nest_only_so_far() {
    let level = |n: usize, times| {
        format!(
            "<a xmlns:xi='http://www.w3.org/2001/XInclude'>{}</a>",
            format!("<xi:include href='{n}'/>").repeat(times)
        )
    };
    let chain = |length, times| {
        let last = Memory::default()
            .with(&format!("{length}"), format!("<a>{}</a>", "x".repeat(5000)).as_bytes());
        (0..length)
            .fold(last, |files, n| files.with(&n.to_string(), level(n + 1, times).as_bytes()))
    };
    assert_refused(chain(9, 10).parse(&level(0, 1)), "includes exceed the growth limit");
    assert_refused(chain(50, 1).parse(&level(0, 1)), "includes exceed the nesting limit");
}

#[test]
fn names_are_limited_in_length_and_number() {
    assert_refused(parse(format!("<{}/>", "a".repeat(limits::NAME_BYTES + 1))), "length limit");
    assert_refused(
        parse(format!("<a xmlns='{}'/>", "a".repeat(limits::NAME_BYTES + 1))),
        "length limit",
    );
    let many = |element: &dyn Fn(usize) -> String, count| {
        format!("<a>{}</a>", (0..count).map(element).collect::<String>())
    };
    assert_refused(parse(many(&|n| format!("<a{n}/>"), limits::DISTINCT_NAMES)), "distinct names");
    assert_refused(
        parse(many(&|n| format!("<a xmlns='{n}'/>"), limits::DISTINCT_NAMES)),
        "distinct names",
    );
    assert_refused(parse(many(&|n| format!("<a{n:09000}/>"), 500)), "MiB of distinct names");
}

/// Cancels the work as soon as anything is read.
struct Cancelling(AtomicBool);

impl Loader for Cancelling {
    fn load(&self, _: &Request) -> Result<Resource, LoadError> {
        self.0.store(true, Ordering::Relaxed);
        Err(LoadError::NotFound("it took too long".into()))
    }
}

#[test]
fn a_deadline_that_passes_while_a_file_is_read_is_not_forgiven() {
    let include = "<a xmlns:i='http://www.w3.org/2001/XInclude'><i:include href='b'><i:fallback/></i:include></a>";
    for text in [include, "<!DOCTYPE a SYSTEM 'a.dtd'><a/>"] {
        let loader = Cancelling(AtomicBool::new(false));
        let deadline = Deadline { at: None, cancelled: Some(&loader.0) };
        let options =
            ParseOptions { loader: &loader, xinclude: true, deadline, ..ParseOptions::default() };
        assert_refused(Document::parse(input(text.as_bytes()), &options), Deadline::LIMIT);
        assert_refused(Document::parse(input(b"<a/>"), &options), Deadline::LIMIT);
    }
}
