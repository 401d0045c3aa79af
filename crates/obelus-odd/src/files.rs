//! The files of an ODD and of its sources, each parsed once.

use std::sync::Arc;

use foldhash::HashMap;
use memchr::memmem;
use obelus_schematron::gaps::UNREAD_RULES;
use obelus_schematron::model::Markup;
use obelus_xml::{
    Document, DtdCache, Gap, Input, LoadError, Loader, NamedBy, Node, ParseOptions, Problem,
    Request, Url, XmlError,
};

use crate::remarks::Remarks;
use crate::tei::{TEI, outermost, problem, tag};

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

/// Whether the root element is in TEI's namespace, whatever the file is called.
pub fn is_odd(input: &Input, loader: &dyn Loader) -> bool {
    let options = ParseOptions { loader, named_by: NamedBy::Rules, ..ParseOptions::default() };
    // Such files are too large to be parsed just for this.
    match plain_root(&input.bytes) {
        Some(b"schema" | b"grammar") => false,
        Some(b"TEI") => memmem::find(&input.bytes, TEI.as_bytes()).is_some(),
        _ => Document::parse(input.clone(), &options).is_ok_and(|document| {
            document.root_element().is_some_and(|root| root.name().uri() == TEI)
        }),
    }
}

/// The local name of the root element, if the file is like ASCII and has no DOCTYPE.
fn plain_root(mut bytes: &[u8]) -> Option<&[u8]> {
    loop {
        bytes = &bytes[memchr::memchr(b'<', bytes)? + 1..];
        let end: &[u8] = match bytes {
            [b'?', ..] => b"?>",
            [b'!', b'-', b'-', ..] => b"-->",
            _ => {
                return bytes
                    .split(|&byte| byte <= b' ' || byte == b'>')
                    .next()?
                    .rsplit(|&byte| byte == b':')
                    .next();
            }
        };
        bytes = &bytes[memmem::find(bytes, end)?..];
    }
}

/// Keeps the trees alive while specifications point into them.
#[derive(Default)]
pub struct Store {
    documents: boxcar::Vec<Arc<Document>>,
    dtds: DtdCache,
}

pub struct Files<'a> {
    store: &'a Store,
    options: ParseOptions<'a>,
    by_url: HashMap<Url, Node<'a>>,
    by_serial: HashMap<u64, &'a Arc<Document>>,
}

impl<'a> Files<'a> {
    pub fn new(store: &'a Store, loader: &'a dyn Loader) -> Self {
        let options = ParseOptions {
            loader,
            named_by: NamedBy::Rules,
            xinclude: true,
            dtds: Some(&store.dtds),
            ..ParseOptions::default()
        };
        Self { store, options, by_url: HashMap::default(), by_serial: HashMap::default() }
    }

    /// Parses a file, and gives its document node.
    pub fn parse(&mut self, input: Input, remarks: &mut Remarks) -> Result<Node<'a>, Problem> {
        let has_includes = memmem::find(&input.bytes, XINCLUDE.as_bytes()).is_some();
        let spare = has_includes.then(|| input.clone());
        let document = match (Document::parse(input, &self.options), spare) {
            (Ok(document), _) => {
                remarks.gaps.extend_from_slice(document.gaps());
                document
            }
            (Err(error), Some(input)) => self.without_includes(input, error, remarks)?,
            (Err(error), None) => return Err(error.into()),
        };
        remarks.notes.extend(document.warnings().iter().cloned().map(Problem::from));
        let documents = &self.store.documents;
        let document = &documents[documents.push(Arc::new(document))];
        self.by_url.extend(document.url().map(|url| (url.clone(), document.root())));
        self.by_serial.insert(document.serial(), document);
        Ok(document.root())
    }

    /// An ODD is also prose, and may include chapters and examples that are not at hand.
    fn without_includes(
        &self,
        input: Input,
        error: XmlError,
        remarks: &mut Remarks,
    ) -> Result<Document, XmlError> {
        let plain = Document::parse(input, &ParseOptions { xinclude: false, ..self.options })?;
        let is_specification = |node: Node| tag(node).ends_with("Spec") || tag(node) == "specGrp";
        let is_needed = |include: &Node| {
            let mut around = include.ancestors_or_self();
            around
                .find(|&node| is_specification(node) || matches!(tag(node), "exemplum" | "remarks"))
                .is_some_and(is_specification)
        };
        let includes = outermost(plain.root(), |node| node.name().uri() == XINCLUDE);
        if includes.iter().any(is_needed) || outermost(plain.root(), is_specification).is_empty() {
            return Err(error);
        }
        let message =
            format!("no XInclude of this ODD was followed, since one fails: {}", error.message);
        remarks.gaps.push(Gap::new(UNREAD_RULES, XmlError { message, hint: None, ..error }));
        Ok(plain)
    }

    /// The document node of the file at an address. The inner error is for a file that cannot be had.
    pub fn load(
        &mut self,
        url: &Url,
        remarks: &mut Remarks,
    ) -> Result<Result<Node<'a>, LoadError>, Problem> {
        let mut url = url.clone();
        url.set_fragment(None);
        if let Some(&known) = self.by_url.get(&url) {
            return Ok(Ok(known));
        }
        let request = Request { url: &url, public_id: None, named_by: NamedBy::Rules };
        let resource = match self.options.loader.load(&request) {
            Ok(resource) => resource,
            Err(cause) => return Ok(Err(cause)),
        };
        let root = self.parse(resource.into(), remarks)?;
        self.by_url.insert(url, root);
        Ok(Ok(root))
    }

    /// A node in the form in which it outlives the reading.
    pub fn markup(&self, node: Node) -> Markup {
        let document = self.by_serial[&node.document().serial()].clone();
        Markup { document, id: node.id(), parameters: None }
    }
}

/// The address in an attribute.
pub fn address(attribute: Node) -> Result<Url, Problem> {
    let base = attribute.base_uri().and_then(|base| Url::parse(&base).ok());
    let written = attribute.value().trim_ascii();
    let url = Url::options().base_url(base.as_ref()).parse(written);
    url.map_err(|cause| {
        problem(attribute, format!("\"{written}\" does not resolve to an address: {cause}"))
    })
}
