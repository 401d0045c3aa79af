//! The files of a schema, each parsed once.

use std::cell::OnceCell;
use std::sync::Arc;

use foldhash::HashMap;
use memchr::memmem;
use obelus_relaxng::compact;
use obelus_xml::{
    Document, DtdCache, Input, LoadError, Loader, Name, NamedBy, Node, NodeId, ParseOptions,
    Request, Url, XmlError,
};

use super::vocabulary::Kind;
use super::{Reader, problem};
use crate::Problem;

pub struct File {
    pub document: Arc<Document>,
    url: Option<Arc<Url>>,
    /// Whether every node has `url` as its base URI.
    has_one_base: bool,
    ids: OnceCell<HashMap<String, NodeId>>,
}

impl File {
    fn new(document: Arc<Document>) -> Self {
        let has_one_base = document.sources().count() == 1
            && memmem::find(document.source().text().as_bytes(), b"xml:base").is_none();
        let url = document.url().cloned().map(Arc::new);
        Self { document, url, has_one_base, ids: OnceCell::new() }
    }

    pub fn root(&self) -> Node<'_> {
        self.document.root_element().unwrap_or(self.document.root())
    }

    pub fn base_of(&self, node: Node) -> Option<Arc<Url>> {
        if self.has_one_base {
            self.url.clone()
        } else {
            Url::parse(&node.base_uri()?).ok().map(Arc::new)
        }
    }

    /// The first element with this `id` or `xml:id`. Those of Schematron come before foreign ones.
    pub fn element_by_id(&self, id: &str) -> Option<Node<'_>> {
        let ids = self.ids.get_or_init(|| {
            let mut elements: Vec<_> =
                self.document.root().descendants().filter(|node| node.is_element()).collect();
            elements.sort_by_key(|&element| Kind::of(element) == Kind::Foreign);
            let mut ids = HashMap::default();
            for element in elements {
                for attribute in [element.plain_attribute("id"), element.attribute(Name::XML_ID)]
                    .into_iter()
                    .flatten()
                {
                    ids.entry(attribute.value().trim().to_owned()).or_insert(element.id());
                }
            }
            ids
        });
        ids.get(id).map(|&id| self.document.node(id))
    }
}

pub struct Files<'a> {
    store: &'a boxcar::Vec<File>,
    by_url: HashMap<Url, &'a File>,
    /// The trees that were parsed elsewhere, by their serials.
    shared: HashMap<u64, &'a File>,
    options: ParseOptions<'a>,
    /// The files from which elements were taken without their root.
    pub excerpted: Vec<&'a File>,
    /// By the serial of its tree, the attribute that first named each file.
    pub links: HashMap<u64, Node<'a>>,
}

impl<'a> Files<'a> {
    pub fn new(store: &'a boxcar::Vec<File>, loader: &'a dyn Loader, dtds: &'a DtdCache) -> Self {
        // An XInclude that stayed in place would pass for a foreign element, and its rules would not run.
        let options = ParseOptions {
            loader,
            named_by: NamedBy::Rules,
            xinclude: true,
            dtds: Some(dtds),
            ..ParseOptions::default()
        };
        Self {
            store,
            by_url: HashMap::default(),
            shared: HashMap::default(),
            options,
            excerpted: Vec::new(),
            links: HashMap::default(),
        }
    }

    /// Whether the file at an address has been read and kept.
    pub fn has(&self, url: &Url) -> bool {
        self.by_url.contains_key(url)
    }

    /// The file of a tree that is already parsed.
    pub fn share(&mut self, document: &Arc<Document>) -> &'a File {
        let store = self.store;
        self.shared
            .entry(document.serial())
            .or_insert_with(|| &store[store.push(File::new(document.clone()))])
    }
}

/// Why a file that another one names is not at hand.
pub enum Unread {
    Absent(Problem),
    IllFormed(Problem),
}

impl Unread {
    pub fn into_problem(self) -> Problem {
        let (Self::Absent(problem) | Self::IllFormed(problem)) = self;
        problem
    }
}

