//! Fetches an address, within limits.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use obelus_xml::{Deadline, LoadError, Url, decode_text};
use ureq::Body;
use ureq::http::Response;

use super::cache::{self, Copies};
use super::{Fetched, proxy, tls};
use crate::access::{files, text};
use crate::support::lock;

const TIME_LIMIT: Duration = Duration::from_secs(30);
const SIZE_LIMIT: u64 = 64 << 20;
const REDIRECTS: u32 = 5;

pub struct Network {
    copies: Option<Copies>,
    time_limit: Duration,
    size_limit: u64,
    /// A lock for each address, so that a batch fetches it once, and waits for a dead server once.
    failures: Mutex<HashMap<Url, Arc<Mutex<Option<LoadError>>>>>,
}

impl Network {
    pub fn new() -> Self {
        Self {
            copies: Copies::of_user(),
            time_limit: TIME_LIMIT,
            size_limit: SIZE_LIMIT,
            failures: Mutex::default(),
        }
    }

    /// Neither reads nor writes the cache on disk.
    pub fn without_copies(self) -> Self {
        Self { copies: None, ..self }
    }

    pub fn forget_failures(&self) {
        lock(&self.failures).clear();
    }

    pub fn fetch(&self, url: &Url, deadline: Deadline) -> Result<Fetched, LoadError> {
        let slot = lock(&self.failures).entry(url.clone()).or_default().clone();
        let mut failure = lock(&slot);
        if let Some(failure) = &*failure {
            return Err(failure.clone());
        }
        if let Some(fetched) = self.copies.as_ref().and_then(|copies| copies.recall(url)) {
            return Ok(fetched);
        }
        let own_end = Instant::now() + self.time_limit;
        match self.download(url, deadline.at.map_or(own_end, |end| end.min(own_end))) {
            Ok((fetched, lifetime)) => {
                self.copies.iter().for_each(|copies| copies.keep(url, &fetched, lifetime));
                Ok(fetched)
            }
            // The next document has time of its own, so this is not held against the address.
            Err(ureq::Error::Timeout(_)) if deadline.at.is_some_and(|end| end < own_end) => {
                let cause = format!("the limit of {} is exceeded", Deadline::LIMIT);
                Err(LoadError::Failed(format!("cannot fetch {url}: {cause}")))
            }
            Err(error) => Err(failure.insert(self.explain(url, error)).clone()),
        }
    }

    /// What an address holds, and for how long a copy may be used. Each redirect may need another proxy.
    fn download(&self, url: &Url, end: Instant) -> Result<(Fetched, Duration), ureq::Error> {
        let (mut url, mut lifetime) = (url.clone(), Duration::MAX);
        for _ in 0..=REDIRECTS {
            let mut response = get(&url, end)?;
            lifetime = lifetime.min(cache::lifetime(response.headers()));
            if !response.status().is_redirection() {
                let bytes =
                    response.body_mut().with_config().limit(self.size_limit).read_to_vec()?;
                return Ok(((url, decoded(bytes, response.body().charset())?), lifetime));
            }
            url = redirected(&url, &response)?;
        }
        Err(ureq::Error::TooManyRedirects)
    }

    fn explain(&self, url: &Url, error: ureq::Error) -> LoadError {
        let cause = match error {
            ureq::Error::StatusCode(status @ (404 | 410)) => {
                let message = format!("cannot fetch {url}: the server answers {status}");
                return LoadError::NotFound(message);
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
            ureq::Error::Io(error) => files::cause(&error),
            other => other.to_string(),
        };
        LoadError::Failed(format!("cannot fetch {url}: {cause}"))
    }
}

pub(super) fn failure(cause: impl Into<String>) -> ureq::Error {
    std::io::Error::other(cause.into()).into()
}

fn get(url: &Url, end: Instant) -> Result<Response<Body>, ureq::Error> {
    let mut config = ureq::Agent::config_builder()
        .timeout_global(Some(end.saturating_duration_since(Instant::now())))
        .max_redirects(0)
        .user_agent(concat!("obelus/", env!("CARGO_PKG_VERSION")));
    let proxy = proxy::choose(url, |name| std::env::var(name).ok())?;
    if url.scheme() == "https" || proxy.as_ref().is_some_and(|proxy| proxy.scheme() == "https") {
        config = config.tls_config(tls::config()?);
    }
    proxy::agent(config, url, proxy)?.get(url.as_str()).call()
}

fn redirected(from: &Url, response: &Response<Body>) -> Result<Url, ureq::Error> {
    let location = response.headers().get("location").and_then(|value| value.to_str().ok());
    let target = location.and_then(|location| from.join(location).ok());
    let target = target.ok_or(ureq::Error::StatusCode(response.status().as_u16()))?;
    if target.scheme() == "https" || target.scheme() == from.scheme() {
        Ok(target)
    } else {
        Err(failure(format!("it redirects to {target}, which is less safe")))
    }
}

/// A byte-order mark outweighs the `charset` of the answer, and that outweighs the XML declaration (RFC 7303, 3.2).
fn decoded(bytes: Vec<u8>, charset: Option<&str>) -> Result<Vec<u8>, ureq::Error> {
    let Some(charset) = charset.map(|label| label.trim_matches('"')) else { return Ok(bytes) };
    let text = decode_text(bytes, Some(charset)).map_err(|error| failure(error.to_string()))?;
    Ok(text::as_utf8(format!("\u{FEFF}{text}")))
}

#[cfg(test)]
#[path = "tests.rs"]
mod tests;
