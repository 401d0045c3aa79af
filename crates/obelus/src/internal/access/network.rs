//! Fetches http and https addresses, within limits, through a cache on disk.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use foldhash::HashMap;
use obelus_xml::{LoadError, Url};
use ureq::ResponseExt;
use ureq::tls::TlsConfig;

use crate::internal::lock;

const TIME_LIMIT: Duration = Duration::from_secs(30);
const SIZE_LIMIT: u64 = 64 << 20;
const REDIRECTS: u32 = 5;

/// How long a copy on disk is used without asking again.
const FRESH_FOR: Duration = Duration::from_secs(24 * 60 * 60);

/// The address after redirects, and the bytes.
type Fetched = (Url, Vec<u8>);

pub struct Network {
    cache: Option<PathBuf>,
    time_limit: Duration,
    size_limit: u64,
    /// A lock for each address, so that a batch fetches it once, and waits for a dead server once.
    failures: Mutex<HashMap<Url, Arc<Mutex<Option<LoadError>>>>>,
}

impl Network {
    pub fn new() -> Self {
        let folder =
            |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let caches = folder("XDG_CACHE_HOME")
            .or_else(|| folder("LOCALAPPDATA"))
            .or_else(|| Some(folder("HOME")?.join(".cache")));
        let cache = caches.map(|caches| caches.join("obelus"));
        Self { cache, time_limit: TIME_LIMIT, size_limit: SIZE_LIMIT, failures: Mutex::default() }
    }

    pub fn fetch(&self, url: &Url) -> Result<Fetched, LoadError> {
        let slot = lock(&self.failures).entry(url.clone()).or_default().clone();
        let mut failure = lock(&slot);
        if let Some(failure) = &*failure {
            return Err(failure.clone());
        }
        let copy = self.cache.as_ref().map(|folder| {
            let mut hasher = DefaultHasher::new();
            url.hash(&mut hasher);
            folder.join(format!("{:016x}", hasher.finish()))
        });
        if let Some(fetched) = copy.as_deref().and_then(|copy| recall(copy, url)) {
            return Ok(fetched);
        }
        let fetched =
            self.download(url).map_err(|error| failure.insert(self.explain(url, error)).clone())?;
        // A cache that cannot be written costs only time.
        let _ = copy.map(|copy| keep(&copy, url, &fetched));
        Ok(fetched)
    }

    fn download(&self, url: &Url) -> Result<Fetched, ureq::Error> {
        let is_this_machine = matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
        #[allow(
            deprecated,
            reason = "it lacks post-quantum key exchange, but the default takes minutes to build"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let agent = ureq::Agent::config_builder()
            .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build())
            .timeout_global(Some(self.time_limit))
            .max_redirects(REDIRECTS)
            .https_only(url.scheme() == "https")
            .proxy(ureq::Proxy::try_from_env().filter(|_| !is_this_machine))
            .user_agent(concat!("obelus/", env!("CARGO_PKG_VERSION")))
            .build()
            .new_agent();
        let mut response = agent.get(url.as_str()).call()?;
        let last = Url::parse(&response.get_uri().to_string()).unwrap_or_else(|_| url.clone());
        Ok((last, response.body_mut().with_config().limit(self.size_limit).read_to_vec()?))
    }

    fn explain(&self, url: &Url, error: ureq::Error) -> LoadError {
        let cause = match error {
            ureq::Error::StatusCode(status @ (404 | 410)) => {
                return LoadError::NotFound(format!(
                    "cannot fetch {url}: the server answers {status}"
                ));
            }
            ureq::Error::StatusCode(status) => format!("the server answers {status}"),
            ureq::Error::Timeout(_) => {
                format!("the time limit of {} seconds is exceeded", self.time_limit.as_secs())
            }
            ureq::Error::BodyExceedsLimit(_) => {
                format!("the size limit of {} MiB is exceeded", self.size_limit >> 20)
            }
            ureq::Error::TooManyRedirects => {
                format!("the limit of {REDIRECTS} redirects is exceeded")
            }
            ureq::Error::Io(error) => super::files::cause(&error),
            other => other.to_string(),
        };
        LoadError::Failed(format!("cannot fetch {url}: {cause}"))
    }
}

/// A copy starts with two lines: the address that was asked for, and the one that answered.
fn keep(copy: &Path, url: &Url, (last, bytes): &Fetched) -> std::io::Result<()> {
    let folder = copy.parent().unwrap_or(copy);
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(format!("{url}\n{last}\n").as_bytes())?;
    file.write_all(bytes)?;
    file.persist(copy)?;
    Ok(())
}

fn recall(copy: &Path, url: &Url) -> Option<Fetched> {
    copy.metadata().ok()?.modified().ok()?.elapsed().ok().filter(|age| *age < FRESH_FOR)?;
    let content = std::fs::read(copy).ok()?;
    let mut parts = content.splitn(3, |&byte| byte == b'\n');
    parts.next().filter(|asked| *asked == url.as_str().as_bytes())?;
    let last = Url::parse(str::from_utf8(parts.next()?).ok()?).ok()?;
    Some((last, parts.next()?.to_vec()))
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Read};
    use std::net::TcpListener;
    use std::time::SystemTime;

    use super::*;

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
        Network { cache: cache.map(Path::to_owned), size_limit: 1 << 20, ..Network::new() }
    }

    #[test]
    fn a_copy_serves_later_runs_until_it_is_old() {
        let ((server, asked), folder) = (serve(), tempfile::tempdir().unwrap());
        let fetch = || network(Some(folder.path())).fetch(&server.join("old").unwrap()).unwrap();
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
        assert!(matches!(network(None).fetch(&url), Err(LoadError::Failed(_))));
        assert_eq!(server.join().unwrap(), [0x16, 3]);
    }

    #[test]
    fn failures_name_their_limit_and_are_not_tried_again() {
        let (server, asked) = serve();
        let failure =
            |network: &Network, path| network.fetch(&server.join(path).unwrap()).err().unwrap();
        let network = network(None);
        assert!(matches!(
            [(); 2].map(|()| failure(&network, "gone")),
            [LoadError::NotFound(_), LoadError::NotFound(_)]
        ));
        assert_eq!(*lock(&asked), ["/gone"]);
        assert!(network.fetch(&server.join("full").unwrap()).is_ok());
        assert!(
            failure(&network, "large").to_string().ends_with("the size limit of 1 MiB is exceeded")
        );
        assert!(
            failure(&network, "loop").to_string().ends_with("the limit of 5 redirects is exceeded")
        );
        let impatient = Network { time_limit: Duration::from_millis(200), ..network };
        assert!(failure(&impatient, "silent").to_string().contains("the time limit"));
    }
}