impl<'a> Reader<'a> {
    /// Parses the file that the user gave.
    pub(super) fn entry(&mut self, input: Input) -> Option<&'a File> {
        if let Some(translated) = compact_grammar(&input) {
            let document = translated.map_err(|mistake| self.errors.add(mistake)).ok()?;
            return Some(self.adopt(document, None));
        }
        match self.parse(input) {
            Ok(document) => Some(self.adopt(document, None)),
            Err(error) => {
                self.errors.add(error.into());
                None
            }
        }
    }

    fn parse(&mut self, input: Input) -> Result<Document, XmlError> {
        let document = Document::parse(input, &self.files.options)?;
        document.warnings().iter().for_each(|warning| self.notes.add(warning.clone().into()));
        document.gaps().iter().for_each(|gap| self.gaps.add(gap.kind, gap.problem.clone()));
        Ok(document)
    }

    fn adopt(&mut self, document: Document, requested: Option<Url>) -> &'a File {
        let store = self.files.store;
        let file = &store[store.push(File::new(document.into()))];
        self.files
            .by_url
            .extend(requested.or_else(|| file.document.url().cloned()).map(|url| (url, file)));
        file
    }

    /// The file at `reference`, which is the value of `attribute` without its fragment.
    pub(super) fn load(
        &mut self,
        from: &'a File,
        attribute: Node<'a>,
        reference: &str,
    ) -> Result<&'a File, Unread> {
        if reference.is_empty() {
            return Ok(from);
        }
        let url = self.address(from, attribute, reference)?;
        if let Some(file) = self.files.by_url.get(&url) {
            return Ok(file);
        }
        let document = self.fetch(from, attribute, reference, &url)?;
        Ok(self.adopt_linked(document, url, attribute))
    }

    /// Where a reference leads.
    pub(super) fn address(
        &self,
        from: &File,
        attribute: Node,
        reference: &str,
    ) -> Result<Url, Unread> {
        let base = from.base_of(attribute);
        Url::options().base_url(base.as_deref()).parse(reference).map_err(|cause| {
            let message = format!("\"{reference}\" does not resolve to an address: {cause}");
            Unread::Absent(problem(attribute, message))
        })
    }

    /// Reads and parses the file that a reference leads to.
    pub(super) fn fetch(
        &mut self,
        from: &File,
        attribute: Node,
        reference: &str,
        url: &Url,
    ) -> Result<Document, Unread> {
        let request = Request { url, public_id: None, named_by: NamedBy::Rules };
        let resource = self.files.options.loader.load(&request).map_err(|cause: LoadError| {
            Unread::Absent(problem(attribute, format!("cannot include \"{reference}\": {cause}")))
        })?;
        self.spend(attribute, resource.bytes.len());
        let is_from_grammar = from.root().name().uri() == obelus_relaxng::RELAX_NG;
        let document = if is_from_grammar && compact::is_compact(&resource.bytes) {
            compact::parse(resource.into())
        } else {
            self.parse(resource.into()).map_err(Problem::from)
        };
        document.map_err(Unread::IllFormed)
    }

    /// Keeps the file that an attribute has named.
    pub(super) fn adopt_linked(
        &mut self,
        document: Document,
        url: Url,
        attribute: Node<'a>,
    ) -> &'a File {
        let file = self.adopt(document, Some(url));
        self.files.links.insert(file.document.serial(), attribute);
        file
    }
}

/// The tree of a grammar in the compact syntax, or its mistake. `None` for XML, and for what is merely broken.
fn compact_grammar(input: &Input) -> Option<Result<Document, Problem>> {
    if !compact::is_compact(&input.bytes) {
        return None;
    }
    let translated = compact::parse(input.clone());
    // An empty file and a lone word are grammars by their syntax, but nobody means them so.
    let has_content = |document: &Document| {
        document.root_element().is_some_and(|root| root.children().next().is_some())
    };
    let is_meant = input.name.to_ascii_lowercase().ends_with(".rnc")
        || translated.as_ref().is_ok_and(has_content);
    is_meant.then_some(translated)
}
