//! Resolves the addresses that expressions name, and loads documents through the host.

use std::sync::Arc;

use obelus_xml::{Document, LoadError, NamedBy, Node, ParseOptions, Request, Url};

use super::Run;
use crate::host::Shared;

use crate::{Error, Result, Statics};

/// A document that the run has loaded.
#[derive(Clone, Copy)]
pub(super) struct Loaded<'a> {
    pub document: &'a Document,
    /// Whether the rules have used it, and not only asked whether it exists.
    is_used: bool,
}

impl Statics {
    /// The addresses that a reference may mean, in the order in which they are tried.
    pub fn resolve(&self, reference: &str) -> std::result::Result<Vec<Url>, url::ParseError> {
        let first = Url::options().base_url(self.base.as_deref()).parse(reference)?;
        let second = self
            .second_base
            .as_ref()
            .and_then(|base| base.join(reference).ok())
            .filter(|second| *second != first);
        Ok([first].into_iter().chain(second).collect())
    }
}

impl<'a> Run<'a> {
    /// The result of `read` for the first address that exists; otherwise, its failure for the first.
    pub fn read_first<T>(
        addresses: &[Url],
        mut read: impl FnMut(&Url) -> std::result::Result<T, LoadError>,
    ) -> std::result::Result<T, LoadError> {
        let mut first_failure = None;
        for url in addresses {
            match read(url) {
                Err(error @ LoadError::NotFound(_)) => drop(first_failure.get_or_insert(error)),
                result => return result,
            }
        }
        Err(first_failure.unwrap_or_else(|| LoadError::NotFound("there is no address".into())))
    }

    /// What `fn:doc` gives for a reference.
    pub fn document(
        &self,
        reference: &str,
        statics: &Statics,
        named_by: NamedBy,
    ) -> Result<Node<'a>> {
        let addresses = statics.resolve(reference).map_err(|fault| {
            let code = if fault == url::ParseError::RelativeUrlWithoutBase {
                "FODC0002"
            } else {
                "FODC0005"
            };
            Error::new(code, format!("`{reference}` is no usable address: {fault}"))
        })?;
        Self::read_first(&addresses, |url| self.load(url, named_by))
            .map_err(|error| Error::new("FODC0002", error.to_string()))
    }

    /// The document at an address, less its fragment. It is the same tree each time, and its gaps are the run's.
    pub fn load(&self, url: &Url, named_by: NamedBy) -> std::result::Result<Node<'a>, LoadError> {
        self.fetch(url, named_by, true)
    }

    /// As `load`, for a look at whether the document is there, which its gaps do not bear on.
    pub(crate) fn probe(
        &self,
        url: &Url,
        named_by: NamedBy,
    ) -> std::result::Result<Node<'a>, LoadError> {
        self.fetch(url, named_by, false)
    }

    fn fetch(
        &self,
        url: &Url,
        named_by: NamedBy,
        is_used: bool,
    ) -> std::result::Result<Node<'a>, LoadError> {
        let mut url = url.clone();
        url.set_fragment(None);
        if let Some(own) = self.own_document().filter(|own| own.url() == Some(&url)) {
            self.has_loaded_itself.set(true);
            return Ok(own.root());
        }
        let request = Request { url: &url, public_id: None, named_by };
        self.host.loader.permit(&request)?;
        let known = self.loaded.borrow().get(&url).copied();
        let document = match known {
            Some(known) if known.is_used || !is_used => return Ok(known.document.root()),
            Some(known) => known.document,
            None => self.parse(&request)?,
        };
        if is_used {
            self.add_gaps(document.gaps());
        }
        self.loaded.borrow_mut().insert(url, Loaded { document, is_used });
        Ok(document.root())
    }

    fn parse(&self, request: &Request) -> std::result::Result<&'a Document, LoadError> {
        let (host, is_literal) = (self.host, request.named_by == NamedBy::Rules);
        let options = ParseOptions {
            attribute_defaults: true,
            parallel: false,
            deadline: host.deadline,
            loader: host.loader,
            named_by: if is_literal { NamedBy::Rules } else { NamedBy::Document },
            xinclude: host.xinclude,
            dtds: Some(&host.cache.dtds),
        };
        let (document, is_shared) =
            host.cache.document(request.url, host.xinclude, is_literal, || {
                Document::parse(host.loader.load(request)?.into(), &options)
                    .map_err(|error| LoadError::Failed(error.to_string()))
            })?;
        Ok(self.hold(self.stripped(document, is_shared), is_shared))
    }

    /// A loaded document as the program sees it. The copy of a shared one is shared too.
    fn stripped(&self, document: Arc<Document>, is_shared: bool) -> Arc<Document> {
        let Some(rules) = &self.program.space_rules else { return document };
        let (cache, key) = (self.host.cache, (rules.id, document.serial()));
        let stripped = cache.table(key).or_else(|| {
            let copy: Shared = Arc::new(rules.strip(&document)?.0);
            Some(if is_shared { cache.share(key, copy) } else { copy })
        });
        stripped.and_then(|copy| copy.downcast().ok()).unwrap_or(document)
    }
}
