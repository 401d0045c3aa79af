//! `obelus vendor`, against a server of the test's own on the loopback interface.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crate::project::{OBELUS, Project, Run, schema};

const GRAMMAR: &str = "<grammar xmlns='http://relaxng.org/ns/structure/1.0'><include href='../../../../parts/letter.rng'/>
    <start><ref name='letter'/></start></grammar>";
const PART: &str = "<grammar xmlns='http://relaxng.org/ns/structure/1.0'><define name='letter'>
    <element name='letter'><attribute name='place'/><attribute name='kind'/><text/></element></define></grammar>";

/// Answers from a table. A body that starts with `->` is a redirect, and `cut` is a connection that breaks.
struct Server {
    address: String,
    pages: Arc<Mutex<BTreeMap<&'static str, String>>>,
    thread: JoinHandle<()>,
}

impl Server {
    fn start() -> Self {
        let listed = "<pattern><rule context='letter'><assert id='known' test=\"@place = doc('/codes.xml?v=2')//code\"/></rule></pattern>";
        let pages = Arc::new(Mutex::new(BTreeMap::from([
            ("/latest/letters.rng", "->/v2/deep/letters.rng".to_owned()),
            ("/v2/deep/letters.rng", GRAMMAR.into()),
            ("/parts/letter.rng", PART.into()),
            ("/letters.sch", schema(listed)),
            ("/codes.xml?v=2", "<codes><code>Bern</code></codes>".into()),
            ("/..%2F..%2Fletter.dtd", "<!ATTLIST letter kind CDATA 'plain'>".into()),
        ])));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, table) = (listener.local_addr().unwrap().to_string(), pages.clone());
        let thread = std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let head: Vec<_> = BufReader::new(&stream)
                    .lines()
                    .map_while(Result::ok)
                    .take_while(|line| !line.is_empty())
                    .collect();
                let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else {
                    return;
                };
                let answer = match table.lock().unwrap().get(path).map(String::as_str) {
                    None => "404 Not Found\r\nContent-Length: 0\r\n\r\n".to_owned(),
                    Some("cut") => "200 OK\r\nContent-Length: 99\r\n\r\n<gram".to_owned(),
                    Some(body) if body.starts_with("->") => format!(
                        "302 Found\r\nLocation: {}\r\nContent-Length: 0\r\n\r\n",
                        &body[2..]
                    ),
                    Some(body) => format!("200 OK\r\nContent-Length: {}\r\n\r\n{body}", body.len()),
                };
                let _ = write!(stream, "HTTP/1.1 {answer}");
            }
        });
        Self { address, pages, thread }
    }

    fn stop(self) {
        drop(TcpStream::connect(&self.address).unwrap());
        self.thread.join().unwrap();
    }

    fn project(&self) -> Project {
        let at = format!("http://{}", self.address);
        let prolog = format!(
            "<?xml-model href='{at}/latest/letters.rng'?><?xml-model href='{at}/x/../letters.sch'?>\
             <!DOCTYPE letter SYSTEM '{at}/..%2F..%2Fletter.dtd'>\n"
        );
        Project::new()
            .with("letters/good.xml", format!("{prolog}<letter place='Bern'/>"))
            .with("letters/bad.xml", format!("{prolog}<letter place='Berne'><p/></letter>"))
    }
}

/// Runs a command with a cache that starts empty.
fn run(project: &Project, line: &str) -> Run {
    Run::of(
        project
            .command(OBELUS)
            .args(line.split(' '))
            .env("XDG_CACHE_HOME", project.path("../cache")),
        "",
    )
}

fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                tree(&path)
            } else {
                [(path.clone(), std::fs::read(path).unwrap())].into()
            }
        })
        .collect()
}

#[test]
fn after_init_and_vendor_a_check_needs_no_server() {
    let server = Server::start();
    let project = server.project();
    run(&project, "init").exits(0).prints("run `obelus vendor`");
    assert!(run(&project, "check").exits(2).stderr.contains("`obelus vendor`"));
    run(&project, "vendor --check").exits(1).says("letters.sch has no copy");

    let before = tree(&project.path(".."));
    run(&project, "vendor").exits(0).prints("/parts/letter.rng").says("Copied 5 files");
    server.stop();
    let is_new = |(path, bytes): &(PathBuf, Vec<u8>)| before.get(path) != Some(bytes);
    for (path, _) in tree(&project.path("..")).into_iter().filter(is_new) {
        assert!(
            path.starts_with(project.path("../work/obelus-vendor"))
                || path.ends_with("obelus.yaml"),
            "{}",
            path.display()
        );
    }
    assert_eq!(
        run(&project, "check -f json").exits(1).statuses(),
        ["letters/bad.xml invalid", "letters/good.xml valid"]
    );
    assert_eq!(project.ids("."), ["known", "element-not-allowed"]);
    assert_eq!(run(&project, "check -f json -r tei-change").files().len(), 2);
    run(&project, "vendor --check").exits(0);
}

#[test]
fn a_failure_leaves_the_old_copy_whole() {
    let server = Server::start();
    let project = server.project().with("obelus.yaml", "grammar: auto\nrules: [auto]");
    run(&project, "vendor").exits(0);
    let before = tree(&project.path(""));
    for (page, cause) in [
        (None, "answers 404"),
        (Some("cut"), "cannot fetch"),
        (Some("<html><br></html>"), "letter.rng:1"),
    ] {
        let mut pages = server.pages.lock().unwrap();
        pages.remove("/parts/letter.rng");
        pages.extend(page.map(|page| ("/parts/letter.rng", page.to_owned())));
        drop(pages);
        let failed = run(&project, "vendor").exits(2).says("nothing was changed");
        assert!(failed.stderr.contains(cause), "{}", failed.stderr);
        assert!(tree(&project.path("")) == before);
    }
    server.pages.lock().unwrap().insert(
        "/parts/letter.rng",
        PART.replace("<text/>", "<element name='p'><text/></element>"),
    );
    run(&project, "vendor").exits(0);
    assert_eq!(project.ids("letters/bad.xml"), ["known"]);
    assert_eq!(project.read("obelus.yaml").matches("catalog.xml").count(), 1);
    server.stop();
}

#[test]
fn a_changed_a_missing_and_a_stray_copy_are_found_offline() {
    let server = Server::start();
    let project = server.project();
    run(&project, "vendor").exits(0);
    let folder = format!("obelus-vendor/files/{}", server.address.replace(':', "_"));
    server.stop();
    project.write(&format!("{folder}/letters.sch"), "");
    project.write(&format!("{folder}/stray.xml"), "");
    std::fs::remove_file(project.path(&format!("{folder}/codes.xml"))).unwrap();
    run(&project, "vendor --check")
        .exits(1)
        .says("letters.sch has changed")
        .says("stray.xml has no checksum")
        .says("codes.xml is missing");
}

#[test]
fn another_folder_of_that_name_is_left_alone() {
    Project::new().with("obelus-vendor/mine.txt", "").run("vendor").exits(2).says("is in the way");
}
