//! Proxies, as curl takes them from the environment.

use std::net::IpAddr;

use obelus_xml::Url;
use percent_encoding::percent_decode_str;
use ureq::config::{Config, ConfigBuilder};
use ureq::http::Uri;
use ureq::typestate::AgentScope;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Error};

use super::client::failure;

/// curl's port for a proxy that names none.
const DEFAULT_PORT: u16 = 1080;

/// The proxy for an address. `HTTP_PROXY` does not count, since a web server sets it from a header of the request.
pub fn choose(url: &Url, variable: impl Fn(&str) -> Option<String>) -> Result<Option<Url>, Error> {
    let first = |names: &[&'static str]| {
        names.iter().find_map(|name| Some((*name, variable(name).filter(|it| !it.is_empty())?)))
    };
    let names: &[&str] = match url.scheme() {
        "https" => &["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
        _ => &["http_proxy", "all_proxy", "ALL_PROXY"],
    };
    let Some((name, written)) = first(names) else { return Ok(None) };
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let exempt = first(&["no_proxy", "NO_PROXY"]).map(|(_, list)| list).unwrap_or_default();
    let is_this_machine = matches!(host, "localhost" | "127.0.0.1" | "::1");
    if is_this_machine || exempt.split([',', ' ']).any(|entry| covers(entry, host)) {
        return Ok(None);
    }
    let (scheme, rest) = written.split_once("://").unwrap_or(("http", &written));
    let mut proxy = Url::parse(&format!("{scheme}://{rest}"))
        .map_err(|error| failure(format!("{name} is not the address of a proxy: {error}")))?;
    let names_port = rest
        .trim_end_matches('/')
        .rsplit_once(':')
        .is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    if !names_port && proxy.scheme() != "https" {
        let _ = proxy.set_port(Some(DEFAULT_PORT));
    }
    Ok(Some(proxy))
}

/// Whether an entry of `no_proxy` covers a host: `*`, a domain, an address, or a range such as `10.0.0.0/8`.
fn covers(entry: &str, host: &str) -> bool {
    let entry = entry.trim_matches(['.', '[', ']']).to_ascii_lowercase();
    let Ok(address) = host.parse::<IpAddr>() else {
        let host = host.trim_end_matches('.');
        return entry == "*" || host == entry || host.ends_with(&format!(".{entry}"));
    };
    let (start, bits) = entry.split_once('/').unwrap_or((&entry, "128"));
    let shared_bits = match (address, start.parse()) {
        (IpAddr::V4(own), Ok(IpAddr::V4(start))) if own == start => 128,
        (IpAddr::V4(own), Ok(IpAddr::V4(start))) => {
            (own.to_bits() ^ start.to_bits()).leading_zeros()
        }
        (IpAddr::V6(own), Ok(IpAddr::V6(start))) => {
            (own.to_bits() ^ start.to_bits()).leading_zeros()
        }
        _ => return entry == "*",
    };
    bits.parse().is_ok_and(|bits| shared_bits >= bits)
}

/// An agent for one request to `url`.
pub fn agent(
    config: ConfigBuilder<AgentScope>,
    url: &Url,
    proxy: Option<Url>,
) -> Result<Agent, Error> {
    let Some(proxy) = proxy else { return Ok(config.proxy(None).build().new_agent()) };
    if url.scheme() != "http" || proxy.scheme() != "http" {
        return Ok(config.proxy(Some(ureq::Proxy::new(proxy.as_str())?)).build().new_agent());
    }
    // ureq would ask for a tunnel, which most proxies grant only for https.
    let forward =
        Forward { origin: url.origin().ascii_serialization(), header: authorization(&proxy) };
    let address = proxy.origin().ascii_serialization().parse().map_err(ureq::http::Error::from)?;
    let connector = DefaultConnector::new().chain(forward);
    Ok(Agent::with_parts(config.proxy(None).build(), connector, Always(address)))
}

fn authorization(proxy: &Url) -> String {
    use base64::Engine;
    if proxy.username().is_empty() {
        return String::new();
    }
    let written = format!("{}:{}", proxy.username(), proxy.password().unwrap_or_default());
    let credentials: Vec<u8> = percent_decode_str(&written).collect();
    format!(
        "Proxy-Authorization: Basic {}\r\n",
        base64::prelude::BASE64_STANDARD.encode(credentials)
    )
}

/// Resolves every address to the proxy's.
#[derive(Debug)]
struct Always(Uri);

impl Resolver for Always {
    fn resolve(
        &self,
        _: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, Error> {
        DefaultResolver::default().resolve(&self.0, config, timeout)
    }
}

/// What makes a request one to a proxy: the whole address in its first line (RFC 9112, 3.2.2), and credentials.
#[derive(Clone, Debug)]
struct Forward {
    origin: String,
    header: String,
}

impl<T: Transport> Connector<T> for Forward {
    type Out = Forwarding<T>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        chained: Option<T>,
    ) -> Result<Option<Self::Out>, Error> {
        Ok(chained.map(|inner| Forwarding { inner, pending: Some(self.clone()) }))
    }
}

#[derive(Debug)]
struct Forwarding<T> {
    inner: T,
    /// None once the first line has gone out.
    pending: Option<Forward>,
}

impl<T: Transport> Transport for Forwarding<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let Some(Forward { origin, header }) = self.pending.take() else {
            return self.inner.transmit_output(amount, timeout);
        };
        let output = self.inner.buffers().output();
        let head = String::from_utf8_lossy(&output[..amount])
            .replacen(" /", &format!(" {origin}/"), 1)
            .replacen("\r\n", &format!("\r\n{header}"), 1);
        let room =
            output.get_mut(..head.len()).ok_or_else(|| failure("the address is too long"))?;
        room.copy_from_slice(head.as_bytes());
        self.inner.transmit_output(head.len(), timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, environment: &str) -> Option<String> {
        let variable = |name: &str| {
            let mut pairs = environment.split(' ').filter_map(|pair| pair.split_once('='));
            pairs.find(|(known, _)| *known == name).map(|(_, value)| value.to_owned())
        };
        choose(&Url::parse(url).unwrap(), variable).unwrap().map(String::from)
    }

    #[test]
    fn each_scheme_has_its_own_variable() {
        let all = "ALL_PROXY=socks5://s:1 http_proxy=p HTTPS_PROXY=http://q:80";
        assert_eq!(chosen("http://a.test/", all).as_deref(), Some("http://p:1080/"));
        assert_eq!(chosen("https://a.test/", all).as_deref(), Some("http://q/"));
        assert_eq!(
            chosen("https://a.test/", "ALL_PROXY=socks5://s:1").as_deref(),
            Some("socks5://s:1")
        );
        assert_eq!(chosen("http://a.test/", "https_proxy=p HTTP_PROXY=p"), None);
    }

    #[test]
    fn no_proxy_takes_domains_addresses_and_ranges() {
        let environment = "http_proxy=p no_proxy=.a.test,192.0.2.0/25,198.51.100.1";
        let is_direct = |host| chosen(&format!("http://{host}/"), environment).is_none();
        assert!(["a.test", "b.a.test", "192.0.2.127", "198.51.100.1"].into_iter().all(is_direct));
        assert!(!["ba.test", "192.0.2.128", "198.51.100.2"].into_iter().any(is_direct));
    }
}
