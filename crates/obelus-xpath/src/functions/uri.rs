//! Functions on URIs (F&O 6). They follow RFC 3986 to the letter, and normalise nothing.

use std::fmt::Write;

use super::{Builtin, Call};
use crate::atomic::{Atomic, quoted};
use crate::expr::Needs;
use crate::value::Sequence;
use crate::{Error, Result, limits};

library![
    Builtin::needing(
        Needs::STATICS,
        "resolve-uri(xs:string?; xs:string=) as xs:anyURI?",
        resolve_uri
    ),
    Builtin::new("encode-for-uri(xs:string?) as xs:string", |call| {
        escaped(call, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
    }),
    Builtin::new("iri-to-uri(xs:string?) as xs:string", |call| {
        escaped(call, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte))
    }),
    Builtin::new("escape-html-uri(xs:string?) as xs:string", |call| escaped(call, is_printable)),
];

pub(super) fn is_printable(byte: u8) -> bool {
    (b' '..=b'~').contains(&byte)
}

/// Writes `%XX` for each byte that is not kept.
pub(super) fn escape(text: &str, keeps: impl Fn(u8) -> bool) -> String {
    let mut out = String::with_capacity(text.len());
    for byte in text.bytes() {
        if keeps(byte) { out.push(byte.into()) } else { _ = write!(out, "%{byte:02X}") }
    }
    out
}

pub(super) fn escaped<'a>(call: &Call<'_, 'a>, keeps: impl Fn(u8) -> bool) -> Result<Sequence<'a>> {
    let text = escape(call.str(0), keeps);
    limits::check_string_length(text.len()).map(|()| text.into())
}

/// The parts of a reference, each with its punctuation, or empty.
#[derive(Clone, Copy)]
struct Reference<'t> {
    scheme: &'t str,
    authority: &'t str,
    path: &'t str,
    query: &'t str,
    fragment: &'t str,
}

impl<'t> Reference<'t> {
    /// Spaces and other characters pass, as in a LEIRI; broken escapes and schemes do not.
    fn parse(text: &'t str) -> Result<Self> {
        let cut = |text: &'t str, sign: char| text.split_at(text.find(sign).unwrap_or(text.len()));
        let (rest, fragment) = cut(text, '#');
        let (rest, query) = cut(rest, '?');
        let (scheme, rest) = rest.split_at(cut(rest, '/').0.find(':').map_or(0, |colon| colon + 1));
        let (authority, path) =
            rest.split_at(rest.strip_prefix("//").map_or(0, |host| cut(host, '/').0.len() + 2));
        let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.:".contains(&byte));
        let is_escape =
            |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
        if (scheme.is_empty() || is_scheme)
            && text.split('%').skip(1).all(is_escape)
            && fragment.rfind('#') < Some(1)
        {
            Ok(Self { scheme, authority, path, query, fragment })
        } else {
            Err(Error::new("FORG0002", format!("{} is not a valid URI", quoted(text))))
        }
    }

    /// RFC 3986, 5.2.2, for a reference without a scheme.
    fn against(self, base: Self) -> String {
        let (authority, path, query) = if !self.authority.is_empty() {
            (self.authority, without_dots(self.path), self.query)
        } else if self.path.is_empty() {
            (
                base.authority,
                base.path.into(),
                if self.query.is_empty() { base.query } else { self.query },
            )
        } else {
            let folder = base.path.rfind('/').map_or("/", |slash| &base.path[..=slash]);
            let folder = if self.path.starts_with('/') { "" } else { folder };
            (base.authority, without_dots(&[folder, self.path].concat()), self.query)
        };
        [base.scheme, authority, &path, query, self.fragment].concat()
    }
}

pub(super) fn is_reference(text: &str) -> bool {
    Reference::parse(text).is_ok()
}

/// RFC 3986, 5.2.4.
fn without_dots(path: &str) -> String {
    let mut segments = Vec::new();
    for segment in path.split('/') {
        match segment {
            ".." => segments.truncate((segments.len().max(2)) - 1),
            "." => {}
            _ => segments.push(segment),
        }
    }
    segments.extend((path.ends_with("/.") || path.ends_with("/..")).then_some(""));
    segments.join("/")
}

fn resolve_uri<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(text) = call.text(0) else { return Ok(Sequence::Empty) };
    let reference = Reference::parse(text)?;
    if !reference.scheme.is_empty() {
        return Ok(Atomic::uri(text.clone()).into());
    }
    let base_text = call.text(1).map(|base| base.as_str()).or(call
        .statics()
        .base
        .as_ref()
        .map(|base| base.as_str()));
    let base_text = base_text
        .ok_or_else(|| Error::new("FONS0005", "there is no base URI to resolve against"))?;
    let base = Reference::parse(base_text)?;
    let is_hierarchical = !base.authority.is_empty() || base.path.contains('/');
    if base.scheme.is_empty() || !is_hierarchical || !base.fragment.is_empty() {
        let message = format!(
            "the base {} is not an absolute, hierarchical URI without a fragment",
            quoted(base_text)
        );
        return Err(Error::new("FORG0002", message));
    }
    Ok(Atomic::uri(reference.against(base)).into())
}
