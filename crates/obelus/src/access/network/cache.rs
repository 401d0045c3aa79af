//! Copies on disk of what was fetched, kept as long as the server allows (RFC 9111) and for a day at most.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use obelus_xml::Url;
use ureq::http::HeaderMap;

use super::Fetched;

/// The longest that a copy is used without asking again.
pub const FRESH_FOR: Duration = Duration::from_secs(24 * 60 * 60);

/// A folder of copies. Each starts with three lines: the address that was asked for, the seconds for which the copy
/// is fresh, and the address that answered.
pub struct Copies(pub PathBuf);

/// For how long an answer may be used again.
pub fn lifetime(headers: &HeaderMap) -> Duration {
    let values = |name| headers.get_all(name).iter().filter_map(|value| value.to_str().ok());
    let seconds = |text: &str| Duration::from_secs(text.trim_matches('"').parse().unwrap_or(0));
    let age = values("age").map(seconds).max().unwrap_or_default();
    let allowed = |directive: &str| {
        let (name, value) = directive.trim().split_once('=').unwrap_or((directive.trim(), ""));
        match name.to_ascii_lowercase().as_str() {
            "no-store" | "no-cache" => Duration::ZERO,
            "max-age" => seconds(value).saturating_sub(age),
            _ => FRESH_FOR,
        }
    };
    let directives =
        values("cache-control").chain(values("pragma")).flat_map(|list| list.split(','));
    directives.map(allowed).fold(FRESH_FOR, Duration::min)
}

impl Copies {
    pub fn of_user() -> Option<Self> {
        let folder =
            |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let caches = folder("XDG_CACHE_HOME")
            .or_else(|| folder("LOCALAPPDATA"))
            .or_else(|| Some(folder("HOME")?.join(".cache")))?;
        Some(Self(caches.join("obelus")))
    }

    fn path(&self, url: &Url) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        url.hash(&mut hasher);
        self.0.join(format!("{:016x}", hasher.finish()))
    }

    pub fn keep(&self, url: &Url, (last, bytes): &Fetched, lifetime: Duration) {
        let write = || -> io::Result<()> {
            std::fs::create_dir_all(&self.0)?;
            let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
            file.write_all(format!("{url}\n{}\n{last}\n", lifetime.as_secs()).as_bytes())?;
            file.write_all(bytes)?;
            file.persist(self.path(url))?;
            Ok(())
        };
        if !lifetime.is_zero() && !is_web_page(bytes) {
            // A cache that cannot be written costs only time.
            let _ = write();
        }
    }

    pub fn recall(&self, url: &Url) -> Option<Fetched> {
        let path = self.path(url);
        let age = path.metadata().ok()?.modified().ok()?.elapsed().ok()?;
        let content = std::fs::read(path).ok()?;
        let mut parts = content.splitn(4, |&byte| byte == b'\n');
        let mut line = || str::from_utf8(parts.next()?).ok();
        let (asked, lifetime, last) = (line()?, line()?.parse().ok()?, Url::parse(line()?).ok()?);
        let is_good = asked == url.as_str() && age < Duration::from_secs(lifetime);
        is_good.then_some((last, parts.next()?.to_vec()))
    }
}

/// A server under maintenance, or the gate of a guest network, answers with a page in place of what was asked for.
fn is_web_page(bytes: &[u8]) -> bool {
    let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    [&b"<!doctype html"[..], b"<html"]
        .iter()
        .any(|start| text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)))
}
