//! The lexical form of `xs:anyURI` in XML Schema 1.0: a reference of RFC 2396 and 2732, once the characters
//! that XLink escapes (spaces, and all beyond ASCII) are escaped.

use std::net::Ipv6Addr;

/// What stands before a colon that no `/`, `?` or `#` precedes.
pub fn scheme(text: &str) -> Option<&str> {
    let end = text.bytes().position(|byte| matches!(byte, b':' | b'/' | b'?' | b'#'))?;
    text[end..].starts_with(':').then(|| &text[..end])
}

/// Whether the text is a URI reference.
pub fn is_reference(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_escape = |at: usize| {
        bytes.get(at + 1..at + 3).is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    let hash = memchr::memchr(b'#', bytes);
    if memchr::memrchr(b'#', bytes) != hash || !memchr::memchr_iter(b'%', bytes).all(is_escape) {
        return false;
    }
    let address = &text[..hash.unwrap_or(text.len())];
    let rest = match scheme(address) {
        None => address,
        Some(scheme) if is_scheme(scheme) => match &address[scheme.len() + 1..] {
            hierarchical if hierarchical.starts_with('/') => hierarchical,
            opaque => return !opaque.is_empty(),
        },
        Some(_) => return false,
    };
    if rest == "//" {
        return hash.is_some();
    }
    let Some(bracket) = memchr::memchr2(b'[', b']', rest.as_bytes()) else { return true };
    rest[..bracket].contains('?') || has_numeric_host(rest)
}

fn is_scheme(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
}

/// Whether the only brackets before the query are those around an IPv6 address.
fn has_numeric_host(hierarchical: &str) -> bool {
    let before_query = hierarchical.split('?').next().unwrap_or_default();
    let Some(rest) = before_query.strip_prefix("//") else { return false };
    let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
    let host = authority.rsplit('@').next().unwrap_or_default();
    let Some((address, port)) = host.strip_prefix('[').and_then(|host| host.split_once(']')) else {
        return false;
    };
    let is_port = port.is_empty()
        || port
            .strip_prefix(':')
            .is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    is_port && address.parse::<Ipv6Addr>().is_ok() && !path.contains(['[', ']'])
}
