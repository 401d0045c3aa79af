//! Catalogs, and the network. The only server is one that a test starts on the loopback interface.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::cases::{project, showing};
use crate::project::{OBELUS, Project, Run};

const ISO: &str = "xmlns='http://purl.oclc.org/dsdl/schematron'";

/// Rules and a document that name a DTD, a pattern and a list below an address.
fn naming(address: &str) -> Project {
    project(
        &format!("<include href='{address}p.sch'/>"),
        &format!("<!DOCTYPE a PUBLIC '-//A//EN' '{address}a.dtd'><a>&e;</a>"),
    )
}

fn named_files() -> [(&'static str, String); 4] {
    [
        ("p.sch", format!("<pattern {ISO}>{}</pattern>", showing("a", "., doc('list.xml')"))),
        ("list.xml", "<l>list</l>".into()),
        ("a.dtd", "<!ENTITY % module SYSTEM 'module.ent'>%module;".into()),
        ("module.ent", "<!ENTITY e 'entity'>".into()),
    ]
}

fn with_catalog() -> Project {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <public publicId='-//A//EN' uri='copies/a.dtd'/><rewriteURI uriStartString='urn:t:' rewritePrefix='copies/'/></catalog>";
    let project = naming("urn:t:")
        .with("../share/catalog.xml", catalog)
        .with("../share/copies/notes.txt", "swordfish");
    named_files().iter().fold(project, |project, (name, text)| {
        project.with(&format!("../share/copies/{name}"), text)
    })
}

#[test]
fn a_catalog_serves_dtds_rules_and_lists() {
    let project = with_catalog();
    project.run("check -r s.sch a.xml").exits(2).says("--catalog");
    project.write("b.xml", "<!DOCTYPE a PUBLIC '-//A//EN' 'elsewhere.dtd'><a>&e; two</a>");
    project
        .run("check -r s.sch --catalog ../share/catalog.xml a.xml b.xml")
        .exits(1)
        .prints("entity list")
        .prints("entity two list");
    let mut command = project.command(OBELUS);
    command
        .env("XML_CATALOG_FILES", "gone.xml ../share/catalog.xml")
        .args(["check", "-r", "s.sch", "a.xml"]);
    Run::of(&mut command, "").exits(1).prints("entity list");
}

#[test]
fn a_catalog_opens_only_the_modules_beside_what_it_maps() {
    let project = with_catalog();
    project.write(
        "a.xml",
        "<!DOCTYPE a PUBLIC '-//A//EN' 'a.dtd' [<!ENTITY s SYSTEM '../share/copies/notes.txt'>]><a>&s;</a>",
    );
    project
        .run("check -r s.sch --catalog ../share/catalog.xml a.xml")
        .exits(2)
        .says("--allow-read")
        .never_shows("swordfish");
}

#[test]
fn a_catalog_that_the_user_names_must_be_one() {
    with_catalog()
        .run("check -r s.sch --catalog gone.xml a.xml")
        .exits(2)
        .says("cannot read the catalog gone.xml");
    with_catalog().run("check -r s.sch --catalog s.sch a.xml").exits(2).says("its root element");
}

/// Serves the named files, and counts the requests.
fn serve() -> (String, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, requests) =
        (format!("http://{}/", listener.local_addr().unwrap()), Arc::<AtomicUsize>::default());
    let counter = requests.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head: Vec<_> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            counter.fetch_add(1, Ordering::SeqCst);
            let (_, body) =
                named_files().into_iter().find(|(name, _)| head[0].contains(name)).unwrap();
            write!(
                stream,
                "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
                body.len()
            )
            .unwrap();
        }
    });
    (address, requests)
}

#[test]
fn the_network_is_used_only_when_allowed_and_then_once() {
    let (address, requests) = serve();
    let project = naming(&address);
    let run = |flags: &[&str]| {
        let mut command = project.command(OBELUS);
        Run::of(
            command
                .env("XDG_CACHE_HOME", project.path("cache"))
                .args(["check", "-r", "s.sch", "a.xml"])
                .args(flags),
            "",
        )
    };
    run(&[]).exits(2).says("--allow-network");
    assert_eq!(requests.load(Ordering::SeqCst), 0);
    run(&["--allow-network", "--untrusted"]).exits(2).says("--untrusted");
    for _ in 0..2 {
        run(&["--allow-network"]).exits(1).prints("entity list");
        assert_eq!(requests.load(Ordering::SeqCst), named_files().len());
    }
    run(&[]).exits(2).says("--allow-network");
}
