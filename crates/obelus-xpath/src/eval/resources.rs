//! Resolves the addresses that expressions name, and loads documents through the host.

use obelus_xml::{Document, LoadError, NamedBy, Node, ParseOptions, Request, Url};

use super::Run;
use crate::value::Item;
use crate::{Error, Result, Statics};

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

    /// The document at an address, less its fragment. It is the same tree each time.
    pub fn load(&self, url: &Url, named_by: NamedBy) -> std::result::Result<Node<'a>, LoadError> {
        let mut url = url.clone();
        url.set_fragment(None);
        if let Some(Item::Node(start)) = &self.start
            && start.document().url() == Some(&url)
        {
            return Ok(start.document().root());
        }
        let request = Request { url: &url, public_id: None, named_by };
        self.host.loader.permit(&request)?;
        if let Some(document) = self.loaded.borrow().get(&url) {
            return Ok(document.root());
        }
        let is_literal = named_by == NamedBy::Rules;
        let (document, is_shared) = self.host.cache.document(&url, is_literal, || {
            let options = ParseOptions {
                attribute_defaults: true,
                parallel: false,
                deadline: self.host.deadline,
                loader: self.host.loader,
                named_by: if is_literal { NamedBy::Rules } else { NamedBy::Document },
                xinclude: false,
                dtds: Some(&self.host.cache.dtds),
            };
            Document::parse(self.host.loader.load(&request)?.into(), &options)
                .map_err(|error| LoadError::Failed(error.to_string()))
        })?;
        let document = self.hold(document, is_shared);
        self.loaded.borrow_mut().insert(url, document);
        Ok(document.root())
    }
}
