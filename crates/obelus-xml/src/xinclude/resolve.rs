//! Reads the attributes of one include element, and adds the tree or the text that they name.

use std::rc::Rc;

use url::Url;

use super::fixup::Surroundings;
use super::{Includer, Result, error, pointer};
use crate::chars::is_xml_char;
use crate::parse::parse_alone;
use crate::{Document, Gap, LoadError, Node, ParseOptions, Request, Resource, decode_text, gaps};

impl Includer<'_> {
    /// Adds what an include points at. The inner error is a resource error, for which there may be a fallback.
    pub(super) fn resolve(
        &mut self,
        document: &Rc<Document>,
        element: Node,
        around: &Surroundings,
    ) -> Result<std::result::Result<(), LoadError>> {
        let attribute = |name| element.plain_attribute(name).map(Node::value);
        let (href, fragment) = (attribute("href").unwrap_or(""), attribute("fragid"));
        // XInclude 1.1 adds `fragid`, and media types in `parse`.
        let pointer = attribute("xpointer");
        let is_text = match attribute("parse") {
            None | Some("xml" | "application/xml" | "text/xml") => false,
            Some(media_type) if media_type.ends_with("+xml") => false,
            Some("text" | "text/plain") if pointer.is_none() => true,
            Some("text" | "text/plain") => {
                return Err(error(element, "an include of text may not have an xpointer"));
            }
            Some(other) => {
                return Err(error(
                    element,
                    format!("parse=\"{other}\" is neither \"xml\" nor \"text\""),
                ));
            }
        };
        let pointer = pointer.or(fragment);
        if attribute("set-xml-id").is_some() {
            let ignored =
                error(element, "set-xml-id is not supported, so the included element keeps its id");
            self.gaps.push(Gap::new(gaps::UNRESOLVED_XINCLUDE, ignored));
        }
        if href.contains('#') {
            return Err(error(element, "the href of an include may not have a fragment").with_hint(
                "put an id into the xpointer attribute; write '#' in the name of a file as \"%23\"",
            ));
        }
        if href.is_empty() && pointer.is_none() && !is_text {
            return Err(error(element, "an include needs an href or an xpointer"));
        }
        let base = element.base_uri().and_then(|base| Url::parse(&base).ok());
        let url = Url::options().base_url(base.as_ref()).parse(href);

        let target = match url {
            _ if href.is_empty() && !is_text => document.clone(),
            Err(_) => {
                return Ok(Err(LoadError::NotFound(format!(
                    "\"{href}\" does not resolve to an address"
                ))));
            }
            Ok(url) if !is_text && self.documents.contains_key(&url) => {
                self.documents[&url].clone()
            }
            Ok(url) => {
                let request =
                    Request { url: &url, public_id: None, named_by: self.options.named_by };
                let resource = match self.options.loader.load(&request) {
                    Ok(resource) => resource,
                    Err(cause) => return Ok(Err(cause)),
                };
                if is_text {
                    return self.text(element, resource).map(Ok);
                }
                let target = Rc::new(parse_alone(
                    resource.into(),
                    &ParseOptions { parallel: false, ..*self.options },
                )?);
                self.adopt(&target);
                self.documents.insert(url, target.clone());
                target
            }
        };
        let Some(pointer) = pointer else { return self.copy(&target, 0, around).map(Ok) };
        // A step of a pointer walks as many siblings as its number says.
        let steps = pointer.split(['/', ')']).filter_map(|step| step.parse::<u32>().ok());
        self.spend(element, steps.map(|step| step.min(target.node_count()) as usize / 4).sum())?;
        match pointer::follow(pointer, &target).map_err(|message| error(element, message))? {
            Some(node) => self.copy(&target, node.id(), around).map(Ok),
            None => Ok(Err(LoadError::NotFound(format!(
                "\"{pointer}\" points at nothing in {}",
                target.source().name()
            )))),
        }
    }

    fn text(&mut self, element: Node, resource: Resource) -> Result<()> {
        let fail =
            |cause: String| error(element, format!("{} was not included: {cause}", resource.name));
        let encoding = element.plain_attribute("encoding").map(Node::value);
        let text =
            decode_text(resource.bytes, encoding).map_err(|cause| fail(cause.to_string()))?;
        if let Some(c) = text.chars().find(|&c| !is_xml_char(c)) {
            return Err(fail(format!("the character U+{:04X} is not allowed in XML", c as u32)));
        }
        self.earn(&text);
        let text = match element.plain_attribute("fragid") {
            Some(fragment) => pointer::text_fragment(fragment.value(), &text).map_err(fail)?,
            None => &text,
        };
        self.allowance.spend(text.len(), "includes").map_err(fail)?;
        self.place_at(element)
            .and_then(|()| self.tree.text(text))
            .map_err(|cause| fail(cause.to_string()))
    }
}
