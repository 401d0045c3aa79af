//! The way to supply files from somewhere other than the disk.

use std::io;

/// Supplies what rules and documents name: includes, code lists, DTDs and entities.
///
/// It is asked before the disk, and no limit on folders applies to what it answers. It is never asked for what an
/// untrusted document names.
///
/// ```
/// use obelus::{Loader, Request, Rules};
///
/// struct Currencies;
///
/// impl Loader for Currencies {
///     fn load(&self, request: &Request) -> std::io::Result<Option<Vec<u8>>> {
///         Ok((request.url == "urn:codes").then(|| b"<codes><code>EUR</code></codes>".to_vec()))
///     }
/// }
///
/// let pack = "{name: prices, rules: [{id: known, context: price, assert: \"@in = doc('urn:codes')//code\"}]}";
/// let rules = Rules::builder().text("pack.yaml", pack).loader(Currencies).build()?;
/// assert!(rules.validate_bytes("a.xml", "<price in='EUR'/>").is_valid());
/// assert!(!rules.validate_bytes("b.xml", "<price in='EURO'/>").is_valid());
/// # Ok::<(), obelus::Error>(())
/// ```
pub trait Loader: Send + Sync {
    /// The bytes at an address, or `None` to leave the request to Obelus.
    fn load(&self, request: &Request) -> io::Result<Option<Vec<u8>>>;
}

/// What a [`Loader`] is asked for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The absolute address, such as `file:///edition/people.xml`.
    pub url: &'a str,
    /// The public identifier of a DTD or an entity.
    pub public_id: Option<&'a str>,
    /// Whether the rules spell the address out. If they do not, a document may have chosen it.
    pub is_literal: bool,
}
