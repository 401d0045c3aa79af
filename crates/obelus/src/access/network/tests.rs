//! Fetching from a server on the loopback interface.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::time::SystemTime;

use super::cache::FRESH_FOR;
use super::*;

const NEVER: Deadline = Deadline { at: None, cancelled: None };

/// A server on the loopback interface, and the paths that it was asked for.
fn serve() -> (Url, Arc<Mutex<Vec<String>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = Url::parse(&format!("http://{}/", listener.local_addr().unwrap())).unwrap();
    let asked = Arc::<Mutex<Vec<String>>>::default();
    let log = asked.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let path = head[0].split(' ').nth(1).unwrap().to_owned();
            lock(&log).push(path.clone());
            let (status, body) = match path.as_str() {
                "/new/a" => ("200 OK", "one\ntwo".to_owned()),
                "/old" => ("302 Found\r\nLocation: /new/a", String::new()),
                "/private" => ("200 OK\r\nCache-Control: private, No-Store", String::new()),
                "/stale" => ("200 OK\r\nCache-Control: max-age=60\r\nAge: 60", String::new()),
                "/page" => ("200 OK", "<!DOCTYPE html><p>Back soon".to_owned()),
                "/latin" => {
                    ("200 OK\r\nContent-Type: text/xml; charset=\"latin1\"", "é".to_owned())
                }
                "/local" => ("302 Found\r\nLocation: file:///a.xml", String::new()),
                "/loop" => ("302 Found\r\nLocation: /loop", String::new()),
                "/full" => ("200 OK", "x".repeat(1 << 20)),
                "/large" => ("200 OK", "x".repeat((1 << 20) + 1)),
                "/silent" => {
                    let _ = stream.read(&mut [0]);
                    continue;
                }
                _ => ("404 Not Found", String::new()),
            };
            let _ = write!(
                stream,
                "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
                body.len()
            );
        }
    });
    (url, asked)
}

fn network(cache: Option<&Path>) -> Network {
    Network {
        copies: cache.map(|folder| Copies(folder.into())),
        size_limit: 1 << 20,
        ..Network::new()
    }
}

#[test]
fn a_copy_serves_later_runs_until_it_is_old() {
    let ((server, asked), folder) = (serve(), tempfile::tempdir().unwrap());
    let fetch = || network(Some(folder.path())).fetch(&server.join("old").unwrap(), NEVER).unwrap();
    let expected = (server.join("new/a").unwrap(), b"one\ntwo".to_vec());
    assert_eq!([fetch(), fetch()], [expected.clone(), expected]);
    assert_eq!(*lock(&asked), ["/old", "/new/a"]);
    let copy = folder.path().read_dir().unwrap().next().unwrap().unwrap().path();
    std::fs::File::options()
        .write(true)
        .open(copy)
        .unwrap()
        .set_modified(SystemTime::now() - FRESH_FOR * 2)
        .unwrap();
    fetch();
    assert_eq!(lock(&asked).len(), 4);
}

#[test]
fn https_starts_with_a_handshake() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = Url::parse(&format!("https://{}/", listener.local_addr().unwrap())).unwrap();
    let server = std::thread::spawn(move || {
        let mut start = [0; 2];
        listener.accept().unwrap().0.read_exact(&mut start).map(|()| start).unwrap()
    });
    assert!(matches!(network(None).fetch(&url, NEVER), Err(LoadError::Failed(_))));
    assert_eq!(server.join().unwrap(), [0x16, 3]);
}

#[test]
fn failures_name_their_limit_and_are_not_tried_again() {
    let (server, asked) = serve();
    let failure =
        |network: &Network, path| network.fetch(&server.join(path).unwrap(), NEVER).err().unwrap();
    let network = network(None);
    assert!(matches!(
        [(); 2].map(|()| failure(&network, "gone")),
        [LoadError::NotFound(_), LoadError::NotFound(_)]
    ));
    assert_eq!(*lock(&asked), ["/gone"]);
    assert!(network.fetch(&server.join("full").unwrap(), NEVER).is_ok());
    assert!(
        failure(&network, "large").to_string().ends_with("the size limit of 1 MiB is exceeded")
    );
    assert!(
        failure(&network, "loop").to_string().ends_with("the limit of 5 redirects is exceeded")
    );
    let impatient = Network { time_limit: Duration::from_millis(200), ..network };
    assert!(failure(&impatient, "silent").to_string().contains("the time limit"));
}

#[test]
fn what_may_not_be_kept_is_asked_for_again() {
    let ((server, asked), folder) = (serve(), tempfile::tempdir().unwrap());
    let paths = ["/private", "/private", "/stale", "/stale", "/page", "/page"];
    for path in paths {
        network(Some(folder.path())).fetch(&server.join(path).unwrap(), NEVER).unwrap();
    }
    assert_eq!(*lock(&asked), paths);
}

#[test]
fn the_charset_of_the_answer_counts() {
    let (_, bytes) = network(None).fetch(&serve().0.join("latin").unwrap(), NEVER).unwrap();
    assert_eq!(decode_text(bytes, None).unwrap(), "Ã©");
}

#[test]
fn a_redirect_cannot_lead_to_a_file() {
    let error = network(None).fetch(&serve().0.join("local").unwrap(), NEVER).unwrap_err();
    assert!(error.to_string().ends_with("which is less safe"), "{error}");
}

#[test]
fn the_deadline_of_a_document_ends_a_fetch() {
    let soon = Deadline::at(Instant::now() + Duration::from_millis(100));
    let error = network(None).fetch(&serve().0.join("silent").unwrap(), soon).unwrap_err();
    assert!(error.to_string().contains("--timeout"), "{error}");
}
